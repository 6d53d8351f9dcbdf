"""Plays the one order of a factory with guards out."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import replace

from taktline.allocation import Allocator
from taktline.control.dispatch.engine_states import known_state
from taktline.control.records import FactoryState, Plan, Span
from taktline.engine import Engine, Recorder, State, Status
from taktline.planning import Choice, Move, PlannerOptions, make_planner
from taktline.planning.prediction.outages import Outages
from taktline.planning.registry import DISPATCHING_RULES

_RECORDED_STEPS = 400  # of a prediction; the rest only finds the finish
_MAX_PREDICTED_DECISIONS = 5000


class LinePredictor:
    """It follows the planner's own plan. Where that has none, `stand_in` decides."""

    def __init__(self, engine: Engine, options: PlannerOptions, seed: int) -> None:
        is_quick = options.planner in ("ebq", *DISPATCHING_RULES)
        quick = replace(
            options, planner=options.planner if is_quick else "first-legal", guard=False
        )
        self._engine, self.stand_in = engine, make_planner(engine, quick)
        self._allocator = Allocator(engine, options.allocator or "sap", seed)

    def predict(self, state: FactoryState, plan: Sequence[Move]) -> Generator[None, None, Plan]:
        if state.order.status == "paused":
            return Plan(state.order.id, state.tick, -1, why="It is paused.")
        engine, moves = self._engine, list(plan)
        view, recorder = engine.forecast(known_state(engine, state)), Recorder(engine)
        status = Status.RUNNING
        for step in range(_RECORDED_STEPS + _MAX_PREDICTED_DECISIONS):
            recorded = step < _RECORDED_STEPS
            if recorded:
                recorder.observe(view)
            if status in (Status.FINISHED, Status.STUCK):
                break
            if status == Status.DECIDE:
                self._play(view, moves)
            status = engine.advance(view, engine.next_tick(view) if recorded else None)
            yield
        spans = [Span(s.actor, s.job or "", s.doing, s.start, s.end) for s in recorder.spans()]
        if status == Status.FINISHED:
            return Plan(state.order.id, state.tick, engine.now(view), spans)
        why = "Its finish lies too far ahead to predict."
        if status == Status.STUCK:
            why = " ".join(["No way to finish it has been found.", *engine.explain(view)[:1]])
            why = cause.why if (cause := Outages(engine, view).of_stuck_floor()) else why
        return Plan(state.order.id, state.tick, -1, spans, why)

    def _play(self, view: State, moves: list[Move]) -> None:
        engine = self._engine
        ready = moves and engine.accepts(view, moves[0].task, moves[0].agents)
        if moves and not (ready and moves[0].tick <= engine.now(view)) and engine.can_wait(view):
            choice = Choice(None)
        elif ready:
            choice = Choice(moves[0].task, moves.pop(0).agents)
        else:
            moves.clear()
            choice = self.stand_in.decide(view)
        if choice.task is None:
            engine.wait(view)
        else:
            agents = choice.agents or self._allocator.allocate(view, choice.task)
            engine.start(view, choice.task, agents)
