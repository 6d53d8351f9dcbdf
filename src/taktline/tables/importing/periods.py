"""Absences and overtime: who or what is away, or is there outside its shift, and when."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterator

from taktline.errors import suggest
from taktline.factory import Factory, structure
from taktline.factory.future_schema import MAX_FACTS
from taktline.factory.shifts import local
from taktline.tables.dates import DateReader, has_date, has_hour, time_of_day
from taktline.tables.importing.draft import Draft, Entry, copies
from taktline.tables.statuses import Status, status_of
from taktline.tables.table import Cell, Row, Table
from taktline.tables.titles import plain
from taktline.tables.vocabulary import ABSENCES, OVERTIME

_EVERYONE = {"all", "*", "everyone", "everybody", "plant", "alle"}
_DATE_COLUMNS = ("from", "to", "date", "from hour", "to hour")
_DAY = dt.timedelta(days=1)


def read_periods(draft: Draft, factory: Factory) -> None:
    """The factory has all but these, and tells who is in it and on which shift."""
    crew = structure.crew_of(factory, structure.crew_counts(factory))
    shifts = {agent.name: agent.shift for agent in crew}
    shifts |= {name: machine.shift for name, machine in factory.machines.items()}
    for section, kind in (("absences", ABSENCES), ("overtime", OVERTIME)):
        found = draft.facts.setdefault(section, [])
        for table in draft.of_kind(kind):
            dates = DateReader([row[name] for row in table.rows for name in _DATE_COLUMNS], None)
            for row, cell in _rows_that_count(draft, table):
                period = _period(factory, row, dates) | {"reason": row["reason"].text[:200] or None}
                found += [{"resource": name} | period for name in _resources(draft, cell, shifts)]
                if len(found) > MAX_FACTS:
                    raise cell.error(f"makes over {MAX_FACTS:,} entries. Remove those of the past.")


def date_text(moment: dt.datetime) -> str:
    """As a factory file writes it. One with no offset is in the plant's zone."""
    return moment.isoformat(" ", "seconds" if moment.second else "minutes")


def _rows_that_count(draft: Draft, table: Table) -> Iterator[tuple[Row, Cell]]:
    """A leave that is only asked for is planned for, but such overtime is not counted on."""
    gone = {Status.CALLED_OFF, Status.ENDED}
    gone |= {Status.PROPOSED, Status.HELD} if table.kind is OVERTIME else set()
    for row, cell in table.carried_down("resource"):
        other = "overtime" if table.kind is ABSENCES else r"absen(t|ce)|(sick )?leave|vacation"
        if re.fullmatch(other, plain(row["reason"].text)):
            raise row["reason"].error(
                f"this is a {table.kind.name}, by its name. Move '{row['reason'].text}' to a table "
                "of its own."
            )
        if status_of(row["status"]) in gone:
            draft.tell_once(row["status"], f"rows that are '{row['status'].text}' are left out.")
        else:
            yield row, cell


def _period(factory: Factory, row: Row, dates: DateReader) -> Entry:
    """A day alone counts whole. Hours with no day of their own lie on the row's day."""
    first, last = row.first("from", "date", "from hour"), row.first("to", "to hour")
    if not first:
        raise first.error("is empty. Say when it begins, like 2027-03-01 06:00.")
    day = first if has_date(first) or not row["date"] else row["date"]
    start = _moment(dates, day, row["from hour"] or (None if day is first else first))
    if last and has_date(last):
        end = _moment(dates, last, row["to hour"], day_ends=True)
    elif last:
        end = dt.datetime.combine(start.date(), dt.time(), start.tzinfo)
        end += time_of_day(last, plain(last.text))
        end += _DAY * (end < start)  # it goes on past midnight
    elif first == row["date"] and not row["from hour"] and not has_hour(first):
        end = start + _DAY
    else:
        raise last.error("is empty. Say when it ends. A day alone is included.")
    if local(factory, end) <= local(factory, start):
        raise last.error(f"'{last.text}' is not after '{first.text}'. Correct one of them.")
    return {"from": date_text(start), "to": date_text(end)}


def _moment(
    dates: DateReader, day: Cell, hour: Cell | None, *, day_ends: bool = False
) -> dt.datetime:
    if hour and has_date(hour):
        return dates.moment(hour, day_ends=day_ends)
    if hour:
        return dt.datetime.combine(dates.day(day), dt.time()) + time_of_day(hour, plain(hour.text))
    return dates.moment(day, day_ends=day_ends)


def _resources(draft: Draft, cell: Cell, shifts: dict[str, str | None]) -> list[str]:
    """Without the machines that are on no route."""
    names = [cell.text] if _meant_by(draft, cell.name(), shifts) else cell.names()
    found = []
    for name in names:
        if not (meant := _meant_by(draft, name, shifts)):
            hint = suggest(name, [*shifts, *draft.groups])
            raise cell.error(f"no table has a person, a machine or a tool '{name}'. {hint}")
        found += meant
    return [name for name in found if name in shifts]


def _meant_by(draft: Draft, name: str, shifts: dict[str, str | None]) -> list[str]:
    """A group, a shift or 'all' stands for each of its members."""
    if own := [other for other in shifts if other.casefold() == name.casefold()]:
        return own
    if tool := draft.tool_names.find(name):
        return copies(tool, draft.tools[tool])
    if machine := draft.machine_names.find(name):
        return draft.groups.get(machine) or [machine]
    if shift := draft.shift_names.find(name):
        return [other for other, own_shift in shifts.items() if own_shift == shift]
    return list(shifts) if plain(name) in _EVERYONE else []
