"""How much room a state has for orders, lots and parts, and how it gets more."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from taktline.compiled import view, zeroed
from taktline.compiled.records import fields_of, size_of
from taktline.engine.plant.model import UNLIMITED
from taktline.engine.plant.state import (
    CalendarState,
    Event,
    Lot,
    OrderState,
    Part,
    PlantState,
    RouteJob,
    StationState,
)
from taktline.engine.plant.windows import edges_needed
from taktline.engine.state import LineState, State

if TYPE_CHECKING:
    from taktline.engine.compilation.compiler import Program

MAX_PARTS_ON_FLOOR = 1000
_GROWING = {name: fields_of(PlantState)[name] for name in ("orders", "lots", "units", "parts")}


def blank_plant(program: Program) -> PlantState:
    model, plant, factory = program.model, program.model.plant, program.factory
    seats = sum(station.batch for station in plant.stations if station.seats < UNLIMITED)
    in_jobs = seats + len(model.agents) * plant.holds
    return PlantState(
        one_choice=[0],
        coming=[0] * model.area_count * bool(plant.stations),
        calendars=[
            CalendarState(edges=[0] * edges_needed(factory, name)) for name in factory.shifts
        ],
        stations=[StationState() for _ in plant.stations],
        jobs=[RouteJob() for _ in model.processes[plant.first_process :] if plant.stations],
        # Between two decisions, each part in a job can end its step, and then be done or rejected.
        events=zeroed(Event, (2 * min(in_jobs, MAX_PARTS_ON_FLOOR) + 8) * bool(plant.stations)),
        # With room for one order, so that a search's states all have the blank one's length.
        orders=zeroed(OrderState, 1),
        lots=zeroed(Lot, 1),
        units=zeroed(Part, 1),
        parts=[],
    )


def _places(state: State) -> list[int]:
    """The cells that hold the distance to each growing list. Its length follows each."""
    plant: Any = view(LineState, state).plant
    return [plant.start_ + field.offset for field in _GROWING.values()]


def with_room(state: State, orders: int, lots: int, parts: int) -> State:
    """The same array if it has that many records of each kind. Otherwise a longer copy."""
    places, wanted = _places(state), (orders, lots, lots, parts)
    if all(state[place + 1] >= count for place, count in zip(places, wanted, strict=True)):
        return state
    pieces = [state[: places[0] + state[places[0]]].copy()]
    for place, count, field in zip(places, wanted, _GROWING.values(), strict=True):
        start, length, size = place + state[place], int(state[place + 1]), size_of(field.type)
        # It grows by a quarter at least, so that orders which come one by one seldom copy it.
        grown = length if count <= length else max(count, length + length // 4)
        pieces[0][place : place + 2] = sum(map(len, pieces)) - place, grown
        pieces += [
            state[start : start + length * size],
            np.zeros((grown - length) * size, np.int64),
        ]
    return np.concatenate(pieces)


def emptied(state: State, blank: State) -> State:
    """A copy with the blank state's room, and no order, lot or part in it."""
    copy, places = blank.copy(), _places(blank)
    orders_begin = places[0] + blank[places[0]]
    copy[:orders_begin] = state[:orders_begin]
    for place in places:
        copy[place : place + 2] = blank[place : place + 2]
    return copy


def has_shape_of(blank: State, state: State) -> bool:
    if len(state) < len(blank):
        return False
    places = _places(blank)
    end = places[0] + int(blank[places[0]])
    for place, field in zip(places, _GROWING.values(), strict=True):
        if place + state[place] != end or state[place + 1] < 0:
            return False
        end += int(state[place + 1]) * size_of(field.type)
    return end == len(state)
