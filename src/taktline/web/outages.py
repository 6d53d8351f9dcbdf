"""Until when someone is out of service: read from what was typed, and shown on the pages."""

from __future__ import annotations

from datetime import datetime
from typing import Any

from fastapi import HTTPException

from taktline.control.records import Actor, FactoryState
from taktline.errors import InputError
from taktline.tables import values
from taktline.tables.moments import Timeline
from taktline.tables.sheets import tidy
from taktline.tables.table import typed_cell
from taktline.web.floor import Floor

UNKNOWN = 1  # an event's `until` of zero keeps the old time, and one that has passed removes it
_LAST_STAMP_NS = (2**31 - 1) * 10**9


def read_until(floor: Floor, text: str) -> int:
    """On the ROS clock. It is zero for no text."""
    state, cell = floor.state, typed_cell("until", tidy(text))
    if not cell:
        return 0
    if cell.text.lower() == "none":
        return UNKNOWN
    if floor.is_plant:
        origin_ns, now, began_at = state.origin_ns, state.tick, floor.board.date(0)
    else:  # a line has no calendar, so an hour is this computer's
        origin_ns, now, began_at = state.stamp, 0, datetime.now()
    try:
        if values.is_number(cell):
            raise cell.error(f"'{cell.text}' has no unit. Write 30 min, 2 h, or an hour: 14:30.")
        tick = Timeline(floor.factory, [cell], [], began_at, now).release(cell)
        until = origin_ns + tick * state.tick_ns
        if not state.stamp < until < _LAST_STAMP_NS:
            flaw = "has passed" if until <= state.stamp else "is too far ahead"
            raise cell.error(f"'{cell.text}' {flaw}. Give another time, or none.")
    except InputError as error:
        raise HTTPException(422, str(error)) from None
    return until


def until_view(state: FactoryState, actor: Actor) -> dict[str, Any]:
    """As a tick for a plant's clock, and as ticks from now for a line, whose ticks may stand."""
    if not actor.holds or actor.until <= state.stamp:
        return {"until": None, "back_in": None}
    return {
        "until": -((state.origin_ns - actor.until) // state.tick_ns),
        "back_in": -((state.stamp - actor.until) // state.tick_ns),
    }
