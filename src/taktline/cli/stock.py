"""`taktline stock`: a running stack's stock and parts, and its deliveries, counts and rejects."""

from __future__ import annotations

import uuid
from dataclasses import asdict, dataclass, replace
from typing import Annotated

import typer

from taktline.cli import options
from taktline.cli.connection import Stack
from taktline.cli.journal import Limit, Source, history_of
from taktline.control.records import FloorEvent, StockEntry
from taktline.errors import InputError
from taktline.reports import board_tables

app = options.App(
    help="List stock, or enter a delivery, count, reject or correction.", no_args_is_help=True
)

StockName = Annotated[str, typer.Argument(metavar="STOCK")]
PartName = Annotated[str, typer.Argument(metavar="PART", help="Such as A-17/3.")]
Count = Annotated[str, typer.Argument(metavar="COUNT", help="Such as 40 or 14.5.")]
Unit = Annotated[str, typer.Argument(metavar="[UNIT]", help="The default is the stock's own.")]
Pieces = Annotated[int, typer.Argument(metavar="PIECES", min=1, max=2**30)]
Key = Annotated[str, typer.Option(help="Such as the delivery note's number. A repeat is harmless.")]
By = Annotated[str, typer.Option(help="Who enters it, for the journal.")]
Note = Annotated[str, typer.Option(help="A remark for the journal.")]


@dataclass(frozen=True)
class Slip:
    """What goes into the journal with an entry."""

    key: Key = ""
    by: By = ""
    note: Note = ""


@app.command("list")
def list_stock(stack: Stack, as_json: options.Json = False) -> None:
    """Show each stock, what is free of it, and what the open orders lack."""
    stocks = stack.board("stock").stocks
    options.show(
        as_json, {"stocks": [level.as_json() for level in stocks]}, board_tables.stock(stocks)
    )


@app.command()
def parts(stack: Stack, as_json: options.Json = False) -> None:
    """Show the parts that are on the floor."""
    board = stack.board("stock")
    options.show(as_json, {"parts": [*map(asdict, board.parts)]}, board_tables.parts(board))


def _add_entry(name: str, kind: str, about: str) -> None:
    @app.command(name, help=about)
    def enter(
        stack: Stack,
        slip: Slip,
        stock: StockName,
        count: Count,
        unit: Unit = "",
        as_json: options.Json = False,
    ) -> None:
        from taktline.factory.units import read_amount

        number, unit = read_amount(f"{count} {unit}".strip())
        entry = StockEntry(kind, stock=stock, count=float(number), unit=unit, **vars(slip))
        _enter(stack, entry, as_json)


_add_entry("deliver", "delivery", "Add so much to a stock.")
_add_entry("count", "count", "Set a stock to what has been counted.")


@app.command()
def reject(
    stack: Stack,
    slip: Slip,
    part: PartName,
    rework: Annotated[
        bool | None, typer.Option("--rework/--scrap", help="By default, as its step says.")
    ] = None,
    pieces: Annotated[int | None, typer.Option(min=1, max=2**30, help="Of a lot.")] = None,
    as_json: options.Json = False,
) -> None:
    """Scrap a part, which is then made again, or send it back for rework."""
    outcome = {None: "", True: "rework", False: "scrap"}[rework]
    lot = None if pieces else next((p for p in stack.board("stock").parts if p.name == part), None)
    if lot and lot.quantity > 1:
        raise InputError(f"'{part}' is a lot of {lot.quantity}. Say how many with --pieces.")
    entry = StockEntry("reject", count=pieces or 0, part=part, outcome=outcome, **vars(slip))
    _enter(stack, entry, as_json)


@app.command()
def put(
    stack: Stack,
    part: PartName,
    step: Annotated[str, typer.Argument(metavar="STEP", help="That it waits for, or 'none'.")],
    area: Annotated[str, typer.Option(help="Where it lies, if the record has that wrong.")] = "",
    by: By = "",
) -> None:
    """Put a part at its true step and place."""
    step = "" if step == "none" else step
    _tell(stack, FloorEvent("put_part", part=part, step=step, area=area, by=by))


@app.command()
def split(stack: Stack, part: PartName, pieces: Pieces, key: Key = "", by: By = "") -> None:
    """Make a lot of their own of some pieces of a lot that lies still."""
    _tell(stack, FloorEvent("split", part=part, pieces=pieces, key=key, by=by))


@app.command()
def out(stack: Stack, part: PartName, key: Key = "", by: By = "") -> None:
    """Book a lot out for its outside step, whose time then counts from now."""
    _tell(stack, FloorEvent("send_out", part=part, key=key, by=by))


@app.command()
def back(
    stack: Stack,
    part: PartName,
    scrap: Annotated[int, typer.Option(min=0, max=2**30, help="Bad or missing pieces.")] = 0,
    key: Key = "",
    by: By = "",
) -> None:
    """Book a lot back from its outside step."""
    _tell(stack, FloorEvent("come_back", part=part, scrap=scrap, key=key, by=by))


@app.command()
def history(source: Source, limit: Limit = 20, as_json: options.Json = False) -> None:
    """List a journal's last deliveries, counts and rejects. Needs no running stack."""
    journal = history_of(source)
    entries = journal.entries(limit)
    lines = board_tables.entries(entries, journal.clock().zone)
    options.show(as_json, {"entries": [entry.as_json() for entry in entries]}, lines)


def _tell(stack: Stack, event: FloorEvent) -> None:
    options.check_texts(*map(str, vars(event).values()))
    with stack.connected("stock") as client:
        print(
            client.tell(replace(event, key=event.key or uuid.uuid4().hex))
            or "That is known already."
        )


def _enter(stack: Stack, entry: StockEntry, as_json: bool) -> None:
    options.check_texts(*map(str, vars(entry).values()))
    with stack.connected("stock") as client:
        entry = client.enter(replace(entry, key=entry.key or uuid.uuid4().hex))
    options.show(
        as_json, entry.as_json(), [f"Entry {entry.id}: {board_tables.entry_words(entry)}."]
    )
