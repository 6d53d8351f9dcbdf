"""Plays the factory file's `disturbances` on the live graph, from the start of each order.

On a plant they are played once, from its tick 0.
"""

from __future__ import annotations

import heapq
import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from taktline.control.records import Command, FactoryState, FloorEvent
from taktline.factory import Factory
from taktline.factory.schema import MAX_PRODUCTS, Disturbances
from taktline.factory.structure import Agent
from taktline.sim.draws import Absence, Draws
from taktline.sim.live_floor.plant.storekeeper import Storekeeper

if TYPE_CHECKING:
    from taktline.engine import Activity

PASSING = BREAKDOWN, BREAK, ABSENT = "breakdown", "break", "absent"  # holds that end by themselves
GONE = "gone"  # for the rest of the order


class Mishaps:
    """Its reports stand, and hold the clock, until a state shows them."""

    def __init__(
        self,
        factory: Factory,
        crew: Sequence[Agent],
        seed: int,
        storekeeper: Storekeeper | None = None,
    ) -> None:
        self._storekeeper = storekeeper
        self.wanted_size = 0  # of the order under way, if it is to grow
        self._factory, self._crew, self._seed = factory, crew, seed
        self._disturbances = factory.disturbances or Disturbances()
        self._draws = Draws(factory, crew, self._disturbances, seed)
        self._state = FactoryState()
        self._order_id = 0  # for which the agenda is made
        self._agenda: list[tuple[int, int, bool, Callable[[], None]]] = []  # tick, turn, random
        self._turns = itertools.count()
        self._absences: Counter[tuple[str, str]] = Counter()  # by actor and reason
        self._breaks_due: list[Absence] = []  # of agents that first end their tasks
        self._unshown: dict[tuple[str, str], FloorEvent] = {}
        self._delays: dict[str, tuple[str, int]] = {}  # by actor: its command's id, and ticks
        self._reached = 0  # the time of the last thing that happened

    def follow(self, state: FactoryState) -> None:
        order = state.order
        begins_again = order.id == self._state.order.id and order.ticks < self._state.order.ticks
        self._state = state
        # Those who join late are away before the order begins, or they would get its first tasks.
        coming = order.id if order.under_way else order.id + 1
        if self._factory.products:
            if not self._order_id:
                self._plan(1, state.tick)
        elif coming != self._order_id or begins_again:
            self._plan(coming, order.ticks if order.under_way else 0)
        holds = {actor.name: actor.holds for actor in (*state.agents, *state.machines)}
        self._unshown = {
            (actor, reason): event
            for (actor, reason), event in self._unshown.items()
            if actor in holds and (reason in holds[actor]) == (event.kind == "back")
        }
        self._begin_breaks()
        if order.products >= self.wanted_size:
            self.wanted_size = 0

    def delay(self, command: Command, on_route: Activity | None = None) -> int:
        """The ticks by which the command ends later than the model expects, or sooner."""
        if not self._draws.times_vary:
            return 0
        if self._delays.get(command.actor, ("", 0))[0] != command.id:
            usual = command.due - command.started - (on_route.paused if on_route else 0)
            details = (on_route.cue, on_route.station, on_route.parts) if on_route else ()
            ticks = self._draws.duration(command, usual, *details)
            self._delays[command.actor] = command.id, ticks - usual
        return self._delays[command.actor][1]

    @property
    def next_stop(self) -> int | None:
        state = self._state
        if self._unshown or self.wanted_size:
            return self._reached or None
        # Random breakdowns never end, so they alone must not keep a dead line's clock racing.
        awaited = not state.why_stuck or not all(entry[2] for entry in self._agenda)
        if self._agenda and state.order.under_way and awaited:
            return self._time_of(self._agenda[0][0])
        return None

    def reports(self, now: int) -> list[FloorEvent]:
        under_way = self._state.order.under_way
        while under_way and self._agenda and self._time_of(self._agenda[0][0]) <= now:
            self._reached = now
            heapq.heappop(self._agenda)[3]()
        return list(self._unshown.values())

    def _time_of(self, tick: int) -> int:
        return self._state.origin_ns + tick * self._state.tick_ns

    def _plan(self, order_id: int, since: int) -> None:
        """A floor that starts in mid-order leaves out what is over by then."""
        self._order_id, self._agenda, self.wanted_size = order_id, [], 0
        self._absences.clear()
        self._breaks_due.clear()
        for actor in (*self._state.agents, *self._state.machines):
            played = {BREAKDOWN, ABSENT, GONE} | ({BREAK} if not actor.signed_in else set())
            for reason in played & {*actor.holds} if self._factory.disturbances else ():
                self._unshown[actor.name, reason] = FloorEvent("back", actor.name, reason=reason)
        seed = self._seed + order_id - 1
        self._draws = draws = Draws(self._factory, self._crew, self._disturbances, seed)

        def is_to_come(absence: Absence) -> bool:
            return absence.lasts is None or absence.start + absence.lasts > since

        for series in draws.breakdowns():
            self._plan_breakdown(filter(is_to_come, series))
        for absence in filter(is_to_come, draws.late_joiners()):
            self._stop(absence, ABSENT)
        for absence in filter(is_to_come, draws.absences()):
            reason = GONE if absence.lasts is None else BREAKDOWN if absence.at_once else BREAK
            self._later(absence.start, partial(self._stop, absence, reason))
        for tick, more in draws.growths():
            if tick >= since:
                self._later(tick, partial(self._grow, more))
        for tick, stock, count in draws.deliveries():
            if tick >= since and self._storekeeper:
                self._later(tick, partial(self._storekeeper.deliver, stock, count))

    def _later(self, tick: int, act: Callable[[], None], is_random: bool = False) -> None:
        heapq.heappush(self._agenda, (tick, next(self._turns), is_random, act))

    def _plan_breakdown(self, series: Iterator[Absence]) -> None:
        absence = next(series)

        def fail() -> None:
            self._stop(absence, BREAKDOWN)
            self._plan_breakdown(series)

        self._later(absence.start, fail, is_random=True)

    def _stop(self, absence: Absence, reason: str) -> None:
        key, kind = (absence.actor, reason), "failed" if absence.at_once else "leaving"
        detail = "The factory file's disturbances say so."
        self._absences[key] += 1
        self._unshown[key] = FloorEvent(kind, absence.actor, reason=reason, detail=detail)
        if absence.lasts is not None and not absence.at_once:
            self._breaks_due.append(absence)
        elif absence.lasts is not None:
            self._later(absence.start + absence.lasts, partial(self._resume, *key))

    def _begin_breaks(self) -> None:
        """A break counts from the moment that its agent is free to take it."""
        out = {agent.name for agent in self._state.agents if agent.status == "out"}
        for absence in [it for it in self._breaks_due if it.actor in out]:
            self._breaks_due.remove(absence)
            end = max(absence.start, self._state.tick) + (absence.lasts or 0)
            self._later(end, partial(self._resume, absence.actor, BREAK))

    def _resume(self, actor: str, reason: str) -> None:
        self._absences[actor, reason] -= 1
        if not self._absences[actor, reason]:
            self._unshown[actor, reason] = FloorEvent("back", actor, reason=reason)

    def _grow(self, more: int) -> None:
        size = max(self.wanted_size, self._state.order.products)
        self.wanted_size = min(size + more, MAX_PRODUCTS)
