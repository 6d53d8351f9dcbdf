"""Closed zones, the alarm and failing doors in a seeded run, and their judge.

The judge knows the robots' true outlines, the map's cells, the polygons and where each door's leaf
truly is.
"""

import cv2
import numpy as np

from taktline.motion.doorway import doorways_of
from tests.fleet_rigs import SECOND

REACTION_SECONDS = 0.5  # from a closure until a robot brakes
EDGE_METRES = 0.1  # a robot that stands this near as a zone closes cannot turn away without a graze
SETTLED_SECONDS = 60  # of a floor on which nothing moves
LONGEST_SECONDS = 240  # of anything that lasts until the floor has settled
SQUARE_METRES = 2.2  # the side of a square that fits into no generated aisle
SHAPES = (
    (-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j),
    (-1 - 1j, 1 - 0.5j, 1j),
    (-1 - 1j, 1 - 1j, 1 + 0j, 0j, 1j, -1 + 1j),  # an L
    (-1.5 - 0.02j, 1.5 - 0.02j, 1.5 + 0.02j, -1.5 + 0.02j),  # a tape across the way
)


def metres_outside(corners, points):
    """Negative inside. OpenCV measures it, so the product's own geometry is not its judge."""
    outline = np.array(corners, np.float32)
    return np.array([-cv2.pointPolygonTest(outline, (z.real, z.imag), True) for z in points])


class Trouble:
    """It begins at `start`, and ends after `seconds`, or with None once the floor has settled."""

    def __init__(self, rng):
        self.start = rng.uniform(3, 60)
        self.seconds = rng.uniform(5, 60) if rng.random() < 0.6 else None

    def is_over(self, now, settled, others):
        if self.seconds is not None:
            return now >= self.start + self.seconds
        return now >= self.start + (SETTLED_SECONDS if settled else LONGEST_SECONDS)


class Zone(Trouble):
    def begin(self, floor, judge, rng):
        """On a robot, just ahead of one, further ahead, or on an area."""
        robot = rng.choice(list(floor.world.robots.values()))
        middle = robot.drive.ahead(rng.choice((0.0, 1.5, 4.0))) if robot.drive.active else None
        if middle is None or rng.random() < 0.2:
            area = complex(*rng.choice(list(floor.site.factory.areas.values())).at[:2])
            middle = rng.choice((area, robot.drive.position))
        size = judge.radius * rng.uniform(2, 8) * np.exp(1j * rng.uniform(0, 2 * np.pi))
        corners = middle + size * np.array(rng.choice(SHAPES))
        self.name = f"zone_{judge.result.closures}"
        self.corners = tuple(zip(corners.real.tolist(), corners.imag.tolist(), strict=True))
        self.middle, self.extent = middle, np.abs(corners - middle).max() + judge.radius
        self.caught = {name for name in floor.world.robots if self._cannot_stop(floor, judge, name)}
        floor.dispatcher.close(self.name, self.corners)
        judge.result.closures += 1

    def end(self, floor, judge, settled):
        if settled:
            for name in self.caught:
                judge.check_left_behind(floor, name, self)
        floor.dispatcher.open(self.name)

    def look(self, floor, judge, now):
        for name in [name for name in self.caught if not self._cannot_stop(floor, judge, name)]:
            self.caught.remove(name)
            judge.result.leaving.append(now - self.start)
        for name, robot in floor.world.robots.items():
            if name not in self.caught and abs(robot.drive.position - self.middle) < self.extent:
                gap = judge.gap(robot.pose, self.corners)
                judge.result.zone_gap = min(judge.result.zone_gap, gap)

    def _cannot_stop(self, floor, judge, name):
        """Whether it is inside, or so near that it may yet be."""
        robot = floor.world.robots[name]
        speed, acceleration = robot.drive.speed, floor.site.factory.agents["robot"].acceleration
        metres = (speed + acceleration * REACTION_SECONDS) * REACTION_SECONDS * bool(speed)
        metres += speed**2 / (2 * acceleration) + judge.radius + EDGE_METRES
        return metres_outside(self.corners, [robot.drive.position])[0] <= metres


class Alarm(Trouble):
    corners = None

    def begin(self, floor, judge, rng):
        floor.dispatcher.alarm()
        judge.result.alarms += 1
        self.disturbed = False

    def is_over(self, now, settled, others):
        """A robot that is shut into an aisle cannot stand clear, so the others end first."""
        return super().is_over(now, settled and not others, others)

    def end(self, floor, judge, settled):
        floor.dispatcher.alarm(False)
        if settled and judge.troubles == [self]:
            judge.check_clear(floor)
            judge.result.clearing += [max(0.0, judge.moved_at - self.start)] * (not self.disturbed)

    def look(self, floor, judge, now):
        self.disturbed |= len(judge.troubles) > 1


class DoorFault(Trouble):
    def __init__(self, rng, name):
        super().__init__(rng)
        self.name, self.fault = name, rng.choice(("slow", "stuck", "stuck", "silent"))

    def begin(self, floor, judge, rng):
        floor.world.inject(f"{self.name}:{self.fault}")
        self.corners = None if self.fault == "slow" else judge.doorways[self.name].polygon
        judge.result.door_faults += 1

    def end(self, floor, judge, settled):
        floor.world.inject(f"{self.name}:repair")

    def look(self, floor, judge, now):
        """The judge looks at every door, all the time."""


