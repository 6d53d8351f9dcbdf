"""The schedule and the decisions, as the supervisor page draws them and exports them."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable, Sequence
from typing import Any

from taktline.choice_codes import without_code
from taktline.control.journal.history import History
from taktline.control.records import OrderBoard, Span
from taktline.control.shop_state import Decided
from taktline.errors import InputError
from taktline.factory import Factory, routes
from taktline.orders import Order
from taktline.orders.facts import ABSENCE
from taktline.reports.bars import Stretch, bars_of
from taktline.reports.text import CELL_DATE, with_times
from taktline.web.board import is_dated
from taktline.web.floor import Floor

# The live chart reaches only so far back, so that its cost does not grow with time.
LIVE_TICKS = 1200
LIVE_DECISIONS = 50
_LIVE_STEPS = 20  # of a route step's usual length, if that is further than LIVE_TICKS
_LIVE_ALTERNATIVES = 12
_DECISIONS_READ = 300  # they tell where one run of a task ends and the next begins

Table = list[Sequence[object]]


class Schedules:
    def __init__(self, floor: Floor, history: History) -> None:
        self._floor, self._history = floor, history
        self._reach = max(LIVE_TICKS, _LIVE_STEPS * _usual_step_ticks(floor.factory))

    def live(self) -> dict[str, Any]:
        """What has lately been done, with the plan ahead. It stands still between orders."""
        state = self._floor.state
        running = state.has_open_orders
        now = state.tick if running else state.order.ended_at or state.tick
        plan = self._floor.predictions.plan.spans if running else ()
        # A lot takes far longer than the file's time for one piece.
        lengths = [span.end - span.start for span in plan if span.doing == "work"]
        reach = max(self._reach, _LIVE_STEPS * statistics.median_high(lengths or [0]))
        since = max(0, now - reach)
        try:
            spans = self._history.spans(since=since, now=now)
            decisions = self._history.decisions(None, _DECISIONS_READ)
        except InputError as error:
            return {"problem": str(error)}
        now = max((now, *(span.end for span in spans)))
        ahead = [span for span in plan if span.end > now]
        until = max((now + reach, *(span.end for span in ahead)))
        crew = [actor.name for actor in (*state.agents, *state.machines)]
        return {
            "since": since,
            "now": now,
            "running": running,
            "actors": list(dict.fromkeys([*crew, *(span.actor for span in (*spans, *ahead))])),
            "bars": _bars(spans, decisions),
            "plan": _bars(ahead, ()),
            "absences": _absence_bars(self._floor.board, since, until),
            "decisions": [_decision(d, _LIVE_ALTERNATIVES) for d in decisions[-LIVE_DECISIONS:]],
        }

    def of_order(self, order: Order) -> dict[str, Any]:
        spans, decisions = self._spans(order), self._history.decisions(order.id)
        since = min((span.start for span in spans), default=0)
        return {
            "since": since,
            "now": max((span.end for span in spans), default=since),
            "actors": self._history.actors(order.id),
            "spans": [(s.actor, s.job, s.doing, s.start, s.end) for s in spans],
            "bars": _bars(spans, decisions),
            "decisions": [_decision(decided) for decided in decisions],
        }

    def span_table(self, order: Order) -> Table:
        header = ("actor", "job", "doing", "start", "end", "order", "product", "step")
        rows = ([getattr(span, key) for key in header] for span in self._spans(order))
        return self._dated(order, [header, *rows], "start", "end")

    def decision_table(self, order: Order) -> Table:
        header = ("tick", "task", "agents", "planner", "alternatives", "candidates")
        rows = map(_decision_row, self._history.decisions(order.id))
        return self._dated(order, [header, *rows], "tick")

    def _dated(self, order: Order, table: Table, *ticks: str) -> Table:
        board = self._floor.board
        has_dates = board.began_at_ns and is_dated(order)
        return with_times(
            table, lambda tick: board.date(tick).strftime(CELL_DATE) if has_dates else "", *ticks
        )

    def _spans(self, order: Order) -> list[Span]:
        return self._history.spans(order.id, now=self._floor.state.tick)


def _usual_step_ticks(factory: Factory) -> int:
    ticks = [
        mode.ticks for _, step in routes.steps(factory) for mode in routes.modes(factory, step)
    ]
    return statistics.median_high(ticks or [0])


def _bars(spans: Sequence[Span], decisions: Iterable[Decided]) -> list[Any]:
    """Only route work has its order among its words. Guarded tasks serve one order at a time."""
    starts = {(agent, each.tick) for each in decisions for agent in each.assignment.agents}
    names = {span.order_id: span.order for span in spans}
    return [
        {
            "actor": bar.actor,
            "job": bar.first.job,
            "words": bar.words,
            "order_id": bar.first.order_id,
            "order": names[bar.first.order_id],
            "product": bar.first.product,
            "stretches": [(each.doing, each.start, each.end) for each in bar.stretches],
        }
        for bar in bars_of(map(_stretch, spans), starts)
    ]


def _absence_bars(board: OrderBoard, since: int, until: int) -> list[dict[str, Any]]:
    """For the schedule, and cut to the ticks that it shows."""
    absences = (fact for fact in board.facts if fact.kind == ABSENCE)
    return [
        {
            "actor": fact.subject,
            "words": [fact.name or "Away"],
            "stretches": [("absence", max(start, since), min(end, until))],
        }
        for fact in absences
        for start, end in [fact.ticks(board.began_at_ns, board.tick_ns)]
        if start < until and end > since
    ]


def _stretch(s: Span) -> Stretch:
    what = (s.product and s.order, s.product, s.order_id)
    team = tuple(name for name in s.team if name != s.actor)
    return Stretch(s.actor, s.job, s.doing, s.start, s.end, *what, 0, s.quantity or 1, team)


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
        "basis": decision.basis or ("finish" if decision.planner == "lookahead" else "score"),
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
