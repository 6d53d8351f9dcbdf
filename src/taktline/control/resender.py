"""Says each report again, once a second, for as long as the state does not show it."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable

from taktline.control.records import FloorEvent

_REPEAT_SECONDS = 1.0


class Resender:
    def __init__(
        self, send: Callable[[FloorEvent], object], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._send, self._clock = send, clock
        self._repeat_at: dict[FloorEvent, float] = {}

    def is_new(self, event: FloorEvent) -> bool:
        return event not in self._repeat_at

    def insist(self, events: Iterable[FloorEvent]) -> None:
        """Give it all that is still to be reported, as often as you like."""
        now = self._clock()
        self._repeat_at = {event: self._repeat_at.get(event, now) for event in events}
        for event, due in self._repeat_at.items():
            if due <= now:
                self._repeat_at[event] = now + _REPEAT_SECONDS
                self._send(event)
