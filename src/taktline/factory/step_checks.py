"""Cross-checks a route's setups, teams, waits and branches, and which of them go together."""

from __future__ import annotations

from taktline.factory import routes, structure
from taktline.factory.plant_schema import MAX_TEAM, Product, RouteStep
from taktline.factory.problems import Problems, known
from taktline.factory.schema import Factory
from taktline.yamlfiles import Key

MAX_BRANCHING_STEPS = 62  # a part keeps the steps that it has passed in one machine word


def names(factory: Factory, key: Key, step: RouteStep, earlier: list[str]) -> Problems:
    for name in step.after or ():
        yield from known((*key, "after"), name, earlier, "step above this one")
    for name in step.setup if isinstance(step.setup, dict) else ():
        yield from known((*key, "setup", name), name, routes.machine_names(step), "machine of 'on'")
    for name in step.fixtures:
        yield from known((*key, "fixture"), name, structure.types_of(factory, "tool"), "tool")
    types = structure.types_of(factory, "human", "robot", "tool")
    for index, need in enumerate(step.needs):
        own = need if isinstance(need, str) else need.type
        yield from known((*key, "needs", index), own, types, "type of person, robot or tool")
    team = routes.team(factory, step)
    if len(team) + routes.tools(factory, step).total() > MAX_TEAM:
        yield key, f"holds over {MAX_TEAM} people, robots and tools. Split the step."
    if len(team) > 1 and any(isinstance(time, dict) for time in _times(step)):
        yield (*key, "on"), "has times by person for a team. Give each machine one time."


def _times(step: RouteStep) -> list[object]:
    return list(step.on.values()) if isinstance(step.on, dict) else []


def set_up_for(factory: Factory, name: str) -> Problems:
    machine, key = factory.machines[name], ("machines", name, "set_up_for")
    if machine.set_up_for is None:
        if machine.set_up_step:
            yield key, "is missing. Name the product whose step 'set_up_step' is."
        return
    choices = [*factory.products, *routes.families(factory)]
    yield from known(key, machine.set_up_for, choices, "product or family")
    found = routes.steps_set_up_for(factory, name)
    if machine.set_up_for in choices and not found:
        yield key, f"'{machine.set_up_for}' has no such step on '{name}'. Correct or remove it."
    steps = (step for _, step in routes.steps(factory) if name in routes.machine_names(step))
    if len(found) > 1 and any(step.setup or step.family for step in steps):
        listed = " or ".join(f"'{step}'" for _, step in found[:5])
        yield key, f"could mean several steps. Add 'set_up_step' with {listed}."


def combinations(factory: Factory) -> Problems:
    """Refuses what the engine could not keep its promises on. Every name must resolve."""
    for name, product in factory.products.items():
        key = ("products", name, "route")
        if product.route[-1].max_wait is not None:
            last = (*key, len(product.route) - 1, "max_wait")
            yield last, "has no next step to wait for. Remove it, or give it to the step before."
        if any(step.transfer for step in product.route):
            yield from _with_transfer_batches(factory, key, product)
        if branching := routes.branching_steps(product.route):
            yield from _with_branches(factory, key, product, branching)


def _with_transfer_batches(factory: Factory, key: Key, product: Product) -> Problems:
    first = next(index for index, step in enumerate(product.route) if step.transfer)
    fix = "Remove one of the two."
    if product.lots is False:
        yield (*key, first, "transfer"), f"is for lots, but the product has 'lots: false'. {fix}"
    for index, step in enumerate(product.route[first:], first):
        if routes.has_limited_buffer(factory, step):
            yield (*key, index), f"has a limited buffer, which transfer batches could jam. {fix}"
        if step.max_wait is not None:
            yield (*key, index, "max_wait"), f"cannot be kept for transfer batches. {fix}"
        if step.fixtures:
            yield (*key, index, "fixture"), f"cannot go with each transfer batch. {fix}"
    for index, step in enumerate(product.route[first + 1 :], first + 1):
        kept = _held(factory, product.route[index:])
        for name in step.uses.keys() & factory.products.keys():
            if shared := kept & _held_to_make(factory, name):
                text = f"needs '{min(shared)}', which transfer batches could keep while they wait "
                text += "for it. Use it at the route's start, or remove 'transfer'."
                yield (*key, index, "uses", name), text


def _held(factory: Factory, steps: list[RouteStep]) -> set[str]:
    machines = {name for step in steps for name in routes.machine_names(step)}
    return machines.union(*(routes.tools(factory, step) for step in steps))


def _held_to_make(factory: Factory, product: str) -> set[str]:
    """The machines and tools of a product, and of all that goes into it."""
    made = [product]
    for name in made:
        made += {c.name for c in routes.components(factory, name) if not c.is_kit} - {*made}
    return _held(factory, [step for name in made for step in factory.products[name].route])


def _with_branches(factory: Factory, key: Key, product: Product, branching: set[int]) -> Problems:
    fix = "Remove it, or put the steps in one order."
    if len(product.route) > MAX_BRANCHING_STEPS:
        yield key, f"branches, and has over {MAX_BRANCHING_STEPS} steps. Make some a subassembly."
    for index, step in enumerate(product.route):
        refused = {
            "transfer": step.transfer,
            "uses": step.uses and index in branching,
            "fixture": step.fixtures and index in branching,
            "max_wait": step.max_wait is not None and branching & {index, index + 1},
            "rejects": step.rejects and step.rejects.back_to not in (None, step.step),
        }
        for name in (name for name, is_refused in refused.items() if is_refused):
            yield (*key, index, name), f"does not go with steps in either order. {fix}"
        if routes.has_limited_buffer(factory, step):
            yield (*key, index), f"has a limited buffer, which steps in either order can jam. {fix}"
