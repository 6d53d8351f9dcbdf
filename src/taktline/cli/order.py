"""`taktline order`: the orders of a running stack, and those of its journal."""

from __future__ import annotations

import uuid
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from taktline.cli import options
from taktline.cli import order_output as output
from taktline.cli.connection import Stack
from taktline.cli.journal import Limit, Source, history_of
from taktline.cli.order_options import Items, Products, Terms, request_of, requests_in, with_number
from taktline.control.records import OrderBoard
from taktline.errors import InputError, suggest
from taktline.reports import board_tables

if TYPE_CHECKING:
    from taktline.orders import Order
    from taktline_ros.orders.client import Client

app = options.App(help="Submit, quote, watch, change or cancel orders.", no_args_is_help=True)

OrderId = Annotated[
    str, typer.Argument(metavar="[ID]", help="0 is the order under way. Its name will do.")
]


@app.command()
def submit(
    stack: Stack,
    terms: Terms,
    items: Items = None,
    products: Products = 0,
    table: Annotated[
        Path | None, typer.Option("--orders", metavar="FILE", help="A CSV or Excel table of them.")
    ] = None,
    name: Annotated[str, typer.Option(help="What people call it; by default its id.")] = "",
    key: Annotated[str, typer.Option(help="Your name for it; a repeat is the same order.")] = "",
    factory: Annotated[str, typer.Option(help="For --orders, if the stack's is elsewhere.")] = "",
    follow: Annotated[bool, typer.Option("--watch", help="Stay until it ends.")] = False,
    as_json: options.Json = False,
) -> None:
    """Queue an order, or a table of orders."""
    has_terms = bool(items or name) or terms != Terms()
    if table and (has_terms or products or key):
        raise InputError("--orders gives each order its own terms. Leave the other ones out.")
    key = key or uuid.uuid4().hex
    request = request_of(with_number(items, products), terms, name, key)
    with stack.connected("order") as client:
        requests = requests_in(table, client.settled_board(), factory) if table else [request]
        orders, notes = client.submit(requests)
        for note in notes:
            typer.echo(f"note: {note}", err=True)
        if not (follow and as_json):
            output.print_orders(client, orders, as_json, as_table=bool(table))
        if follow:
            output.watch(client, orders, as_json, as_table=bool(table))


@app.command()
def quote(
    stack: Stack,
    terms: Terms,
    items: Items = None,
    products: Products = 0,
    as_json: options.Json = False,
) -> None:
    """Ask when an order would be done, and what it would delay. Nothing is ordered."""
    request = request_of(with_number(items, products), terms)
    with stack.connected("order") as client:
        board = client.settled_board()
        quoted = client.quote(request)
    options.show(as_json, board_tables.quote_json(quoted, board), board_tables.quote(quoted, board))


@app.command()
def amend(
    stack: Stack,
    terms: Terms,
    order_id: Annotated[str, typer.Argument(metavar="ID", help="Its name will do.")],
    items: Items = None,
    as_json: options.Json = False,
) -> None:
    """Change an order: its quantities, its dates or its weight. `--due none` is no date."""
    if not items and terms == Terms():
        raise InputError("nothing is to change. Give a quantity, --due, --release or --weight.")
    changes = request_of(items or (), terms)
    with stack.connected("order") as client:
        order = client.amend(_find(client, order_id, to_change=True).id, changes)
        output.print_orders(client, [order], as_json)


@app.command()
def watch(stack: Stack, order_id: OrderId = "0", as_json: options.Json = False) -> None:
    """Follow an order until it ends. Ctrl-C leaves it running."""
    with stack.connected("order") as client:
        output.watch(client, [_find(client, order_id)], as_json)


