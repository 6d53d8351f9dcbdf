"""What the planner does between decisions: what it is asked, predictions, and a better plan."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import partial
from typing import Any

from taktline.control.dispatch.deciding import Decider
from taktline.control.dispatch.likely_ranges import LikelyRanges
from taktline.control.records import FactoryState, Plan, WholePlan
from taktline.errors import InputError

PREDICTION_SECONDS = 1.0  # at least this long between two
PREDICTION_SHARE = 0.2  # of one core, at most
STALE_SECONDS = 10.0  # after so long with no new one, a prediction goes before any question
SEARCH_SECONDS = 0.005  # at a stretch, and so the most that a decision waits for it
SEARCH_PATIENCE_SECONDS = 10.0  # of search on a floor where nothing happens
SETTLING_SECONDS = 1.0  # that the whole plan waits for a decision on its way
MOST_QUESTIONS_WAITING = 16  # a client repeats its question while it waits

Task = Callable[[FactoryState], Generator[None, None, Any]]  # it yields every few milliseconds
Answer = Callable[[Any], None]  # takes the task's result, or its `InputError`


@dataclass
class _Work:
    steps: Generator[None, None, Any]
    answer: Answer
    is_prediction: bool


def _ways(state: FactoryState) -> object:
    return list(state.detours), state.stand_clear


class SpareTime:
    """Works in short turns on the planner's thread, so that a decision always comes first."""

    def __init__(
        self, decider: Decider, search_share: float, publish: Callable[[Plan], None]
    ) -> None:
        self._decider, self._search_share, self._publish = decider, search_share, publish
        self._requests: list[tuple[object, Task, Answer]] = []  # until each is answered
        self._work: _Work | None = None
        self._ranges = LikelyRanges(decider.find_ranges) if decider.has_ranges else None
        self._predict_at = self._search_at = -math.inf
        self._told: Plan | None = None  # the last prediction
        self._now = self._told_at = self._repeat_at = math.inf
        self._shows_orders = False  # the last plan did, so one more must withdraw them
        self._state = FactoryState()  # the latest
        self._searched = (-1, 0.0)  # a revision, and the seconds spent on it

    def ask(self, question: object, task: Task, answer: Answer) -> None:
        """Safe from any thread. `answer` is called in a later turn, or at once with a refusal."""
        if len(self._requests) >= MOST_QUESTIONS_WAITING:
            answer(InputError("the planner has too many questions waiting. Ask again in a moment."))
        else:
            self._requests.append((question, task, answer))

    def take_turn(self, state: FactoryState, now: float) -> float | None:
        """Does a few milliseconds of work. Gives the seconds until it has more, or None."""
        if state is not self._state and _ways(state) != _ways(self._state):
            self._start_afresh()
        self._state, self._now = state, now
        # While a decision is on its way, the state does not yet show the plan's first move.
        settled = not state.deciding
        predicts = settled and (state.has_open_orders or self._shows_orders)
        if self._work is None and predicts and now >= self._predict_at:
            self._begin_prediction(state, now)
        is_stale = now > self._told_at + STALE_SECONDS
        if self._requests and (self._work is None or (self._work.is_prediction and not is_stale)):
            question, task, _ = self._requests[0]
            self._work = _Work(task(state), partial(self._answer, question), False)
        if self._work:
            if self._told and now >= self._repeat_at and not self._work.is_prediction:
                self._repeat(self._told)  # or the pages would take the planner for dead
            self._step(self._work)
            return 0.0
        searches = settled and self._may_search(state)
        if searches and now >= self._search_at:
            self._search(state, now)
        due = [self._predict_at] * predicts + [self._search_at] * searches
        if self._ranges and settled:
            due += self._ranges.take_turn(state, now)
        return max(0.0, min(due) - now) if due else None

    def whole_plan(self, _: FactoryState) -> Generator[None, None, WholePlan]:
        """A `Task`. Its prediction is published too, so the pages show the same plan."""
        give_up_at = time.monotonic() + SETTLING_SECONDS
        while self._state.deciding and time.monotonic() < give_up_at:
            yield
        state = self._state
        plan, whole = yield from self._decider.predict_in_full(state)
        self._tell(state, plan)
        return whole

    def _start_afresh(self) -> None:
        """What is under way has the old travel times. A question stays, and is begun again."""
        self._work, self._predict_at = None, -math.inf
        self._ranges = self._ranges and LikelyRanges(self._decider.find_ranges)

    def _answer(self, question: object, result: object) -> None:
        """A client asks again while it waits, and one result does for all equal questions."""
        for asked in [each for each in self._requests.copy() if each[0] == question]:
            self._requests.remove(asked)
            asked[2](result)

    def _begin_prediction(self, state: FactoryState, now: float) -> None:
        self._work = _Work(self._decider.predict(state), partial(self._tell, state), True)
        self._predict_at = now + PREDICTION_SECONDS

    def _tell(self, state: FactoryState, plan: Plan) -> None:
        if self._ranges:
            plan = self._ranges.added_to(plan, state, self._decider.admitted(state))
        self._shows_orders, self._told, self._told_at = state.has_open_orders, plan, self._now
        self._repeat(plan)

    def _repeat(self, plan: Plan) -> None:
        self._repeat_at = self._now + STALE_SECONDS / 2
        self._publish(plan)

    def _step(self, work: _Work) -> None:
        began = time.thread_time()
        try:
            next(work.steps)
        except StopIteration as end:
            self._work = None
            work.answer(end.value)
        except InputError as error:
            if work.is_prediction:
                raise
            self._work = None
            work.answer(error)
        if work.is_prediction:
            self._predict_at += (time.thread_time() - began) / PREDICTION_SHARE

    def _may_search(self, state: FactoryState) -> bool:
        if not (self._search_share and self._decider.can_improve):
            return False
        if self._searched[0] != state.revision:
            self._searched = state.revision, 0.0
        return state.is_working and self._searched[1] < SEARCH_PATIENCE_SECONDS

    def _search(self, state: FactoryState, now: float) -> None:
        began = time.thread_time()
        self._decider.improve(state, SEARCH_SECONDS)
        used = max(time.thread_time() - began, SEARCH_SECONDS)
        self._search_at = now + used / self._search_share
        self._searched = state.revision, self._searched[1] + used
