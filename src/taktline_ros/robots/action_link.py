"""One action of one robot. It calls the action's services itself, because an `ActionClient`
would also decode Nav2's feedback, up to a hundred times a second for each robot."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from rclpy.node import Node
from rclpy.qos import qos_profile_action_status_default
from unique_identifier_msgs.msg import UUID

from taktline.devices.nav2.goal import Answer
from taktline_ros.common.polling import Gate, Mailbox

# Goal ids begin with this, so a bridge that restarts can tell its old goals from other clients'.
_OUR_MARK = b"takt"
_ACTIVE = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING)
_ENDINGS: dict[int, Answer] = {
    GoalStatus.STATUS_SUCCEEDED: "succeeded",
    GoalStatus.STATUS_ABORTED: "aborted",
    GoalStatus.STATUS_CANCELED: "canceled",
}
_PING_SECONDS, _DEAD_SECONDS = 1.0, 3.0


class ActiveGoals:
    """What an action's status topic shows."""

    def __init__(self, node: Node, action: str) -> None:
        topic = f"{action}/_action/status"
        self._statuses = Mailbox(node, GoalStatusArray, topic, qos_profile_action_status_default)
        self.ours: set[bytes] = set()
        self.foreign = False

    @property
    def served(self) -> bool:
        return self._statuses.has_publisher

    def poll(self) -> bool:
        """True if there is news."""
        arrays = list(self._statuses.take())
        for array in arrays[-1:]:
            active = (s for s in array.status_list if s.status in _ACTIVE)
            ids = [bytes(status.goal_info.goal_id.uuid) for status in active]
            self.ours = {goal_id for goal_id in ids if goal_id.startswith(_OUR_MARK)}
            self.foreign = len(self.ours) < len(ids)
        return bool(arrays)

    def forget(self) -> None:
        """A server that has died takes its goals with it, and its successor lists none."""
        self.ours, self.foreign = set(), False


class ActionLink:
    """`answered` is called whenever `answer` changes."""

    def __init__(
        self, node: Node, kind: Any, action: str, goals: ActiveGoals, answered: Callable[[], None]
    ) -> None:
        self.answer: Answer = "none"
        self.result: Any = None
        self.ready = False
        self.goals, self._answered, self._gate = goals, answered, Gate()
        self._shut = Gate()  # replies to cancels are fetched, and wake no one
        self._send_goal, self._get_result = kind.Impl.SendGoalService, kind.Impl.GetResultService
        self._goals, self._results, self._cancels = (
            node.create_client(service, f"{action}/_action/{name}", callback_group=group)
            for service, name, group in (
                (self._send_goal, "send_goal", self._gate),
                (self._get_result, "get_result", self._gate),
                (CancelGoal, "cancel_goal", self._shut),
            )
        )
        self._goal_id: bytes | None = None
        self._strays: set[bytes] = set()  # our goals that may be active although none is wanted
        self._request: tuple[Any, Any] | None = None  # its client and its future
        self._pinged = 0.0
        self._unanswered_since: float | None = None

    @property
    def silent_seconds(self) -> float:
        return time.monotonic() - self._unanswered_since if self._unanswered_since else 0.0

    def send(self, goal: Any) -> None:
        self._goal_id, self.answer = _OUR_MARK + os.urandom(12), "none"
        request = self._send_goal.Request(goal_id=_uuid(self._goal_id), goal=goal)
        self._call(self._goals, request, self._take_acceptance)

    def ask_again(self) -> None:
        if self._goal_id:
            request = self._get_result.Request(goal_id=_uuid(self._goal_id))
            self._call(self._results, request, self._take_result)

    def cancel(self) -> None:
        if self._goal_id and self.answer in ("none", "accepted"):
            self._strays.add(self._goal_id)
        self._goal_id = None
        self._drop_request()

    def poll(self) -> None:
        """Looks at the server, and at the goals that it has."""
        clients = (self._goals, self._results, self._cancels)
        self.ready = all(client.service_is_ready() for client in clients)
        if self.goals.poll():
            self._strays = set(self.goals.ours)
        self._ping()

    def cancel_strays(self) -> None:
        """A new goal replaces them, and a cancel beside it could make Nav2 end both."""
        if self._goal_id:
            self._strays.clear()
        while self._strays and self.ready:
            self._send_cancel(self._strays.pop())

    def _ping(self) -> None:
        """A killed server stays listed for 20 s. A live one answers a cancel of no goal at once."""
        now = time.monotonic()
        with self._cancels.handle:
            while self._cancels.handle.take_response(CancelGoal.Response)[0] is not None:
                self._unanswered_since = None
        if self.silent_seconds > _DEAD_SECONDS or not self.goals.served:
            self.goals.forget()
        if self.ready and now - self._pinged >= _PING_SECONDS:
            self._unanswered_since = self._unanswered_since or now
            self._pinged = now
            self._send_cancel(_OUR_MARK + bytes(12))

    def _send_cancel(self, goal_id: bytes) -> None:
        request = CancelGoal.Request()
        request.goal_info.goal_id = _uuid(goal_id)
        self._cancels.remove_pending_request(self._cancels.call_async(request))

    def _take_acceptance(self, response: Any) -> None:
        self.answer = "accepted" if response.accepted else "rejected"
        if response.accepted:
            self.ask_again()
        self._answered()

    def _take_result(self, response: Any) -> None:
        self.answer, self.result = _ENDINGS.get(response.status, "unknown"), response.result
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


class ServerLink:
    """What a robot's links to its navigation and its docking server have in common."""

    def __init__(self) -> None:
        self._links: list[ActionLink] = []
        self._last: ActionLink | None = None  # the one that takes, or last took, a goal

    @property
    def answer(self) -> Answer:
        return self._last.answer if self._last else "none"

    @property
    def error(self) -> tuple[int, str]:
        result = self._last and self._last.result  # Humble's has no fields
        return getattr(result, "error_code", 0), getattr(result, "error_msg", "")

    def ask_again(self) -> None:
        if self._last:
            self._last.ask_again()

    def cancel(self) -> None:
        for link in self._links:
            link.cancel()

    def cancel_strays(self) -> None:
        for link in self._links:
            link.cancel_strays()


def _uuid(goal_id: bytes) -> UUID:
    return UUID(uuid=list(goal_id))
