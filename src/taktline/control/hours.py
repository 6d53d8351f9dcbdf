"""When a resource is there and when it is in use, as windows of ticks."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, time
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from taktline.control.records import unix_ns_of
from taktline.factory import Factory, shifts

if TYPE_CHECKING:  # a review need not load the engine
    from taktline.engine import Engine

Window = tuple[int, int]  # in a list, they are in order and apart
ALWAYS = (-(2**62), 2**62)
OUTAGES = ("out", "down")


def shift_windows(
    factory: Factory, shift: str | None, first_day: date, days: int, began_at_ns: int
) -> list[Window]:
    """The shift's working hours, as the engine has them."""
    if shift is None:
        return [ALWAYS]
    days_off = shifts.holidays(factory)
    return shifts.in_ticks(
        factory, shifts.stretches(factory, shift, first_day, days, days_off), began_at_ns / 1e9
    )


def operators_of(engine: Engine) -> dict[str, set[str]]:
    """For each machine that never runs alone, those who can lead some step on it."""
    machines, alone = list(engine.factory.machines), set[str]()
    found: dict[str, set[str]] = {}
    for product in engine.model.plant.products:
        for mode in (m for step in product.steps for m in step.modes if m.station < len(machines)):
            name = machines[mode.station]
            alone |= set() if mode.attended else {name}
            for agent in engine.plant.leaders(mode):
                found.setdefault(name, set()).add(engine.agent_names[agent])
    return {name: own for name, own in found.items() if name not in alone}


def staffed(
    name: str, operators: dict[str, set[str]], hours_of: Callable[[str], list[Window]]
) -> list[Window]:
    """Its own hours, less those in which it needs an operator and has none."""
    if name not in operators:
        return hours_of(name)
    return common(
        hours_of(name), shifts.joined(w for own in operators[name] for w in hours_of(own))
    )


def common(windows: Sequence[Window], others: Iterable[Window]) -> list[Window]:
    found = []
    for opens, closes in others:
        low = bisect_right(windows, opens, key=lambda window: window[1])
        high = bisect_left(windows, closes, key=lambda window: window[0])
        found += [(max(first, opens), min(last, closes)) for first, last in windows[low:high]]
    return found


def without(windows: Sequence[Window], gaps: Iterable[Window]) -> list[Window]:
    """The gaps may overlap, and come in any order."""
    edges = [ALWAYS[0], *(edge for gap in shifts.joined(gaps) for edge in gap), ALWAYS[1]]
    return common(windows, zip(edges[::2], edges[1::2], strict=True))


def length(windows: Iterable[Window]) -> int:
    return sum(last - first for first, last in windows)


def is_in_use(doing: str, is_machine: bool) -> bool:
    """Of a span. A machine that waits for others is idle, whereas an agent is taken by its task."""
    return doing not in (*OUTAGES, "off") and not (is_machine and doing == "wait")


def midnight_ns(day: date, zone: str) -> int:
    """When that day begins, as Unix time."""
    return unix_ns_of(datetime.combine(day, time(), ZoneInfo(zone)))
