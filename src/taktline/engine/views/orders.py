"""Reads the orders of a state, and how much of each is done."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from functools import lru_cache, partial

from taktline.compiled import cells_of, view
from taktline.compiled.records import fields_of, size_of
from taktline.engine.records.model import NEVER, NONE, ZERO
from taktline.engine.records.orders import ENDED, lots_below, name_of, parts_in, siblings
from taktline.engine.records.plant_model import FINE, Cue
from taktline.engine.records.plant_state import OrderState, OrderStatus, PlantState, Stage
from taktline.engine.records.state import LineState, Phase, State
from taktline.engine.views.plant import PlantReader
from taktline.orders import Order, Reached
from taktline.orders.objective import WEIGHT_SCALE


class OrderReader:
    def __init__(self, plant: PlantReader) -> None:
        self.plant, self.factory, self.model = plant, plant.factory, plant.model
        self._whole_work = lru_cache(1024)(self._work_with_components)

    def orders(self, state: State, only: Sequence[int] | None = None) -> list[Order]:
        """All that have not been forgotten, or those in these records, by id."""
        line = view(LineState, state)
        records = line.plant.orders if only is None else [line.plant.orders[n] for n in only]
        known = [order for order in records if order.status != OrderStatus.UNUSED]
        under_way = self._work_under_way(line, {order.id for order in known if order.numbered})
        views = [self._order(state, order, under_way[order.id]) for order in known]
        return sorted(views, key=lambda order: order.id)

    def slots(self, state: State, order_ids: Collection[int]) -> list[int]:
        """The records that hold these orders."""
        orders = view(LineState, state).plant.orders
        ids = cells_of(orders)[fields_of(OrderState)["id"].offset :: size_of(OrderState)]
        return [slot for slot, order_id in enumerate(ids.tolist()) if order_id in order_ids]

    def admitted(self, state: State) -> int | None:
        """The id of the order that has the floor to itself, if there is one."""
        plant = view(LineState, state).plant
        return None if plant.admitted == NONE else plant.orders[plant.admitted].id

    def is_on_hold(self, state: State) -> bool:
        """Whether no task may start, since the admitted order is paused or there is none."""
        return view(LineState, state).plant.on_hold

    def is_between_orders(self, state: State) -> bool:
        """Whether the floor stands still until an order is admitted."""
        plant = view(LineState, state).plant
        return plant.on_hold and plant.admitted == NONE

    def _order(self, state: State, order: OrderState, under_way: float) -> Order:
        line = view(LineState, state)
        plant = line.plant
        lots = [plant.lots[slot] for slot in siblings(plant, order.first_lot)]
        names = [self.plant.names.products[lot.product] for lot in lots]
        status, ended = order.status.name.lower(), order.status in ENDED
        if order.status == OrderStatus.OPEN:
            status = "running" if order.numbered else "queued"
        lacks, measures = {}, self.plant.measures
        if status in ("running", "queued") and order.lacked_stocks[0] != ZERO:
            pairs = zip(order.lacked_stocks, order.lacked_counts, strict=True)
            lacks = {stock: count for stock, count in pairs if count}
        awaited = order.awaited_stock if order.status == OrderStatus.OPEN else ZERO
        began_at = order.release if order.admitted_at == NONE else order.admitted_at
        described = Order(
            id=order.id,
            name=name_of(order),
            status=status,
            items={name: lot.wanted for name, lot in zip(names, lots, strict=True)},
            done={name: lot.done for name, lot in zip(names, lots, strict=True)},
            reached={
                name: Reached(self.plant.reached_step(lot), min(lot.reached_done, lot.wanted))
                for name, lot in zip(names, lots, strict=True)
                if lot.reached_step or lot.reached_done
            },
            release=order.release,
            due=None if order.due == NEVER else order.due,
            weight=order.weight / WEIGHT_SCALE,
            progress=1.0 if status == "finished" else self._share_done(plant, order, under_way),
            began_at=began_at if order.numbered else None,
            ended_at=order.ended_at if ended else None,
            lacks=self.plant.amounts(lacks),
            awaits=self.plant.stock_names.get(awaited, ""),
            awaits_until=order.awaited_at * (awaited != ZERO),
            units={measures[v].stock: measures[v].unit for v in lacks if measures[v].unit},
        )
        return described.at(line.now)

    def _own_work(self, product: int, pieces: int, since: int = 0) -> float:
        """For each of so many pieces, from that step on. A lot shares an outside step's time."""
        spec = self.model.products[product]
        if since >= len(spec.steps):
            return 0
        step, further = spec.steps[since], max(0, pieces - 1) * spec.in_lots
        return (step.work_left + further * step.piece_work_left / FINE) / (1 + further)

    def _work_with_components(self, product: int, pieces: int) -> float:
        components = self.model.products[product].components
        return self._own_work(product, pieces) + sum(
            c.count * self._whole_work(c.product, c.count * pieces) for c in components
        )

    def _share_done(self, plant: PlantState, order: OrderState, under_way: float) -> float:
        if not order.numbered:
            return 0.0
        left, whole = -under_way, 0.0
        for lot in (plant.lots[slot] for slot in lots_below(plant, order.first_lot)):
            left += max(0, lot.wanted - lot.done) * self._own_work(lot.product, lot.wanted)
            if lot.parent == NONE:
                whole += lot.wanted * self._whole_work(lot.product, lot.wanted)
        return min(0.99, max(0.0, 1 - left / whole)) if whole else 0.0

    def _work_under_way(self, line: LineState, order_ids: set[int]) -> Counter[int]:
        """For these orders, the ticks of work that are in their parts on the floor."""
        if not order_ids:
            return Counter()
        plant, work = line.plant, Counter[int]()
        running = defaultdict[int, float](float)  # by part: pieces that its job should have done
        model, first = self.plant.program.model, self.model.first_process
        for index, job in enumerate(plant.jobs):
            if job.first == NONE:
                continue
            process = line.processes[first + index]
            timing = line.actors[process.actor]
            if process.phase == Phase.TIMED and model.steps[process.step].cue == Cue.RUN:
                passed = (line.now - timing.started) / (timing.due - timing.started or 1)
                running |= dict.fromkeys(parts_in(plant, job), min(1, passed) * job.pieces)
            elif plant.parts[job.first].stage == Stage.AWAITS_UNLOADING:
                running |= dict.fromkeys(parts_in(plant, job), job.pieces)
        lots, orders, counted = plant.lots, plant.orders, set[tuple[int, int]]()
        for slot, part in self.plant.on_floor(plant):
            lot = lots[part.lot]
            if (order_id := orders[lot.order].id) not in order_ids:
                continue
            product = self.model.products[lot.product]
            steps, left = product.steps, partial(self._own_work, lot.product, lot.wanted)
            done = left(0) - left(part.step)
            if part.step < len(steps):
                each = left(part.step) - left(part.step + 1)
                work[order_id] += round((part.passed + running[slot]) * each)
                if product.width > 1:
                    behind = (n for n in range(len(steps)) if part.steps_done >> n & 1)
                    done = sum(left(n) - left(n + 1) for n in behind)
            if (order_id, part.number) not in counted:  # on a route that branches it has twins
                counted.add((order_id, part.number))
                work[order_id] += round(done * part.quantity)
        return work
