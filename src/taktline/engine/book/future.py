"""Writes dated facts into a state, as ticks: absences, overtime and promised deliveries.

Facts are kept by date outside the state, so each writing replaces all of a state's records.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property

from taktline.compiled import cells_of, view
from taktline.compiled.buffers import columns
from taktline.engine.records import plant_state, room
from taktline.engine.records.plant_state import FactKind
from taktline.engine.records.state import LineState, State
from taktline.engine.views.reader import StateReader
from taktline.errors import InputError, suggest
from taktline.factory import Factory
from taktline.factory.future_checks import moment_of, why_unplannable
from taktline.factory.units import UnitError
from taktline.orders.facts import ABSENCE, DELIVERY, KINDS, OVERTIME, Fact


def facts_of(factory: Factory) -> list[Fact]:
    """Those of the file, with each quantity in its stock's unit."""
    found: dict[str, Fact] = {}
    for fact in _as_written(factory):
        fact = fact.identified(found)
        found[fact.id] = fact
    return list(found.values())


def _as_written(factory: Factory) -> Iterator[Fact]:
    def date(text: str, is_end: bool) -> int:
        return round(moment_of(factory, text, is_end=is_end).timestamp()) * 10**9

    for kind, periods in ((ABSENCE, factory.absences), (OVERTIME, factory.overtime)):
        for period in periods:
            dates = date(period.start, False), date(period.end, True)
            yield Fact(kind, period.resource, *dates, name=period.reason, in_file=True)
    for delivery in factory.deliveries:
        measure, due = factory.measure(delivery.item), date(delivery.date, True)
        amount = measure.amount(measure.grains(delivery.quantity, delivery.unit or ""))
        terms = (delivery.item, due, due, amount, measure.unit, delivery.name)
        yield Fact(DELIVERY, *terms, in_file=True)


def next_stop(line: LineState) -> int:
    """When kernels must next give way to Python: to write the shifts, or to allot a delivery."""
    plant = line.plant
    if plant.endless or not len(plant.facts):
        return plant.roll_at
    kinds, starts = columns(plant.facts, plant_state.Fact, "kind", "start")
    is_coming = (kinds == FactKind.DELIVERY.value) & (starts > line.now)
    return int(starts.min(initial=plant.roll_at, where=is_coming))


class Future:
    """The book's part that knows facts. The book replans after each writing."""

    def __init__(self, reader: StateReader) -> None:
        self._factory, self._variables = reader.factory, reader.numbering.variables
        names = [*reader.agent_names, *reader.factory.machines]
        carriers = {agent.name for agent in reader.crew if agent.kind == "carrier"}
        self._resources = {name: n for n, name in enumerate(names) if name not in carriers}

    @cached_property
    def of_file(self) -> list[Fact]:
        """Without those of agents that this crew does not have."""
        facts = facts_of(self._factory)
        return [fact for fact in facts if fact.kind == DELIVERY or fact.subject in self._resources]

    def check(self, kind: str, subject: str) -> None:
        """Raises `InputError` unless a plan can take such a fact into account."""
        if kind not in KINDS:
            raise InputError(f"unknown kind '{kind[:40]}'. {suggest(kind, KINDS)}")
        is_stock = kind == DELIVERY
        if subject not in (names := self._factory.stocks if is_stock else self._resources):
            what = "stock" if is_stock else "person, robot, tool or machine"
            raise InputError(f"unknown {what} '{subject[:40]}'. {suggest(subject, names)}")
        if why := why_unplannable(self._factory, kind, subject):
            raise InputError(why)

    def write(self, state: State, facts: Iterable[Fact]) -> State:
        """It may give a new and longer array. What the file or the crew has lost is left out."""
        line, rows = view(LineState, state), []
        clock = line.plant.began_at_ms * 10**6, round(self._factory.tick_seconds * 1e9)
        for fact in facts:
            start, end = fact.ticks(*clock)
            if fact.kind == DELIVERY:
                start = end = max(start, 1)  # one that is overdue is expected at once
            # A live stack waits for a person to book a delivery in. Elsewhere it has come.
            if end > max(line.now, start - 1) or (fact.kind == DELIVERY and line.plant.endless):
                with suppress(InputError, UnitError):
                    rows.append((max(start, 0), end, *self._terms(fact)))
        state = room.with_room(state, 0, 0, 0, facts=len(rows))
        records = view(LineState, state).plant.facts
        cells_of(records)[:] = 0
        for record, row in zip(records, sorted(rows), strict=False):
            record.start, record.end, record.kind, record.subject, record.amount = row
        return state

    def read(self, state: State) -> list[Fact]:
        """Facts from which `write` makes this state's records. They have no names."""
        plant, tick_ns = view(LineState, state).plant, round(self._factory.tick_seconds * 1e9)
        resources = {number: name for name, number in self._resources.items()}
        stocks, facts = {number: name for name, number in self._variables.items()}, []
        for record in (each for each in plant.facts if each.kind != FactKind.UNUSED):
            start, end = (
                plant.began_at_ms * 10**6 + t * tick_ns for t in (record.start, record.end)
            )
            if record.kind == FactKind.DELIVERY:
                measure = self._factory.measure(stock := stocks[record.subject])
                amount = measure.amount(record.amount)
                facts.append(Fact(DELIVERY, stock, start, end, amount, measure.unit))
            else:
                kind = FactKind(record.kind).name.lower()
                facts.append(Fact(kind, resources[record.subject], start, end))
        return facts

    def _terms(self, fact: Fact) -> tuple[FactKind, int, int]:
        self.check(fact.kind, fact.subject)
        if fact.kind != DELIVERY:
            return FactKind[fact.kind.upper()], self._resources[fact.subject], 0
        grains = self._factory.measure(fact.subject).grains(fact.to_come, fact.unit)
        return FactKind.DELIVERY, self._variables[fact.subject], grains
