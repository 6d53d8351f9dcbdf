"""Until when someone is out of service, read from what was typed."""

from __future__ import annotations

from fastapi import HTTPException

from taktline.errors import InputError
from taktline.tables import values
from taktline.tables.moments import Timeline
from taktline.tables.sheets import tidy
from taktline.tables.table import typed_cell
from taktline.web.floor import NO_ANSWER, Floor

# In an event, an `until` of zero keeps the old time, and one that has passed removes it.
UNKNOWN = 1
_LAST_STAMP_NS = (2**31 - 1) * 10**9


def read_until(floor: Floor, text: str) -> int:
    """Gives nanoseconds on the ROS clock, or zero if the text is empty."""
    state, cell = floor.state, typed_cell("until", tidy(text))
    if not cell:
        return 0
    if cell.text.lower() == "none":
        return UNKNOWN
    if not floor.board.began_at_ns:  # an hour would be read on the wrong day
        raise HTTPException(503, NO_ANSWER)
    try:
        if values.is_number(cell):
            raise cell.error(f"'{cell.text}' has no unit. Write 30 min, 2 h, or an hour: 14:30.")
        tick = Timeline(floor.factory, [cell], [], floor.board.date(0), state.tick).release(cell)
        until = state.origin_ns + tick * state.tick_ns
        if not state.stamp < until < _LAST_STAMP_NS:
            flaw = "has passed" if until <= state.stamp else "is too far ahead"
            raise cell.error(f"'{cell.text}' {flaw}. Give another time, or none.")
    except InputError as error:
        raise HTTPException(422, str(error)) from None
    return until
