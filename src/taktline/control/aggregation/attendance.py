"""Who is at work when, by the factory's calendar and its dated absences and overtime."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache

from taktline.control.aggregation import future
from taktline.control.hours import Window, common, length, shift_windows, without
from taktline.control.records import Attendance, date_of
from taktline.control.shop_state import ShopState
from taktline.engine import Engine
from taktline.factory import shifts
from taktline.orders.facts import ABSENCE, DELIVERY, OVERTIME, Fact

_DAYS_AHEAD = 60  # longer than any shutdown
_DAYS_BACK = 60


class ShiftClock:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._factory = engine, (factory := engine.factory)
        own = {agent.name: agent.shift for agent in engine.crew}
        self._shifts = own | {name: machine.shift for name, machine in factory.machines.items()}
        self._stretches = lru_cache(2 * len(factory.shifts) + 2)(self._stretches_around)
        self._break_starts = {
            name: {
                end % shifts.DAY_MINUTES
                for pattern in shifts.patterns(factory, name)
                for _, end in shifts.working_minutes(pattern)[:-1]
            }
            for name in factory.shifts
        }

    def attendance(self, shop: ShopState, tick: int) -> list[Attendance]:
        """Of those who have a shift or a dated fact."""
        facts = self._facts(shop)
        hours = lru_cache(None)(lambda shift, own: self._hours(shop, shift, own, tick))
        return [
            Attendance(actor, *hours(shift, tuple(facts[actor])))
            for actor, shift in self._shifts.items()
            if shift or facts[actor]
        ]

    def worked(self, shop: ShopState, actors: tuple[str, ...], start: int, end: int) -> int:
        """The ticks from `start` to `end` in which all these actors are at work."""
        windows, facts = [(start, end)], self._facts(shop)
        for actor in actors:
            own = self._windows(shop, self._shifts.get(actor), facts[actor], end)
            windows = common(own, windows)
        return length(windows)

    def hours(self, shop: ShopState, actor: str, start: int, end: int) -> list[Window]:
        """When it is at work between these ticks, which are at most a few weeks apart."""
        windows = self._windows(shop, self._shifts[actor], self._facts(shop)[actor], start)
        return common(windows, [(start, end)])

    def _facts(self, shop: ShopState) -> defaultdict[str, list[Fact]]:
        by_actor = defaultdict[str, list[Fact]](list)
        for fact in future.known(self._engine, shop):
            by_actor[fact.subject] += [fact] * (fact.kind != DELIVERY)
        return by_actor

    def _hours(
        self, shop: ShopState, shift: str | None, facts: Sequence[Fact], tick: int
    ) -> tuple[bool, int, int, bool, str]:
        """The fields of an `Attendance`."""
        windows = self._windows(shop, shift, facts, tick)
        back_at = next((opens for opens, _ in windows if opens > tick), -1)
        closes = max((closes for opens, closes in windows if opens <= tick), default=None)
        absence = _absence(shop, facts, tick)
        if closes is None or (closes > tick and back_at < 0):  # it has never begun, or never ends
            return closes is not None, -1, back_at, False, absence
        ends = date_of(shop.began_at_ns + (closes + 1) * shop.tick_ns - 1, shop.zone)
        is_break = 60 * ends.hour + ends.minute in self._break_starts.get(shift or "", ())
        is_break &= not (absence or _absence(shop, facts, max(tick, closes)))
        return closes > tick, closes if closes > tick else -1, back_at, is_break, absence

    def _windows(
        self, shop: ShopState, shift: str | None, facts: Sequence[Fact], tick: int
    ) -> list[Window]:
        today, clock = shop.date(tick).date(), (shop.began_at_ns, shop.tick_ns)
        windows = self._stretches(shift, today, shop.began_at_ns)
        if overtime := [fact.ticks(*clock) for fact in facts if fact.kind == OVERTIME]:
            windows = shifts.joined([*windows, *overtime])
        absences = [fact.ticks(*clock) for fact in facts if fact.kind == ABSENCE]
        return without(windows, absences) if absences else windows

    def _stretches_around(self, shift: str | None, day: date, began_at_ns: int) -> list[Window]:
        first = day - timedelta(days=_DAYS_BACK)
        return shift_windows(self._factory, shift, first, _DAYS_BACK + _DAYS_AHEAD, began_at_ns)


def _absence(shop: ShopState, facts: Sequence[Fact], tick: int) -> str:
    for fact in facts:
        if fact.kind == ABSENCE and tick in range(*fact.ticks(shop.began_at_ns, shop.tick_ns)):
            return fact.name or "away"
    return ""
