"""Mirrors workers, carriers and parts in Isaac Sim, and keeps the order in step with it."""

from __future__ import annotations

import time
from collections import deque
from functools import partial
from typing import Any

from taktline.control.displays.agent_places import AgentPlaces
from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.displays.robot_paths import RobotPaths
from taktline.control.records import Alert, FactoryState
from taktline.devices.simulators.puppets import puppet_poses
from taktline.devices.simulators.scene import ISAAC_SIM, Placement, scene_of
from taktline.devices.simulators.stepping_aside import SteppingAside
from taktline.devices.simulators.watch import Phase, SimulatorWatch
from taktline.errors import InputError
from taktline.motion.pose import Pose
from taktline_msgs.srv import ManageOrder
from taktline_ros.common import topics
from taktline_ros.common.calls import Calls
from taktline_ros.common.node import StackNode, run
from taktline_ros.viewers.isaac_services import NAMINGS, IsaacServices

PRIMS_NAMED = 5


class IsaacBridge(StackNode):
    def __init__(self) -> None:
        super().__init__("isaac_bridge")
        if not self.get_parameter("use_sim_time").value:
            raise InputError("parameter 'use_sim_time' is false. Isaac Sim needs it to be true.")
        prims: list[str] = self.parameter("prims", [], "Entries of the form agent=/Path/To/Prim.")
        origin = self.parameter("map_in_world", [0.0, 0.0, 0.0], "The map frame's x, y and yaw.")
        rate = self._positive("rate", 10.0, "Updates a second.")
        timeout = self._positive("timeout", 5.0, "Seconds of silence that mean a lost simulator.")
        self._scene = scene_of(self.factory, self.counts, ISAAC_SIM, prims, origin)
        self._floor_layout = FloorLayout(self.factory)
        self._agent_places = self._no_poses_yet()
        self._paths = RobotPaths()
        self._stepping_aside = SteppingAside(self._floor_layout, self.counts)
        self._watch = SimulatorWatch(timeout, time.monotonic())
        self._namings = [IsaacServices(self, names, timeout) for names in NAMINGS]
        self._orders = Calls(self, ManageOrder, topics.MANAGE_ORDER, timeout)
        self._state = FactoryState()
        self._shown: dict[str, Placement] = {}  # as last answered, longest ago first
        self._problems: dict[str, str] = {}
        self._mismatched: list[str] = []
        self._robots = deque(self._scene.robots)
        self.listen(topics.STATE, self._take_state)
        self.listen(topics.POSES, lambda poses: self._agent_places.see(poses))
        self.listen(topics.TRAFFIC, self._paths.see)
        self.every(1 / rate, self._step)
        self.every(timeout, self._retry_problems)

    def _positive(self, name: str, default: float, about: str) -> float:
        value = self.parameter(name, default, about)
        if not 0.01 <= value <= 1000:
            raise InputError(f"parameter '{name}' is {value}. Use 0.01 to 1000.")
        return value

    def _take_state(self, state: FactoryState) -> None:
        self._state = state

    def _no_poses_yet(self) -> AgentPlaces:
        """On simulated time, so that a pause does not make the workers' poses stale."""
        return AgentPlaces(self._floor_layout, self._scene.agents, lambda: self.now_ns() / 1e9)

    def _step(self) -> None:
        self._tick()
        isaac = next((naming for naming in self._namings if naming.advertised), None)
        self._mismatched = isaac.mismatched() if isaac else []
        if isaac and not self._mismatched:
            isaac.ask_phase(self._take_phase)
            if self._watch.connected:
                self._locate_robots(isaac)
                self._mirror(isaac)
        if asked := self._watch.request(self._state.order):
            request = ManageOrder.Request(verb=asked[0], order_id=asked[1])
            self._orders.call("", request, partial(self._managed, *asked))
        self.set_alerts(self._current_alerts())

    def _tick(self) -> None:
        self._watch.tick(self.now_ns() / 1e9, time.monotonic())

    def _take_phase(self, phase: Phase) -> None:
        if phase != self._watch.phase:
            self._shown.clear()  # the stage may have been reloaded
        self._watch.hear(phase, time.monotonic())

    def _managed(self, verb: str, order_id: int, response: Any) -> None:
        self._watch.answered(verb, order_id, response.accepted)
        if verb == "restart":
            self.get_logger().info("Isaac Sim was reset, so the order starts afresh.")
            self.counters["resets"] += 1
            self._agent_places = self._no_poses_yet()
            self._shown.clear()

    def _locate_robots(self, isaac: IsaacServices) -> None:
        """One a step, in turn: any robot's jump shows a reset."""
        if self._robots:
            self._robots.rotate()
            robot = self._robots[0]
            isaac.locate(self._scene.agents[robot], partial(self._located, robot, self.now_ns()))

    def _located(self, robot: str, asked_ns: int, problem: str, place: Pose | None) -> None:
        self._note(self._scene.agents[robot], problem)
        if place is not None:
            self._tick()
            speed = self._scene.robots[robot]
            self._watch.see_robot(robot, place.x, place.y, speed, asked_ns / 1e9, time.monotonic())

    def _mirror(self, isaac: IsaacServices) -> None:
        """Sends the newest pose of each prim that has moved, the longest neglected first."""
        state = self._state
        if not state.signature:
            return
        stocks = dict(zip(state.stock_names, state.stock_counts, strict=False))
        places = self._agent_places.places(state)
        clear = self._stepping_aside.places(places, self._paths.current())
        wanted = puppet_poses(self.factory, self._scene, clear, stocks)
        turns = {prim: turn for turn, prim in enumerate(self._shown)}
        moved = [prim for prim, place in wanted.items() if self._shown.get(prim) != place]
        for prim in sorted(moved, key=lambda prim: turns.get(prim, -1)):
            isaac.place(prim, wanted[prim], partial(self._placed, prim, wanted[prim]))

    def _placed(self, prim: str, place: Placement, problem: str) -> None:
        self._shown.pop(prim, None)
        self._shown[prim] = place
        self._note(prim, problem)
        self.counters["poses_refused" if problem else "poses_mirrored"] += 1

    def _note(self, prim: str, problem: str) -> None:
        if problem:
            self._problems[prim] = problem
        else:
            self._problems.pop(prim, None)

    def _retry_problems(self) -> None:
        for prim in self._problems:
            self._shown.pop(prim, None)

    def _current_alerts(self) -> list[Alert]:
        if self._mismatched:
            return [_version_alert(self._mismatched)]
        alerts = self._watch.alerts(time.monotonic())
        if self._problems and self._watch.connected:
            alerts.append(_prims_alert(self._problems))
        return alerts


def _version_alert(services: list[str]) -> Alert:
    return Alert(
        "version",
        f"Isaac Sim serves {', '.join(services)} with other fields than the bridge's, so nothing "
        "is mirrored.",
        "Give both the same major version of simulation_interfaces. Isaac Sim bundles 1.x.",
        error=True,
    )


def _prims_alert(problems: dict[str, str]) -> Alert:
    named = [f"{prim} ({problem})" for prim, problem in list(problems.items())[:PRIMS_NAMED]]
    rest = f", and {len(problems) - PRIMS_NAMED} more" if len(problems) > PRIMS_NAMED else ""
    return Alert(
        "prims",
        f"These prims cannot be used: {', '.join(named)}{rest}.",
        "Open a stage from `taktline export usd` with this crew, or set the parameter 'prims'.",
    )


def main() -> None:
    run(IsaacBridge)


if __name__ == "__main__":
    main()
