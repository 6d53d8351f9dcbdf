"""Checks the JSON of `simulate` against a shop's tables alone, with no help from Taktline."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from metal.workbooks import Operation, Shop

ROUNDING = 1e-6


class Verdict(NamedTuple):
    breaches: list[str]  # each begins with the rule's name and a colon
    weighted_tardiness: float  # in seconds. The tables give no weights, so each is 1
    setups: int


class _Stretch(NamedTuple):
    start: float
    set_up: float  # when its setup ends
    end: float
    pieces: int
    machine: str | None
    agents: list[str]


def check(shop: Shop, result: dict[str, Any], *, any_step_pauses: bool = False) -> Verdict:
    """With `any_step_pauses`, work may stop in the middle of a piece, whatever the tables say."""
    plan = _Plan(shop, result, any_step_pauses)
    if breaches := list(plan.quantities()):
        return Verdict(breaches, float("nan"), 0)
    rules = (plan.times, plan.machines, plan.teams, plan.bookings, plan.routes, plan.material)
    breaches = [breach for rule in rules for breach in rule()]
    tardiness = sum(
        max(0, plan.stretches[own.operations[-1]][-1].end + own.operations[-1].wait - own.due)
        for own in shop.orders.values()
    )
    reported = result["weighted_tardiness"]
    if reported is not None and abs(reported * plan.tick - tardiness) > ROUNDING:
        breaches.append(f"tardiness: it is {tardiness} s, and not as reported")
    if datetime.fromisoformat(result["began_at"]).replace(tzinfo=None) != shop.began_at:
        breaches.append(f"release: the plan begins at {result['began_at']}")
    setups = sum(any(s.set_up > s.start for s in own) for own in plan.stretches.values())
    return Verdict(breaches, tardiness, setups)


def _name(operation: Operation) -> str:
    return f"step {operation.step} of {operation.order}"


class _Plan:
    def __init__(self, shop: Shop, result: dict[str, Any], any_step_pauses: bool) -> None:
        self._shop, self._any_step_pauses = shop, any_step_pauses
        self.tick: float = result["tick_seconds"]
        listed = defaultdict(list)
        for entry in sorted(result["operations"], key=lambda entry: (entry["start"], entry["end"])):
            ticks = entry["start"], entry["start"] + entry["setup"], entry["end"]
            rest = entry["quantity"], entry["machine"], entry["agents"]
            stretch = _Stretch(*(self.tick * tick for tick in ticks), *rest)
            listed[entry["order"], entry["step"]].append(stretch)
        self.stretches = {
            operation: listed.pop((name, operation.step), [])
            for name, order in shop.orders.items()
            for operation in order.operations
        }
        self._unasked = list(listed)

    def quantities(self) -> Iterator[str]:
        for order, step in self._unasked:
            yield f"quantity: step {step} of {order} is done already, or in no table"
        for operation, own in self.stretches.items():
            if (made := sum(stretch.pieces for stretch in own)) != operation.pieces:
                yield f"quantity: {_name(operation)} makes {made} of {operation.pieces} pieces"

    def times(self) -> Iterator[str]:
        """Each stretch may be rounded up to a tick."""
        for operation, own in self.stretches.items():
            runs = [stretch.end - stretch.set_up for stretch in own]
            spare = sum(runs) - operation.run_time
            if min(runs) < 0 or not -ROUNDING < spare < self.tick * len(own):
                rule = "outside" if operation.outside else "time"
                yield f"{rule}: {_name(operation)} runs {sum(runs)} s for {operation.run_time:g}"
            elif not (operation.outside or operation.pausable or self._any_step_pauses) and any(
                abs(run - stretch.pieces * operation.piece_time) >= self.tick
                for run, stretch in zip(runs, own, strict=True)
            ):
                yield f"time: {_name(operation)} stops in the middle of a piece"
            if any(later.start < earlier.end for earlier, later in pairwise(own)):
                yield f"time: two stretches of {_name(operation)} overlap"

    def machines(self) -> Iterator[str]:
        set_up_for: dict[str | None, tuple[str, str]] = {}
        for operation, own in sorted(self.stretches.items(), key=lambda pair: pair[1][0].start):
            if operation.outside:
                continue
            name, machine, work = _name(operation), own[0].machine, (operation.item, operation.step)
            if any(stretch.machine != machine for stretch in own):
                yield f"machine: {name} is split over machines"
            if self._shop.machines.get(machine or "") != operation.group:
                yield f"machine: {name} is on {machine}, which is no {operation.group}"
            paid = sum(stretch.set_up - stretch.start for stretch in own)
            is_waived = not paid and set_up_for.get(machine) == work
            if not is_waived and not 0 <= paid - operation.setup < self.tick:
                yield f"setup: {name} has {paid} s of it, for {operation.setup}"
            if any(a.end > a.set_up and b.set_up > b.start for a, b in pairwise(own)):
                yield f"setup: {name} is set up after it has begun"
            set_up_for[machine] = work

    def teams(self) -> Iterator[str]:
        people = self._shop.people
        for operation, own in self.stretches.items():
            for stretch in own:
                team = set(stretch.agents) & people.keys()
                skilled = [name for name in team if operation.skill in people[name].skills]
                where = f"{_name(operation)} at {stretch.start}"
                if operation.skill and stretch.set_up > stretch.start and not skilled:
                    yield f"setter: nobody who can {operation.skill} sets up {where}"
                runs = stretch.end > stretch.set_up
                if operation.attended and runs and len(skilled) < operation.crew:
                    yield f"crew: {where} has {len(skilled)} skilled people of {operation.crew}"
                if set(stretch.agents) - team != {operation.tool} - {None}:
                    yield f"tool: {where} has {stretch.agents}, and needs {operation.tool}"

    def bookings(self) -> Iterator[str]:
        """A lot keeps its machine and its tool while it pauses. A setter leaves after the setup."""
        works, holds = defaultdict(list), defaultdict(list)
        for operation, own in self.stretches.items():
            if operation.outside:
                continue
            for held in filter(None, (own[0].machine, operation.tool)):
                holds[held].append((own[0].start, own[-1].end, _name(operation)))
                works[held] += [(stretch.start, stretch.end, _name(operation)) for stretch in own]
            for stretch in own:
                leaves = stretch.end if operation.attended else stretch.set_up
                for person in set(stretch.agents) & self._shop.people.keys():
                    if leaves > stretch.start:
                        works[person].append((stretch.start, leaves, _name(operation)))
                        holds[person].append(works[person][-1])
        for resource, spans in holds.items():
            for (_, free, one), (start, _, other) in pairwise(sorted(spans)):
                if start < free:
                    yield f"overlap: {resource} has {one} and {other} at {start}"
        for resource, spans in works.items():
            hours = self._shop.hours(resource, max(end for _, end, _ in spans))
            for start, end, name in spans:
                if not any(comes <= start and end <= goes for comes, goes in hours):
                    yield f"hours: {resource} is not there for {name}, from {start} to {end}"

    def routes(self) -> Iterator[str]:
        for name, order in self._shop.orders.items():
            if self.stretches[order.operations[0]][0].start < order.release:
                yield f"release: {name} begins before {order.release}"
            for one, following in pairwise(order.operations):
                waits = self.stretches[following][0].start - self.stretches[one][-1].end
                if waits < one.wait:
                    yield f"wait: {waits} s follow {_name(one)}, of at least {one.wait}"
                if waits > one.max_wait:
                    yield f"max wait: {waits} s follow {_name(one)}, of at most {one.max_wait}"

    def material(self) -> Iterator[str]:
        changes = [(at, "", item, kilograms) for at, item, kilograms in self._shop.receipts]
        changes += [
            (self.stretches[order.operations[0]][0].start, name, item, -kilograms)
            for name, order in self._shop.orders.items()
            for item, kilograms in order.material.items()
        ]
        stock: dict[str, Fraction] = defaultdict(Fraction)
        for at, order_name, item, kilograms in sorted(changes):
            stock[item] += kilograms
            if order_name and stock[item] < 0:
                yield f"material: {order_name} lacks {float(-stock[item])} kg of {item} at {at}"
