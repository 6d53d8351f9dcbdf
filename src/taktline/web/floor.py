"""The pages' link to the running stack: what it last said, and the two ways to tell it things."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from fastapi import HTTPException

from taktline.live.carrier_places import is_shown
from taktline.live.displays.agent_places import AgentPlaces
from taktline.live.displays.floor_layout import FloorLayout
from taktline.live.displays.robot_routes import RobotRoutes
from taktline.live.records import (
    LOAD_HOLD,
    Actor,
    Alert,
    FactoryState,
    FloorEvent,
    LooseEnds,
    Order,
    Plan,
)

SILENCE_SECONDS = 8.0
EFFECT_SECONDS = 3.0
_RESEND_SECONDS = 1.0
_LOOK_SECONDS = 0.02

NO_ANSWER = "The state aggregator does not answer. Check that it is running."


@dataclass(frozen=True)
class OrderReply:
    accepted: bool
    message: str
    order: Order


# Takes the verb, the order's id, the products and the key. It blocks; None is no answer.
ManageOrder = Callable[[str, int, int, str], OrderReply | None]


class Floor:
    """The node's thread replaces whole values here, and the server's thread reads them."""

    def __init__(
        self,
        floor_layout: FloorLayout,
        agents: Iterable[str],
        send: Callable[[FloorEvent], None],
        manage_order: ManageOrder,
        needed_nodes: Iterable[str] = (),
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.factory, self.floor_layout = floor_layout.factory, floor_layout
        self.agent_places = AgentPlaces(floor_layout, agents, clock)
        self.robot_routes = RobotRoutes(clock)
        self.manage_order, self._send, self.clock = manage_order, send, clock
        self.state = FactoryState()
        self.loose_ends = LooseEnds()
        self._plan: Plan | None = None
        self._state_heard = -SILENCE_SECONDS
        self._needed = dict.fromkeys(needed_nodes, clock())
        self._reports: dict[str, tuple[float, Sequence[Alert]]] = {}

    def see_state(self, state: FactoryState) -> None:
        self.state, self._state_heard = state, self.clock()

    def see_loose_ends(self, ends: LooseEnds) -> None:
        self.loose_ends = ends

    def see_plan(self, plan: Plan) -> None:
        self._plan = plan

    def see_health(self, node: str, alerts: Sequence[Alert]) -> None:
        self._reports = self._reports | {node: (self.clock(), alerts)}

    @property
    def live(self) -> bool:
        return self.clock() - self._state_heard < SILENCE_SECONDS

    @property
    def simulated(self) -> bool:
        return "sim_floor" in self._reports

    @property
    def plan(self) -> Plan | None:
        """For the order under way."""
        plan, order = self._plan, self.state.order
        current = plan and plan.order_id == order.id and order.status in ("running", "paused")
        return plan if current else None

    def node_alerts(self) -> list[Alert]:
        """What the nodes report now, and which of them have fallen silent."""
        alerts: list[Alert] = []
        reports = {node: (since, ()) for node, since in self._needed.items()} | self._reports
        for node, (heard, reported) in reports.items():
            if self.clock() - heard < SILENCE_SECONDS:
                alerts += reported
            elif node in self._reports:
                advice = "Read its log, and start it again. The order goes on from where it was."
                alerts.append(Alert(node, f"The node {node} has stopped.", advice, error=True))
            elif not (self.simulated and node == "machine_bridge"):  # sim_floor plays the PLCs
                advice = "It may still be starting. If this stays, read its log."
                alerts.append(Alert(node, f"The node {node} has not reported yet.", advice))
        return list(dict.fromkeys(alerts))  # every node of a host reports a step of its clock

    def actor(self, name: str) -> Actor:
        state = self.state
        if not state.factory:
            raise HTTPException(503, NO_ANSWER)
        for actor in (*state.agents, *state.machines):
            if actor.name == name:
                return actor
        raise HTTPException(404, f"There is no '{name}' in this crew.")

    async def report(self, event: FloorEvent) -> None:
        """Returns once the state shows the event's effect, which may have been so already."""
        began = next_send = time.monotonic()
        while not self._shows(event):
            if time.monotonic() - began > EFFECT_SECONDS:
                raise HTTPException(503, self.state.halted or NO_ANSWER)
            if time.monotonic() >= next_send:
                self._send(event)
                next_send += _RESEND_SECONDS
            await asyncio.sleep(_LOOK_SECONDS)

    def _shows(self, event: FloorEvent) -> bool:
        actor = self.actor(event.actor)
        match event.kind:
            case "done":
                return all(command.id != event.command_id for command in self.state.commands)
            case "failed":
                return event.reason in actor.holds and actor.status == "out"
            case "leaving":
                return event.reason in actor.holds
            case "back":
                holds = {*actor.holds} - {LOAD_HOLD}  # which only a word on the carrier lifts
                return event.reason not in holds if event.reason else not holds
            case "seen" | "has_load":
                return is_shown(self.state, event)
        return actor.signed_in == (event.kind == "sign_in")
