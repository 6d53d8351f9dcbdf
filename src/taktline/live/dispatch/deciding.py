"""The planner's side: answers states, and predicts the rest of the order."""

from __future__ import annotations

import time
from collections.abc import Generator
from dataclasses import replace

from taktline.allocation import Allocator
from taktline.engine import Engine, Recorder, State, Status
from taktline.live.dispatch.engine_states import engine_state
from taktline.live.records import FactoryState, Plan, Span, TaskDecision
from taktline.planning import Choice, Move, PlannerOptions, make_planner

_RECORDED_STEPS = 400  # of a prediction; the rest only finds the finish
_MAX_PREDICTED_DECISIONS = 5000


class Decider:
    def __init__(self, engine: Engine, options: PlannerOptions, seed: int = 0) -> None:
        self._engine, self._name, self._seed = engine, options.planner, seed
        self._planner = make_planner(engine, options)
        # Predictions follow the planner's own plan. Where it has none, this one stands in.
        quick = "ebq" if options.planner == "ebq" else "first-legal"
        self._stand_in = make_planner(engine, replace(options, planner=quick, guard=False))
        self._allocator = Allocator(engine, options.allocator or "sap", seed)
        self._moves: tuple[Move, ...] = ()
        self._run = (0, 0)  # the order and its origin
        self._answered = -1
        self._warm_up()

    def decide(self, state: FactoryState) -> TaskDecision | None:
        """None unless the state asks for a decision that has not been given."""
        if (state.order.id, state.origin_ns) != self._run:
            self._run, self._answered, self._moves = (state.order.id, state.origin_ns), -1, ()
            self._planner.reset(self._seed)
        if not state.deciding or state.revision == self._answered:
            return None
        engine, began = self._engine, time.perf_counter()
        view = engine.forecast(engine_state(engine, state))
        legal = engine.legal(view)
        choice = self._planner.decide(view)
        self._answered, self._moves = state.revision, choice.plan[choice.task is not None :]
        legal.sort(key=lambda task: task not in choice.values)
        return TaskDecision(
            revision=state.revision,
            planner=self._name,
            task="" if choice.task is None else engine.task_names[choice.task],
            agents=[engine.agent_names[agent] for agent in choice.agents or ()],
            alternatives=[engine.task_names[task] for task in legal],
            values=[float(choice.values[task]) for task in legal if task in choice.values],
            milliseconds=1000 * (time.perf_counter() - began),
        )

    def predict(self, state: FactoryState) -> Generator[None, None, Plan]:
        """Plays the order out. It yields after each small step, so that decisions come first."""
        engine, moves = self._engine, list(self._moves)
        view, recorder = engine.forecast(engine_state(engine, state)), Recorder(engine)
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
        finish = engine.now(view) if status == Status.FINISHED else -1
        return Plan(state.order.id, state.tick, finish, spans)

    def _play(self, view: State, moves: list[Move]) -> None:
        engine = self._engine
        ready = moves and engine.accepts(view, moves[0].task, moves[0].agents)
        if moves and not (ready and moves[0].tick <= engine.now(view)) and engine.can_wait(view):
            choice = Choice(None)
        elif ready:
            choice = Choice(moves[0].task, moves.pop(0).agents)
        else:
            moves.clear()
            choice = self._stand_in.decide(view)
        if choice.task is None:
            engine.wait(view)
        else:
            agents = choice.agents or self._allocator.allocate(view, choice.task)
            engine.start(view, choice.task, agents)

    def _warm_up(self) -> None:
        """Loads the compiled code now, so that the first real decision is as quick as the rest."""
        view = self._engine.forecast(self._engine.reset(products=1, floor=True))
        if self._engine.advance(view) == Status.DECIDE:
            self._stand_in.decide(view)
