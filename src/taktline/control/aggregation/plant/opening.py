"""Begins a plant, in a new journal or in that of a line whose file has gained products."""

from __future__ import annotations

from taktline.control.aggregation.line import Line
from taktline.control.aggregation.plant.orders import PlantOrders
from taktline.control.journal.journal import Journal
from taktline.control.plant_records import unix_ns_of
from taktline.control.shop_state import PlantShop
from taktline.engine import Start
from taktline.factory import routes, shifts
from taktline.orders import Order


def open_plant(line: Line, start: Start, journal: Journal) -> PlantOrders:
    """A line's queue becomes orders of the file's mix, under the same ids and keys."""
    shop, factory, desk = line.shop, line.engine.factory, line.engine.book
    shop.plant = PlantShop(
        began_at_ns=unix_ns_of(shifts.default_start(factory)),
        tick_ns=round(factory.tick_seconds * 1e9),
        zone=factory.calendar.zone,
        leftovers={shop.order.id: shop.leftovers} if shop.leftovers else {},
    )
    queue, shop.queue, shop.leftovers = shop.queue, [], []
    shop.origin_ns = shop.clock_ns
    line.begin_plant()
    orders = (Order(str(o.id), routes.mix(factory, o.products), id=o.id) for o in queue)
    line.state = desk.submit(line.state, *orders)
    for order in queue:
        if order.status == "paused":
            desk.pause(line.state, order.id)
    line.look()
    return PlantOrders(line, start, journal, {order.id: order.key for order in queue})
