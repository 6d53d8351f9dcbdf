"""Reads a plant's orders, parts, stations and latest events by name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache

from taktline.compiled import cells_of, view
from taktline.compiled.records import fields_of, size_of
from taktline.engine.compilation.compiler import Program
from taktline.engine.model import NEVER, NONE, ZERO
from taktline.engine.plant import windows
from taktline.engine.plant.model import Cue
from taktline.engine.plant.order_records import ENDED, lots_below, name_of, siblings
from taktline.engine.plant.state import (
    WEIGHT_SCALE,
    EventKind,
    OrderState,
    OrderStatus,
    Part,
    PlantState,
    RouteJob,
    Stage,
    Verdict,
)
from taktline.engine.state import LineState, Phase, ProcessState, State
from taktline.errors import InputError, suggest
from taktline.orders import Order


@dataclass(frozen=True)
class PartRef:
    name: str  # its order's name and its number, such as "A-17/3"
    order_id: int
    order: str
    product: str  # of a kit, its material
    step: str  # under way or next; "" once it is made
    step_index: int = 0


@dataclass(frozen=True)
class PartView(PartRef):
    stage: str = ""  # a `Stage`, in lower case
    area: str | None = None
    station: str | None = None
    is_kit: bool = False
    verdict: str = ""  # scrap or rework, once it is rejected


@dataclass(frozen=True)
class StationView:
    name: str
    is_machine: bool
    area: str | None
    set_up_for: str | None  # a product or a family
    queued: int
    inside: int
    finished: int


@dataclass(frozen=True)
class PartEvent:
    kind: str  # step, trip, done, scrap, rework, or left (behind by a cancelled order)
    order_id: int
    order: str
    product: str
    part: str
    step: str  # of a trip, the one that it is brought to
    step_index: int
    station: str | None
    agent: str | None
    origin: str | None
    area: str | None
    start: int  # of a step, after any changeover; of a trip, as it leaves loaded
    end: int


def verdict_of(part: Part) -> str:
    return part.verdict.name.lower() if part.verdict in (Verdict.SCRAP, Verdict.REWORK) else ""


class PlantReader:
    def __init__(self, program: Program, agent_names: Sequence[str]) -> None:
        self.program, self.factory, self.model = program, program.factory, program.model.plant
        self.names, self.agent_names = program.plant_names, agent_names
        self.area_names = list(self.factory.areas)
        self.stock_names = {program.numbering.variables[name]: name for name in self.factory.stocks}
        self._whole_work = cache(self._work_with_components)

    def began_at(self, state: State) -> datetime:
        """The date of tick 0, in the plant's zone."""
        return windows.began_at(self.factory, view(LineState, state))

    def orders(self, state: State, only: Sequence[int] | None = None) -> list[Order]:
        """All that have not been forgotten, or those in these records, by id."""
        line = view(LineState, state)
        records = line.plant.orders if only is None else [line.plant.orders[n] for n in only]
        known = [order for order in records if order.status != OrderStatus.UNUSED]
        under_way = self._work_under_way(line, {order.id for order in known if order.numbered})
        views = [self._order(line.plant, order, under_way[order.id]) for order in known]
        return sorted(views, key=lambda order: order.id)

    def slots(self, state: State, order_ids: Collection[int]) -> list[int]:
        """The records that hold these orders."""
        orders = view(LineState, state).plant.orders
        ids = cells_of(orders)[fields_of(OrderState)["id"].offset :: size_of(OrderState)]
        return [slot for slot, order_id in enumerate(ids.tolist()) if order_id in order_ids]

    def parts(self, state: State) -> list[PartView]:
        plant = view(LineState, state).plant
        return [self.part_view(plant, part) for _, part in self.on_floor(plant)]

    def stations(self, state: State) -> list[StationView]:
        own = view(LineState, state).plant.stations
        return [
            StationView(
                name=name,
                is_machine=index < len(self.factory.machines),
                area=self.area_name(spec.area),
                set_up_for=None if now.family == NONE else self.names.families[now.family],
                queued=now.queued,
                inside=now.inside,
                finished=now.finished + now.leaving,
            )
            for index, (name, spec, now) in enumerate(
                zip(self.names.stations, self.model.stations, own, strict=False)
            )
        ]

    def history(self, state: State, since: int = 0) -> tuple[list[PartEvent], int]:
        """The events after so many, and the count to pass next. Ask after every `advance`."""
        plant = view(LineState, state).plant
        count, ring = plant.logged, plant.events
        events = [ring[n % len(ring)] for n in range(max(since, count - len(ring)), count)]
        wanted = {event.order_id for event in events}
        names = {o.id: name_of(o) for o in plant.orders if o.id in wanted} if events else {}
        return [
            PartEvent(
                kind=EventKind(event.kind).name.lower(),
                order_id=event.order_id,
                order=names.get(event.order_id, ""),
                product=self.names.products[event.product],
                part=f"{names.get(event.order_id, '')}/{event.number}",
                step=self.step_name(event.product, event.step),
                step_index=event.step,
                station=self.station_name(event.station),
                agent=None if event.agent == NONE else self.agent_names[event.agent],
                origin=self.area_name(event.origin),
                area=self.area_name(event.area),
                start=event.start,
                end=event.end,
            )
            for event in events
        ], count

    def progress(self, state: State) -> float:
        """The mean of the orders that were not cancelled."""
        shares = [order.progress for order in self.orders(state) if order.status != "cancelled"]
        return sum(shares) / len(shares) if shares else 1.0

    def on_floor(self, plant: PlantState) -> Iterator[tuple[int, Part]]:
        parts = plant.parts
        found = ((slot, parts[slot]) for slot in range(plant.parts_used))
        return ((slot, part) for slot, part in found if part.stage != Stage.UNUSED)

    def part_named(self, plant: PlantState, name: str) -> int:
        """Its record. Raises `InputError`."""
        named = {self.part_ref(plant, part).name: slot for slot, part in self.on_floor(plant)}
        if name not in named:
            raise InputError(f"no part '{name[:120]}' is on the floor. {suggest(name, named)}")
        return named[name]

    def job_with(self, line: LineState, slot: int) -> tuple[ProcessState, RouteJob] | None:
        """The job that has the part in that record."""
        for index, job in enumerate(line.plant.jobs):
            each = job.first
            while each not in (NONE, slot):
                each = line.plant.parts[each].next
            if each == slot:
                return line.processes[self.model.first_process + index], job
        return None

    def part_ref(self, plant: PlantState, part: Part) -> PartRef:
        lot = plant.lots[part.lot]
        order, product, step = plant.orders[lot.order], lot.product, part.step
        name = name_of(order)
        what = (self.names.products[product], self.step_name(product, step), step)
        return PartRef(f"{name}/{part.number}", order.id, name, *what)

    def part_view(self, plant: PlantState, part: Part) -> PartView:
        return PartView(
            **vars(self.part_ref(plant, part)),
            stage=part.stage.name.lower(),
            area=self.area_name(part.area),
            station=self.station_name(part.station),
            is_kit=self.is_kit(plant.lots[part.lot].product),
            verdict=verdict_of(part),
        )

    def is_kit(self, product: int) -> bool:
        return product >= len(self.factory.products)

    def step_name(self, product: int, step: int) -> str:
        route = (
            []
            if self.is_kit(product)
            else self.factory.products[self.names.products[product]].route
        )
        return route[step].step if step < len(route) else ""

    def area_name(self, area: int) -> str | None:
        return None if area == NONE else self.area_names[area]

    def station_name(self, station: int) -> str | None:
        return None if station == NONE else self.names.stations[station] or None

    def _order(self, plant: PlantState, order: OrderState, under_way: float) -> Order:
        lots = [plant.lots[slot] for slot in siblings(plant, order.first_lot)]
        names = [self.names.products[lot.product] for lot in lots]
        status, ended = order.status.name.lower(), order.status in ENDED
        if order.status == OrderStatus.OPEN:
            status = "running" if order.numbered else "queued"
        lacks = {}
        if status in ("running", "queued") and order.lacked_stocks[0] != ZERO:
            pairs = zip(order.lacked_stocks, order.lacked_counts, strict=True)
            lacks = {self.stock_names[stock]: count for stock, count in pairs if count}
        return Order(
            id=order.id,
            name=name_of(order),
            status=status,
            items={name: lot.wanted for name, lot in zip(names, lots, strict=True)},
            done={name: lot.done for name, lot in zip(names, lots, strict=True)},
            release=order.release,
            due=None if order.due == NEVER else order.due,
            weight=order.weight / WEIGHT_SCALE,
            progress=1.0 if status == "finished" else self._share_done(plant, order, under_way),
            began_at=max(order.release, order.admitted_at) if order.numbered else None,
            ended_at=order.ended_at if ended else None,
            lacks=lacks,
        )

    def _own_work(self, product: int) -> int:
        steps = self.model.products[product].steps
        return steps[0].work_left if steps else 0

    def _work_with_components(self, product: int) -> int:
        components = self.model.products[product].components
        return self._own_work(product) + sum(
            c.count * self._whole_work(c.product) for c in components
        )

    def _share_done(self, plant: PlantState, order: OrderState, under_way: float) -> float:
        if not order.numbered:
            return 0.0
        left, whole = -under_way, 0
        for lot in (plant.lots[slot] for slot in lots_below(plant, order.first_lot)):
            left += max(0, lot.wanted - lot.done) * self._own_work(lot.product)
            whole += lot.wanted * self._whole_work(lot.product) * (lot.parent == NONE)
        return min(0.99, max(0.0, 1 - left / whole)) if whole else 0.0

    def _work_under_way(self, line: LineState, order_ids: set[int]) -> Counter[int]:
        """For these orders, the ticks of work that are in their parts on the floor."""
        if not order_ids:
            return Counter()
        plant, work, shares = line.plant, Counter[int](), {}
        first = self.model.first_process
        for index, job in enumerate(plant.jobs):
            if job.first == NONE:
                continue
            process = line.processes[first + index]
            timing, slot = line.actors[process.actor], job.first
            if (
                process.phase == Phase.TIMED
                and self.program.model.steps[process.step].cue == Cue.RUN
            ):
                while slot != NONE:
                    shares[slot] = min(
                        1, (line.now - timing.started) / (timing.due - timing.started or 1)
                    )
                    slot = plant.parts[slot].next
        lots, orders = plant.lots, plant.orders
        for slot, part in self.on_floor(plant):
            lot = lots[part.lot]
            if (order_id := orders[lot.order].id) not in order_ids:
                continue
            steps, done = self.model.products[lot.product].steps, self._own_work(lot.product)
            if part.step < len(steps):
                share = shares.get(slot, part.stage == Stage.AWAITS_UNLOADING)
                done -= steps[part.step].work_left - round(share * steps[part.step].work)
            work[order_id] += done
        return work
