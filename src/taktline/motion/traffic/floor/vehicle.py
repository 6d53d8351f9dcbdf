"""One robot, as traffic control knows it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from taktline.factory.trips import Load
from taktline.motion.traffic.floor.places import Places
from taktline.motion.traffic.floor.roadmap import Roadmap


@dataclass(frozen=True, eq=False)
class Vehicle:
    name: str
    places: Places
    pace: float = 1.0
    by_load: Mapping[Load, Places] = field(default_factory=dict)  # if its lanes depend on that
    load: Load = None
    chargers: tuple[str, ...] = ()  # the areas in which it may charge

    @property
    def roadmap(self) -> Roadmap:
        return self.places.roadmap

    @property
    def speed(self) -> float:
        return self.pace * self.roadmap.chassis.speed
