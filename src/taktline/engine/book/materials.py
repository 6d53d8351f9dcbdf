"""Allots stock to orders: first to parts that have begun, and then by due date and weight.

A unit is cleared only if all the material is there for it and for everything that goes into it.
So an order that lacks something never fills a buffer with parts that cannot go on.
A lot that begins whole is cleared whole, and one that cannot begin keeps no stock from the rest.

What cannot be cleared at once is promised for the first delivery with which it can. That sets aside
its share of the stock that is there too, so no less urgent order takes it meanwhile.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from taktline.compiled import cells_of
from taktline.engine.book.supply import AT_ONCE, Supply
from taktline.engine.records.model import NEVER, NONE, ZERO
from taktline.engine.records.orders import ENDED, siblings
from taktline.engine.records.plant_model import PlantModel, Product
from taktline.engine.records.plant_state import (
    SHORTAGES,
    Lot,
    OrderState,
    OrderStatus,
    Part,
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
    owed: int  # to parts of the parent that have begun, but not yet claimed it
    components: list[_Node] = field(default_factory=list)


@dataclass
class _Needs:
    """What an order must wait for."""

    short: Counter[int] = field(default_factory=Counter)  # by stock, even after all deliveries
    awaited: tuple[int, int] = (AT_ONCE, ZERO)  # the tick and the stock of its last delivery
    to_come: Counter[tuple[int, int]] = field(default_factory=Counter)  # by stock and tick


_NO_NEEDS = _Needs()


class Gap(NamedTuple):
    """What an order cannot take from a stock now."""

    order_id: int
    stock: int
    grains: int
    comes_at: int | None  # the tick of the delivery that covers it


@dataclass(frozen=True)
class Balance:
    """By stock's variable: what no order needs, what the orders lack, and what is to come."""

    free: dict[int, int]
    lacking: Counter[int]
    promised: Counter[int]
    gaps: list[Gap]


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
        supply = Supply({stock: variables[stock] for stock in self._allotted}, plant.facts)
        orders = [o for o in plant.orders if o.status in (OrderStatus.OPEN, OrderStatus.PAUSED)]
        orders.sort(key=lambda order: (order.due, -order.weight, order.id))
        for rank, order in enumerate(orders):
            order.rank = rank
        needs = defaultdict[int, _Needs](_Needs)  # by rank
        owed = self._serve_parts(line, supply, needs)
        trees = [
            [self._node(line, slot, 1, owed) for slot in siblings(plant, order.first_lot)]
            for order in orders
        ]
        for nodes in trees:
            for node in nodes:
                self._keep_subassemblies(node, supply.there)
        for nodes in trees:
            for node in nodes:
                self._want(node, node.lot.wanted, supply.there)
        running = [rank for rank, order in enumerate(orders) if order.status == OrderStatus.OPEN]
        clearing = _Clearing(self._materials, supply, needs)
        for rank in running:
            for node in trees[rank]:
                clearing.clear_owed(node, rank)
        for rank in running:
            for node in trees[rank]:
                clearing.clear(node, node.lot.wanted - node.lot.cleared, rank)
        lacking: Counter[int] = Counter()
        for rank in running:
            if any(node.lot.cleared < node.lot.wanted or node.components for node in trees[rank]):
                clearing.earmark(trees[rank], rank)
            own = needs.get(rank, _NO_NEEDS)
            _note_needs(orders[rank], own)
            lacking.update(own.short)
        clearing.hold_back_promises()
        free = {stock: max(0, count) for stock, count in supply.there.items()}
        gaps = []
        for rank, own in needs.items():
            gaps += [Gap(orders[rank].id, stock, n, None) for stock, n in own.short.items()]
            gaps += [Gap(orders[rank].id, stock, n, at) for (stock, at), n in own.to_come.items()]
        return Balance(free, lacking, supply.promised, gaps)

    def _serve_parts(
        self, line: LineState, supply: Supply, needs: dict[int, _Needs]
    ) -> Counter[int]:
        """Takes what parts on the floor still need. Gives what each lot owes them."""
        plant, owed = line.plant, Counter[int]()
        parts, lots, orders = plant.parts, plant.lots, plant.orders
        going_on: dict[tuple[int, int], list[Part]] = {}  # a part's records, by rank and number
        for part in (parts[slot] for slot in range(plant.parts_used)):
            if part.stage == Stage.UNUSED or part.verdict == Verdict.LEAVE:
                continue
            if (order := orders[lots[part.lot].order]).status not in ENDED:
                going_on.setdefault((order.rank, part.number), []).append(part)
        for (rank, _), twins in sorted(going_on.items(), key=lambda entry: entry[0][0]):
            lot, pieces = lots[twins[0].lot], twins[0].quantity
            product = self._model.products[lot.product]
            undrawn = undrawn_steps(product, twins)
            for use in (use for step in undrawn for use in product.steps[step].uses):
                if use.variable in self._materials[lot.product]:
                    _serve(supply, use.variable, use.count * pieces, needs, rank)
            slots = siblings(plant, lot.first_component)
            for index, (component, slot) in enumerate(zip(product.components, slots, strict=True)):
                stock = self._model.products[component.product].stock
                count = component.count * pieces
                if not any(twin.claimed >> index & 1 for twin in twins):
                    owed[slot] += count
                elif component.step in undrawn and stock != NONE:
                    if supply.there[stock] >= count:
                        supply.there[stock] -= count
                    else:  # a count has found it gone, so it is made again
                        for twin in twins:
                            twin.claimed &= ~(1 << index)
                        lots[slot].taken -= count
                        owed[slot] += count
        return owed

    def _node(self, line: LineState, slot: int, per_parent: int, owed: Counter[int]) -> _Node:
        lot = line.plant.lots[slot]
        node = _Node(lot, lot.product, per_parent, owed[slot])
        if components := self._model.products[node.product].components:
            for component, below in zip(
                components, siblings(line.plant, lot.first_component), strict=True
            ):
                node.components.append(self._node(line, below, component.count, owed))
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
        parent.lot.wanted, parent.lot.cleared, parent.lot.promised = wanted, parent.lot.begun, 0
        for node in parent.components:
            lot, stock = node.lot, self._model.products[node.product].stock
            needed = lot.taken + node.owed + node.per_parent * max(0, wanted - parent.lot.begun)
            if stock != NONE:
                drawn = max(min(free[stock], needed - lot.begun), min(0, needed - lot.done))
                free[stock] -= drawn
                _count_as_done(lot, drawn)
            self._want(node, needed, free)


