"""Follows the orders and parts in the engine, and notes for the journal what has changed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from taktline.control.aggregation.holds import note_hold
from taktline.control.aggregation.line import Line
from taktline.control.aggregation.work_meter import WorkMeter
from taktline.control.journal.journal import Journal
from taktline.control.records import FloorEvent, Leftover
from taktline.control.shop_state import Operation
from taktline.engine.changes import ChangeFinder
from taktline.engine.views.plant import PartEvent, PartView
from taktline.factory import routes
from taktline.orders import Order

_LEFTOVERS = "leftovers"  # the reason of a hold
KEPT_ON_THE_BOARD = 20  # of ended orders, and of stock entries
_MOST_LEFTOVERS = 500  # the journal has the rest


class Ledger:
    """An order that has ended leaves the engine, so time and memory follow the open ones."""

    def __init__(self, line: Line, keys: dict[int, str], journal: Journal) -> None:
        self.open: dict[int, Order] = {}  # by rising id
        self.keys = keys  # of the orders that the engine knows
        self.changed_parts: set[int] = set()  # records, until the board has read them
        self._line, self._shop, self._book = line, line.shop, line.engine.book
        self._meter = WorkMeter(line.engine, line.state)
        self._finder, self._journal = ChangeFinder(line.engine), journal
        # Those that have ended with a part still in a job, and whether they have just finished.
        self._ending: dict[int, bool] = {}

    def follow(self) -> None:
        line = self._line
        events, line.part_events = line.part_events, []
        line.entries.operations += map(Operation.of, events)
        self._note_rework(events)
        stepped = {event.part for event in events if event.kind == "step"}
        self._leave([(event, event.part in stepped) for event in events if event.kind == "left"])
        self._shop.tick = line.tick
        changes = self._finder.since(line.state)
        self.changed_parts.update(changes.parts)
        # The work of guards shows in no record of their order.
        admitted = self._book.slots(line.state, [line.admitted]) if line.admitted else []
        if slots := list({*changes.orders, *admitted}):
            for order in self._book.orders(line.state, slots):
                self._note_order(order)
        for order_id in list(self._ending) if events or slots else ():
            if self._ending[order_id] and not self._book.forget(line.state.copy(), order_id):
                # It was made smaller after its subassemblies had begun.
                self.note_left(self._book.abandon(line.state, order_id))
            self._ending[order_id] = False
            if line.apply(partial(_forget, order_id)):
                del self._ending[order_id]
                self.keys.pop(order_id, None)

    def begin_metering(self) -> None:
        """Call it when an order has been admitted."""
        self._shop.progress = 0.0
        self._meter.begin(self._line.state)

    def refresh_progress(self, order_ids: set[int]) -> None:
        """Work under way adds to it all the time, which is not worth a commit."""
        slots = self._book.slots(self._line.state, order_ids & self.open.keys())
        for order in self._book.orders(self._line.state, slots):
            if order.ended_at is None and round(order.progress, 3) != self.open[order.id].progress:
                self.open[order.id] = self._record(order)

    def note_left(self, parts: Sequence[PartView]) -> None:
        """Lists as leftovers the parts that lay waiting when their order was given up."""
        self._line.skip_part_events()  # they tell of the same parts, and may not tell of all
        self._line.past.clear()  # someone may take them away at once
        tick, left = self._line.tick, []
        for p in parts:
            what = (p.order_id, p.order, p.product, p.name, p.step, p.step_index, p.station)
            event = PartEvent("left", *what, None, None, p.area, tick, tick, p.quantity)
            left.append((event, p.stage == "ready"))
            self._shop.reworked.pop(p.name, None)
        self._line.entries.operations += [Operation.of(event) for event, _ in left]
        self._leave(left)

    def free_machines(self) -> None:
        """Returns to service the machines whose leftovers have been cleared away."""
        left = {part.name for own in self._shop.leftovers.values() for part in own}
        beside = self._shop.left_beside
        self._shop.left_beside = {part: beside[part] for part in beside.keys() & left}
        for machine in {*beside.values()} - {*self._shop.left_beside.values()}:
            self._set_hold(FloorEvent("back", machine, reason=_LEFTOVERS))

    def _note_rework(self, events: Sequence[PartEvent]) -> None:
        """Pieces that are split off a lot have failed the same steps."""
        line, reworked = self._line, self._shop.reworked
        for event in events:
            if event.kind == "rework":
                reworked[event.part] = max(event.step_index, reworked.get(event.part, 0))
            elif event.kind == "split" and event.other in reworked:
                reworked[event.part] = reworked[event.other]
        if any(event.part in reworked for event in events):
            for name in reworked.keys() - {p.name for p in line.engine.plant.parts(line.state)}:
                del reworked[name]

    def _leave(self, parts: Sequence[tuple[PartEvent, bool]]) -> None:
        """Lists the parts as leftovers. Each comes with whether it came out of its station."""
        factory, leftovers = self._line.engine.factory, self._shop.leftovers
        for part, has_come_out in parts:
            machine = part.station if part.station in factory.machines else None
            place = machine or (part.area and factory.area_label(part.area))
            say = f"{part.quantity} x " * (part.quantity > 1) + f"{part.product} {part.part}"
            say += f" at {place}" * bool(place)
            others = [each for each in leftovers.pop(part.order_id, ()) if each.name != part.part]
            leftovers[part.order_id] = [
                *others,
                Leftover(part.part, part.quantity, part.area or "", say, part.order),
            ]
            if machine and has_come_out:
                self._shop.left_beside[part.part] = machine
        while sum(map(len, leftovers.values())) > _MOST_LEFTOVERS and len(leftovers) > 1:
            del leftovers[next(iter(leftovers))]
        if parts:
            self._hold_blocked_machines()

    def _hold_blocked_machines(self) -> None:
        """The engine has let go of these parts, but one that found no room is still inside."""
        left, factory = Counter(self._shop.left_beside.values()), self._line.engine.factory
        for station in self._book.plant.stations(self._line.state):
            if station.is_machine and left[station.name] and not station.inside:
                room = routes.machine_buffer(factory, station.name).after
                if room is not None and left[station.name] + station.finished > room:
                    detail = "A part of an ended order is still in it."
                    self._set_hold(FloorEvent("failed", station.name, "", _LEFTOVERS, detail))

    def _set_hold(self, event: FloorEvent) -> None:
        if not note_hold(self._line.shop, event):
            self._line.apply_holds(event.actor)
            self._line.refresh()

    def _note_order(self, view: Order) -> None:
        is_unknown = view.id not in self.open and view.id not in self.keys
        if is_unknown and (known := self._journal.find(view.id)):
            self.keys[view.id] = known.key  # a correction has brought back one that had ended
        if view.ended_at is None and any(order.id == view.id for order in self._shop.ended):
            self._reopen(view.id)
        order, ended = self._record(view), self._shop.ended
        if order == self.open.get(order.id):
            return
        self._line.entries.orders[order.id] = order
        if order.is_open:
            self.open[order.id] = order
            return
        self._ending[order.id] = order.status == "finished"
        if self.open.pop(order.id, None):
            ended[:] = [*ended, order][-KEPT_ON_THE_BOARD:]

    def _reopen(self, order_id: int) -> None:
        """Opens a finished order again, since its last step has been taken back."""
        self._ending.pop(order_id, None)
        self._shop.ended = [order for order in self._shop.ended if order.id != order_id]
        self.open = dict(sorted((self.open | {order_id: Order(id=order_id)}).items()))

    def _record(self, order: Order) -> Order:
        shop, progress = self._shop, order.progress
        if order.id == self._line.admitted:
            shop.progress *= self.open.get(order.id, order).products / order.products  # it may grow
            progress = shop.progress = self._meter.progress(order, shop.progress, self._line.state)
        return replace(order, key=self.keys.get(order.id, ""), progress=round(progress, 3))


def _forget(order_id: int, line: Line) -> bool:
    return line.engine.book.forget(line.state, order_id)
