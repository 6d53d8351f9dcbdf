"""One robot's Nav2: `FollowPath` where it has that, and else `NavigateToPose`."""

from __future__ import annotations

import time
from collections.abc import Callable

from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import FollowPath, NavigateToPose
from rclpy.node import Node

from taktline.devices.nav2.wiring import Wiring
from taktline.errors import InputError
from taktline.motion.grid import Floats
from taktline.motion.pose import Pose
from taktline_ros.common.planar import write_pose
from taktline_ros.robots.action_link import ActionLink, ActiveGoals, ServerLink

_DISCOVERY_SECONDS = 3.0  # by which the controller may be found later than the navigator
_PROBE = "taktline_probe"  # no frame and no behaviour tree has this name
_PLUGINS = ("controller_id", "goal_checker_id", "progress_checker_id", "path_handler_id")


class Nav2Link(ServerLink):
    """The `Link` of `taktline.devices.nav2.goal`. Only a robot with lanes is sent paths."""

    def __init__(
        self, node: Node, wiring: Wiring, has_lanes: bool, answered: Callable[[], None]
    ) -> None:
        super().__init__()
        self._node, self._wiring, self._answered = node, wiring, answered
        self._plugins = {key: name for key in _PLUGINS if (name := getattr(wiring, key))}
        for key in self._plugins.keys() - FollowPath.Goal.get_fields_and_field_types():
            raise InputError(
                f"the robot at {wiring.namespace} has the key '{key}' under `ros`, which this "
                "host's nav2_msgs lacks. Remove the key, or run on Lyrical."
            )
        self._actions = {NavigateToPose: node.resolve_topic_name(wiring.navigate_to_pose)}
        if has_lanes and wiring.follow_path:
            self._actions[FollowPath] = node.resolve_topic_name(wiring.follow_path)
        self._goals = {kind: ActiveGoals(node, name) for kind, name in self._actions.items()}
        self._navigator_since: float | None = None
        self.follows_paths = False

    @property
    def lacks(self) -> str:
        if self._last and self._last.ready:
            return ""
        names = [self._actions[FollowPath]] if self.follows_paths else self._actions.values()
        return f"no action server at {' or '.join(names)}"

    @property
    def silent_seconds(self) -> float:
        return self._last.silent_seconds if self._last else 0.0

    def busy(self) -> bool:
        return any(goals.ours for goals in self._goals.values())

    def taken_over(self) -> bool:
        """Under a navigator, the controller's goals are the navigator's own."""
        goals = self._goals.values() if self.follows_paths else [self._goals[NavigateToPose]]
        return any(each.foreign for each in goals)

    def follow(self, poses: Floats) -> None:
        self._send(self._path(self._wiring.map_frame, [Pose(*row) for row in poses.tolist()]))

    def go_to(self, pose: Pose) -> None:
        self._send(NavigateToPose.Goal(pose=_stamped(self._wiring.map_frame, pose)))

    def probe(self, pose: Pose) -> None:
        """Every Nav2 accepts these while it is active, and aborts them before it drives.

        Lyrical would reject an empty path, and a navigator's goal in an unknown frame.
        """
        if self.follows_paths:
            self._send(self._path(_PROBE, [pose, pose]))
        else:
            here = _stamped(self._wiring.map_frame, pose)
            self._send(NavigateToPose.Goal(pose=here, behavior_tree=_PROBE))

    def poll(self) -> None:
        if not self.follows_paths and not (self._last and self.busy()):
            self._choose_action()
        for goals in self._goals.values():
            if self._last and goals is self._last.goals:
                self._last.poll()
            elif self._last and not goals.poll() and not goals.served:
                goals.forget()

    def _choose_action(self) -> None:
        """A robot that has had a controller keeps it: without one its navigator moves nothing."""
        if FollowPath in self._goals and self._goals[FollowPath].served:
            if self._last is None or self._last.answer != "accepted":
                self._use(FollowPath)
        elif self._last is None and self._goals[NavigateToPose].served:
            self._navigator_since = self._navigator_since or time.monotonic()
            patience = _DISCOVERY_SECONDS if FollowPath in self._goals else 0.0
            if time.monotonic() - self._navigator_since >= patience:
                self._use(NavigateToPose)

    def _use(self, kind: type) -> None:
        self.cancel()
        self.follows_paths = kind is FollowPath
        name, goals = self._actions[kind], self._goals[kind]
        self._last = ActionLink(self._node, kind, name, goals, self._answered)
        self._links = [self._last]

    def _send(self, goal: object) -> None:
        if self._last:
            self._last.send(goal)

    def _path(self, frame: str, poses: list[Pose]) -> object:
        goal = FollowPath.Goal(**self._plugins)
        goal.path.header.frame_id = frame
        goal.path.poses = [_stamped(frame, pose) for pose in poses]
        return goal


def _stamped(frame: str, pose: Pose) -> PoseStamped:
    """The stamp stays zero, which is "latest" on any clock."""
    stamped = PoseStamped()
    stamped.header.frame_id = frame
    write_pose(pose, stamped.pose.position, stamped.pose.orientation)
    return stamped
