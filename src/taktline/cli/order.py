"""`taktline order`: the orders of a running stack, and those of its journal."""

from __future__ import annotations

import uuid
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from taktline.cli import options
from taktline.cli.connection import Namespace, Timeout, connected
from taktline.cli.journal import Source, journal_file
from taktline.errors import InputError

if TYPE_CHECKING:
    from taktline.live.records import Leftover, Order
    from taktline.live.storage.history import History
    from taktline_ros.orders.client import Client

app = typer.Typer(help="Submit, watch, pause or cancel orders.", no_args_is_help=True)

_WAITS = "No order begins until the line is cleared, and `taktline order clear` says so."

OrderId = Annotated[
    int, typer.Argument(min=0, max=2**62, metavar="[ID]", help="0 is the order under way.")
]


@app.command()
def submit(
    products: Annotated[int, typer.Option(min=0, max=2**31 - 1, help="0 is the file's size.")] = 0,
    key: Annotated[str, typer.Option(help="Your name for it; a repeat is the same order.")] = "",
    follow: Annotated[bool, typer.Option("--watch", help="Stay until it ends.")] = False,
    namespace: Namespace = "",
    timeout: Timeout = 15.0,
    as_json: options.Json = False,
) -> None:
    """Queue an order."""
    if not key.isprintable():
        raise InputError(f"--key {key!r} has characters that cannot be shown. Use plain text.")
    with connected("order", namespace, timeout) as client:
        order = client.manage("submit", timeout, products=products, key=key or uuid.uuid4().hex)
        if follow:
            _watch(client, order, timeout, as_json)
        else:
            _print(order, as_json)


@app.command()
def watch(
    order_id: OrderId = 0,
    namespace: Namespace = "",
    timeout: Timeout = 15.0,
    as_json: options.Json = False,
) -> None:
    """Follow an order until it ends. Ctrl-C leaves it running."""
    with connected("order", namespace, timeout) as client:
        _watch(client, client.manage("status", timeout, order_id=order_id), timeout, as_json)


@app.command("list")
def list_orders(
    namespace: Namespace = "", timeout: Timeout = 15.0, as_json: options.Json = False
) -> None:
    """Show the order under way and the queue."""
    with connected("order", namespace, timeout) as client:
        state = client.state
        _table([order for order in (state.order, *state.queue) if order.id], as_json)
        left = _leftover_lines(state.order, _leftovers(client, state.order, timeout))
        for line in filter(None, (state.halted, *state.why_stuck, *left)):
            typer.echo(line, err=True)


def _add_verb(verb: str, about: str) -> None:
    @app.command(verb, help=about)
    def change(
        order_id: OrderId = 0,
        namespace: Namespace = "",
        timeout: Timeout = 15.0,
        as_json: options.Json = False,
    ) -> None:
        with connected("order", namespace, timeout) as client:
            # A request may be sent twice, and by then another order could be the one under way.
            order = client.manage("status", timeout, order_id=order_id)
            _print_end(client, client.manage(verb, timeout, order_id=order.id), timeout, as_json)


_add_verb("pause", "Start no more of an order's tasks. Those under way go on.")
_add_verb("resume", "Go on with a paused order.")
_add_verb("cancel", "End an order, and list what it leaves. Loads in hand are put down.")


@app.command()
def clear(
    namespace: Namespace = "", timeout: Timeout = 15.0, as_json: options.Json = False
) -> None:
    """Confirm that the last order's leftovers are off the line, so that the next may begin."""
    with connected("order", namespace, timeout) as client:
        order = client.state.order
        cleared = _leftovers(client, order, timeout)
        if cleared:
            client.manage("clear", timeout, order_id=order.id)
    if as_json:
        options.print_json({"order_id": order.id, "cleared": [asdict(each) for each in cleared]})
    elif cleared:
        print("The line counts as clear of:", *(f"  {each.say}" for each in cleared), sep="\n")
    else:
        print("Nothing was left on the line.")


@app.command()
def grow(
    products: Annotated[int, typer.Option(min=1, max=2**31 - 1, help="The order's new size.")],
    order_id: OrderId = 0,
    namespace: Namespace = "",
    timeout: Timeout = 15.0,
    as_json: options.Json = False,
) -> None:
    """Make an order larger, while it runs or waits."""
    with connected("order", namespace, timeout) as client:
        order = client.manage("status", timeout, order_id=order_id)
        _print(client.manage("grow", timeout, order_id=order.id, products=products), as_json)


