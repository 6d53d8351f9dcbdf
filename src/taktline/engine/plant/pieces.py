"""How many pieces a part has, and how long they take. A single piece is a lot of one."""

from __future__ import annotations

import math

from taktline.compiled import inner_kernel
from taktline.engine.records.model import NONE, Model
from taktline.engine.records.plant_model import FINE, Mode, Product, RouteStep
from taktline.engine.records.plant_state import Part, Stage
from taktline.engine.records.state import LineState


@inner_kernel
def product_of(model: Model, state: LineState, part: Part) -> Product:
    return model.plant.products[state.plant.lots[part.lot].product]


@inner_kernel
def step_of(model: Model, state: LineState, part: Part) -> RouteStep:
    return product_of(model, state, part).steps[part.step]


@inner_kernel
def pieces_of(state: LineState, part: Part) -> int:
    if part.stage != Stage.UNBEGUN:
        return part.quantity
    lot = state.plant.lots[part.lot]
    return max(1, lot.wanted - lot.begun) if lot.whole else 1


@inner_kernel
def ticks_for(piece_time: int, count: int) -> int:
    """Rounded up once for them all."""
    return math.ceil(count * (piece_time / FINE) - 1e-6)


@inner_kernel
def piece_time_of(model: Model, mode: Mode, task: int, agent: int) -> int:
    for crew in mode.crews:
        if crew.operate_task == task and len(crew.ticks) and agent != NONE:
            return FINE * crew.ticks[agent - model.agents[agent].type.first_agent]
    return mode.piece_time


@inner_kernel
def run_ticks(mode: Mode, piece_time: int, pieces: int) -> int:
    batch = mode.batch
    return ticks_for(piece_time, min(pieces, 1) if pieces <= batch else (pieces - 1) // batch + 1)


@inner_kernel
def run_left(state: LineState, part: Part, mode: Mode) -> int:
    """What its pieces still take of their step in that mode, by the quickest person."""
    if not state.plant.lots[part.lot].whole and part.passed == 0:
        return max(0, mode.ticks - part.spent)
    pieces = pieces_of(state, part) - part.passed
    return max(0, run_ticks(mode, mode.piece_time, pieces) - part.spent)


@inner_kernel
def step_work(step: RouteStep, pieces: int) -> int:
    """The fewest ticks that so many pieces can take, with no setup."""
    return step.work + ticks_for(step.piece_work, pieces - 1) if pieces > 1 else step.work


@inner_kernel
def route_work(step: RouteStep, pieces: int) -> int:
    """As `step_work`, for this step and all after it."""
    more = ticks_for(step.piece_work_left, pieces - 1) if pieces > 1 else 0
    return step.work_left + more
