"""Names a choice for people and for other nodes, as `Carry pump A-17/3 to mill_1 [...]`.

The part in brackets is what is read back. It gives the task, and then each part as its order's id,
its number and its mode. A lot's next unit has `+` and the lot's place in the order for a number.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from taktline.choice_codes import CODE
from taktline.compiled import view
from taktline.engine.plant.choices import (
    choice_of,
    option_of,
    part_of,
    part_subject,
    subject_of,
    task_of,
    unit_subject,
)
from taktline.engine.records.model import NONE, Model
from taktline.engine.records.orders import lots_below
from taktline.engine.records.plant_model import Duty
from taktline.engine.records.plant_state import OrderStatus, PlantState
from taktline.engine.records.state import LineState, State
from taktline.engine.views.plant import PlantReader


def name_of(reader: PlantReader, state: State, choice: int, batched: Sequence[int] | None) -> str:
    model, line = reader.program.model, view(LineState, state)
    task, subject = task_of(model, choice), subject_of(model, choice)
    duty, plant = model.tasks[task].duty, line.plant
    if duty == Duty.SET_OFF:
        return f"Set off for {reader.area_names[subject]} [{task} @{subject}]"
    part = part_of(line, subject)
    ref, lot = reader.part_ref(plant, part), plant.lots[part.lot]
    what = f"{ref.product} of {ref.order}" if subject & 1 else f"{ref.product} {ref.name}"
    place = reader.area_name(lot.destination)
    if ref.step:
        mode = reader.model.products[lot.product].steps[part.step].modes[option_of(model, choice)]
        place = reader.station_name(part.station if duty == Duty.UNLOAD else mode.station)
    verb = ref.step if duty == Duty.OPERATE else duty.name.capitalize()
    where = f" {'to' if duty in (Duty.CARRY, Duty.PASS) else 'at'} {place}" if place else ""
    codes = " ".join(_code(model, line, each) for each in (choice, *(batched or ())))
    return f"{verb} {what}{where} [{task} {codes}{' ...' * (batched is None)}]"


def order_of_choice(reader: PlantReader, state: State, choice: int) -> int:
    """The id of the order that a legal choice is for, or 0 if it is for none."""
    model, line = reader.program.model, view(LineState, state)
    plant = line.plant
    if model.tasks[task_of(model, choice)].duty in (Duty.GUARDED, Duty.SET_OFF):
        return 0 if plant.admitted == NONE else plant.orders[plant.admitted].id
    part = part_of(line, subject_of(model, choice))
    return plant.orders[plant.lots[part.lot].order].id


def _code(model: Model, line: LineState, choice: int) -> str:
    plant, subject, option = line.plant, subject_of(model, choice), option_of(model, choice)
    part = part_of(line, subject)
    order = plant.orders[plant.lots[part.lot].order]
    if subject & 1:
        return f"{order.id}/+{list(lots_below(plant, order.first_lot)).index(part.lot)}:{option}"
    if model.plant.products[plant.lots[part.lot].product].width > 1:
        option += model.plant.options * part.step  # its records differ only in their steps
    return f"{order.id}/{part.number}:{option}"


def choice_named(
    reader: PlantReader, state: State, name: str
) -> tuple[int, tuple[int, ...] | None] | None:
    model, tasks = reader.program.model, reader.program.model.tasks
    if name in reader.factory.tasks:
        task = list(reader.factory.tasks).index(name)
        return (task, None) if tasks[task].duty == Duty.GUARDED else None
    found = CODE.search(name)
    if not found or (task := int(found[1])) >= len(tasks) or tasks[task].duty == Duty.GUARDED:
        return None
    if ("@" in found[2]) != (tasks[task].duty == Duty.SET_OFF):
        return None
    if "@" in found[2]:
        return choice_of(model, task, int(found[2][2:]), 0), None
    plant, choices = view(LineState, state).plant, []
    for code in found[2].split():
        order_id, number, option = re.split("[/:]", code)
        step, mode = divmod(int(option), reader.model.options)
        if (subject := _subject(reader, plant, int(order_id), number, step)) is None:
            return None
        choices.append(choice_of(model, task, subject, mode))
    return choices[0], None if found[3] else tuple(choices[1:])


def _subject(
    reader: PlantReader, plant: PlantState, order_id: int, number: str, step: int
) -> int | None:
    order = next(
        (o for o in plant.orders if o.id == order_id and o.status != OrderStatus.UNUSED), None
    )
    if order is None:
        return None
    lots = list(lots_below(plant, order.first_lot))
    if number.startswith("+"):
        return unit_subject(lots[int(number)]) if int(number) < len(lots) and not step else None
    for slot, part in reader.on_floor(plant):
        branches = reader.model.products[plant.lots[part.lot].product].width > 1
        if part.number == int(number) and part.lot in lots and step == part.step * branches:
            return part_subject(slot)
    return None
