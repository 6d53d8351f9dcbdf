"""A choice is one number: a task, its *subject*, and which of the step's modes it takes.

A guarded task is its own number. The subject of route work is a part, or a lot's next unit. That
of SET_OFF is an area.
"""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.records.model import Model
from taktline.engine.records.plant_state import Part
from taktline.engine.records.state import LineState


@inner_kernel
def choice_of(model: Model, task: int, subject: int, option: int) -> int:
    return task + len(model.tasks) * (option + model.plant.options * subject)


@inner_kernel
def task_of(model: Model, choice: int) -> int:
    return choice % len(model.tasks)


@inner_kernel
def option_of(model: Model, choice: int) -> int:
    return choice // len(model.tasks) % model.plant.options


@inner_kernel
def subject_of(model: Model, choice: int) -> int:
    return choice // len(model.tasks) // model.plant.options


@inner_kernel
def part_subject(slot: int) -> int:
    return 2 * slot


@inner_kernel
def unit_subject(lot: int) -> int:
    return 2 * lot + 1


@inner_kernel
def subject_exists(state: LineState, subject: int) -> bool:
    return subject >> 1 < (state.plant.lots_used if subject & 1 else state.plant.parts_used)


@inner_kernel
def part_of(state: LineState, subject: int) -> Part:
    return state.plant.units[subject >> 1] if subject & 1 else state.plant.parts[subject >> 1]
