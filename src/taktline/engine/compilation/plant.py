"""Compiles a plant's products and stations to their records."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cache

from taktline.engine.compilation.assembler import Assembler
from taktline.engine.compilation.fatigue import rate_per_tick
from taktline.engine.compilation.numbering import Numbering, numbers_of
from taktline.engine.compilation.route_tasks import PASS_TASK, RUN_TASK, task_name
from taktline.engine.records.model import NONE
from taktline.engine.records.plant_model import (
    UNLIMITED,
    Changeover,
    Component,
    Crew,
    Duty,
    Mode,
    Mover,
    PlantModel,
    Product,
    RouteStep,
    Station,
    Use,
)
from taktline.factory import Factory, plant_schema, routes, structure
from taktline.factory.expressions import parse_effects, parse_value

WEEK_SECONDS = 7 * 86_400


@dataclass(frozen=True)
class PlantNames:
    """What the numbers in a plant's records stand for."""

    products: list[str]  # a kit has its material's name
    families: list[str]
    stations: list[str]  # steps by hand have their area's name, or ""


def _limit(count: int | None) -> int:
    return UNLIMITED if count is None else count


class PlantCompiler:
    def __init__(
        self,
        factory: Factory,
        crew: Sequence[structure.Agent],
        numbering: Numbering,
        task_names: Sequence[str],
        assembler: Assembler,
    ) -> None:
        self._factory, self._crew, self._numbering = factory, crew, numbering
        self._assembler, self._scope = assembler, structure.factory_scope(factory)
        self._tasks = {name: index for index, name in enumerate(task_names)}
        self._areas = numbers_of(factory.areas)
        self._shifts = numbers_of(factory.shifts)
        self._families = numbers_of(routes.family(factory, name) for name in factory.products)
        self._products = numbers_of(factory.products)
        self._machines = numbers_of(factory.machines)
        benches = [step.at for _, step in routes.steps(factory) if step.on is None]
        self._benches = {
            area: len(self._machines) - 1 + n for n, area in enumerate(dict.fromkeys(benches))
        }
        self._end_products = set(routes.end_products(factory))
        self._kits: dict[str, int] = {}
        self._batch_classes: dict[Hashable, int] = {}
        self._crews = cache(self._crews_for)
        self._components = {name: routes.components(factory, name) for name in factory.products}
        self._levels, self._can_be_blocked = cache(self._levels_of), cache(self._passes_a_limit)

    def compile(self) -> tuple[PlantModel, PlantNames]:
        factory, transport = self._factory, self._factory.transport
        products = [self._product(name) for name in factory.products]
        products += [_without_a_route(self._areas[factory.stock(name).at]) for name in self._kits]
        has_routes = bool(products)
        modes = (len(step.modes) for product in products for step in product.steps)
        guarded = sum(task.copies for task in factory.tasks.values())
        model = PlantModel(
            has_transport=transport is not None,
            first_process=guarded,
            run_task=self._tasks.get(RUN_TASK, NONE),
            pass_task=self._tasks.get(PASS_TASK, NONE),
            options=max(modes, default=1),
            holds=transport.holds if transport else 1,
            take_on_ticks=transport.load if transport else 0,
            hand_over_ticks=transport.unload if transport else 0,
            week_ticks=round(WEEK_SECONDS / factory.tick_seconds),
            agent_calendars=[self._shifts[agent.shift] for agent in self._crew if has_routes],
            movers=self._movers(),
            stations=self._stations(products) if has_routes else [],
            products=products or [_without_a_route(NONE)],
        )
        names = PlantNames(
            products=[*routes.catalogue(factory), *self._kits],
            families=[name for name in self._families if name is not None],
            stations=[*factory.machines, *(area or "" for area in self._benches)],
        )
        return model, names

    def _movers(self) -> list[Mover]:
        factory = self._factory
        types = [name for name in factory.agents if task_name(Duty.SET_OFF, name) in self._tasks]
        visited = structure.visited_areas(factory) if types else {}
        return [
            Mover(
                set_off_task=self._tasks[task_name(Duty.SET_OFF, name)],
                carry_task=self._tasks.get(task_name(Duty.CARRY, name), NONE),
                operates=factory.agents[name].kind == "human",
                areas=[int(area in visited[name]) for area in factory.areas],
            )
            for name in types
        ]

    def _product(self, name: str) -> Product:
        factory, spec = self._factory, self._factory.products[name]
        counts: dict[int | None, dict[str, int]] = defaultdict(lambda: defaultdict(int))
        for stock, count, index in routes.uses(factory, name):
            if count:  # a stock that is not counted is not drawn on
                counts[index][stock] += count
        steps: list[RouteStep] = []
        for index in reversed(range(len(spec.route))):
            later = steps[0].work_left if steps else 0
            steps.insert(0, self._step(name, index, self._uses(counts[index]), later))
        return Product(
            family=self._families[routes.family(factory, name)],
            origin=self._areas[routes.origin(factory, name)],
            destination=self._areas[spec.to],
            stock=self._numbering.variables[name],
            is_end_product=name in self._end_products,
            levels=self._levels(name),
            uses=self._uses(counts[None]),
            components=[self._component(name, part) for part in self._components[name]],
            steps=steps,
        )

    def _uses(self, counts: dict[str, int]) -> list[Use]:
        return [Use(variable=self._numbering.variables[n], count=c) for n, c in counts.items()]

    def _levels_of(self, name: str) -> int:
        below = self._components[name]
        return max((1 + (0 if c.is_kit else self._levels(c.name)) for c in below), default=0)

    def _has_limit(self, step: plant_schema.RouteStep) -> bool:
        if step.on is None:
            return step.at is not None and self._factory.areas[step.at].buffer is not None
        buffers = (routes.machine_buffer(self._factory, n) for n in routes.machine_names(step))
        return any((buffer.before, buffer.after) != (None, None) for buffer in buffers)

    def _passes_a_limit(self, name: str) -> bool:
        if any(map(self._has_limit, self._factory.products[name].route)):
            return True
        return any(self._can_be_blocked(c.name) for c in self._components[name] if not c.is_kit)

    def _component(self, parent: str, part: routes.Component) -> Component:
        limited = []
        if part.is_kit:
            number = len(self._factory.products) + self._kits.setdefault(part.name, len(self._kits))
        else:
            number, route = self._products[part.name], self._factory.products[parent].route
            if self._can_be_blocked(part.name):
                limited = [n for n in range(part.step + 1) if self._has_limit(route[n])]
        return Component(
            product=number,
            count=part.count,
            step=part.step,
            claim_step=min(limited, default=part.step),
            claimed_before_move=bool(limited),
            destination=self._areas[part.area],
        )

    def _step(self, product: str, index: int, uses: list[Use], later_work: int) -> RouteStep:
        route = self._factory.products[product].route
        step, symbols = route[index], self._numbering.symbols
        modes = [self._mode(product, step, mode) for mode in routes.modes(self._factory, step)]
        back_to = (step.rejects and step.rejects.back_to) or step.step
        work, guard = step.load + min(mode.ticks for mode in modes) + step.unload, NONE
        if step.when is not True:
            guard = self._assembler.value(parse_value(step.when, self._scope), symbols)
        return RouteStep(
            load=step.load,
            unload=step.unload,
            pausable=step.pausable,
            guard=guard,
            effects=self._assembler.effects(parse_effects(step.do, self._scope), symbols),
            back_to=[each.step for each in route].index(back_to),
            work=work,
            work_left=work + later_work,
            uses=uses,
            modes=modes,
        )

    def _mode(self, product: str, step: plant_schema.RouteStep, mode: routes.Mode) -> Mode:
        factory, attended = self._factory, routes.is_attended(self._factory, step, mode)
        machine = factory.machines[mode.machine] if mode.machine else None
        family = routes.family(factory, product)
        kind = (family, step.skill, attended, step.pausable, step.load > 0, step.unload > 0)
        rate = rate_per_tick(factory, step.fatigue_rate) if factory.fatigue else 0
        setting = machine.changeover_skill if machine else None
        staffed = routes.involves_people(factory, step, mode)
        return Mode(
            station=self._machines[mode.machine] if machine else self._benches[mode.area],
            ticks=mode.ticks,
            attended=attended,
            fatigue_rate=rate,
            batch_class=self._batch_classes.setdefault((kind, rate), len(self._batch_classes)),
            crews=self._crews(step.skill, setting, tuple(mode.by_person.items()))
            if staffed
            else [],
        )

    def _crews_for(
        self, skill: str | None, setting: str | None, by_person: tuple[tuple[str, int], ...]
    ) -> list[Crew]:
        crews, times = [], dict(by_person)
        for name, spec in self._factory.agents.items():
            people = [agent for agent in self._crew if agent.type == name and spec.kind == "human"]
            able = [agent.can(skill) and (not times or agent.name in times) for agent in people]
            if any(able):
                crews.append(
                    Crew(
                        operate_task=self._tasks[task_name(Duty.OPERATE, name)],
                        unload_task=self._tasks[task_name(Duty.UNLOAD, name)],
                        eligible=sum(can << bit for bit, can in enumerate(able)),
                        setters=sum(
                            (can and people[b].can(setting)) << b for b, can in enumerate(able)
                        ),
                        ticks=[times.get(agent.name, 0) for agent in people if times],
                    )
                )
        return crews

    def _stations(self, products: list[Product]) -> list[Station]:
        factory, stations = self._factory, []
        buffers = [routes.machine_buffer(factory, name) for name in factory.machines]
        limited = {n for n, b in enumerate(buffers) if b.before is not None and b.after is not None}
        rings = _rings(products, limited)
        for index, (name, machine) in enumerate(factory.machines.items()):
            stations.append(
                Station(
                    area=self._areas[routes.machine_area(factory, name)],
                    process=NONE if machine.operations else self._numbering.machines[index].index,
                    seats=1,
                    batch=machine.batch,
                    before=_limit(buffers[index].before),
                    after=_limit(buffers[index].after),
                    ring=rings.get(index, NONE),
                    calendar=self._shifts[machine.shift],
                    needs_setter=machine.changeover_skill is not None,
                    changeovers=self._changeovers(machine.changeover),
                )
            )
        for name_or_none in self._benches:
            area = factory.areas[name_or_none] if name_or_none else None
            stations.append(
                Station(
                    area=self._areas[name_or_none], process=NONE, batch=1, after=UNLIMITED,
                    seats=_limit(area.benches if area else None),
                    before=_limit(area.buffer if area else None),
                    ring=NONE, calendar=NONE, needs_setter=False, changeovers=[],
                )
            )  # fmt: skip
        return stations

    def _changeovers(self, table: int | dict[str, dict[str, int]]) -> list[Changeover]:
        if not isinstance(table, dict):
            return [Changeover(before=NONE, after=NONE, ticks=table)] if table else []
        rules = [
            Changeover(
                before=self._families.get(before, NONE),
                after=self._families.get(after, NONE),
                ticks=ticks,
            )
            for before, row in table.items()
            for after, ticks in row.items()
        ]
        return sorted(rules, key=lambda rule: (rule.before == NONE, rule.after == NONE))


def _rings(products: list[Product], limited: set[int]) -> dict[int, int]:
    """For each limited station from which parts can come round through others, their lowest."""
    reach: dict[int, set[int]] = {station: set() for station in limited}
    for product in products:
        for index, step in enumerate(product.steps):
            # Any part may be rejected, also while it waits for its next step.
            onward = [*product.steps[index + 1 : index + 2], product.steps[step.back_to]]
            targets = {mode.station for each in onward for mode in each.modes} & limited
            for station in {mode.station for mode in step.modes} & limited:
                reach[station] |= targets - {station}
    for middle in limited:
        for reached in reach.values():
            if middle in reached:
                reached |= reach[middle]
    return {
        station: min(other for other in reached if station in reach[other])
        for station, reached in reach.items()
        if station in reached
    }


def _without_a_route(origin: int) -> Product:
    """A kit of material, or the one product that guards make."""
    return Product(
        family=NONE, origin=origin, destination=NONE, stock=NONE, levels=0,
        is_end_product=False, uses=[], components=[], steps=[],
    )  # fmt: skip
