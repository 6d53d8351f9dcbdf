"""Dated facts as text for a terminal, and as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from taktline.control.records import OrderBoard, date_of
from taktline.orders.facts import ABSENCE, DELIVERY, Fact
from taktline.reports.text import table

_DATE = "%a %Y-%m-%d %H:%M"


def is_overdue(fact: Fact, board: OrderBoard) -> bool:
    now_ns = board.began_at_ns + board.tick * board.tick_ns
    return fact.kind == DELIVERY and fact.to_come > 0 and fact.start_ns < now_ns


def fact_json(fact: Fact, board: OrderBoard) -> dict[str, Any]:
    """Its times are dates."""
    plain = ("id", "kind", "subject", "name", "quantity", "received", "unit", "in_file", "by")
    return {key: getattr(fact, key) for key in plain} | {
        "start": date_of(fact.start_ns, board.zone).isoformat(),
        "end": date_of(fact.end_ns, board.zone).isoformat(),
        "overdue": is_overdue(fact, board),
    }


def fact_table(facts: Sequence[Fact], board: OrderBoard) -> list[str]:
    rows = [
        (
            *(fact.id, fact.kind, fact.subject, _when(fact.start_ns, board)),
            *(("", _amount(fact)) if fact.kind == DELIVERY else (_when(fact.end_ns, board), "")),
            *(fact.name, "file" if fact.in_file else "entered"),
            "overdue" * is_overdue(fact, board),
        )
        for fact in facts
    ]
    header = ("id", "kind", "of", "when", "until", "to come", "name", "source", "")
    return table(header, rows, "<<<<<><<<", "No absence, overtime or delivery is known.")


def fact_words(fact: Fact, board: OrderBoard) -> str:
    start, name = _when(fact.start_ns, board), f" ({fact.name})" * bool(fact.name)
    if fact.kind != DELIVERY:
        what = "is away" if fact.kind == ABSENCE else "works overtime"
        return f"{fact.subject} {what} from {start} to {_when(fact.end_ns, board)}{name}."
    if not fact.to_come:
        return f"The delivery of {fact.subject}{name} has come in full."
    return f"{_amount(fact)} {fact.subject}{name} to come, promised for {start}."


def _amount(fact: Fact) -> str:
    whole = fact.amount_words(fact.quantity)
    return f"{fact.to_come:.12g} of {whole}" if fact.received else whole


def _when(unix_ns: int, board: OrderBoard) -> str:
    return f"{date_of(unix_ns, board.zone):{_DATE}}"