@app.command("list")
def list_orders(stack: Stack, as_json: options.Json = False) -> None:
    """Show the open orders, with when each should be done, and why one is late."""
    with stack.connected("order") as client:
        state = client.state
        if state.halted and not state.order.id:
            raise InputError(state.halted)  # the journal may well hold orders
        board = client.settled_board()
        output.table(board.orders, board, output.predictions(client, board), as_json)
        left = output.leftover_lines(client.settled_loose_ends())
        for line in filter(None, (state.halted, *state.why_stuck, *left)):
            typer.echo(line, err=True)


def _add_verb(verb: str, about: str) -> None:
    @app.command(verb, help=about)
    def change(stack: Stack, order_id: OrderId = "0", as_json: options.Json = False) -> None:
        with stack.connected("order") as client:
            # A request may be sent twice, and by then another order could be the one under way.
            order = _find(client, order_id, to_change=True)
            output.print_end(client, client.manage(verb, order_id=order.id), as_json)


_add_verb("pause", "Start no more of an order's tasks. Those under way go on.")
_add_verb("resume", "Go on with a paused order.")
_add_verb("cancel", "End an order, and list what it leaves. Loads in hand are put down.")


@app.command()
def clear(stack: Stack, as_json: options.Json = False) -> None:
    """Confirm that what ended orders have left is off the floor."""
    with stack.connected("order") as client:
        ends = client.settled_loose_ends()
        if cleared := ends.leftovers:
            names = [each.name for each in cleared]
            client.manage("clear", order_id=ends.order_id, leftovers=names)
    if as_json:
        options.print_json({"order_id": ends.order_id, "cleared": [asdict(c) for c in cleared]})
    elif cleared:
        print("The floor counts as clear of:", *(f"  {each.say}" for each in cleared), sep="\n")
    else:
        print("Nothing was left on the floor.")


@app.command()
def grow(
    stack: Stack,
    products: Annotated[int, typer.Option(min=1, max=2**31 - 1, help="The order's new size.")],
    order_id: OrderId = "0",
    as_json: options.Json = False,
) -> None:
    """Make an order larger, while it runs or waits."""
    with stack.connected("order") as client:
        order = _find(client, order_id, to_change=True)
        order = client.manage("grow", order_id=order.id, products=products)
        output.print_orders(client, [order], as_json)


@app.command()
def history(
    source: Source,
    limit: Limit = 20,
    as_json: options.Json = False,
) -> None:
    """List a journal's orders, newest first. Needs no running stack."""
    journal = history_of(source)
    board = shop.empty_board() if (shop := journal.shop()) else OrderBoard()
    output.table(journal.orders(limit), board, {}, as_json)


@app.command()
def gantt(
    source: Source,
    order_id: Annotated[int, typer.Argument(min=0, metavar="[ID]", help="0 is the last.")] = 0,
    out: Annotated[Path, typer.Option(help="The picture to write.")] = Path("gantt.png"),
    factory: Annotated[str, typer.Option(help="The factory file, if it has moved.")] = "",
) -> None:
    """Replay an order from a journal into a Gantt chart. Needs no running stack."""
    from taktline.factory import load_factory
    from taktline.reports import from_journal

    journal = history_of(source)
    order_id = order_id or next((order.id for order in journal.orders(1000) if order.ticks), 1)
    if journal.order(order_id) is None:
        raise InputError(f"{journal.path} has no order {order_id}. See `taktline order history`.")
    loaded = load_factory(factory or journal.factory(order_id))
    outcome = from_journal.outcome_of(journal, loaded, order_id)
    from_journal.save_chart(loaded, journal.actors(order_id), outcome, out)
    print(f"Wrote {out}.")


def _find(client: Client, given: str, to_change: bool = False) -> Order:
    """A number is an id, and anything else is a name."""
    if given.isascii() and given.isdecimal():
        order_id = min(int(given[:20]), 2**62)
    else:
        ids = {order.name: order.id for order in client.settled_board().orders}
        if given not in ids:
            raise InputError(f"no open order is named '{given}'. {suggest(given, ids)}")
        order_id = ids[given]
    if order_id == 0 and not to_change and client.state.order.is_open:
        return client.state.order
    return client.manage("status", order_id=order_id)
