"""Writes the coming weeks of each shift into a state, as ticks."""

from __future__ import annotations

from datetime import datetime, timedelta

from taktline.compiled import cells_of
from taktline.engine.records.state import LineState
from taktline.factory import Factory, shifts

WEEKS_AHEAD = 13
WEEKS_BEFORE_ROLLING = 4
_DAYS = 7 * WEEKS_AHEAD + 4  # a shift may have begun yesterday


def edges_needed(factory: Factory, name: str) -> int:
    patterns = shifts.patterns(factory, name)
    weekly = sum(len(shifts.weekdays(p.days)) * len(shifts.working_minutes(p)) for p in patterns)
    return 2 * weekly * (WEEKS_AHEAD + 1)


def write_windows(factory: Factory, line: LineState) -> None:
    if not factory.shifts:
        return
    plant, tick_seconds = line.plant, factory.tick_seconds
    origin, week = plant.began_at_ms / 1000, round(7 * 86_400 / tick_seconds)
    today = datetime.fromtimestamp(origin + line.now * tick_seconds, shifts.zone_of(factory)).date()
    # The last week stands for all later ones, so it has no holidays.
    last_week = today + timedelta(weeks=WEEKS_AHEAD - 1, days=-2)
    days_off = {day for day in shifts.holidays(factory) if day < last_week}
    plant.horizon = line.now + WEEKS_AHEAD * week
    plant.roll_at = line.now + WEEKS_BEFORE_ROLLING * week
    for name, calendar in zip(factory.shifts, plant.calendars, strict=True):
        edges = []
        stretches = shifts.stretches(factory, name, today - timedelta(days=2), _DAYS, days_off)
        for first, last in shifts.in_ticks(factory, stretches, origin):
            opens, closes = max(0, first), min(plant.horizon, last)
            if closes > max(opens, line.now):
                edges += [opens, closes]
        calendar.count = len(edges)
        cells_of(calendar.edges)[:] = edges + [0] * (len(calendar.edges) - len(edges))
