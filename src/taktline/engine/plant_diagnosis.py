"""Says in words why a plant's open orders stand still."""

from __future__ import annotations

from collections.abc import Iterator

from taktline.compiled import view
from taktline.engine.records.plant_state import Lot, OrderStatus, Part, Stage
from taktline.engine.records.state import LineState, State
from taktline.engine.views.reader import StateReader
from taktline.factory import routes, shifts
from taktline.factory.plant_schema import RouteStep
from taktline.factory.structure import Agent
from taktline.yamlfiles import Key

MAX_REASONS = 10

Reason = tuple[Key, str]


def diagnose_plant(reader: StateReader, state: State) -> list[Reason]:
    found: dict[str, Key] = {}
    for key, text in _reasons(reader, state):
        found.setdefault(text, key)
        if len(found) == MAX_REASONS:
            break
    return [(key, text) for text, key in found.items()]


def _reasons(reader: StateReader, state: State) -> Iterator[Reason]:
    for order in reader.book.orders(state):
        for stock in order.lacks:
            lack = f"{order.lack_words(stock)} '{stock}'"
            yield ("stocks", stock), f"Order '{order.name}' lacks {lack}. Enter a delivery."
        if order.status == "paused":
            yield (), f"Order '{order.name}' is paused."
    plant = view(LineState, state).plant
    begun = [part for _, part in reader.plant.on_floor(plant)]
    cleared = [unit for unit, lot in zip(plant.units, plant.lots, strict=True) if _is_cleared(lot)]
    absent = {agent.name for agent in reader.agents(state) if agent.status == "out"}
    present = [agent for agent in reader.crew if agent.name not in absent]
    waiting = []
    for part in (*begun, *cleared):
        is_open = plant.orders[plant.lots[part.lot].order].status == OrderStatus.OPEN
        if (is_open and part.stage <= Stage.QUEUED) or part.stage == Stage.AWAITS_UNLOADING:
            reason = _obstacle(reader, state, part, present)
            if reason:
                yield reason
            else:
                waiting.append(reader.plant.part_view(plant, part))
    for seen in waiting:
        if seen.stage != "unbegun":
            where = f" at '{seen.station or seen.area}'" if seen.station or seen.area else ""
            text = f"Part {seen.name} waits{where} for room, a machine or its subassemblies."
            yield ("products", seen.product), text


def _is_cleared(lot: Lot) -> bool:
    return lot.in_use and lot.begun < lot.cleared


def _obstacle(reader: StateReader, state: State, part: Part, present: list[Agent]) -> Reason | None:
    factory, seen = reader.factory, reader.plant.part_view(view(LineState, state).plant, part)
    step = factory.products[seen.product].route[seen.step_index] if seen.step else None
    areas = {mode.area for mode in routes.modes(factory, step)} if step else set()
    if (transport := factory.transport) and seen.area and seen.area not in areas:
        types = {agent.type for agent in present}
        has_carrier = transport.carrier is None or transport.carrier in types
        movers = [name for name in transport.movers if name in types]
        if not any(has_carrier or factory.agents[name].kind == "human" for name in movers):
            needs = " or ".join(f"'{name}'" for name in transport.movers)
            pulled = f", and robots a '{transport.carrier}'" * (not has_carrier)
            return ("transport",), f"Nobody can move parts: that needs a {needs}{pulled}."
    if step is None:
        return None
    key: Key = ("products", seen.product, "route", seen.step_index)
    cause = _step_obstacle(reader, state, part, seen.product, step, present)
    return (key, f"Step '{seen.step}' of '{seen.product}' {cause}.") if cause else None


def _step_obstacle(
    reader: StateReader,
    state: State,
    part: Part,
    product: str,
    step: RouteStep,
    present: list[Agent],
) -> str | None:
    factory, modes = reader.factory, routes.modes(reader.factory, step)
    if all(routes.involves_people(factory, step, mode) for mode in modes):
        named = set().union(*(mode.by_person or reader.agent_names for mode in modes))
        able = [a for a in present if a.kind == "human" and a.can(step.skill) and a.name in named]
        if not able:
            skill = f" with the skill '{step.skill}'" if step.skill else ""
            return f"needs a person{skill}, and there is none"
        setting = [
            factory.machines[m.machine].changeover_skill if m.machine else None for m in modes
        ]
        if not any(agent.can(skill) for agent in able for skill in setting):
            return f"needs a changeover by a person who also has the skill '{setting[0]}'"
        ticks = min(
            step.load + (m.ticks + step.unload) * routes.is_attended(factory, step, m)
            for m in modes
        )
        longest = max(shifts.longest_seconds(factory, a.shift) if a.shift else 1e18 for a in able)
        if not step.pausable and ticks * factory.tick_seconds > 0.9 * longest:
            return "does not fit in any stretch of its people's shifts. Add 'pausable: true'"
    for name, count, index in routes.uses(factory, product):
        needed = part.stage == Stage.UNBEGUN if index is None else index == part.step >= part.drawn
        if needed and name not in factory.products and reader.variable(state, name) < count:
            needs, there = map(factory.measure(name).words, (count, reader.variable(state, name)))
            return f"needs {needs} '{name}', and there are {there}"
    return None if step.when is True else f"waits until {step.when}"
