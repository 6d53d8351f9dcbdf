"""The planner's side: answers states, and predicts the rest of the order."""

from __future__ import annotations

import time
from collections.abc import Generator

from taktline.control.dispatch.engine_states import engine_state, known_state
from taktline.control.dispatch.line_predictions import LinePredictor
from taktline.control.dispatch.plant_predictions import predictions_record, quote_record
from taktline.control.order_requests import order_of
from taktline.control.records import FactoryState, OrderRequest, Plan, Quote, TaskDecision
from taktline.engine import Engine, Status
from taktline.errors import InputError
from taktline.factory.spreads import has_spreads
from taktline.planning import Move, PlannerOptions, make_planner
from taktline.planning.prediction import Predictor
from taktline.planning.prediction.finish_ranges import FinishRange, RangeFinder
from taktline.planning.prediction.intents import intents_of
from taktline.planning.protocol import Improver

_PLANT_ALTERNATIVES = 8  # of the thousands that may be legal


class Decider:
    def __init__(self, engine: Engine, options: PlannerOptions, seed: int = 0) -> None:
        self._engine, self._name, self._seed = engine, options.planner, seed
        self._planner = make_planner(engine, options)
        self.is_plant, self.can_improve = engine.is_plant, isinstance(self._planner, Improver)
        if engine.is_plant:
            self._predictor = Predictor(engine, "atc", options.allocator, options.wait)
            self._intents = intents_of(engine, self._planner, options, seed)
        else:
            self._line_predictor = LinePredictor(engine, options, seed)
        self._ranges = RangeFinder(engine, options, seed) if has_spreads(engine.factory) else None
        self.has_ranges = self._ranges is not None
        self._moves: tuple[Move, ...] = ()
        self._run = (0, 0)  # the order and its origin
        self._tick, self._answered = 0, -1
        self._warm_up()

    def decide(self, state: FactoryState) -> TaskDecision | None:
        """None unless the state asks for a decision that has not been given."""
        self._follow(state)
        if not state.deciding or state.revision == self._answered:
            return None
        engine, began = self._engine, time.perf_counter()
        view = engine.forecast(engine_state(engine, state))
        if self.is_plant and engine.advance(view, state.tick) != Status.DECIDE:
            self._answered = state.revision
            return TaskDecision(state.revision, self._name)
        choice = self._planner.decide(view)
        self._answered, self._moves = state.revision, choice.plan[choice.task is not None :]
        if self.is_plant:
            legal = sorted(choice.values, key=lambda task: -choice.values[task])
            del legal[_PLANT_ALTERNATIVES:]
        else:
            legal = sorted(engine.legal(view), key=lambda task: task not in choice.values)
        return TaskDecision(
            revision=state.revision,
            planner=self._name,
            task=""
            if choice.task is None
            else engine.choice_name(view, choice.task, choice.batched),
            agents=[engine.agent_names[agent] for agent in choice.agents or ()],
            alternatives=[engine.choice_name(view, task) for task in legal],
            values=[float(choice.values[task]) for task in legal if task in choice.values],
            milliseconds=1000 * (time.perf_counter() - began),
        )

    def improve(self, state: FactoryState, seconds: float) -> None:
        """Searches on, from a state that asks for no decision."""
        self._follow(state)
        if isinstance(self._planner, Improver):
            view = self._engine.forecast(engine_state(self._engine, state))
            self._moves = self._planner.improve(view, seconds)

    def predict_orders(self, state: FactoryState) -> Generator[None, None, Plan]:
        """Of a plant. Like all that follow, it yields after each small step."""
        self._follow(state)
        view = known_state(self._engine, state)
        made = yield from self._predictor.predict(view, (yield from self._intents.now(view)))
        return predictions_record(made, state.revision)

    def find_ranges(self, state: FactoryState) -> Generator[None, None, dict[int, FinishRange]]:
        """Each order's likely finishes, by its id. Only for a factory that `has_ranges`."""
        assert self._ranges, "the factory has no measured spreads"
        self._follow(state)
        found = yield from self._ranges.find(known_state(self._engine, state), self._planner)
        return {key or state.order.id: own for key, own in found.items()}

    def quote(self, state: FactoryState, request: OrderRequest) -> Generator[None, None, Quote]:
        """Raises `InputError` for an order that could not be submitted."""
        engine = self._engine
        if not self.is_plant:
            raise InputError(f"'{engine.factory.name}' has no `products`, so it gives no quotes.")
        if not state.signature:
            raise InputError("the planner has no state yet. Check that state_aggregator runs.")
        self._follow(state)
        view = known_state(engine, state)
        order = order_of(request, engine.factory, engine.plant.began_at(view), state.tick)
        return quote_record((yield from self._predictor.quote(view, order, self._intents)))

    def predict(self, state: FactoryState) -> Generator[None, None, Plan]:
        """Plays the one order of a factory with guards out."""
        return self._line_predictor.predict(state, self._moves)

    def _follow(self, state: FactoryState) -> None:
        """Starts afresh for a new order. A plant's orders come and go within one run."""
        run = (0, 0) if self.is_plant else (state.order.id, state.order.began_at or 0)
        if run != self._run or (self.is_plant and state.tick < self._tick):
            self._run, self._answered, self._moves = run, -1, ()
            self._planner.reset(self._seed)
        self._tick = state.tick

    def _warm_up(self) -> None:
        """Loads the compiled code now, so that the first real decision is as quick as the rest."""
        view = self._engine.forecast(self._engine.reset(products=1, floor=True))
        if self._engine.advance(view) == Status.DECIDE:
            (self._planner if self.is_plant else self._line_predictor.stand_in).decide(view)
        self._planner.reset(self._seed)
