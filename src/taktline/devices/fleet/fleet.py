"""Drives every robot by the latest state. Nothing here blocks, so one bad robot stalls no other."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from taktline.control.records import (
    AWAY_HOLD,
    Actor,
    FactoryState,
    FloorEvent,
    RobotRoute,
    silence_words,
)
from taktline.devices.fleet.chargers import move_to_charge, why_no_charger
from taktline.devices.fleet.doors import DoorLink, Doors
from taktline.devices.fleet.driver import Control, Driver
from taktline.devices.fleet.limits import Limits, Stopwatch
from taktline.devices.fleet.release_record import ReleaseRecord
from taktline.devices.fleet.robot import Robot
from taktline.devices.fleet.zones import ClosedZones
from taktline.motion.traffic.controller import TrafficController
from taktline.motion.traffic.moves import Move
from taktline.routing.site import Site

_ANSWER_SECONDS = 0.5  # a simulated floor waits this long for a goal to be taken


class Fleet:
    """`make_driver` is called once for each robot. Only a `simulated` floor runs on ROS time."""

    def __init__(
        self,
        site: Site,
        make_driver: Callable[[Robot], Driver],
        limits: Limits,
        counters: Counter[str],
        record: ReleaseRecord,
        simulated: bool,
        door_links: Mapping[str, DoorLink] | None = None,
    ) -> None:
        self.site, self.limits, self._counters = site, limits, counters
        self.clock, self.record = Stopwatch(simulated), record
        self.robots = [Robot(agent, site, limits, self.clock) for agent in site.robots]
        self.drivers = {robot.name: make_driver(robot) for robot in self.robots}
        self.doors = Doors(door_links or {}, limits, self.clock)
        self.traffic: TrafficController | None = None  # from the first state on
        self.foreign = False  # the last state was of another factory or crew
        self.zones, self.stand_clear = ClosedZones(), False
        self._recorded = False
        self._found: set[str] = set()
        self._said_at: dict[str, str] = {}  # the area of a silent robot, on a person's word

    @property
    def has_state(self) -> bool:
        return self.traffic is not None and not self.foreign

    @property
    def caught_up(self) -> bool:
        """Whether it has found every robot that can be found, and its goals are taken."""
        waits = [driver.unanswered_seconds for driver in self.drivers.values()]
        return self._all_found and all(wait is None or wait > _ANSWER_SECONDS for wait in waits)

    @property
    def _all_found(self) -> bool:
        return all(robot.name in self._found or robot.missing for robot in self.robots)

    def follow(self, state: FactoryState) -> None:
        actors = {actor.name: actor for actor in state.agents if actor.kind == "robot"}
        commands = {command.actor: command for command in state.commands}
        self.foreign = actors.keys() != self.site.vehicles.keys() or any(
            area and area not in self.site.visits[robot.type]
            for robot in self.robots
            for area in (actors[robot.name].area, getattr(commands.get(robot.name), "area", ""))
        )
        if self.foreign:
            for driver in self.drivers.values() if self.traffic else ():
                driver.stop()
            return
        traffic = self.traffic or self._open_traffic(actors)
        self.doors.follow(traffic, state)
        self.zones.clear()
        self.zones |= {each.name: each.corners for each in state.closures if not each.is_door}
        self.stand_clear = state.stand_clear
        traffic.set_closures(dict(self.zones))
        traffic.set_stand_clear(state.stand_clear)
        errands = {errand.robot: errand for errand in state.errands}
        for robot in self.robots:
            driver = self.drivers[robot.name]
            changed = robot.follow(
                actors[robot.name], commands.get(robot.name), errands.get(robot.name)
            )
            if changed:
                command = robot.command
                if traffic.move_of(robot.name) and not (command and command.kind == "move"):
                    driver.stop()
                traffic.send(robot.name, None)
            driver.follow(changed)
        self._record_pauses()

    def overhear(self, event: FloorEvent) -> None:
        """Once someone has said where a silent robot is, its release is free again."""
        robot = next((robot for robot in self.robots if robot.name == event.actor), None)
        if event.kind != "seen" or not (self.traffic and robot and robot.silent):
            return
        if event.area in self.site.visits[robot.type]:
            pose = self.site.start_poses({robot.name: event.area})[robot.name]
            robot.pose, self._said_at[robot.name] = None, event.area
            self.traffic.place(robot.name, pose)
            self.traffic.freeze(robot.name)
            self._record_releases()

    def watch(self, steady: float, ros_ns: int) -> None:
        """Lets time pass. Call it about ten times a second, with fresh poses."""
        self.clock.read(steady, ros_ns)
        for robot in self.robots:
            self.drivers[robot.name].watch()
            robot.watch_hitch()
            if robot.pose:
                self._said_at.pop(robot.name, None)
            if robot.in_touch:
                self._found.add(robot.name)
        self._record_pauses()

    def step(self) -> list[FloorEvent]:
        """Sends and cancels goals. Returns all that the state does not show yet."""
        traffic = self.traffic
        if traffic is None or self.foreign:
            return []
        for robot in self.robots:
            self._tend(traffic, robot, self.drivers[robot.name])
        self.doors.hear(traffic, self.robots)
        traffic.step(self.clock.floor)
        self._recorded = False
        if self.doors.ask(traffic, self._all_found):
            self._record_releases_once()
        for robot in self.robots:
            driver, move = self.drivers[robot.name], traffic.move_of(robot.name)
            if robot.fit:
                driver.drive()
            if move and move.purpose == "task" and driver.arrived:
                robot.arrived = not (move.exact or robot.away)
                robot.needs_spot = robot.away = False
                traffic.send(robot.name, None)
                traffic.set_duty(robot.name, robot.duty)
            self._tend_errand(traffic, robot, driver)
        events = [event for robot in self.robots for event in robot.reports()]
        return [*events, *self.doors.reports(traffic)]

    def routes(self) -> list[RobotRoute]:
        """What the displays draw."""
        traffic, routes = self.traffic, []
        if traffic is None:
            return []
        for robot in self.robots:
            path = traffic.path(robot.name)
            purpose = "charge" if robot.dock_area else traffic.purpose_of(robot.name) * robot.fit
            purpose = robot.displaced or ("stand_clear" if self.stand_clear else purpose)
            is_clear = self.stand_clear and not robot.displaced
            drives = path.last and not (is_clear and robot.dock_area)
            x, y = path.points.T.astype("f4") if drives else ((), ())
            wait = traffic.wait_of(robot.name)
            waits = (wait.robot, wait.why) if wait and not is_clear else ("", "")
            if robot.displaced and not (wait or (drives and robot.fit)):
                waits = "", self._why_it_stays(traffic, robot)
            if robot.silent:
                waits = "", silence_words(self._said_at.get(robot.name, ""))
            released = path.released + 1 if drives else 0
            routes.append(RobotRoute(robot.name, purpose, x, y, released, *waits))
        return routes

    def _why_it_stays(self, traffic: TrafficController, robot: Robot) -> str:
        zone = robot.zone
        if not robot.fit:
            where = f"in {zone}" if zone else "in the way"
            return f"Is {where}, and is not moved while it is out of service"
        aim = f"leaves {zone}" if zone else "stands clear"
        return f"Ends its step, and then {aim}" if robot.is_engaged else f"Stops, and then {aim}"

    def _open_traffic(self, actors: Mapping[str, Actor]) -> TrafficController:
        """Until it is seen to stand, a robot keeps what the last bridge released to it."""
        site, releases = self.site, self.record.read()
        areas = {r.name: actors[r.name].area or site.visits[r.type][0] for r in self.robots}
        self.traffic = traffic = TrafficController(
            site.vehicles.values(), site.start_poses(areas), doorways=site.doorways
        )
        control = Control(traffic, self._counters, self._record_releases_once, self.zones)
        for robot in self.robots:
            traffic.freeze(robot.name, releases.get(robot.name))
            robot.owns_pause = robot.name in self.record.paused
            robot.away = AWAY_HOLD in actors[robot.name].holds
            self.drivers[robot.name].start(control)
        return traffic

    def _is_waited_for(self, traffic: TrafficController, robot: Robot) -> bool:
        waits = (traffic.wait_of(other.name) for other in self.robots)
        at_docks = (other.dock_blocked_by for other in self.robots)
        return robot.name in (*(wait.robot for wait in waits if wait), *at_docks)

    def _record_pauses(self) -> None:
        paused = {robot.name for robot in self.robots if robot.owns_pause}
        if self.traffic and paused != self.record.paused:
            self.record.paused = paused
            self._record_releases()

    def _record_releases_once(self) -> None:
        """Many robots may be sent off in one step, and the file holds them all."""
        if not self._recorded:
            self._record_releases()
        self._recorded = True

    def _record_releases(self) -> None:
        if self.traffic:
            paths = {robot.name: self.traffic.path(robot.name) for robot in self.robots}
            self.record.write({name: p.points[: p.released + 1] for name, p in paths.items()})

    def _tend(self, traffic: TrafficController, robot: Robot, driver: Driver) -> None:
        self._recorded = False
        if self.clock.was_reset:
            driver.stop()
        if robot.dock_area:
            self._displace(traffic, robot)
        if driver.tend_dock(partial(self._is_waited_for, traffic, robot)):
            return
        traffic.set_load(robot.name, robot.load)
        driver.observe()
        self._displace(traffic, robot)
        move = traffic.move_of(robot.name)
        wanted = self._move_for(traffic, robot) if robot.fit else None
        if not robot.fit or (move and not wanted):
            driver.stop()
        if wanted != move:
            traffic.send(robot.name, wanted)
        traffic.set_duty(robot.name, robot.duty)

    def _displace(self, traffic: TrafficController, robot: Robot) -> None:
        name, path, radius = robot.name, traffic.path(robot.name), robot.chassis.radius
        zones, is_clear = [traffic.zone_of(name)], not traffic.displaced(name)
        if robot.silent and path.last:  # it may be anywhere on its release
            zones, is_clear = self.zones.touched(path.points, radius), False
        elif robot.pose and robot.dock_area:  # the controller knows only what is reserved for it
            zones = self.zones.touched(np.array([robot.pose[:2]]), radius)
            is_clear = not self.stand_clear or traffic.is_clear_at(name, robot.dock_area)
        elif not (robot.pose or robot.missing):  # it only guesses where the robot is
            zones, is_clear = [], False
        robot.displace(next(iter(zones), ""), self.stand_clear and not is_clear, not path.frozen)

    def _tend_errand(self, traffic: TrafficController, robot: Robot, driver: Driver) -> None:
        if (errand := robot.open_errand) is None:
            return
        wait, move = traffic.wait_of(robot.name), traffic.move_of(robot.name)
        hindrance = robot.setback or why_no_charger(robot, self.zones)
        if not robot.fit:
            hindrance = "It is out of service"
        elif robot.dock_closed_by:
            hindrance = f"{robot.dock_closed_by} is closed, and keeps it on its dock"
        # To queue for a charger is usual, but nobody knows when a pose will be free.
        elif wait and (wait.lasting or (errand.move and not traffic.has_path(robot.name))):
            hindrance = wait.why
        is_there = bool(move and driver.arrived) or bool(robot.dock_area and not errand.move)
        errand.tend(is_there, "" if self.stand_clear else hindrance, robot.battery.level)

    def _move_for(self, traffic: TrafficController, robot: Robot) -> Move | None:
        command, errand = robot.command, robot.open_errand
        if robot.away:
            actor = robot.actor  # a move that it has reported may still show
            area = actor.heading_to if actor.doing == "move" else actor.area
            return Move(area) if area and not robot.is_engaged else None
        if command and command.kind == "move" and not robot.arrived:
            return Move(command.area)
        if command and robot.needs_spot:
            return Move(command.area, exact=True)
        if errand and errand.move:
            return errand.move
        if command or not (robot.needs_charge and robot.pose):
            return None
        return move_to_charge(robot, robot.pose, self.robots, traffic, self.zones)
