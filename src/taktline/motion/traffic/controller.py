"""The traffic controller: takes moves and reported positions, and releases stretches of path.

Robots pass each place in the planned order, never by the clock. A place is freed only by a
reported position, and a release is taken back only from a robot that is known to stand.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from taktline.factory.trips import Load
from taktline.motion.doorway import Doorway
from taktline.motion.grid import Floats
from taktline.motion.polygon import Polygon
from taktline.motion.pose import Pose, turn
from taktline.motion.traffic.clearing import Clearing
from taktline.motion.traffic.closures import Closures, leads_into, touches
from taktline.motion.traffic.dispatcher import Dispatcher, Request
from taktline.motion.traffic.door_keeper import DoorKeeper
from taktline.motion.traffic.floor.closed_places import WayOut, whole_of
from taktline.motion.traffic.floor.vehicle import Vehicle
from taktline.motion.traffic.goals import goal_of
from taktline.motion.traffic.moves import Displacement, Duty, Move, Stretch, Wait
from taktline.motion.traffic.progress import leg_end, progress_along
from taktline.motion.traffic.releases import APPROACH_METRES, Releases
from taktline.motion.traffic.scheduling.holds import NO_HOLDS, hold_rows
from taktline.motion.traffic.scheduling.passing_order import ordered
from taktline.motion.traffic.scheduling.timed_path import TimedPath
from taktline.motion.traffic.scheduling.timetable import Timetable, overlaps

HEADWAY = 0.5  # seconds planned between two robots at one place
_YAW_TOLERANCE = 0.35
_STALL_SECONDS = 4.0  # after this, a robot is expected to stand for as long again
_NEARBY_METRES = 3.0


class TrafficController:
    """`now` is seconds on any clock that only rises. It shapes plans, and never a release."""

    def __init__(
        self,
        vehicles: Iterable[Vehicle],
        poses: Mapping[str, Pose],
        headway: float = HEADWAY,
        doorways: Iterable[Doorway] = (),
    ) -> None:
        self._vehicles = list(vehicles)
        self._numbers = {vehicle.name: robot for robot, vehicle in enumerate(self._vehicles)}
        self._now = 0.0
        self._poses = [poses[vehicle.name] for vehicle in self._vehicles]
        paths = [
            TimedPath.at(np.array([pose[:2]], float), pose.yaw, vehicle.roadmap.envelope, 0.0, 0)
            for vehicle, pose in zip(self._vehicles, self._poses, strict=True)
        ]
        self._duties: list[Duty] = ["idle"] * len(paths)
        table = Timetable(self._vehicles, paths, NO_HOLDS, headway)
        self._dispatcher = Dispatcher(table, self._duties)
        self._keeper = DoorKeeper(doorways, self._dispatcher, self.freeze, self.set_failed_doors)
        self.doors = self._keeper.doors  # its driver passes on their requests and reports
        self._releases = Releases(self._dispatcher, self._keeper)
        self._closures, self._clearing = Closures(), Clearing(self._dispatcher, self._duties)
        self._open_at = np.empty(0)  # for each closed place
        self._shares, self._moved_at = [0.0] * len(paths), [0.0] * len(paths)
        self._turned = [False] * len(paths)  # the driver has confirmed the end of its move

    @property
    def _paths(self) -> list[TimedPath]:
        return self._dispatcher.table.paths

    def path(self, name: str) -> TimedPath:
        return self._paths[self._numbers[name]]

    def move_of(self, name: str) -> Move | None:
        request = self._dispatcher.requests.get(self._numbers[name])
        return request.move if request else None

    def has_path(self, name: str) -> bool:
        """Whether its path leads to the end of its move."""
        return self._dispatcher.has_path(self._numbers[name])

    def set_duty(self, name: str, duty: Duty) -> None:
        self._duties[self._numbers[name]] = duty

    def set_load(self, name: str, load: Load) -> None:
        """A robot whose lanes change by it is stopped, if it is on its way."""
        robot = self._numbers[name]
        vehicle = self._vehicles[robot]
        if load == vehicle.load or not vehicle.by_load:
            return
        places = self._closures.places(vehicle.by_load[load])
        self._vehicles[robot] = replace(vehicle, places=places, load=load)
        if places is not vehicle.places:
            if self._paths[robot].last:
                self.freeze(name)
            self.send(name, self.move_of(name))

    def set_closures(self, zones: Mapping[str, Polygon]) -> None:
        """No path leads into these, and robots in them leave. One on its way in is frozen."""
        self._bar(zones, are_doors=False)

    def set_failed_doors(self, doors: Mapping[str, Polygon]) -> None:
        """These are walls to all that is not released yet. No robot is stopped or sent away."""
        self._bar(doors, are_doors=True)

    def set_stand_clear(self, stand_clear: bool) -> None:
        """Each robot drives to the end of its release, and on to a clear place. Moves wait."""
        if stand_clear != self._clearing.stand_clear:
            self._clearing.stand_clear = stand_clear
            if stand_clear:
                self._dispatcher.table.cut_short(range(len(self._paths)))
            self._plan_anew()

    def zone_of(self, name: str) -> str:
        """The closed zone that it is in, or touches with its margin."""
        robot = self._numbers[name]
        barriers = (self._clearing.barrier_at(robot, point) for point in self._whereabouts(robot))
        return next((each.name for each in barriers if each and not each.is_door), "")

    def displaced(self, name: str) -> Displacement:
        """What it has yet to do before anything else, whether or not it can."""
        robot, path = self._numbers[name], self.path(name)
        if self.zone_of(name):
            return "leave"
        if not self._clearing.stand_clear:
            return ""
        stands = path.frozen or not path.last
        clear = stands and self._clearing.is_clear_at(robot, self._whereabouts(robot)[0])
        return "" if clear else "stand_clear"

    def purpose_of(self, name: str) -> str:
        """What it drives for, or is to."""
        move, path = self.move_of(name), self.path(name)
        unasked = "leave" if isinstance(path.goal, WayOut) else "make_way"
        drives = path.last and not path.frozen
        return self.displaced(name) or (move.purpose if move else unasked if drives else "")

    def was_moved(self, name: str) -> bool:
        """Whether a zone or standing clear has taken it from its place since its last move."""
        return self._numbers[name] in self._dispatcher.moved

    def is_cut_off(self, name: str, area: str) -> bool:
        """Whether the area's spot is closed, or no open lane leads there from its release."""
        robot, table = self._numbers[name], self._dispatcher.table
        places, path = self._vehicles[robot].places, self.path(name)
        if self._clearing.barrier_at(robot, path.points[path.released]):  # it may leave by any side
            spot = places.roadmap.graph.points[places.roadmap.spots[area]]
            return self._clearing.barrier_at(robot, spot) is not None
        return math.isinf(table.least_cost(robot, places.spot(area)))

    def is_clear_at(self, name: str, area: str) -> bool:
        """Whether it would stand clear on the area's spot."""
        robot = self._numbers[name]
        roadmap = self._vehicles[robot].roadmap
        return self._clearing.is_clear_at(robot, roadmap.graph.points[roadmap.spots[area]])

    def send(self, name: str, move: Move | None) -> None:
        """Replaces its move. With None it ends the path that it has; `freeze` stops it."""
        robot = self._numbers[name]
        self._dispatcher.requests.pop(robot, None)
        self._paths[robot], self._turned[robot] = replace(self._paths[robot], goal=None), False
        if move:
            goal = goal_of(self._vehicles[robot].places, move)
            self._dispatcher.moved.discard(robot)
            self._dispatcher.requests[robot] = Request(move, goal)

    def report(self, name: str, pose: Pose) -> float:
        """Frees what lies behind the robot. Returns how far it is from its path, in metres."""
        robot, path = self._numbers[name], self.path(name)
        self._poses[robot], roadmap = pose, self._vehicles[robot].roadmap
        progress = progress_along(path, pose, roadmap.chassis.lane_margin, roadmap.has_lanes)
        if not path.frozen:
            self._advance(robot, progress.point)
            self._shares[robot] = progress.share
        return progress.aside

    def confirm(self, name: str, end: int) -> None:
        """The robot says that it has reached the end of a stretch, whatever its pose shows."""
        robot, path = self._numbers[name], self.path(name)
        if not path.frozen and 0 <= end - path.serial <= path.released:
            self._turned[robot] = end - path.serial == path.last
            self._advance(robot, end - path.serial)

    def freeze(self, name: str, points: Floats | None = None) -> None:
        """It keeps its release, or these points, and gets no more until it is placed."""
        robot, path = self._numbers[name], self.path(name)
        if points is not None:
            path = TimedPath.at(points, path.yaw, path.radius, self._now, path.serial + path.last)
        elif path.frozen:
            return
        self._replace(robot, replace(path.until_release(), frozen=True, goal=None, changed=True))

    def reserve(self, name: str, points: Floats) -> str:
        """Freezes a standing robot on these points, for a drive off the lanes.

        If a closed zone or another robot is in the way, it returns that one's name instead, and
        asks the robot to leave.
        """
        robot = self._numbers[name]
        barriers = (self._clearing.barrier_at(robot, point) for point in points)
        if (zone := next(filter(None, barriers), None)) and not self.zone_of(name):
            return zone.name
        lane = np.column_stack([points, np.full(len(points), self._paths[robot].radius)])
        body = hold_rows(points, self._vehicles[robot].roadmap.chassis.radius, 0.0, 0.0)
        for other, path in enumerate(self._paths):
            # One that stands may be nearer than lanes would put it, and still be no danger.
            held, swept = path.points[: path.released + 1], lane if path.last else body
            if other != robot and overlaps(held, path.radius, swept).any():
                self._dispatcher.send_away(other, lane, robot)
                return self._vehicles[other].name
        self.freeze(name, points)
        return ""

    def place(self, name: str, pose: Pose) -> None:
        """The robot stands here, with no goal. Any other that was about to hit it is frozen."""
        robot, old = self._numbers[name], self.path(name)
        point, serial = np.array([pose[:2]], float), old.serial + old.last + 1
        self._poses[robot], self._turned[robot] = pose, False
        self._replace(robot, TimedPath.at(point, pose.yaw, old.radius, self._now, serial))
        body = hold_rows(point, self._vehicles[robot].roadmap.chassis.radius, 0.0, 0.0)
        for other, path in zip(self._vehicles, self._paths, strict=True):
            ahead, chassis = path.points[1 : path.released + 1], other.roadmap.chassis
            if overlaps(ahead, chassis.reach, body).any():
                self.freeze(other.name)

    def close(self, x: float, y: float, radius: float, seconds: float) -> None:
        """Paths go round this disc for that long, and round those near it for as long."""
        table, disc = self._dispatcher.table, hold_rows(np.array([(x, y)]), radius, -np.inf, np.inf)
        self._open_at[overlaps(disc, _NEARBY_METRES, table.closed)[0]] = self._now + seconds
        self._open_at = np.append(self._open_at, self._now + seconds)
        table.closed = np.concatenate([table.closed, disc])
        table.cut_short((), disc)

    def step(self, now: float) -> None:
        """Plans what is due, and extends the releases."""
        self.plan(now)
        if self._keeper.tend(now, self._clearing.stand_clear):
            self.plan(now)
        for robot, duty in enumerate(self._duties):
            if not self._paths[robot].released:
                self._moved_at[robot] = now
            if duty != "stopped":
                self._releases.extend(robot)

    def plan(self, now: float) -> None:
        self._now, dispatcher = now, self._dispatcher
        if len(self._open_at) and not (still := self._open_at > now).all():
            dispatcher.table.closed = dispatcher.table.closed[still]
            self._open_at = self._open_at[still]
            for request in dispatcher.requests.values():
                request.review_at = now
        if due := self._clearing.due(now):
            self._retime()
            self._clearing.serve(due, now)
            for robot in due:
                if self._clearing.stopped_short(robot, self._poses[robot]):
                    self.freeze(self._vehicles[robot].name)  # and so it is placed where it is
        if due := dispatcher.due(now):
            self._retime()
            for robot in due:
                dispatcher.serve(robot, now)
        if any(path.changed for path in self._paths):
            self._retime()

    def stretch(self, name: str) -> Stretch | None:
        """What it may drive now. A single point asks for a turn on the spot."""
        robot, path = self._numbers[name], self.path(name)
        if path.frozen:
            return None
        end = leg_end(path)
        final = end == path.last and self._dispatcher.has_path(robot)
        yaw = path.goal.yaw if final and path.goal else None
        faces = yaw is None or abs(turn(self._poses[robot].yaw, yaw)) <= _YAW_TOLERANCE
        if not end and (faces or self._turned[robot]):
            return None
        yaw = float(path.yaws[end]) if yaw is None else yaw
        return Stretch(path.points[: end + 1], yaw, path.serial + end)

    def arrived(self, name: str) -> bool:
        robot = self._numbers[name]
        at_end = self._dispatcher.has_path(robot) and not self._paths[robot].last
        move = self.move_of(name)
        held_back = self._clearing.stand_clear and move and move.purpose != "charge"
        return at_end and not (held_back or self.displaced(name)) and self.stretch(name) is None

    def wait_of(self, name: str) -> Wait | None:
        """Why the robot stands, or is about to stop."""
        robot, path = self._numbers[name], self.path(name)
        request = self._dispatcher.requests.get(robot)
        if wait := self._clearing.wait_of(robot):
            return wait
        if robot in self._dispatcher.displaced:
            if request and not (path.last or self.displaced(name) or self.arrived(name)):
                return Wait("", "Stands clear")
        elif request and request.wait and not self._dispatcher.has_path(robot):
            return request.wait
        if path.released == path.last or path.metres[path.released] > APPROACH_METRES:
            return None
        other = self._releases.first_in_the_way(robot)
        if other is None:
            return self._keeper.wait_at_a_door(robot)
        first = self._vehicles[other].name
        stalled = self._now - self._moved_at[other] > _STALL_SECONDS
        does = "has stopped in its way" if stalled and self._paths[other].released else "goes first"
        return Wait(first, f"Waits for {first}, which {does}")

    def _whereabouts(self, robot: int) -> Floats:
        path = self._paths[robot]
        if path.frozen and path.seconds.any():  # it was stopped on its way
            return np.array([self._poses[robot][:2]])
        return path.points[: None if path.frozen else 1]

    def _bar(self, polygons: Mapping[str, Polygon], are_doors: bool) -> None:
        if (added := self._closures.update(polygons, are_doors)) is None:
            return
        for robot, vehicle in enumerate(self._vehicles):
            places = self._closures.places(whole_of(vehicle.places))
            self._vehicles[robot] = replace(vehicle, places=places)
            if leads_into(added, vehicle.roadmap, self._paths[robot], self._poses[robot]):
                self.freeze(vehicle.name)
            elif touches(added, vehicle.roadmap, self._paths[robot]):
                self._dispatcher.table.cut_short([robot])
        self._plan_anew()

    def _plan_anew(self) -> None:
        self._clearing.try_again()
        self._dispatcher.renew()

    def _replace(self, robot: int, path: TimedPath) -> None:
        self._paths[robot], self._shares[robot] = path, 0.0
        self._releases.serials[robot] = path.serial
        self._dispatcher.table.cut_short([robot])
        if request := self._dispatcher.requests.get(robot):
            request.wait = None

    def _advance(self, robot: int, point: int) -> None:
        if point:
            path = self._paths[robot]
            self._paths[robot], self._shares[robot] = path.from_point(point), 0.0
            self._moved_at[robot], self._releases.serials[robot] = self._now, path.serial + point

    def _retime(self) -> None:
        ready = []
        for robot, path in enumerate(self._paths):
            stalled = self._now - self._moved_at[robot] if path.released else 0.0
            share = self._shares[robot] if path.released else 0.0
            behind = share * (path.seconds[1] + path.turning[1]) if share else 0.0
            ready.append(self._now - behind + stalled * (stalled > _STALL_SECONDS))
        self._paths[:] = ordered(self._paths, ready, self._dispatcher.table.headway)
