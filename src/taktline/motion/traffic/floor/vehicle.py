"""One robot, as traffic control knows it."""

from __future__ import annotations

from dataclasses import dataclass

from taktline.motion.traffic.floor.places import Places
from taktline.motion.traffic.floor.roadmap import Roadmap


@dataclass(frozen=True, eq=False)
class Vehicle:
    name: str
    places: Places
    pace: float = 1.0

    @property
    def roadmap(self) -> Roadmap:
        return self.places.roadmap

    @property
    def speed(self) -> float:
        return self.pace * self.roadmap.chassis.speed
