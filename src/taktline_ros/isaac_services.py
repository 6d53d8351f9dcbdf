"""Isaac Sim's control services under either naming, with their quirks taken care of."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import Pose
from rclpy.node import Node
from simulation_interfaces.msg import Result, SimulationState
from simulation_interfaces.srv import GetEntityState, GetSimulationState, SetEntityState

from taktline.isaac.scene import Placement
from taktline.isaac.watch import Phase
from taktline_ros.calls import Calls

NAMINGS = (
    ("/get_simulation_state", "/get_entity_state", "/set_entity_state"),  # 5.1 and later
    ("/isaacsim/GetSimulationState", "/isaacsim/GetEntityState", "/isaacsim/SetEntityState"),
)
_PHASES: dict[int, Phase] = {
    SimulationState.STATE_PLAYING: "playing",
    SimulationState.STATE_PAUSED: "paused",
}


class IsaacServices:
    """One naming. Each method returns False if its request was not sent."""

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

    def ask_phase(self, take: Callable[[Phase], object]) -> bool:
        def answered(response: Any) -> None:
            if response.result.result == Result.RESULT_OK:
                take(_PHASES.get(response.state.state, "stopped"))

        return self._phase.call("", GetSimulationState.Request(), answered)

    def locate(self, prim: str, take: Callable[[str, tuple[float, float] | None], object]) -> bool:
        """`take` gets what went wrong, if anything, and the place, if it can be trusted."""

        def answered(response: Any) -> None:
            problem, pose = _problem(response.result), response.state.pose
            # A pose that Isaac Sim cannot read comes back as exactly the origin, with result OK.
            trusted = not problem and pose != Pose()
            take(problem, (pose.position.x, pose.position.y) if trusted else None)

        return self._get.call(prim, GetEntityState.Request(entity=prim), answered)

    def place(self, prim: str, at: Placement, take: Callable[[str], object]) -> bool:
        """`take` gets what went wrong, if anything."""
        request = SetEntityState.Request(entity=prim)
        point, turn = request.state.pose.position, request.state.pose.orientation
        point.x, point.y, point.z = float(at.x), float(at.y), float(at.z)
        turn.z, turn.w = math.sin(at.yaw / 2), math.cos(at.yaw / 2)
        return self._set.call(prim, request, lambda response: take(_problem(response.result)))


def _problem(result: Result) -> str:
    # The message holds text on success too, so only the code counts.
    if result.result == Result.RESULT_OK:
        return ""
    if result.result == Result.RESULT_NOT_FOUND:
        return "missing"
    return str(result.error_message or f"result {result.result}")
