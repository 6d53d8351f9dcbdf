"""What one simulated robot shows on ROS: Nav2's actions, transforms, AMCL's pose and a battery."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from nav2_msgs.action import DockRobot, FollowPath, NavigateToPose, UndockRobot
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.node import Node
from rclpy.task import Future

from taktline.devices.nav2.wiring import Wiring
from taktline.sim.live_floor.robots.navigation import CANCELED, NO_TREE, Ending, Finish
from taktline.sim.live_floor.robots.robot import SimulatedRobot
from taktline.sim.live_floor.world import World
from taktline_ros.common.convert import to_stamp
from taktline_ros.common.planar import read_pose, write_pose
from taktline_ros.common.polling import Gate
from taktline_ros.robots.sim_sensors import SimSensors

_DOCKING = (DockRobot, UndockRobot)
_SLOW_BEAT_SECONDS = 0.5  # feedback and the battery are published this often
_KEPT_RESULT_SECONDS = 5  # each kept goal lengthens every status message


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
        self._sensors, self._gate = SimSensors(node, wiring), Gate()
        self._servers: dict[type, ActionServer] = {}
        self._handle: Any = None  # the latest goal to drive somewhere
        self._dock_handle: Any = None
        self._ignored: Future | None = None  # what an unanswered goal request waits for
        self._slow_beat_at, self._published = 0.0, robot.pose
        self._serve(DockRobot, wiring.dock_robot, bool(robot.docking.sites))
        self._serve(UndockRobot, wiring.undock_robot, bool(robot.docking.sites))
        self.beat()

    def beat(self) -> None:
        robot, conditions = self._robot, self._robot.faults.conditions
        self._gate.open = "no_reply" not in conditions
        self._serve(NavigateToPose, self._wiring.navigate_to_pose, "no_server" not in conditions)
        has_controller = not conditions & {"no_server", "no_follow_path"}
        self._serve(FollowPath, self._wiring.follow_path, has_controller)
        if self._world.state is None:
            return
        self._publish_pose()
        if time.monotonic() >= self._slow_beat_at:
            self._slow_beat_at = time.monotonic() + _SLOW_BEAT_SECONDS
            self._sensors.publish_battery(robot.charge, robot.faults, self._world.now)
            self._publish_feedback()

    def apply_cancels(self) -> None:
        if self._robot.docking.run and self._dock_handle.is_cancel_requested:
            self._robot.docking.end(CANCELED)
        if self._robot.navigation.run and self._handle.is_cancel_requested:
            self._robot.navigation.end(CANCELED)

    def publish_motion(self) -> None:
        if self._robot.pose != self._published:
            self._publish_pose()

    def _publish_pose(self) -> None:
        self._published = self._robot.pose
        self._sensors.publish_pose(self._robot.pose, self._robot.faults, self._world.now)

    def _serve(self, kind: Any, name: str, wanted: bool) -> None:
        if wanted and name and kind not in self._servers:
            self._servers[kind] = ActionServer(
                self._node,
                kind,
                name,
                partial(self._execute, kind),
                callback_group=self._gate,
                goal_callback=self._consider_docking if kind in _DOCKING else self._consider,
                cancel_callback=self._accept_cancel,
                result_timeout=_KEPT_RESULT_SECONDS,
            )
        elif not wanted and kind in self._servers:
            if self._handle and isinstance(self._handle.request, kind.Goal):
                self._robot.navigation.run = None  # no result comes, and the robot drives on
            self._servers.pop(kind).destroy()

    def _accept_cancel(self, _: Any) -> CancelResponse:
        self._wake()
        return CancelResponse.ACCEPT

    async def _consider(self, goal: Any) -> GoalResponse:
        if not self._is_well_formed(goal):
            return GoalResponse.REJECT
        if self._ignored:
            self._ignored.set_result(None)
            self._ignored = None
        refusal = self._world.offer_goal(self._robot)
        if refusal == "no_answer":
            self._ignored = Future(executor=self._node.executor)
            await self._ignored
        return GoalResponse.REJECT if refusal else GoalResponse.ACCEPT

    def _is_well_formed(self, goal: Any) -> bool:
        """Lyrical rejects what earlier versions accept and then abort."""
        if isinstance(goal, FollowPath.Goal):
            return bool(goal.path.poses)
        return bool(goal.pose.header.frame_id == self._wiring.map_frame)

    def _consider_docking(self, _: Any) -> GoalResponse:
        inactive = "inactive" in self._robot.faults.conditions
        return GoalResponse.REJECT if inactive else GoalResponse.ACCEPT

    async def _execute(self, kind: Any, handle: Any) -> Any:
        result = Future(executor=self._node.executor)
        goal, docking = handle.request, self._robot.docking

        def finish(ending: Ending) -> None:
            ends = handle.succeed if ending.status == "succeeded" else handle.abort
            (handle.canceled if handle.is_cancel_requested else ends)()
            answer = kind.Result(error_code=ending.code, error_msg=ending.message)
            if kind in _DOCKING:  # as in Nav2, an abort with no code leaves `success` true
                answer.success = not ending.code and ending != CANCELED
            result.set_result(answer)
            self._wake()

        if kind is DockRobot:
            dock_id = goal.dock_id if goal.use_dock_id else ""
            docking.dock(dock_id, goal.navigate_to_staging_pose, finish)
        elif kind is UndockRobot:
            docking.undock(goal.dock_type, finish)
        else:
            (self._follow if kind is FollowPath else self._navigate)(goal, finish)
        if kind in _DOCKING:
            self._dock_handle = handle
        else:
            self._handle = handle
        self._wake()
        return await result

    def _follow(self, goal: Any, finish: Finish) -> None:
        poses = [read_pose(each.pose.position, each.pose.orientation) for each in goal.path.poses]
        known = all(poses) and goal.path.header.frame_id == self._wiring.map_frame
        self._robot.navigation.follow_path(np.array(poses) if known else None, finish)

    def _navigate(self, goal: Any, finish: Finish) -> None:
        if goal.behavior_tree:  # it has only its default
            finish(NO_TREE)
        else:
            pose = read_pose(goal.pose.pose.position, goal.pose.pose.orientation)
            self._robot.navigate(pose, finish)

    def _publish_feedback(self) -> None:
        robot, run = self._robot, self._robot.navigation.run
        if run is None or not self._gate.open:
            return
        metres = float(robot.drive.remaining)
        if isinstance(self._handle.request, FollowPath.Goal):
            whole = FollowPath.Feedback()
            tracking = getattr(whole, "tracking_feedback", whole)  # Lyrical nests it
            tracking.distance_to_goal, tracking.speed = metres, float(robot.drive.speed)
            self._handle.publish_feedback(whole)
            return
        feedback = NavigateToPose.Feedback(
            navigation_time=_duration(robot.navigation.seconds - run.began),
            estimated_time_remaining=_duration(metres / robot.vehicle.speed),
            distance_remaining=metres,
        )
        current = feedback.current_pose
        current.header.frame_id = self._wiring.map_frame
        current.header.stamp = to_stamp(self._world.now)
        write_pose(robot.pose, current.pose.position, current.pose.orientation)
        self._handle.publish_feedback(feedback)


def _duration(seconds: float) -> Duration:
    whole, rest = divmod(max(round(seconds * 1e9), 0), 10**9)
    return Duration(sec=whole, nanosec=rest)
