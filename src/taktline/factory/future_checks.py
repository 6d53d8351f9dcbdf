"""Reads the dates of a file's absences, overtime and deliveries, and cross-checks them."""

from __future__ import annotations

from contextlib import suppress
from datetime import date, datetime, time, timedelta

from taktline.factory import shifts, structure
from taktline.factory.problems import Problems, known
from taktline.factory.schema import Factory
from taktline.factory.stock_checks import supply_problems
from taktline.yamlfiles import Key


def moment_of(factory: Factory, text: str, *, is_end: bool) -> datetime:
    """A day alone stands for its start, or with `is_end` for its end. Raises `ValueError`."""
    moment = datetime.fromisoformat(text)
    if not 1970 < moment.year < 3000:
        raise ValueError(text)
    with suppress(ValueError):
        moment = datetime.combine(date.fromisoformat(text) + timedelta(days=is_end), time())
    return shifts.local(factory, moment)


def why_unplannable(factory: Factory, kind: str, subject: str) -> str | None:
    """Why no plan can take such a fact about this agent, machine or stock into account."""
    machine = None if kind == "delivery" else factory.machines.get(subject)
    if factory.products and not (machine and machine.operations):
        return None
    what = "a machine with 'operations'" if factory.products else "a factory with only guards"
    return {
        "absence": f"{what} cannot plan round a dated absence. Take '{subject}' out when the time "
        "comes, and return it afterwards.",
        "overtime": f"{what} has no shifts, so '{subject}' needs no overtime. Leave this out.",
        "delivery": f"{what} begins each order with the file's stock, and cannot plan for a "
        f"delivery. Enter the '{subject}' when it comes.",
    }[kind]


def future_problems(factory: Factory) -> Problems:
    """Every other name must resolve, and the calendar must be sound."""
    types = structure.types_of(factory, "human", "robot", "tool")
    crew = structure.crew_of(factory, structure.crew_counts(factory))
    usual = [*(agent.name for agent in crew if agent.type in types), *factory.machines]
    possible = {*structure.possible_names(factory, types), *factory.machines}
    for section, kind in (("absences", "absence"), ("overtime", "overtime")):
        for index, period in enumerate(getattr(factory, section)):
            key = (section, index)
            if period.resource not in possible:
                yield from known((*key, "resource"), period.resource, usual, "agent or machine")
            elif why := why_unplannable(factory, kind, period.resource):
                yield key, why
            unread = [
                *_date(factory, (*key, "from"), period.start),
                *_date(factory, (*key, "to"), period.end),
            ]
            yield from unread
            if not unread:
                start = moment_of(factory, period.start, is_end=False)
                if moment_of(factory, period.end, is_end=True).timestamp() <= start.timestamp():
                    yield (*key, "to"), f"is not after 'from', {period.start}. Correct one of them."
    for index, delivery in enumerate(factory.deliveries):
        key, item = ("deliveries", index), delivery.item
        at = key if item in factory.stocks else (*key, "item")
        yield from supply_problems(factory, at, item, delivery.quantity, delivery.unit or "")
        yield from _date(factory, (*key, "date"), delivery.date)
        if why := why_unplannable(factory, "delivery", item):
            yield key, why


def require_start(factory: Factory, began_at: datetime | None = None) -> None:
    """For a run that the wall clock does not date. `began_at` is the date that its orders give."""
    if shifts.days_of_facts(factory) and not (began_at or factory.calendar.start):
        example = f"{shifts.default_start(factory):%Y-%m-%d} 06:00"
        raise factory.document.error(
            (next(key for key in ("absences", "overtime", "deliveries") if getattr(factory, key)),),
            "has dates, and nothing says on which day the simulation begins. Set 'start' under "
            f"'calendar', as in 'calendar: {{start: {example}}}', or give the orders "
            "a release date.",
        )


def _date(factory: Factory, key: Key, text: str) -> Problems:
    try:
        moment_of(factory, text, is_end=False)
    except ValueError:
        yield key, f"cannot read '{text[:40]}'. Write it like 2027-03-01 07:00, or 2027-03-01."
