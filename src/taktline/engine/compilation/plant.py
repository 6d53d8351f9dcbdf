"""Compiles a plant's products and stations to their records."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from taktline.compiled import as_list
from taktline.engine.compilation import teams
from taktline.engine.compilation.assembler import Assembler
from taktline.engine.compilation.fatigue import longest_work, rate_per_tick
from taktline.engine.compilation.numbering import Numbering, numbers_of
from taktline.engine.compilation.route_tasks import PASS_TASK, RUN_TASK, moving_teams, task_name
from taktline.engine.records.model import NEVER, NONE
from taktline.engine.records.plant_model import (
    FINE,
    UNLIMITED,
    Component,
    Crew,
    Duty,
    Mode,
    Mover,
    PlantModel,
    Product,
    RouteStep,
    Station,
    ToolUse,
    Use,
)
from taktline.factory import Factory, plant_schema, routes, shifts, structure
from taktline.factory.expressions import parse_effects, parse_value
from taktline.factory.plant_schema import ANY_PRODUCT

WEEK_SECONDS = 7 * 86_400
OUTSIDE = "outside"  # the station of an outside step that names no firm


@dataclass(frozen=True)
class PlantNames:
    """What the numbers in a plant's records stand for."""

    products: list[str]  # a kit has its material's name
    families: list[str]
    stations: list[str]  # steps by hand have their area's name, or ""
    setup_keys: list[tuple[str, str]]  # a family and a step's name
    first_setups: list[tuple[int, int]]  # by station: the family and the key that it begins with


def _bench(step: plant_schema.RouteStep) -> tuple[str | None, str]:
    """Where a step with no machine is done: its area, and any firm outside."""
    return step.at, OUTSIDE if step.outside is True else step.outside or ""


