"""A simulated robot: its body, battery and hitch, and how its trips keep to the model's times."""

from __future__ import annotations

import math

import numpy as np

from taktline.control.records import Command
from taktline.devices.nav2.wiring import robot_wirings
from taktline.factory.docks import dock_sites
from taktline.factory.structure import Agent
from taktline.motion.grid import Floats
from taktline.motion.pose import Pose, distance
from taktline.motion.traffic.floor.places import Goal
from taktline.motion.traffic.floor.terrain import room_at, rooms_along
from taktline.motion.traffic.scheduling.holds import NO_HOLDS
from taktline.motion.traffic.scheduling.timed_path import TimedPath
from taktline.motion.traffic.scheduling.timetable import Timetable
from taktline.routing.site import Site
from taktline.sim.driving import Drive
from taktline.sim.live_floor.robots.docking_server import ON_THE_DOCK, DockingServer
from taktline.sim.live_floor.robots.faults import REFUSALS, Faults
from taktline.sim.live_floor.robots.navigation import REPLACED, Finish, Navigation
from taktline.sim.live_floor.robots.steering import Disc

_LOW_CHARGE, _CHARGE_A_SECOND, _CHARGER_REACH = 0.1, 0.02, 0.6
_STANDBY_DRAIN = 0.1  # the share of what driving drains
_STARTING_AND_STOPPING = 5.0  # seconds that a trip takes beyond its length, at most


class SimulatedRobot:
    def __init__(self, agent: Agent, site: Site) -> None:
        self.name, self.type = agent.name, agent.type
        self.vehicle, spec = site.vehicles[agent.name], site.factory.agents[agent.type]
        self.radius = self.vehicle.roadmap.chassis.radius
        self.charge = 1.0
        self.faults = Faults()
        self.drive = Drive(self.vehicle, Pose(0.0, 0.0, 0.0), site.floor)
        self.navigation = Navigation(self.drive, self.radius, self.faults, self._spare_room)
        self.tempo = 1.0  # how much faster than usual it is on this move
        self.sets_off = self.reports_at = 0  # not before these times
        self._site, self._drain = site, 1 / (3600 * spec.battery_hours)
        can_dock = robot_wirings(site.factory, [agent])[agent.name].dock_robot
        docks = dock_sites(site.factory, agent.type) if can_dock else {}
        self.docking = DockingServer(docks.values(), self.drive, self.faults, self._would_touch)
        self._chargers = [site.factory.spot(a, agent.type) for a in site.chargers if a not in docks]
        self._hitch_id = self._hitch_fault = ""

    @property
    def pose(self) -> Pose:
        return self.drive.pose

    @property
    def body(self) -> Disc:
        return Disc(self.drive.position - self.navigation.error, self.radius)

    @property
    def charging(self) -> bool:
        return self.charge < 1 and self._is_plugged_in

    @property
    def moving(self) -> bool:
        return self.navigation.moving or self.docking.run is not None

    @property
    def _is_plugged_in(self) -> bool:
        on_spot = (distance(self.pose, spot) < _CHARGER_REACH for spot in self._chargers)
        return not self.drive.active and (any(on_spot) or self.docking.powered)

    def standby_seconds(self, share: float) -> float:
        """How long it stands to lose that share of a full charge."""
        return share / (_STANDBY_DRAIN * self._drain)

    def inject(self, fault: str, times: int) -> None:
        self.faults.add(fault, times)
        if fault == "low_battery":
            self.charge = _LOW_CHARGE
        elif fault == "inactive":
            self.navigation.end(REPLACED)
            self.docking.end(REPLACED)
        elif fault == "dock_forgotten":
            self.docking.forget()

    def refusal(self) -> str | None:
        """The fault with which it turns the next goal down, if it does."""
        if "inactive" in self.faults.conditions:
            return "reject"
        if self.faults.goals and self.faults.goals[0] in REFUSALS:
            return self.faults.goals.popleft()
        return None

    def navigate(self, goal: Pose | None, finish: Finish) -> None:
        """Takes an accepted NavigateToPose goal, which is None if it is not in a known frame."""
        self.navigation.navigate(goal, finish, self._plan_path)

    def keep_to(self, seconds: float, area: str) -> None:
        """Sets the tempo at which it gets to the area within a measured time."""
        metres = distance(self.pose, self._site.factory.spot(area, self.type))
        if graph := self._site.route_graph:
            metres = graph.length(self.type, self._site.nearest_area(self.type, self.pose), area)
        usual = 1.1 * metres / self.vehicle.speed + _STARTING_AND_STOPPING
        self.tempo = usual / seconds if seconds > 0 else 1.0

    def hitch_fault(self, command: Command) -> str:
        if command.id != self._hitch_id:
            self._hitch_id = command.id
            self._hitch_fault = self.faults.hitches.popleft() if self.faults.hitches else ""
        return self._hitch_fault

    def move_on(self, seconds: float, now: int) -> None:
        if self._is_plugged_in:
            self.charge = min(1.0, self.charge + _CHARGE_A_SECOND * seconds)
        else:
            use = 1.0 if self.drive.active else _STANDBY_DRAIN
            self.charge = max(0.0, self.charge - use * self._drain * seconds)
        if self.navigation.run and self.docking.contact:
            self.navigation.end(ON_THE_DOCK)
        self.docking.move_on(seconds * (self.charge > 0))
        if now > self.sets_off and self.charge > 0:
            self.navigation.move_on(seconds * self.tempo)

    def _plan_path(self, end: complex) -> Floats:
        """The robot's own planner knows the walls, and nothing of releases."""
        roadmap, pose = self.vehicle.roadmap, self.pose
        ends = np.array([pose[:2], (end.real, end.imag)])
        nodes, away = roadmap.near(end.real, end.imag, roadmap.step)
        if roadmap.terrain is None or not len(nodes):
            return ends
        if rooms_along(roadmap.terrain, ends[:1], ends[1:])[0] >= roadmap.terrain.ample_room:
            return ends
        costs = np.full(len(roadmap.graph.points), np.inf)
        costs[nodes[away.argmin()]] = 0.0
        alone = Timetable(
            [self.vehicle], [TimedPath.at(ends[:1], pose.yaw, 0.1, 0.0, 0)], NO_HOLDS, 0.0
        )
        alone.plan(0, Goal(costs, np.zeros(len(costs))))
        path = alone.paths[0].points
        return np.concatenate([path[: max(len(path) - 1, 1)], ends[1:]])

    def _would_touch(self, position: complex) -> bool:
        here, near = self.drive.position, self.navigation.obstacles
        return any(abs(position - c) < min(r + self.radius, abs(here - c)) for c, r in near)

    def _spare_room(self, position: complex) -> float:
        """Metres between its side and the nearest wall or keep-out zone."""
        terrain = self.vehicle.roadmap.terrain
        if terrain is None:
            return math.inf
        return room_at(terrain, position.real, position.imag) - terrain.least_room
