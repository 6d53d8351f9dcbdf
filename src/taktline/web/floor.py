"""The pages' link to the running stack: what it last said, and the two ways to tell it things."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from fastapi import HTTPException

from taktline.live.carrier_places import is_shown
from taktline.live.displays.agent_places import AgentPlaces
from taktline.live.displays.floor_layout import FloorLayout
from taktline.live.displays.robot_routes import RobotRoutes
from taktline.live.plant_records import CommandPart, CommandParts, OrderBoard, Predictions
from taktline.live.records import (
    LOAD_HOLD,
    Actor,
    Alert,
    FactoryState,
    FloorEvent,
    LooseEnds,
    Plan,
)

SILENCE_SECONDS = 8.0
EFFECT_SECONDS = 3.0
_RESEND_SECONDS = 1.0
_LOOK_SECONDS = 0.02

NO_ANSWER = "The state aggregator does not answer. Check that it is running."
_NO_QUOTE = "The planner does not answer. Check that it is running, and ask again."
NO_PLANT = "Only a plant takes this. The factory file has no `products`."


@dataclass(frozen=True)
class Reply:
    accepted: bool
    message: str
    value: Any  # the rest of the service's answer, as records


Service = Literal["manage", "submit", "amend", "quote", "enter"]
# Takes a service and the fields of its request, as records. It blocks; None is no answer.
Call = Callable[[Service, dict[str, Any]], Reply | None]
# For a node that is needed, one that does its job too.
_STANDS_IN = {"machine_bridge": "sim_floor", "nav2_bridge": "vda5050_bridge"}


class Floor:
    """The node's thread replaces whole values here, and the server's thread reads them."""

    def __init__(
        self,
        floor_layout: FloorLayout,
        agents: Iterable[str],
        send: Callable[[FloorEvent], None],
        call: Call,
        needed_nodes: Iterable[str] = (),
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.factory, self.floor_layout = floor_layout.factory, floor_layout
        self.agent_places = AgentPlaces(floor_layout, agents, clock)
        self.robot_routes = RobotRoutes(clock)
        self._call, self._send, self.clock = call, send, clock
        self.is_plant = bool(self.factory.products)
        self.board, self.predictions = OrderBoard(), Predictions()
        self._command_parts: dict[str, list[CommandPart]] = {}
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

    def see_board(self, board: OrderBoard) -> None:
        self.board = board

    def see_predictions(self, predictions: Predictions) -> None:
        self.predictions = predictions

    def see_command_parts(self, parts: CommandParts) -> None:
        """They come before their state, so those of the commands that still stand are kept."""
        standing = {command.id for command in self.state.commands}
        kept = {key: known for key, known in self._command_parts.items() if key in standing}
        new: dict[str, list[CommandPart]] = {}
        for part in parts.parts:
            new.setdefault(part.command_id, []).append(part)
        self._command_parts = kept | new

    def parts_of(self, command_id: str) -> list[CommandPart]:
        return self._command_parts.get(command_id, [])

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

    @property
    def actor_names(self) -> list[str]:
        return [actor.name for actor in (*self.state.agents, *self.state.machines)]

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
            elif _STANDS_IN.get(node) not in self._reports:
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

    def ask(self, service: Service, **request: Any) -> Any:
        """Blocks until the answer comes, so call it from a thread."""
        if service != "manage" and not self.is_plant:
            raise HTTPException(409, NO_PLANT)
        if (reply := self._call(service, request)) is None:
            raise HTTPException(503, _NO_QUOTE if service == "quote" else NO_ANSWER)
        if not reply.accepted:
            raise HTTPException(409, reply.message)
        return reply.value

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
