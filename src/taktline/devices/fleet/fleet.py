"""Drives every robot by the latest state. Nothing here blocks, so one bad robot stalls no other."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from functools import partial

from taktline.control.records import Actor, FactoryState, FloorEvent, RobotRoute, silence_words
from taktline.devices.fleet.driver import Control, Driver
from taktline.devices.fleet.limits import Limits, Stopwatch
from taktline.devices.fleet.release_record import ReleaseRecord
from taktline.devices.fleet.robot import Robot
from taktline.devices.nav2.dock_visits import DockVisits
from taktline.devices.nav2.docking import Docking, DockLink
from taktline.devices.nav2.goal import Link
from taktline.devices.nav2.robot import Nav2Robot
from taktline.devices.vda5050.link import VehicleLink
from taktline.devices.vda5050.robot import VehicleRobot
from taktline.factory.docks import dock_sites
from taktline.factory.structure import Agent
from taktline.motion.pose import distance
from taktline.motion.traffic.controller import TrafficController
from taktline.motion.traffic.moves import Move
from taktline.routing.site import Site

_ANSWER_SECONDS = 0.5  # for which a simulated floor waits for a goal to be taken


class Fleet:
    def __init__(
        self,
        site: Site,
        links: Mapping[str, Link | VehicleLink],
        limits: Limits,
        counters: Counter[str],
        record: ReleaseRecord | None = None,
        simulated: bool = True,
        dock_links: Mapping[str, DockLink] | None = None,
    ) -> None:
        self.site, self.limits, self._counters = site, limits, counters
        self.clock, self.record = Stopwatch(simulated), record or ReleaseRecord(None)
        self.robots = [self._robot(agent, links[agent.name]) for agent in site.robots]
        self.traffic: TrafficController | None = None  # from the first state on
        self.drivers: dict[str, Driver] = {}
        self.visits: dict[str, DockVisits] = {}  # of the robots that dock
        self._dock_links = dock_links or {}
        self.foreign = False  # the last state was of another factory or crew
        self._recorded = False
        self._found: set[str] = set()
        self._said_at: dict[str, str] = {}  # the area of a silent robot, on a person's word

    @property
    def has_state(self) -> bool:
        return self.traffic is not None and not self.foreign

    @property
    def caught_up(self) -> bool:
        """Whether it has found every robot that can be found, and its goals are taken."""
        found = all(robot.name in self._found or robot.missing for robot in self.robots)
        waits = [driver.unanswered_seconds for driver in self.drivers.values()]
        waits += [visits.docking.unanswered_seconds for visits in self.visits.values()]
        return found and all(wait is None or wait > _ANSWER_SECONDS for wait in waits)

    def follow(self, state: FactoryState) -> None:
        actors = {actor.name: actor for actor in state.agents if actor.kind == "robot"}
        commands = {command.actor: command for command in state.commands}
        self.foreign = actors.keys() != self.site.vehicles.keys() or any(
            area and area not in self.site.visits[robot.type]
            for robot in self.robots
            for area in (actors[robot.name].area, getattr(commands.get(robot.name), "area", ""))
        )
        if self.foreign:
            for driver in self.drivers.values():
                driver.stop()
            for visits in self.visits.values():
                visits.docking.stop()
            return
        traffic = self.traffic or self._open_traffic(actors)
        for robot in self.robots:
            driver = self.drivers[robot.name]
            if robot.follow(actors[robot.name], commands.get(robot.name)):
                command = robot.command
                if traffic.move_of(robot.name) and not (command and command.kind == "move"):
                    driver.stop()
                traffic.send(robot.name, None)
                driver.forget_setbacks()
                ticks = command.due - command.started if command else 0
                driver.usual_seconds = ticks * self.site.factory.tick_seconds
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
            self._record_anew()

    def watch(self, steady: float, ros_ns: int) -> None:
        """Lets time pass. Call it about ten times a second, with fresh poses."""
        self.clock.read(steady, ros_ns)
        for robot in self.robots:
            robot.watch()
            if robot.pose:
                self._said_at.pop(robot.name, None)
            if not robot.lacks_now:
                self._found.add(robot.name)
        self._record_pauses()

    def step(self) -> list[FloorEvent]:
        """Sends and cancels goals. Returns all that the state does not show yet."""
        traffic, self._recorded = self.traffic, False
        if traffic is None or self.foreign:
            return []
        for robot in self.robots:
            visits = self.visits.get(robot.name)
            if not (visits and visits.tend(partial(self._is_waited_for, traffic, robot))):
                self._tend(traffic, robot, self.drivers[robot.name])
        traffic.step(self.clock.floor)
        for robot in self.robots:
            driver, move = self.drivers[robot.name], traffic.move_of(robot.name)
            if robot.fit and robot.pose:
                driver.drive(robot.pose)
            if move and move.purpose == "task" and driver.arrived:
                robot.arrived, robot.needs_spot = not move.exact, False
                traffic.send(robot.name, None)
        return [event for robot in self.robots for event in robot.reports()]

    def routes(self) -> list[RobotRoute]:
        """What the displays draw."""
        traffic, routes = self.traffic, []
        if traffic is None:
            return []
        for robot in self.robots:
            path, move = traffic.path(robot.name), traffic.move_of(robot.name)
            purpose = move.purpose if move else "make_way" if path.last and robot.fit else ""
            purpose = "charge" if self._dock_of(robot.name) else purpose
            x, y = path.points.T.astype("f4") if path.last else ((), ())
            wait = traffic.wait_of(robot.name)
            waits = (wait.robot, wait.why) if wait else ("", "")
            if robot.silent:
                waits = "", silence_words(self._said_at.get(robot.name, ""))
            released = path.released + 1 if path.last else 0
            routes.append(RobotRoute(robot.name, purpose, x, y, released, *waits))
        return routes

    def _robot(self, agent: Agent, link: Link | VehicleLink) -> Robot:
        actor = Actor(agent.name, agent.type, agent.kind, "free")
        if isinstance(link, VehicleLink):
            return VehicleRobot(actor, link, self.site, self.limits, self.clock)
        return Nav2Robot(actor, link, self.site, self.limits, self.clock)

    def _open_traffic(self, actors: Mapping[str, Actor]) -> TrafficController:
        """Until it is seen to stand, a robot keeps what the last bridge released to it."""
        site, releases = self.site, self.record.read()
        areas = {r.name: actors[r.name].area or site.visits[r.type][0] for r in self.robots}
        self.traffic = traffic = TrafficController(site.vehicles.values(), site.start_poses(areas))
        control = Control(traffic, self.limits, self.clock, self._counters, self._record_releases)
        for robot in self.robots:
            traffic.freeze(robot.name, releases.get(robot.name))
            robot.owns_pause = robot.name in self.record.paused
            driver = self.drivers[robot.name] = robot.open(control)
            if link := self._dock_links.get(robot.name):
                docks = dock_sites(site.factory, robot.type)
                docking = Docking(link, docks, self.limits, self.clock)
                self.visits[robot.name] = DockVisits(
                    robot, docking, driver, traffic, self._record_anew
                )
        return traffic

    def _dock_of(self, robot: str) -> str:
        """The area whose dock it is at, if any."""
        site = self.visits[robot].docking.site if robot in self.visits else None
        return site.area if site else ""

    def _is_waited_for(self, traffic: TrafficController, robot: Robot) -> bool:
        waits = (traffic.wait_of(other.name) for other in self.robots)
        at_docks = (visits.waits_for for visits in self.visits.values())
        return robot.name in (*(wait.robot for wait in waits if wait), *at_docks)

    def _record_pauses(self) -> None:
        paused = {robot.name for robot in self.robots if robot.owns_pause}
        if self.traffic and paused != self.record.paused:
            self.record.paused = paused
            self._record_anew()

    def _record_anew(self) -> None:
        self._recorded = False
        self._record_releases()

    def _record_releases(self) -> None:
        if self.traffic and not self._recorded:
            paths = {robot.name: self.traffic.path(robot.name) for robot in self.robots}
            self.record.write({name: p.points[: p.released + 1] for name, p in paths.items()})
        self._recorded = True

    def _tend(self, traffic: TrafficController, robot: Robot, driver: Driver) -> None:
        if robot.pose:
            driver.observe(robot.pose, not robot.silent)
        move = traffic.move_of(robot.name)
        if driver.failed:
            place = self.site.factory.area_label(move.area) if move else "a place out of the way"
            tries = f" in {driver.setbacks} tries" if driver.setbacks > 1 else ""
            robot.give_up(f"It did not reach {place}{tries}: {driver.trouble}.")
            self._counters["robots_given_up"] += 1
        wanted = self._move_for(traffic, robot) if robot.fit else None
        if not robot.fit or (move and not wanted):
            driver.stop()
            driver.forget_setbacks()
        if wanted != move:
            traffic.send(robot.name, wanted)
        traffic.set_duty(robot.name, robot.duty)

    def _move_for(self, traffic: TrafficController, robot: Robot) -> Move | None:
        command = robot.command
        if command and command.kind == "move" and not robot.arrived:
            return Move(command.area)
        if command and robot.needs_spot:
            return Move(command.area, exact=True)
        if command or not (robot.needs_charge and robot.pose and self.site.chargers):
            return None
        move, pose = traffic.move_of(robot.name), robot.pose
        if move and move.purpose == "charge" and traffic.has_path(robot.name):
            return move
        others = (other.name for other in self.robots if other is not robot)
        in_use = {traffic.move_of(name) for name in others if traffic.has_path(name)}
        in_use |= {Move(self._dock_of(name), "charge") for name in self.visits}

        def wait_and_way(choice: Move) -> tuple[bool, bool, float]:
            spot = self.site.factory.spot(choice.area, robot.type)
            return choice in in_use, choice != move, distance(pose, spot)

        return min((Move(area, "charge") for area in self.site.chargers), key=wait_and_way)
