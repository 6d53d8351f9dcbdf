"""Follows a plant's orders and parts in the engine, and notes for the journal what has changed."""

from __future__ import annotations

from taktline.engine.changes import ChangeFinder
from taktline.engine.plant.views import OrderView, PartEvent, PartView
from taktline.live.aggregation.line import Line
from taktline.live.aggregation.shop_state import Entries, Operation
from taktline.live.plant_records import BoardOrder, OrderItem, Shortage
from taktline.live.records import Leftover

KEPT_ON_THE_BOARD = 20  # of ended orders, and of stock entries
_MOST_LEFTOVERS = 500  # the journal has the rest


class Ledger:
    """An order that has ended leaves the engine, so time and memory follow the open ones."""

    def __init__(self, line: Line, keys: dict[int, str]) -> None:
        assert line.shop.plant
        self.open: dict[int, BoardOrder] = {}  # by rising id
        self.keys = keys  # of the orders that the engine knows
        self.changed_parts: set[int] = set()  # records, until the board has read them
        self._line, self._plant, self._desk = line, line.shop.plant, line.engine.plant
        self._finder = ChangeFinder(line.engine)
        self._ending: set[int] = set()  # ended, with a part that is still in a job

    def follow(self, entries: Entries) -> None:
        line = self._line
        events, line.part_events = line.part_events, []
        for event in events:
            self._note_event(event, entries)
        entries.spans += line.ended_spans
        entries.timings += line.timings
        line.ended_spans, line.timings, self._plant.tick = [], [], line.tick
        changes = self._finder.since(line.state)
        self.changed_parts.update(changes.parts)
        if slots := changes.orders:
            for order in self._desk.orders(line.state, slots):
                self._note_order(order, entries)
        for order_id in list(self._ending) if events or slots else ():
            if self._desk.forget(line.state, order_id):
                self._ending.remove(order_id)
                self.keys.pop(order_id, None)

    def refresh_progress(self, order_ids: set[int]) -> None:
        """Work under way adds to it all the time, which is not worth a commit."""
        slots = self._desk.slots(self._line.state, order_ids & self.open.keys())
        for order in self._desk.orders(self._line.state, slots):
            if order.ended_at is None and round(order.progress, 3) != self.open[order.id].progress:
                self.open[order.id] = self._record(order)

    def note_left(self, part: PartView, entries: Entries) -> None:
        """Of a part that lay waiting when its order was cancelled."""
        tick, station = self._line.tick, part.station or ""
        what = (part.name, part.product, part.step, station)
        entries.operations.append(Operation(part.order_id, "left", *what, "", tick, tick))
        self._leave(part.order_id, part.name, part.product, part.area, part.station)

    def _note_event(self, event: PartEvent, entries: Entries) -> None:
        what = (event.part, event.product, event.step, event.station or "", event.agent or "")
        entries.operations.append(
            Operation(event.order_id, event.kind, *what, event.start, event.end)
        )
        if event.kind == "left":
            self._leave(event.order_id, event.part, event.product, event.area, event.station)

    def _leave(
        self, order_id: int, part: str, product: str, area: str | None, station: str | None
    ) -> None:
        factory, leftovers = self._line.engine.factory, self._plant.leftovers
        place = station if station in factory.machines else area and factory.area_label(area)
        say = f"{product} {part}" + f" at {place}" * bool(place)
        leftovers[order_id] = [*leftovers.pop(order_id, ()), Leftover(part, 1, area or "", say)]
        while sum(map(len, leftovers.values())) > _MOST_LEFTOVERS and len(leftovers) > 1:
            del leftovers[next(iter(leftovers))]

    def _note_order(self, view: OrderView, entries: Entries) -> None:
        order, ended = self._record(view), self._plant.ended
        if order == self.open.get(order.id):
            return
        entries.orders[order.id] = order.summary(self._line.tick)
        entries.plant_orders[order.id] = order
        if order.is_open:
            self.open[order.id] = order
            return
        self._ending.add(order.id)
        if self.open.pop(order.id, None):
            ended[:] = [*ended, order][-KEPT_ON_THE_BOARD:]

    def _record(self, order: OrderView) -> BoardOrder:
        return BoardOrder(
            id=order.id,
            key=self.keys.get(order.id, ""),
            name=order.name,
            status=order.status,
            items=[OrderItem(name, count, order.done[name]) for name, count in order.items.items()],
            release=order.release,
            has_due=order.due is not None,
            due=order.due or 0,
            weight=order.weight,
            progress=round(order.progress, 3),
            ended_at=-1 if order.ended_at is None else order.ended_at,
            lacks=[Shortage(stock, count) for stock, count in order.lacks.items()],
        )
