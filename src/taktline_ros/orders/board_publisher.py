"""Publishes the order board, as often as that leaves the aggregator its time."""

from __future__ import annotations

import math
import time

from taktline.control.aggregation.aggregator import Aggregator
from taktline.control.records import FactoryState
from taktline_ros.common import topics
from taktline_ros.common.node import StackNode

_BOARD_SECONDS = 0.5  # at least this long between two boards
_BOARD_SHARE = 0.015  # of the time, at most, since an event that comes meanwhile waits
_LONGEST_PAUSE_SECONDS = 2.0
_BOARD_PATIENCE_SECONDS = 1.5  # for a moment in which no decision is awaited


class BoardPublisher:
    def __init__(self, node: StackNode, aggregator: Aggregator) -> None:
        self._aggregator = aggregator
        self._send = node.sender(topics.BOARD)
        self._published: tuple[int, int, bool] | None = None
        self._due = -math.inf

    def follow(self, state: FactoryState, steady: float) -> float:
        """Publishes the board if that is due. Gives the steady time at which it next may be."""
        shown = (state.revision, state.tick, bool(state.halted))
        if shown == self._published:
            return math.inf
        due = self._due + _BOARD_PATIENCE_SECONDS * state.deciding
        if steady < due:
            return due
        began = time.thread_time()
        self._send(self._aggregator.board())
        pause = min((time.thread_time() - began) / _BOARD_SHARE, _LONGEST_PAUSE_SECONDS)
        self._published, self._due = shown, steady + max(pause, _BOARD_SECONDS)
        return math.inf
