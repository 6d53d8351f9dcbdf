"""Ties a plant's ticks to the calendar, by which its shifts and due dates go."""

from __future__ import annotations

from dataclasses import replace

from taktline.control.aggregation.line import Line
from taktline.control.aggregation.plant.orders import PlantOrders


def keep_dates(line: Line, orders: PlantOrders, on_wall_time: bool) -> bool:
    """Call it once the clock has been read. True if that has changed anything that is stored.

    On simulated time tick 0 is the calendar's start, and lasts until there is something to do.
    """
    shop, plant = line.shop, line.shop.plant
    assert plant
    if not plant.has_begun:
        shop.origin_ns = shop.clock_ns - (shop.clock_ns % plant.tick_ns) * on_wall_time
        plant.has_begun = on_wall_time or bool(orders.ledger.open or line.commands.listed)
        if on_wall_time:
            _move_tick_0(line, shop.origin_ns)
        return plant.has_begun
    # A step of the clock moves the origin, so that no timer is cut short. Dates must not follow.
    ticks = round((shop.origin_ns - plant.began_at_ns) / plant.tick_ns) if on_wall_time else 0
    if ticks:
        line.engine.book.move_dates(line.state, -ticks)
        _move_tick_0(line, plant.began_at_ns + ticks * plant.tick_ns)
        plant.ended = [
            replace(o, release=o.release - ticks, due=o.due - ticks, ended_at=o.ended_at - ticks)
            for o in plant.ended
        ]
        orders.entries.dates_moved -= ticks
    return bool(ticks)


def _move_tick_0(line: Line, began_at_ns: int) -> None:
    plant = line.shop.plant
    assert plant
    plant.began_at_ns = began_at_ns
    line.past.clear()
    line.engine.book.set_clock(line.state, plant.date(0))
