"""What submitting, amending, pausing or cancelling an order does, and starting its work."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

from taktline.control import order_requests
from taktline.control.aggregation import future, leftovers
from taktline.control.aggregation.ledger import Ledger
from taktline.control.aggregation.line import Line
from taktline.control.aggregation.resubmitting import is_a_row, resubmitted
from taktline.control.journal.journal import Journal
from taktline.control.part_flow import PartFlow
from taktline.control.records import Assignment, OrderItem, OrderRequest, reached_in
from taktline.engine import Start
from taktline.engine.views.choice_names import order_of_choice
from taktline.errors import InputError
from taktline.factory import routes
from taktline.factory.schema import MAX_PRODUCTS
from taktline.orders import Order

NO_DUE_DATE = "none"
# Every state lists its queue, and the board has all. Orders that wait for their turn seldom change.
_MOST_LISTED, _MOST_LISTED_IN_TURN = 20, 100


class OrderHandler:
    """A request that cannot be met raises `InputError`, and changes nothing."""

    def __init__(self, line: Line, start: Start, journal: Journal, keys: dict[int, str]) -> None:
        self.ledger = Ledger(line, keys, journal)
        self._line, self._shop, self._start, self._journal = line, line.shop, start, journal
        self._factory, self._book = line.engine.factory, line.engine.book
        self._flow = PartFlow(self._factory)
        self.follow()

    def shown(self) -> tuple[Order, list[Order]]:
        """The state's `order` and its `queue`."""
        orders, tick = self.ledger.open.values(), self._line.tick
        first = next((order for order in orders if order.status == "running"), None)
        first = first or next((order for order in orders if order.under_way), None)
        in_turn = self._line.admitted or self._book.is_between_orders(self._line.state)
        most = _MOST_LISTED_IN_TURN if in_turn else _MOST_LISTED
        others = islice((order for order in orders if order is not first), most)
        queue = [order.at(tick) for order in others]
        return first.at(tick) if first else self._shop.last_ended, queue

    def find(self, order_id: int) -> Order:
        """Any order of the journal. 0 is the admitted one, or else the only one that is open."""
        orders = self.ledger.open
        if not (order_id := order_id or self._line.admitted or 0):
            if len(orders) != 1:
                state = "several orders are open" if orders else "no order is under way"
                raise InputError(f"{state}. Name one by its id.")
            (order_id,) = orders
        if order_id in orders:
            return orders[order_id].at(self._line.tick)
        if order := self._line.entries.orders.get(order_id) or self._journal.find(order_id):
            return order
        raise InputError(f"there is no order {order_id}.")

    def submit(self, products: int, key: str) -> Order:
        """Orders a bare number, or with 0 the file's usual one."""
        products = products or self._factory.order.products
        if not 1 <= products <= MAX_PRODUCTS:
            raise InputError(f"an order of {products} products: use 1 to {MAX_PRODUCTS:,}.")
        return self.place([OrderRequest(key=key, items=[OrderItem("", products)])])[0][0]

    def place(self, requests: Sequence[OrderRequest]) -> tuple[list[Order], list[str]]:
        """Takes all or none. Gives an order for each, and a note on each that was known already."""
        new: dict[int, Order] = {}
        keys: dict[str, int] = {}
        ids, notes, amended = [], [], []
        for request in requests:
            order_requests.check_key(request.key)
            if request.key in keys:
                raise InputError(f"two orders have the key '{request.key}'. Give each its own.")
            if known := self.known(request):
                asked, last = self._new_order(request, known.id), self._journal.last_row(known.id)
                order, note = resubmitted(known, request, asked, last, self._shop)
                amended += [order] * (order != known.terms())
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
            self.follow()
        rows = {n: row for n, row in zip(ids, requests, strict=True) if is_a_row(row)}
        self._line.entries.rows |= rows
        return [self.find(order_id) for order_id in ids], notes

    def amend(self, order_id: int, changes: OrderRequest) -> Order:
        """What `changes` leaves empty stays as it is."""
        old = self.find(order_id)
        if not old.is_open:
            raise InputError(f"order {old.id} is {old.status} already. Submit another.")
        if not reached_in(changes.items).items() <= old.reached.items():
            text = f"order {old.id} has had its work in progress, which only a submission gives."
            raise InputError(f"{text} To correct it, put each part at its true step.")
        clock = (self._factory, self._shop.date(0), self._line.tick)
        release, due = order_requests.tick_of(changes.release, *clock, is_due=False), None
        if changes.due.strip().lower() != NO_DUE_DATE:
            due = order_requests.tick_of(changes.due, *clock, is_due=True)
            due = old.due if due is None else due
        new = replace(
            old.terms(),
            items={**old.items, **order_requests.quantities(changes.items, self._factory)},
            release=old.release if release is None else release,
            due=due,
            weight=changes.weight or old.weight,
            reached={},
        )
        self._line.apply(partial(_enter_terms, [], [order_requests.checked(new, self._factory)]))
        self.follow()
        return self.find(old.id)

    def change(self, verb: str, order: Order) -> Order:
        """Pauses, resumes or cancels. Asking for what is so already is harmless."""
        if not order.is_open and (verb != "cancel" or order.status == "finished"):
            raise InputError(f"order {order.id} is {order.status} already.")
        if not order.is_open:
            return order
        if verb == "cancel" and order.under_way:
            self.ledger.note_left(self._book.cancel(self._line.state, order.id))
        else:
            act = getattr(self._book, verb)
            self._line.apply(lambda line: act(line.state, order.id))
        self.follow()
        return self.find(order.id)

    def grow(self, order: Order, products: int) -> Order:
        """`products` is the new size, so that a repeated request is harmless."""
        if order.is_open and products < order.products:
            raise InputError(f"order {order.id} has {order.products} products. Give a larger size.")
        if len(order.items) == 1:
            items = dict.fromkeys(order.items, products)
        elif order.items == routes.mix(self._factory, order.products):
            items = routes.mix(self._factory, products)
        else:
            fix = "Say which to make more of, with `taktline order amend`."
            raise InputError(f"order {order.id} has several products. {fix}")
        return self.amend(order.id, OrderRequest(items=[OrderItem(*i) for i in items.items()]))

    def clear(self, order_id: int, names: Sequence[str]) -> None:
        """Takes a person's word that these are gone, or all up to that order's last part."""
        left = self._shop.leftovers
        if left and order_id not in (0, *left) and self._book.is_between_orders(self._line.state):
            since = f"Order {next(reversed(left))} has left parts on the floor since."
            raise InputError(f"order {order_id} is not the last. {since} Clear those.")
        for each in list(left) if names else ():
            left[each] = [part for part in left[each] if part.name not in names]
            if not left[each]:
                del left[each]
        while left and not names and order_id in (0, *left):
            del left[next(iter(left))]
        self.ledger.free_machines()

    def restart(self) -> None:
        """Puts everyone and the stock back as at the start. The open orders begin again."""
        line, orders, admitted = self._line, self.ledger.open, self._line.admitted
        self.clear(0, ())
        self._shop.reworked.clear()
        line.begin(self._start)
        future.write(line)
        if admitted:  # it keeps its turn
            release = min(orders[admitted].release, line.tick)
            line.state = self._book.submit(line.state, replace(orders[admitted], release=release))
            self.admit()
        line.state = self._book.submit(
            line.state, *(o for o in orders.values() if o.id != admitted)
        )
        for order in orders.values():
            if order.status == "paused":
                self._book.pause(line.state, order.id)
        line.past.clear()
        self._line.entries.wiped += orders
        self.ledger = Ledger(
            line, {order.id: order.key for order in orders.values()}, self._journal
        )
        self.follow()

    def take(self, assignment: Assignment) -> int | None:
        """Starts the choice, or waits, if that is legal now. Gives its order's id, or 0."""
        name, line = assignment.decision.task, self._line
        if not name:
            return 0 if line.apply(Line.wait) else None
        if (named := line.engine.choice_named(line.state, name)) is None:
            return None
        order_id = order_of_choice(line.engine.plant, line.state, named[0])
        numbered = self._book.parts_numbered(line.state, order_id) if order_id else 0
        start = partial(self._start_choice, assignment, order_id, numbered)
        return order_id if line.apply(start) else None

    def follow(self) -> bool:
        """Notes how far the orders have come. True if the admitted one has given the floor up."""
        line = self._line
        has_ended = line.admitted is not None and self._book.admitted(line.state) is None
        self.ledger.follow()
        if has_ended:
            order = self.find(0)
            if left := leftovers.find(self._flow, line, order.status == "cancelled"):
                self._shop.leftovers[order.id] = [replace(each, order=order.name) for each in left]
            line.clear_floor()
            self.ledger.follow()
        return has_ended

    def admit(self) -> bool:
        """Begins the order whose turn it is, if any waits for one."""
        if admitted := self._line.admit():
            self._shop.fresh_from = self._shop.revision + 1
            self.ledger.begin_metering()
        return admitted

    def terms_for(self, known: Order, row: OrderRequest) -> tuple[Order, Order]:
        """What a table's row asks for, and the terms that placing it would give the order."""
        asked, last = self._new_order(row, known.id), self._journal.last_row(known.id)
        return asked, resubmitted(known, row, asked, last, self._shop)[0]

    def known(self, request: OrderRequest) -> Order | None:
        """A table's orders have their names as keys, however they were first submitted."""
        known = self._journal.find(key=request.key) if request.key else None
        return known or (self._journal.find_named(request.key) if is_a_row(request) else None)

    def _new_order(self, request: OrderRequest, order_id: int) -> Order:
        order = order_requests.order_of(request, self._factory, self._shop.date(0), self._line.tick)
        if request.name.strip():
            return replace(order, id=order_id)
        taken = any(other.name == str(order_id) for other in self.ledger.open.values())
        return replace(order, id=order_id, name=f"#{order_id}" if taken else str(order_id))

    def _start_choice(
        self, assignment: Assignment, order_id: int, numbered: int, line: Line
    ) -> bool:
        """A correction plays this again on another state, so it reads the choice's name anew."""
        engine, state, name = line.engine, line.state, assignment.decision.task
        named = engine.choice_named(state, name)
        if named is None or not {*engine.agent_names} >= {*assignment.agents}:
            return False
        agents = [engine.agent_names.index(agent) for agent in assignment.agents]
        if not engine.accepts(state, named[0], agents, named[1]):
            return False
        if name in self._factory.tasks:
            leftovers.start_task(self._flow, line, named[0], agents)
            return True
        if order_id:  # a new part keeps its number, although a correction has undone one before it
            self._book.parts_numbered(state, order_id, at_least=numbered)
        engine.start(state, named[0], agents, named[1])
        return True


def _enter_terms(new: Sequence[Order], amended: Sequence[Order], line: Line) -> None:
    book, state = line.engine.book, line.state.copy() if amended else line.state
    for order in amended:
        state = book.amend(state, order)
    line.state = book.submit(state, *new) if new else state
