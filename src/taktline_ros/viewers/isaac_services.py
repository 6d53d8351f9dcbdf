"""Isaac Sim's control services under either naming, with their quirks taken care of."""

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

NAMINGS = (
    ("/get_simulation_state", "/get_entity_state", "/set_entity_state"),  # 5.1 and later
    ("/isaacsim/GetSimulationState", "/isaacsim/GetEntityState", "/isaacsim/SetEntityState"),
)
_PHASES: dict[int, Phase] = {
    SimulationState.STATE_PLAYING: "playing",
    SimulationState.STATE_PAUSED: "paused",
}


class IsaacServices:
    """The services under one of their two sets of names."""

    def __init__(self, node: Node, names: tuple[str, str, str], timeout: float) -> None:
        kinds = (GetSimulationState, GetEntityState, SetEntityState)
        self._calls = {
            name: Calls(node, kind, name, timeout) for kind, name in zip(kinds, names, strict=True)
        }
        self._phase, self._get, self._set = self._calls.values()

    @property
    def advertised(self) -> bool:
        return self._phase.ready

    def mismatched(self) -> list[str]:
        return [name for name, calls in self._calls.items() if calls.server_differs()]

    def ask_phase(self, take: Callable[[Phase], object]) -> None:
        def answered(response: Any) -> None:
            if response.result.result == Result.RESULT_OK:
                take(_PHASES.get(response.state.state, "stopped"))

        self._phase.call("", GetSimulationState.Request(), answered)

    def locate(self, prim: str, take: Callable[[str, Pose | None], object]) -> None:
        """`take` gets what went wrong, if anything, and the place, if it can be trusted."""

        def answered(response: Any) -> None:
            problem, pose = _problem(response.result), response.state.pose
            # A pose that Isaac Sim cannot read comes back as exactly the origin, with result OK.
            trusted = not problem and pose != type(pose)()
            take(problem, read_pose(pose.position, pose.orientation) if trusted else None)

        self._get.call(prim, GetEntityState.Request(entity=prim), answered)

    def place(self, prim: str, at: Placement, take: Callable[[str], object]) -> None:
        """`take` gets what went wrong, if anything."""
        request = SetEntityState.Request(entity=prim)
        pose = request.state.pose
        write_pose(Pose(at.x, at.y, at.yaw), pose.position, pose.orientation)
        pose.position.z = float(at.z)
        self._set.call(prim, request, lambda response: take(_problem(response.result)))


def _problem(result: Result) -> str:
    # The message holds text on success too, so only the code counts.
    if result.result == Result.RESULT_OK:
        return ""
    if result.result == Result.RESULT_NOT_FOUND:
        return "missing"
    return str(result.error_message or f"result {result.result}")
