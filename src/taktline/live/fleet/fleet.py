"""Drives every robot by the latest state. Nothing here blocks, so no robot waits for another."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from taktline.live.fleet.battery import STAGNANT_SECONDS
from taktline.live.fleet.floor_plan import FloorPlan
from taktline.live.fleet.frames import Pose, distance
from taktline.live.fleet.goal import Link
from taktline.live.fleet.limits import Limits, Stopwatch
from taktline.live.fleet.robot import Robot
from taktline.live.fleet.traffic import Traffic
from taktline.live.fleet.trip import Trip
from taktline.live.records import Actor, Alert, FactoryState, FloorEvent, clocks_disagree
from taktline.routing.profile import Spot

_SAME_CLOCK = "Give Nav2 and every Taktline node the same use_sim_time."


class Fleet:
    def __init__(
        self, plan: FloorPlan, links: Mapping[str, Link], limits: Limits, counters: Counter[str]
    ) -> None:
        self.clock = Stopwatch()
        self.robots = [
            Robot(Actor(a.name, a.type, a.kind, "free"), links[a.name], plan, limits, self.clock)
            for a in plan.robots
        ]
        self._plan, self._limits, self._counters = plan, limits, counters
        self._traffic = Traffic(self.robots, plan, limits, self.clock)
        self._speeds = {a.name: a.pace * plan.factory.agents[a.type].speed for a in plan.robots}
        self.has_state = False
        self._foreign = False  # the last state was of another factory or crew

    def follow(self, state: FactoryState) -> None:
        actors = {actor.name: actor for actor in state.agents if actor.kind == "robot"}
        commands = {command.actor: command for command in state.commands}
        areas = {actor.area for actor in actors.values()} | {c.area for c in state.commands}
        known = areas - {""} <= self._plan.factory.areas.keys()
        self._foreign = not known or actors.keys() != self._speeds.keys()
        self.has_state = not self._foreign
        for robot in self.robots:
            if self._foreign:
                robot.stop()
            else:
                robot.follow(actors[robot.name], commands.get(robot.name))

    def watch(self, steady: float, ros_ns: int) -> None:
        """Lets time pass. Call it about ten times a second, with fresh poses."""
        self.clock.read(steady, ros_ns)
        for robot in self.robots:
            robot.watch(self._plan.factory.tick_seconds)

    def step(self) -> list[FloorEvent]:
        """Sends and cancels goals. Returns all that the state does not show yet."""
        if not self.has_state:
            return []
        for robot in self.robots:
            if not robot.fit:
                robot.stop()
            elif robot.pose:
                self._tend(robot, robot.pose)
        for robot in self.robots:
            if robot.pose and (trip := robot.trip) and trip.wants_goal:
                self._send(robot, robot.pose, trip)
        return [event for robot in self.robots for event in robot.reports()]

    def _tend(self, robot: Robot, pose: Pose) -> None:
        robot.take_up_move()
        giving_way = self._traffic.gives_way(robot)
        if robot.errand and robot.errand.purpose == "give_way" and not giving_way:
            robot.errand.pause()
            robot.errand = None
        if robot.errand and robot.task:
            robot.task.pause()
        if robot.needs_charge and robot.idle:
            self._seek_charger(robot, pose)
        trip = robot.trip
        if trip is None:
            return
        self._judge(robot, pose, trip)
        if trip is robot.trip and trip.purpose in ("task", "charge") and not trip.arrived:
            self._want_spot(robot, pose, trip)

    def _judge(self, robot: Robot, pose: Pose, trip: Trip) -> None:
        verdict = trip.judge(pose)
        if verdict is None:
            return
        self._counters[f"goals_{verdict.kind}"] += 1
        if verdict.kind == "blocked" and (other := self._traffic.unblock(robot, pose, trip)):
            trip.trouble += f", with {other.name} in the way"
        if trip.purpose == "give_way":
            return
        if trip.failed:
            tries = f" in {trip.setbacks} tries" if trip.setbacks > 1 else ""
            robot.give_up(f"It did not reach {trip.label}{tries}: {trip.trouble}.")
            self._counters["robots_given_up"] += 1
        elif trip.arrived and trip is robot.errand:
            robot.errand = None
            robot.docked = trip.purpose == "charge" and trip.place == trip.places[0]

    def _want_spot(self, robot: Robot, pose: Pose, trip: Trip) -> None:
        """A robot heads for a berth until the area's own spot is free, and then for that."""
        spot = trip.places[0]
        if trip.goal and trip.place == spot:
            return
        if trip.purpose == "task" and self._stands_at(pose, trip.places):
            return
        if self._traffic.rival(robot, spot):
            self._traffic.clear(robot, pose, spot)
        elif trip.goal and robot.link.answer == "accepted":
            self._send(robot, pose, trip)

    def _seek_charger(self, robot: Robot, pose: Pose) -> None:
        def wait_and_way(area: str) -> tuple[bool, float]:
            spot = self._plan.factory.spot(area, robot.type)
            other = self._traffic.rival(robot, spot)
            return bool(other and (other.needs_charge or not other.fit)), distance(pose, spot)

        if not self._plan.chargers:
            return
        area = min(self._plan.chargers, key=wait_and_way)
        berths = self._plan.berths(robot.type, area)
        if self._stands_at(pose, berths) and self._traffic.rival(robot, berths[0]):
            self._traffic.clear(robot, pose, berths[0])
        else:
            robot.errand = robot.new_trip("charge", self._plan.factory.area_label(area), berths)

    def _stands_at(self, pose: Pose, places: Sequence[Spot]) -> bool:
        return any(distance(pose, place) <= self._limits.arrival_tolerance for place in places)

    def _send(self, robot: Robot, pose: Pose, trip: Trip) -> None:
        place = self._traffic.choose(robot, pose, trip.places)
        if place is None:
            return
        way = self._plan.way(robot.type, pose, place)
        seconds = np.hypot(*np.diff(way[:, :2], axis=0).T).sum() / self._speeds[robot.name]
        if command := robot.command:
            seconds = max(
                seconds, (command.due - command.started) * self._plan.factory.tick_seconds
            )
        yaw = way[-1, 2] if place[2] is None else place[2]
        trip.send(pose, place, Pose(float(place[0]), float(place[1]), float(yaw)), float(seconds))
        self._counters["goals_sent"] += 1

    def alerts(self) -> Iterator[Alert]:
        now = self.clock.ros_ns
        if self._foreign:
            text = "The bridge and the aggregator have different robots or areas, so none moves."
            yield Alert("crew", text, "Give every node the same factory and robots.", error=True)
        if not now and self.clock.wall > self._limits.server_timeout:
            text = "The bridge has use_sim_time set, and nothing publishes /clock."
            yield Alert("clock", text, "Start the simulator, or set use_sim_time to false.")
        for robot in self.robots:
            for key, text, advice in self._troubles(robot):
                yield Alert(f"{robot.name} {key}", f"{robot.name} {text}", advice, robot.name)

    def _troubles(self, robot: Robot) -> Iterator[tuple[str, str, str]]:
        if robot.missing:
            advice = "Start its Nav2, or check `namespaces`. It then returns by itself."
            yield "missing", f"is offline. {robot.missing}", advice
        if clocks_disagree(self.clock.ros_ns, robot.pose_stamp):
            kinds = ("simulated", "wall")
            its, ours = kinds if robot.pose_stamp < self.clock.ros_ns else reversed(kinds)
            yield "clock", f"stamps poses in {its} time; the bridge is on {ours} time.", _SAME_CLOCK
        if (trip := robot.trip) and trip.trouble:
            text = f"is held up on its way to {trip.label}: {trip.trouble}."
            yield (
                "retry",
                text,
                "The bridge tries again. If this recurs, check its way and its Nav2 log.",
            )
        yield from robot.battery.troubles()
        if robot.needs_charge and not self._plan.chargers:
            advice = "Charge it by hand, or give an area `charger: true`."
            yield "battery", "has a low battery, and the factory has no charger.", advice
        elif robot.needs_charge and robot.battery.stagnant:
            text = f"has gained no charge for {STAGNANT_SECONDS / 60:g} minutes."
            yield "battery", text, "Check that it is on the charger, and that the charger works."
