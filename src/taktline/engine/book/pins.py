"""Checks the planner's pins, writes them into a state, and says how each stands.

Pins are kept by name outside the state, so each writing replaces all of a state's records.
"""

from __future__ import annotations

import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Protocol

from taktline.compiled import cells_of, view
from taktline.compiled.buffers import columns
from taktline.compiled.records import size_of
from taktline.engine.plant.outages import is_down_for_long
from taktline.engine.plant.pins import pieces_begun
from taktline.engine.records import plant_state, room
from taktline.engine.records.model import NEVER, NONE
from taktline.engine.records.orders import ENDED, lots_below, name_of
from taktline.engine.records.plant_model import UNLIMITED, Mode, RouteStep
from taktline.engine.records.plant_state import OrderState, OrderStatus, Part, PinKind, Stage
from taktline.engine.records.state import AgentStatus, LineState, State
from taktline.engine.views.reader import StateReader
from taktline.errors import InputError, suggest
from taktline.orders.pins import FROZEN, HOLD, KINDS, NEXT, ON, Pin

WAITING, BEGUN, DONE, IMPOSSIBLE = "waiting", "begun", "done", "impossible"


@dataclass(frozen=True)
class Standing:
    status: str
    why: str = ""  # it is impossible, as a sentence


class PlannedJob(Protocol):
    """A row of a station's work list."""

    @property
    def order_id(self) -> int: ...
    @property
    def product(self) -> str: ...
    @property
    def part(self) -> str: ...
    @property
    def step(self) -> str: ...
    @property
    def agent(self) -> str | None: ...
    @property
    def start(self) -> int: ...


@dataclass(frozen=True)
class _Job:
    """A pin in the engine's numbers. A product that several others use has several lots."""

    order: OrderState
    lots: list[int]
    step: int = NONE
    station: int = NONE
    agent: int = NONE


def checksum(pins: Sequence[Pin]) -> int:
    """Of their terms. A state holds that of the pins which it was last given."""
    terms = [replace(pin, id="", key="", by="") for pin in pins]
    return zlib.crc32(repr(terms).encode()) if pins else 0


