"""A what-if's comparison as text for a terminal, and as JSON."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from taktline.control.records import (
    Changes,
    ComparedOrder,
    Comparison,
    OrderBoard,
    OrderPrediction,
)
from taktline.reports.text import columns, counted, duration, table

_SIDES = {"as_is": "as it is", "replanned": "replanned only", "changed": "with the change"}
_CONTROL = "Replanning alone would move orders too, which is not counted as an effect."


class Totals(NamedTuple):
    """Times are ticks."""

    late: int
    lateness: int
    unfinished: int
    last_finish: int | None


def comparison_lines(made: Comparison, board: OrderBoard) -> list[str]:
    def when(tick: int | None) -> str:
        return "none" if tick is None or tick < 0 else _date(board, tick)

    def late(ticks: int) -> str:
        return _lasting(board, ticks) if ticks else ""

    def row(order: ComparedOrder) -> Sequence[str]:
        before, after, shift = order.as_is, order.changed, _shift(order)
        first = "new" if order.is_new else when(before.finish)
        control = when(order.replanned.finish) * ("replanned" in totals and not order.is_new)
        effect = f"{_lasting(board, shift)} {'later' if shift > 0 else 'earlier'}" * bool(shift)
        changed = when(after.finish), late(after.late_by)
        return order.order, first, late(before.late_by), control, *changed, effect

    totals = _totals(made)
    measures: dict[str, Callable[[Totals], object]] = {
        "late orders": lambda each: each.late,
        "lateness in all": lambda each: late(each.lateness) or "none",
        "with no finish": lambda each: each.unfinished,
        "last finish": lambda each: when(each.last_finish),
    }
    summary = [(name, *map(read, totals.values())) for name, read in measures.items()]
    header = (
        "order",
        "as it is",
        "late by",
        "replanned only",
        "with the change",
        "late by",
        "effect",
    )
    return [
        *made.changes,
        *("", *verdict(made, board), ""),
        *columns([("", *(_SIDES[side] for side in totals)), *summary], "<" + ">" * len(totals)),
        "",
        *table(header, [*map(row, _differing(made))], "<<><<>>", "No finish moves."),
    ]


def comparison_json(made: Comparison, board: OrderBoard) -> dict[str, Any]:
    """Times are ticks, and each finish is also given as a `date`."""

    def side(own: OrderPrediction) -> dict[str, Any]:
        finish = own.finish if own.finish >= 0 else None
        date = None if finish is None else board.date(finish).isoformat()
        return {"finish": finish, "date": date, "late_by": own.late_by, "why": own.why}

    def row(order: ComparedOrder) -> dict[str, Any]:
        sides = {name: side(getattr(order, name)) for name in _SIDES}
        return {
            "order": order.order,
            "due": order.due if order.has_due else None,
            "differs": order in differing,
            **(sides | ({"as_is": None, "replanned": None} if order.is_new else {})),
        }

    differing = _differing(made)
    return {
        "tick": made.tick,
        "changes": list(made.changes),
        "verdict": verdict(made, board),
        "totals": {name: each._asdict() for name, each in _totals(made).items()},
        "orders": [*map(row, differing + [o for o in made.orders if o not in differing])],
        "adopt": _requests(made.to_enter),
        "to_edit": list(made.to_edit),
    }


def verdict(made: Comparison, board: OrderBoard) -> list[str]:
    """What the change itself does: it is set against the control, and not against the live plan."""
    lines = [_of_new_order(order, board) for order in made.orders if order.is_new]
    old, others = [order for order in made.orders if not order.is_new], "other " * bool(lines)
    if all(order.as_is.finish == order.changed.finish for order in old):
        return [*lines, f"No difference to any {others}order was found."]
    before, after = _sum([o.replanned for o in old]), _sum([o.changed for o in old])
    pairs = [(o.replanned.finish, o.changed.finish) for o in old]
    shifts = [then - first for first, then in pairs if min(first, then) >= 0]
    if more := after.unfinished - before.unfinished:
        lines.append(f"{_orders(more, others)} would have no finish.")
    if more := after.late - before.late:
        lines.append(f"{_orders(more, others)} would be late.")
    if more := after.lateness - before.lateness:
        lines.append(
            f"Lateness would {'rise' if more > 0 else 'fall'} by {_lasting(board, more)} in all."
        )
    if more := round(sum(shifts) / max(1, len(shifts))):
        way = f"{_lasting(board, more)} {'later' if more > 0 else 'earlier'}"
        lines.append(f"On average, {others}orders would finish {way}.")
    elif before[:-1] == after[:-1]:
        lines.append(f"The {others}orders would neither gain nor lose in all.")
    return lines + [_CONTROL] * _has_control(made)


def _of_new_order(order: ComparedOrder, board: OrderBoard) -> str:
    own = order.changed
    if own.finish < 0:
        return f"No way to finish '{order.order}' was found. {own.why}".strip()
    late = f", {_lasting(board, own.late_by)} late" if own.late_by else ", on time" * order.has_due
    return f"'{order.order}' would be done on {_date(board, own.finish)}{late}. {own.why}".strip()


def _orders(more: int, others: str) -> str:
    return counted(abs(more), f"{'more' if more > 0 else 'fewer'} {others}order")


def _has_control(made: Comparison) -> bool:
    return any(order.replanned.finish != order.as_is.finish for order in made.orders)


def _totals(made: Comparison) -> dict[str, Totals]:
    sides = (side for side in _SIDES if side != "replanned" or _has_control(made))
    return {
        side: _sum([getattr(o, side) for o in made.orders if side == "changed" or not o.is_new])
        for side in sides
    }


def _sum(orders: Sequence[OrderPrediction]) -> Totals:
    lateness = [order.late_by for order in orders if order.late_by]
    finishes = [order.finish for order in orders if order.finish >= 0]
    unfinished = len(orders) - len(finishes)
    return Totals(len(lateness), sum(lateness), unfinished, max(finishes, default=None))


def _differs(order: ComparedOrder) -> bool:
    return order.is_new or {order.as_is.finish, order.replanned.finish} != {order.changed.finish}


def _differing(made: Comparison) -> list[ComparedOrder]:
    """New ones first, and then by the effect on their lateness and their finish."""

    def weight(order: ComparedOrder) -> tuple[int, ...]:
        before, after = order.replanned, order.changed
        has_stopped = min(before.finish, after.finish) < 0
        return order.is_new, has_stopped, abs(after.late_by - before.late_by), abs(_shift(order))

    return sorted(filter(_differs, made.orders), key=weight, reverse=True)


def _shift(order: ComparedOrder) -> int:
    before, after = order.replanned.finish, order.changed.finish
    return after - before if min(before, after) >= 0 else 0


def _requests(changes: Changes) -> dict[str, Any] | None:
    """As the HTTP API takes them."""
    fields = ("kind", "subject", "start", "end", "quantity", "unit", "name", "key")
    facts = [{key: it for key in fields if (it := getattr(fact, key))} for fact in changes.facts]
    orders = [
        {key: getattr(order, key) for key in ("name", "key", "release", "due", "weight")}
        | {"items": {item.product: item.quantity for item in order.items}}
        | {
            "reached": {
                i.product: {"step": i.step, "done": i.passed}
                for i in order.items
                if i.step or i.passed
            }
        }
        for order in changes.orders
    ]
    return {"facts": facts, "orders": orders} if facts or orders else None


def _date(board: OrderBoard, tick: int) -> str:
    return f"{board.date(tick):%a %Y-%m-%d %H:%M}"


def _lasting(board: OrderBoard, ticks: int) -> str:
    return duration(abs(ticks) * board.tick_ns / 1e9)
