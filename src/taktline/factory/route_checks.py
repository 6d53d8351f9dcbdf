"""Cross-checks a plant's products, routes, transport and shifts."""

from __future__ import annotations

import graphlib
from collections import Counter
from datetime import date, datetime
from zoneinfo import ZoneInfo, available_timezones

from taktline.errors import suggest
from taktline.factory import routes, shifts, step_checks, structure
from taktline.factory.expressions import parse_effects
from taktline.factory.plant_schema import ANY_PRODUCT, MAX_TEAM, MAX_USES, RouteStep
from taktline.factory.problems import Problems, known, parses
from taktline.factory.schema import Factory
from taktline.factory.stock_checks import use_problems
from taktline.yamlfiles import Key

MAX_LEVELS = 8  # of subassemblies
MAX_LOTS_PER_PRODUCT = 2000


def plant_names(factory: Factory) -> Problems:
    """Whether every name resolves."""
    yield from _calendar(factory)
    yield from _shift_users(factory)
    yield from _machines(factory)
    yield from _transport(factory)
    for name in factory.order.mix:
        yield from known(("order", "mix", name), name, factory.products, "product")
    for name, product in factory.products.items():
        key = ("products", name)
        yield from use_problems(factory, key, product.uses)
        yield from known((*key, "from"), product.origin, factory.areas, "area")
        yield from known((*key, "to"), product.to, factory.areas, "area")
        names = [step.step for step in product.route]
        for index, step in enumerate(product.route):
            yield from _step(factory, (*key, "route", index), step, names[: index + 1])
            yield from step_checks.names(factory, (*key, "route", index), step, names[:index])
    for unused in {"product", "done"} & factory.order.model_fields_set if factory.products else ():
        yield ("order", unused), "has no use beside 'products', which have their own. Remove it."
    if not factory.products:
        for section in ("transport", "shifts"):
            if getattr(factory, section):
                yield (section,), "needs 'products' with routes. Add them, or remove this key."


def plant_structure(factory: Factory) -> Problems:
    """Whether the routes can be followed. Every name must resolve."""
    yield from _bills_of_material(factory)
    yield from step_checks.combinations(factory)
    longest = {name: shifts.longest_seconds(factory, name) for name in factory.shifts}
    people = structure.types_of(factory, "human")
    robots = structure.types_of(factory, "robot")
    by_robots = {skill for name in robots for skill in structure.skills_of_type(factory, name)}
    for key, step in routes.steps(factory):
        roles = structure.roles_of(factory, step)
        is_staffed = people or all(role.type or role.skill in by_robots for role in roles)
        for mode in routes.modes(factory, step):
            machine = factory.machines[mode.machine] if mode.machine else None
            if factory.transport and mode.area is None:
                fix = f"Give '{mode.machine}' an 'area'" if machine else "Add 'at'"
                yield key, f"has no place that parts can be brought to. {fix}."
            if routes.involves_people(factory, step, mode) and not is_staffed:
                yield key, "needs a person. Add a type with 'kind: human' under 'agents'."
            hours = longest[machine.shift] if machine and machine.shift else float("inf")
            if not step.pausable and (step.load + mode.ticks) * factory.tick_seconds > hours:
                text = f"outlasts every stretch of the shift of '{mode.machine}'."
                yield key, f"{text} Add 'pausable: true', or split the step."


def _calendar(factory: Factory) -> Problems:
    calendar = factory.calendar
    try:
        if "zone" in calendar.model_fields_set:
            ZoneInfo(calendar.zone)
    except (KeyError, ValueError, OSError):
        hint = suggest(calendar.zone, sorted(available_timezones()))
        yield ("calendar", "zone"), f"unknown time zone '{calendar.zone}'. {hint}"
    for index, day in enumerate(calendar.holidays):
        try:
            date.fromisoformat(day)
        except ValueError:
            yield ("calendar", "holidays", index), f"cannot read '{day}'. Write it like 2026-12-25."
    try:
        year = datetime.fromisoformat(calendar.start or "2000-01-01").year
    except ValueError:
        year = 0
    if not 1970 < year < 3000:
        yield ("calendar", "start"), "cannot be read. Write it like 2026-12-21 06:00."
    for name, entry in factory.shifts.items():
        if not entry:
            yield ("shifts", name), "has no hours. Add some, such as {hours: 06:00-14:00}."
        for index, shift in enumerate(shifts.patterns(factory, name)):
            try:
                shifts.weekdays(shift.days)
                shifts.working_minutes(shift)
            except shifts.ShiftError as error:
                yield ("shifts", name, index) if entry != shift else ("shifts", name), str(error)


