"""Reads a plant's parts, stations and latest events by name."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from taktline.compiled import view
from taktline.engine.compilation.compiler import Program
from taktline.engine.records.model import NEVER, NONE
from taktline.engine.records.orders import name_of, parts_in
from taktline.engine.records.plant_model import Mode
from taktline.engine.records.plant_state import (
    EventKind,
    Lot,
    Part,
    PlantState,
    RouteJob,
    Stage,
    Verdict,
)
from taktline.engine.records.state import LineState, ProcessState, State
from taktline.errors import InputError, suggest
from taktline.factory import routes, shifts


@dataclass(frozen=True)
class PartRef:
    name: str  # its order's name and its number, such as "A-17/3"
    order_id: int
    order: str
    product: str  # of a kit, its material
    step: str  # under way or next; "" once it is made
    step_index: int = 0
    quantity: int = 1


@dataclass(frozen=True)
class PartView(PartRef):
    stage: str = ""  # a `Stage`, in lower case
    area: str | None = None
    station: str | None = None
    is_kit: bool = False
    verdict: str = ""  # scrap or rework, once it is rejected
    passed: int = 0  # pieces that are through its step
    ready_at: int = 0  # when its wait is over, or it is due back from outside
    deadline: int | None = None  # for the start of its next step
    tools: tuple[str, ...] = ()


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
    kind: str  # an `EventKind`, in lower case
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
    quantity: int = 1
    setup: int = 0  # the ticks just before its start
    agents: tuple[str, ...] = ()  # all its people, robots and tools
    other: str = ""  # the part that it is split off, or merged into


def verdict_of(part: Part) -> str:
    return part.verdict.name.lower() if part.verdict in (Verdict.SCRAP, Verdict.REWORK) else ""


class PlantReader:
    def __init__(self, program: Program, agent_names: Sequence[str]) -> None:
        self.program, self.factory, self.model = program, program.factory, program.model.plant
        self.names, self.agent_names = program.plant_names, agent_names
        self.catalogue = routes.catalogue(self.factory)
        self.area_names = list(self.factory.areas)
        self.stock_names = {program.numbering.variables[name]: name for name in self.factory.stocks}
        self.measures = {key: self.factory.measure(name) for key, name in self.stock_names.items()}

    def amounts(self, grains: Mapping[int, int]) -> dict[str, float]:
        """By name and in each stock's unit, from grains by variable."""
        return {self.stock_names[v]: self.measures[v].amount(n) for v, n in grains.items()}

    def operators(self, mode: Mode) -> set[int]:
        """The agents that may work a step in that mode."""
        tasks = self.program.model.tasks
        return {
            role.type.first_agent + bit
            for crew in mode.crews
            for role, able in zip(
                tasks[crew.operate_task].roles, [crew.eligible, *crew.helpers], strict=True
            )
            for bit in range(able.bit_length())
            if able >> bit & 1
        }

    def leaders(self, mode: Mode, sets_up: bool = False) -> set[int]:
        """The agents that may lead a step in that mode, or only those who can also set it up."""
        found = set()
        for crew in mode.crews:
            able = crew.setters if sets_up and mode.needs_setter else crew.eligible
            first = self.program.model.tasks[crew.operate_task].roles[0].type.first_agent
            found |= {first + bit for bit in range(able.bit_length()) if able >> bit & 1}
        return found

    def began_at(self, state: State) -> datetime:
        """The date of tick 0, in the factory's zone."""
        began_at_ms = view(LineState, state).plant.began_at_ms
        return datetime.fromtimestamp(began_at_ms / 1000, shifts.zone_of(self.factory))

    def parts(self, state: State) -> list[PartView]:
        line = view(LineState, state)
        parts = self.on_floor(line.plant)
        return [self.part_view(line.plant, part, self.tools_of(line, part)) for _, part in parts]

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
                agent=self.agent_name(event.agent),
                origin=self.area_name(event.origin),
                area=self.area_name(event.area),
                start=event.start,
                end=event.end,
                quantity=event.quantity,
                setup=event.setup,
                agents=tuple(self.agent_names[a] for a in list(event.agents)[: event.agent_count]),
                other=f"{names.get(event.order_id, '')}/{event.other}" if event.other else "",
            )
            for event in events
        ], count

    def on_floor(self, plant: PlantState) -> Iterator[tuple[int, Part]]:
        parts = plant.parts
        found = ((slot, parts[slot]) for slot in range(plant.parts_used))
        return ((slot, part) for slot, part in found if part.stage != Stage.UNUSED)

    def part_named(self, plant: PlantState, name: str) -> int:
        """Gives the number of its record. Raises `InputError`."""
        named = {self.part_ref(plant, part).name: slot for slot, part in self.on_floor(plant)}
        if name not in named:
            raise InputError(f"no part '{name[:120]}' is on the floor. {suggest(name, named)}")
        return named[name]

    def job_with(self, line: LineState, slot: int) -> tuple[ProcessState, RouteJob] | None:
        """The job that has the part in that record."""
        for index, job in enumerate(line.plant.jobs):
            if slot in parts_in(line.plant, job):
                return line.processes[self.model.first_process + index], job
        return None

    def part_ref(self, plant: PlantState, part: Part) -> PartRef:
        lot = plant.lots[part.lot]
        order, product, step = plant.orders[lot.order], lot.product, part.step
        name = name_of(order)
        what = (self.names.products[product], self.step_name(product, step), step)
        return PartRef(f"{name}/{part.number}", order.id, name, *what, part.quantity)

    def part_view(self, plant: PlantState, part: Part, tools: Sequence[str] = ()) -> PartView:
        return PartView(
            **vars(self.part_ref(plant, part)),
            stage=part.stage.name.lower(),
            area=self.area_name(part.area),
            station=self.station_name(part.station),
            is_kit=self.is_kit(plant.lots[part.lot].product),
            verdict=verdict_of(part),
            passed=part.passed,
            ready_at=part.ready_at,
            deadline=None if part.deadline == NEVER else part.deadline,
            tools=tuple(tools),
        )

    def tools_of(self, line: LineState, part: Part) -> list[str]:
        if not self.model.products[line.plant.lots[part.lot].product].has_tools:
            return []
        return [self.agent_names[tool.index] for tool in line.agents if tool.holder == part.slot]

    def is_kit(self, product: int) -> bool:
        return product >= len(self.catalogue)

    def step_name(self, product: int, step: int) -> str:
        if step >= len(self.model.products[product].steps):
            return ""
        return self.factory.products[self.names.products[product]].route[step].step

    def reached_step(self, lot: Lot) -> str:
        """Where its work in progress was when it was submitted."""
        return self.step_name(lot.product, lot.reached_step - 1) if lot.reached_step else ""

    def area_name(self, area: int) -> str | None:
        return None if area == NONE else self.area_names[area]

    def agent_name(self, agent: int) -> str | None:
        return None if agent == NONE else self.agent_names[agent]

    def station_name(self, station: int) -> str | None:
        return None if station == NONE else self.names.stations[station] or None
