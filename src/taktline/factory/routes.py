"""What follows from a plant's routes: where each step is done, and what goes into a product."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from taktline.factory.plant_schema import Buffer, RouteStep
from taktline.factory.schema import Factory
from taktline.yamlfiles import Key


@dataclass(frozen=True)
class Mode:
    """One way to do a step."""

    machine: str | None  # None for a step that is done by hand
    area: str | None
    ticks: int  # with times by person, the shortest
    by_person: Mapping[str, int]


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
        return [Mode(None, step.at, step.time or 0, {})]
    found = []
    for name in machine_names(step):
        time = step.on[name] if isinstance(step.on, dict) else step.time or 0
        ticks, by_person = (min(time.values()), time) if isinstance(time, dict) else (time, {})
        found.append(Mode(name, machine_area(factory, name), ticks, by_person))
    return found


def is_attended(step: RouteStep, mode: Mode) -> bool:
    return step.attended or mode.machine is None or bool(mode.by_person)


def involves_people(factory: Factory, step: RouteStep, mode: Mode) -> bool:
    if is_attended(step, mode) or step.load or step.unload:
        return True
    return factory.machines[str(mode.machine)].changeover_skill is not None


def family(factory: Factory, product: str) -> str:
    return factory.products[product].family or product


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
    users = (user for spec in factory.products.values() for user in (spec, *spec.route))
    return {name for user in users for name in user.uses}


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
