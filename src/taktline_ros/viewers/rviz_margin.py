"""What stands beside the floor: the clock, the orders, the alerts, a banner and the legend."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

from taktline.control.displays import words
from taktline.control.displays.floor_layout import Point
from taktline.control.records import NO_EMERGENCY_STOP, Alert
from taktline.orders import Order
from taktline_ros.viewers import rviz_sketch as pen
from taktline_ros.viewers.rviz_agents import nose, square
from taktline_ros.viewers.rviz_labels import battery_sign
from taktline_ros.viewers.rviz_scene import Scene
from taktline_ros.viewers.rviz_sketch import Rect, Sketch, regular
from taktline_ros.viewers.rviz_stations import LOOKS, machine_sign
from taktline_ros.viewers.rviz_text import ROW, cut, width, wrap
from taktline_ros.viewers.rviz_viewport import MARGIN

STAND_CLEAR = f"Robots stand clear of aisles and doors. No task starts. {NO_EMERGENCY_STOP}"
_MOST_ALERT_ROWS = 10
# Where the columns of the orders begin, in pixels.
_NAME, _DONE, _FINISH = 16, 128, 222


def draw_margin(scene: Scene) -> None:
    sketch, view = scene.sketch("margin"), scene.view
    px, news = view.px, view.news
    # Only this outlasts the node. It lies under the card, and shows when that has gone.
    for row, text in enumerate(("Stopped", "No word from Taktline")):
        at = view.card.middle[0], view.card.middle[1] + (0.5 - row) * 3 * ROW * px
        sketch.text(at, text, pen.ERROR, 0.5, 3.0 - 1.2 * row, -40 * px)
    sketch.box(view.card, pen.CARD, -8 * px)
    sketch.text(news.row(0, px), cut(words.title(scene.factory.name), 170), size=1.15)
    _draw_banner(scene, sketch)
    _draw_legend(sketch, view.legend)
    if view.rows.height and view.rows.height < view.floor.height:
        x = sketch.text(view.rows[:2], "Not on the map", pen.QUIET) + 8 * px
        sketch.line([(x, view.rows.top), view.rows.ring[2]], pen.EDGE, 1.0)
    if not scene.state.factory:
        return
    board, rows = scene.news.board, int(news.height / px / ROW)
    if board.began_at_ns:
        now = board.date(max(scene.state.tick, board.tick))
        clock = f"{now:%a} {now.day} {now:%b %Y %H:%M:%S} {now:%Z}"
        at = news.left + news.width, news.row(0, px)[1]
        sketch.text(at, clock, pen.INK if scene.live else pen.QUIET, 1.0, 1.15)
    absent = [words.title(agent.name) for agent in scene.state.agents if scene.is_absent(agent)]
    if absent:
        text = cut(f"Off shift or away ({len(absent)}): {', '.join(absent)}", MARGIN)
        sketch.text(news.row(1.1, px), text, pen.QUIET)
    alerts = list(_alert_rows(sorted(scene.news.node_alerts(), key=lambda alert: not alert.error)))
    top = 1.5 + bool(absent)
    for row, (text, colour, pale) in enumerate(alerts or [("No alerts", pen.QUIET, "")]):
        x, y = news.row(top + row, px)
        if pale:
            strip = Rect(x - 4 * px, y + ROW / 2 * px, news.width + 8 * px, ROW * px)
            sketch.box(strip, pale, pen.PLATES)
        sketch.text((x, y), text, colour)
    top += max(1, len(alerts)) + 0.5
    _draw_orders(scene, sketch, top, int(rows - top - 0.2))


def _draw_banner(scene: Scene, sketch: Sketch) -> None:
    state, banner = scene.state, scene.view.banner
    if not state.factory:
        text = "The state aggregator does not answer. Check that it is running."
    elif state.halted:
        text = f"Stopped: {state.halted}"
    elif not scene.live:
        silent = words.duration(scene.silence)
        text = (
            f"Stopped: the state aggregator has been silent for {silent}. This is not up to date."
        )
    elif state.factory != scene.factory.name:
        text = f"The floor runs {state.factory}, but this view draws {scene.factory.name}."
    elif state.stand_clear:
        text = STAND_CLEAR
    else:
        return
    sketch.box(banner, pen.ERROR, pen.PLATES)
    sketch.text(banner.middle, cut(text, banner.width / sketch.px / 1.2), pen.CARD, 0.5, 1.15)


def _alert_rows(alerts: Sequence[Alert]) -> Iterator[tuple[str, str, str]]:
    """With few alerts there is room for their advice."""
    left, most = _MOST_ALERT_ROWS, max(2, min(4, _MOST_ALERT_ROWS // max(1, len(alerts))))
    for number, alert in enumerate(alerts):
        look = (pen.ERROR, pen.ERROR_PALE) if alert.error else (pen.WARNING, pen.WARNING_PALE)
        text = f"{'Error' if alert.error else 'Warning'}: {alert.message} {alert.advice}"
        rows = wrap(text, MARGIN, most)
        if (left := left - len(rows)) < (number < len(alerts) - 1):
            yield f"And {len(alerts) - number} more on the supervisor's page", *look
            return
        yield from ((row, *look) for row in rows)


def _draw_orders(scene: Scene, sketch: Sketch, top: float, rows: int) -> None:
    px, news = sketch.px, scene.view.news
    orders = [order for order in scene.news.board.orders if order.is_open]
    orders.sort(key=lambda order: (math.inf if order.due is None else order.due, order.id))
    x, y = news.row(top, px)
    count = f"{len(orders)} open order{'s' * (len(orders) != 1)}" if orders else "No open order"
    sketch.text((x, y), count)
    if orders:
        sketch.text((x + _DONE * px, y), "Work done", pen.QUIET)
        sketch.text((x + _FINISH * px, y), "Finish", pen.QUIET)
        sketch.text((x + news.width, y), "Lateness", pen.QUIET, 1.0)
    sketch.line([(x, y - ROW / 2 * px), (x + news.width, y - ROW / 2 * px)], pen.EDGE, 1.0)
    shown = orders if len(orders) < rows else orders[: rows - 2]
    for row, order in enumerate(shown, 1):
        _draw_order(scene, sketch, order, news.row(top + row + 0.1, px))
    if more := len(orders) - len(shown):
        late = sum(_late_by(scene, order) > 0 for order in orders[-more:])
        text = f"And {more} more{f', of which {late} late' * bool(late)}"
        sketch.text(news.row(top + len(shown) + 1.1, px), text, pen.ERROR if late else pen.QUIET)


def _late_by(scene: Scene, order: Order) -> int:
    """One that is past its due date is late, even if no finish is in sight."""
    prediction = scene.news.predictions.of_order(order)
    return order.tardiness(max(scene.state.tick, prediction.finish if prediction else 0))


def _draw_order(scene: Scene, sketch: Sketch, order: Order, at: Point) -> None:
    (x, y), px, board = at, sketch.px, scene.news.board
    prediction = scene.news.predictions.of_order(order) if scene.live else None
    sketch.box(Rect(x, y + 5 * px, 10 * px, 10 * px), pen.order_colour(order.id))
    sketch.text((x + _NAME * px, y), cut(order.name, _DONE - _NAME - 6, 4))
    if order.status == "running":
        bar = Rect(x + _DONE * px, y + 3 * px, 40 * px, 6 * px)
        sketch.bar(bar, order.progress, pen.ACCENT if scene.live else pen.EDGE)
        sketch.text((x + (_DONE + 44) * px, y), f"{math.floor(order.progress * 100)}%")
    else:
        tone = pen.WARNING if order.status == "paused" else pen.QUIET
        sketch.text((x + _DONE * px, y), words.sentence(order.status), tone)
    if prediction and prediction.finish >= 0:
        finish, verdict = words.tick_words(prediction.finish, board), ("On time", pen.GOOD)
    else:
        finish = "None in sight" if prediction else "Not known"
        verdict = "At risk" * bool(prediction), pen.WARNING
    if late := _late_by(scene, order):
        verdict = f"{words.duration(late * board.tick_ns / 1e9)} late", pen.ERROR
    elif order.due is None:
        verdict = "", pen.QUIET
    sketch.text((x + _FINISH * px, y), cut(finish, MARGIN - _FINISH - width(verdict[0]) - 5))
    sketch.text((x + MARGIN * px, y), *verdict, 1.0)


def _draw_legend(sketch: Sketch, room: Rect) -> None:
    px, flat = sketch.px, (0.0, pen.MARKS)

    def solid(ring: pen.Ring, fill: str, rim: str = "") -> Callable[[float, float], object]:
        return lambda x, y: sketch.solid(ring, (x, y, 0.0), flat, fill, rim)

    def machine(state: str) -> Callable[[float, float], object]:
        return lambda x, y: machine_sign(sketch, (x, y), 10 * px, pen.MARKS, state)

    def stroke(x: float, y: float) -> list[Point]:
        return [(x - 12 * px, y), (x + 12 * px, y)]

    def robot(x: float, y: float) -> None:
        solid(regular(8 * px), pen.ROBOT)(x - 4 * px, y)
        solid(nose(8 * px, px), pen.INK)(x - 4 * px, y)

    def zone(x: float, y: float) -> None:
        sketch.patch([square(8 * px, x, y)], pen.ERROR, pen.ZONES + pen.STEP, 0.22)
        sketch.outline(square(8 * px, x, y), pen.ERROR, 2.0, pen.ROUTES)

    def progress(x: float, y: float) -> None:
        sketch.bar(Rect(x - 12 * px, y + 3 * px, 24 * px, 6 * px), 0.6, pen.GOOD)

    bodies = {
        "Person": solid(regular(8 * px), pen.PERSON),
        "Robot": robot,
        "Carrier or tool": solid(square(8 * px), pen.CARD, pen.QUIET),
        "Part, by order": solid(square(5.5 * px), pen.ORDER_COLOURS[0], pen.INK),
        **{"Machine at work" if state == "At work" else state: machine(state) for state in LOOKS},
    }
    signs: dict[str, Callable[[float, float], object]] = {
        "May drive": lambda x, y: sketch.line(stroke(x, y), pen.ROBOT, 4.5),
        "Not yet": lambda x, y: sketch.dashes(stroke(x + 2 * px, y), pen.ROBOT, dash=6.0),
        "Walks": lambda x, y: sketch.dashes(stroke(x, y), pen.PERSON, 3.0, dash=4.0),
        "Waits for": lambda x, y: sketch.arrow((x - 12 * px, y), (x + 12 * px, y), pen.INK),
        "Closed zone": zone,
        "Battery": lambda x, y: battery_sign(sketch, x - 12 * px, y, 0.7),
        "Progress": progress,
    }
    for row, entries in enumerate((bodies, signs)):
        x, y = room.row(row * 1.1, px)
        for text, draw in entries.items():
            draw(x + 14 * px, y)
            x = sketch.text((x + 32 * px, y), text, pen.QUIET) + 14 * px
