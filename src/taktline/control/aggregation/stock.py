"""Deliveries, counts and rejects. A key that the journal knows makes a repeat harmless."""

from __future__ import annotations

from dataclasses import replace

from taktline.compiled import view
from taktline.control.aggregation.ledger import KEPT_ON_THE_BOARD
from taktline.control.aggregation.line import Line
from taktline.control.aggregation.lots import applied
from taktline.control.journal.journal import Journal
from taktline.control.order_requests import check_key
from taktline.control.records import FloorEvent, StockEntry
from taktline.engine import State
from taktline.engine.corrections import last_step, reject_pieces
from taktline.engine.records.state import LineState
from taktline.errors import InputError, suggest
from taktline.factory.units import Measure

KINDS = ("delivery", "count", "reject")
_REWORK = {"": None, "scrap": False, "rework": True}
_MAX_TEXT_LENGTH = 500


def enter(line: Line, journal: Journal, asked: StockEntry) -> StockEntry:
    """Gives it as the journal will hold it, or raises `InputError` and changes nothing."""
    shop = line.shop
    if asked.kind not in KINDS:
        raise InputError(f"unknown kind '{asked.kind[:40]}'. {suggest(asked.kind, KINDS)}")
    check_key(asked.key)
    if known := known_entry(line, journal, asked.key):
        if not _repeats(asked, known):
            raise InputError(f"the key '{asked.key}' is that of entry {known.id}. Use another.")
        return known
    entry = replace(
        _reject(line, asked) if asked.kind == "reject" else _set_stock(line, asked),
        key=asked.key,
        by=asked.by[:_MAX_TEXT_LENGTH],
        note=asked.note[:_MAX_TEXT_LENGTH],
        id=shop.entries[-1].id + 1 if shop.entries else 1,
        tick=line.tick,
        at_ns=line.unix_ns,
    )
    shop.entries = [*shop.entries, entry][-KEPT_ON_THE_BOARD:]
    line.entries.stock.append(entry)
    return entry


def reject_command(line: Line, journal: Journal, event: FloorEvent) -> str | None:
    """Rejects the parts of a command that stands, or has just ended. Returns the flaw, if any."""
    parts, flaws = line.commands.parts_of(event.command_id), set()
    for part in parts:
        key = f"{event.command_id} {part.order_id}/{part.part.rpartition('/')[2]}"
        asked = StockEntry("reject", key, part=part.part, outcome=event.reason)
        try:
            repeated = known_entry(line, journal, key)
            enter(line, journal, replace(asked, by=event.actor, note=event.detail))
            flaws.add("repeated" if repeated else None)
        except InputError:
            flaws.add("invalid")
    return None if None in flaws else min(filter(None, flaws), default="invalid")


def known_entry(line: Line, journal: Journal, key: str) -> StockEntry | None:
    if not key:
        return None
    return next((each for each in line.entries.stock if each.key == key), journal.find_entry(key))


def _repeats(asked: StockEntry, known: StockEntry) -> bool:
    if asked.kind == "reject":
        is_off_it = known.outcome == "rework" and asked.count == known.count
        return known.kind == "reject" and (asked.part == known.part or is_off_it)
    if (asked.kind, asked.stock) != (known.kind, known.stock):
        return False
    measure = Measure(known.stock, known.unit)
    return measure.amount(measure.grains(asked.count, asked.unit)) == known.count


def _set_stock(line: Line, asked: StockEntry) -> StockEntry:
    """The entry is kept in the stock's unit."""
    engine, name = line.engine, asked.stock
    measure = engine.book.measure(name)
    grains, was = measure.grains(asked.count, asked.unit), engine.variable(line.state, name)
    change = engine.book.deliver if asked.kind == "delivery" else engine.book.count
    line.apply(lambda each: change(each.state, name, asked.count, asked.unit))
    count, before, after = map(measure.amount, (grains, was, engine.variable(line.state, name)))
    return StockEntry(
        asked.kind, stock=name, count=count, before=before, after=after, unit=measure.unit
    )


def _reject(line: Line, asked: StockEntry) -> StockEntry:
    engine, state = line.engine, line.state
    if asked.unit or not isinstance(asked.count, int):
        raise InputError("a reject counts whole pieces. Leave out its decimals and its unit.")
    if asked.outcome not in _REWORK:
        raise InputError(f"unknown outcome '{asked.outcome[:40]}'. Use scrap, rework or none.")
    reader, name = engine.plant, asked.part
    plant = view(LineState, state).plant
    slot = reader.part_named(plant, name)
    part, failed = reader.part_view(plant, plant.parts[slot]), last_step(engine, state, slot)
    count = asked.count or part.quantity

    def judge(before: State) -> tuple[State, tuple[str, bool]]:
        after, own, rework = reject_pieces(engine, before, name, count, _REWORK[asked.outcome])
        return after, (own, rework)

    own_name, rework = applied(line, judge)
    return StockEntry(
        "reject",
        count=count,
        part=own_name if rework else part.name,  # pieces for rework are a lot of their own
        outcome="rework" if rework else "scrap",
        order_id=part.order_id,
        product=part.product,
        step=engine.factory.products[part.product].route[failed].step if failed >= 0 else "",
    )
