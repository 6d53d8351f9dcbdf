"""A plant's orders, and what submitting, amending, pausing or cancelling one does."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

from taktline.control import order_requests
from taktline.control.aggregation.line import Line
from taktline.control.aggregation.order_queue import check_key
from taktline.control.aggregation.plant.ledger import Ledger
from taktline.control.aggregation.plant.resubmitting import is_a_row, resubmitted, terms_of
from taktline.control.journal.journal import Journal
from taktline.control.plant_records import BoardOrder, OrderItem, OrderRequest
from taktline.control.records import ENDED, Assignment, Leftover, Order
from taktline.control.shop_state import Entries
from taktline.engine import Start
from taktline.engine.plant.choice_names import order_of_choice
from taktline.errors import InputError
from taktline.factory import routes
from taktline.factory.schema import MAX_PRODUCTS
from taktline.orders import Order as PlantOrder

NO_DUE_DATE = "none"
_SHOWN_IN_THE_QUEUE = 20  # every state lists them, and the board has all


class PlantOrders:
    """A request that cannot be met raises `InputError`, and changes nothing."""

    def __init__(self, line: Line, start: Start, journal: Journal, keys: dict[int, str]) -> None:
        assert line.shop.plant
        self.entries, self.ledger = Entries(), Ledger(line, keys, journal)
        self._line, self._shop, self._plant = line, line.shop, line.shop.plant
        self._start, self._journal = start, journal
        self._factory, self._desk = line.engine.factory, line.engine.book
        self.note_progress()

    @property
    def queue(self) -> list[Order]:
        """The oldest open orders, beside the one that the state shows as under way."""
        others = (o for o in self.ledger.open.values() if o.id != self._shop.order.id)
        return [order.summary(self._plant.tick) for order in islice(others, _SHOWN_IN_THE_QUEUE)]

    @property
    def leftovers(self) -> tuple[int, list[Leftover]]:
        """The last order to leave something, and what all have left."""
        left = self._plant.leftovers
        return next(reversed(left), 0), [each for own in left.values() for each in own]

    def find(self, order_id: int) -> Order | None:
        order = self.ledger.open.get(order_id)
        return order.summary(self._plant.tick) if order else None

    def on_board(self, order_id: int) -> BoardOrder:
        written = self.entries.plant_orders.get(order_id)
        if order := self.ledger.open.get(order_id, written) or self._journal.find_in_plant(
            order_id
        ):
            return order
        raise InputError(f"there is no order {order_id}.")

    def submit(self, products: int, key: str) -> Order:
        products = products or self._factory.order.products
        if not 1 <= products <= MAX_PRODUCTS:
            raise InputError(f"an order of {products} products: use 1 to {MAX_PRODUCTS:,}.")
        (order,), _ = self.place([OrderRequest(key=key, items=[OrderItem("", products)])])
        return order.summary(self._plant.tick)

    def place(self, requests: Sequence[OrderRequest]) -> tuple[list[BoardOrder], list[str]]:
        """Takes all or none. Gives an order for each, and a note on each that was known already."""
        new: dict[int, PlantOrder] = {}
        keys: dict[str, int] = {}
        ids, notes, amended = [], [], []
        for request in requests:
            check_key(request.key)
            if request.key in keys:
                raise InputError(f"two orders have the key '{request.key}'. Give each its own.")
            if known := self._known(request):
                asked, last = self._new_order(request, known.id), self._journal.last_row(known.id)
                order, note = resubmitted(known, request, asked, last, self._plant)
                amended += [order] * (order != terms_of(known))
                notes.append(note)
            else:
                order = self._new_order(request, self._shop.last_order_id + len(new) + 1)
                new[order.id] = order
            keys |= {request.key: order.id} if request.key else {}
            ids.append(order.id)
        if new or amended:
            self._line.apply(partial(_enter_terms, [*new.values()], amended))
            self._shop.last_order_id += len(new)
            self.ledger.keys |= {each: key for key, each in keys.items() if each in new}
            self.note_progress()
        self.entries.rows |= {n: row for n, row in zip(ids, requests, strict=True) if is_a_row(row)}
        return [self.on_board(order_id) for order_id in ids], notes

    def amend(self, order_id: int, changes: OrderRequest) -> BoardOrder:
        """What `changes` leaves empty stays as it is."""
        order = self.on_board(order_id)
        if not order.is_open:
            raise InputError(f"order {order.id} is {order.status} already. Submit another.")
        old, clock = terms_of(order), (self._factory, self._plant.date(0), self._line.tick)
        release, due = order_requests.tick_of(changes.release, *clock, is_due=False), None
        if changes.due.strip().lower() != NO_DUE_DATE:
            due = order_requests.tick_of(changes.due, *clock, is_due=True)
            due = old.due if due is None else due
        new = replace(
            old,
            items={**old.items, **order_requests.quantities(changes.items, self._factory)},
            release=old.release if release is None else release,
            due=due,
            weight=changes.weight or old.weight,
        )
        self._line.apply(partial(_enter_terms, [], [order_requests.checked(new, self._factory)]))
        self.note_progress()
        return self.on_board(order_id)

    def change(self, verb: str, order: Order) -> Order:
        """Pauses, resumes or cancels. Asking for what is so already is harmless."""
        if order.status in ENDED and (verb != "cancel" or order.status == "finished"):
            raise InputError(f"order {order.id} is {order.status} already.")
        if order.status in ENDED:
            return order
        if verb == "cancel":
            self.ledger.note_left(self._desk.cancel(self._line.state, order.id), self.entries)
        else:
            act = self._desk.pause if verb == "pause" else self._desk.resume
            self._line.apply(lambda line: act(line.state, order.id))
        self.note_progress()
        return self.on_board(order.id).summary(self._plant.tick)

    def grow(self, order: Order, products: int) -> Order:
        """`products` is the new size, so that a repeated request is harmless."""
        if products < order.products:
            raise InputError(f"order {order.id} has {order.products} products. Give a larger size.")
        items = terms_of(self.on_board(order.id)).items
        if items == routes.mix(self._factory, order.products):
            items = routes.mix(self._factory, products)
        elif len(items) == 1:
            items = dict.fromkeys(items, products)
        else:
            fix = "Say which to make more of, with `taktline order amend`."
            raise InputError(f"order {order.id} has several products. {fix}")
        changes = OrderRequest(items=[OrderItem(*item) for item in items.items()])
        return self.amend(order.id, changes).summary(self._plant.tick)

    def clear(self, order_id: int, names: Sequence[str]) -> Order:
        """Takes a person's word that these are gone, or all up to that order's last part."""
        left = self._plant.leftovers
        for each in list(left) if names else ():
            left[each] = [part for part in left[each] if part.name not in names]
            if not left[each]:
                del left[each]
        while left and not names and order_id in (0, *left):
            del left[next(iter(left))]
        self.ledger.free_machines()
        return self._shop.order

    def restart(self) -> Order:
        """Puts everyone and the stock back as at the start. The open orders begin again."""
        line, orders = self._line, list(self.ledger.open.values())
        self.clear(0, ())
        self._plant.reworked.clear()
        line.place_crew(self._start)
        line.begin_plant()
        line.state = self._desk.submit(line.state, *map(terms_of, orders))
        for order in orders:
            if order.status == "paused":
                self._desk.pause(line.state, order.id)
        line.past.clear()  # it may hold a state from before these orders
        self.entries.wiped += [order.id for order in orders]
        self.ledger = Ledger(line, {order.id: order.key for order in orders}, self._journal)
        self.note_progress()
        return self._shop.order

    def take(self, assignment: Assignment) -> int | None:
        """Starts the choice, or waits, if that is legal now. Gives its order's id, or 0."""
        name, state = assignment.decision.task, self._line.state
        if not name:
            return 0 if self._line.apply(Line.wait) else None
        if (named := self._line.engine.choice_named(state, name)) is None:
            return None
        order_id = order_of_choice(self._desk.plant, state, named[0])
        numbered = self._desk.parts_numbered(state, order_id) if order_id else 0
        return (
            order_id if self._line.apply(partial(_start, assignment, order_id, numbered)) else None
        )

    def note_progress(self) -> None:
        """The released state has room for one order under way: the oldest that is not paused."""
        self.ledger.follow(self.entries)
        orders, ended = self.ledger.open.values(), self._plant.ended
        going = (replace(order, status="running") for order in orders if order.status != "paused")
        shown = next(going, None) or next(iter(orders), ended[-1] if ended else None)
        self._shop.order = shown.summary(self._plant.tick) if shown else Order()

    def _known(self, request: OrderRequest) -> BoardOrder | None:
        """A table's orders have their names as keys, however they were first submitted."""
        known = self._journal.find_in_plant(key=request.key) if request.key else None
        return known or (self._journal.find_named(request.key) if is_a_row(request) else None)

    def _new_order(self, request: OrderRequest, order_id: int) -> PlantOrder:
        began_at, now = self._plant.date(0), self._line.tick
        order = order_requests.plant_order(request, self._factory, began_at, now)
        if request.name.strip():
            return replace(order, id=order_id)
        taken = any(other.name == str(order_id) for other in self.ledger.open.values())
        return replace(order, id=order_id, name=f"#{order_id}" if taken else str(order_id))


def _enter_terms(new: Sequence[PlantOrder], amended: Sequence[PlantOrder], line: Line) -> None:
    desk, state = line.engine.book, line.state.copy() if amended else line.state
    for order in amended:
        state = desk.amend(state, order)
    line.state = desk.submit(state, *new) if new else state


def _start(assignment: Assignment, order_id: int, numbered: int, line: Line) -> bool:
    engine, state = line.engine, line.state
    named = engine.choice_named(state, assignment.decision.task)
    if named is None or not {*engine.agent_names} >= {*assignment.agents}:
        return False
    agents = [engine.agent_names.index(agent) for agent in assignment.agents]
    if not engine.accepts(state, named[0], agents, named[1]):
        return False
    if order_id:  # a new part keeps its number, although a correction has undone one before it
        engine.book.parts_numbered(state, order_id, at_least=numbered)
    engine.start(state, named[0], agents, named[1])
    return True
