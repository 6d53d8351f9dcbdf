"""A live stack's orders, quotes, stock and parts as text for a terminal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from taktline.amounts import NOT_COUNTED, amount_words
from taktline.control.records import (
    OrderBoard,
    OrderPrediction,
    Part,
    Quote,
    StockEntry,
    StockLevel,
    date_of,
)
from taktline.orders import Order
from taktline.reports.text import counted, duration, table

_DATE = "%a %Y-%m-%d %H:%M"
_DRAWN_KEY_LENGTH = 32  # a program draws such keys at random, so they tell a reader nothing
_MOST_ITEMS = 3  # in a row of the table
_CUT_OFF = ("zone", "door")  # causes that are shown even for an order that is on time


def label(order: Order) -> str:
    """What people call it, if not by its id: its name, or else the key that they gave it."""
    if order.name != str(order.id):
        return order.name
    return order.key if len(order.key) < _DRAWN_KEY_LENGTH else ""


def order_line(order: Order, board: OrderBoard) -> str:
    due = "" if order.due is None else f", due {_when(board, order.due)}"
    waits = order.is_open and order.release > board.tick
    release = f", from {_when(board, order.release)}" if waits else ""
    items = ", ".join(_made(order, " of "))
    name = f" ('{order.name}')" * (order.name != str(order.id))
    ticks = f" after {order.ticks} ticks" * bool(order.ticks)
    line = f"Order {order.id}{name} is {order.status}: {items}{ticks}{release}{due}."
    return f"{line} {_lacks(order) or _awaits(order, board)}".strip()


def order_json(
    order: Order, board: OrderBoard, prediction: OrderPrediction | None = None
) -> dict[str, Any]:
    """Its times are dates. A journal of format 3 or earlier may have kept none."""
    finish = _finish(order, prediction)
    is_dated = board.began_at_ns and (order.is_open or order.ended_at is not None)

    def date(tick: int | None) -> str | None:
        return board.date(tick).isoformat() if is_dated and tick is not None else None

    summary = ("id", "key", "status", "products", "products_done", "progress", "ticks")
    return {key: getattr(order, key) for key in summary} | {
        "name": order.name,
        "items": [
            {"product": name, "quantity": count, "done": order.done[name]}
            for name, count in order.items.items()
        ],
        "release": date(order.release),
        "due": date(order.due),
        "weight": order.weight,
        "finish": date(finish),
        "likely": (likely := _likely(order, prediction)) and [date(tick) for tick in likely],
        "late_by": None if finish is None else order.tardiness(finish),
        "why": why_held(order, prediction, board),
        **order.material_json(date),
    }


def orders(
    listed: Sequence[Order], board: OrderBoard, predictions: Mapping[int, OrderPrediction]
) -> list[str]:
    """An open order's finish is the predicted one."""
    rows: list[Sequence[object]] = []
    reasons = []
    for order in listed:
        prediction = predictions.get(order.id)
        finish = _finish(order, prediction)
        items = _made(order, "/")
        made = ", ".join(items[:_MOST_ITEMS]) + ", ..." * (len(items) > _MOST_ITEMS)
        work = (made, f"{order.progress:.0%}", order.ticks or "")
        late = "" if finish is None else _lasting(board, order.tardiness(finish))
        likely = _range_words(board, _likely(order, prediction))
        times = (_when(board, order.due), _when(board, finish), late, likely)
        rows.append((order.id, label(order), order.status, *work, *times))
        if why := why_held(order, prediction, board):
            reasons.append(f"{label(order) or f'Order {order.id}'}: {why}")
    header = ("id", "order", "status", "products", "work", "ticks", "due", "finish", "late by")
    return [*table((*header, "likely"), rows, "><<<>><<><", "No orders."), *reasons]


def quote(quoted: Quote, board: OrderBoard) -> list[str]:
    own = quoted.prediction
    if own.finish < 0:
        return [f"No way to finish it was found. {own.why}".strip()]
    ahead = _lasting(board, own.finish - quoted.tick) or "no time"
    lines = [f"It would be done on {_when(board, own.finish)}, in {ahead}."]
    if own.likely_from >= 0:
        lines.append(
            f"Likely from {_when(board, own.likely_from)} to {_when(board, own.likely_until)}."
        )
    if own.late_by:
        lines.append(f"That is {_lasting(board, own.late_by)} late. {own.why}".strip())
    rows = [
        (
            delay.order,
            _lasting(board, delay.by),
            _when(board, delay.finish if delay.finish >= 0 else None),
            _lasting(board, delay.late_by),
        )
        for delay in quoted.delays
    ]
    header = ("it would delay", "by", "until", "late by")
    return [*lines, *table(header, rows, "<><>", "It would delay no other order.")]


