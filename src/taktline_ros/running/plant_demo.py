"""The demo of a plant, which sees many orders through at once."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from taktline.control.journal.history import History
from taktline.control.order_requests import table_requests
from taktline.control.plant_records import OrderRequest
from taktline.control.records import STRANDED_HOLD, FactoryState, Order
from taktline.errors import InputError
from taktline.factory import Factory
from taktline.sim.live_floor.chaos.judge import FloorRecord, order_disagreements
from taktline.sim.live_floor.chaos.strikes import Chaos
from taktline.tables.order_table import OrderTable
from taktline_ros.orders.client import Client
from taktline_ros.running.demo import STALL_SECONDS, Demo, DemoError
from taktline_ros.running.processes import Processes
from taktline_ros.stack import NodeSpec

_ENTRIES = ("delivery", "count", "scrap", "rework")


class PlantDemo(Demo):
    def __init__(
        self,
        processes: Processes,
        client: Client,
        nodes: Sequence[NodeSpec],
        factory: Factory,
        book: OrderTable,
    ) -> None:
        super().__init__(processes, client, nodes)
        self.products = sum(sum(order.items.values()) for order in book.orders)
        self._book = book
        self._requests: list[OrderRequest] = []
        self._cancelled: set[str] = set()  # by key
        self._random = random.Random(0)
        incidents = factory.disturbances.incidents if factory.disturbances else []
        self._last_delivery = max((each.at for each in incidents if each.deliver), default=-1)
        self._summaries: dict[int, Order] = {}  # the board drops an order that has ended
        client.follow_plant()

    @property
    def faults(self) -> dict[str, int]:
        entries = {kind: self._floor_counters.get(f"entered_{kind}", 0) for kind in _ENTRIES}
        return super().faults | entries

    def progress(self, state: FactoryState) -> tuple[int, int, int, float]:
        for order in self._client.board.orders if self._client.board else ():
            self._summaries[order.id] = order.summary(0)
        # Orders may have been added, changed or cancelled on the page.
        orders = [order for order in self._summaries.values() if order.status != "cancelled"]
        wanted = sum(order.products for order in orders) if self._summaries else self.products
        worked = sum(order.progress * order.products for order in orders)
        done = sum(order.products_done for order in orders)
        return state.tick, done, wanted, min(1.0, worked / max(wanted, 1))

    def _chaos(self, seed: int, victims: Sequence[str]) -> Chaos:
        self._random = random.Random(f"{seed}/orders")
        return Chaos(seed, victims, self.products)

    def _submit(self, products: int) -> None:
        client = self._client
        if not (board := self._await(lambda: client.board)):
            raise DemoError(client.state.halted or "state_aggregator published no order board.")
        self._requests = table_requests(self._book, board)
        client.submit(self._requests, STALL_SECONDS)
        if not self._await(lambda: client.state.order.id or client.state.halted):
            raise DemoError("the orders did not begin.")

    def _is_over(self, state: FactoryState, holds: set[str], attended: bool, judged: bool) -> bool:
        if state.order.under_way:
            # Under chaos, the floor delivers what an order lacks.
            help_comes = judged or state.tick <= self._last_delivery
            return not help_comes and self._is_stuck(state, holds, attended)
        at_work = any(actor.status == "busy" for actor in (*state.agents, *state.machines))
        return not (judged and (at_work or STRANDED_HOLD in holds))

    def _cancel(self, products: int) -> None:
        """Cancels an open order. A rush order for the same products takes its place."""
        client, state = self._client, self._client.state
        doomed = self._random.choice([state.order, *state.queue])
        like = next((r for r in self._requests if r.key == doomed.key), self._requests[0])
        number = len(self._requests)
        rush = replace(like, name=f"rush {number}", key=f"demo-{number}", release="", due="1")
        self._requests.append(replace(rush, weight=5.0))
        client.submit(self._requests[-1:], STALL_SECONDS)
        with suppress(InputError):  # it may have finished meanwhile
            client.manage("cancel", STALL_SECONDS, order_id=doomed.id)
            self._cancelled.add(doomed.key)

    def _other_disagreements(self, record: FloorRecord) -> Iterator[str]:
        orders = History(self._journal).board_orders(10**6)
        yield from order_disagreements(record, orders)
        by_key = {order.key: order for order in orders}
        for request in self._requests:
            order = by_key.get(request.key)
            status = "cancelled" if request.key in self._cancelled else "finished"
            if order is None or [replace(item, done=0) for item in order.items] != request.items:
                yield f"The journal does not have order {request.name} as it was submitted."
            elif order.status != status:
                yield f"Order {order.name} is {order.status}, and should be {status}."
        if len(by_key) != len(orders):
            yield "The journal has an order twice."
