"""People, pallets and shut doors that get in a simulated robot's way. No map has them."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable

from taktline.sim.live_floor.robots.robot import SimulatedRobot
from taktline.sim.live_floor.robots.steering import Disc
from taktline.sim.simulated_door import SimulatedDoor

_SIZES = {"person": (0.25, 5.0), "pallet": (0.5, math.inf)}  # radius, and seconds that it stays
_AHEAD = 1.5  # metres between the robot and what steps into its path
_LASER_REACH = 1.5


class Obstacles:
    def __init__(self, doors: Collection[SimulatedDoor] = ()) -> None:
        self._doors = doors
        self._standing: list[tuple[Disc, float, str]] = []  # until when, and for which robot
        self._coming: dict[str, str] = {}  # by robot

    def inject(self, robot: SimulatedRobot, fault: str) -> None:
        if fault in _SIZES:
            self._coming[robot.name] = fault
        elif fault == "repair":
            self._standing = [each for each in self._standing if each[2] != robot.name]
            self._coming.pop(robot.name, None)

    def put(self, disc: Disc, until: float = math.inf, owner: str = "") -> None:
        self._standing.append((disc, until, owner))

    def near(self, robot: SimulatedRobot, robots: Iterable[SimulatedRobot], now: int) -> list[Disc]:
        if robot.name in self._coming and robot.drive.active:
            self._step_in(robot, self._coming[robot.name], now)
        self._standing = [each for each in self._standing if each[1] > now]
        here, reach = robot.drive.position, robot.radius + _LASER_REACH
        return (
            self._shut_doors(robot, reach)
            + [
                other.body
                for other in robots
                if abs(other.drive.position - here) < reach + other.radius and other is not robot
            ]
            + [
                disc
                for disc, _, _ in self._standing
                if abs(disc.centre - here) < reach + disc.radius
            ]
        )

    def _shut_doors(self, robot: SimulatedRobot, reach: float) -> list[Disc]:
        """A door is solid unless it is fully open. Like a wall, it lets a long robot run past."""
        here, size = robot.drive.position, robot.vehicle.roadmap.chassis.half_width - robot.radius
        return [
            Disc(complex(x, y), size)
            for door in self._doors
            if not door.is_open
            and abs(door.way.middle - here) < reach + door.way.width + door.way.depth
            for x, y in door.way.points.tolist()
        ]

    def _step_in(self, robot: SimulatedRobot, kind: str, now: int) -> None:
        radius, seconds = _SIZES[kind]
        metres = robot.radius + _AHEAD + radius
        if robot.drive.remaining >= metres:
            self.put(Disc(robot.drive.ahead(metres), radius), now + seconds * 1e9, robot.name)
            del self._coming[robot.name]
