"""`taktline what-if`: what a change would do to a running stack's orders."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Annotated

from typer import Option

from taktline.cli import options
from taktline.cli.connection import Stack
from taktline.cli.order_options import Products, Terms
from taktline.cli.stock import By
from taktline.control.adoption import adopt
from taktline.control.records import Changes, FactRequest
from taktline.errors import InputError
from taktline.orders.facts import ABSENCE, OVERTIME
from taktline.reports.comparison import comparison_json, comparison_lines

Overtime = Annotated[
    list[str] | None,
    Option(metavar="[WHO=]WHEN", help="Such as 'Sat 06:00-14:00', or 'Ann,Bo=14:00 to 16:00'."),
]
Away = Annotated[
    list[str] | None,
    Option("--away", "--down", metavar="WHO=WHEN", help="Such as 'mill=8 h', or 'Ann=Tue to Thu'."),
]
More = Annotated[
    list[str] | None, Option(metavar="WHO", help="One more of this type, or like this person.")
]


def command(
    stack: Stack,
    terms: Terms,
    products: Products = 0,
    name: Annotated[str, Option(help="Of the new order.")] = "",
    key: Annotated[str, Option(help="Of the new order; a repeat is the same order.")] = "",
    overtime: Overtime = None,
    away: Away = None,
    add: More = None,
    adopts: Annotated[bool, Option("--adopt", help="Then enter the facts and the order.")] = False,
    by: By = "",
    as_json: options.Json = False,
) -> None:
    """Compare the plan with overtime, an absence, one more robot or a rush order."""
    options.check_texts(*overtime or (), *away or (), *add or (), by)
    if not (terms.items or products) and (terms != Terms() or name or key):
        raise InputError("the new order has no products. Name them, such as pump=3.")
    changes = Changes(
        [*periods(OVERTIME, overtime), *periods(ABSENCE, away)],
        [terms.new_order(products, name, key)] if terms.items or products else [],
        add or [],
    )
    with stack.connected("what-if") as client:
        board, made = client.settled_board(), client.what_if(changes)
        result, lines = comparison_json(made, board), [*comparison_lines(made, board), ""]
        adoption = adopts and adopt(
            made.to_enter,
            client.submit,
            lambda fact: client.manage_future("enter", replace(fact, by=by)),
        )
    if adoption:
        result["adoption"] = asdict(adoption)
        lines += [adoption.message] * (not adoption.not_entered)
    else:
        lines.append("Nothing was changed." + " Add --adopt to enter it." * bool(result["adopt"]))
    options.show(as_json, result, [*lines, *made.to_edit])
    if adoption and adoption.not_entered:
        raise InputError(adoption.message)


def periods(kind: str, texts: list[str] | None) -> Iterator[FactRequest]:
    for text in texts or ():
        who, _, when = (part.strip() for part in text.rpartition("="))
        if kind == ABSENCE and not who:
            raise InputError(f"'{text}' does not say who and when. Write it like 'mill=8 h'.")
        start, found, end = re.sub(r"^(.*?\d:\d\d) ?- ?(\d\d?:\d\d)$", r"\1 to \2", when).partition(
            " to "
        )
        if not found:  # a duration or an hour counts from now, and a day is the whole of it
            start, end = "" if re.fullmatch(r"[\d.,:]+( ?[a-z]+[\d., a-z]*)?", when) else when, when
        yield from (FactRequest(kind, name.strip(), start, end) for name in who.split(","))
