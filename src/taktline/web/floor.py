"""The pages' link to the running stack: what it last said, and the services that it offers."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

from fastapi import HTTPException

from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.displays.floor_news import SILENCE_SECONDS, FloorNews
from taktline.control.records import Actor, FloorEvent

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


class Floor(FloorNews):
    """The node's thread replaces whole values here, and the server's thread reads them."""

    def __init__(
        self,
        floor_layout: FloorLayout,
        agents: Iterable[str],
        call: Call,
        needed_nodes: Iterable[str] = (),
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        super().__init__(floor_layout, agents, needed_nodes, clock)
        self._call = call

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
