"""A simulated robot's docking server, as Nav2's two actions."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from nav2_msgs.action import DockRobot, UndockRobot
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from taktline.devices.nav2.wiring import Wiring
from taktline.sim.live_floor.robots.navigation import CANCELED, Ending
from taktline.sim.live_floor.robots.robot import SimulatedRobot


class SimDocking:
    def __init__(
        self, node: Node, robot: SimulatedRobot, wiring: Wiring, wake: Callable[[], None]
    ) -> None:
        self._node, self._robot, self._wake = node, robot, wake
        self._handle: Any = None
        actions = (DockRobot, wiring.dock_robot), (UndockRobot, wiring.undock_robot)
        for kind, name in actions if robot.docking.sites else ():
            ActionServer(
                node,
                kind,
                name,
                self._execute,
                callback_group=ReentrantCallbackGroup(),
                goal_callback=self._consider,
                cancel_callback=lambda _: CancelResponse.ACCEPT,
            )

    def heed_cancel(self) -> None:
        if self._robot.docking.run and self._handle.is_cancel_requested:
            self._robot.docking.end(CANCELED)

    def _consider(self, _: Any) -> GoalResponse:
        inactive = "inactive" in self._robot.faults.conditions
        return GoalResponse.REJECT if inactive else GoalResponse.ACCEPT

    async def _execute(self, handle: Any) -> Any:
        result, goal = Future(executor=self._node.executor), handle.request
        kind = DockRobot if isinstance(goal, DockRobot.Goal) else UndockRobot

        def finish(ending: Ending) -> None:
            ends = {"succeeded": handle.succeed}.get(ending.status, handle.abort)
            (handle.canceled if handle.is_cancel_requested else ends)()
            # As in Nav2, an abort with no code leaves `success` at its default, which is true.
            success = not ending.code and ending != CANCELED
            result.set_result(
                kind.Result(success=success, error_code=ending.code, error_msg=ending.message)
            )
            self._wake()

        if kind is DockRobot:
            dock_id = goal.dock_id if goal.use_dock_id else ""
            self._robot.docking.dock(dock_id, goal.navigate_to_staging_pose, finish)
        else:
            self._robot.docking.undock(goal.dock_type, finish)
        self._handle = handle
        self._wake()
        return await result
