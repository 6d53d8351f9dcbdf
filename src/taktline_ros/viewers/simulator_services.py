"""A simulator's services of `simulation_interfaces` 1.x or 2.x, with their quirks taken care of."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from simulation_interfaces.msg import Result, SimulationState
from simulation_interfaces.srv import GetEntityState, GetSimulationState, SetEntityState

from taktline.devices.simulators.scene import Placement
from taktline.devices.simulators.watch import Phase
from taktline.motion.pose import Pose
from taktline_ros.common.calls import Calls
from taktline_ros.common.planar import read_pose, write_pose

Names = tuple[str, str, str]  # of GetSimulationState, GetEntityState and SetEntityState

_PHASES: dict[int, Phase] = {
    SimulationState.STATE_PLAYING: "playing",
    SimulationState.STATE_PAUSED: "paused",
}


class SimulatorServices:
    """The services under one set of names."""

    def __init__(self, node: Node, names: Names, timeout: float) -> None:
        kinds = (GetSimulationState, GetEntityState, SetEntityState)
        self._calls = {
            name: Calls(node, kind, name, timeout) for kind, name in zip(kinds, names, strict=True)
        }
        self._phase, self._get, self._set = self._calls.values()

    @property
    def advertised(self) -> bool:
        return self._phase.ready

    @property
    def takes_poses(self) -> bool:
        return self._set.ready

    def mismatched(self) -> list[str]:
        return [name for name, calls in self._calls.items() if calls.server_differs()]

    def ask_phase(self, take: Callable[[Phase], object]) -> None:
        def answered(response: Any) -> None:
            if response.result.result == Result.RESULT_OK:
                take(_PHASES.get(response.state.state, "stopped"))

        self._phase.call("", GetSimulationState.Request(), answered)

    def locate(self, entity: str, take: Callable[[str, Placement | None], object]) -> None:
        """`take` gets what went wrong, if anything, and the place, if it can be trusted."""

        def answered(response: Any) -> None:
            if (problem := _problem(response.result)) is None:
                return
            pose = response.state.pose
            # A pose that Isaac Sim cannot read comes back as exactly the origin, with result OK.
            trusted = not problem and pose != type(pose)()
            at = read_pose(pose.position, pose.orientation) if trusted else None
            take(problem, Placement(at.x, at.y, pose.position.z, at.yaw) if at else None)

        self._get.call(entity, GetEntityState.Request(entity=entity), answered)

    def place(self, entity: str, at: Placement, take: Callable[[str], object]) -> None:
        """`take` gets what went wrong, if anything."""

        def answered(response: Any) -> None:
            if (problem := _problem(response.result)) is not None:
                take(problem)

        self._set.call(entity, pose_request(SetEntityState.Request, entity, at), answered)


def has_pose_flag(kind: Any = SetEntityState.Request) -> bool:
    """From version 2.1 on, a pose is ignored unless this flag is set."""
    return hasattr(kind, "set_pose")


def pose_request(kind: Any, entity: str, at: Placement) -> Any:
    request = kind(entity=entity)
    if has_pose_flag(kind):
        request.set_pose = True
    pose = request.state.pose
    write_pose(Pose(at.x, at.y, at.yaw), pose.position, pose.orientation)
    pose.position.z = float(at.z)
    return request


def _problem(result: Result) -> str | None:
    """None if the answer says nothing about the entity."""
    # Isaac Sim's message holds text on success too, so only the code counts.
    if result.result == Result.RESULT_OK:
        return ""
    if result.result == Result.RESULT_NOT_FOUND:
        return "missing"
    if result.error_message.startswith("Timed out"):  # Gazebo is busy. It has no code for that
        return None
    return str(result.error_message or f"result {result.result}")
