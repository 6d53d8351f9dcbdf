"""Ties the ticks to the calendar, by which shifts and due dates go."""

from __future__ import annotations

from dataclasses import replace

from taktline.control.aggregation import future, rerouting
from taktline.control.aggregation.line import Line
from taktline.orders import Order


def keep_dates(line: Line, has_open_orders: bool, on_wall_time: bool) -> bool:
    """Call it once the clock has been read. True if that has changed anything that is stored.

    On simulated time tick 0 is the calendar's start, and lasts until there is something to do.
    """
    shop = line.shop
    if not shop.has_begun:
        tick_began = shop.clock_ns - (shop.clock_ns % shop.tick_ns) * on_wall_time
        shop.origin_ns = tick_began - line.tick * shop.tick_ns
        shop.has_begun = on_wall_time or has_open_orders or bool(line.commands.listed)
        if on_wall_time:
            _move_tick_0(line, shop.origin_ns)
        return shop.has_begun
    # A step of the clock moves the origin, so that no timer is cut short. Dates must not follow.
    ticks = round((shop.origin_ns - shop.began_at_ns) / shop.tick_ns) if on_wall_time else 0
    if ticks:
        line.engine.book.move_dates(line.state, -ticks)
        _move_tick_0(line, shop.began_at_ns + ticks * shop.tick_ns)
        shop.ended = [_moved(order, -ticks) for order in shop.ended]
        line.entries.dates_moved -= ticks
    return bool(ticks)


def _moved(order: Order, ticks: int) -> Order:
    times = {key: getattr(order, key) for key in ("release", "due", "ended_at")}
    return replace(order, **{key: tick + ticks for key, tick in times.items() if tick is not None})


def _move_tick_0(line: Line, began_at_ns: int) -> None:
    line.shop.began_at_ns = began_at_ns
    line.past.clear()
    line.engine.book.set_clock(line.state, line.shop.date(0))
    future.write(line)
    rerouting.follow(line, is_moving=False)
