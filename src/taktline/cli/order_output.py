"""What `taktline order` prints, and how it follows an order to its end."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

import typer

from taktline.cli import options
from taktline.control.records import LooseEnds, OrderBoard, OrderPrediction
from taktline.orders import Order
from taktline.reports import board_tables

if TYPE_CHECKING:
    from taktline_ros.orders.client import Client

_AlertId = tuple[str, str]  # its node and its key, since two nodes may use one key

_WAITS = "No order begins until the floor is cleared, and `taktline order clear` says so."
_TAKE_AWAY = "Take it away, and say so with `taktline order clear`."
_PREDICTION_SECONDS = 5.0  # that `list` waits for the planner


def predictions(client: Client, board: OrderBoard) -> dict[int, OrderPrediction]:
    def is_fresh() -> bool:
        return client.plan is not None and client.plan.revision >= board.revision

    if any(order.is_open for order in board.orders):
        client.wait(is_fresh, min(client.timeout, _PREDICTION_SECONDS))
        if client.plan is None:
            typer.echo("note: ebq_planner has predicted nothing yet.", err=True)
    return {each.order_id: each for each in client.plan.orders} if client.plan else {}


def watch(client: Client, orders: Sequence[Order], as_json: bool, as_table: bool = False) -> None:
    alerts: set[_AlertId] = set()
    ended = [_await_end(client, order, alerts, as_json) for order in orders]
    if as_table:
        table(ended, client.settled_board(), {}, as_json)
    else:
        print_end(client, ended[0], as_json)
    if any(order.status != "finished" for order in ended):
        raise typer.Exit(options.EXIT_UNFINISHED)


def _await_end(client: Client, order: Order, alerts: set[_AlertId], as_json: bool) -> Order:
    told: tuple[object, ...] = ()
    while order.is_open:
        state = client.state
        listed = [other for other in (state.order, *state.queue) if other.id == order.id]
        order = listed[0] if listed else client.manage("status", order_id=order.id)
        why = (state.halted, *state.why_stuck[:1])
        news = (order.status, order.products_done, *why)
        if news != told and order.is_open:
            typer.echo(" ".join(filter(None, (_line(client, order), *why))), err=as_json)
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


def print_orders(
    client: Client, orders: Sequence[Order], as_json: bool, as_table: bool = False
) -> None:
    board = client.settled_board()
    listed = [board_tables.order_json(order, board) for order in orders]
    lines = [_line(client, order) for order in orders]
    options.show(as_json, {"orders": listed} if as_table else listed[0], lines)


def print_end(client: Client, order: Order, as_json: bool) -> None:
    """With what it has left on the floor, if it has ended."""
    ends = _left_by(client, order)
    left = [asdict(each) for each in ends.leftovers] if ends else []
    result = board_tables.order_json(order, client.settled_board()) | {"leftovers": left}
    options.show(as_json, result, [_line(client, order), *leftover_lines(ends)])


def _line(client: Client, order: Order) -> str:
    """By the state's tick, since the board's may be older than the order."""
    board = client.board or client.settled_board()
    return board_tables.order_line(order, replace(board, tick=client.state.tick))


def _left_by(client: Client, order: Order) -> LooseEnds | None:
    def is_shown() -> bool:
        listed = (client.state.order, *client.state.queue)
        return not any(other.id == order.id and other.is_open for other in listed)

    if order.is_open:
        return None
    client.wait(is_shown, client.timeout)  # the answer to a request can overtake the state
    ends = client.settled_loose_ends()
    return ends if ends.order_id == order.id else None


def leftover_lines(ends: LooseEnds | None) -> list[str]:
    if not (ends and ends.leftovers):
        return []
    listed = (f"  {each.say}" for each in ends.leftovers)
    return ["This was left on the floor:", *listed, _WAITS if ends.blocking else _TAKE_AWAY]


def table(
    orders: Sequence[Order],
    board: OrderBoard,
    predicted: Mapping[int, OrderPrediction],
    as_json: bool,
) -> None:
    listed = [board_tables.order_json(order, board, predicted.get(order.id)) for order in orders]
    options.show(as_json, {"orders": listed}, board_tables.orders(orders, board, predicted))
