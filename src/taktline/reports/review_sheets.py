"""A day or a week in review, as tables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, timedelta
from statistics import fmean

from taktline.control.hours import length
from taktline.control.journal.history import History
from taktline.control.records import date_of
from taktline.errors import InputError
from taktline.reports.review import Figures, Review, Use
from taktline.reports.sheets import Cell, Column, Report, Sheet

_MOST_GAPS = 3  # that are named
_YEARS = range(1970, 2200)
_FIGURES = (
    Column("record", "On record"),
    Column("finished", "Finished", "count"),
    Column("late", "Late", "count"),
    Column("on_time", "On time", "share", charted=True),
    Column("lead_hours", "Lead time (h)", "hours", charted=True),
    Column("setups", "Setups", "count", charted=True),
    Column("setup_hours", "Setup (h)", "hours", charted=True),
    Column("scrap", "Scrap", "count", charted=True),
    Column("rework", "Rework", "count"),
    Column("machine_use", "Machine use", "share", charted=True),
    Column("robot_use", "Robot use", "share", charted=True),
)
_USES = (
    Column("resource", "Resource"),
    Column("kind", "Kind"),
    Column("available_hours", "Available (h)", "hours"),
    Column("used_hours", "In use (h)", "hours"),
    Column("use", "Use", "share", charted=True),
    Column("down_hours", "Down (h)", "hours"),
)


def period_of(day: str | None, week: str | None) -> tuple[date | None, bool]:
    """The day that is asked for, if any, and whether its whole week is."""
    if day is not None and week is not None:
        raise InputError("give a day or a week, not both.")
    if (text := week if day is None else day) is None:
        return None, True
    with suppress(ValueError):
        if (chosen := date.fromisoformat(text)).year in _YEARS:
            return chosen, day is None
    raise InputError(f"{text[:40]!r} is no day. Write it like 2027-03-01.")


def latest_day(history: History) -> date:
    clock, last_ns = history.clock(), history.on_record_until()
    if last_ns is None and not clock.began_at_ns:
        raise InputError(f"{history.path} has no dates yet. Run the stack on it first.")
    return (clock.date(clock.tick) if last_ns is None else date_of(last_ns, clock.zone)).date()


def review_report(history: History, day: date, whole_week: bool) -> Report:
    """A week begins on Monday. A single day is shown among the others of its week too."""
    zone, monday = history.clock().zone, day - timedelta(days=day.weekday())
    review = Review(history, zone, monday, 7)
    total = review.figures(monday, 7) if whole_week else review.figures(day, 1)
    days = [monday + timedelta(days=ahead) for ahead in range(7)]
    by_day = [(each, *_row(review.figures(each, 1))) for each in days]
    uses = [
        (name, use.kind, use.available / 3600, use.used / 3600, _share([use]), use.down / 3600)
        for name, use in total.uses.items()
    ]
    plain = [column._replace(charted=False) for column in _FIGURES]
    period = f"the week from {monday:%a %Y-%m-%d}" if whole_week else f"{day:%a %Y-%m-%d}"
    available = (
        "Available is the shifts and overtime, less absences, time down and time with no operator."
    )
    return Report(
        f"Review of {period}",
        f"Days are in {zone}.",
        [
            Sheet("Total", "total", plain, [_row(total)], _note(total, zone)),
            Sheet("By day", "days", (Column("day", "Day", "day"), *_FIGURES), by_day),
            Sheet(
                "Machines and robots",
                "use",
                _USES,
                uses,
                available if uses else "None is on record.",
            ),
        ],
    )


def _row(found: Figures) -> Sequence[Cell]:
    if not found.is_known:
        return "no", *[None] * (len(_FIGURES) - 1)
    late = [each.is_late for each in found.finishes if each.is_late is not None]
    leads = [each.lead_seconds / 3600 for each in found.finishes]
    work = (found.setups, found.setup_seconds / 3600, found.scrap, found.rework)
    uses = found.uses.values()
    return (
        f"partly, {length(found.on_record) / 3600e9:.1f} h" if found.gaps else "wholly",
        *(len(leads), sum(late), late.count(False) / len(late) if late else None),
        fmean(leads) if leads else None,
        *(each if found.counts_pieces else None for each in work),
        *(_share(use for use in uses if use.kind == kind) for kind in ("machine", "robot")),
    )


def _share(uses: Iterable[Use]) -> float | None:
    listed = list(uses)
    available = sum(use.available for use in listed)
    return sum(use.used for use in listed) / available if available else None


def _note(found: Figures, zone: str) -> str:
    if not found.is_known:
        return "Not on record: the stack has not run then, or the journal was pruned."
    gaps = [
        " to ".join(f"{date_of(edge, zone):%a %d %H:%M}" for edge in gap)
        for gap in found.gaps[:_MOST_GAPS]
    ]
    gaps += [f"{len(found.gaps) - _MOST_GAPS} more"] * (len(found.gaps) > _MOST_GAPS)
    sentences = [f"Not on record, and so left out: {'; '.join(gaps)}."] * bool(gaps)
    if not found.counts_pieces:
        sentences.append(
            "Setups and scrap are unknown, since only the steps of routes report them."
        )
    return " ".join(sentences)
