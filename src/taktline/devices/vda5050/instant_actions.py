"""Sends instant actions until a vehicle's state shows their effect, but not for ever."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from taktline.devices.vda5050.ids import INSTANT
from taktline.devices.vda5050.link import VehicleLink
from taktline.devices.vda5050.messages import State
from taktline.devices.vda5050.order import MOST_SENDS

STOPS = ("cancelOrder", "startPause", "stopPause")  # these are tried whatever a factsheet lists
_RESEND_SECONDS = 1.5


@dataclass
class _Request:
    id: str
    sent_at: float
    states: int  # how many the vehicle had sent by then
    sends: int = 1
    listed: bool = False


def _runs(request: _Request, state: State) -> bool:
    action = state.action(request.id)
    return action is not None and not action.ended


class InstantActions:
    """One may run for `timeout` seconds."""

    def __init__(self, link: VehicleLink, timeout: float) -> None:
        self._link, self._timeout = link, timeout
        self._requests: dict[str, _Request] = {}
        self.failures: dict[str, str] = {}  # by type, for as long as it is wanted
        self._out_of_touch = False

    @property
    def pending(self) -> bool:
        """Whether one should show its effect soon. Those that run wait for a pause to end."""
        state = self._link.state
        return any(
            kind not in self.failures and not (state and state.paused and _runs(own, state))
            for kind, own in self._requests.items()
        )

    def is_listed(self, kind: str, state: State) -> bool:
        return kind in self._requests and state.action(self._requests[kind].id) is not None

    def lose_touch(self) -> None:
        self._out_of_touch = True

    def retry_failed(self) -> None:
        self._requests = {k: own for k, own in self._requests.items() if k not in self.failures}
        self.failures = {}

    def insist(self, wanted: Sequence[str], state: State) -> None:
        """Give it the type of each action whose effect the state lacks."""
        link = self._link
        self._requests = {kind: own for kind, own in self._requests.items() if kind in wanted}
        if self._out_of_touch:
            # One that it does not list was lost, or it has restarted. To send the others afresh
            # after each gap would fill its list.
            self._requests = {k: own for k, own in self._requests.items() if state.action(own.id)}
            for request in self._requests.values():
                request.sent_at = link.now()
            self._out_of_touch = False
        self.failures = {kind: why for kind, why in self.failures.items() if kind in self._requests}
        for kind in wanted:
            if kind not in STOPS and not link.factsheet.offers(kind):
                self.failures[kind] = "its factsheet does not list that instant action"
            elif kind not in self._requests:
                self._requests[kind] = _Request(link.new_id(INSTANT), link.now(), link.states)
                link.send_action(kind, self._requests[kind].id)
            elif kind not in self.failures:
                self._follow(kind, self._requests[kind], state)

    def _follow(self, kind: str, request: _Request, state: State) -> None:
        link = self._link
        action, why = state.action(request.id), state.why_failed(request.id)
        request.listed |= bool(action or why)
        waited = link.now() - request.sent_at
        if _runs(request, state):
            if state.paused:  # a cancel cannot end until the vehicle may drive to its next node
                request.sent_at = link.now()
            elif waited > self._timeout:
                self.failures[kind] = f"it still runs after {self._timeout:g} s"
        elif waited < _RESEND_SECONDS or link.states == request.states:
            return
        elif request.sends >= MOST_SENDS:
            self.failures[kind] = why or "it has no effect"
        else:
            # One that was lost is sent unchanged. One that has ended is tried anew.
            request.id = link.new_id(INSTANT) if request.listed else request.id
            request.sent_at, request.states, request.listed = link.now(), link.states, False
            request.sends += 1
            link.send_action(kind, request.id)
