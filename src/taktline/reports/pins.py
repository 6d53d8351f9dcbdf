"""Pins as text for a terminal, and as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from taktline.control.pin_words import Entry
from taktline.control.records import PinChange
from taktline.reports.text import table


def pin_table(entries: Sequence[Entry]) -> list[str]:
    rows = [(e.pin.id, e.standing, e.pin.by, f"{e.say} {e.why}".strip()) for e in entries]
    return table(("id", "standing", "by", "pin"), rows, "<<<<", "Nothing is pinned.")


def change_json(change: PinChange) -> dict[str, Any]:
    return {"id": change.id, "message": change.say, "replaces": list(change.replaces)}


def change_lines(change: PinChange) -> list[str]:
    return [change.say, *(f"It replaces: {each}" for each in change.replaces)]
