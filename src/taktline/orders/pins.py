"""A pin, in the one shape that it has from the page to the engine."""

from __future__ import annotations

from dataclasses import dataclass

ON, NEXT, HOLD, FROZEN = KINDS = ("on", "next", "hold", "frozen")
# Each pin costs time in every decision. A piece that is made by itself counts as a job of a freeze.
MAX_PINS, MAX_FROZEN = 200, 400


@dataclass(frozen=True)
class Pin:
    """The planner's word on one job. The message `Pin` explains its fields."""

    kind: str = ""
    order_id: int = 0
    product: str = ""
    step: str = ""
    machine: str = ""
    person: str = ""
    until_ns: int = 0
    id: str = ""
    key: str = ""
    by: str = ""
    pieces: int = 0
