"""Where the simulated floor's carriers really are. Only hands and hitches move them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from taktline.control.records import Command, FactoryState
from taktline.factory import Factory
from taktline.factory.structure import visited_areas

Point = tuple[float, float]

# A robot may work from a berth beside the area's own spot, up to this far from it.
REACH_METRES = 4.5


@dataclass
class Carrier:
    type: str
    holder: str = ""
    area: str = ""  # in which it stands; empty if it is held, or stands between areas
    left_at: Point | None = None  # if it stands between areas


class Carriers:
    """`locate` gives the true position of a robot or a person."""

    def __init__(self, factory: Factory, locate: Callable[[str], Point | None]) -> None:
        self.by_name: dict[str, Carrier] = {}
        self._factory, self._locate = factory, locate
        self._areas = visited_areas(factory)

    def lay_out(self, state: FactoryState) -> None:
        """Sets the floor up as the stack expects to find it."""
        holders = {agent.load: agent.name for agent in state.agents}
        self.by_name = {
            a.name: Carrier(a.type, holders.get(a.name, ""), "" if a.name in holders else a.area)
            for a in state.agents
            if a.kind == "carrier"
        }

    def load_of(self, agent: str) -> str:
        return next((name for name, each in self.by_name.items() if each.holder == agent), "")

    def is_near(self, position: Point | None, agent_type: str, area: str) -> bool:
        spot = self._factory.spot(area, agent_type)[:2]
        return position is None or math.dist(position, spot) <= REACH_METRES

    def handle(self, command: Command, in_reach: bool) -> str:
        """Carries out a pick-up or a put-down. Returns why it cannot be done, if it cannot."""
        name, agent, load = command.carrier, command.actor, self.load_of(command.actor)
        if name not in self.by_name:
            return f"There is no {name}."
        carrier = self.by_name[name]
        if command.kind == "put_down":
            if load != name:
                return f"It does not have {name}, which is {self.place_in_words(name)}."
            self.drop(name)
            if in_reach:
                self.stand(name, command.area)
        elif load and load != name:
            return f"It cannot take {name}, since it still has {load}."
        elif not load and not (in_reach and carrier.area == command.area):
            return f"{name} is not there. It is {self.place_in_words(name)}."
        else:
            carrier.holder, carrier.area, carrier.left_at = agent, "", None
        return ""

    def drop(self, name: str) -> None:
        carrier = self.by_name[name]
        carrier.holder, carrier.left_at = "", self._locate(carrier.holder)

    def stand(self, name: str, area: str) -> None:
        self.by_name[name] = Carrier(self.by_name[name].type, area=area)

    def nearest_area(self, name: str) -> str:
        """Empty if the floor was laid out while the carrier's place was unknown."""
        carrier = self.by_name[name]
        if carrier.area or (position := self._position(carrier)) is None:
            return carrier.area
        return min(
            self._areas[carrier.type],
            key=lambda area: math.dist(position, self._factory.spot(area, carrier.type)[:2]),
        )

    def place_in_words(self, name: str) -> str:
        carrier = self.by_name[name]
        if carrier.area:
            return f"at {self._factory.area_label(carrier.area)}"
        position = self._position(carrier)
        place = " at ({:.1f}, {:.1f})".format(*position) if position else ""
        return (f"with {carrier.holder}" if carrier.holder else "on the floor") + place

    def _position(self, carrier: Carrier) -> Point | None:
        return self._locate(carrier.holder) if carrier.holder else carrier.left_at
