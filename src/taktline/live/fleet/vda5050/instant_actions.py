"""Sends instant actions until a vehicle's state shows their effect, but not for ever."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from taktline.live.fleet.vda5050.link import VehicleLink
from taktline.live.fleet.vda5050.messages import State
from taktline.live.fleet.vda5050.order import MOST_SENDS

_RESEND_SECONDS = 1.5


@dataclass
class _Request:
    id: str
    sent_at: float
    states: int  # that the vehicle had sent by then
    sends: int = 1
    listed: bool = False


class InstantActions:
    """`patience` is the seconds that one may run."""

    def __init__(self, link: VehicleLink, patience: float) -> None:
        self._link, self._patience = link, patience
        self._requests: dict[str, _Request] = {}
        self.failures: dict[str, str] = {}  # by type, for as long as it is wanted

    @property
    def pending(self) -> bool:
        return len(self._requests) > len(self.failures)

    def start_afresh(self) -> None:
        self._requests, self.failures = {}, {}

    def forgive(self) -> None:
        """Those that have failed are tried again."""
        self._requests = {k: own for k, own in self._requests.items() if k not in self.failures}
        self.failures = {}

    def insist(self, wanted: Sequence[str], state: State) -> None:
        """Give it the type of each action whose effect the state lacks."""
        link = self._link
        self._requests = {kind: own for kind, own in self._requests.items() if kind in wanted}
        self.failures = {kind: why for kind, why in self.failures.items() if kind in wanted}
        for kind in wanted:
            if kind not in self._requests:
                self._requests[kind] = _Request(link.new_id("now"), link.now(), link.states)
                link.send_action(kind, self._requests[kind].id)
            elif kind not in self.failures:
                self._follow(kind, self._requests[kind], state)

    def _follow(self, kind: str, request: _Request, state: State) -> None:
        link = self._link
        action, why = state.action(request.id), state.why_failed(request.id)
        request.listed |= bool(action or why)
        waited = link.now() - request.sent_at
        if action and not action.ended:
            if state.paused:  # a cancel cannot end until the vehicle may drive to its next node
                request.sent_at = link.now()
            elif waited > self._patience:
                self.failures[kind] = f"it still runs after {self._patience:g} s"
        elif waited < _RESEND_SECONDS or link.states == request.states:
            return
        elif request.sends >= MOST_SENDS:
            self.failures[kind] = why or "it has no effect"
        else:
            # One that was lost is sent unchanged. One that has ended is tried anew.
            request.id = link.new_id("now") if request.listed else request.id
            request.sent_at, request.states, request.listed = link.now(), link.states, False
            request.sends += 1
            link.send_action(kind, request.id)
