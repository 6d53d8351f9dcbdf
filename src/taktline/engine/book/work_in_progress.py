"""Puts on the floor what an order had begun before it was submitted.

Its parts lie at their step, in no buffer. What went into them has left the stock already.
"""

from __future__ import annotations

from taktline.engine.plant import branches, parts, tools
from taktline.engine.plant.part_records import has_record, new_part, next_number
from taktline.engine.plant.pieces import product_of
from taktline.engine.records.model import NONE
from taktline.engine.records.orders import name_of
from taktline.engine.records.plant_state import Part
from taktline.engine.records.room import MAX_PARTS_ON_FLOOR
from taktline.engine.records.state import LineState
from taktline.engine.views.reader import StateReader
from taktline.errors import InputError
from taktline.orders import Reached


def place(reader: StateReader, line: LineState, slot: int, reached: Reached) -> None:
    """For the lot in that record, of which nothing has begun. Raises `InputError` half way."""
    lot, unit = line.plant.lots[slot], line.plant.units[slot]
    route = reader.factory.products[reader.plant.names.products[lot.product]].route
    step = [each.step for each in route].index(reached.step) if reached.step else NONE
    lot.reached_step, lot.reached_done = step + 1, reached.done
    if step == NONE:
        _count_as_finished(line, slot, reached.done)
    elif lot.whole and 0 < reached.done < lot.wanted:
        _add(reader, line, unit, lot.wanted, step, reached.done)
    else:
        size, waiting = lot.wanted if lot.whole else 1, (lot.wanted - reached.done) * (step > 0)
        for passed in [size] * (reached.done // size) + [0] * (waiting // size):
            _add(reader, line, unit, size, step, passed)


def open_branches(reader: StateReader, line: LineState, part: Part) -> None:
    """Adds a record for each other step that the part could do next, and leaves its own alone."""
    product = product_of(reader.model, line, part)
    if product.width > 1 and part.step < len(product.steps):
        branches.tell_twins(reader.model, line, part)
        if has_record(line):
            branches.branch_out(reader.model, line, new_part(line, part))


def _count_as_finished(line: LineState, slot: int, count: int) -> None:
    lot = line.plant.lots[slot]
    lot.begun, lot.done = lot.begun + count, lot.done + count
    line.plant.orders[lot.order].units_left -= count
    line.products_done += count


def _add(
    reader: StateReader, line: LineState, unit: Part, quantity: int, step: int, passed: int
) -> None:
    """Adds a part of which so many pieces have passed that step, unless it needs nothing more."""
    model, lot = reader.model, line.plant.lots[unit.lot]
    order, product = line.plant.orders[lot.order], product_of(model, line, unit)
    area = model.plant.stations[product.steps[step].modes[0].station].area
    is_through, wait = passed == quantity, product.steps[step].wait
    is_moved = model.plant.has_transport and lot.destination not in (NONE, area)
    if is_through and step + 1 == len(product.steps) and not (is_moved or wait):
        _count_as_finished(line, unit.lot, quantity)
        return
    if line.plant.parts_on_floor + product.width > MAX_PARTS_ON_FLOOR:
        text = f"its work in progress would make over {MAX_PARTS_ON_FLOOR:,} parts on the floor."
        name = reader.plant.names.products[lot.product]
        raise InputError(f"order '{name_of(order)}': {text} Give product '{name}' 'lots: true'.")
    part = new_part(line, unit)
    part.quantity, part.number, part.area = quantity, next_number(line, unit), area
    part.step, part.passed = step + is_through, passed * (not is_through)
    part.drawn, part.steps_done = step + (passed > 0), ((1 << part.step) - 1) * (product.width > 1)
    part.claimed = sum((c.step < part.drawn) << n for n, c in enumerate(product.components))
    # Nobody has said when the step ended, so all of its wait is still to come.
    ready_at = max(order.release, line.now + wait * is_through)
    part.ready_at = ready_at * (ready_at > line.now)
    lot.begun += quantity
    open_branches(reader, line, part)
    _take_fixtures(reader, line, part)


def _take_fixtures(reader: StateReader, line: LineState, part: Part) -> None:
    """A part that lacks a subassembly goes without, since making that may need the same ones.

    So does one that lacks only tools for its later steps. It takes them all when it goes on.
    """
    model, plant = reader.model, line.plant
    route = reader.factory.products[reader.plant.names.products[plant.lots[part.lot].product]].route
    had = range(max(0, part.step - 1), min(part.drawn, len(route) - 1))  # its own too, if begun
    kept = [name for n in had for name in route[n].fixtures if name in route[n + 1].fixtures]
    if not (kept and parts.has_components(model, line, part, True)):
        return
    if tools.has_tools(model, line, part, True):
        tools.take_tools(model, line, part, True)
    elif not line.agent_sets[[*reader.factory.agents].index(kept[0])].free:
        ref = reader.plant.part_ref(plant, part)
        text = f"at step '{ref.step}' each '{ref.product}' or lot of it is in a '{kept[0]}'"
        fix = f"Correct the step, or raise agents.{kept[0]}.count."
        raise InputError(f"order '{ref.order}': {text}, and too few are free. {fix}")
