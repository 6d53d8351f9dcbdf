"""Asks doors to open for the robots that come, and holds each open until the last has left it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from taktline.motion.doorway import Doorway
from taktline.motion.grid import Floats
from taktline.motion.polygon import Polygon
from taktline.motion.traffic.dispatcher import Dispatcher
from taktline.motion.traffic.door import Door
from taktline.motion.traffic.floor.door_places import lead_metres
from taktline.motion.traffic.moves import Wait
from taktline.motion.traffic.scheduling.holds import hold_rows
from taktline.motion.traffic.scheduling.passages import Passage, door_tolls, passages_of

_SHOO_SECONDS = 2.0  # between two tries to send a robot out of a doorway


class DoorKeeper:
    """Robots are numbered. `freeze` stops the one of that name, and `bar` makes doorways walls."""

    def __init__(
        self,
        ways: Iterable[Doorway],
        dispatcher: Dispatcher,
        freeze: Callable[[str], None],
        bar: Callable[[Mapping[str, Polygon]], None],
    ) -> None:
        self.doors = {way.name: Door(way) for way in ways}
        self._ways = [door.way for door in self.doors.values()]
        self._dispatcher, self._freeze, self._bar = dispatcher, freeze, bar
        self._seen: dict[int, tuple[Floats, list[Passage], dict[str, Floats]]] = {}
        self._shoo_at = -math.inf
        self._barred: dict[str, Polygon] = {}
        if self.doors:
            table = dispatcher.table
            table.doors = [door_tolls(vehicle.roadmap, self._ways) for vehicle in table.vehicles]

    def tend(self, now: float, stand_clear: bool) -> bool:
        """Call it before releases are extended. True if there is something to plan."""
        if not self.doors:
            return False
        table = self._dispatcher.table
        before, robots = list(table.paths), range(len(table.paths))
        for door in self.doors.values():
            door.robots = [table.vehicles[r].name for r in robots if self._needs(r, door)]
            door.tend(now, may_try=not stand_clear)
        for robot in robots:
            passage = self._first_not_open(robot)
            if passage and table.paths[robot].released >= passage.enters:
                self._freeze(table.vehicles[robot].name)
        barred = {n: door.way.polygon for n, door in self.doors.items() if door.why or stand_clear}
        if has_changed := barred != self._barred:
            self._barred = barred
            self._bar(barred)
        if now >= self._shoo_at:
            self._shoo_at = now + _SHOO_SECONDS
            for robot in robots:
                self._send_out_of_doorways(robot)
        return has_changed or before != self._dispatcher.table.paths

    def limit(self, robot: int) -> int:
        """The last point of its path to which the doors let it drive."""
        passage = self._first_not_open(robot)
        return passage.waits if passage else self._dispatcher.table.paths[robot].last

    def is_in_a_doorway(self, robot: int, point: int) -> bool:
        return any(each.waits < point < each.leaves for each in self._passages(robot))

    def wait_at_a_door(self, robot: int) -> Wait | None:
        passage = self._first_not_open(robot)
        return Wait("", f"Waits for {passage.door.name} to open") if passage else None

    def _first_not_open(self, robot: int) -> Passage | None:
        """A robot that was let in and is between the posts drives on, whatever the door says."""
        table = self._dispatcher.table
        for passage in self._passages(robot):
            name, width = passage.door.name, table.vehicles[robot].roadmap.chassis.half_width
            is_let_in = table.paths[robot].released >= passage.enters
            if not (self.doors[name].is_open or (is_let_in and self._near(robot)[name][0] < width)):
                return passage
        return None

    def _needs(self, robot: int, door: Door) -> bool:
        """Whether the robot may be in the doorway, is released into it, or is about to be."""
        metres = self._near(robot).get(door.way.name)
        if metres is None:
            return False
        path, vehicle = self._dispatcher.table.paths[robot], self._dispatcher.table.vehicles[robot]
        is_near = metres[: path.released + 1].min() < vehicle.roadmap.chassis.reach
        if is_near and (path.frozen or not path.last or vehicle.name in door.robots):
            return True
        # It has reached its first point, and is on average half way to the next.
        lead = lead_metres(door.way, vehicle.roadmap, vehicle.speed) + vehicle.roadmap.step / 2
        return any(
            path.released >= each.enters or (path.metres[each.waits] <= lead and not door.why)
            for each in self._passages(robot)
            if each.door is door.way
        )

    def _send_out_of_doorways(self, robot: int) -> None:
        """One that was stopped or left there would keep the door open."""
        for name, metres in self._near(robot).items():
            roadmap = self._dispatcher.table.vehicles[robot].roadmap
            if metres[-1] < roadmap.chassis.reach:
                discs = hold_rows(self.doors[name].way.points, 0.0, -np.inf, np.inf)[:, :3]
                self._dispatcher.send_away(robot, discs, robot)
                return

    def _passages(self, robot: int) -> list[Passage]:
        return self._look(robot)[1] if self.doors else []

    def _near(self, robot: int) -> dict[str, Floats]:
        """By door, the metres from each point of its path. Doors that are far off are left out."""
        return self._look(robot)[2]

    def _look(self, robot: int) -> tuple[Floats, list[Passage], dict[str, Floats]]:
        table = self._dispatcher.table
        points, roadmap = table.paths[robot].points, table.vehicles[robot].roadmap
        if robot not in self._seen or self._seen[robot][0] is not points:
            far = roadmap.chassis.reach + roadmap.step
            near = {w.name: m for w in self._ways if (m := w.metres_from(points)).min() < far}
            ways = (self.doors[name].way for name in near)
            self._seen[robot] = points, passages_of(points, roadmap, ways), near
        return self._seen[robot]
