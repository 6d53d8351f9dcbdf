"""Plays the agenda of disturbances on the live graph, from the start of each order.

On a plant it is played once, from its tick 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from taktline.control.records import Command, FactoryState, FloorEvent
from taktline.factory import Factory
from taktline.factory.schema import MAX_PRODUCTS
from taktline.factory.structure import Agent
from taktline.sim.agenda import BREAK, GONE, PASSING, Absence, Agenda, Delivery, Growth, Return
from taktline.sim.draws import Draws
from taktline.sim.live_floor.plant.storekeeper import Storekeeper

if TYPE_CHECKING:
    from taktline.engine import Activity


class Mishaps:
    """Its reports stand, and hold the clock, until a state shows them."""

    def __init__(
        self, factory: Factory, crew: Sequence[Agent], seed: int, storekeeper: Storekeeper
    ) -> None:
        self.wanted_size = 0  # of the order under way, if it is to grow
        self._draws = Draws(factory, crew, seed)
        self._factory, self._crew, self._seed, self._storekeeper = factory, crew, seed, storekeeper
        self._agenda = Agenda(factory, crew, seed)
        self._state = FactoryState()
        self._order_id = 0  # for which the agenda is made
        self._unshown: dict[tuple[str, str], FloorEvent] = {}  # by actor and reason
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
        out = {agent.name for agent in state.agents if agent.status == "out"}
        self._agenda.begin_breaks(out, max(state.tick, self._tick_at(self._reached)))
        if order.products >= self.wanted_size:
            self.wanted_size = 0

    def delay(self, command: Command, activity: Activity | None) -> int:
        """The ticks by which the command ends later than the model expects, or sooner."""
        if self._delays.get(command.actor, ("", 0))[0] != command.id:
            usual = command.due - command.started
            ticks = self._draws.duration(command, usual, activity)
            self._delays[command.actor] = command.id, ticks - usual
        return self._delays[command.actor][1]

    @property
    def next_stop(self) -> int | None:
        state = self._state
        if self._unshown or self.wanted_size:
            return self._reached or None
        tick = self._agenda.next_tick(bool(state.why_stuck)) if state.has_open_orders else None
        return None if tick is None else state.origin_ns + tick * state.tick_ns

    def reports(self, now: int) -> list[FloorEvent]:
        order = self._state.order
        for disturbance in (
            self._agenda.due(self._tick_at(now)) if self._state.has_open_orders else ()
        ):
            self._reached = now
            match disturbance:
                case Absence():
                    self._stop(disturbance)
                case Return(actor, reason):
                    self._lift(actor, reason)
                case Growth(products):
                    size = max(self.wanted_size, order.products) + products
                    self.wanted_size = min(size, MAX_PRODUCTS)
                case Delivery(stock, pieces):
                    self._storekeeper.deliver(stock, pieces)
        return list(self._unshown.values())

    def _tick_at(self, time: int) -> int:
        return (time - self._state.origin_ns) // self._state.tick_ns

    def _plan(self, order_id: int, since: int) -> None:
        """Lifts the holds of the last agenda. A visitor's break is their own."""
        self._order_id, self.wanted_size = order_id, 0
        for actor in (*self._state.agents, *self._state.machines):
            played = {*PASSING, GONE} - ({BREAK} if actor.signed_in else set())
            for reason in played & {*actor.holds} if self._factory.disturbances else ():
                self._lift(actor.name, reason)
        seed = self._seed + order_id - 1
        self._draws = Draws(self._factory, self._crew, seed)
        self._agenda = Agenda(self._factory, self._crew, seed, since)
        for absence in self._agenda.late_joiners:
            self._stop(absence)

    def _stop(self, absence: Absence) -> None:
        actor, reason = absence.actor, absence.reason
        kind = "failed" if absence.at_once else "leaving"
        detail = "The factory file's disturbances say so."
        self._unshown[actor, reason] = FloorEvent(kind, actor, reason=reason, detail=detail)

    def _lift(self, actor: str, reason: str) -> None:
        self._unshown[actor, reason] = FloorEvent("back", actor, reason=reason)