class Pins:
    def __init__(self, reader: StateReader) -> None:
        self._reader, self._model, self._plant = reader, reader.model, reader.plant

    def checked(self, state: State, pin: Pin) -> Pin:
        """The pin with all that it leaves open filled in. Raises `InputError` if it is no use."""
        line = view(LineState, state)
        if pin.kind not in KINDS:
            raise InputError(f"unknown kind '{pin.kind[:40]}'. {suggest(pin.kind, KINDS)}")
        pin = self._completed(line, pin)
        job = self._job(line, pin)
        if pin.kind != HOLD and job.station == job.agent == NONE:
            raise InputError(f"name a machine or a person for step '{pin.step}'.")
        words = f"step '{pin.step}' of order '{name_of(job.order)}'"
        if pin.step and not self._pieces_left(line, job):
            has_more = pin.kind == ON and not self._is_through(line, job)
            if not has_more or any(job.station not in (NONE, p.station) for p in _at(line, job)):
                raise InputError(f"{words} has begun. Pin a later step, or pause the order.")
        if pin.kind == HOLD and any(part.deadline < NEVER for part in _at(line, job)):
            raise InputError(f"{words} must begin within its most wait. Hold a later step.")
        return pin

    def choices(self, state: State, pin: Pin) -> tuple[list[str], list[str]]:
        """The stations and the people that the pin's step could be given to."""
        line = view(LineState, state)
        pin = self._completed(line, replace(pin, kind=ON, machine="", person=""))
        modes = self._modes(line, self._job(line, pin))
        return self._stations(modes), self._people(modes)

    def write(self, state: State, pins: Sequence[Pin]) -> State:
        """It may give a new and longer array. What no longer applies is left out."""
        line, rows = view(LineState, state), list[tuple[int, ...]]()
        for pin in pins:
            with suppress(InputError):
                rows += self._rows(line, pin)
        state = room.with_room(state, 0, 0, 0, pins=len(rows))
        plant = view(LineState, state).plant
        cells_of(plant.pins)[:], plant.pin_count = 0, len(rows)
        plant.pins_written = checksum(pins)
        for record, row in zip(plant.pins, rows, strict=False):
            record.kind, (record.order_id, record.lot, record.step) = PinKind(row[0]), row[1:4]
            record.station, record.agent, record.pieces, record.ends = row[4:]
        return state

    def read(self, state: State) -> list[Pin]:
        """Those that still bind, so that another engine's state can be given them."""
        line, plant, found = view(LineState, state), self._plant, []
        for pin in (line.plant.pins[index] for index in range(line.plant.pin_count)):
            product = line.plant.lots[pin.lot].product
            terms = (
                plant.names.products[product],
                "" if pin.step == NONE else plant.step_name(product, pin.step),
                "" if pin.station == NONE else plant.names.stations[pin.station],
                plant.agent_name(pin.agent) or "",
                0 if pin.ends == NEVER else self._unix_ns(line, pin.ends),
            )
            pieces = pin.pieces % UNLIMITED
            found.append(Pin(pin.kind.name.lower(), pin.order_id, *terms, pieces=pieces))
        return found

    def settle(self, line: LineState) -> None:
        """Drops those of ended orders, and says from when each queue waits for its job."""
        plant, kept = line.plant, []
        for index in range(plant.pin_count):
            pin, lot = plant.pins[index], plant.lots[plant.pins[index].lot]
            order = plant.orders[lot.order]
            is_open = lot.in_use and order.id == pin.order_id and order.status not in ENDED
            if is_open and pin.kind >= PinKind.NEXT:
                begun = pieces_begun(self._model, line, pin.lot, pin.step)
                is_open = begun < lot.wanted and (
                    pin.kind == PinKind.NEXT or pin.pieces <= lot.wanted
                )
            kept += [index] * is_open
        rows = cells_of(plant.pins).reshape(-1, size_of(plant_state.Pin))
        rows[: len(kept)], plant.pin_count = rows[kept], len(kept)
        pins = [plant.pins[index] for index in range(len(kept))]
        holds = [pin for pin in pins if pin.kind == PinKind.HOLD]
        for pin in pins:
            pin.starts = self._can_come_from(line, pin, holds)

    def standing(self, state: State, pin: Pin) -> Standing:
        line = view(LineState, state)
        order = _order(line, pin.order_id)
        if order is None or order.status in ENDED or self._end(line, pin) <= line.now:
            return Standing(DONE)
        try:
            job = self._job(line, pin)
        except InputError as error:
            return Standing(IMPOSSIBLE, str(error)[0].upper() + str(error)[1:])
        if job.step != NONE and self._is_through(line, job):
            return Standing(DONE)
        has_begun = job.step != NONE and not self._pieces_left(line, job, pin.pieces)
        why = "" if has_begun and pin.kind != ON else self._obstacle(line, pin, job)
        return Standing(IMPOSSIBLE if why else BEGUN if has_begun else WAITING, why)

    def frozen(
        self, state: State, work_lists: Mapping[str, Sequence[PlannedJob]], until: int
    ) -> list[Pin]:
        """A pin for each job that is to begin before that tick, in the order of their starts."""
        line, pins, counts = view(LineState, state), [], Counter[tuple[int, str, str]]()
        until_ns = self._unix_ns(line, until)
        rows = [(row, name) for name, own in work_lists.items() for row in own if row.start < until]
        for row, station in sorted(rows, key=lambda pair: pair[0].start):
            terms = row.order_id, row.product, row.step
            with suppress(InputError):
                job = self._job(line, Pin(HOLD, *terms))
                at_it = (part.number for part in _at(line, job) if part.stage > Stage.MOVING)
                if row.part in (f"{name_of(job.order)}/{number}" for number in at_it):
                    continue
                lots = [line.plant.lots[slot] for slot in job.lots]
                left, wanted = self._pieces_left(line, job), sum(lot.wanted for lot in lots)
                counts[terms] += lots[0].wanted if lots[0].whole else 1
                pin = Pin(FROZEN, *terms, station, row.agent or "", until_ns)
                if counts[terms] <= left and self._job(line, pin):
                    pins.append(replace(pin, pieces=wanted - left + counts[terms]))
        return pins

    @property
    def _tick_ns(self) -> int:
        return round(self._reader.factory.tick_seconds * 1e9)

    def _unix_ns(self, line: LineState, tick: int) -> int:
        return line.plant.began_at_ms * 10**6 + tick * self._tick_ns

    def _end(self, line: LineState, pin: Pin) -> int:
        passed = pin.until_ns - self._unix_ns(line, 0)
        return -(-passed // self._tick_ns) if pin.until_ns else NEVER

    def _completed(self, line: LineState, pin: Pin) -> Pin:
        job = self._job(line, Pin(HOLD, pin.order_id, pin.product))
        if pin.kind == HOLD and not pin.step:
            return replace(pin, machine="", person="")
        routes = {name: self._steps(name) for name in self._products(line, job.lots)}
        found = [name for name, steps in routes.items() if pin.step in steps]
        if not found:
            advice = suggest(pin.step, [step for steps in routes.values() for step in steps])
            raise InputError(
                f"order '{name_of(job.order)}' has no step '{pin.step[:40]}'. {advice}"
            )
        if len(found) > 1:
            names = "' and '".join(found)
            raise InputError(f"'{names}' have a step '{pin.step}'. Name the product.")
        pin = replace(pin, product=found[0])
        if pin.kind == HOLD:
            return replace(pin, machine="", person="")
        stations = self._stations(self._modes(line, self._job(line, pin)))
        is_clear = pin.kind == NEXT and not pin.person and len(stations) == 1
        return replace(pin, machine=pin.machine or stations[0] * is_clear) if stations else pin

    def _job(self, line: LineState, pin: Pin) -> _Job:
        order = _order(line, pin.order_id)
        if order is None or order.status in ENDED:
            raise InputError(f"there is no open order {pin.order_id}.")
        lots = list(lots_below(line.plant, order.first_lot))
        products = self._products(line, lots)
        if not products:
            why = "its factory file has tasks with guards, and no steps to pin"
            raise InputError(f"order '{name_of(order)}': {why}. Change its due date, or pause it.")
        if pin.product and pin.product not in products:
            advice = suggest(pin.product, products)
            raise InputError(f"order '{name_of(order)}' makes no '{pin.product[:40]}'. {advice}")
        if not pin.product:
            return _Job(order, lots)
        own = self._plant.names.products.index(pin.product)
        job = _Job(order, [slot for slot in lots if line.plant.lots[slot].product == own])
        if pin.kind == HOLD and not pin.step:
            return job
        if pin.step not in (steps := self._steps(pin.product)):
            advice = suggest(pin.step, steps)
            raise InputError(f"'{pin.product}' has no step '{pin.step[:40]}'. {advice}")
        job = replace(job, step=steps.index(pin.step))
        return job if pin.kind == HOLD else self._with_resources(line, pin, job)

    def _with_resources(self, line: LineState, pin: Pin, job: _Job) -> _Job:
        modes, what = self._modes(line, job), f"step '{pin.step}' of '{pin.product}'"
        if self._step(line, job).is_outside:
            raise InputError(f"{what} is done outside, so it can only be held.")
        if pin.machine:
            if pin.machine not in (names := self._stations(modes)):
                advice = suggest(pin.machine, names)
                raise InputError(f"{what} cannot be done on '{pin.machine[:40]}'. {advice}")
            modes = [modes[names.index(pin.machine)]]
            job = replace(job, station=modes[0].station)
        if pin.person:
            if pin.person not in (
                names := self._leaders(modes) if pin.kind == FROZEN else self._people(modes)
            ):
                advice = suggest(pin.person, names) if names else "It needs nobody."
                raise InputError(f"'{pin.person[:40]}' cannot lead {what}. {advice}")
            job = replace(job, agent=self._plant.agent_names.index(pin.person))
        return job

    def _rows(self, line: LineState, pin: Pin) -> Iterator[tuple[int, ...]]:
        job, ends, before = self._job(line, pin), self._end(line, pin), 0
        for slot in job.lots if ends > line.now else ():
            wanted = line.plant.lots[slot].wanted
            pieces, before = pin.pieces - before if pin.pieces else UNLIMITED, before + wanted
            begun = 0 if job.step == NONE else pieces_begun(self._model, line, slot, job.step)
            is_due = begun < min(pieces, wanted) and (pieces <= wanted or not pin.pieces)
            if pin.kind == ON or is_due:
                terms = (slot, job.step, job.station, job.agent, pieces, ends)
                yield PinKind[pin.kind.upper()], pin.order_id, *terms

    def _can_come_from(
        self, line: LineState, pin: plant_state.Pin, holds: list[plant_state.Pin]
    ) -> int:
        """When its order is released, its material is there, and nothing before it is held."""
        lots = line.plant.lots
        lot, below = lots[pin.lot], set(lots_below(line.plant, lots[pin.lot].first_component))
        ticks = [line.plant.orders[lot.order].release]
        for hold in holds:
            if hold.lot in below or (hold.lot == pin.lot and hold.step <= pin.step):
                ticks.append(hold.ends)
        for each in (lots[slot] for slot in (pin.lot, *below)):
            if each.cleared * lot.wanted < min(pin.pieces, lot.wanted) * each.wanted:
                ticks.append(each.promised_at if each.promised >= each.wanted else NEVER)
        return max(ticks)

    def _obstacle(self, line: LineState, pin: Pin, job: _Job) -> str:
        if pin.kind == HOLD:
            return ""
        if job.station != NONE and is_down_for_long(self._model, line, job.station):
            return f"Machine '{pin.machine}' is down."
        if job.agent != NONE and line.agents[job.agent].status == AgentStatus.OUT:
            return f"'{pin.person}' is out of service."
        if pin.kind == ON:
            return ""
        if job.order.status == OrderStatus.PAUSED:
            return "Its order is paused."
        found = columns(line.plant.pins, plant_state.Pin, "lot", "step", "starts")
        lots, steps, starts = found[:, : line.plant.pin_count]
        too_late = lots[(steps == job.step) & (starts >= self._end(line, pin))]
        if not set(job.lots).isdisjoint(too_late.tolist()):
            return "It is held, or lacks material."
        return ""

    def _pieces_left(self, line: LineState, job: _Job, of: int = 0) -> int:
        """Those that have not begun the step, of so many or of all."""
        begun = sum(pieces_begun(self._model, line, slot, job.step) for slot in job.lots)
        wanted = sum(line.plant.lots[slot].wanted for slot in job.lots)
        return max(0, min(of or wanted, wanted) - begun)

    def _is_through(self, line: LineState, job: _Job) -> bool:
        return not self._pieces_left(line, job) and next(_at(line, job), None) is None

    def _products(self, line: LineState, lots: Iterable[int]) -> list[str]:
        """Those with a route."""
        own = (line.plant.lots[slot].product for slot in lots)
        products, names = self._model.plant.products, self._plant.names.products
        return list(dict.fromkeys(names[each] for each in own if products[each].steps))

    def _steps(self, product: str) -> list[str]:
        return [step.step for step in self._reader.factory.products[product].route]

    def _step(self, line: LineState, job: _Job) -> RouteStep:
        return self._model.plant.products[line.plant.lots[job.lots[0]].product].steps[job.step]

    def _modes(self, line: LineState, job: _Job) -> list[Mode]:
        step = self._step(line, job)
        return [] if step.is_outside else list(step.modes)

    def _stations(self, modes: Sequence[Mode]) -> list[str]:
        return [self._plant.names.stations[mode.station] for mode in modes]

    def _people(self, modes: Sequence[Mode]) -> list[str]:
        """Who can lead the step, and make any setup that it may come to need."""
        people = {agent.name for agent in self._reader.crew if agent.kind == "human"}
        return [name for name in self._leaders(modes, sets_up=True) if name in people]

    def _leaders(self, modes: Sequence[Mode], sets_up: bool = False) -> list[str]:
        found = {agent for mode in modes for agent in self._plant.leaders(mode, sets_up)}
        return [self._plant.agent_names[agent] for agent in sorted(found)]


def _order(line: LineState, order_id: int) -> OrderState | None:
    orders = (order for order in line.plant.orders if order.status != OrderStatus.UNUSED)
    return next((order for order in orders if order.id == order_id), None)


def _at(line: LineState, job: _Job) -> Iterator[Part]:
    """The parts on the floor whose next or present step it is."""
    for lot in job.lots:
        slot = line.plant.lots[lot].first_part
        while slot != NONE:
            part = line.plant.parts[slot]
            slot = part.next_of_lot
            if part.step == job.step:
                yield part
