"""The planner's side: answers states, and predicts the rest of the orders."""

from __future__ import annotations

import time

from taktline.control.dispatch.alternatives import alternatives_to
from taktline.control.dispatch.engine_states import engine_state, follow_detours, known_state
from taktline.control.dispatch.published import plan_record, quote_record
from taktline.control.dispatch.what_if import WhatIf
from taktline.control.records import (
    Changes,
    Comparison,
    FactoryState,
    OrderRequest,
    Plan,
    Quote,
    TaskDecision,
    WholePlan,
)
from taktline.control.whole_plan.making import whole_plan
from taktline.engine import Engine, State, Status
from taktline.errors import InputError
from taktline.factory.spreads import has_spreads
from taktline.orders.pins import MAX_FROZEN
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.prediction.finish_ranges import FinishRange, RangeFinder
from taktline.planning.prediction.intents import Steps, intents_of
from taktline.planning.prediction.playout import Trace
from taktline.planning.prediction.predictor import Predictor
from taktline.planning.prediction.trial import Side, quote_in
from taktline.planning.protocol import PlanKeeper

_WARM_UP_SECONDS = 0.01


class Decider:
    def __init__(self, engine: Engine, options: PlannerOptions, seed: int = 0) -> None:
        self._engine, self._name, self._seed = engine, options.planner, seed
        self._options = options
        self._make_planners()
        self.can_improve = isinstance(self._planner, PlanKeeper)
        self.has_ranges = self._ranges is not None
        self._tick, self._answered = 0, -1
        self._followed = FactoryState()
        self._warm_up()

    def decide(self, state: FactoryState) -> TaskDecision | None:
        """None unless the state asks for a decision that has not been given."""
        self._follow(state)
        if not state.deciding or state.revision == self._answered:
            return None
        engine, began = self._engine, time.perf_counter()
        view = engine.forecast(engine_state(engine, state))
        self._answered = state.revision
        if engine.advance(view, state.tick) != Status.DECIDE:
            return TaskDecision(state.revision, self._name)
        choice = self._planner.decide(view)
        legal, values, basis = alternatives_to(engine, view, choice, self._name)
        task = "" if choice.task is None else engine.choice_name(view, choice.task, choice.batched)
        return TaskDecision(
            revision=state.revision,
            planner=self._name,
            task=task,
            agents=[engine.agent_names[agent] for agent in choice.agents or ()],
            alternatives=[engine.choice_name(view, task) for task in legal],
            values=values,
            basis=basis,
            milliseconds=1000 * (time.perf_counter() - began),
        )

    def improve(self, state: FactoryState, seconds: float) -> None:
        """Searches on, from a state that asks for no decision."""
        self._follow(state)
        if isinstance(self._planner, PlanKeeper):
            view = self._engine.forecast(engine_state(self._engine, state))
            self._planner.improve(view, seconds)

    def predict(self, state: FactoryState) -> Steps[Plan]:
        self._follow(state)
        view = known_state(self._engine, state)
        made = yield from self._predictor.predict(view, (yield from self._intents.now(view)))
        return plan_record(made, state)

    def predict_in_full(self, state: FactoryState) -> Steps[tuple[Plan, WholePlan]]:
        """One prediction, both as it is published and to its end."""
        engine, view = self._engine, self.known(state)
        trace = Trace(engine, view)
        made = yield from self._predictor.predict(view, (yield from self._intents.now(view)), trace)
        plan, ends = plan_record(made, state), (view, trace.state)
        whole = yield from whole_plan(engine, *ends, trace.events, trace.spans(), plan.orders)
        return plan, whole

    def work_lists(self, state: FactoryState) -> Steps[Plan]:
        """A prediction whose work lists are long enough for any freeze."""
        view = self.known(state)
        intent = yield from self._intents.now(view)
        made = yield from self._predictor.predict(view, intent, most_rows=MAX_FROZEN + 1)
        return plan_record(made, state)

    def admitted(self, state: FactoryState) -> int | None:
        """The id of the order that has the floor to itself, if there is one."""
        return self._engine.book.admitted(engine_state(self._engine, state))

    def find_ranges(self, state: FactoryState) -> Steps[dict[int, FinishRange]]:
        """Each order's likely finishes, by its id. Only for a factory that `has_ranges`."""
        assert self._ranges, "the factory has no measured spreads"
        self._follow(state)
        return (yield from self._ranges.find(known_state(self._engine, state), self._planner))

    def known(self, state: FactoryState) -> State:
        """The engine's state, from which to answer a question."""
        if not state.signature:
            raise InputError("the planner has no state yet. Check that state_aggregator runs.")
        self._follow(state)
        return known_state(self._engine, state)

    def quote(self, state: FactoryState, request: OrderRequest) -> Steps[Quote]:
        """Raises `InputError` for an order that could not be submitted."""
        made = yield from self._trial(state, Changes(orders=[request])).compare()
        return quote_record(quote_in(made))

    def what_if(self, state: FactoryState, changes: Changes) -> Steps[Comparison]:
        """Raises `InputError` for a change that could not be made."""
        return (yield from self._trial(state, changes).answer())

    def _trial(self, state: FactoryState, changes: Changes) -> WhatIf:
        live = Side(self._predictor, self._intents, self.known(state))
        return WhatIf(self._engine, live, self._side_for, changes)

    def _side_for(self, engine: Engine, state: State) -> Side:
        options = self._options
        intents = intents_of(engine, make_planner(engine, options), options, self._seed)
        return Side(Predictor(engine, "atc", options.allocator, options.wait), intents, state)

    def _make_planners(self) -> None:
        engine, options, seed = self._engine, self._options, self._seed
        self._planner = make_planner(engine, options)
        self._planner.reset(seed)
        self._predictor = Predictor(engine, "atc", options.allocator, options.wait)
        self._intents = intents_of(engine, self._planner, options, seed)
        self._ranges = RangeFinder(engine, options, seed) if has_spreads(engine.factory) else None

    def _follow(self, state: FactoryState) -> None:
        """Starts afresh if the clock has gone back, as with a new journal, or a way has changed."""
        if state is not self._followed:
            before, intents = self._engine.detours, self._intents
            follow_detours(self._engine, state)
            if list(state.detours) != list(self._followed.detours):
                self._make_planners()  # their plans and their tables have the old times
                if not (before.cuts_off or self._engine.detours.cuts_off):
                    self._intents.inherit(intents)
            self._followed = state
        if state.tick < self._tick:
            self._answered = -1
            self._planner.reset(self._seed)
        self._tick = state.tick

    def _warm_up(self) -> None:
        """Loads the compiled code now, so that the first real decision is as quick as the rest."""
        view = self._engine.forecast(self._engine.reset(products=1, floor=True))
        if isinstance(self._planner, PlanKeeper):  # its budget for a decision may be long
            self._planner.improve(view, _WARM_UP_SECONDS)
        elif self._engine.advance(view) == Status.DECIDE:
            self._planner.decide(view)
        self._planner.reset(self._seed)
