"""Plays the agenda of disturbances on the live graph, as reports from the floor."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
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
        self.wanted_size = 0  # the size to which the order under way is to grow, or 0
        self._draws = Draws(factory, crew, seed)
        self._factory, self._storekeeper = factory, storekeeper
        self._agenda_from = partial(Agenda, factory, crew, seed)
        self._agenda = self._agenda_from(0)
        self._state = FactoryState()
        self._unshown: dict[tuple[str, str], FloorEvent] = {}  # by actor and reason
        self._delays: dict[str, tuple[str, int]] = {}  # by actor: its command's id, and ticks
        self._reached = 0  # the time of the last thing that happened

    def follow(self, state: FactoryState) -> None:
        is_first, self._state = not self._state.factory, state
        if is_first and self._factory.disturbances:
            self._begin(state)
        holds = {actor.name: actor.holds for actor in (*state.agents, *state.machines)}
        self._unshown = {
            (actor, reason): event
            for (actor, reason), event in self._unshown.items()
            if actor in holds and (reason in holds[actor]) == (event.kind == "back")
        }
        out = {agent.name for agent in state.agents if agent.status == "out"}
        self._agenda.begin_breaks(out, max(state.tick, self._tick_at(self._reached)))
        if state.order.products >= self.wanted_size or not state.order.under_way:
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

    def reports(self, now: int, has_order: bool) -> list[FloorEvent]:
        order = self._state.order
        if not self._state.factory:
            return []
        for disturbance in self._agenda.due(self._tick_at(now), has_order):
            self._reached = now
            match disturbance:
                case Absence():
                    self._stop(disturbance)
                case Return(actor, reason):
                    self._lift(actor, reason)
                case Growth(products):
                    size = max(self.wanted_size, order.products) + products
                    self.wanted_size = min(size, MAX_PRODUCTS)
                case Delivery(stock, grains):
                    self._storekeeper.deliver(stock, grains)
        return list(self._unshown.values())

    def _tick_at(self, time: int) -> int:
        return (time - self._state.origin_ns) // self._state.tick_ns

    def _begin(self, state: FactoryState) -> None:
        """First lifts the holds that an earlier floor has left. A visitor's break is their own."""
        for actor in (*state.agents, *state.machines):
            played = {*PASSING, GONE} - ({BREAK} if actor.signed_in else set())
            for reason in played & {*actor.holds}:
                self._lift(actor.name, reason)
        self._agenda = self._agenda_from(state.tick)
        for absence in self._agenda.late_joiners:
            self._stop(absence)

    def _stop(self, absence: Absence) -> None:
        actor, reason = absence.actor, absence.reason
        kind = "failed" if absence.at_once else "leaving"
        detail = "The factory file's disturbances say so."
        self._unshown[actor, reason] = FloorEvent(kind, actor, reason=reason, detail=detail)

    def _lift(self, actor: str, reason: str) -> None:
        self._unshown[actor, reason] = FloorEvent("back", actor, reason=reason)
