"""`taktline order`: the orders of a running stack, and those of its journal."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from taktline.cli import options
from taktline.cli import order_output as output
from taktline.cli.connection import Stack
from taktline.cli.journal import Limit, Source, factory_of, history_of
from taktline.cli.order_options import Products, Terms, requests_in
from taktline.errors import InputError, suggest
from taktline.orders import Order
from taktline.reports import board_tables

if TYPE_CHECKING:
    from taktline_ros.orders.client import Client

app = options.App(help="Submit, quote, watch, change or cancel orders.", no_args_is_help=True)

OrderId = Annotated[
    str,
    typer.Argument(
        metavar="[ID]", help="Its id or name. 0 is the order under way, if only one is."
    ),
]


@app.command()
def submit(
    stack: Stack,
    terms: Terms,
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
    if table and (terms != Terms() or products or name or key):
        raise InputError("--orders gives each order its own terms. Leave the other ones out.")
    request = terms.new_order(products, name, key or uuid.uuid4().hex)
    with stack.connected("order") as client:
        requests = requests_in(table, client.settled_board(), factory) if table else [request]
        orders, notes = client.submit(requests)
        for note in notes:
            typer.echo(f"note: {note}", err=True)
        if not follow or (table and not as_json):
            output.print_orders(client, orders, as_json, as_table=bool(table))
        if follow:
            output.watch(client, orders, as_json, as_table=bool(table))


@app.command()
def quote(
    stack: Stack, terms: Terms, products: Products = 0, as_json: options.Json = False
) -> None:
    """Ask when an order would be done, and what it would delay. Nothing is ordered."""
    request = terms.new_order(products)
    with stack.connected("order") as client:
        board = client.settled_board()
        quoted = client.quote(request)
    options.show(as_json, board_tables.quote_json(quoted, board), board_tables.quote(quoted, board))


@app.command()
def amend(
    stack: Stack,
    terms: Terms,
    order_id: Annotated[str, typer.Argument(metavar="ID", help="Its name will do.")],
    as_json: options.Json = False,
) -> None:
    """Change an order: its quantities, its dates or its weight. `--due none` is no date."""
    if terms == Terms():
        raise InputError("nothing is to change. Give a quantity, --due, --release or --weight.")
    changes = terms.changes()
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
    """Show the open orders, with when each should be done, and then the last that ended."""
    with stack.connected("order") as client:
        state = client.state
        if state.halted and not state.order.id:
            raise InputError(state.halted)  # the journal may well hold orders
        board = client.settled_board()
        shown = client.state.order.id  # the one under way, or else the last that ran
        orders = [order for order in board.orders if order.is_open]
        orders += [order for order in reversed(board.orders) if not order.is_open]
        orders.sort(key=lambda order: (not order.is_open, order.id != shown))
        output.table(orders, board, output.predictions(client, board), as_json)
        ends = client.settled_loose_ends()
        stuck = () if ends.blocking and ends.leftovers else state.why_stuck  # or it is said twice
        for line in filter(None, (state.halted, *stuck, *output.leftover_lines(ends))):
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
    result = {"order_id": ends.order_id, "cleared": [asdict(each) for each in cleared]}
    lines = ["The floor counts as clear of:", *(f"  {each.say}" for each in cleared)]
    options.show(as_json, result, lines if cleared else ["Nothing was left on the floor."])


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
def history(source: Source, limit: Limit = 20, as_json: options.Json = False) -> None:
    """List a journal's orders, newest first. Needs no running stack."""
    journal = history_of(source)
    output.table(journal.orders(limit), journal.clock(), {}, as_json)


@app.command()
def gantt(
    source: Source,
    order_id: Annotated[
        str, typer.Argument(metavar="[ID]", help="0 is the last that began. Its name will do.")
    ] = "0",
    out: Annotated[Path, typer.Option(help="The picture to write.")] = Path("gantt.png"),
    factory: Annotated[str, typer.Option(help="The factory file, if it has moved.")] = "",
) -> None:
    """Replay an order from a journal into a Gantt chart. Needs no running stack."""
    from taktline.reports import from_journal

    journal = history_of(source)
    orders = journal.orders()
    number = _id_of(order_id, lambda: orders[::-1])
    number = number or next((o.id for o in orders if o.ticks or o.status == "running"), 1)
    if journal.order(number) is None:
        raise InputError(f"{journal.path} has no order {number}. See `taktline order history`.")
    loaded = factory_of(journal, number, factory)
    outcome = from_journal.outcome_of(journal, loaded, number)
    from_journal.save_chart(loaded, journal.actors(number), outcome, out)
    print(f"Wrote {out}." + ("" if outcome.spans else f" Order {number} has had no work yet."))


def _id_of(given: str, orders: Callable[[], Iterable[Order]]) -> int:
    """A number is an id. Anything else is a name, and stands for the last order that had it."""
    if given.isascii() and given.isdecimal():
        return min(int(given[:20]), 2**62)
    ids = {name: order.id for order in orders() if (name := board_tables.label(order))}
    if given not in ids:
        raise InputError(f"no order is named '{given}'. {suggest(given, ids)}")
    return ids[given]


def _find(client: Client, given: str, to_change: bool = False) -> Order:
    order_id = _id_of(given, lambda: client.settled_board().orders)
    if order_id == 0 and not to_change and client.state.order.is_open:
        return client.state.order
    return client.manage("status", order_id=order_id)
