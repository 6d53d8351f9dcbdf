"""Makes the changes of a what-if in a copy of the state, and asks for the comparison."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

from taktline.control import records
from taktline.control.dispatch.larger_crew import larger_crew
from taktline.control.dispatch.published import compared_orders
from taktline.control.fact_requests import check_subject, fact_of, request_for_fact
from taktline.control.order_requests import UNNAMED, order_of, request_for
from taktline.control.records import Changes, FactRequest, OrderBoard, date_of, unix_ns_of
from taktline.engine import Engine, State, checkpoints
from taktline.errors import InputError
from taktline.factory.future_checks import why_unplannable
from taktline.orders import Order
from taktline.orders.facts import ABSENCE, DELIVERY, OVERTIME, Fact
from taktline.planning.prediction.intents import Steps
from taktline.planning.prediction.results import Comparison
from taktline.planning.prediction.trial import Side, compare

MOST_CHANGES = 200
_TURN_SECONDS = 0.002
_DATE = "%a %Y-%m-%d %H:%M"


class WhatIf:
    """One question. It raises `InputError` for a change that could not be made."""

    def __init__(
        self, engine: Engine, live: Side, side_for: Callable[[Engine, State], Side], asked: Changes
    ) -> None:
        count = len(asked.facts) + len(asked.orders) + len(asked.more)
        if not (count or asked.sets_pins or asked.pins):
            raise InputError(
                "nothing is to change. Try overtime, an absence, an order or an agent."
            )
        if count > MOST_CHANGES:
            raise InputError(f"{count} changes are too many. Try up to {MOST_CHANGES} at once.")
        self._engine, self._live, self._side_for, self._asked = engine, live, side_for, asked
        began_at, now = engine.plant.began_at(live.state), engine.now(live.state)
        tick_ns, zone = round(engine.factory.tick_seconds * 1e9), engine.factory.calendar.zone
        self._clock = OrderBoard(0, now, tick_ns, unix_ns_of(began_at), zone or "UTC")
        self._now_ns = unix_ns_of(self._clock.date(now).replace(microsecond=0))
        self._orders = [order_of(each, engine.factory, began_at, now) for each in asked.orders]
        for place, order in enumerate(self._orders[1:], 1):
            if order.name == UNNAMED:
                self._orders[place] = replace(order, name=f"{UNNAMED} {place + 1}")
        self._facts: list[Fact] = []
        self._outages: list[Fact] = []  # absences that no plan can take as a fact
        self._words: list[str] = []
        self._to_edit: list[str] = []

    def compare(self) -> Steps[Comparison]:
        # Compiling a factory has no turns, and no decision may wait for it.
        with ThreadPoolExecutor(1) as thread:
            sides = thread.submit(self._sides)
            while wait([sides], _TURN_SECONDS).not_done:
                yield
        self._changed, larger = sides.result()
        return (yield from compare(self._live, self._changed, larger))

    def answer(self) -> Steps[records.Comparison]:
        made, clock, key = (yield from self.compare()), self._clock, uuid.uuid4().hex
        names = {*self._engine.agent_names, *self._engine.factory.machines}
        own = (fact for fact in self._facts if fact.subject in names or fact.kind == DELIVERY)
        facts = [request_for_fact(fact, f"{key}-f{n}", clock.zone) for n, fact in enumerate(own)]
        orders = [
            replace(request_for(order, asked.key or f"{key}-o{n}", clock), name=asked.name)
            for n, (order, asked) in enumerate(zip(self._orders, self._asked.orders, strict=True))
        ]
        words = [*_fact_words([*self._facts, *self._outages], clock.zone)]
        words += [*self._words, *(_order_words(order, clock) for order in self._orders)]
        rows = compared_orders(made, self._changed)
        return records.Comparison(made.tick, words, rows, Changes(facts, orders), self._to_edit)

    def _sides(self) -> tuple[State, Side | None]:
        engine = crew = self._engine
        if self._asked.more:
            crew, self._words, self._to_edit = larger_crew(engine, self._asked.more)
        for request in self._asked.facts:
            self._read(crew, request)
        facts = [*engine.book.future.read(self._live.state), *self._facts]
        state = self._live.state.copy()
        state = engine.book.set_facts(state, facts) if self._facts else state
        state = engine.book.submit(state, *self._orders) if self._orders else state
        if self._asked.sets_pins or self._asked.pins:
            state = engine.book.set_pins(state, self._asked.pins)
        for outage in self._outages:
            self._take_out(state, outage)
        if crew is engine:
            return state, None
        crew.set_detours(engine.detours)
        moved = checkpoints.restore(crew, checkpoints.save(engine, state))
        moved = crew.book.set_pins(crew.book.set_facts(moved, facts), engine.book.pins.read(state))
        return state, self._side_for(crew, moved)

    def _read(self, engine: Engine, request: FactRequest) -> None:
        if request.id:
            raise InputError("a what-if only adds facts. Leave the id out.")
        kind, factory = request.kind, engine.factory
        able = (agent.name for agent in engine.crew if agent.kind != "carrier")
        is_outage = kind == ABSENCE and request.subject in (*able, *factory.machines)
        if is_outage and (why := why_unplannable(factory, kind, request.subject)):
            fact = fact_of(request, Fact(kind, request.subject), factory, self._now_ns)
            if fact.start_ns > self._now_ns:
                raise InputError(f"{why.partition('. ')[0]}. Try one that begins now.")
            self._outages.append(fact)
            self._to_edit.append(
                f"This absence cannot be entered. Take '{fact.subject}' out instead."
            )
            return
        subjects = _working(engine, request.subject) if kind == OVERTIME else [request.subject]
        for subject in subjects:
            check_subject(engine, kind, subject)
            fact = fact_of(request, Fact(kind, subject), factory, self._now_ns)
            self._facts += [fact] * all(fact.id != each.id for each in self._facts)

    def _take_out(self, state: State, outage: Fact) -> None:
        engine = self._engine
        _, back_at = outage.ticks(self._clock.began_at_ns, self._clock.tick_ns)
        if outage.subject in engine.factory.machines:
            engine.stop_machine(state, outage.subject, back_at)
        elif outage.subject in engine.agent_names:
            agent = engine.agent_names.index(outage.subject)
            engine.withdraw(state, agent, at_once=False, back_at=back_at)


def _working(engine: Engine, name: str) -> Sequence[str]:
    """Who needs overtime so that this one can work then. No name is everyone."""
    shifts = {each.name: each.shift for each in engine.crew if each.kind != "carrier"}
    shifts |= {name: machine.shift for name, machine in engine.factory.machines.items()}
    if not name:
        if not any(shifts.values()):
            raise InputError("nobody here has a shift, so nobody needs overtime. Leave it out.")
        return [each for each, shift in shifts.items() if shift]
    if not any(agent.name == name and agent.kind == "human" for agent in engine.crew):
        return [name]
    helpers = (agent.name for agent in engine.crew if agent.kind in ("robot", "tool"))
    return [name, *(each for each in (*_machines_of(engine, name), *helpers) if shifts.get(each))]


def _machines_of(engine: Engine, person: str) -> Iterator[str]:
    plant, number = engine.plant, engine.agent_names.index(person)
    for product in plant.model.products:
        for mode in (mode for step in product.steps for mode in step.modes):
            if number in plant.operators(mode):
                yield plant.station_name(mode.station) or ""


def _fact_words(facts: Sequence[Fact], zone: str) -> Iterator[str]:
    """One sentence does for all who have the same period."""
    groups: dict[tuple[str, int, int], list[str]] = {}
    for fact in facts:
        what = f"{fact.amount_words(fact.quantity)} " * (fact.kind == DELIVERY) + fact.subject
        groups.setdefault((fact.kind, fact.start_ns, fact.end_ns), []).append(what)
    for (kind, *dates), names in groups.items():
        start, end = (f"{date_of(each, zone):{_DATE}}" for each in dates)
        when = f"on {start}" if kind == DELIVERY else f"from {start} to {end}"
        yield f"{kind.capitalize()} of {', '.join(names)}, {when}."


def _order_words(order: Order, clock: OrderBoard) -> str:
    items = ", ".join(f"{count} {product}" for product, count in order.items.items())
    due = "" if order.due is None else f", due {clock.date(order.due):{_DATE}}"
    return f"'{order.name}' is ordered: {items}{due}."
