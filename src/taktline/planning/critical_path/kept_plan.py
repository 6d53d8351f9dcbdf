"""The plan that is being acted on, and the state that it expects next."""

from __future__ import annotations

import copy
from functools import cached_property

import numpy as np

from taktline.engine import Engine, State, Status
from taktline.planning.critical_path.plans import MoveList
from taktline.planning.critical_path.replayer import Replay
from taktline.planning.protocol import Move


class KeptPlan:
    def __init__(self, engine: Engine, state: State, replay: Replay, most_moves: int) -> None:
        self.replay, self._engine, self._most_moves = replay, engine, most_moves
        self.is_balanced = False  # a search has tried to share its work evenly
        self._expected, self._taken, self._waited = state.copy(), 0, 0

    def copy(self) -> KeptPlan:
        """It shares the replay, which no one changes any more."""
        twin = copy.copy(self)
        twin._expected = self._expected.copy()  # noqa: SLF001
        return twin

    @cached_property
    def _list(self) -> MoveList:
        """Made late, since most plans are beaten before anyone asks."""
        return MoveList(self.replay.trace, self._most_moves)

    @property
    def moves(self) -> tuple[Move, ...]:
        return self._list.moves[self._taken :]

    @property
    def entry(self) -> int:
        """The first entry of the replay's trace that is still to come."""
        return self._list.places[self._taken] if self._taken else 0

    @property
    def finish(self) -> int | None:
        score = self.replay.score
        return int(score.finish) if score and not score.unfinished else None

    def expects(self, state: State) -> bool:
        """Whether all has gone as planned, and the plan still says what to do."""
        if self._engine.advance(self._expected) != Status.DECIDE:
            return False
        if not np.array_equal(self._expected, state):
            return False
        if self._taken == len(self._list.moves):
            if self._list.is_whole and self.replay.score is not None:
                return True
            if self._taken < self._most_moves:
                return False
            self._most_moves *= 2
            del self._list
        return self._taken < len(self._list.moves)

    def take(self) -> Move | None:
        """The move that is due, or None to wait."""
        engine, listed = self._engine, self._list
        if self._taken < len(listed.moves) and self._waited == listed.waits[self._taken]:
            move = listed.moves[self._taken]
            if engine.accepts(self._expected, move.task, move.agents, move.batched):
                engine.start(self._expected, move.task, move.agents, move.batched)
                self._taken, self._waited = self._taken + 1, 0
                return move
        if self._taken < len(listed.moves) and self._waited >= listed.waits[self._taken]:
            self._expected[:] = 0  # no state equals this, so the next decision repairs the plan
        elif engine.can_wait(self._expected):
            engine.wait(self._expected)
        self._waited += 1
        return None
