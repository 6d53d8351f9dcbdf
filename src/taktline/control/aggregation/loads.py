"""Carriers whose holder has stopped. Each stays with its holder's task until its place is known."""

from __future__ import annotations

import math
from collections.abc import Mapping

from taktline.control.aggregation.line import Line
from taktline.control.records import StrandedCarrier
from taktline.control.shop_state import ShopState, Stranded
from taktline.engine import Engine

Point = tuple[float, float]

_NOTICEABLE_METRES = 0.1


def apply_holds(line: Line, actor: str, area: str = "") -> None:
    """As `Line.apply_holds`, for an actor that may have a carrier. `area` is where it left that."""
    shop = line.shop
    stopped = any(hold.at_once for hold in shop.holds[actor].values())
    if stopped and actor not in shop.stranded and (in_hand := _in_hand(line, actor)):
        shop.stranded[actor] = in_hand
    stranded = shop.stranded.get(actor)
    if stranded:
        line.past.clear()  # where a carrier is left is no part of the engine's state
    if stranded is None:
        line.apply_holds(actor, area)
    elif area in _areas_of(line.engine, stranded.carrier):
        place(line, stranded.carrier, area)
        line.relocate(actor, area)
    elif stranded.on_hitch and not stopped:
        del shop.stranded[actor]
        line.reissue(actor)
        line.apply_holds(actor)
    line.refresh()


def place(line: Line, carrier: str, area: str) -> str | None:
    """Takes a person's word that the carrier stands in the area. Returns the flaw, if any."""
    shop = line.shop
    if area not in _areas_of(line.engine, carrier):
        return "invalid"
    holder = next((name for name, s in shop.stranded.items() if s.carrier == carrier), None)
    if holder:
        del shop.stranded[holder]
        line.past.clear()
        line.hand_on(holder)
        line.apply_holds(holder)
    elif any(command.carrier == carrier for command in line.commands.listed):
        return "late"
    moved = line.relocate(carrier, area)
    line.refresh()  # or the next event of this batch would find the carrier in hand still
    return None if moved else "late"


def confirm_holder(line: Line, holder: str) -> str | None:
    """Takes a person's word that the agent has the carrier. Returns the flaw, if any."""
    stranded = line.shop.stranded.get(holder)
    if stranded is None or stranded.on_hitch:
        return "repeated" if stranded else "late"
    stranded.on_hitch = True
    line.end_pick_up(holder)
    apply_holds(line, holder)
    return None


def note_poses(line: Line, poses: Mapping[str, Point]) -> bool:
    """A carrier rolls on with a robot that brakes, but not with a person who walks off."""
    changed = False
    for holder, stranded in line.shop.stranded.items():
        pose, last = poses.get(holder), stranded.pose
        follows = holder not in line.people
        if pose and (last is None or (follows and math.dist(pose, last) > _NOTICEABLE_METRES)):
            stranded.pose, changed = pose, True
    return changed


def describe(engine: Engine, shop: ShopState) -> list[StrandedCarrier]:
    carriers = []
    for holder, stranded in shop.stranded.items():
        areas, pose = _areas_of(engine, stranded.carrier), stranded.pose
        carrier_type, nearest = _type_of(engine, stranded.carrier), stranded.area
        if pose:
            gaps = [math.dist(engine.factory.spot(a, carrier_type)[:2], pose) for a in areas]
            nearest = areas[gaps.index(min(gaps))]
        carriers.append(
            StrandedCarrier(stranded.carrier, holder, stranded.on_hitch, pose or (), nearest, areas)
        )
    return carriers


def _in_hand(line: Line, actor: str) -> Stranded | None:
    """A hitch keeps its load. A person may let go, and so may a hitch that stops halfway."""
    agent = next((agent for agent in line.agents if agent.name == actor), None)
    if agent is None:
        return None
    # A robot that is away from its work has no command, and so has not begun.
    command = next((each for each in line.commands.listed if each.actor == actor), None)
    if command and agent.doing in ("pick_up", "put_down"):
        return Stranded(carrier=command.carrier, on_hitch=False, area=agent.area)
    if agent.load:
        return Stranded(carrier=agent.load, on_hitch=agent.kind == "robot", area=agent.area)
    return None


def _type_of(engine: Engine, agent: str) -> str:
    return engine.crew[engine.agent_names.index(agent)].type


def _areas_of(engine: Engine, carrier: str) -> list[str]:
    return engine.visited[_type_of(engine, carrier)]
