"""Says in words why a plant's open orders stand still."""

from __future__ import annotations

from collections.abc import Iterator

from taktline.compiled import view
from taktline.engine.plant.pieces import pieces_of
from taktline.engine.plant.pins import held_until
from taktline.engine.records.model import NONE
from taktline.engine.records.plant_state import Lot, OrderStatus, Part, PlantState, Stage
from taktline.engine.records.state import LineState, State
from taktline.engine.step_obstacles import StepObstacles
from taktline.engine.views.reader import StateReader
from taktline.factory import routes
from taktline.factory.durations import time_words
from taktline.factory.plant_schema import RouteStep
from taktline.yamlfiles import Key

MAX_REASONS = 10
_FITTING_SHARE = 0.9  # of a stretch of a shift, since people must first walk to the work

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
    obstacles, waiting = StepObstacles(reader, present, _FITTING_SHARE), []
    for part in (*begun, *cleared):
        is_open = plant.orders[plant.lots[part.lot].order].status == OrderStatus.OPEN
        is_held = part.stage in (Stage.AWAITS_UNLOADING, Stage.PAUSED)
        if (is_open and part.stage <= Stage.QUEUED) or is_held:
            reason = _obstacle(reader, state, part, obstacles)
            if reason:
                yield reason
            elif part.stage != Stage.UNBEGUN:
                waiting.append(_waiting(reader, plant, part))
        elif part.stage == Stage.AWAY:
            seen = reader.plant.part_view(plant, part)
            text = f"Part {seen.name} is away for step '{seen.step}'. Report it when it is back."
            waiting.append((("products", seen.product, "route", seen.step_index), text))
    yield from waiting


def _is_cleared(lot: Lot) -> bool:
    return lot.in_use and lot.begun < lot.cleared


def _waiting(reader: StateReader, plant: PlantState, part: Part) -> Reason:
    seen = reader.plant.part_view(plant, part)
    where = f" at '{seen.station or seen.area}'" if seen.station or seen.area else ""
    what = "room, a machine or its subassemblies"
    if part.stage == Stage.PAUSED:
        what = (
            "the rest of its lot" if part.passed == part.quantity else "its machine or its people"
        )
    return ("products", seen.product), f"Part {seen.name} waits{where} for {what}."


def _obstacle(
    reader: StateReader, state: State, part: Part, obstacles: StepObstacles
) -> Reason | None:
    factory, seen = reader.factory, reader.plant.part_view(view(LineState, state).plant, part)
    step = factory.products[seen.product].route[seen.step_index] if seen.step else None
    areas = {mode.area for mode in routes.modes(factory, step)} if step else set()
    if seen.area and seen.area not in areas and (text := obstacles.of_transport()):
        return ("transport",), text
    if step is None:
        return None
    if part.stage <= Stage.QUEUED and held_until(view(LineState, state), part.lot, part.step):
        return (), f"Step '{seen.step}' of order '{seen.order}' is held by a pin."
    # A step with a most wait does not end while the next one cannot begin.
    route, last = factory.products[seen.product].route, seen.step_index
    while route[last].max_wait is not None:
        last += 1
    for index in range(seen.step_index, last + 1):
        if cause := obstacles.of_crew(seen.product, index) or obstacles.of_hours(
            seen.product, index
        ):
            key: Key = ("products", seen.product, "route", index)
            return key, f"Step '{route[index].step}' of '{seen.product}' {cause}."
    key = ("products", seen.product, "route", seen.step_index)
    cause = _lack(reader, state, part, seen.product, step)
    return (key, f"Step '{seen.step}' of '{seen.product}' {cause}.") if cause else None


def _lack(
    reader: StateReader, state: State, part: Part, product: str, step: RouteStep
) -> str | None:
    factory, line = reader.factory, view(LineState, state)
    for name, count, index in routes.uses(factory, product):
        needed = part.stage == Stage.UNBEGUN if index is None else index == part.step >= part.drawn
        count *= pieces_of(line, part)
        if needed and name not in factory.products and reader.variable(state, name) < count:
            needs, there = map(factory.measure(name).words, (count, reader.variable(state, name)))
            return f"needs {needs} '{name}', and there are {there}"
    for name, count in routes.tools(factory, step).items():
        own = [line.agents[n] for n, agent in enumerate(reader.crew) if agent.type == name]
        holders = [tool.holder for tool in own if tool.holder not in (NONE, part.slot)]
        if len(own) - len(holders) < count:
            holder = reader.plant.part_ref(line.plant, line.plant.parts[holders[0]])
            return f"needs the tool '{name}', which part {holder.name} has"
    if step.when is not True:
        return f"waits until {step.when}"
    if step.max_wait is None:
        return None
    most = time_words(step.max_wait * factory.tick_seconds)
    return f"waits until the next step is sure to begin within its most wait of {most}"
