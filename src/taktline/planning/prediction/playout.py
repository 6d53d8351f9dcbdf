"""Plays a forecast to its end: as the planner intends, and then by a rule."""

from __future__ import annotations

from collections import deque

from taktline.allocation.dispatching import Dispatcher
from taktline.compiled import view
from taktline.engine import Engine, PartEvent, Recorder, Span, State, Status
from taktline.engine.records.state import LineState
from taktline.planning.prediction.causes import CauseWatch
from taktline.planning.prediction.intents import Intent, Steps
from taktline.planning.prediction.rejects import ExpectedRejects
from taktline.planning.prediction.task_rule import TaskRule

RECORDED_TICKS = 300  # in which something happens; the spans end after them
SAMPLES = 200  # what holds each order is noted so many times as the time played grows e-fold
DECISIONS_AT_ONCE = 32


class Trace:
    """Keeps all that happens in a playout from that state on, which makes it slower."""

    def __init__(self, engine: Engine, state: State, records: bool = True) -> None:
        self._plant, self._logged = engine.plant, view(LineState, state).plant.logged
        self._recorder = Recorder(engine) if records else None
        self.events: list[PartEvent] = []
        self.state = state  # the last that it has seen

    def observe(self, state: State) -> None:
        events, self._logged = self._plant.history(state, self._logged)
        self.events += events
        self.state = state
        if self._recorder:
            self._recorder.observe(state)

    def spans(self) -> list[Span]:
        return self._recorder.spans() if self._recorder else []


class Playout:
    """It runs the state in place."""

    def __init__(
        self, engine: Engine, dispatcher: Dispatcher | TaskRule, state: State, intent: Intent
    ) -> None:
        self._engine, self._dispatcher, self._state = engine, dispatcher, state
        self._moves, self._replan = deque(intent.plan), intent.replanner(state)
        self._rejects = ExpectedRejects(engine, state, intent.counts_rejects)
        dispatcher.use_rule(intent.rule)
        dispatcher.forget_events(state)

    def run(
        self, watch: CauseWatch, recorder: Recorder | None, trace: Trace | None = None
    ) -> Steps[None]:
        engine, state, line = self._engine, self._state, view(LineState, self._state)
        began = until = goal = look_at = line.now
        last_return = max((actor.back_at for actor in line.actors), default=began)
        watch.reset()
        watch.observe(state)
        self._rejects.judge()
        recordings, admitted = RECORDED_TICKS if recorder else 0, line.plant.admitted
        while True:
            # The weeks until something is back do not show that the plant is stuck.
            line.plant.last_progress = max(line.plant.last_progress, last_return)
            is_closely_run = bool(self._moves or self._replan or self._rejects.may_come or trace)
            status = self._dispatcher.play(state, until, 0 if is_closely_run else DECISIONS_AT_ONCE)
            if trace:
                trace.observe(state)
            if line.plant.admitted != admitted:  # the plan was for the last order
                admitted = line.plant.admitted
                watch.observe(state)
                self._moves.clear()
            if status == Status.DECIDE:
                if is_closely_run:
                    yield from self._decide()
            else:
                self._rejects.judge()  # the engine goes on with a lot by itself
                if status != Status.RUNNING or until >= look_at:
                    watch.observe(state)
                    if recorder and recordings:
                        recorder.observe(state)
                        recordings -= 1
                    look_at = until + 1 + (0 if recordings else (until - began) // SAMPLES)
                if status != Status.RUNNING:
                    return
                # A scrapped part is allotted new material only between two calls.
                earliest = until + 1 if self._rejects.may_come else look_at
                next_tick = max(until + 1, engine.next_tick(state) or 0)
                goal = goal if until < goal else max(earliest, next_tick)
                # A trace stops on the way too, and the watch sees the same ticks as without one.
                until = min(goal, next_tick) if trace else goal
            yield

    def _decide(self) -> Steps[None]:
        engine, state = self._engine, self._state
        self._rejects.judge()
        if self._rejects.have_taken_effect():
            self._moves.clear()
        if not (self._follow() or (yield from self._follow_a_new_plan())):
            if choice := self._dispatcher.choose(state):
                engine.start(state, *choice)
            else:
                engine.wait(state)
        self._rejects.judge()

    def _follow(self) -> bool:
        """Makes the plan's next move or waits for it. A plan that no longer fits is dropped."""
        engine, state, move = self._engine, self._state, next(iter(self._moves), None)
        if move and move.tick > engine.now(state) and engine.can_wait(state):
            engine.wait(state)
        elif move and engine.accepts(state, move.task, move.agents, move.batched):
            engine.start(state, move.task, move.agents, self._moves.popleft().batched)
        else:
            self._moves.clear()
            return False
        return True

    def _follow_a_new_plan(self) -> Steps[bool]:
        plan = (yield from self._replan(self._state)) if self._replan else None
        if plan is None:
            self._replan = None
        elif not plan and self._engine.can_wait(self._state):
            self._engine.wait(self._state)
            return True
        self._moves.extend(plan or ())
        return self._follow()
