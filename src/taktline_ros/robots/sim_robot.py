"""What one simulated robot shows on ROS: Nav2's action, transforms, AMCL's pose and a battery."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from builtin_interfaces.msg import Duration
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from taktline.live.fleet.wiring import Wiring
from taktline.live.simulated.robot import Ending, SimulatedRobot
from taktline.live.simulated.world import World
from taktline_ros.common.convert import to_stamp
from taktline_ros.common.planar import read_pose, write_pose
from taktline_ros.robots.sim_sensors import SimSensors

_SLOW_BEAT_SECONDS = 0.5  # of feedback and the battery


class SimRobot:
    def __init__(
        self,
        node: Node,
        world: World,
        robot: SimulatedRobot,
        wiring: Wiring,
        wake: Callable[[], None],
    ) -> None:
        self._node, self._world, self._robot = node, world, robot
        self._wiring, self._wake = wiring, wake
        self._sensors = SimSensors(node, wiring)
        self._server: ActionServer | None = None
        self._handle: Any = None
        self._ignored: Future | None = None  # what an unanswered goal request waits for
        self._slow_beat_at = 0.0

    def beat(self) -> None:
        robot = self._robot
        self._serve("no_server" not in robot.faults.conditions)
        if robot.drive and self._handle.is_cancel_requested:
            robot.end("canceled")
        if self._world.state is None:
            return
        self._publish_pose()
        if time.monotonic() >= self._slow_beat_at:
            self._slow_beat_at = time.monotonic() + _SLOW_BEAT_SECONDS
            self._sensors.publish_battery(robot.charge, robot.faults, self._world.now)
            self._publish_feedback()

    def _serve(self, wanted: bool) -> None:
        if wanted and self._server is None:
            self._server = ActionServer(
                self._node,
                NavigateToPose,
                self._wiring.navigate_to_pose,
                self._execute,
                callback_group=ReentrantCallbackGroup(),
                goal_callback=self._consider,
                cancel_callback=lambda _: CancelResponse.ACCEPT,
            )
        elif self._server and not wanted:
            self._robot.drive = None  # a server that dies sends no result
            self._server.destroy()
            self._server = None

    async def _consider(self, _: Any) -> GoalResponse:
        if self._ignored:
            self._ignored.set_result(None)
            self._ignored = None
        refusal = self._world.offer_goal(self._robot)
        if refusal == "no_answer":
            self._ignored = Future(executor=self._node.executor)
            await self._ignored
        return GoalResponse.REJECT if refusal else GoalResponse.ACCEPT

    async def _execute(self, handle: Any) -> Any:
        result = Future(executor=self._node.executor)

        def finish(status: Ending, code: int) -> None:
            self._publish_pose()
            if handle.is_cancel_requested:
                handle.canceled()
            elif status == "succeeded":
                handle.succeed()
            else:
                handle.abort()
            result.set_result(NavigateToPose.Result(error_code=code))
            self._wake()

        goal = handle.request.pose
        pose = read_pose(goal.pose.position, goal.pose.orientation)
        self._robot.begin(pose if goal.header.frame_id == self._wiring.map_frame else None, finish)
        self._handle = handle
        self._wake()
        return await result

    def _publish_pose(self) -> None:
        self._sensors.publish_pose(self._robot.pose, self._robot.faults, self._world.now)

    def _publish_feedback(self) -> None:
        drive, now = self._robot.drive, self._world.now
        if drive is None:
            return
        feedback = NavigateToPose.Feedback(
            navigation_time=_duration(now - drive.began),
            estimated_time_remaining=_duration(drive.motion.end - now),
            distance_remaining=drive.motion.length * (1 - drive.motion.share_at(now)),
        )
        current = feedback.current_pose
        current.header.frame_id, current.header.stamp = self._wiring.map_frame, to_stamp(now)
        write_pose(self._robot.pose, current.pose.position, current.pose.orientation)
        self._handle.publish_feedback(feedback)


def _duration(nanoseconds: int) -> Duration:
    seconds, rest = divmod(max(nanoseconds, 0), 10**9)
    return Duration(sec=seconds, nanosec=rest)