class ClosureJudge:
    def __init__(self, outlines, floor, troubles, rng):
        self.result, self.radius, self.map = outlines.result, outlines.radius, outlines.map
        self._outlines, self._floor, self._rng = outlines, floor, rng
        self._to_come, self.troubles = sorted(troubles, key=lambda each: each.start), []
        self._began, self._odometer, self.moved_at = floor.world.now, 0.0, 0.0
        self.doorways = doorways_of(floor.site.factory)

    @property
    def has_more(self):
        return bool(self._to_come)

    def step(self):
        """True while anything is closed."""
        floor, now = self._floor, self._now
        odometer = sum(robot.drive.odometer for robot in floor.world.robots.values())
        if odometer > self._odometer + 0.01:
            self._odometer, self.moved_at = odometer, now
        settled = now - max([self.moved_at, *(t.start for t in self.troubles)]) >= SETTLED_SECONDS
        others = len(self.troubles) - 1
        if over := [each for each in self.troubles if each.is_over(now, settled, others)]:
            if settled and not floor.dispatcher.stand_clear:
                self._check_waits()
            for trouble in over:
                trouble.end(floor, self, settled)
            self.troubles = [each for each in self.troubles if each not in over]
            self.moved_at = now
        while self._to_come and self._to_come[0].start <= now:
            trouble = self._to_come.pop(0)
            trouble.start = now
            trouble.begin(floor, self, self._rng)
            self.troubles.append(trouble)
        return bool(self.troubles)

    def look(self):
        for trouble in self.troubles:
            trouble.look(self._floor, self, self._now)
        for door in self._floor.world.doors.values():
            for robot in () if door.is_open and door.request else self._floor.world.robots.values():
                if abs(robot.drive.position - door.way.middle) < door.way.width + self.radius:
                    gap = self.gap(robot.pose, door.way.polygon)
                    self.result.door_gap = min(self.result.door_gap, gap)

    def gap(self, pose, corners):
        rim = complex(pose.x, pose.y) + np.exp(1j * pose.yaw) * self._outlines.rim
        return metres_outside(corners, np.unique(rim)).min() - self._outlines.roundness

    def check_left_behind(self, floor, name, zone):
        """One that is still inside must have no way to free floor."""
        position = floor.world.robots[name].drive.position
        if self.gap(floor.pose(name), zone.corners) < 0:
            doors = [door.polygon for door in self.doorways.values()] * floor.dispatcher.stand_clear
            ways = self._ways(self._closed(but=zone) + doors)
            outside = ways[self._ways(self._closed() + doors) > 0]
            own, others = ways[self._cell(position)], len(floor.world.robots) - 1
            room = np.count_nonzero(outside == own) * self.map.resolution**2
            if own and room > (2 * self.radius + 1) ** 2 * (1 + others):
                self.result.deadlock = f"{name} stays in {zone.name}. {self._reasons()}"

    def check_clear(self, floor):
        """No door is asked in an alarm, so a robot in a blind aisle behind one must only say so."""
        side = round(SQUARE_METRES / self.map.resolution) | 1
        free = (self._outlines.to_wall > 0).astype(np.uint8)
        rooms = cv2.morphologyEx(free, cv2.MORPH_OPEN, np.ones((side, side), np.uint8)) > 0
        ways = self._ways([door.polygon for door in self.doorways.values()], 0.1, 0.0)
        says = {route.robot: route.why for route in floor.fleet.routes()}
        is_generated = not floor.site.factory.name.startswith("on_")
        for name, robot in floor.world.robots.items():
            cell = self._cell(robot.drive.position)
            if any(self.gap(robot.pose, door.polygon) < 0 for door in self.doorways.values()):
                self.result.not_clear.append(name)
            elif is_generated and not rooms[cell]:
                is_shut_in = says[name] and ways[cell] and not rooms[ways == ways[cell]].any()
                (self.result.shut_in if is_shut_in else self.result.not_clear).append(name)

    @property
    def _now(self):
        return (self._floor.world.now - self._began) / SECOND

    def _check_waits(self):
        """On a floor that has settled, nobody may have a free way to where they are sent."""
        floor, ways = self._floor, self._ways(self._closed())
        for name, command in floor.dispatcher.commands.items():
            spot = complex(*floor.site.factory.areas[command.area].at[:2])
            here = ways[self._cell(floor.world.robots[name].drive.position)]
            if here and here == ways[self._cell(spot)]:
                self.result.deadlock = f"{name} has a way to {command.area}. {self._reasons()}"

    def _closed(self, but=None):
        return [each.corners for each in self.troubles if each.corners and each is not but]

    def _ways(self, closed, margin=0.9, to_walls=0.15):
        """Numbers the parts of the floor within which a robot gets about with room to spare."""
        is_open = np.ones(self.map.cells.shape, np.uint8)
        for corners in closed:
            cells = (np.array(corners) - self.map.origin[:2]) / self.map.resolution
            cv2.fillPoly(is_open, [cells.astype(np.int32)], 0)
        to_closed = cv2.distanceTransform(is_open, cv2.DIST_L2, 5) * self.map.resolution
        roomy = to_closed > self.radius + margin
        roomy &= self._outlines.to_wall > self.radius + to_walls
        return cv2.connectedComponents(roomy.astype(np.uint8))[1]

    def _cell(self, position):
        cell = (position - complex(*self.map.origin[:2])) / self.map.resolution
        return int(cell.imag), int(cell.real)

    def _reasons(self):
        return " ".join(f"{r.robot}: {r.why}." for r in self._floor.fleet.routes() if r.why)


def drawn(rng, factory):
    """One to three zones, the alarm in half of all runs, and a fault in most doors."""
    zones = [Zone(rng) for _ in range(rng.randint(1, 3))]
    alarms = [Alarm(rng)] * (rng.random() < 0.5)
    faults = [DoorFault(rng, name) for name in factory.doors if rng.random() < 0.7]
    return [*zones, *alarms, *faults]