def _goes_on(step: RouteStep) -> bool:
    is_team = any(crew.helpers for mode in step.modes for crew in mode.crews)
    return is_team or step.pausable or step.is_outside or step.wait > 0 or step.max_wait < NEVER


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
        self._families = numbers_of(routes.families(factory))
        self._setup_keys: dict[tuple[str, str], int] = {}
        self._fixtures = teams.fixture_types(factory)
        self._products = numbers_of(factory.products)
        self._machines = numbers_of(factory.machines)
        benches = [_bench(step) for _, step in routes.steps(factory) if step.on is None]
        self._benches = {
            bench: len(self._machines) - 1 + n for n, bench in enumerate(dict.fromkeys(benches))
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
        steps = [step for product in products for step in product.steps]
        stretches = [shifts.longest_seconds(factory, name) for name in factory.shifts]
        guarded = sum(task.copies for task in factory.tasks.values())
        model = PlantModel(
            has_transport=transport is not None,
            first_process=guarded,
            run_task=self._tasks.get(RUN_TASK, NONE),
            pass_task=self._tasks.get(PASS_TASK, NONE),
            goes_on=any(p.in_lots or p.width > 1 for p in products) or any(map(_goes_on, steps)),
            family_count=len(self._families) - 1,
            options=max((len(step.modes) for step in steps), default=1),
            holds=transport.holds if transport else 1,
            take_on_ticks=transport.load if transport else 0,
            hand_over_ticks=transport.unload if transport else 0,
            week_ticks=round(WEEK_SECONDS / factory.tick_seconds),
            longest_setup=int(min([WEEK_SECONDS, *stretches]) / factory.tick_seconds) // 2,
            versatility=self._versatility() if has_routes else [],
            posts=self._posts() if has_routes else [],
            no_helpers=[],
            agent_calendars=[self._shifts[agent.shift] for agent in self._crew if has_routes],
            movers=self._movers(),
            stations=self._stations(products) if has_routes else [],
            products=products or [_without_a_route(NONE)],
        )
        names = PlantNames(
            products=[*routes.catalogue(factory), *self._kits],
            families=[name for name in self._families if name is not None],
            stations=[*factory.machines, *(firm or area or "" for area, firm in self._benches)],
            setup_keys=list(self._setup_keys),
            first_setups=[self._first_setup(n) for n in range(len(model.stations))],
        )
        return model, names

    def _movers(self) -> list[Mover]:
        factory = self._factory
        types = [name for name in factory.agents if task_name(Duty.SET_OFF, name) in self._tasks]
        visited = structure.visited_areas(factory) if types else {}
        alone = [
            Mover(
                set_off_task=self._tasks[task_name(Duty.SET_OFF, name)],
                carry_task=self._tasks.get(task_name(Duty.CARRY, name), NONE),
                operates=task_name(Duty.OPERATE, name) in self._tasks,
                areas=[int(area in visited[name]) for area in factory.areas],
            )
            for name in types
        ]
        return alone + [
            Mover(
                set_off_task=self._tasks[task_name(Duty.SET_OFF, team[0])],
                carry_task=self._tasks[task_name(Duty.CARRY, *team)],
                operates=factory.agents[team[0]].kind == "human",
                areas=[0] * len(factory.areas),
            )
            for team in moving_teams(factory)
            if len(team) > 1
        ]

    def _versatility(self) -> list[int]:
        """Each role of each step counts in equal shares for those who can take it."""
        shares = [0.0] * len(self._crew)
        needs = Counter(
            role
            for _, step in routes.steps(self._factory)
            for role in structure.roles_of(self._factory, step)
        )
        for role, count in needs.items():
            able = [index for index, agent in enumerate(self._crew) if agent.fills(role)]
            for index in able:
                shares[index] += count / len(able)
        return [round(1000 * share) for share in shares]

    def _posts(self) -> list[int]:
        """They only say who is asked first, so in a large crew two may share a bit."""
        seen: Counter[object] = Counter()
        posts: dict[object, int] = {}
        found = []
        for agent in self._crew:
            kind = agent.type, agent.skills and frozenset(agent.skills)
            seen[kind, agent.shift] += 1
            found.append(1 << posts.setdefault((kind, seen[kind, agent.shift]), len(posts) % 63))
        return found

    def _first_setup(self, station: int) -> tuple[int, int]:
        names = list(self._factory.machines)
        found = (
            routes.steps_set_up_for(self._factory, names[station]) if station < len(names) else []
        )
        return (self._families[found[0][0]], self._setup_keys[found[0]]) if found else (NONE, NONE)

    def _product(self, name: str) -> Product:
        factory, spec = self._factory, self._factory.products[name]
        counts: dict[int | None, dict[str, int]] = defaultdict(lambda: defaultdict(int))
        for stock, count, index in routes.uses(factory, name):
            if count:  # a stock that is not counted is not drawn on
                counts[index][stock] += count
        steps: list[RouteStep] = []
        tools = teams.tool_uses(factory, spec.route, self._fixtures)
        branching = routes.branching_steps(spec.route)
        follows = routes.follows(spec.route) if branching else [set[int]()] * len(spec.route)
        for index in reversed(range(len(spec.route))):
            own = (self._uses(counts[index]), tools[index], sum(1 << n for n in follows[index]))
            steps.insert(0, self._step(name, index, *own, steps[0] if steps else None))
        return Product(
            in_lots=routes.in_lots(factory, name),
            has_tools=any(tools),
            width=max(1, len(branching)),
            first_steps=follows.count(set()) if branching else 1,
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
        return routes.has_limited_buffer(self._factory, step)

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
        # A part that holds a fixture or has a deadline must not wait for a component.
        route = self._factory.products[parent].route
        start = teams.span_starts(self._factory, route, self._fixtures)[part.step]
        held = (
            teams.tool_uses(self._factory, route, self._fixtures)[start] if self._fixtures else []
        )
        if start < part.step or any(use.is_fixture for use in held):
            limited.append(start)
        return Component(
            product=number,
            count=part.count,
            step=part.step,
            claim_step=min(limited, default=part.step),
            claimed_before_move=bool(limited),
            destination=self._areas[part.area],
        )

    def _step(
        self, product: str, index: int, uses: list[Use], tools: list[ToolUse], after: int,
        later: RouteStep | None,
    ) -> RouteStep:  # fmt: skip
        route = self._factory.products[product].route
        step, symbols = route[index], self._numbering.symbols
        modes = [self._mode(product, step, mode) for mode in routes.modes(self._factory, step)]
        back_to, guard = (step.rejects and step.rejects.back_to) or step.step, NONE
        work = step.load + min(mode.ticks for mode in modes) + step.unload
        piece_work = min(mode.piece_time // mode.batch for mode in modes)
        family = routes.family(self._factory, product, step)
        if step.when is not True:
            guard = self._assembler.value(parse_value(step.when, self._scope), symbols)
        return RouteStep(
            family=self._families[family],
            setup_key=self._setup_keys.setdefault((family, step.step), len(self._setup_keys)),
            setup_every_lot=step.setup_every_lot,
            is_outside=bool(step.outside),
            transfer=_limit(step.transfer),
            wait=step.wait,
            max_wait=NEVER if step.max_wait is None else step.max_wait,
            after=after,
            side_by_side=step.side_by_side,
            load=step.load,
            unload=step.unload,
            pausable=step.pausable,
            guard=guard,
            effects=self._assembler.effects(parse_effects(step.do, self._scope), symbols),
            back_to=[each.step for each in route].index(back_to),
            work=work,
            work_left=work + (later.work_left if later else 0),
            piece_work=piece_work,
            piece_work_left=min(NEVER, piece_work + (later.piece_work_left if later else 0)),
            delay_left=min(m.setup for m in modes) + step.wait + (later.delay_left if later else 0),
            tools=tools,
            uses=uses,
            modes=modes,
        )

    def _mode(self, product: str, step: plant_schema.RouteStep, mode: routes.Mode) -> Mode:
        factory, attended = self._factory, routes.is_attended(self._factory, step, mode)
        machine = factory.machines[mode.machine] if mode.machine else None
        roles, in_lots = tuple(structure.roles_of(factory, step)), routes.in_lots(factory, product)
        rate = rate_per_tick(factory, step.fatigue_rate) if factory.fatigue else 0
        kind = (
            routes.family(factory, product, step), roles, attended, step.pausable, step.load > 0,
            step.unload > 0, step.max_wait is None, mode.setup and step.step, in_lots, rate,
        )  # fmt: skip
        setting = machine.changeover_skill if machine else None
        staffed = routes.involves_people(factory, step, mode)
        batch = UNLIMITED if step.outside else machine.batch if machine else 1
        longest = longest_work(factory, self._crew, rate) if attended else math.inf
        return Mode(
            station=self._machines[mode.machine] if machine else self._benches[_bench(step)],
            ticks=mode.ticks,
            piece_time=math.floor(FINE * mode.piece_time + 1e-3) if in_lots else FINE * mode.ticks,
            batch=batch,
            most_pieces=int(
                min(UNLIMITED, batch * max(1, longest / (mode.piece_time or 1e-9) // 1))
            )
            if longest < math.inf
            else UNLIMITED,
            setup=mode.setup,
            needs_setter=routes.needs_setter(factory, step, mode),
            attended=attended,
            fatigue_rate=rate,
            batch_class=self._batch_classes.setdefault(kind, len(self._batch_classes)),
            crews=self._crews(roles, setting, tuple(mode.by_person.items())) if staffed else [],
        )

    def _crews_for(
        self,
        roles: tuple[plant_schema.Need, ...],
        setting: str | None,
        by_person: tuple[tuple[str, int], ...],
    ) -> list[Crew]:
        crews, times = list[Crew](), dict(by_person)

        def able(name: str, role: plant_schema.Need, skill: str | None = None) -> int:
            own = enumerate(agent for agent in self._crew if agent.type == name)
            named = ((bit, agent) for bit, agent in own if not times or agent.name in times)
            return sum((agent.fills(role) and agent.can(skill)) << bit for bit, agent in named)

        for lineup in teams.lineups(self._factory, self._crew, roles):
            types, leader = [name for name, _ in lineup], lineup[0]
            task = self._tasks[task_name(Duty.OPERATE, *types)]
            if able(*leader) and all(crew.operate_task != task for crew in crews):
                own = [agent for agent in self._crew if agent.type == leader[0]]
                crews.append(
                    Crew(
                        operate_task=task,
                        unload_task=self._tasks.get(task_name(Duty.UNLOAD, *types), NONE),
                        eligible=able(*leader),
                        setters=able(*leader, setting),
                        ticks=[times.get(agent.name, 0) for agent in own if times],
                        helpers=[able(*pair) for pair in lineup[1:]],
                    )
                )
        return crews

    def _stations(self, products: list[Product]) -> list[Station]:
        factory, stations = self._factory, []
        buffers = [routes.machine_buffer(factory, name) for name in factory.machines]
        limited = {n for n, b in enumerate(buffers) if b.before is not None and b.after is not None}
        rings = _rings(products, limited)
        set_up = {m.station for p in products for step in p.steps for m in step.modes if m.setup}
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
                    has_setups=bool(machine.changeover) or index in set_up,
                    changeovers=self._changeovers(machine.changeover),
                )
            )
        for name_or_none, firm in self._benches:
            area = factory.areas[name_or_none] if name_or_none and not firm else None
            stations.append(
                Station(
                    area=self._areas[name_or_none], process=NONE, batch=1, after=UNLIMITED,
                    seats=_limit(area.benches if area else None),
                    before=_limit(area.buffer if area else None),
                    ring=NONE, calendar=NONE, has_setups=False, changeovers=[],
                )
            )  # fmt: skip
        return stations

    def _changeovers(self, table: int | dict[str, dict[str, int]]) -> list[int]:
        """The entry that names both families counts, then one that names the first, then any."""
        if not table:
            return []
        rows = table if isinstance(table, dict) else {ANY_PRODUCT: {ANY_PRODUCT: table}}
        entries = [
            (before, after, ticks) for before, row in rows.items() for after, ticks in row.items()
        ]
        entries.sort(key=lambda entry: (entry[0] != ANY_PRODUCT, entry[1] != ANY_PRODUCT))
        count = len(self._families) - 1
        matrix = np.zeros((count + 1, count), np.int64)
        for before, after, ticks in entries:
            within = matrix[1:].diagonal().copy()
            first, second = (self._families.get(name, slice(None)) for name in (before, after))
            matrix[1:][first, second] = ticks
            if ANY_PRODUCT in (before, after):
                np.fill_diagonal(matrix[1:], within)
            matrix[0, second] = np.maximum(matrix[0, second], ticks)
        return as_list(matrix.ravel())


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
        in_lots=False, has_tools=False, width=1, first_steps=1,
        origin=origin, destination=NONE, stock=NONE, levels=0,
        is_end_product=False, uses=[], components=[], steps=[],
    )  # fmt: skip
