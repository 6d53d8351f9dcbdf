"""Reads a PLC so that what comes back can be trusted: whole, and from a program that runs."""

from __future__ import annotations

import asyncio
import time

from taktline.devices.plc.link import BadValueError, Link, LinkError, Reading

POLL_SECONDS = 0.1
_MOST_READINGS = 5


class Poller:
    """Make a new one for each connection. A heartbeat that is still for `timeout` is an error."""

    def __init__(self, link: Link, timeout: float) -> None:
        self._link, self._timeout = link, timeout
        self._last: Reading | None = None
        self.beat_at = time.monotonic()  # when `alive` was last seen to change

    async def first_reading(self) -> Reading:
        """Waits for a heartbeat, since a PLC in STOP still answers."""
        connected_at = self.beat_at
        while True:
            reading = await self.read()
            if self.beat_at > connected_at:
                return reading
            await asyncio.sleep(POLL_SECONDS)

    async def read(self) -> Reading:
        """A request can straddle a scan, so a change counts once two readings agree on it."""
        for _ in range(_MOST_READINGS):
            before, self._last = self._last, await self._link.read()
            if before and before.alive != self._last.alive:
                self.beat_at = time.monotonic()
            elif before and time.monotonic() - self.beat_at > self._timeout:
                advice = "Put the PLC in RUN, and check that its program counts `alive` up."
                raise LinkError("Its PLC answers, but its heartbeat stands still.", advice)
            if before and before.agrees_with(self._last):
                return self._last
        advice = "Check that the factory file names the right nodes or registers."
        raise BadValueError("Its PLC's signals change with every reading.", advice)
