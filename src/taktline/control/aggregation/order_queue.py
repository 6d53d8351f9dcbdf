"""The queue of orders, and what submitting, pausing, cancelling or ending one does."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from taktline.control.aggregation import leftovers
from taktline.control.aggregation.line import Line
from taktline.control.aggregation.work_meter import WorkMeter
from taktline.control.part_flow import PartFlow
from taktline.control.records import ENDED, Assignment, Leftover, Order
from taktline.control.shop_state import Entries
from taktline.engine import Start
from taktline.errors import InputError

MAX_QUEUE = 100  # every state lists the queue
MAX_KEY_LENGTH = 200


def check_key(key: str) -> None:
    if len(key) > MAX_KEY_LENGTH:
        raise InputError(f"the key is too long. Use at most {MAX_KEY_LENGTH} characters.")


class OrderQueue:
    """A request that cannot be met raises `InputError`, and changes nothing."""

    def __init__(self, line: Line, start: Start, flow: PartFlow) -> None:
        self.entries = Entries()
        self._line, self._shop, self._start = line, line.shop, start
        self._flow, self._meter = flow, WorkMeter(line.engine, line.state)

    @property
    def queue(self) -> list[Order]:
        return list(self._shop.queue)

    @property
    def leftovers(self) -> tuple[int, list[Leftover]]:
        """The last order, and what it has left."""
        return self._shop.order.id, list(self._shop.leftovers)

    def find(self, order_id: int) -> Order | None:
        """Among those that need no journal."""
        orders = (self._shop.order, *self._shop.queue)
        return next((order for order in orders if order.id == order_id), None)

    def submit(self, products: int, key: str) -> Order:
        shop, engine = self._shop, self._line.engine
        if len(shop.queue) >= MAX_QUEUE:
            raise InputError(f"{MAX_QUEUE} orders are waiting already. Submit it later.")
        check_key(key)
        products = products or engine.factory.order.products
        engine.reset(products=products)  # refuses a size that this factory cannot make
        shop.last_order_id += 1
        shop.queue.append(Order(shop.last_order_id, key, "queued", products))
        return self._update(shop.queue[-1])

    def change(self, verb: str, order: Order) -> Order:
        """Pauses, resumes or cancels. Asking for what is so already is harmless."""
        begun = order.id == self._shop.order.id
        status = {"pause": "paused", "resume": "running" if begun else "queued"}.get(verb)
        if order.status in ENDED and (status or order.status == "finished"):
            raise InputError(f"order {order.id} is {order.status} already.")
        if order.status in ENDED:
            return order
        if status is None and begun:
            return self.end("cancelled")
        return self._update(order, status=status or "cancelled")

    def grow(self, order: Order, products: int) -> Order:
        """`products` is the new size, so that a repeated request is harmless."""
        if order.status in ENDED:
            raise InputError(f"order {order.id} is {order.status} already. Submit another.")
        if products < order.products:
            raise InputError(f"order {order.id} has {order.products} products. Give a larger size.")
        self._line.engine.reset(products=products)  # refuses a size that this factory cannot make
        if order.id == self._shop.order.id and products > order.products:
            more = products - order.products
            self._line.apply(lambda line: line.engine.book.grow(line.state, more))
        progress = order.progress * order.products / products
        return self._update(order, products=products, progress=progress)

    def clear(self, order_id: int, names: Sequence[str]) -> Order:
        """Takes a person's word that these leftovers, or all, are gone. 0 is the last order."""
        shop = self._shop
        if shop.leftovers and order_id not in (0, shop.order.id):
            left = f"Order {shop.order.id} has left parts on the line since."
            raise InputError(f"order {order_id} is not the last. {left} Clear those.")
        shop.leftovers = [each for each in shop.leftovers if names and each.name not in names]
        return shop.order

    def restart(self) -> Order:
        """Puts everyone back at the start, where an order that is under way begins again."""
        shop = self._shop
        self._line.place_crew(self._start)
        shop.leftovers = []
        if shop.under_way:
            self.entries.wiped.append(shop.order.id)
            self._begin(shop.order)
        return shop.order

    def begin_next(self) -> bool:
        shop = self._shop
        order = next((order for order in shop.queue if order.status == "queued"), None)
        if order is None or shop.under_way or shop.errands or shop.leftovers:
            return False
        shop.queue.remove(order)
        self._begin(replace(order, status="running"))
        return True

    def take(self, assignment: Assignment) -> int | None:
        """Starts the task, or waits, if that is legal now. Gives the order's id if so."""
        return self._shop.order.id if self._line.apply(partial(self._take, assignment)) else None

    def _take(self, assignment: Assignment, line: Line) -> bool:
        engine, state, name = line.engine, line.state, assignment.decision.task
        if not name:
            return line.wait()
        if name not in engine.factory.tasks or not {*engine.agent_names} >= {*assignment.agents}:
            return False
        task = engine.task_names.index(name)
        agents = [engine.agent_names.index(agent) for agent in assignment.agents]
        if legal := engine.accepts(state, task, agents):
            leftovers.start_task(self._flow, line, task, agents)
        return legal

    def note_progress(self) -> None:
        engine, state = self._line.engine, self._line.state
        done, progress = engine.products_done(state), self._meter.progress(self._shop.order, state)
        self._update(self._shop.order, products_done=done, progress=progress, ticks=self._line.tick)
        self._file_spans()

    def end(self, status: str) -> Order:
        self._shop.leftovers = leftovers.find(self._flow, self._line, status == "cancelled")
        self._line.end()
        self._file_spans()
        return self._update(self._shop.order, status=status)

    def _file_spans(self) -> None:
        line, order_id = self._line, self._shop.order.id
        self.entries.spans += [replace(span, order_id=order_id) for span in line.ended_spans]
        self.entries.timings += [
            timing._replace(order_id=order_id) for timing in line.commands.timings
        ]
        line.ended_spans, line.commands.timings = [], []

    def _begin(self, order: Order) -> None:
        shop = self._shop
        ticks_since_last = (
            (shop.clock_ns - shop.origin_ns) / 1e9 / self._line.engine.factory.tick_seconds
        )
        shop.order, shop.origin_ns, shop.fresh_from = order, shop.clock_ns, shop.revision + 1
        self._line.begin(order.products, int(ticks_since_last))
        self._meter.begin(self._line.state)
        shop.order = replace(order, progress=0.0)
        self.note_progress()

    def _update(self, order: Order, **changes: Any) -> Order:
        shop, order = self._shop, replace(order, **changes)
        if order.id == shop.order.id:
            shop.order = order
        else:
            queue = (order if other.id == order.id else other for other in shop.queue)
            shop.queue = [other for other in queue if other.status not in ENDED]
        self.entries.orders[order.id] = order
        return order