@app.command()
def history(
    source: Source,
    limit: Annotated[int, typer.Option(min=1, max=2**62, help="The most to show.")] = 20,
    as_json: options.Json = False,
) -> None:
    """List a journal's orders, newest first. Needs no running stack."""
    _table(_history(source).orders(limit), as_json)


@app.command()
def gantt(
    source: Source,
    order_id: Annotated[int, typer.Argument(min=0, metavar="[ID]", help="0 is the last.")] = 0,
    out: Annotated[Path, typer.Option(help="The picture to write.")] = Path("gantt.png"),
    factory: Annotated[str, typer.Option(help="The factory file, if it has moved.")] = "",
) -> None:
    """Replay an order from a journal into a Gantt chart. Needs no running stack."""
    from taktline.factory import load_factory
    from taktline.live.storage import replay

    journal = _history(source)
    order_id = order_id or next((order.id for order in journal.orders(1000) if order.ticks), 1)
    if journal.order(order_id) is None:
        raise InputError(f"{journal.path} has no order {order_id}. See `taktline order history`.")
    loaded = load_factory(factory or journal.factory(order_id))
    outcome = replay.outcome_of(journal, order_id, loaded)
    replay.save_chart(loaded, journal.actors(order_id), outcome, out)
    print(f"Wrote {out}.")


def _history(source: str) -> History:
    from taktline.live.storage.backups import make_readable
    from taktline.live.storage.history import History

    make_readable(path := journal_file(source))
    return History(path)


def _watch(client: Client, order: Order, timeout: float, as_json: bool) -> None:
    from taktline.live.records import ENDED

    told: tuple[object, ...] = ()
    while order.status not in ENDED:
        state = client.state
        listed = [other for other in (state.order, *state.queue) if other.id == order.id]
        order = listed[0] if listed else client.manage("status", timeout, order_id=order.id)
        waits = client.loose_ends and client.loose_ends.leftovers
        why = (state.halted, *state.why_stuck[:1], *[_WAITS] * bool(waits))
        news = (order.status, order.products_done, *why)
        if news != told and order.status not in ENDED:
            typer.echo(" ".join(filter(None, (_line(order), *why))), err=as_json)
        told = news
        client.spin(0.5)
    _print_end(client, order, timeout, as_json)
    if order.status != "finished":
        raise typer.Exit(options.EXIT_UNFINISHED)


def _line(order: Order) -> str:
    made = f"{order.products_done} of {order.products} products"
    return f"Order {order.id} is {order.status}: {made} after {order.ticks} ticks."


def _print(order: Order, as_json: bool) -> None:
    if as_json:
        options.print_json(asdict(order))
    else:
        print(_line(order))


def _print_end(client: Client, order: Order, timeout: float, as_json: bool) -> None:
    left = _leftovers(client, order, timeout)
    if as_json:
        options.print_json(asdict(order) | {"leftovers": [asdict(each) for each in left]})
    else:
        print(_line(order), *_leftover_lines(order, left), sep="\n")


def _leftovers(client: Client, order: Order, timeout: float) -> Sequence[Leftover]:
    from taktline.live.records import ENDED

    if order.status not in ENDED:
        return ()
    # The answer to a request can overtake the state that shows it.
    client.wait(
        lambda: not (client.state.order.id == order.id and client.state.order.under_way), timeout
    )
    ends = client.settled_loose_ends(timeout)
    return ends.leftovers if ends.order_id == order.id else ()


def _leftover_lines(order: Order, left: Sequence[Leftover]) -> list[str]:
    heading = f"Order {order.id} left this on the line:"
    return [heading, *(f"  {each.say}" for each in left), _WAITS] if left else []


def _table(orders: Sequence[Order], as_json: bool) -> None:
    from taktline.reports.text import columns

    if as_json:
        options.print_json({"orders": [asdict(order) for order in orders]})
        return
    rows = [(o.id, o.status, f"{o.products_done}/{o.products}", o.ticks, o.key) for o in orders]
    lines = columns([("id", "status", "products", "ticks", "key"), *rows], "><>><")
    print("\n".join(lines) if rows else "No orders.")
