"""When a factory's `disturbances` strike. The floors of `simulate` and of the demo both play it."""

from __future__ import annotations

import heapq
import itertools
import random
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from taktline.factory import Factory
from taktline.factory.schema import Breakdown, Disturbances
from taktline.factory.structure import Agent

PASSING = BREAKDOWN, BREAK, ABSENT = "breakdown", "break", "absent"  # these end by themselves
GONE = "gone"  # for good


class Absence(NamedTuple):
    """An agent or a machine stops."""

    actor: str
    reason: str
    lasts: int | None  # ticks
    expected: int | None  # how long planners may take it to last
    at_once: bool = True  # otherwise an agent first ends its task


class Return(NamedTuple):
    actor: str
    reason: str


class Growth(NamedTuple):
    products: int


class Delivery(NamedTuple):
    stock: str
    grains: int


Disturbance = Absence | Return | Growth | Delivery
_Series = Iterator[tuple[int, Absence]]  # an actor's random breakdowns, each with its tick


class Agenda:
    """Each actor draws from a stream of its own, so two planners meet the same failures.

    A floor that starts late gives its first tick as `since`, and misses what is over by then.
    """

    def __init__(self, factory: Factory, crew: Sequence[Agent], seed: int, since: int = 0) -> None:
        self.late_joiners: list[Absence] = []  # the floor stops these before its first tick
        self.breaks_due: list[Absence] = []  # their agents have yet to end their tasks
        self._since = since
        self._coming: list[tuple[int, int, Disturbance, _Series | None]] = []
        self._turns = itertools.count()  # keeps those of one tick in the order of their planning
        self._absences: Counter[Return] = Counter()  # those that have begun, by what ends them
        self._waiting: list[Disturbance] = []  # for an order
        types = {agent.name: agent.type for agent in crew if agent.kind != "carrier"}
        types |= dict.fromkeys(factory.machines, "")
        spec = factory.disturbances or Disturbances()
        for name, agent_type in types.items():
            if rate := spec.breakdowns.get(name) or spec.breakdowns.get(agent_type):
                self._plan_breakdown(_breakdowns(name, rate, seed))
        for each in spec.incidents:
            if each.join in types and each.at > since:
                self.late_joiners.append(Absence(each.join, ABSENT, each.at, each.at))
                self._begin(self.late_joiners[-1], 0)
        for each in spec.incidents:
            if (name := each.leave or each.fail or "") in types:  # a smaller crew may lack it
                reason = GONE if each.lasts is None else BREAKDOWN if each.fail else BREAK
                absence = Absence(name, reason, each.lasts, each.lasts, at_once=bool(each.fail))
                self._plan_absence(each.at, absence)
        to_come = [each for each in spec.incidents if each.at >= since]
        for each in to_come:
            if each.grow:
                self._plan(each.at, Growth(each.grow))
        for each in to_come:
            for stock, amount in (each.deliver or {}).items():
                self._plan(each.at, Delivery(stock, factory.measure(stock).grains(amount)))

    @property
    def has_a_script(self) -> bool:
        """Whether anything but a random breakdown is still to come."""
        return any(series is None for *_, series in self._coming)

    def next_tick(self, stuck: bool) -> int | None:
        """Random breakdowns never end, so they alone do not keep a `stuck` factory waiting."""
        return self._coming[0][0] if self._coming and (self.has_a_script or not stuck) else None

    def absences_of(self, actor: str) -> int:
        return sum(count for end, count in self._absences.items() if end.actor == actor)

    def due(self, tick: int, has_order: bool) -> Iterator[Disturbance]:
        """Takes off the agenda all that happens by that tick.

        Growth and deliveries wait until the floor `has_order` under way. Guards begin each order
        from the file's own stocks, which would wipe them out.
        """
        while has_order and self._waiting:
            yield self._waiting.pop(0)
        while self._coming and self._coming[0][0] <= tick:
            _, _, disturbance, series = heapq.heappop(self._coming)
            if isinstance(disturbance, Absence):
                self._begin(disturbance, tick)
            if series:
                self._plan_breakdown(series)
            if isinstance(disturbance, Return):
                self._absences[disturbance] -= 1
                if self._absences[disturbance]:
                    continue  # another absence of that kind goes on
            if has_order or isinstance(disturbance, Absence | Return):
                yield disturbance
            else:
                self._waiting.append(disturbance)

    def begin_breaks(self, out: Collection[str], tick: int) -> list[tuple[str, int]]:
        """A break counts from when its agent is `out`. Returns each that begins, with its end."""
        begun = [(b.actor, tick + (b.lasts or 0)) for b in self.breaks_due if b.actor in out]
        self.breaks_due = [each for each in self.breaks_due if each.actor not in out]
        for actor, end in begun:
            self._plan(end, Return(actor, BREAK))
        return begun

    def _begin(self, absence: Absence, tick: int) -> None:
        end = Return(absence.actor, absence.reason)
        self._absences[end] += 1
        if absence.reason == BREAK:
            self.breaks_due.append(absence)
        elif absence.lasts is not None:
            self._plan(tick + absence.lasts, end)

    def _plan_breakdown(self, series: _Series) -> None:
        while not self._plan_absence(*next(series), series):
            pass

    def _plan_absence(self, start: int, absence: Absence, series: _Series | None = None) -> bool:
        """False if it was over before the floor started."""
        if absence.lasts is not None and start < self._since:
            if (left := start + absence.lasts - self._since) <= 0:
                return False
            absence = absence._replace(lasts=left)
        self._plan(start, absence, series)
        return True

    def _plan(self, tick: int, disturbance: Disturbance, series: _Series | None = None) -> None:
        heapq.heappush(self._coming, (tick, next(self._turns), disturbance, series))


def _breakdowns(name: str, rate: Breakdown, seed: int) -> _Series:
    stream, since = random.Random(f"{seed}/breakdown/{name}"), 0
    while True:
        start = since + 1 + int(stream.expovariate(1 / rate.every))
        lasts = 1 + int(rate.lasts * stream.uniform(0.5, 1.5))
        yield start, Absence(name, BREAKDOWN, lasts, rate.lasts)
        since = start + lasts
