"""One robot's NavigateToPose action. It calls the action's services itself, because an
`ActionClient` would also decode Nav2's feedback, a hundred times a second for each robot."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from nav2_msgs.action import NavigateToPose
from rclpy.node import Node
from rclpy.qos import qos_profile_action_status_default
from unique_identifier_msgs.msg import UUID

from taktline.live.fleet.frames import Pose
from taktline.live.fleet.goal import Answer
from taktline.live.fleet.wiring import Wiring
from taktline_ros.common.planar import write_pose
from taktline_ros.common.polling import Gate, Mailbox

_SendGoal, _GetResult = NavigateToPose.Impl.SendGoalService, NavigateToPose.Impl.GetResultService

# Goal ids begin with this, so a bridge that restarts can tell its old goals from other clients'.
_OUR_MARK = b"takt"
_ACTIVE = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING)
_ENDINGS: dict[int, Answer] = {
    GoalStatus.STATUS_SUCCEEDED: "succeeded",
    GoalStatus.STATUS_ABORTED: "aborted",
    GoalStatus.STATUS_CANCELED: "canceled",
}


class Nav2Link:
    """The `Link` of `taktline.live.fleet.goal`. `answered` is called when `answer` is final."""

    def __init__(self, node: Node, wiring: Wiring, answered: Callable[[], None]) -> None:
        action = node.resolve_topic_name(wiring.navigate_to_pose)
        self.namespace: str = action.removesuffix("navigate_to_pose")
        self.answer: Answer = "none"
        self.error_code = 0
        self._frame, self._answered, self._gate = wiring.map_frame, answered, Gate()
        self._goals, self._results, self._cancels = (
            node.create_client(kind, f"{action}/_action/{name}", callback_group=self._gate)
            for kind, name in (
                (_SendGoal, "send_goal"),
                (_GetResult, "get_result"),
                (CancelGoal, "cancel_goal"),
            )
        )
        self._statuses = Mailbox(
            node, GoalStatusArray, f"{action}/_action/status", qos_profile_action_status_default
        )
        self._ready = self._foreign = False
        self._goal_id: bytes | None = None
        self._strays: set[bytes] = set()  # our goals that may be active although none is wanted
        self._request: tuple[Any, Any] | None = None  # its client and its future

    def ready(self) -> bool:
        return self._ready

    def taken_over(self) -> bool:
        return self._foreign

    def send(self, pose: Pose) -> None:
        self._goal_id, self.answer = _OUR_MARK + os.urandom(12), "none"
        request = _SendGoal.Request(goal_id=_uuid(self._goal_id))
        # The stamp stays zero, which is "latest" on any clock.
        request.goal.pose.header.frame_id = self._frame
        write_pose(pose, request.goal.pose.pose.position, request.goal.pose.pose.orientation)
        self._call(self._goals, request, self._take_acceptance)

    def ask_again(self) -> None:
        if self._goal_id:
            self._call(self._results, _GetResult.Request(goal_id=_uuid(self._goal_id)), self._end)

    def cancel(self) -> None:
        if self._goal_id and self.answer in ("none", "accepted"):
            self._strays.add(self._goal_id)
        self._goal_id = None
        self._drop_request()

    def poll(self) -> None:
        """Looks at the server, and at the goals that it has."""
        clients = (self._goals, self._results, self._cancels)
        self._ready = all(client.service_is_ready() for client in clients)
        for array in self._statuses.take():
            ids = [
                bytes(s.goal_info.goal_id.uuid) for s in array.status_list if s.status in _ACTIVE
            ]
            self._strays = {goal_id for goal_id in ids if goal_id.startswith(_OUR_MARK)}
            self._foreign = len(self._strays) < len(ids)

    def cancel_strays(self) -> None:
        """A new goal replaces them, and a cancel beside it could make Nav2 end both."""
        if self._goal_id:
            self._strays.clear()
        while self._strays and self._ready:
            request = CancelGoal.Request()
            request.goal_info.goal_id = _uuid(self._strays.pop())
            self._cancels.remove_pending_request(self._cancels.call_async(request))

    def _take_acceptance(self, response: Any) -> None:
        self.answer = "accepted" if response.accepted else "rejected"
        if response.accepted:
            self.ask_again()

    def _end(self, response: Any) -> None:
        self.answer = _ENDINGS.get(response.status, "unknown")
        self.error_code = getattr(response.result, "error_code", 0)  # Humble has none
        self._answered()

    def _call(self, client: Any, request: Any, take: Callable[[Any], None]) -> None:
        def done(future: Any) -> None:
            if self._request and self._request[1] is future:
                self._drop_request()
                take(future.result())

        self._drop_request()
        self._request, self._gate.open = (client, client.call_async(request)), True
        self._request[1].add_done_callback(done)

    def _drop_request(self) -> None:
        if self._request:
            self._request[0].remove_pending_request(self._request[1])
        self._request, self._gate.open = None, False


def _uuid(goal_id: bytes) -> UUID:
    return UUID(uuid=list(goal_id))
