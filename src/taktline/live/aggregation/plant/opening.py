"""Begins a plant, in a new journal or in that of a line whose file has gained products."""

from __future__ import annotations

from taktline.engine import PlantOrder, Start
from taktline.factory import routes, shifts
from taktline.live.aggregation.line import Line
from taktline.live.aggregation.plant.orders import PlantOrders
from taktline.live.aggregation.shop_state import PlantShop
from taktline.live.plant_records import unix_ns_of
from taktline.live.storage.journal import Journal


def open_plant(line: Line, start: Start, journal: Journal) -> PlantOrders:
    """A line's queue becomes orders of the file's mix, under the same ids and keys."""
    shop, factory, desk = line.shop, line.engine.factory, line.engine.plant
    shop.plant = PlantShop(
        began_at_ns=unix_ns_of(shifts.default_start(factory)),
        tick_ns=round(factory.tick_seconds * 1e9),
        zone=factory.calendar.zone,
        leftovers={shop.order.id: shop.leftovers} if shop.leftovers else {},
    )
    queue, shop.queue, shop.leftovers = shop.queue, [], []
    shop.origin_ns = shop.clock_ns
    line.begin_plant()
    orders = (PlantOrder(str(o.id), routes.mix(factory, o.products), id=o.id) for o in queue)
    line.state = desk.submit(line.state, *orders)
    for order in queue:
        if order.status == "paused":
            desk.pause(line.state, order.id)
    line.look()
    return PlantOrders(line, start, journal, {order.id: order.key for order in queue})
