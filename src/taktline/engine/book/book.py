"""Takes orders and changes to them.

A request that cannot be met raises `InputError`, and changes nothing.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from taktline.compiled import cells_of, view
from taktline.compiled.records import size_of
from taktline.engine.book.future import Future, next_stop
from taktline.engine.book.stocks import StockBook
from taktline.engine.book.taking_out import is_in_a_job, take_out
from taktline.engine.book.work_in_progress import place
from taktline.engine.compilation import windows
from taktline.engine.compilation.initial import MORE_EVENTS
from taktline.engine.loop import entries
from taktline.engine.records import orders as records
from taktline.engine.records import room
from taktline.engine.records.model import NEVER, NONE, PRODUCTS
from taktline.engine.records.orders import ENDED
from taktline.engine.records.plant_model import PARTS_KEPT_FOR_A_LEVEL, UNLIMITED
from taktline.engine.records.plant_state import OrderState, OrderStatus, PlantState, Stage, Verdict
from taktline.engine.records.state import LineState, State
from taktline.engine.rules.timers import FOREVER
from taktline.engine.views.plant import PartView
from taktline.engine.views.reader import StateReader
from taktline.errors import InputError
from taktline.factory import shifts
from taktline.factory.schema import MAX_PRODUCTS
from taktline.orders import Order, Reached
from taktline.orders.facts import Fact
from taktline.orders.pins import Pin

MAX_ORDERS = 20_000  # in a state, until they are forgotten
_EVENTS_OF_A_PART = 2  # in one tick: its step ends, and it is done or merged


class OrderBook(StockBook):
    """Every open order runs at once, as far as its material reaches."""

    def __init__(self, reader: StateReader) -> None:
        super().__init__(reader)
        self.future = Future(reader)
        self._numbers = {name: index for index, name in enumerate(self.plant.catalogue)}
        self._levels = max((product.levels for product in self.model.products), default=0)
        self._coming_together = {
            index
            for index, product in enumerate(self.model.products)
            if any(s.wait or s.is_outside or s.transfer < UNLIMITED for s in product.steps)
        }

    def open(
        self, state: State, orders: Sequence[Order], began_at: datetime | None, endless: bool
    ) -> State:
        """Gives a state at tick 0 its date and its first orders."""
        state = room.with_room(state, 0, 0, 0, facts=len(self.future.of_file))
        line = view(LineState, state)
        line.plant.endless, line.variables[PRODUCTS] = endless, 0
        self.set_clock(state, began_at or shifts.default_start(self.factory))
        return self.submit(state, *orders)

    def set_clock(self, state: State, began_at: datetime) -> None:
        """Gives tick 0 its date, by which the shifts go. Its facts become those of the file."""
        line = view(LineState, state)
        line.plant.began_at_ms = round(1000 * shifts.local(self.factory, began_at).timestamp())
        windows.write_windows(self.factory, line)
        self.set_facts(state, self.future.of_file)  # `open` has made room for them

    def set_facts(self, state: State, facts: Iterable[Fact]) -> State:
        """Gives the state with just these facts in it, which may be a new and longer array."""
        state = self.future.write(state, facts)
        self.allot(state)
        return state

    def set_pins(self, state: State, pins: Sequence[Pin]) -> State:
        """As `set_facts`. The pins' order is that of the queues."""
        state = self.pins.write(state, pins)
        self.allot(state)
        return state

    def advance(self, state: State, until: int) -> int:
        """Runs the engine, and stops on the way for what its kernels leave to Python."""
        line = view(LineState, state)
        plant, keeps_its_clock = line.plant, line.on_floor and until == FOREVER
        while True:
            stop = until if keeps_its_clock else min(until, next_stop(line))
            status = entries.advance(self._buffer, state, stop)
            if line.now >= plant.roll_at:
                windows.write_windows(self.factory, line)
            elif plant.needs_allotting:
                self.allot(state)
            else:
                return status

    def next_tick(self, state: State) -> int | None:
        tick = entries.ask(self._buffer, state, entries.NEXT_TICK, 0)
        return None if tick == NONE else tick

    def admit(self, state: State) -> bool:
        """Gives the floor to an order that waits for its turn. Here none does."""
        return False

    def clear_floor(self, state: State) -> None:
        """Drops the work that an order left when it gave the floor up. Here none has it alone."""

    def admitted_only(self, state: State) -> State:
        """A copy without the orders that wait for their turn. Here none does."""
        return state.copy()

    def submit(self, state: State, *orders: Order) -> State:
        """Gives the state with these orders in it, which may be a new and longer array."""
        plant = view(LineState, state).plant
        known = [order for order in plant.orders if order.status != OrderStatus.UNUSED]
        names, ids = {records.name_of(order) for order in known}, {order.id for order in known}
        if len(known) + len(orders) > MAX_ORDERS:
            raise InputError(f"the book holds {MAX_ORDERS:,} orders at most. Submit some later.")
        for order in orders:
            self._check(order)
            if order.name in names or order.id in ids:
                raise InputError(
                    f"there is an order '{order.name}' already. Give this one another name."
                )
            names.add(order.name)
            ids |= {order.id} - {0}
        if any(order.reached for order in orders):
            state = state.copy()  # only putting it on the floor shows whether all of it has a place
        state = self._with_room(state, len(known) + len(orders), [order.items for order in orders])
        line = view(LineState, state)
        plant = line.plant
        plant.last_order_id = max([plant.last_order_id, *ids])
        unused = [
            slot for slot, order in enumerate(plant.orders) if order.status == OrderStatus.UNUSED
        ]
        free_lots = _free_lots(plant)
        for order, slot in zip(orders, unused, strict=False):
            record = plant.orders[slot]
            plant.last_order_id += not order.id
            record.status, record.id = OrderStatus.OPEN, order.id or plant.last_order_id
            record.first_lot, record.units_left, record.numbered = NONE, 0, 0
            record.admitted_at = NONE
            records.write_terms(record, order)
            self._set_items(state, slot, order.items, free_lots)
            plant.open_orders += 1
            for lot in records.siblings(plant, record.first_lot) if order.reached else ():
                product = self.plant.names.products[plant.lots[lot].product]
                place(self._reader, line, lot, order.reached.get(product, Reached()))
            if record.units_left == 0:
                self._end(line, record, OrderStatus.FINISHED)
        self.allot(state)
        return self._with_room_for_events(state)

    def amend(self, state: State, order: Order) -> State:
        """Gives the order with that id these terms. It may give a new array, as `submit` does."""
        self._check(replace(order, reached={}))
        plant = view(LineState, state).plant
        slot, record = self._open_order(plant, order.id)
        if order.name != records.name_of(record):
            raise InputError(
                f"order '{records.name_of(record)}' keeps its name, which its parts bear."
            )
        before = {}
        for lot in (plant.lots[each] for each in records.siblings(plant, record.first_lot)):
            product = self.plant.names.products[lot.product]
            before[product] = lot.wanted
            if order.items.get(product, 0) < max(1, lot.begun):
                text = f"{max(1, lot.begun)} '{product}' or more must stay in order '{order.name}'."
                raise InputError(f"{text} To make fewer, cancel it.")
        if before != order.items:  # counting the room reads every order
            state = self._with_room(state, 0, [order.items])
        line = view(LineState, state)
        record = line.plant.orders[slot]
        self._move_release(line, slot, order.release)
        records.write_terms(record, order)
        self._set_items(state, slot, order.items, _free_lots(line.plant))
        if record.units_left == 0:
            self._end(line, record, OrderStatus.FINISHED)
        self.allot(state)
        return state if before == order.items else self._with_room_for_events(state)

    def grow(self, state: State, more: int) -> None:
        """Adds products to the admitted order, if there is one. The state keeps its length."""
        plant = view(LineState, state).plant
        if (slot := plant.admitted) == NONE:
            return
        lot = plant.lots[plant.orders[slot].first_lot]
        if not 0 < more <= MAX_PRODUCTS - lot.wanted:
            raise InputError(f"an order grows by 1 or more, up to {MAX_PRODUCTS:,} products.")
        items = {self.plant.names.products[lot.product]: lot.wanted + more}
        self._set_items(state, slot, items, iter(()))

    def parts_numbered(self, state: State, order_id: int, at_least: int = 0) -> int:
        """The last number that a part of the order has got. `at_least` skips those up to it."""
        plant = view(LineState, state).plant
        (order,) = (plant.orders[slot] for slot in self.slots(state, [order_id]))
        order.numbered = max(order.numbered, at_least)
        return order.numbered

    def parts_needed(self, state: State, more: int = 0) -> int:
        """How many records of parts the orders need, if others with so many are added."""
        plant, products = view(LineState, state).plant, self.model.products
        count = plant.parts_on_floor + more
        for lot in (lot for lot in plant.lots if lot.in_use):
            product = products[lot.product]
            to_come = lot.wanted - (lot.done if lot.whole or product.width > 1 else lot.begun)
            count += records.most_records(product, max(0, to_come), lot.whole)
        return min(count, room.MAX_PARTS_ON_FLOOR) + PARTS_KEPT_FOR_A_LEVEL * self._levels

    def move_dates(self, state: State, ticks: int) -> None:
        """Adds to every order's dates, for when tick 0 has got another date. Set the clock next.

        The tick at which an order began stays, since its makespan and its spans count from that.
        """
        line = view(LineState, state)
        for slot, order in enumerate(line.plant.orders):
            if order.status != OrderStatus.UNUSED:
                if order.numbered and order.admitted_at == NONE and order.status not in ENDED:
                    order.admitted_at = order.release
                # A clock that is set back takes no release back.
                latest = line.now if order.release <= line.now else NEVER
                self._move_release(line, slot, min(order.release + ticks, latest))
                order.due += ticks * (order.due != NEVER)
                order.ended_at += ticks * (order.status in ENDED)

    def pause(self, state: State, order_id: int) -> None:
        """Its steps and trips that are under way end. No other begins, and it needs no stock."""
        self._open_order(view(LineState, state).plant, order_id)[1].status = OrderStatus.PAUSED
        self.allot(state)

    def resume(self, state: State, order_id: int) -> None:
        self._open_order(view(LineState, state).plant, order_id)[1].status = OrderStatus.OPEN
        self.allot(state)

    def cancel(self, state: State, order_id: int) -> list[PartView]:
        """Gives the parts that it leaves lying. Those in a job follow as `left` events."""
        line = view(LineState, state)
        self._end(line, self._open_order(line.plant, order_id)[1], OrderStatus.CANCELLED)
        return self.abandon(state, order_id)

    def abandon(self, state: State, order_id: int) -> list[PartView]:
        """As `cancel`, for the parts of an order that has ended."""
        plant = view(LineState, state).plant
        slot, record = self._find(plant, order_id)
        own = [part for _, part in self.plant.on_floor(plant) if plant.lots[part.lot].order == slot]
        busy = {part.number for part in own if is_in_a_job(part)}
        lying = sorted(
            (p for p in own if p.number not in busy and p.quantity), key=lambda p: p.stage
        )
        left = {part.number: self.plant.part_view(plant, part) for part in lying}
        for part in own:
            part.verdict = Verdict.LEAVE
            if part.stage >= Stage.PAUSED:
                take_out(self._reader, state, part)
        for part in own:
            entries.change(self._buffer, state, entries.JUDGE, part.slot, 0)
        for lot in (plant.lots[each] for each in records.lots_below(plant, record.first_lot)):
            lot.cleared = lot.promised = 0
        self.allot(state)
        return [left[number] for number in sorted(left)]

    def forget(self, state: State, order_id: int) -> bool:
        """Frees an ended order's records. False while a part of it is still on the floor."""
        plant = view(LineState, state).plant
        _, record = self._find(plant, order_id)
        lots = set(records.lots_below(plant, record.first_lot))
        if record.status not in ENDED or any(
            part.lot in lots for _, part in self.plant.on_floor(plant)
        ):
            return False
        for slot in lots:
            plant.lots[slot].in_use, plant.units[slot].stage = False, Stage.UNUSED
        for station in plant.stations:
            station.lot = NONE if station.lot in lots else station.lot
        while plant.lots_used and not plant.lots[plant.lots_used - 1].in_use:
            plant.lots_used -= 1
        cells_of(record, size_of(OrderState))[:] = 0
        return True

    def _check(self, order: Order) -> None:
        records.check_order(self.factory, order)

    def _find(self, plant: PlantState, order_id: int) -> tuple[int, OrderState]:
        for slot, order in enumerate(plant.orders):
            if order.id == order_id and order.status != OrderStatus.UNUSED:
                return slot, order
        raise InputError(f"there is no order {order_id}.")

    def _open_order(self, plant: PlantState, order_id: int) -> tuple[int, OrderState]:
        slot, order = self._find(plant, order_id)
        if order.status in ENDED:
            raise InputError(
                f"order '{records.name_of(order)}' is {order.status.name.lower()} already."
            )
        return slot, order

    def _with_room(self, state: State, orders: int, more: list[Mapping[str, int]]) -> State:
        lots, parts = sum(lot.in_use for lot in view(LineState, state).plant.lots), 0
        for product, quantity in (item for items in more for item in items.items()):
            own_lots, own_parts = records.tree_size(self.model, self._numbers[product], quantity)
            lots, parts = lots + own_lots, parts + own_parts
        return room.with_room(state, orders, lots, self.parts_needed(state, parts))

    def _with_room_for_events(self, state: State) -> State:
        """Any number of parts can end a wait, come back or be merged in one tick."""
        if not self._coming_together:
            return state
        products, lots = self.model.products, view(LineState, state).plant.lots
        parts = sum(
            records.most_records(products[lot.product], lot.wanted - lot.done, lot.whole)
            for lot in lots
            if lot.in_use and lot.product in self._coming_together and lot.wanted > lot.done
        )
        more = _EVENTS_OF_A_PART * min(parts, room.MAX_PARTS_ON_FLOOR) - MORE_EVENTS
        usual = len(view(LineState, self._reader.blank).plant.events)
        return room.with_room(state, 0, 0, 0, events=usual + more)

    def _move_release(self, line: LineState, slot: int, tick: int) -> None:
        """Work in progress waits for its order's release as it does for the end of a wait."""
        order = line.plant.orders[slot]
        for _, part in self.plant.on_floor(line.plant) if order.release > line.now else ():
            if part.ready_at == order.release and line.plant.lots[part.lot].order == slot:
                part.ready_at = max(tick, line.now)
        order.release = tick

    def _set_items(
        self, state: State, slot: int, items: Mapping[str, int], free_lots: Iterator[int]
    ) -> None:
        plant = view(LineState, state).plant
        record = plant.orders[slot]
        lots = {
            plant.lots[s].product: plant.lots[s] for s in records.siblings(plant, record.first_lot)
        }
        for name, quantity in items.items():
            product = self._numbers[name]
            if product not in lots:
                destination = self.model.products[product].destination
                new = records.add_lots(
                    self.model, plant, free_lots, slot, product, NONE, destination
                )
                if lots:
                    [*lots.values()][-1].next = new
                else:
                    record.first_lot = new
                lots[product] = plant.lots[new]
            more = quantity - lots[product].wanted
            lots[product].wanted, record.units_left = quantity, record.units_left + more
            self._count_products(state, slot, more)

    def _count_products(self, state: State, slot: int, more: int) -> None:
        """Expressions read the size of all orders as `products`."""
        line = view(LineState, state)
        line.variables[PRODUCTS] = min(line.variables[PRODUCTS] + more, NEVER >> 20)

    def _end(self, line: LineState, order: OrderState, status: OrderStatus) -> None:
        order.status, order.ended_at = status, line.now
        line.plant.open_orders -= 1


def _free_lots(plant: PlantState) -> Iterator[int]:
    return (slot for slot, lot in enumerate(plant.lots) if not lot.in_use)
