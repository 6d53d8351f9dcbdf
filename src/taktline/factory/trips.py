"""Between which areas a type of robot may have to drive, and with what load."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product

from taktline.factory import routes, structure
from taktline.factory.schema import Factory

# A type of carrier, `LOOSE` for anything that lies on the robot itself, or None for nothing.
Load = str | None
LOOSE = ""

Trips = set[tuple[str, str]]


def load_words(load: Load) -> str:
    return "when empty" if load is None else f"with a '{load}'" if load else "when loaded"


def trips_by_load(factory: Factory, robot_type: str) -> dict[Load, Trips]:
    """Those of undisturbed work. A breakdown or a cancel can leave a load anywhere."""
    starts = structure.start_slots(factory)
    service = {name for name, area in factory.areas.items() if area.charger or area.parking}
    called_to = service | structure.robot_work_areas(factory, robot_type)  # when it is empty
    left_at = set(starts[robot_type])
    trips: dict[Load, Trips] = defaultdict(set)
    rests = {name: set(starts[name]) for name in structure.types_of(factory, "carrier")}
    firsts: dict[str, set[str]] = defaultdict(set)  # where a free carrier is taken first

    for task in factory.tasks.values():
        puller, role = (
            structure.puller_role(factory, task),
            structure.role_of(factory, task, "carrier"),
        )
        carrier = "" if role is None else task.needs[role]
        pulls = puller is not None and task.needs[puller] == robot_type
        here = task.parked_at
        called_to |= {here} if here and pulls else set()
        for step in task.steps:
            roles = structure.step_roles(factory, task, step)
            if step.go and puller in roles:
                if pulls and here:
                    trips[carrier].add((here, step.go))
                elif pulls:
                    firsts[carrier].add(step.go)
                here = step.go
            if step.go and any(task.needs[r] == robot_type and r != puller for r in roles):
                called_to.add(step.go)
            if here and carrier and (step.put_down or step is task.steps[-1]):
                left_at |= {here} if pulls else set()
                rests[carrier] |= set() if step.park else {here}

    if (transport := factory.transport) and robot_type in transport.movers:
        carried = set(_part_trips(factory))
        origins, ends = {a for a, _ in carried}, {b for _, b in carried}
        trips[transport.carrier or LOOSE] |= carried
        left_at |= ends
        if transport.carrier:
            rests[transport.carrier] |= ends
            firsts[transport.carrier] |= origins
        else:
            called_to |= origins
    for carrier, areas in firsts.items():
        trips[carrier] |= set(product(rests[carrier], areas))
        called_to |= rests[carrier]
    return {None: set(product(left_at | called_to, called_to)), **trips}


def _part_trips(factory: Factory) -> Iterator[tuple[str, str]]:
    def stops(name: str) -> list[set[str]]:
        spec = factory.products[name]
        stations = ({mode.area for mode in routes.modes(factory, step)} for step in spec.route)
        places = [{routes.origin(factory, name)}, *stations, {spec.to}]
        return [areas for own in places if (areas := {area for area in own if area})]

    for name, spec in factory.products.items():
        for origins, ends in pairwise(stops(name)):
            yield from product(origins, ends)
        for part in routes.components(factory, name):
            stores = [{factory.stock(part.name).at or ""}] if part.is_kit else stops(part.name)[-1:]
            stations = (mode.area for mode in routes.modes(factory, spec.route[part.step]))
            yield from product(set().union(*stores), filter(None, stations))
