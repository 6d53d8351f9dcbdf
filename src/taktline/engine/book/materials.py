"""Allots stock to orders: first to parts that have begun, and then by due date and weight.

A unit is cleared only if all the material is there for it and for everything that goes into it.
So an order that lacks something never fills a buffer with parts that cannot go on.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

from taktline.compiled import cells_of
from taktline.engine.records.model import NEVER, NONE, ZERO
from taktline.engine.records.orders import ENDED, siblings
from taktline.engine.records.plant_model import PlantModel
from taktline.engine.records.plant_state import (
    SHORTAGES,
    Lot,
    OrderState,
    OrderStatus,
    Stage,
    Verdict,
)
from taktline.engine.records.state import LineState


@dataclass
class _Node:
    """A lot of an open order."""

    lot: Lot
    product: int
    per_parent: int
    promised: int  # to parts of the parent that have begun, but not yet claimed it
    components: list[_Node] = field(default_factory=list)


@dataclass(frozen=True)
class Balance:
    """By stock's variable: what no order needs, and what the orders lack."""

    free: dict[int, int]
    lacking: Counter[int]


class Allotter:
    def __init__(self, model: PlantModel, made_by_effects: Collection[int]) -> None:
        """Stocks that effects change are not allotted: a step just waits until they suffice."""
        self._model = model
        self._made = {product.stock for product in model.products} - {NONE}
        skipped = {*self._made, *made_by_effects}
        self._materials: list[Counter[int]] = []  # of one part, by product
        for product in model.products:
            self._materials.append(Counter())
            for use in (*product.uses, *(use for step in product.steps for use in step.uses)):
                if use.variable not in skipped:
                    self._materials[-1][use.variable] += use.count
        self._allotted = self._made.union(*self._materials)

    def allot(self, line: LineState) -> Balance:
        plant, variables = line.plant, line.variables
        plant.needs_allotting = False
        free = {variable: variables[variable] for variable in self._allotted}
        orders = [o for o in plant.orders if o.status in (OrderStatus.OPEN, OrderStatus.PAUSED)]
        orders.sort(key=lambda order: (order.due, -order.weight, order.id))
        promised, owed = self._serve_parts(
            line, free, {order.id: n for n, order in enumerate(orders)}
        )
        trees = [
            [self._node(line, s, 1, promised) for s in siblings(plant, o.first_lot)] for o in orders
        ]
        for nodes in trees:
            for node in nodes:
                self._keep_subassemblies(node, free)
        running = [
            (o, n) for o, n in zip(orders, trees, strict=True) if o.status == OrderStatus.OPEN
        ]
        for rank, (order, nodes) in enumerate(zip(orders, trees, strict=True)):
            order.rank = rank
            for node in nodes:
                self._want(node, node.lot.wanted, free)
        for _, nodes in running:
            for node in nodes:
                self._clear_promised(node, free)
        for _, nodes in running:
            for node in nodes:
                self._clear(node, node.lot.wanted - node.lot.cleared, free)
        lacking: Counter[int] = Counter()
        for order, nodes in running:
            short = owed.get(order.id) or Counter()
            if any(node.lot.cleared < node.lot.wanted or node.components for node in nodes):
                short += self._earmark(nodes, free)
            _note_shortage(order, short)
            lacking.update(short)
        return Balance({variable: max(0, count) for variable, count in free.items()}, lacking)

    def _serve_parts(
        self, line: LineState, free: dict[int, int], ranks: dict[int, int]
    ) -> tuple[Counter[int], dict[int, Counter[int]]]:
        """Takes what parts on the floor still need. Gives what each lot owes, and orders lack."""
        plant, promised = line.plant, Counter[int]()
        owed: dict[int, Counter[int]] = {}
        parts, lots, orders = plant.parts, plant.lots, plant.orders
        going_on = []
        for part in (parts[slot] for slot in range(plant.parts_used)):
            if part.stage != Stage.UNUSED and part.verdict != Verdict.LEAVE:
                lot = lots[part.lot]
                if (order := orders[lot.order]).status not in ENDED:
                    going_on.append((ranks[order.id], order.id, lot, part))
        for _, order_id, lot, part in sorted(going_on, key=lambda entry: entry[0]):
            product = self._model.products[lot.product]
            for use in (use for step in product.steps[part.drawn :] for use in step.uses):
                if use.variable in self._materials[lot.product]:
                    if (short := use.count - free[use.variable]) > 0:
                        owed.setdefault(order_id, Counter())[use.variable] += short
                    free[use.variable] = max(0, -short)
            slots = siblings(plant, lot.first_component)
            for index, (component, slot) in enumerate(zip(product.components, slots, strict=True)):
                stock = self._model.products[component.product].stock
                if part.claimed >> index & 1 and component.step >= part.drawn and stock != NONE:
                    if free[stock] >= component.count:
                        free[stock] -= component.count
                    else:  # a count has found it gone, so it is made again
                        part.claimed &= ~(1 << index)
                        lots[slot].taken -= component.count
                if not part.claimed >> index & 1:
                    promised[slot] += component.count
        return promised, owed

    def _node(self, line: LineState, slot: int, per_parent: int, promised: Counter[int]) -> _Node:
        lot = line.plant.lots[slot]
        node = _Node(lot, lot.product, per_parent, promised[slot])
        if components := self._model.products[node.product].components:
            for component, below in zip(
                components, siblings(line.plant, lot.first_component), strict=True
            ):
                node.components.append(self._node(line, below, component.count, promised))
        return node

    def _keep_subassemblies(self, parent: _Node, free: dict[int, int]) -> None:
        """Those that were made for a lot stay its own, as far as the stock still has them."""
        for node in parent.components:
            lot, stock = node.lot, self._model.products[node.product].stock
            if stock != NONE:
                kept = min(lot.done - lot.taken, free[stock])
                free[stock] -= kept
                _count_as_done(lot, lot.taken + kept - lot.done)
            self._keep_subassemblies(node, free)

    def _want(self, parent: _Node, wanted: int, free: dict[int, int]) -> None:
        """Works out how many each lot must make, after what free stock can give."""
        parent.lot.wanted, parent.lot.cleared = wanted, parent.lot.begun
        for node in parent.components:
            lot, stock = node.lot, self._model.products[node.product].stock
            needed = lot.taken + node.promised + node.per_parent * max(0, wanted - parent.lot.begun)
            if stock != NONE:
                drawn = max(min(free[stock], needed - lot.begun), min(0, needed - lot.done))
                free[stock] -= drawn
                _count_as_done(lot, drawn)
            self._want(node, needed, free)

    def _below(self, parent: _Node, node: _Node, more: int) -> int:
        """How many more of a component must be cleared, for so many more of its parent."""
        units = parent.lot.cleared + more - parent.lot.begun
        return max(0, node.lot.taken + node.promised + node.per_parent * units - node.lot.cleared)

    def _demand(self, node: _Node, more: int, into: Counter[int]) -> Counter[int]:
        for variable, count in self._materials[node.product].items():
            into[variable] += count * more
        for component in node.components:
            self._demand(component, self._below(node, component, more), into)
        return into

    def _clear(self, node: _Node, most: int, free: dict[int, int]) -> None:
        def fits(more: int) -> bool:
            return all(count <= free[v] for v, count in self._demand(node, more, Counter()).items())

        if most > 0 and not fits(most):
            most = bisect_left(range(1, most), True, key=lambda more: not fits(more))
        if most > 0:
            self._commit(node, most, free)

    def _commit(self, node: _Node, more: int, free: dict[int, int]) -> None:
        for variable, count in self._materials[node.product].items():
            free[variable] -= count * more
        for component in node.components:
            self._commit(component, self._below(node, component, more), free)
        node.lot.cleared += more

    def _clear_promised(self, parent: _Node, free: dict[int, int]) -> None:
        for node in parent.components:
            self._clear_promised(node, free)
            self._clear(node, self._below(parent, node, 0), free)

    def _earmark(self, nodes: list[_Node], free: dict[int, int]) -> Counter[int]:
        """Takes what is there for the units that cannot begin yet, and gives what is not."""
        demand: Counter[int] = Counter()
        for node in nodes:
            self._demand(node, max(0, node.lot.wanted - node.lot.cleared), demand)
        short = Counter({v: count - free[v] for v, count in demand.items() if count > free[v]})
        for variable, count in demand.items():
            free[variable] -= count - short[variable]
        return short


def _count_as_done(lot: Lot, count: int) -> None:
    lot.begun, lot.done = lot.begun + count, lot.done + count


def _note_shortage(order: OrderState, short: Counter[int]) -> None:
    if short or order.lacked_stocks[0] != ZERO:
        worst = [*short.most_common(SHORTAGES), *[(ZERO, 0)] * SHORTAGES][:SHORTAGES]
        cells_of(order.lacked_stocks)[:] = [variable for variable, _ in worst]
        cells_of(order.lacked_counts)[:] = [min(count, NEVER) for _, count in worst]