def quote_json(quoted: Quote, board: OrderBoard) -> dict[str, Any]:
    def date(tick: int) -> str | None:
        return board.date(tick).isoformat() if tick >= 0 else None

    own = quoted.prediction
    delays = [asdict(delay) | {"finish": date(delay.finish)} for delay in quoted.delays]
    return {"finish": date(own.finish), "late_by": own.late_by, "why": own.why, "delays": delays}


def stock(levels: Sequence[StockLevel]) -> list[str]:
    def row(level: StockLevel) -> tuple[str, ...]:
        if not level.counted:
            return level.name, NOT_COUNTED, "", "", "", level.area
        there = (amount_words(each, level.unit) for each in (level.count, level.free))
        to_come = (
            amount_words(n, level.unit) if n else "" for n in (level.promised, level.lacking)
        )
        return level.name, *there, *to_come, level.area

    header = ("stock", "count", "free", "promised", "lacking", "area")
    return table(header, [row(level) for level in levels], "<>>>><", "No stocks.")


def parts(board: OrderBoard) -> list[str]:
    def row(p: Part) -> Sequence[object]:
        until = f" until {_when(board, p.ready_at)}" * (p.ready_at > board.tick)
        until *= p.stage != "outgoing"
        stage = ("waits" if until and p.stage == "ready" else p.stage.replace("_", " ")) + until
        place = (p.stage in ("outgoing", "away") and p.supplier) or p.station or p.area
        return p.name, p.product, p.quantity, p.step, p.passed or "", stage, place, p.verdict

    listed = sorted(board.parts, key=lambda part: (part.order_id, len(part.name), part.name))
    header = ("part", "product", "pieces", "step", "passed", "stage", "place", "rejected")
    return table(header, [*map(row, listed)], "<<><><<<", "No part is on the floor.")


def entries(listed: Sequence[StockEntry], zone: str) -> list[str]:
    rows = [
        (e.id, f"{date_of(e.at_ns, zone):{_DATE}}", entry_words(e), e.by, e.note) for e in listed
    ]
    return table(("entry", "when", "what", "by", "note"), rows, "><<<<", "No entries.")


def entry_words(entry: StockEntry) -> str:
    count, before, after = (
        amount_words(n, entry.unit) for n in (entry.count, entry.before, entry.after)
    )
    if entry.kind == "delivery":
        return f"{count} {entry.stock} delivered, which makes {after}"
    if entry.kind == "count":
        return f"{count} {entry.stock} counted, where {before} were expected"
    at = f" at step '{entry.step}'" if entry.step else ""
    what = f"{count} x " * (entry.count > 1) + entry.product
    return f"{what} {entry.part} rejected{at}, for {entry.outcome}"


def _made(order: Order, of: str) -> list[str]:
    """A file that does not name its one product calls it `product`."""
    return [
        f"{order.done[name]}{of}{counted(count, name) if name == 'product' else f'{count} {name}'}"
        for name, count in order.items.items()
    ]


def _likely(order: Order, prediction: OrderPrediction | None) -> tuple[int, int] | None:
    if order.is_open and prediction and prediction.likely_from >= 0:
        return prediction.likely_from, prediction.likely_until
    return None


def _range_words(board: OrderBoard, likely: tuple[int, int] | None) -> str:
    if likely is None:
        return ""
    first, last = map(board.date, likely)
    form = "%H:%M" if first.date() == last.date() else "%a %d %H:%M"
    return f"{first:{form}} to {last:{form}}"


def _finish(order: Order, prediction: OrderPrediction | None) -> int | None:
    if not order.is_open:
        return order.finished_at
    return prediction.finish if prediction and prediction.finish >= 0 else None


def why_held(order: Order, prediction: OrderPrediction | None, board: OrderBoard) -> str:
    if not order.is_open:
        return ""
    in_trouble = prediction and (prediction.finish < 0 or order.tardiness(prediction.finish))
    why = prediction.why if prediction and (in_trouble or prediction.cause in _CUT_OFF) else ""
    return _lacks(order) or why or _awaits(order, board)


def _awaits(order: Order, board: OrderBoard) -> str:
    when = _when(board, order.awaits_until)
    return f"It waits for the delivery of {order.awaits} on {when}." if order.awaits else ""


def _lacks(order: Order) -> str:
    lacks = " and ".join(f"{order.lack_words(stock)} {stock}" for stock in order.lacks)
    return f"It lacks {lacks}." if lacks else ""


def _when(board: OrderBoard, tick: int | None) -> str:
    return "" if tick is None else f"{board.date(tick):{_DATE}}"


def _lasting(board: OrderBoard, ticks: int) -> str:
    return duration(ticks * board.tick_ns / 1e9) if ticks else ""
