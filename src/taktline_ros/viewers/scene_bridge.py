"""Mirrors people, carriers and parts in a simulator, and keeps the orders in step with it."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Iterable
from functools import partial
from typing import Any

from taktline.control.displays.agent_places import AgentPlaces
from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.displays.robot_paths import RobotPaths
from taktline.control.records import Alert, FactoryState, OrderBoard
from taktline.devices.simulators.mirror import Mirror
from taktline.devices.simulators.puppets import Puppets
from taktline.devices.simulators.scene import Placement, Simulator, scene_of
from taktline.devices.simulators.stepping_aside import SteppingAside
from taktline.devices.simulators.watch import Phase, SimulatorWatch
from taktline.errors import InputError
from taktline.motion.pose import Pose
from taktline_msgs.srv import ManageOrder
from taktline_ros.common import topics
from taktline_ros.common.calls import MAX_IN_FLIGHT, Calls
from taktline_ros.common.node import StackNode
from taktline_ros.robots.localiser import Localiser
from taktline_ros.viewers.simulator_services import Names, SimulatorServices, has_pose_flag

ENTITIES_NAMED = 5
SLOW_POLL_SECONDS = 0.5


class SceneBridge(StackNode):
    def __init__(self, name: str, simulator: Simulator, namings: Iterable[Names]) -> None:
        super().__init__(name)
        if not self.get_parameter("use_sim_time").value:
            raise InputError(f"parameter 'use_sim_time' is false. {simulator.name} needs it true.")
        prims: list[str] = self.parameter("prims", [], "Entries of the form agent=entity.")
        origin = self.parameter("map_in_world", [0.0, 0.0, 0.0], "The map frame's x, y and yaw.")
        self._period = 1 / self._positive("rate", 10.0, "Updates a second, at most.")
        timeout = self._positive("timeout", 5.0, "Seconds of silence that mean a lost simulator.")
        self._simulator = simulator
        self._scene = scene_of(self.factory, self.counts, simulator, prims, origin)
        self._floor_layout = FloorLayout(self.factory)
        self._agent_places = self._no_poses_yet()
        self._paths = RobotPaths()
        self._stepping_aside = SteppingAside(self._floor_layout, self.counts)
        self._puppets = Puppets(self._floor_layout, self._scene)
        self._mirror = Mirror(self._scene.agents.values())
        self._mirrored_at = -math.inf  # in simulated seconds
        self._watch = SimulatorWatch(simulator, timeout, time.monotonic())
        self._namings = [SimulatorServices(self, names, timeout) for names in namings]
        self._served: SimulatorServices | None = None
        self._mismatched: list[str] = []
        self._takes_poses = False
        self._orders = Calls(self, ManageOrder, topics.MANAGE_ORDER, timeout)
        self._state, self._board = FactoryState(), OrderBoard()
        self._robots = deque(self._scene.robots)
        self._localiser = Localiser(self)
        self.listen(topics.STATE, partial(setattr, self, "_state"))
        self.listen(topics.BOARD, partial(setattr, self, "_board"))
        self.listen(topics.POSES, lambda poses: self._agent_places.see(poses))
        self.listen(topics.TRAFFIC, self._paths.see)
        self.every(SLOW_POLL_SECONDS, self._find_services)
        # Gazebo answers about one call for each step of its physics, so polls crowd out poses.
        slowly = min(SLOW_POLL_SECONDS, timeout / 4)
        self.every(slowly if simulator.rewinds_clock else min(slowly, self._period), self._poll)
        self.every(self._period, self._step)
        self.every(timeout, self._mirror.retry)

    def _positive(self, name: str, default: float, about: str) -> float:
        value = self.parameter(name, default, about)
        if not 0.01 <= value <= 1000:
            raise InputError(f"parameter '{name}' is {value}. Use 0.01 to 1000.")
        return value

    def _no_poses_yet(self) -> AgentPlaces:
        """On simulated time, so that a pause does not make the workers' poses stale."""
        return AgentPlaces(self._floor_layout, self._scene.agents, lambda: self.now_ns() / 1e9)

    def _find_services(self) -> None:
        self._served = next((naming for naming in self._namings if naming.advertised), None)
        # In this order, so that a server is never called before its fields have been compared.
        is_there = bool(self._served and self._served.takes_poses)
        self._mismatched = self._served.mismatched() if self._served else []
        self._takes_poses = is_there and not self._mismatched

    def _poll(self) -> None:
        """Asks for the phase, and for one robot in turn: any robot's jump shows a reset."""
        if self._served is None:
            return
        self._served.ask_phase(self._take_phase)
        if self._watch.connected and self._robots:
            self._robots.rotate()
            self._locate(self._served, self._robots[0])

    def _locate(self, services: SimulatorServices, robot: str) -> None:
        services.locate(self._scene.agents[robot], partial(self._located, robot, self.now_ns()))

    def _take_phase(self, phase: Phase) -> None:
        if phase != self._watch.phase and {phase, self._watch.phase} != {"playing", "paused"}:
            self._mirror.forget()
        self._watch.hear(phase, time.monotonic())

    def _located(self, robot: str, asked_ns: int, problem: str, place: Placement | None) -> None:
        self._mirror.moved(self._scene.agents[robot], place, problem)
        if place is not None:
            self._localiser.see(robot, self._scene.map_in_world, Pose(place.x, place.y, place.yaw))
        if place is not None and not self._simulator.rewinds_clock:
            self._tick()
            speed = self._scene.robots[robot]
            self._watch.see_robot(robot, place.x, place.y, speed, asked_ns / 1e9, time.monotonic())

    def _tick(self) -> None:
        self._watch.tick(self.now_ns() / 1e9, time.monotonic())

    def _step(self) -> None:
        self._tick()
        if self._served and self._takes_poses and self._watch.phase == "playing":
            for robot in self._localiser.lost:
                self._locate(self._served, robot)
            self._show(self._served)
        self._steer_orders()
        self.set_alerts(self._current_alerts())

    def _steer_orders(self) -> None:
        """Pauses and resumes them, and sends `restart` once the watch has seen a reset."""
        if asked := self._watch.request(self._state.order):
            request = ManageOrder.Request(verb=asked[0], order_id=asked[1])
            self._orders.call("", request, partial(self._managed, *asked))

    def _managed(self, verb: str, order_id: int, response: Any) -> None:
        self._watch.answered(verb, order_id, response.accepted)
        if verb == "restart":
            self._restarted()

    def _restarted(self) -> None:
        self.get_logger().info(f"{self._simulator.name} was reset, so the orders start afresh.")
        self.counters["resets"] += 1
        self._agent_places = self._no_poses_yet()
        self._mirror.forget()
        self._localiser.after_reset(self._robots)

    def _show(self, services: SimulatorServices) -> None:
        """Only as the clock advances: that spares a slow simulator, and a pose unpauses Gazebo."""
        state, clock = self._state, self.now_ns() / 1e9
        if not state.signature or abs(clock - self._mirrored_at) < 0.75 * self._period:
            return
        self._mirrored_at = clock
        places = self._agent_places.places(state)
        clear = self._stepping_aside.places(places, self._paths.current())
        wanted = self._puppets.poses(state, self._board, clear)
        for entity in self._mirror.to_find(wanted)[: MAX_IN_FLIGHT - 1]:  # one is for a robot
            services.locate(entity, partial(self._mirror.found, entity))
        for entity in self._mirror.to_move(wanted)[:MAX_IN_FLIGHT]:
            services.place(entity, wanted[entity], partial(self._placed, entity, wanted[entity]))

    def _placed(self, entity: str, place: Placement, problem: str) -> None:
        self._mirror.moved(entity, place, problem)
        self.counters["poses_refused" if problem else "poses_mirrored"] += 1

    def _current_alerts(self) -> list[Alert]:
        alerts = self._watch.alerts(time.monotonic())
        if self._mismatched:
            alerts.append(_version_alert(self._simulator, self._mismatched))
        if self._mirror.problems and self._watch.connected:
            alerts.append(_entities_alert(self._simulator, self._mirror.problems))
        return alerts


def _version_alert(simulator: Simulator, services: list[str]) -> Alert:
    return Alert(
        "version",
        f"{simulator.name} serves {', '.join(services)} with other fields than the bridge's, so "
        "nothing is mirrored.",
        "Run both on one ROS distribution. The fields changed in simulation_interfaces 2.1, and "
        f"the bridge's are {'the newer' if has_pose_flag() else 'the older'} ones.",
        error=True,
    )


def _entities_alert(simulator: Simulator, problems: dict[str, str]) -> Alert:
    named = [f"{it} ({problem})" for it, problem in list(problems.items())[:ENTITIES_NAMED]]
    rest = f", and {len(problems) - ENTITIES_NAMED} more" if len(problems) > ENTITIES_NAMED else ""
    return Alert(
        "prims",
        f"These entities of {simulator.name} cannot be used: {', '.join(named)}{rest}.",
        "Open a world that `taktline export` made from this factory and crew, or set the "
        "parameter 'prims'.",
    )
