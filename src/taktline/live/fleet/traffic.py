"""Who may stand where, and who makes room for whom."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from taktline.live.fleet.floor_plan import FloorPlan, gaps
from taktline.live.fleet.frames import Pose, distance
from taktline.live.fleet.limits import Limits, Stopwatch
from taktline.live.fleet.robot import Robot
from taktline.live.fleet.trip import Trip
from taktline.routing.profile import Spot
from taktline.routing.search.layout import Floats

_ON_THE_SPOT = 0.5  # metres
_SIGHT = 1.5  # metres beyond touching within which one robot can hold up another
_REFUGES = 60  # places that are searched for one off the lane
_CHOICE = 3  # of the best free berths, a robot takes the nearest


@dataclass(frozen=True)
class _Passing:
    other: Robot
    start: Pose
    until: float


class Traffic:
    def __init__(
        self, robots: Sequence[Robot], plan: FloorPlan, limits: Limits, clock: Stopwatch
    ) -> None:
        self._robots, self._plan, self._limits, self._clock = robots, plan, limits, clock
        self._passing: dict[str, _Passing] = {}  # by the robot that gives way

    def rival(self, robot: Robot, place: Spot) -> Robot | None:
        """Another robot that stands at the place or has been sent there."""
        for other in self._robots:
            gap = self._plan.gap(robot.type, other.type)
            if other is not robot and any(distance(place, claim) < gap for claim in other.claims):
                return other
        return None

    def choose(self, robot: Robot, pose: Pose, places: Sequence[Spot]) -> Spot | None:
        """The first place if it is free, else the one that it stands on, else one nearby."""
        if places and self.rival(robot, places[0]) is None:
            return places[0]
        free: list[Spot] = []
        for place in places:
            if distance(place, pose) < _ON_THE_SPOT and not self._promised(robot, place):
                return place
            if len(free) < _CHOICE and self.rival(robot, place) is None:
                free.append(place)
        return min(free, key=lambda place: distance(place, pose), default=None)

    def clear(self, robot: Robot, pose: Pose, spot: Spot) -> None:
        """Has an idle robot on the spot step aside, within its area if there is room."""
        other = self.rival(robot, spot)
        if other is None or other.pose is None or not other.idle:
            return
        lane = self._plan.way(robot.type, pose, spot)
        area = self._plan.nearest_area(other.type, other.pose)
        berths = self._off_lane(other, self._plan.berths(other.type, area), robot, lane)
        self._make_room(other, berths or self._parking(other, robot, lane), robot)

    def unblock(self, robot: Robot, pose: Pose, trip: Trip) -> Robot | None:
        """Finds what holds the robot up, and has one of the two get out of the way."""
        lane = self._plan.way(robot.type, pose, trip.place or trip.places[0])
        other = self._in_the_lane(robot, pose, lane) or self.rival(robot, trip.places[0])
        if other is None or other.pose is None:
            return other
        if other.idle:
            places = self._parking(other, robot, lane) or self._refuges(other, robot, lane)
            self._make_room(other, places, robot)
        elif other.fit and other.trip and other.name not in self._passing and not robot.errand:
            end = other.trip.place or other.trip.places[0]
            places = self._refuges(robot, other, self._plan.way(other.type, other.pose, end))
            if places:
                robot.errand = robot.new_trip("give_way", "a passing place", places)
                until = self._clock.floor + 2 * self._limits.progress_timeout
                self._passing[robot.name] = _Passing(other, other.pose, until)
        return other

    def gives_way(self, robot: Robot) -> bool:
        """Whether the robot for which it has pulled over is still to pass."""
        passing = self._passing.get(robot.name)
        if passing and robot.errand and robot.errand.purpose == "give_way":
            other = passing.other
            past = 2 * (self._plan.gap(robot.type, other.type) + _SIGHT)
            coming = other.trip and other.pose and distance(other.pose, passing.start) < past
            if coming and self._clock.floor < passing.until:
                return True
        self._passing.pop(robot.name, None)
        return False

    def _promised(self, robot: Robot, place: Spot) -> bool:
        return any(
            distance(place, goal) < self._plan.gap(robot.type, other.type)
            for other in self._robots
            if other is not robot
            for goal in other.claims[1:]
        )

    def _in_the_lane(self, robot: Robot, pose: Pose, lane: Floats) -> Robot | None:
        ahead = []
        for other in self._robots:
            if other is not robot and other.pose is not None:
                gap, aside = self._plan.gap(robot.type, other.type), gaps(lane, other.pose)
                near = distance(pose, other.pose)
                if near < gap + _SIGHT and aside.min() < gap and aside.argmin() > 0:
                    ahead.append((near, other))
        return min(ahead, key=lambda pair: pair[0])[1] if ahead else None

    def _off_lane(
        self, mover: Robot, places: Sequence[Spot], passer: Robot, lane: Floats
    ) -> list[Spot]:
        gap = self._plan.gap(mover.type, passer.type)
        return [p for p in places if gaps(lane, p).min() >= gap and self.rival(mover, p) is None]

    def _refuges(self, mover: Robot, passer: Robot, lane: Floats) -> list[Spot]:
        """Places off the lane that it can reach without getting past the other."""
        here, there = mover.claims[0], passer.claims[0]
        places = self._plan.around(mover.type, here, _REFUGES)
        own_side = [place for place in places if distance(place, here) < distance(place, there)]
        return self._off_lane(mover, own_side, passer, lane)

    def _parking(self, mover: Robot, passer: Robot, lane: Floats) -> list[Spot]:
        """The free parking spots, nearest first, to which the other does not bar the way."""
        here = mover.pose
        if here is None:
            return []
        areas = [area for area in self._plan.parking if area not in self._plan.chargers]
        spots = [self._plan.factory.spot(area, mover.type) for area in areas]
        touching = self._plan.radius[mover.type] + self._plan.radius[passer.type]
        open_spots = [
            spot
            for spot in self._off_lane(mover, spots, passer, lane)
            if gaps(self._plan.way(mover.type, here, spot), passer.claims[0]).min() >= touching
        ]
        return sorted(open_spots, key=lambda spot: distance(spot, here))

    def _make_room(self, mover: Robot, places: list[Spot], passer: Robot) -> None:
        if places:
            mover.errand = mover.new_trip("make_room", f"a place clear of {passer.name}", places)
