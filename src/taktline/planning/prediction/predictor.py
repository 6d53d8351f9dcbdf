"""Plays the open orders to their end, and says when each is done and why it is late."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from taktline.allocation.dispatching import Dispatcher
from taktline.compiled import view
from taktline.engine import Engine, Recorder, Span, State
from taktline.engine.cut_offs import CutOffs
from taktline.engine.plant.outages import LONG_OUTAGES_A_WEEK
from taktline.engine.records.model import ZERO
from taktline.engine.records.orders import name_of
from taktline.engine.records.plant_state import EventKind, OrderStatus
from taktline.engine.records.state import LineState
from taktline.factory import routes
from taktline.planning.prediction.causes import CauseWatch
from taktline.planning.prediction.intents import Intent, Steps, result_of
from taktline.planning.prediction.outages import Outages
from taktline.planning.prediction.playout import Playout, Trace
from taktline.planning.prediction.results import Cause, ComingStep, OrderPrediction, Prediction
from taktline.planning.prediction.task_rule import TaskRule
from taktline.planning.protocol import Move

EVENTS_KEPT = 3000  # for the work lists
WORK_LIST_LENGTH = 20
_ROWS_AT_ONCE = 64
_IDLE = ("wait", "parked", "out", "off", "down")
_STAND_CLEAR = Cause("stand_clear", "", "Robots stand clear, and no task starts until they resume.")


def predict(
    engine: Engine, state: State, plan: Sequence[Move] = (), rule: str = "atc"
) -> Prediction:
    """When each open order will be done, by the plan and then the rule. `state` stays as it is."""
    return result_of(Predictor(engine, rule).predict(state, Intent(rule, plan)))


def _until_idle(spans: list[Span]) -> list[Span]:
    """A plant with shifts is found to be stuck only weeks after its last work."""
    end = max((span.end for span in spans if span.doing not in _IDLE), default=0)
    return [replace(s, end=end) if s.end > end else s for s in spans if s.start < end]


def _joined(first: ComingStep, later: ComingStep) -> ComingStep:
    return replace(
        first,
        agent=first.agent or later.agent,
        end=later.end,
        quantity=first.quantity + later.quantity,
        setup=first.setup + later.setup,
        team=tuple(dict.fromkeys(first.team + later.team)),
    )


class Predictor:
    """Makes one prediction at a time, in small steps."""

    def __init__(
        self, engine: Engine, rule: str = "atc", allocator: str | None = None, wait: bool = True
    ) -> None:
        self._engine, self._watch, self._rule = engine, CauseWatch(engine), rule
        self._dispatcher = (
            Dispatcher(engine, rule, allocator, wait, EVENTS_KEPT)
            if Dispatcher.supports(engine)
            else TaskRule(engine, rule, allocator)
        )
        self.has_rejects = any(step.rejects for _, step in routes.steps(engine.factory))
        trial = engine.reset()  # loads the compiled code before it is urgent
        self._dispatcher.play(trial, 0, 0)
        self._watch.observe(trial)

    def predict(
        self,
        state: State,
        intent: Intent | None = None,
        trace: Trace | None = None,
        most_rows: int = WORK_LIST_LENGTH,
    ) -> Steps[Prediction]:
        recorder = Recorder(self._engine)
        orders = yield from self.orders(state, intent or Intent(self._rule), recorder, trace)
        work_lists = yield from self._work_lists(state, most_rows)
        return Prediction(
            self._engine.now(state), orders, work_lists, _until_idle(recorder.spans())
        )

    def orders(
        self,
        state: State,
        intent: Intent,
        recorder: Recorder | None = None,
        trace: Trace | None = None,
    ) -> Steps[list[OrderPrediction]]:
        """The open ones, by id."""
        ahead = self._engine.forecast(state)
        playout = Playout(self._engine, self._dispatcher, ahead, intent)
        yield from playout.run(self._watch, recorder, trace)
        long_ticks = self._engine.model.plant.week_ticks // LONG_OUTAGES_A_WEEK
        found, outages, cut_offs = [], Outages(self._engine, state), CutOffs(self._engine, state)
        now = self._engine.now(state)
        records = zip(*(view(LineState, each).plant.orders for each in (state, ahead)), strict=True)
        for slot, (first, last) in enumerate(records):
            if first.status not in (OrderStatus.OPEN, OrderStatus.PAUSED):
                continue
            finish = last.ended_at if last.status == OrderStatus.FINISHED else None
            late_by = None if finish is None else max(0, finish - last.due)
            cause = None if late_by == 0 else self._watch.cause(slot, late_by)
            if self._engine.detours.stand_clear:
                finish, late_by, cause = None, None, _STAND_CLEAR
            elif finish is not None:
                # A plan has no reason to hurry what must wait for an outage in any case.
                outage = late_by and outages.lasting(min(long_ticks, late_by // 4)).of_order(slot)
                cause = outage or self._watch.obstacle_at_first(slot) or cause
                cut_off = cut_offs.of_order(slot, is_stuck=False)
                least = max(first.release, now + min(long_ticks, (late_by or 0) // 4))
                if cut_off and least < cut_off.opens_at <= finish and not outage:
                    cause = Cause(cut_off.kind, cut_off.name, cut_off.why)
            elif cause and cause.kind == "material" and first.lacked_stocks[0] == ZERO:
                cause = replace(cause, why=f"{cause.why[:-1]}, after the scrap that is expected.")
            found.append(OrderPrediction(last.id, name_of(last), finish, late_by or 0, cause))
            if slot % _ROWS_AT_ONCE == 0:
                yield
        return sorted(found, key=lambda order: order.order_id)

    def _work_lists(self, state: State, most_rows: int) -> Steps[dict[str, list[ComingStep]]]:
        plant, lists = self._engine.plant, dict[int, list[ComingStep]]()
        orders = {order.id: order for order in view(LineState, state).plant.orders}
        paused: dict[tuple[int, ...], int] = {}  # the row of each step that has more stretches
        for index, event in enumerate(self._dispatcher.events()):
            if index % _ROWS_AT_ONCE == 0:
                yield
            if event.kind not in (EventKind.STEP, EventKind.STRETCH):
                continue
            rows, order = lists.setdefault(event.station, []), orders[event.order_id]
            key = (event.station, order.id, event.number, event.step)
            row = paused.pop(key, len(rows))
            if row == most_rows:
                continue
            name = name_of(order)
            step = ComingStep(
                order_id=order.id,
                order=name,
                product=plant.names.products[event.product],
                part=f"{name}/{event.number}" if event.number <= order.numbered else "",
                step=plant.step_name(event.product, event.step),
                agent=plant.agent_name(event.agent),
                start=event.start - event.setup,
                end=event.end,
                quantity=event.quantity,
                setup=event.setup,
                team=tuple(plant.agent_names[event.agents[n]] for n in range(event.agent_count)),
            )
            rows[row : row + 1] = [_joined(rows[row], step) if row < len(rows) else step]
            if event.kind == EventKind.STRETCH:
                paused[key] = row
        return {
            name: sorted(lists.get(station, []), key=lambda step: step.start)
            for station, name in enumerate(plant.names.stations[: len(plant.model.stations)])
            if name or station in lists
        }
