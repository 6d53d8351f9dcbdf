"""Turns a release or a due time into a tick, whether it is a date, a duration or a bare number."""

from __future__ import annotations

import datetime as dt
import logging
import math
from collections.abc import Sequence

from taktline.errors import InputError
from taktline.factory import Factory, shifts
from taktline.factory.durations import ticks_of
from taktline.factory.schema import MAX_TICKS
from taktline.tables import values
from taktline.tables.dates import DateReader, has_date
from taktline.tables.table import Cell
from taktline.tables.titles import plain, title_of
from taktline.tables.units import SECONDS_IN

_SERIAL_DATES = range(43831, 51136)  # 2020 to 2039, as a spreadsheet counts days
_COMPACT_DATES = range(20200101, 20400101)

log = logging.getLogger(__name__)


class Timeline:
    """Ticks count from `began_at`. Durations and bare numbers count from the tick `now`."""

    def __init__(
        self,
        factory: Factory,
        releases: Sequence[Cell],
        dues: Sequence[Cell],
        began_at: dt.datetime | None,
        now: int = 0,
    ) -> None:
        self._factory, self._now = factory, now
        cells, zone = [*releases, *dues], shifts.zone_of(factory)
        for cell in cells:
            values.refuse_below_zero(cell)
        _refuse_serial_dates(cells)
        self._dates = DateReader(cells, zone, or_duration=True)
        if began_at is None and factory.calendar.start:
            began_at = shifts.default_start(factory)
        began_at = began_at or self._first_date(releases, dues)
        if began_at is None and factory.shifts and any(map(_is_on_the_calendar, cells)):
            began_at = shifts.default_start(factory)
        self.began_at = began_at and shifts.local(factory, began_at)
        if self.began_at:
            today = self.began_at.timestamp() + now * factory.tick_seconds
            self._dates = DateReader(
                cells, zone, dt.datetime.fromtimestamp(today, zone).date(), or_duration=True
            )

    def release(self, cell: Cell) -> int:
        return max(self._now, self._tick(cell, is_due=False)) if cell else self._now

    def due(self, cell: Cell) -> int | None:
        return self._tick(cell, is_due=True) if cell else None

    def from_now(self, cell: Cell) -> str:
        """A time that counts from now, as text with its own unit. Empty if the cell has a date."""
        if cell and not _is_on_the_calendar(cell):
            return f"{self._ticks_ahead(cell) * self._factory.tick_seconds:.9f} s"
        return "" if has_date(cell) else cell.text

    def _tick(self, cell: Cell, *, is_due: bool) -> int:
        if not _is_on_the_calendar(cell):
            tick = self._now + self._ticks_ahead(cell)
        else:
            moment = self._dates.moment(cell, day_ends=is_due)
            tick = self._tick_at(moment, is_due)
            if tick < self._now and plain(cell.text)[0].isdigit() and not has_date(cell):
                tick = self._tick_at(moment + dt.timedelta(days=1), is_due)  # the next such hour
        if abs(tick) > MAX_TICKS:
            raise cell.error(f"'{cell.text}' is over {MAX_TICKS:,} ticks from the start. Check it.")
        return tick

    def _tick_at(self, moment: dt.datetime, is_due: bool) -> int:
        """A due date rounds down and a release up, so that a plan in ticks keeps both dates."""
        assert self.began_at  # there is one if any cell is on the calendar
        ticks = (moment.timestamp() - self.began_at.timestamp()) / self._factory.tick_seconds
        return math.floor(ticks + 1e-6) if is_due else math.ceil(ticks - 1e-6)

    def _ticks_ahead(self, cell: Cell) -> int:
        if not values.is_number(cell) or cell.unit in SECONDS_IN:
            return ticks_of(float(values.seconds(cell)), self._factory.tick_seconds)
        ticks = values.number(cell)
        title = title_of(cell.title).key
        if _may_be_a_date(cell) and (ticks.denominator > 1 or "date" in title):
            raise _like_a_date(cell)
        if ticks.denominator > 1:
            raise cell.error(f"'{cell.text}' is no whole number of ticks. Add a unit, as in 2.5 h.")
        return int(ticks)

    def _first_date(self, releases: Sequence[Cell], dues: Sequence[Cell]) -> dt.datetime | None:
        if dated := [cell for cell in releases if _is_on_the_calendar(cell) and has_date(cell)]:
            return min(map(self._dates.moment, dated), key=dt.datetime.timestamp)
        if not (dated := [cell for cell in dues if _is_on_the_calendar(cell) and has_date(cell)]):
            return None
        first = min(dated, key=self._dates.day)
        log.warning(
            f"{first.where}: no order has a release date, so the run starts as this day does. "
            "Set 'start' under 'calendar' in the factory file to choose the time."
        )
        return dt.datetime.combine(self._dates.day(first), dt.time())


def _is_on_the_calendar(cell: Cell) -> bool:
    if not cell or values.is_number(cell):
        return False
    if cell.unit in SECONDS_IN and not has_date(cell):
        return cell.unit.startswith(("h:", "hh:"))
    return not values.has_units(cell)


def _may_be_a_date(cell: Cell) -> bool:
    if not values.is_number(cell) or cell.unit:
        return False
    whole = int(values.number(cell))
    return whole in _SERIAL_DATES or whole in _COMPACT_DATES


def _like_a_date(cell: Cell) -> InputError:
    return cell.error(
        f"'{cell.text}' looks like a date that is shown as a number. Format the cell as "
        "a date, or add a unit."
    )


def _refuse_serial_dates(cells: Sequence[Cell]) -> None:
    """One bare number that is no date shows that all of them are ticks."""
    bare = [cell for cell in cells if values.is_number(cell)]
    if bare and all(map(_may_be_a_date, bare)):
        raise _like_a_date(bare[0])