class _Clearing:
    """Shares out the materials. Until it is over, a lot's `cleared` includes what is promised."""

    def __init__(
        self, materials: list[Counter[int]], supply: Supply, needs: dict[int, _Needs]
    ) -> None:
        self._materials, self._supply, self._needs = materials, supply, needs
        self._promised: list[Lot] = []  # meanwhile, their `promised` counts only what must wait

    def clear_owed(self, parent: _Node, rank: int) -> None:
        """Clears the components that parts on the floor wait for."""
        for node in parent.components:
            self.clear_owed(node, rank)
            self.clear(node, _below(parent, node, 0), rank)

    def clear(self, node: _Node, most: int, rank: int) -> None:
        """Clears up to so many more of a lot, each as early as it can be."""
        most -= self._clear_by(node, most, AT_ONCE, rank)
        if most > 0 and self._supply.coming and self._fits(node, _least(node, most), NEVER):
            for tick in self._supply.ticks(self._demand(node, most, Counter())):
                if not (most := most - self._clear_by(node, most, tick, rank)):
                    break

    def earmark(self, nodes: list[_Node], rank: int) -> None:
        """Takes what there will be for the units that cannot begin, and notes what is lacking."""
        demand: Counter[int] = Counter()
        for node in nodes:
            self._demand(node, max(0, node.lot.wanted - node.lot.cleared), demand)
        for stock, count in demand.items():
            if (short := count - self._supply.by(stock, NEVER)) > 0:
                self._needs[rank].short[stock] += short
            self._supply.take(stock, count - max(0, short), NEVER)

    def hold_back_promises(self) -> None:
        for lot in self._promised:
            lot.cleared, lot.promised = lot.cleared - lot.promised, lot.cleared

    def _demand(self, node: _Node, more: int, into: Counter[int]) -> Counter[int]:
        for stock, count in self._materials[node.product].items():
            into[stock] += count * more
        for component in node.components:
            self._demand(component, _below(node, component, more), into)
        return into

    def _fits(self, node: _Node, more: int, tick: int) -> bool:
        demand, by = self._demand(node, more, Counter()), self._supply.by
        return all(count <= by(stock, tick) for stock, count in demand.items())

    def _clear_by(self, node: _Node, most: int, tick: int, rank: int) -> int:
        """Gives how many it has cleared with what there is by that tick."""
        if most > 0 and not self._fits(node, most, tick):
            fewer = range(_least(node, most), most)
            most = bisect_left(fewer, True, key=lambda more: not self._fits(node, more, tick))
        if most > 0:
            self._commit(node, most, tick, rank)
        return max(0, most)

    def _commit(self, node: _Node, more: int, tick: int, rank: int) -> None:
        lot = node.lot
        for stock, count in self._materials[node.product].items():
            _take(self._supply, stock, count * more, tick, self._needs, rank)
        for component in node.components:
            self._commit(component, _below(node, component, more), tick, rank)
        lot.cleared += more
        if more and tick != AT_ONCE:
            if not lot.promised:
                self._promised.append(lot)
            lot.promised_at = max(tick, lot.promised_at if lot.promised else tick)
            lot.promised += more


