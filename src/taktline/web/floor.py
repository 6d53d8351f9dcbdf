"""The pages' link to the running stack: what it last said, and the services that it offers."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from fastapi import HTTPException

from taktline.control.displays.agent_places import AgentPlaces
from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.displays.robot_paths import RobotPaths
from taktline.control.records import (
    Actor,
    Alert,
    FactoryState,
    FloorEvent,
    LooseEnds,
    OrderBoard,
)
from taktline.web.predictions import Predictions

SILENCE_SECONDS = 8.0
SUPERVISOR = "supervisor"  # whom the journal names for what is entered on the page

NO_ANSWER = "The state aggregator does not answer. Check that it is running."
_NO_PLANNER = "The planner does not answer. Check that it is running, and ask again."
_SLOW_PLANNER = "The planner has not worked it out yet. Ask again in a moment."
_JOURNAL_FAULT = "The journal "  # how the message of every JournalError begins


@dataclass(frozen=True)
class Reply:
    accepted: bool
    message: str
    value: Any  # the rest of the service's answer, as records


Service = Literal[
    "manage",
    "submit",
    "amend",
    "quote",
    "what_if",
    "whole_plan",
    "work_lists",
    "enter",
    "manage_floor",
    "manage_future",
    "manage_pins",
    "report",
    "update",
]
_OF_THE_PLANNER = ("quote", "what_if", "whole_plan", "work_lists")
# Takes a service and the fields of its request, as records. It blocks; None is no answer.
Call = Callable[[Service, dict[str, Any]], Reply | None]
# A node that is needed may be absent if this other node does its job.
_STANDS_IN = {"machine_bridge": "sim_floor", "nav2_bridge": "vda5050_bridge"}


class Floor:
    """The node's thread replaces whole values here, and the server's thread reads them."""

    def __init__(
        self,
        floor_layout: FloorLayout,
        agents: Iterable[str],
        call: Call,
        needed_nodes: Iterable[str] = (),
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.factory, self.floor_layout = floor_layout.factory, floor_layout
        self.agent_places = AgentPlaces(floor_layout, agents, clock)
        self.robot_paths = RobotPaths(clock)
        self._call, self.clock = call, clock
        self.board, self.predictions = OrderBoard(), Predictions(clock)
        self.state = FactoryState()
        self.loose_ends = LooseEnds()
        self._state_heard = -SILENCE_SECONDS
        self._needed = dict.fromkeys(needed_nodes, clock())
        self._reports: dict[str, tuple[float, Sequence[Alert]]] = {}

    def see_state(self, state: FactoryState) -> None:
        self.predictions.see_state(state)
        self.state, self._state_heard = state, self.clock()

    def see_loose_ends(self, ends: LooseEnds) -> None:
        self.loose_ends = ends

    def see_board(self, board: OrderBoard) -> None:
        self.predictions.see_board(board)
        self.board = board

    def see_health(self, node: str, alerts: Sequence[Alert]) -> None:
        self._reports = self._reports | {node: (self.clock(), alerts)}

    @property
    def live(self) -> bool:
        return self.clock() - self._state_heard < SILENCE_SECONDS

    @property
    def simulated(self) -> bool:
        return "sim_floor" in self._reports

    def node_alerts(self) -> list[Alert]:
        """What the nodes report now, and which of them have fallen silent."""
        alerts: list[Alert] = []
        reports = {node: (since, ()) for node, since in self._needed.items()} | self._reports
        for node, (heard, reported) in reports.items():
            if self.clock() - heard < SILENCE_SECONDS:
                alerts += reported
            elif node in self._reports:
                advice = (
                    "The demo and the launch files start it again within 30 s. If this stays, "
                    "read its log, end it with kill -9, and start it. The work goes on from where "
                    "it was."
                )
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
        return self.accepted(service, request).value

    def report(self, event: FloorEvent) -> str:
        """Blocks until the journal holds the effect. Gives what the aggregator says of it."""
        return self.accepted("report", {"event": event}).message

    def accepted(self, service: Service, request: dict[str, Any]) -> Reply:
        """A page sends again after a 503, and gives up after a 409."""
        if (reply := self._call(service, request)) is None:
            heard, _ = self._reports.get("ebq_planner", (-math.inf, ()))
            why = _SLOW_PLANNER if self.clock() - heard < SILENCE_SECONDS else _NO_PLANNER
            raise HTTPException(503, why if service in _OF_THE_PLANNER else NO_ANSWER)
        if not reply.accepted:
            # A journal's fault will pass. The answer may come before the state that shows it.
            is_temporary = self.state.halted or reply.message.startswith(_JOURNAL_FAULT)
            raise HTTPException(503 if is_temporary else 409, reply.message)
        return reply
