"""What follows from a plant's routes: where each step is done, and what goes into a product."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from taktline.factory.plant_schema import Buffer, Need, RouteStep
from taktline.factory.schema import Factory
from taktline.yamlfiles import Key


@dataclass(frozen=True)
class Mode:
    """One way to do a step."""

    machine: str | None  # None for a step that is done by hand
    area: str | None
    piece_time: float  # in ticks. With times by person, the shortest
    by_person: Mapping[str, int]
    setup: int = 0

    @property
    def ticks(self) -> int:
        """Rounded up, as a single piece takes it."""
        return math.ceil(self.piece_time - 1e-6)


@dataclass(frozen=True)
class Component:
    """Something that must be made or fetched for a product before one of its steps."""

    name: str  # of the subassembly, or of the material in a kit
    is_kit: bool
    count: int  # of parts; a kit is one, whatever it holds
    step: int
    area: str | None  # where it is needed


def steps(factory: Factory) -> Iterator[tuple[Key, RouteStep]]:
    """Every step of every route, with its key in the file."""
    for name, product in factory.products.items():
        for index, step in enumerate(product.route):
            yield ("products", name, "route", index), step


def machine_area(factory: Factory, machine: str) -> str | None:
    return factory.machines[machine].area or (machine if machine in factory.areas else None)


def machine_buffer(factory: Factory, machine: str) -> Buffer:
    buffer = factory.machines[machine].buffer
    return buffer if isinstance(buffer, Buffer) else Buffer(before=buffer, after=buffer)


def machine_names(step: RouteStep) -> list[str]:
    return [step.on] if isinstance(step.on, str) else list(dict.fromkeys(step.on or ()))


def modes(factory: Factory, step: RouteStep) -> list[Mode]:
    if step.on is None:
        return [Mode(None, step.at, step.time or 0, {}, _setup_on(step, None))]
    found = []
    for name in machine_names(step):
        time = step.on[name] if isinstance(step.on, dict) else step.time or 0
        ticks, by_person = (min(time.values()), time) if isinstance(time, dict) else (time, {})
        found.append(
            Mode(name, machine_area(factory, name), ticks, by_person, _setup_on(step, name))
        )
    return found


def _setup_on(step: RouteStep, machine: str | None) -> int:
    return step.setup.get(machine or "", 0) if isinstance(step.setup, dict) else step.setup


def in_lots(factory: Factory, product: str) -> bool:
    spec = factory.products[product]
    if spec.lots is not None:
        return spec.lots
    return any(s.transfer or any(mode.setup for mode in modes(factory, s)) for s in spec.route)


def team(factory: Factory, step: RouteStep) -> list[Need]:
    """A role for each person or robot that the step names. It may leave that to its `skill`."""
    needs = [Need(count=step.people)] if step.people else []
    needs += [need for need in _needs(step) if not _is_tool(factory, need)]
    roles = (Need(type=n.type, skill=n.skill or step.skill) for n in needs for _ in range(n.count))
    return list(roles)


def tools(factory: Factory, step: RouteStep) -> Counter[str]:
    """How many of each type the step holds, its fixtures among them."""
    needs = (need for need in _needs(step) if _is_tool(factory, need))
    return Counter(str(n.type) for n in needs for _ in range(n.count)) | Counter(step.fixtures)


def _needs(step: RouteStep) -> list[Need]:
    return [Need(type=need) if isinstance(need, str) else need for need in step.needs]


def _is_tool(factory: Factory, need: Need) -> bool:
    return need.type in factory.agents and factory.agents[need.type].kind == "tool"


def follows(route: Sequence[RouteStep]) -> list[set[int]]:
    """For each step, all the steps that must be over before it begins."""
    places, found = {step.step: index for index, step in enumerate(route)}, list[set[int]]()
    for index, step in enumerate(route):
        direct = [index - 1][:index] if step.after is None else [places[n] for n in step.after]
        found.append(set(direct).union(*(found[before] for before in direct)))
    return found


def branching_steps(route: Sequence[RouteStep]) -> set[int]:
    """Those that may come before or after some other step."""
    if all(step.after is None for step in route):
        return set()
    pairs = ((a, b) for b, before in enumerate(follows(route)) for a in range(b) if a not in before)
    return {index for pair in pairs for index in pair}


def has_limited_buffer(factory: Factory, step: RouteStep) -> bool:
    if step.on is None:
        return step.at is not None and factory.areas[step.at].buffer is not None
    buffers = (machine_buffer(factory, name) for name in machine_names(step))
    return any((buffer.before, buffer.after) != (None, None) for buffer in buffers)


def is_attended(factory: Factory, step: RouteStep, mode: Mode) -> bool:
    if step.attended or mode.by_person or team(factory, step):
        return True
    return mode.machine is None and not step.outside


def needs_setter(factory: Factory, step: RouteStep, mode: Mode) -> bool:
    """Whether a person makes the setup or the changeover, even if the machine then runs alone."""
    if mode.setup and step.skill:
        return True
    return mode.machine is not None and factory.machines[mode.machine].changeover_skill is not None


def involves_people(factory: Factory, step: RouteStep, mode: Mode) -> bool:
    is_handled = bool(step.load or step.unload)
    return is_handled or is_attended(factory, step, mode) or needs_setter(factory, step, mode)


def family(factory: Factory, product: str, step: RouteStep | None = None) -> str:
    return (step and step.family) or factory.products[product].family or product


def families(factory: Factory) -> list[str]:
    own = [family(factory, name) for name in factory.products]
    return list(dict.fromkeys([*own, *(step.family for _, step in steps(factory) if step.family)]))


def steps_set_up_for(factory: Factory, machine: str) -> list[tuple[str, str]]:
    """Each family and step on the machine that its `set_up_for` and `set_up_step` can mean."""
    spec = factory.machines[machine]
    found = (
        (family(factory, name, step), step.step)
        for name, product in factory.products.items()
        for step in product.route
        if spec.set_up_for in (name, family(factory, name, step))
        and spec.set_up_step in (None, step.step)
        and machine in machine_names(step)
    )
    return list(dict.fromkeys(found)) if spec.set_up_for else []


def origin(factory: Factory, product: str) -> str | None:
    """Where a part begins. None means at whichever station does its first step."""
    spec = factory.products[product]
    stores = (factory.stock(name).at for name in spec.uses if name not in factory.products)
    return spec.origin or next(filter(None, stores), None)


def uses(factory: Factory, product: str) -> Iterator[tuple[str, int, int | None]]:
    """Each stock that goes into one part, its grains, and its step. The step None is its start."""
    spec = factory.products[product]
    for name, amount in spec.uses.items():
        yield (
            name,
            factory.measure(name).grains_used(amount),
            0 if name in factory.products else None,
        )
    for index, step in enumerate(spec.route):
        for name, amount in step.uses.items():
            yield name, factory.measure(name).grains_used(amount), index


def components(factory: Factory, product: str) -> list[Component]:
    found = []
    for name, count, index in uses(factory, product):
        if index is None:
            continue
        area = modes(factory, factory.products[product].route[index])[0].area
        if name in factory.products:
            found.append(Component(name, False, count, index, factory.products[name].to or area))
        elif factory.transport and factory.stock(name).at not in (None, area):
            found.append(Component(name, True, 1, index, area))
    return found


def used_stocks(factory: Factory) -> set[str]:
    """The materials and subassemblies that go into any product."""
    by_steps = {name for _, step in steps(factory) for name in step.uses}
    return by_steps.union(*(spec.uses for spec in factory.products.values()))


def end_products(factory: Factory) -> list[str]:
    """The products that go into no other product."""
    used = used_stocks(factory)
    return [name for name in catalogue(factory) if name not in used]


def catalogue(factory: Factory) -> list[str]:
    """What can be ordered. A file with only guards makes one product, which it need not name."""
    return list(factory.products) or [factory.order.product]


def mix(factory: Factory, units: int) -> dict[str, int]:
    """What an order of a bare number means. The products take turns, by their shares."""
    shares = factory.order.mix or dict.fromkeys(end_products(factory), 1)
    rounds, left = divmod(units, sum(shares.values()))
    counts = {}
    for name, share in shares.items():
        counts[name], left = rounds * share + min(left, share), max(0, left - share)
    return {name: count for name, count in counts.items() if count}


def work_areas(factory: Factory) -> set[str]:
    """Where people load, unload, change over or work."""
    return {
        mode.area
        for _, step in steps(factory)
        for mode in modes(factory, step)
        if mode.area and involves_people(factory, step, mode)
    }


def part_areas(factory: Factory) -> set[str]:
    """Where parts and kits are fetched from or brought to."""
    areas = {mode.area for _, step in steps(factory) for mode in modes(factory, step)}
    for name, product in factory.products.items():
        areas |= {origin(factory, name), product.to}
        areas |= {factory.stock(kit.name).at for kit in components(factory, name) if kit.is_kit}
    return {area for area in areas if area}
