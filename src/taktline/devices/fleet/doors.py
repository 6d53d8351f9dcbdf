"""Joins the traffic controller's doors to the real ones, and says which of them have failed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from taktline.control.records import Alert, DoorState, FactoryState, FloorEvent
from taktline.devices.fleet.limits import Limits, Stopwatch
from taktline.devices.fleet.robot import Robot
from taktline.motion.traffic.controller import TrafficController
from taktline.motion.traffic.door import RETRY_SECONDS

FRESH_SECONDS = 2.0  # an older report opens no door
SILENT_SECONDS = 5.0  # with none for this long, the door has failed


class Report(NamedTuple):
    opened: int  # the request for which the door is held fully open, or 0
    fault: str = ""


class DoorLink(Protocol):
    """No call may block."""

    @property
    def silence(self) -> tuple[str, str]:
        """Why no report may come, and what to do about it."""

    def ask(self, request: int) -> None:
        """Called at every step. The door keeps to the last request that it got; 0 lets it go."""

    def read(self) -> Report | None:
        """The latest report, if one has come since the last call."""


class Doors:
    def __init__(self, links: Mapping[str, DoorLink], limits: Limits, clock: Stopwatch) -> None:
        self._links, self._limits, self._clock = links, limits, clock
        self._heard: dict[str, tuple[Report, float]] = {}  # with its time
        self._closed: set[str] | None = None  # the doors that the state shows as failed
        self._recorded: list[list[str]] = []

    def follow(self, traffic: TrafficController, state: FactoryState) -> None:
        before, self._closed = self._closed, {c.name for c in state.closures if c.is_door}
        for name, door in traffic.doors.items():
            if before is None and name in self._closed:
                door.try_again("It had failed before the bridge started.")
            elif before and name in before - self._closed and door.why:
                door.try_again()  # a person has opened its closure

    def hear(self, traffic: TrafficController, robots: Sequence[Robot]) -> None:
        """Before the controller's step."""
        for name, door in traffic.doors.items():
            if report := self._links[name].read():
                self._heard[name] = report, self._clock.wall
            report, at = self._heard.get(name, (Report(0), 0.0))
            silence = self._links[name].silence[0] * self._is_silent(name)
            is_fresh = self._clock.wall - at <= FRESH_SECONDS
            door.hear(report.opened * is_fresh, silence or report.fault)
        for robot in robots if traffic.doors else ():
            _hold_if_in_a_doorway(traffic, robot)

    def ask(self, traffic: TrafficController, all_found: bool) -> bool:
        """After that step. True if other robots hold the doors than before.

        A new bridge lets no door go until it has looked for every robot.
        """
        for name, door in traffic.doors.items():
            if door.request or all_found:
                self._links[name].ask(door.request)
        before, self._recorded = self._recorded, [door.robots for door in traffic.doors.values()]
        return before != self._recorded

    def reports(self, traffic: TrafficController) -> Iterator[FloorEvent]:
        """What the state does not show yet."""
        for name, door in traffic.doors.items():
            if bool(door.why) != (name in (self._closed or ())):
                yield FloorEvent("door_failed" if door.why else "door_works", name, detail=door.why)

    def states(self, traffic: TrafficController | None) -> list[DoorState]:
        doors = traffic.doors if traffic else {}
        return [DoorState(name, door.state, door.robots, door.why) for name, door in doors.items()]

    def alerts(self, traffic: TrafficController | None) -> Iterator[Alert]:
        for door in (door for door in self.states(traffic) if door.why):
            advice = (
                f"Look at the door. It is tried again every {RETRY_SECONDS:g} s, or at once with: "
                f"taktline zone open {door.name}"
            )
            if self._is_silent(door.name):
                advice = f"{self._links[door.name].silence[1]} It then returns by itself."
            text = f"The door {door.name} has failed, and robots keep out of it. {door.why}"
            yield Alert(f"{door.name} door", text, advice)

    def _is_silent(self, name: str) -> bool:
        if name not in self._heard:  # a first connection takes longer
            return self._clock.wall > max(self._limits.server_timeout, SILENT_SECONDS)
        return self._clock.wall - self._heard[name][1] > SILENT_SECONDS


def _hold_if_in_a_doorway(traffic: TrafficController, robot: Robot) -> None:
    """A robot that is pushed or driven by hand has left its path, by which doors are held."""
    if robot.pose is None:
        return
    path, here = traffic.path(robot.name), np.array([robot.pose[:2]])
    chassis = robot.site.vehicles[robot.name].roadmap.chassis
    near = chassis.reach if path.frozen else chassis.half_width
    for door in traffic.doors.values():
        if robot.name not in door.robots and door.way.metres_from(here)[0] < near:
            traffic.freeze(robot.name, np.concatenate([path.points[: path.released + 1], here]))
            return
