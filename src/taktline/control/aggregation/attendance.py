"""Who is at work when, by the factory's calendar."""

from __future__ import annotations

import math
from datetime import date, timedelta
from functools import lru_cache

from taktline.control.records import Attendance, date_of
from taktline.control.shop_state import ShopState
from taktline.engine import Engine
from taktline.factory import shifts

_DAYS_AHEAD = 60  # longer than any shutdown
_DAYS_BACK = 60


class ShiftClock:
    def __init__(self, engine: Engine) -> None:
        self._factory = factory = engine.factory
        own = {agent.name: agent.shift for agent in engine.crew}
        own |= {name: machine.shift for name, machine in factory.machines.items()}
        self._shifts = {actor: shift for actor, shift in own.items() if shift}
        self._stretches = lru_cache(2 * len(factory.shifts))(self._stretches_around)
        self._break_starts = {
            name: {
                end % shifts.DAY_MINUTES
                for pattern in shifts.patterns(factory, name)
                for _, end in shifts.working_minutes(pattern)[:-1]
            }
            for name in factory.shifts
        }

    def attendance(self, shop: ShopState, tick: int) -> list[Attendance]:
        hours = {name: self._hours(shop, name, tick) for name in {*self._shifts.values()}}
        return [Attendance(actor, *hours[shift]) for actor, shift in self._shifts.items()]

    def worked(self, shop: ShopState, actors: tuple[str, ...], start: int, end: int) -> int:
        """The ticks from `start` to `end` in which all these actors are on shift."""
        windows = [(start, end)]
        for shift in {self._shifts[actor] for actor in actors if actor in self._shifts}:
            windows = [
                (max(first, opens), min(last, closes))
                for opens, closes in self._windows(shop, shift, end)
                for first, last in windows
                if opens < last and closes > first
            ]
        return sum(last - first for first, last in windows)

    def _hours(self, shop: ShopState, shift: str, tick: int) -> tuple[bool, int, int, bool]:
        windows = self._windows(shop, shift, tick)
        back_at = next((opens for opens, _ in windows if opens > tick), -1)
        closes = max((closes for opens, closes in windows if opens <= tick), default=None)
        if closes is None or (closes > tick and back_at < 0):  # it has never begun, or never ends
            return closes is not None, -1, back_at, False
        ends = date_of(shop.began_at_ns + (closes + 1) * shop.tick_ns - 1, shop.zone)
        is_break = 60 * ends.hour + ends.minute in self._break_starts[shift]
        return closes > tick, closes if closes > tick else -1, back_at, is_break

    def _windows(self, shop: ShopState, shift: str, tick: int) -> list[tuple[int, int]]:
        today = shop.date(tick).date()
        return self._stretches(shift, today, shop.began_at_ns)

    def _stretches_around(self, shift: str, day: date, began_at_ns: int) -> list[tuple[int, int]]:
        """The shift's working hours as ticks, rounded inwards as the engine's are."""
        factory, origin = self._factory, began_at_ns / 1e9
        first, days_off = day - timedelta(days=_DAYS_BACK), shifts.holidays(factory)
        return [
            (
                math.ceil((start - origin) / factory.tick_seconds - 1e-6),
                math.floor((end - origin) / factory.tick_seconds + 1e-6),
            )
            for start, end in shifts.stretches(
                factory, shift, first, _DAYS_BACK + _DAYS_AHEAD, days_off
            )
        ]
