"""`taktline stock`: a running stack's stock and parts, and its deliveries, counts and rejects."""

from __future__ import annotations

import uuid
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from taktline.cli import options
from taktline.cli.connection import Namespace, Timeout, connected
from taktline.cli.journal import Limit, Source, history_of
from taktline.errors import InputError

if TYPE_CHECKING:
    from taktline.control.records import OrderBoard

app = typer.Typer(
    help="List stock, or enter a delivery, count, reject or correction.", no_args_is_help=True
)

StockName = Annotated[str, typer.Argument(metavar="STOCK")]
PartName = Annotated[str, typer.Argument(metavar="PART", help="Such as A-17/3.")]
Count = Annotated[int, typer.Argument(metavar="COUNT", min=0, max=2**62)]
Key = Annotated[str, typer.Option(help="Such as the delivery note's number. A repeat is harmless.")]
By = Annotated[str, typer.Option(help="Who enters it, for the journal.")]
Note = Annotated[str, typer.Option(help="A remark for the journal.")]


@app.command("list")
def list_stock(
    namespace: Namespace = "", timeout: Timeout = 15.0, as_json: options.Json = False
) -> None:
    """Show each stock, what is free of it, and what the open orders lack."""
    from taktline.reports import board_tables

    stocks = _board(namespace, timeout).stocks
    _show(as_json, {"stocks": [asdict(level) for level in stocks]}, board_tables.stock(stocks))


@app.command()
def parts(
    namespace: Namespace = "", timeout: Timeout = 15.0, as_json: options.Json = False
) -> None:
    """Show the parts that are on the floor."""
    from taktline.reports import board_tables

    listed = _board(namespace, timeout).parts
    _show(as_json, {"parts": [asdict(part) for part in listed]}, board_tables.parts(listed))


def _add_entry(name: str, kind: str, about: str) -> None:
    @app.command(name, help=about)
    def enter(
        stock: StockName,
        count: Count,
        key: Key = "",
        by: By = "",
        note: Note = "",
        namespace: Namespace = "",
        timeout: Timeout = 15.0,
        as_json: options.Json = False,
    ) -> None:
        fields = {"kind": kind, "stock": stock, "count": count, "by": by, "note": note}
        _enter(key, fields, namespace, timeout, as_json)


_add_entry("deliver", "delivery", "Add so much to a stock.")
_add_entry("count", "count", "Set a stock to what has been counted.")


@app.command()
def reject(
    part: PartName,
    rework: Annotated[
        bool | None, typer.Option("--rework/--scrap", help="By default, as its step says.")
    ] = None,
    key: Key = "",
    by: By = "",
    note: Note = "",
    namespace: Namespace = "",
    timeout: Timeout = 15.0,
    as_json: options.Json = False,
) -> None:
    """Scrap a part, which is then made again, or send it back for rework."""
    outcome = {None: "", True: "rework", False: "scrap"}[rework]
    fields = {"kind": "reject", "part": part, "outcome": outcome, "by": by, "note": note}
    _enter(key, fields, namespace, timeout, as_json)


@app.command()
def put(
    part: PartName,
    step: Annotated[str, typer.Argument(metavar="STEP", help="That it waits for, or 'none'.")],
    area: Annotated[str, typer.Option(help="Where it lies, if the record has that wrong.")] = "",
    by: By = "",
    namespace: Namespace = "",
    timeout: Timeout = 15.0,
) -> None:
    """Put a part at its true step and place."""
    from taktline.control.records import FloorEvent

    check_texts(part, step, area, by)
    truth = FloorEvent("put_part", part=part, step="" if step == "none" else step, area=area, by=by)
    with connected("stock", namespace, timeout) as client:
        print(client.tell(replace(truth, key=uuid.uuid4().hex), timeout) or "It is corrected.")


@app.command()
def history(
    source: Source,
    limit: Limit = 20,
    as_json: options.Json = False,
) -> None:
    """List a journal's last deliveries, counts and rejects. Needs no running stack."""
    from taktline.reports import board_tables

    journal = history_of(source)
    entries, shop = journal.entries(limit), journal.shop()
    lines = board_tables.entries(entries, shop.zone if shop else "UTC")
    _show(as_json, {"entries": [asdict(entry) for entry in entries]}, lines)


def check_texts(*texts: str) -> None:
    for text in texts:
        if not text.isprintable():
            raise InputError(f"{text!r} has characters that cannot be shown. Use plain text.")


def _board(namespace: str, timeout: float) -> OrderBoard:
    with connected("stock", namespace, timeout) as client:
        if client.state.halted:
            raise InputError(client.state.halted)
        return client.settled_board(timeout)


def _enter(key: str, fields: dict[str, Any], namespace: str, timeout: float, as_json: bool) -> None:
    from taktline.control.records import StockEntry
    from taktline.reports import board_tables

    check_texts(key, *map(str, fields.values()))
    with connected("stock", namespace, timeout) as client:
        entry = client.enter(StockEntry(key=key or uuid.uuid4().hex, **fields), timeout)
    _show(as_json, asdict(entry), [f"Entry {entry.id}: {board_tables.entry_words(entry)}."])


def _show(as_json: bool, data: dict[str, Any], lines: list[str]) -> None:
    if as_json:
        options.print_json(data)
    else:
        print("\n".join(lines))
