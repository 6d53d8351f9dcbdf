"""A running stack's dated facts: the file's, and what people have entered, removed or received.

The journal holds only what people have done, so the file may be edited between two starts.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache, partial

from taktline.control import fact_requests
from taktline.control.aggregation import stock
from taktline.control.aggregation.line import Line
from taktline.control.journal.journal import Journal
from taktline.control.order_requests import check_key
from taktline.control.records import FactRequest, StockEntry, date_of
from taktline.control.shop_state import ShopState
from taktline.engine import Engine
from taktline.engine.book.future import Future
from taktline.errors import InputError, suggest
from taktline.factory.future_schema import MAX_FACTS
from taktline.orders.facts import DELIVERY, Fact

VERBS = ("enter", "remove", "receive")
_REMEMBERED_NS = 30 * 86_400 * 10**9  # a fact that is over, unless the file still lists it


def known(engine: Engine, shop: ShopState) -> tuple[Fact, ...]:
    """By date, and with those that are over."""
    return _merged(engine.book.future, shop.facts, shop.removed_facts)


def listed(line: Line) -> list[Fact]:
    now_ns = line.unix_ns
    return [fact for fact in known(line.engine, line.shop) if not fact.is_over(now_ns)]


def write(line: Line) -> None:
    """Tells the engine. Call it whenever the state has begun afresh, or its clock has been set."""
    if line.shop.facts or line.shop.removed_facts:  # otherwise the book has written the file's
        _write(listed(line), line)


def manage(line: Line, journal: Journal, verb: str, asked: FactRequest) -> Fact:
    """Gives the fact as the journal will hold it, or raises `InputError` and changes nothing."""
    if verb not in VERBS:
        raise InputError(f"unknown verb '{verb[:40]}'. {suggest(verb, VERBS)}")
    check_key(asked.key)
    if verb == "receive":
        return _receive(line, journal, asked)
    return _enter(line, asked) if verb == "enter" else _remove(line, asked.id)


def count_against_promises(line: Line, entry: StockEntry) -> None:
    """A delivery that names no promise is taken for those that are due today or overdue."""
    today, left = line.shop.date(line.tick).date(), entry.after - entry.before
    for fact in listed(line):
        is_due = date_of(fact.start_ns - 1, line.shop.zone).date() <= today
        if (fact.kind, fact.subject) == (DELIVERY, entry.stock) and is_due and left > 1e-9:
            _note_receipt(line, fact, min(left, fact.to_come))
            left -= fact.to_come


@lru_cache(4)
def _merged(future: Future, own: tuple[Fact, ...], removed: tuple[Fact, ...]) -> tuple[Fact, ...]:
    facts = {fact.id: fact for fact in future.of_file}
    for fact in own:
        if fact.id in facts or not fact.in_file:
            facts[fact.id] = fact
        elif fact.name and fact.to_come:  # the file may have given the rest another date
            alike = (other for other in facts.values() if _promise(other) == _promise(fact))
            if moved := min(alike, key=lambda other: other.start_ns, default=None):
                facts[moved.id] = replace(moved, received=max(moved.received, fact.received))
    for fact in removed:
        facts.pop(fact.id, None)
    return tuple(sorted(facts.values(), key=lambda fact: (fact.start_ns, fact.subject, fact.id)))


def _promise(fact: Fact) -> tuple[object, ...]:
    return fact.kind, fact.subject, fact.name, fact.quantity, bool(fact.to_come)


def _enter(line: Line, asked: FactRequest) -> Fact:
    shop, engine = line.shop, line.engine
    for each in (*shop.facts, *shop.removed_facts) if asked.key else ():
        if each.key == asked.key:
            if asked.kind not in ("", each.kind) or asked.subject not in ("", each.subject):
                raise InputError(f"the key '{asked.key}' is that of {each.id}. Use another.")
            return each
    old = _find(line, asked.id) if asked.id else Fact(asked.kind, asked.subject)
    if asked.kind not in ("", old.kind) or asked.subject not in ("", old.subject):
        raise InputError(f"{old.id} keeps its kind and '{old.subject}'. Remove it, and enter anew.")
    fact_requests.check_subject(engine, old.kind, old.subject)
    fact, facts = (
        fact_requests.fact_of(asked, old, engine.factory, line.unix_ns),
        known(engine, shop),
    )
    if fact.kind == DELIVERY and fact.id != old.id and any(fact.id == each.id for each in facts):
        raise InputError(f"that delivery is known, as {fact.id}. Give a second one another name.")
    if len(shop.facts) >= MAX_FACTS:
        raise InputError(f"{MAX_FACTS:,} facts have been entered. Remove some first.")
    _store(line, kept=[fact], removed=[old] * (old.id not in ("", fact.id)))
    return fact


def _remove(line: Line, fact_id: str) -> Fact:
    if repeated := next((each for each in line.shop.removed_facts if each.id == fact_id), None):
        return repeated
    fact = _find(line, fact_id)
    _store(line, removed=[fact])
    return fact


def _receive(line: Line, journal: Journal, asked: FactRequest) -> Fact:
    fact = _find(line, asked.id)
    if fact.kind != DELIVERY:
        raise InputError(f"{fact.id} is no delivery. To end it early, remove it.")
    note = f"{fact.name} (promise {fact.id})".strip()
    if earlier := stock.known_entry(line, journal, asked.key):
        if earlier.note != note:
            raise InputError(f"the key '{asked.key}' is that of entry {earlier.id}. Use another.")
        return fact
    if not fact.to_come:
        raise InputError(f"{fact.id} has come in full. Enter any more as a delivery to the stock.")
    amount = asked if asked.quantity else FactRequest(quantity=fact.to_come, unit=fact.unit)
    count = fact_requests.amount_of(amount, line.engine.factory, fact.subject)
    stock.enter(
        line, journal, StockEntry(DELIVERY, asked.key, fact.subject, count, by=asked.by, note=note)
    )
    return _note_receipt(line, fact, count)


def _note_receipt(line: Line, fact: Fact, amount: float) -> Fact:
    fact = replace(fact, received=round(fact.received + amount, 9))
    _store(line, kept=[fact])
    return fact


def _find(line: Line, fact_id: str) -> Fact:
    for fact in known(line.engine, line.shop):
        if fact.id == fact_id:
            return fact
    raise InputError(f"no fact has the id '{fact_id[:40]}'. `taktline future list` shows them.")


def _store(line: Line, kept: Sequence[Fact] = (), removed: Sequence[Fact] = ()) -> None:
    shop, now_ns = line.shop, line.unix_ns
    in_file = {fact.id for fact in line.engine.book.future.of_file}
    changed = {fact.id for fact in (*kept, *removed)}

    def remembered(facts: Iterable[Fact]) -> list[Fact]:
        return [f for f in facts if f.id in in_file or now_ns < f.end_ns + _REMEMBERED_NS]

    own = [fact for fact in listed(line) if fact.received or not fact.in_file]
    own += remembered(fact for fact in shop.facts if fact.is_over(now_ns))
    gone = remembered(shop.removed_facts)
    shop.facts = (*(fact for fact in own if fact.id not in changed), *kept)
    shop.removed_facts = (*(fact for fact in gone if fact.id not in changed), *removed)
    line.apply(partial(_write, listed(line)))


def _write(facts: list[Fact], line: Line) -> None:
    line.state = line.engine.book.set_facts(line.state, facts)
