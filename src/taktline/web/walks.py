"""Ends the walks that need no tap, when their time is up."""

from __future__ import annotations

import threading
from collections.abc import Callable

from fastapi import HTTPException

from taktline.control.records import Command, FloorEvent
from taktline.web.access import Access
from taktline.web.floor import Floor

_LOOK_SECONDS = 0.05
_RETRY_SECONDS = 1.0


def assume_walks(floor: Floor, access: Access) -> Callable[[], None]:
    """Starts a thread that does so, and returns the function that stops it."""
    stopping = threading.Event()

    def follow() -> None:
        reported: set[str] = set()
        while not stopping.wait(_LOOK_SECONDS):
            walks = _due_walks(floor, access)
            reported &= {walk.id for walk in walks}
            for walk in (walk for walk in walks if walk.id not in reported):
                try:
                    floor.report(FloorEvent("done", walk.actor, walk.id, reason="assumed"))
                    reported.add(walk.id)
                except HTTPException:
                    stopping.wait(_RETRY_SECONDS)

    threading.Thread(target=follow, name="walks", daemon=True).start()
    return stopping.set


def _due_walks(floor: Floor, access: Access) -> list[Command]:
    """Covers only people on a phone. An adapter or a simulator reports the others' steps."""
    state = floor.state
    on_phones = {
        agent.name
        for agent in state.agents
        if agent.signed_in or (access.has_link(agent.name) and not floor.simulated)
    }
    due = (c for c in state.commands if c.may_be_assumed and c.due <= state.tick)
    return [command for command in due if command.actor in on_phones] if floor.live else []
