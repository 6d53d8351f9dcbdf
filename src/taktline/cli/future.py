"""`taktline future`: a running stack's dated absences, overtime and promised deliveries."""

from __future__ import annotations

import uuid
from dataclasses import replace
from typing import Annotated

import typer

from taktline.cli import options
from taktline.cli.connection import Stack
from taktline.cli.stock import By, Key
from taktline.control.records import FactRequest
from taktline.errors import InputError
from taktline.reports import facts

app = options.App(
    help="List or enter maintenance, leave, overtime and promised deliveries.", no_args_is_help=True
)

_TIMES = "2027-03-01 07:00, 14:30 or 2 h"
_AMOUNT = "Such as 40, or 0.7t. The default unit is the stock's."

Id = Annotated[str, typer.Argument(metavar="ID", help="As `taktline future list` shows it.")]
Resource = Annotated[
    str, typer.Argument(metavar="RESOURCE", help="A person, a robot, a tool or a machine.")
]
From = Annotated[str, typer.Option("--from", help=f"Such as {_TIMES}. The default is now.")]
To = Annotated[
    str, typer.Option("--to", help="A duration counts from its start. A day alone is included.")
]
Date = Annotated[str, typer.Option(help=f"Such as {_TIMES}. A day alone means by its end.")]


@app.command("list")
def list_facts(stack: Stack, as_json: options.Json = False) -> None:
    """Show what is under way, still to come or overdue."""
    board = stack.board("future")
    listed = [facts.fact_json(fact, board) for fact in board.facts]
    options.show(as_json, {"facts": listed}, facts.fact_table(board.facts, board))


def _add_period(kind: str, about: str) -> None:
    @app.command(kind, help=about)
    def enter(
        stack: Stack,
        resource: Resource,
        end: To,
        start: From = "",
        reason: Annotated[str, typer.Option(help="Such as maintenance or leave.")] = "",
        by: By = "",
        as_json: options.Json = False,
    ) -> None:
        _ask(stack, "enter", FactRequest(kind, resource, start, end, name=reason, by=by), as_json)


_add_period("absence", "Enter maintenance or leave.")
_add_period("overtime", "Enter hours outside the shift.")


@app.command()
def delivery(
    stack: Stack,
    stock: Annotated[str, typer.Argument(metavar="STOCK")],
    amount: Annotated[str, typer.Argument(metavar="AMOUNT", help=_AMOUNT)],
    date: Date,
    name: Annotated[str, typer.Option(help="Such as the purchase order's number.")] = "",
    by: By = "",
    as_json: options.Json = False,
) -> None:
    """Enter a delivery that has been promised."""
    request = FactRequest("delivery", stock, date, "", *_quantity(amount), name, by=by)
    _ask(stack, "enter", request, as_json)


@app.command()
def change(
    stack: Stack,
    fact_id: Id,
    start: Annotated[str, typer.Option("--from", "--date", help=f"Such as {_TIMES}.")] = "",
    end: To = "",
    amount: Annotated[str | None, typer.Option(help=f"Of the whole delivery. {_AMOUNT}")] = None,
    by: By = "",
    as_json: options.Json = False,
) -> None:
    """Give a fact other dates, or a delivery another amount. It gets a new id."""
    if not (start or end or amount):
        raise InputError("nothing is to change. Give --from, --to, --date or --amount.")
    request = FactRequest("", "", start, end, *_quantity(amount), id=fact_id, by=by)
    _ask(stack, "enter", request, as_json)


@app.command()
def receive(
    stack: Stack,
    fact_id: Id,
    amount: Annotated[
        str | None, typer.Argument(metavar="[AMOUNT]", help="The default is all that is to come.")
    ] = None,
    key: Key = "",
    by: By = "",
    as_json: options.Json = False,
) -> None:
    """Book a promised delivery into its stock, in full or in part."""
    quantity, unit = _quantity(amount)
    request = FactRequest(quantity=quantity, unit=unit, id=fact_id, key=key, by=by)
    _ask(stack, "receive", request, as_json)


@app.command()
def remove(stack: Stack, fact_id: Id, as_json: options.Json = False) -> None:
    """Remove a fact, even one of the factory file. What has been received stays in stock."""
    _ask(stack, "remove", FactRequest(id=fact_id), as_json)


def _quantity(text: str | None) -> tuple[float, str]:
    """In a request 0 stands for none, so nobody may write it."""
    from taktline.factory.units import read_amount

    if text is None:
        return 0.0, ""
    number, unit = read_amount(text)
    if float(number) <= 0:
        raise InputError(f"an amount of {text[:40]}. Give more than 0.")
    return float(number), unit


def _ask(stack: Stack, verb: str, request: FactRequest, as_json: bool) -> None:
    options.check_texts(*map(str, vars(request).values()))
    with stack.connected("future") as client:
        fact = client.manage_future(verb, replace(request, key=request.key or uuid.uuid4().hex))
        board = client.settled_board()
    done = {"enter": "Entered", "receive": "Booked in", "remove": "Removed"}[verb]
    line = f"{done} {fact.id}: {facts.fact_words(fact, board)}"
    options.show(as_json, facts.fact_json(fact, board), [line])
