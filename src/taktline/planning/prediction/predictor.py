"""Plays a plant's orders to their end: by a plan as far as it goes, and then by a rule."""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Sequence
from dataclasses import replace
from typing import TypeVar

from taktline.allocation.dispatching import Dispatcher
from taktline.compiled import view
from taktline.engine import Engine, PlantOrder, Recorder, State, Status
from taktline.engine.model import NONE
from taktline.engine.plant.orders import name_of
from taktline.engine.plant.state import EventKind, OrderStatus
from taktline.engine.state import LineState
from taktline.planning.prediction.causes import CauseWatch
from taktline.planning.prediction.results import (
    ComingStep,
    Delay,
    OrderPrediction,
    Prediction,
    Quote,
)
from taktline.planning.protocol import Move

Result = TypeVar("Result")
# It yields every millisecond or two, so that whoever runs it can put other work first.
Steps = Generator[None, None, Result]

RECORDED_TICKS = 300  # in which something happens; the spans end after them
EVENTS_KEPT = 3000  # for the work lists
WORK_LIST_LENGTH = 20
SAMPLES = 200  # what holds each order is noted so many times as the time played grows e-fold
DECISIONS_AT_ONCE = 32
_ROWS_AT_ONCE = 64


def predict(
    engine: Engine, state: State, plan: Sequence[Move] = (), rule: str = "atc"
) -> Prediction:
    """Of a state of a plant, which stays as it is."""
    return _result(Predictor(engine, rule).predict(state, plan))


def quote(engine: Engine, state: State, order: PlantOrder, rule: str = "atc") -> Quote:
    """What submitting the order now would do. Raises `InputError` where submitting it would."""
    return _result(Predictor(engine, rule).quote(state, order))


def _result(steps: Steps[Result]) -> Result:
    try:
        while True:
            next(steps)
    except StopIteration as end:
        result: Result = end.value
        return result


class Predictor:
    """Makes one prediction or quote at a time, in small steps."""

    def __init__(
        self, engine: Engine, rule: str = "atc", allocator: str | None = None, wait: bool = True
    ) -> None:
        self._engine, self._watch = engine, CauseWatch(engine)
        self._dispatcher = Dispatcher(engine, rule, allocator, wait, EVENTS_KEPT)
        trial = engine.reset(products=1)  # loads the compiled code before it is urgent
        self._dispatcher.play(trial, 0, 0)
        self._watch.observe(trial)

    def predict(self, state: State, plan: Sequence[Move] = ()) -> Steps[Prediction]:
        recorder = Recorder(self._engine)
        orders = yield from self._orders(state, plan, recorder)
        work_lists = yield from self._work_lists(state)
        return Prediction(self._engine.now(state), orders, work_lists, recorder.spans())

    def quote(self, state: State, order: PlantOrder) -> Steps[Quote]:
        """Both runs go by the rule, since a plan that was made without the order is no measure."""
        with_it = self._engine.plant.submit(state.copy(), order)
        yield
        after = {each.order_id: each for each in (yield from self._orders(with_it))}
        delays = []
        for before in (yield from self._orders(state)):
            then = after.pop(before.order_id)
            if before.finish is not None and (then.finish is None or then.finish > before.finish):
                by = None if then.finish is None else then.finish - before.finish
                delays.append(Delay(then.order_id, then.order, by, then.finish, then.late_by))
        delays.sort(key=lambda d: (d.by is not None, -min(d.late_by, d.by or 0), -(d.by or 0)))
        (own,) = after.values()
        return Quote(self._engine.now(state), replace(own, order_id=0), delays)

    def _orders(
        self, state: State, plan: Sequence[Move] = (), recorder: Recorder | None = None
    ) -> Steps[list[OrderPrediction]]:
        ahead = self._engine.forecast(state)
        yield from self._play(ahead, deque(plan), recorder)
        found = []
        records = zip(*(view(LineState, each).plant.orders for each in (state, ahead)), strict=True)
        for slot, (first, last) in enumerate(records):
            if first.status not in (OrderStatus.OPEN, OrderStatus.PAUSED):
                continue
            finish = last.ended_at if last.status == OrderStatus.FINISHED else None
            late_by = None if finish is None else max(0, finish - last.due)
            cause = None if late_by == 0 else self._watch.cause(slot, late_by)
            if finish is not None:
                cause = self._watch.obstacle_at_first(slot) or cause
            found.append(OrderPrediction(last.id, name_of(last), finish, late_by or 0, cause))
            if slot % _ROWS_AT_ONCE == 0:
                yield
        return sorted(found, key=lambda order: order.order_id)

    def _play(self, state: State, moves: deque[Move], recorder: Recorder | None) -> Steps[None]:
        engine, dispatcher, watch = self._engine, self._dispatcher, self._watch
        began = until = engine.now(state)
        watch.reset()
        watch.observe(state)
        dispatcher.forget_events(state)
        recordings = RECORDED_TICKS if recorder else 0
        while True:
            status = dispatcher.play(state, until, 0 if moves else DECISIONS_AT_ONCE)
            if status == Status.DECIDE:
                if moves:
                    self._follow(state, moves)
            else:
                watch.observe(state)
                if recorder and recordings:
                    recorder.observe(state)
                    recordings -= 1
                if status != Status.RUNNING:
                    return
                stride = 1 if recordings else 1 + (until - began) // SAMPLES
                until = max(until + stride, engine.next_tick(state) or 0)
            yield

    def _follow(self, state: State, moves: deque[Move]) -> None:
        """Makes the plan's next move or waits for it. A plan that no longer fits is dropped."""
        engine, move = self._engine, moves[0]
        if move.tick > engine.now(state) and engine.can_wait(state):
            engine.wait(state)
        elif engine.accepts(state, move.task, move.agents, move.riders):
            engine.start(state, move.task, move.agents, moves.popleft().riders)
        else:
            moves.clear()

    def _work_lists(self, state: State) -> Steps[dict[str, list[ComingStep]]]:
        plant, lists = self._engine.plant, dict[int, list[ComingStep]]()
        orders = {order.id: order for order in view(LineState, state).plant.orders}
        for index, event in enumerate(self._dispatcher.events()):
            if index % _ROWS_AT_ONCE == 0:
                yield
            rows = lists.setdefault(event.station, []) if event.kind == EventKind.STEP else None
            if rows is None or len(rows) == WORK_LIST_LENGTH:
                continue
            order = orders[event.order_id]
            name = name_of(order)
            step = ComingStep(
                order_id=order.id,
                order=name,
                product=plant.names.products[event.product],
                part=f"{name}/{event.number}" if event.number <= order.numbered else "",
                step=plant.step_name(event.product, event.step),
                agent=None if event.agent == NONE else plant.agent_names[event.agent],
                start=event.start,
                end=event.end,
            )
            rows.append(step)
        return {
            name: sorted(lists.get(station, []), key=lambda step: step.start)
            for station, name in enumerate(plant.names.stations)
            if name or station in lists
        }
