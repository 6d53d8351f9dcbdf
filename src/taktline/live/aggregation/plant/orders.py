"""A plant's orders, and what submitting, amending, pausing or cancelling one does."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from taktline.engine import PlantOrder, Start
from taktline.engine.plant.choice_names import order_of_choice
from taktline.errors import InputError
from taktline.factory import routes
from taktline.factory.schema import MAX_PRODUCTS
from taktline.live import order_requests
from taktline.live.aggregation.line import Line
from taktline.live.aggregation.order_queue import check_key
from taktline.live.aggregation.plant.ledger import Ledger
from taktline.live.aggregation.shop_state import Entries
from taktline.live.plant_records import BoardOrder, OrderItem, OrderRequest
from taktline.live.records import ENDED, Assignment, Leftover, Order
from taktline.live.storage.journal import Journal

NO_DUE_DATE = "none"
_SHOWN_IN_THE_QUEUE = 20  # every state lists them, and the board has all


class PlantOrders:
    """A request that cannot be met raises `InputError`, and changes nothing."""

    def __init__(self, line: Line, start: Start, journal: Journal, keys: dict[int, str]) -> None:
        assert line.shop.plant
        self.entries, self.ledger = Entries(), Ledger(line, keys)
        self._line, self._shop, self._plant = line, line.shop, line.shop.plant
        self._start, self._journal = start, journal
        self._factory, self._desk = line.engine.factory, line.engine.plant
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
        ids, notes = [], []
        for request in requests:
            check_key(request.key)
            known = self._journal.find_in_plant(key=request.key) if request.key else None
            if known:
                notes.append(self._repeat_note(known, request))
            elif request.key in keys:
                raise InputError(f"two orders have the key '{request.key}'. Give each its own.")
            else:
                order = self._new_order(request, self._shop.last_order_id + len(new) + 1)
                new[order.id] = order
                keys |= {request.key: order.id} if request.key else {}
            ids.append(known.id if known else order.id)
        if new:
            self._line.state = self._desk.submit(self._line.state, *new.values())
            self._shop.last_order_id += len(new)
            self.ledger.keys |= {order_id: key for key, order_id in keys.items()}
            self.note_progress()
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
        order_requests.checked(new, self._factory)
        self._line.state = self._desk.amend(self._line.state, new)
        self.note_progress()
        return self.on_board(order_id)

    def change(self, verb: str, order: Order) -> Order:
        """Pauses, resumes or cancels. Asking for what is so already is harmless."""
        if order.status in ENDED and (verb != "cancel" or order.status == "finished"):
            raise InputError(f"order {order.id} is {order.status} already.")
        if order.status in ENDED:
            return order
        if verb == "cancel":
            for part in self._desk.cancel(self._line.state, order.id):
                self.ledger.note_left(part, self.entries)
            self._line.skip_part_events()  # they tell of the same parts, and may not tell of all
        else:
            (self._desk.pause if verb == "pause" else self._desk.resume)(self._line.state, order.id)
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

    def clear(self, order_id: int) -> Order:
        """Takes a person's word that what was left up to that order's last part is gone."""
        left = self._plant.leftovers
        while left and order_id in (0, *left):
            del left[next(iter(left))]
        return self._shop.order

    def restart(self) -> Order:
        """Puts everyone and the stock back as at the start. The open orders begin again."""
        line, orders = self._line, list(self.ledger.open.values())
        self._plant.leftovers.clear()
        line.place_crew(self._start)
        line.begin_plant()
        line.state = self._desk.submit(line.state, *map(terms_of, orders))
        for order in orders:
            if order.status == "paused":
                self._desk.pause(line.state, order.id)
        self.entries.wiped += [order.id for order in orders]
        self.ledger = Ledger(line, {order.id: order.key for order in orders})
        self.note_progress()
        return self._shop.order

    def take(self, assignment: Assignment) -> int | None:
        """Starts the choice, or waits, if that is legal now. Gives its order's id, or 0."""
        engine, state, name = self._line.engine, self._line.state, assignment.decision.task
        if not name:
            if not engine.can_wait(state):
                return None
            engine.wait(state)
            return 0
        named = engine.choice_named(state, name)
        if named is None or not {*engine.agent_names} >= {*assignment.agents}:
            return None
        agents = [engine.agent_names.index(agent) for agent in assignment.agents]
        if not engine.accepts(state, named[0], agents, named[1]):
            return None
        order_id = order_of_choice(self._desk, state, named[0])
        engine.start(state, named[0], agents, named[1])
        return order_id

    def note_progress(self) -> None:
        """The released state has room for one order under way: the oldest that is not paused."""
        self.ledger.follow(self.entries)
        orders, ended = self.ledger.open.values(), self._plant.ended
        going = (replace(order, status="running") for order in orders if order.status != "paused")
        shown = next(going, None) or next(iter(orders), ended[-1] if ended else None)
        self._shop.order = shown.summary(self._plant.tick) if shown else Order()

    def _repeat_note(self, known: BoardOrder, request: OrderRequest) -> str:
        same = terms_of(known).items == order_requests.quantities(request.items, self._factory)
        note = f"'{known.name}' was submitted before, as order {known.id}, which is {known.status}."
        return note if same else f"{note} Its quantities differ, and stay as they were."

    def _new_order(self, request: OrderRequest, order_id: int) -> PlantOrder:
        began_at, now = self._plant.date(0), self._line.tick
        order = order_requests.plant_order(request, self._factory, began_at, now)
        if request.name.strip():
            return replace(order, id=order_id)
        taken = any(other.name == str(order_id) for other in self.ledger.open.values())
        return replace(order, id=order_id, name=f"#{order_id}" if taken else str(order_id))


def terms_of(order: BoardOrder) -> PlantOrder:
    items = {item.product: item.quantity for item in order.items}
    due = order.due if order.has_due else None
    return PlantOrder(order.name, items, order.release, due, order.weight, order.id)
