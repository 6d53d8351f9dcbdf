"""The aggregator's order action. An order outlives the goal that asked for it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.task import Future

from taktline.control.aggregation import leftovers
from taktline.control.aggregation.aggregator import Aggregator
from taktline.control.records import FactoryState
from taktline.errors import InputError
from taktline.orders import ENDED, Order
from taktline_msgs.action import RunOrder
from taktline_ros.common import topics
from taktline_ros.common.convert import to_message
from taktline_ros.common.node import StackNode

_RESULT_KEPT_SECONDS = 30


@dataclass
class _Follower:
    goal: Any
    order_id: int
    ended: Future
    told: Order | None = None


class OrderServer:
    def __init__(self, node: StackNode, aggregator: Aggregator, wake: Callable[[], None]) -> None:
        self._aggregator, self._wake = aggregator, wake
        self._followers: list[_Follower] = []
        self._server = ActionServer(
            node,
            RunOrder,
            topics.RUN_ORDER,
            self._run,
            cancel_callback=self._cancel,
            result_timeout=_RESULT_KEPT_SECONDS,
        )

    def follow(self, state: FactoryState) -> None:
        """Gives feedback on each goal's order, and ends the goals of those that have ended."""
        for follower in [] if state.halted else list(self._followers):
            try:
                order = self._aggregator.order(follower.order_id)
            except InputError:
                continue  # the journal cannot be read; the next commit raises the alert
            if order.status in ENDED:
                self._followers.remove(follower)
                follower.ended.set_result(order)
            elif follower.told is None or _news(order) != _news(follower.told):
                follower.goal.publish_feedback(RunOrder.Feedback(order=to_message(order)))
                follower.told = order

    def _request(self, verb: str, order_id: int = 0, **fields: Any) -> Order:
        self._wake()
        return self._aggregator.manage(verb, order_id, **fields)

    async def _run(self, goal: Any) -> Any:
        if goal.is_cancel_requested:
            goal.canceled()
            return RunOrder.Result(message="cancelled before it was queued")
        try:
            order = self._request("submit", products=goal.request.products, key=goal.request.key)
        except InputError as error:  # a rejection could not say why
            goal.abort()
            return RunOrder.Result(message=str(error))
        follower = _Follower(goal, order.id, Future())
        self._followers.append(follower)
        order = await follower.ended
        if order.status == "finished":
            goal.succeed()
            return RunOrder.Result(order=to_message(order))
        (goal.canceled if goal.is_cancel_requested else goal.abort)()
        return RunOrder.Result(order=to_message(order), message=self._cancelled(order))

    def _cancelled(self, order: Order) -> str:
        ends = self._aggregator.loose_ends()
        if ends.order_id != order.id or not ends.leftovers:
            return "the order was cancelled"
        return f"the order was cancelled, and left this: {leftovers.in_words(ends.leftovers)}"

    def _cancel(self, goal: Any) -> CancelResponse:
        try:
            for follower in self._followers:
                if follower.goal is goal:
                    self._request("cancel", follower.order_id)
        except InputError:
            return CancelResponse.REJECT
        return CancelResponse.ACCEPT


def _news(order: Order) -> tuple[str, float]:
    return order.status, order.progress
