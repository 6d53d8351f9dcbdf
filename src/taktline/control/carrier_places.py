"""Where the stack has each carrier, and how a page or a command tells it otherwise."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from taktline.control.records import LOAD_HOLD, FactoryState, FloorEvent, LooseEnds
from taktline.errors import InputError, suggest


@dataclass(frozen=True)
class CarrierPlace:
    name: str
    area: str = ""  # in which it stands
    holder: str = ""  # who has it, or had it last if its place is unknown
    stranded: bool = False
    known: bool = True
    last_pose: Sequence[float] = ()  # of one that is stranded
    nearest_area: str = ""
    areas: Sequence[str] = ()  # in which it can be picked up

    def in_words(self) -> str:
        pose = " at ({:.1f}, {:.1f})".format(*self.last_pose) if self.last_pose else ""
        if not self.known:
            return f"unknown; last seen{pose} with {self.holder}"
        if self.holder:
            return f"with {self.holder}" + f", which has stopped{pose}" * self.stranded
        return f"at {self.area}"


def carrier_places(state: FactoryState, ends: LooseEnds) -> list[CarrierPlace]:
    holders = {agent.load: agent.name for agent in state.agents}
    stranded = {carrier.name: carrier for carrier in ends.carriers}
    places = []
    for name, area in ((a.name, a.area) for a in state.agents if a.kind == "carrier"):
        if lost := stranded.get(name):
            last = (list(lost.last_pose), lost.nearest_area, list(lost.areas))
            places.append(CarrierPlace(name, "", lost.holder, True, lost.on_hitch, *last))
        else:
            places.append(
                CarrierPlace(name, "" if name in holders else area, holders.get(name, ""))
            )
    return places


def statement(
    state: FactoryState,
    ends: LooseEnds,
    carrier: str,
    area: str = "",
    holder: str = "",
    by: str = "",
) -> FloorEvent:
    """The event that says where a carrier is. An event gets no answer, so this checks it first."""
    places = {place.name: place for place in carrier_places(state, ends)}
    if carrier not in places:
        raise InputError(f"there is no carrier '{carrier}'. {suggest(carrier, places)}")
    place = places[carrier]
    if holder and holder != place.holder:
        last = f"{place.holder} had it last" if place.holder else f"it stands at {place.area}"
        advice = "Put it down in an area, and name that."
        raise InputError(f"{holder} was not given {carrier}: {last}. {advice}")
    if holder:
        return FloorEvent("has_load", holder, by=by)
    if place.stranded and area not in place.areas:
        advice = suggest(area, place.areas)
        raise InputError(f"{carrier} cannot be picked up at '{area}'. {advice}")
    users = (command.actor for command in state.commands if command.carrier == carrier)
    if not place.stranded and (user := next(users, place.holder)):
        advice = f"If that is not so, stop {user} first."
        raise InputError(f"{user} is at work with {carrier}. {advice}")
    return FloorEvent("seen", carrier, area=area, by=by)


def is_shown(state: FactoryState, event: FloorEvent) -> bool:
    actor = next(agent for agent in state.agents if agent.name == event.actor)
    return actor.area == event.area if event.kind == "seen" else LOAD_HOLD not in actor.holds