def _shift_users(factory: Factory) -> Problems:
    for name, spec in factory.agents.items():
        yield from known(("agents", name, "shift"), spec.shift, factory.shifts, "shift")
        for index, member in enumerate(spec.members):
            key = ("agents", name, "members", index, "shift")
            yield from known(key, member.shift, factory.shifts, "shift")
    for name, machine in factory.machines.items():
        yield from known(("machines", name, "shift"), machine.shift, factory.shifts, "shift")


def _machines(factory: Factory) -> Problems:
    families = routes.families(factory)
    for name, machine in factory.machines.items():
        key = ("machines", name)
        yield from known((*key, "area"), machine.area, factory.areas, "area")
        for part in ("batch", "buffer", "changeover", "changeover_skill", "set_up_for", "shift"):
            if machine.operations and part in machine.model_fields_set:
                yield (*key, part), "is for a machine on a route, not one with 'operations'."
        if not machine.operations and not factory.products:
            yield (*key, "operations"), "is missing. Add some, or 'products' whose routes use it."
        if machine.changeover_skill and not machine.changeover:
            yield (*key, "changeover_skill"), "has no changeover to do. Add 'changeover'."
        yield from step_checks.set_up_for(factory, name)
        table = machine.changeover if isinstance(machine.changeover, dict) else {}
        for before, row in table.items():
            for at, family in [((before,), before), *(((before, after), after) for after in row)]:
                place = (*key, "changeover", *at)
                yield from known(place, family, [*families, ANY_PRODUCT], "product or family")


def _transport(factory: Factory) -> Problems:
    if (transport := factory.transport) is None:
        return
    mobile = structure.types_of(factory, "human", "robot")
    carriers = structure.types_of(factory, "carrier")
    if not transport.movers:
        yield ("transport", "by"), "names nobody. List a type of person or robot."
    for team in transport.teams:
        tools = structure.types_of(factory, "tool") if set(team) & set(mobile) else []
        for name in team:
            yield from known(("transport", "by"), name, mobile + tools, "type of person or robot")
        if not 0 < len(team) < MAX_TEAM:
            yield ("transport", "by"), f"has a team of {len(team)}. List 1 to {MAX_TEAM - 1}."
    yield from known(("transport", "carrier"), transport.carrier, carriers, "type of carrier")


def _step(factory: Factory, key: Key, step: RouteStep, names_so_far: list[str]) -> Problems:
    if step.step in names_so_far[:-1]:
        yield (*key, "step"), f"the route has a step '{step.step}' already. Rename one of the two."
    yield from known((*key, "at"), step.at, factory.areas, "area")
    yield from use_problems(factory, key, step.uses)
    if step.rejects:
        back_to = (*key, "rejects", "back_to")
        yield from known(back_to, step.rejects.back_to, names_so_far, "step up to this one")
    if step.model_fields_set & {"when", "do"}:
        scope = structure.factory_scope(factory)
        yield from parses((*key, "when"), step.when, scope)
        yield from parses((*key, "do"), step.do, scope, parse_effects)
    for name in routes.machine_names(step):
        yield from known((*key, "on"), name, factory.machines, "machine")
        if name in factory.machines and factory.machines[name].operations:
            yield (*key, "on"), f"'{name}' has 'operations' of its own. Name another machine."
        if isinstance(step.on, dict) and isinstance(times := step.on[name], dict):
            yield from _people(factory, (*key, "on", name), list(times))


def _people(factory: Factory, key: Key, names: list[str]) -> Problems:
    if not names:
        yield key, "has no time. Give it one, or one for each person."
    people = structure.possible_names(factory, structure.types_of(factory, "human"))
    for name in names:
        yield from known((*key, name), name, people, "person")


def _bills_of_material(factory: Factory) -> Problems:
    below = {name: routes.components(factory, name) for name in factory.products}
    graph = {name: [c.name for c in parts if not c.is_kit] for name, parts in below.items()}
    try:
        bottom_up = list(graphlib.TopologicalSorter(graph).static_order())
    except graphlib.CycleError as error:
        ring = error.args[1]
        yield ("products", ring[0]), f"goes into itself ({' in '.join(ring)}). Break the circle."
        return
    levels, lots = Counter[str](), Counter[str]()
    for name in bottom_up:
        levels[name] = max((levels[part.name] + 1 for part in below[name]), default=0)
        lots[name] = 1 + sum(lots[part.name] or 1 for part in below[name])
        if len(below[name]) > MAX_USES:
            text = f"has over {MAX_USES} subassemblies and kits. Group some in a subassembly."
            yield ("products", name), text
        if levels[name] > MAX_LEVELS or lots[name] > MAX_LOTS_PER_PRODUCT:
            limits = f"{MAX_LEVELS} levels or {MAX_LOTS_PER_PRODUCT:,} entries"
            yield ("products", name), f"has a bill of material of over {limits}. Flatten it."
            return
