"""Turns a dated fact as someone writes it into one that the book takes."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import datetime, timedelta

from taktline.control.records import FactRequest, date_of, unix_ns_of
from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory import Factory
from taktline.factory.shifts import DAYS
from taktline.orders.facts import DELIVERY, OVERTIME, Fact
from taktline.tables import values
from taktline.tables.dates import DateReader, has_date
from taktline.tables.sheets import tidy
from taktline.tables.table import typed_cell

_MAX_TEXT_LENGTH = 200
_FURTHEST_SECONDS = 100 * 365 * 86_400


def check_subject(engine: Engine, kind: str, subject: str) -> None:
    engine.book.future.check(kind, subject)
    owners = {agent.name: agent for agent in engine.crew} | engine.factory.machines
    if kind == OVERTIME and owners[subject].shift is None:
        raise InputError(f"'{subject}' has no shift, so needs no overtime. Leave it out.")


def request_for_fact(fact: Fact, key: str, zone: str) -> FactRequest:
    """The inverse of `fact_of`. It gives dates, so it does not matter when it arrives."""
    start, end = (date_of(ns, zone).isoformat() for ns in (fact.start_ns, fact.end_ns))
    terms = start, "" if fact.kind == DELIVERY else end, fact.quantity, fact.unit, fact.name
    return FactRequest(fact.kind, fact.subject, *terms, key=key)


def fact_of(asked: FactRequest, old: Fact, factory: Factory, now_ns: int) -> Fact:
    """`old` has its kind and its subject, and whatever the request leaves empty."""
    name = asked.name.strip() or old.name
    if len(name) > _MAX_TEXT_LENGTH or not name.isprintable():
        raise InputError(f"{name!r:.60} cannot be shown. Use a short line of plain text.")
    read = _delivery if old.kind == DELIVERY else _period
    fact = read(asked, old, factory, now_ns)
    by = asked.by[:_MAX_TEXT_LENGTH]
    return replace(fact, name=name, in_file=False, key=asked.key, by=by).identified()


def amount_of(asked: FactRequest, factory: Factory, stock: str) -> float:
    """Its quantity in the stock's unit."""
    measure, quantity = factory.measure(stock), float(asked.quantity)
    whole_or_not = int(quantity) if quantity.is_integer() else quantity
    return measure.amount(measure.grains(whole_or_not, asked.unit))


def _period(asked: FactRequest, old: Fact, factory: Factory, now_ns: int) -> Fact:
    if asked.quantity or asked.unit:
        raise InputError("only a delivery has a quantity. Leave it out.")
    start = date_in("from", asked.start, factory, now_ns) or old.start_ns or now_ns
    if not (end := date_in("to", asked.end, factory, start, is_end=True) or old.end_ns):
        raise InputError("it has no end. Say until when, such as 2027-03-01 13:00, or 2 h.")
    if end <= max(start, now_ns):
        limit = "it begins" if end <= start else "now"
        text = f"it ends on {date_of(end, factory.calendar.zone):%Y-%m-%d %H:%M}"
        raise InputError(f"{text}, which is no later than {limit}. Give a later end.")
    return replace(old, start_ns=start, end_ns=end)


def _delivery(asked: FactRequest, old: Fact, factory: Factory, now_ns: int) -> Fact:
    if asked.end.strip():
        raise InputError("a delivery has one date. Give it as 'start', and leave 'end' out.")
    if not (due := date_in("date", asked.start, factory, now_ns, is_end=True) or old.start_ns):
        raise InputError("the delivery has no date. Add one, such as 2027-03-03 06:00.")
    fact, unit = replace(old, start_ns=due, end_ns=due), factory.measure(old.subject).unit
    if asked.quantity or not old.quantity:
        fact = replace(fact, quantity=amount_of(asked, factory, old.subject), unit=unit)
    if fact.quantity <= fact.received:
        least = fact.amount_words(fact.received)
        raise InputError(f"nothing would be left to come. Give a quantity above {least}.")
    return fact


def date_in(what: str, text: str, factory: Factory, since_ns: int, *, is_end: bool = False) -> int:
    """A duration counts from `since_ns`. An hour or a weekday is the next such. Empty gives 0."""
    since = date_of(since_ns, factory.calendar.zone)
    if not (cell := typed_cell(what, _with_date(tidy(text), since))):
        return 0
    if values.is_number(cell):
        raise cell.error(f"'{cell.text}' has no unit. Write 2 h, 14:30 or 2027-03-01 14:30.")
    if values.has_units(cell):
        if (seconds := values.seconds(cell)) > _FURTHEST_SECONDS:
            raise cell.error(f"'{cell.text}' is too far ahead. Check it.")
        return since_ns + round(seconds * 10**9)
    assert since.tzinfo
    moment = DateReader([cell], since.tzinfo, since.date()).moment(cell, day_ends=is_end)
    if cell.text[0].isdigit() and not has_date(cell) and moment < since:
        moment += timedelta(days=1)
    return unix_ns_of(moment)


def _with_date(text: str, since: datetime) -> str:
    """Puts the date in the place of the weekday in such as 'Sat' or 'Saturday 06:00'."""
    found = re.fullmatch(r"([a-z]{3,9})( \d\d?:\d\d)?", text, re.IGNORECASE)
    for number, day in enumerate(DAYS):
        if found and day.startswith(found[1].lower()):
            return f"{since.date() + timedelta((number - since.weekday()) % 7)}{found[2] or ''}"
    return text
