"""Publishes the order board, and serves the requests that put orders and stock on it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

from taktline.control.aggregation.aggregator import Aggregator
from taktline.control.records import FactoryState, OrderItem, OrderRequest, StockEntry
from taktline.errors import InputError
from taktline_msgs.srv import AmendOrder, EnterStock, SubmitOrders
from taktline_ros.common import topics
from taktline_ros.common.convert import from_message, to_message
from taktline_ros.common.node import StackNode

_BOARD_SECONDS = 0.5  # at least this long between two boards
_BOARD_SHARE = 0.015  # of the time, at most, since an event that comes meanwhile waits
_LONGEST_PAUSE_SECONDS = 2.0
_BOARD_PATIENCE_SECONDS = 1.5  # for a moment in which no decision is awaited


class BoardServer:
    def __init__(self, node: StackNode, aggregator: Aggregator, wake: Callable[[], None]) -> None:
        self._node, self._aggregator, self._wake = node, aggregator, wake
        self._serve(SubmitOrders, topics.SUBMIT_ORDERS, self._submit)
        self._serve(AmendOrder, topics.AMEND_ORDER, self._amend)
        self._serve(EnterStock, topics.ENTER_STOCK, self._enter)
        self._send_board = node.sender(topics.BOARD)
        self._boarded: tuple[int, int, bool] | None = None
        self._board_due = -math.inf

    def follow(self, state: FactoryState, steady: float) -> float:
        """Publishes the board if that is due. Gives the steady time at which it next may be."""
        shown = (state.revision, state.tick, bool(state.halted))
        if shown == self._boarded:
            return math.inf
        due = self._board_due + _BOARD_PATIENCE_SECONDS * state.deciding
        if steady < due:
            return due
        began = time.thread_time()
        self._send_board(self._aggregator.board())
        pause = min((time.thread_time() - began) / _BOARD_SHARE, _LONGEST_PAUSE_SECONDS)
        self._boarded, self._board_due = shown, steady + max(pause, _BOARD_SECONDS)
        return math.inf

    def _serve(self, kind: Any, name: str, act: Callable[[Any, Any], None]) -> None:
        def answer(request: Any, response: Any) -> Any:
            self._wake()
            try:
                act(request, response)
                response.accepted = True
            except InputError as error:
                response.message = str(error)
            return response

        self._node.create_service(kind, name, answer)

    def _submit(self, request: Any, response: Any) -> None:
        asked = [from_message(order, OrderRequest) for order in request.orders]
        orders, notes = self._aggregator.submit(asked)
        response.orders, response.message = [to_message(o) for o in orders], "\n".join(notes)

    def _amend(self, request: Any, response: Any) -> None:
        items = [from_message(item, OrderItem) for item in request.items]
        changes = OrderRequest("", "", items, request.release, request.due, request.weight)
        response.order = to_message(self._aggregator.amend(request.order_id, changes))

    def _enter(self, request: Any, response: Any) -> None:
        response.entry = to_message(self._aggregator.enter(from_message(request.entry, StockEntry)))
