"""Checks each event from the floor, and lets through only those that mean something now."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

from taktline.engine import Engine
from taktline.live.aggregation import loads
from taktline.live.aggregation.holds import note_hold
from taktline.live.aggregation.line import Line
from taktline.live.records import FloorEvent

_HOLD_KINDS = ("failed", "leaving", "back")
_SIGN_KINDS = ("sign_in", "sign_out")


class Intake:
    def __init__(self, engine: Engine, reject: Callable[[FloorEvent], str | None]) -> None:
        self._reject = reject
        self._areas = engine.factory.areas
        self._kinds: dict[str, str] = dict.fromkeys(engine.factory.machines, "machine")
        self._kinds |= {agent.name: agent.kind for agent in engine.crew}
        self._lately_done: deque[str] = deque(maxlen=500)

    def apply(self, line: Line, event: FloorEvent, tick: int) -> str | None:
        """None if it took effect. Otherwise: repeated, late, out_of_order, unknown or invalid."""
        if event.kind == "done":
            if flaw := self._command_flaw(line, event):
                return flaw
            line.finish(event.command_id, tick)
            self._lately_done.append(event.command_id)
            return None
        if event.kind == "reject":
            flaw = self._command_flaw(line, event)
            just_ended = flaw == "repeated" and line.parts_of(event.command_id)
            return self._reject(event) if flaw is None or just_ended else flaw
        if event.actor not in self._kinds:
            return "unknown"
        if event.kind in _HOLD_KINDS:
            return self._hold(line, event, tick)
        if event.kind == "seen":
            if event.area not in self._areas:
                return "unknown"
            if self._kinds[event.actor] == "carrier":
                line.catch_up(tick)
                return loads.place(line, event.actor, event.area)
            return None if line.relocate(event.actor, event.area) else "late"
        if event.kind == "has_load":
            return loads.confirm_holder(line, event.actor)
        if event.kind not in _SIGN_KINDS or self._kinds[event.actor] != "human":
            return "invalid"
        if (event.actor in line.shop.signed_in) == (event.kind == "sign_in"):
            return "repeated"
        line.shop.signed_in ^= {event.actor}
        return None

    def _hold(self, line: Line, event: FloorEvent, tick: int) -> str | None:
        if self._kinds[event.actor] == "carrier":
            return "invalid"
        about_a_command = event.kind == "failed" and event.command_id
        flaw = self._command_flaw(line, event) if about_a_command else None
        if flaw:
            return flaw
        if event.kind == "failed":
            line.catch_up(tick)  # or what has just been reported would be called off, and redone
        if flaw := note_hold(line.shop, event):
            return flaw
        loads.apply_holds(line, event.actor, event.area if event.kind == "failed" else "")
        return None

    def _command_flaw(self, line: Line, event: FloorEvent) -> str | None:
        doer = line.doer(event.command_id)
        if doer is not None:
            return None if event.actor in ("", doer) else "invalid"
        if event.command_id in self._lately_done:
            return "repeated"
        return "late" if event.command_id.startswith(f"{line.shop.token}-") else "unknown"
