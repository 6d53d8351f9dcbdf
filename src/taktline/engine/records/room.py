"""How much room a state has for orders, lots and parts, and how it gets more."""

from __future__ import annotations

from typing import Any

import numpy as np

from taktline.compiled import cells_of, view
from taktline.compiled.records import fields_of, size_of
from taktline.engine.records.plant_state import Event, PlantState
from taktline.engine.records.state import LineState, State

MAX_PARTS_ON_FLOOR = 1000
_GROWING = {
    name: fields_of(PlantState)[name]
    for name in ("events", "orders", "lots", "units", "parts", "facts", "pins")
}


def _places(state: State) -> list[int]:
    """The cells that hold the distance to each growing list. Its length follows each."""
    plant: Any = view(LineState, state).plant
    return [plant.start_ + field.offset for field in _GROWING.values()]


def with_room(
    state: State, orders: int, lots: int, parts: int, facts: int = 0, events: int = 0, pins: int = 0
) -> State:
    """The same array if it has that many records of each kind. Otherwise a longer copy."""
    places, wanted = _places(state), (events, orders, lots, lots, parts, facts, pins)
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
    longer = np.concatenate(pieces)
    _carry_events_over(view(LineState, state).plant, view(LineState, longer).plant)
    return longer


def _carry_events_over(old: PlantState, new: PlantState) -> None:
    """An event's place in the ring depends on the ring's length."""
    if len(new.events) > len(old.events):
        before, after = (cells_of(plant.events).reshape(-1, size_of(Event)) for plant in (old, new))
        latest = np.arange(max(0, old.logged - len(before)), old.logged)
        after[latest % len(after)] = before[latest % len(before)]


def emptied(state: State, blank: State) -> State:
    """A copy with the blank state's room, and no event, order, lot or part in it."""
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
