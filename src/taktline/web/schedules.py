"""The schedule and the decisions, as the supervisor page draws them and exports them."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable, Sequence
from typing import Any

from taktline.choice_codes import without_code
from taktline.control.journal.history import Decided, History
from taktline.control.records import Span
from taktline.errors import InputError
from taktline.factory import Factory, routes
from taktline.orders import Order
from taktline.reports.bars import Stretch, bars_of
from taktline.reports.text import CELL_DATE, with_times
from taktline.web.floor import Floor

# The live chart reaches only so far back, so that its cost does not grow with time.
LIVE_TICKS = 1200
LIVE_DECISIONS = 50
_LIVE_STEPS = 20  # of a plant's usual length, if they last longer than LIVE_TICKS
_LIVE_ORDERS = 20
_LIVE_ALTERNATIVES = 12
_LINE_DECISIONS = 300  # they tell where one run of a task ends and the next begins

Table = list[Sequence[object]]


class Schedules:
    def __init__(self, floor: Floor, history: History) -> None:
        self._floor, self._history = floor, history
        self._reach = max(LIVE_TICKS, _LIVE_STEPS * _usual_step_ticks(floor.factory))

    def live(self) -> dict[str, Any]:
        """What has lately been done, with the plan ahead."""
        try:
            return self._of_the_plant() if self._floor.is_plant else self._of_the_line()
        except InputError as error:
            return {"problem": str(error)}

    def of_order(self, order: Order) -> dict[str, Any]:
        spans, decisions = self._spans(order), self._history.decisions(order.id)
        since = min((span.start for span in spans), default=0) if self._floor.is_plant else 0
        return {
            "order": vars(order),
            "since": since,
            "now": max((span.end for span in spans), default=since),
            "actors": self._actors(order, spans),
            "spans": [(s.actor, s.job, s.doing, s.start, s.end) for s in spans],
            "bars": _bars(spans, decisions),
            "decisions": [_decision(decided) for decided in decisions],
        }

    def span_table(self, order: Order) -> Table:
        header = ["actor", "job", "doing", "start", "end"]
        header += ["order", "product", "step"] * self._floor.is_plant
        rows = ([getattr(span, key) for key in header] for span in self._spans(order))
        return self._dated([header, *rows], "start", "end")

    def decision_table(self, order: Order) -> Table:
        header = ("tick", "task", "agents", "planner", "alternatives", "candidates")
        return self._dated([header, *map(_decision_row, self._history.decisions(order.id))], "tick")

    def _dated(self, table: Table, *ticks: str) -> Table:
        board = self._floor.board

        def clock(tick: int) -> str:
            return board.date(tick).strftime(CELL_DATE) if board.began_at_ns else ""

        return with_times(table, clock, *ticks) if self._floor.is_plant else table

    def _spans(self, order: Order) -> Sequence[Span | Span]:
        if self._floor.is_plant:
            return self._history.order_spans(order_id=order.id, now=self._floor.state.tick)
        return self._history.spans(order.id)

    def _actors(self, order: Order, spans: Sequence[Span | Span]) -> list[str]:
        if not self._floor.is_plant:
            return self._history.actors(order.id)
        ranks = {name: rank for rank, name in enumerate(self._floor.actor_names)}
        return sorted({span.actor for span in spans}, key=lambda name: (ranks.get(name, 0), name))

    def _of_the_line(self) -> dict[str, Any]:
        history, order, plan = self._history, self._floor.state.order, self._floor.plan
        view = {"orders": [vars(each) for each in history.orders(_LIVE_ORDERS)]}
        if not order.id:
            return view
        since = max(0, order.ticks - self._reach)
        spans, decisions = (
            history.spans(order.id, since),
            history.decisions(order.id, _LINE_DECISIONS),
        )
        chart = self._chart(since, order.ticks, spans, decisions, plan.spans if plan else ())
        return view | chart | {"actors": history.actors(order.id), "running": order.under_way}

    def _of_the_plant(self) -> dict[str, Any]:
        floor, now = self._floor, self._floor.state.tick
        since = max(0, now - self._reach)
        spans, ahead = self._history.order_spans(since, now=now), floor.predictions.spans
        # A plant's spans tell their runs apart by their parts, so its last decisions are enough.
        decisions = self._history.decisions(None, LIVE_DECISIONS)
        actors = dict.fromkeys([*floor.actor_names, *(span.actor for span in (*spans, *ahead))])
        chart = self._chart(since, now, spans, decisions, ahead)
        return chart | {"actors": list(actors), "running": True}

    def _chart(
        self,
        since: int,
        now: int,
        spans: Sequence[Span | Span],
        decisions: Sequence[Decided],
        plan: Sequence[Span | Span],
    ) -> dict[str, Any]:
        now = max((now, *(span.end for span in spans)))
        ahead = (span for span in plan if span.end > now and span.start < now + self._reach)
        latest = decisions[-LIVE_DECISIONS:]
        return {
            "since": since,
            "now": now,
            "bars": _bars(spans, decisions),
            "plan": _bars(ahead, ()),
            "decisions": [_decision(decided, _LIVE_ALTERNATIVES) for decided in latest],
        }


def _usual_step_ticks(factory: Factory) -> int:
    ticks = [
        mode.ticks for _, step in routes.steps(factory) for mode in routes.modes(factory, step)
    ]
    return statistics.median_high(ticks or [0])


def _bars(spans: Iterable[Span | Span], decisions: Iterable[Decided]) -> list[Any]:
    starts = {(agent, each.tick) for each in decisions for agent in each.assignment.agents}
    stretches = (
        Stretch(s.actor, s.job, s.doing, s.start, s.end, s.order, s.product, s.order_id)
        if isinstance(s, Span)
        else Stretch(s.actor, s.job, s.doing, s.start, s.end)
        for s in spans
    )
    return [
        {
            "actor": bar.actor,
            "job": bar.first.job,
            "words": bar.words,
            "order_id": bar.first.order_id,
            "stretches": [(each.doing, each.start, each.end) for each in bar.stretches],
        }
        for bar in bars_of(stretches, starts)
    ]


def _decision(decided: Decided, most: int | None = None) -> dict[str, Any]:
    assignment, decision = decided.assignment, decided.assignment.decision
    # JSON has no infinity, which a planner may give to a task that strands the order.
    values = [round(value, 3) if math.isfinite(value) else None for value in decision.values]
    values += [None] * (len(decision.alternatives) - len(values))
    alternatives = list(zip(decision.alternatives, values, strict=False))
    if most is not None:
        alternatives.sort(
            key=lambda each: (each[0] != decision.task, each[1] is None, -(each[1] or 0))
        )
    return {
        "id": decision.revision,
        "tick": decided.tick,
        "task": decision.task,
        "agents": list(assignment.agents),
        "planner": decision.planner,
        "planner_chose_agents": bool(decision.agents),
        "milliseconds": round(decision.milliseconds, 1),
        "choices": len(alternatives),
        "alternatives": alternatives[:most],
        "candidates": list(zip(assignment.candidates, assignment.distances, strict=False)),
    }


def _decision_row(decided: Decided) -> Sequence[object]:
    view = _decision(decided)
    view["alternatives"] = [(without_code(name), value) for name, value in view["alternatives"]]
    tasks, agents = (
        "; ".join(name if value is None else f"{name}: {value}" for name, value in view[key])
        for key in ("alternatives", "candidates")
    )
    chosen = without_code(view["task"])
    return view["tick"], chosen, "; ".join(view["agents"]), view["planner"], tasks, agents
