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


def why_no_period(factory: Factory, resource: str, is_overtime: bool) -> str | None:
    """Why no plan can take an absence or overtime of this agent or machine into account."""
    machine = factory.machines.get(resource)
    if factory.products and not (machine and machine.operations):
        return None
    what = f"'{resource}' has 'operations', which" if factory.products else "work with guards"
    if is_overtime:
        return f"{what} cannot have shifts, so '{resource}' is there at all hours. Leave this out."
    return (
        f"{what} cannot be planned round a dated absence. "
        f"Take '{resource}' out when the time comes, and bring it back afterwards."
    )


def future_problems(factory: Factory) -> Problems:
    """Every other name must resolve, and the calendar must be sound."""
    types = structure.types_of(factory, "human", "robot", "tool")
    crew = structure.crew_of(factory, structure.crew_counts(factory))
    usual = [*(agent.name for agent in crew if agent.type in types), *factory.machines]
    possible = {*structure.possible_names(factory, types), *factory.machines}
    for section, periods in (("absences", factory.absences), ("overtime", factory.overtime)):
        for index, period in enumerate(periods):
            key = (section, index)
            if period.resource not in possible:
                yield from known((*key, "resource"), period.resource, usual, "agent or machine")
            elif why := why_no_period(factory, period.resource, section == "overtime"):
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
        yield from _date(factory, ("deliveries", index, "date"), delivery.date)


def _date(factory: Factory, key: Key, text: str) -> Problems:
    try:
        moment_of(factory, text, is_end=False)
    except ValueError:
        yield key, f"cannot read '{text[:40]}'. Write it like 2027-03-01 07:00, or 2027-03-01."