def _least(node: _Node, most: int) -> int:
    return most if node.lot.whole else 1


def _below(parent: _Node, node: _Node, more: int) -> int:
    """How many more of a component must be cleared, for so many more of its parent."""
    lot, units = node.lot, parent.lot.cleared + more - parent.lot.begun
    needed = max(0, lot.taken + node.owed + node.per_parent * units - lot.cleared)
    return max(needed, lot.wanted - lot.cleared) if needed and lot.whole else needed


def undrawn_steps(product: Product, twins: list[Part]) -> Sequence[int]:
    """The steps whose materials a part has yet to take."""
    if product.width == 1:
        return range(twins[0].drawn, len(product.steps))
    drawn = twins[0].steps_done | sum({1 << twin.step for twin in twins if twin.drawn > twin.step})
    return [step for step in range(len(product.steps)) if not drawn >> step & 1]


def _serve(supply: Supply, stock: int, count: int, needs: dict[int, _Needs], rank: int) -> None:
    """Takes that much for a part that has begun, as early as it can be had."""
    tick = AT_ONCE
    if count > supply.there[stock]:
        tick = next((at for at in supply.ticks([stock]) if count <= supply.by(stock, at)), NEVER)
        if (short := count - supply.by(stock, tick)) > 0:
            needs[rank].short[stock] += short
            count -= short
    _take(supply, stock, count, tick, needs, rank)


def _take(
    supply: Supply, stock: int, count: int, tick: int, needs: dict[int, _Needs], rank: int
) -> None:
    there = supply.there[stock]
    if (last := supply.take(stock, count, tick)) != AT_ONCE:
        needs[rank].awaited = max(needs[rank].awaited, (last, stock))
        if count > there:  # otherwise it waits for some other stock
            needs[rank].to_come[stock, last] += count - (there - supply.there[stock])


def _count_as_done(lot: Lot, count: int) -> None:
    lot.begun, lot.done = lot.begun + count, lot.done + count


def _note_needs(order: OrderState, needs: _Needs) -> None:
    if needs.short or order.lacked_stocks[0] != ZERO:
        worst = [*needs.short.most_common(SHORTAGES), *[(ZERO, 0)] * SHORTAGES][:SHORTAGES]
        cells_of(order.lacked_stocks)[:] = [stock for stock, _ in worst]
        cells_of(order.lacked_counts)[:] = [min(count, NEVER) for _, count in worst]
    order.awaited_at, order.awaited_stock = max(0, needs.awaited[0]), needs.awaited[1]
