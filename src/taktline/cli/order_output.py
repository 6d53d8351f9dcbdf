"""What `taktline order` prints, and how it follows an order to its end."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

import typer

from taktline.cli import options

if TYPE_CHECKING:
    from taktline.control.plant_records import BoardOrder, OrderBoard, OrderPrediction
    from taktline.control.records import LooseEnds, Order
    from taktline_ros.orders.client import Client

_AlertId = tuple[str, str]  # its node and its key, since two nodes may use one key

_WAITS = "No order begins until the line is cleared, and `taktline order clear` says so."
_TAKE_AWAY = "Take it away, and say so with `taktline order clear`."
_LATCHED_SECONDS = 0.5  # for a message that may never have been sent
_PREDICTION_SECONDS = 5.0  # that `list` waits for the planner


def predictions(client: Client, board: OrderBoard, timeout: float) -> dict[int, OrderPrediction]:
    def is_fresh() -> bool:
        return client.predictions is not None and client.predictions.revision >= board.revision

    if any(order.is_open for order in board.orders):
        client.wait(is_fresh, min(timeout, _PREDICTION_SECONDS))
        if client.predictions is None:
            typer.echo("note: ebq_planner has predicted nothing yet.", err=True)
    return {each.order_id: each for each in client.predictions.orders} if client.predictions else {}


def watch(
    client: Client, orders: Sequence[Order], timeout: float, as_json: bool, as_table: bool = False
) -> None:
    alerts: set[_AlertId] = set()
    ended = [_await_end(client, order, alerts, timeout, as_json) for order in orders]
    if as_table:
        table(ended, as_json)
    else:
        print_end(client, ended[0], timeout, as_json)
    if any(order.status != "finished" for order in ended):
        raise typer.Exit(options.EXIT_UNFINISHED)


def _await_end(
    client: Client, order: Order, alerts: set[_AlertId], timeout: float, as_json: bool
) -> Order:
    from taktline.control.records import ENDED

    told: tuple[object, ...] = ()
    while order.status not in ENDED:
        state = client.state
        listed = [other for other in (state.order, *state.queue) if other.id == order.id]
        order = listed[0] if listed else client.manage("status", timeout, order_id=order.id)
        waits = client.loose_ends and client.loose_ends.leftovers and not state.order.under_way
        why = (state.halted, *state.why_stuck[:1], *[_WAITS] * bool(waits))
        news = (order.status, order.products_done, *why)
        if news != told and order.status not in ENDED:
            typer.echo(" ".join(filter(None, (_line(order), *why))), err=as_json)
        told = news
        _tell_new_alerts(client, alerts)
        client.spin(0.5)
    return order


def _tell_new_alerts(client: Client, told: set[_AlertId]) -> None:
    """They say why an order stands still. One that ends and comes back is told again."""
    current = {(node, a.key): a for node, health in client.health.items() for a in health.alerts}
    said = {alert for key, alert in current.items() if key in told}  # all nodes may have the same
    for alert in dict.fromkeys(current.values()):
        if alert not in said:
            typer.echo(f"alert: {alert.message} {alert.advice}".rstrip(), err=True)
    told.clear()
    told.update(current)


def _line(order: Order) -> str:
    made = f"{order.products_done} of {order.products} products"
    return f"Order {order.id} is {order.status}: {made} after {order.ticks} ticks."


def print_order(order: Order, as_json: bool) -> None:
    if as_json:
        options.print_json(asdict(order))
    else:
        print(_line(order))


def print_placed(
    orders: Sequence[BoardOrder], board: OrderBoard, as_json: bool, as_table: bool = False
) -> None:
    from taktline.reports import plant_tables

    if as_json:
        listed = [plant_tables.order_json(order, board) for order in orders]
        options.print_json({"orders": listed} if as_table else listed[0])
    else:
        print("\n".join(plant_tables.order_line(order, board) for order in orders))


def print_end(client: Client, order: Order, timeout: float, as_json: bool) -> None:
    ends = _left_by(client, order, timeout)
    if as_json:
        left = [asdict(each) for each in ends.leftovers] if ends else []
        options.print_json(asdict(order) | {"leftovers": left})
    else:
        lines = leftover_lines(ends, client.is_plant(timeout)) if ends else ()
        print(_line(order), *lines, sep="\n")


def _left_by(client: Client, order: Order, timeout: float) -> LooseEnds | None:
    from taktline.control.records import ENDED

    def is_shown() -> bool:
        listed = (client.state.order, *client.state.queue)
        return all(other.id != order.id or other.status in ENDED for other in listed)

    if order.status not in ENDED:
        return None
    client.wait(is_shown, timeout)  # the answer to a request can overtake the state
    ends = client.settled_loose_ends(timeout)
    return ends if ends.order_id == order.id and ends.leftovers else None


def leftover_lines(ends: LooseEnds, is_plant: bool) -> list[str]:
    heading, advice = f"Order {ends.order_id} left this on the line:", _WAITS
    if is_plant:
        heading, advice = "Ended orders have left this on the floor:", _TAKE_AWAY
    return [heading, *(f"  {each.say}" for each in ends.leftovers), advice] * bool(ends.leftovers)


def plant_table(
    orders: Sequence[BoardOrder],
    board: OrderBoard,
    predicted: Mapping[int, OrderPrediction],
    as_json: bool,
) -> None:
    from taktline.reports import plant_tables

    if as_json:
        listed = [plant_tables.order_json(o, board, predicted.get(o.id)) for o in orders]
        options.print_json({"orders": listed})
    else:
        print("\n".join(plant_tables.orders(orders, board, predicted)))


def line_prediction(client: Client, timeout: float) -> OrderPrediction | None:
    """Of the order under way in a factory with guards, if its times have been measured."""
    if client.state.order.under_way:
        client.follow_plant()
        client.wait(lambda: client.predictions, min(timeout, _LATCHED_SECONDS))
    order = client.state.order
    known = client.predictions.orders if client.predictions and order.under_way else ()
    return next((own for own in known if own.order_id == order.id and own.likely_from >= 0), None)


def table(orders: Sequence[Order], as_json: bool, expected: OrderPrediction | None = None) -> None:
    from taktline.reports.text import columns

    if as_json:
        listed = [asdict(order) for order in orders]
        if expected:
            ends = [expected.likely_from, expected.likely_until]
            listed[0] |= {"finish": expected.finish, "likely": ends}
        options.print_json({"orders": listed})
        return
    rows = [(o.id, o.status, f"{o.products_done}/{o.products}", o.ticks, o.key) for o in orders]
    lines = columns([("id", "status", "products", "ticks", "key"), *rows], "><>><")
    print("\n".join(lines) if rows else "No orders.")
    if expected:
        likely = f"likely from {expected.likely_from} to {expected.likely_until}"
        print(f"Order {expected.order_id} should finish at tick {expected.finish}, {likely}.")
