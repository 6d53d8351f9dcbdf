"""Chooses the charger that a robot goes to."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from taktline.devices.fleet.robot import Robot
from taktline.devices.fleet.zones import ClosedZones
from taktline.factory.docks import dock_sites
from taktline.motion.pose import Pose, distance
from taktline.motion.traffic.controller import TrafficController
from taktline.motion.traffic.moves import Move


def move_to_charge(
    robot: Robot,
    pose: Pose,
    robots: Sequence[Robot],
    traffic: TrafficController,
    zones: ClosedZones,
) -> Move | None:
    """None if no charger is open."""
    closed, move = _closed_by(robot, zones), traffic.move_of(robot.name)
    choices = [Move(area, "charge") for area in robot.site.chargers if not closed.get(area)]
    if move in choices and traffic.has_path(robot.name):
        return move
    others = (other.name for other in robots if other is not robot)
    in_use = {traffic.move_of(name) for name in others if traffic.has_path(name)}
    in_use |= {Move(other.dock_area, "charge") for other in robots}

    def wait_and_distance(choice: Move) -> tuple[bool, bool, bool, float]:
        spot = robot.site.factory.spot(choice.area, robot.type)
        is_cut_off = traffic.is_cut_off(robot.name, choice.area)
        return is_cut_off, choice in in_use, choice != move, distance(pose, spot)

    return min(choices, key=wait_and_distance, default=None)


def why_no_charger(robot: Robot, zones: ClosedZones) -> str:
    """For one that needs a charger, if all are closed."""
    closed = _closed_by(robot, zones).values() if robot.needs_charge and not robot.dock_area else ()
    if not (closed and all(closed)):
        return ""
    names = dict.fromkeys(name for each in closed for name in each)
    return f"Every charger is in a closed zone ({', '.join(names)})"


def _closed_by(robot: Robot, zones: ClosedZones) -> dict[str, list[str]]:
    """By charger, the zones over its spot or its dock. It is empty while no zone is closed."""
    if not zones:
        return {}
    site, closed = robot.site, {}
    docks, reach = dock_sites(site.factory, robot.type), robot.chassis.reach
    for area in site.chargers:
        spot = site.factory.spot(area, robot.type)[:2]
        way = np.linspace(spot, docks[area].docked if area in docks else spot, 10)
        closed[area] = zones.touched(way, reach)
    return closed
