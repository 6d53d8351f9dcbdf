"""A door behind a PLC. Its connection lives on a thread of its own."""

from __future__ import annotations

import asyncio
import threading
from collections import deque

from taktline.devices.fleet.doors import Report
from taktline.devices.plc.bridge import make_link
from taktline.devices.plc.link import LinkError, unreachable
from taktline.devices.plc.polling import POLL_SECONDS, Poller
from taktline.factory import Factory

_RETRY_SECONDS = 1.0


class PlcDoorLink:
    def __init__(self, factory: Factory, name: str) -> None:
        plc = factory.doors[name].plc
        assert plc, "the door has no PLC"
        self._plc, self._link = plc, make_link(factory, ("doors", name, "plc"), plc)
        self._error = unreachable(plc.address)
        self._request: int | None = None  # until it is asked, the PLC keeps the last bridge's
        self._latest: deque[Report] = deque(maxlen=1)
        self._closing = False
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)
        self._thread.start()

    @property
    def silence(self) -> tuple[str, str]:
        return self._error.problem, self._error.advice

    def ask(self, request: int) -> None:
        self._request = request

    def read(self) -> Report | None:
        return self._latest.pop() if self._latest else None

    def close(self) -> None:
        """The request stays, since a robot may be in the doorway."""
        self._closing = True
        self._thread.join(timeout=2.0)

    async def _serve(self) -> None:
        while not self._closing:
            try:
                await self._link.connect()
                await self._poll()
            except LinkError as error:
                self._error = error
            await self._link.close()
            await asyncio.sleep(_RETRY_SECONDS * (not self._closing))

    async def _poll(self) -> None:
        poller = Poller(self._link, self._plc.timeout)
        while not self._closing:
            before = poller.beat_at
            reading, request = await poller.read(), self._request
            if request is not None and request != reading.request:
                await self._link.write({"request": request})
            if poller.beat_at > before:  # a PLC in STOP still answers
                fault = self._plc.fault_words(reading.fault) if reading.fault else ""
                self._latest.append(Report(reading.opened, fault))
                self._error = unreachable(self._plc.address)
            await asyncio.sleep(POLL_SECONDS)
