"""Pushes a page's views to it as server-sent events, each whenever it has changed."""

from __future__ import annotations

import asyncio
import json
import time
from collections import Counter
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import dataclass

from fastapi import HTTPException
from fastapi.responses import StreamingResponse

from taktline.web.access import Access, Holder

MAX_STREAMS_PER_TOKEN = 16
_LOOK_SECONDS = 0.1
_HEARTBEAT_SECONDS = 2.0
_CPU_SHARE = 0.1  # at most, for each feed, so that a large factory's views come less often


@dataclass
class Feed:
    """A view that is made at most once in `seconds`, however many pages follow it."""

    name: str
    make: Callable[[], object]
    seconds: float = 0.0
    blocks: bool = False  # it reads a file, so it runs in a thread
    _event: str = ""
    _due: float = 0.0

    async def event(self) -> str:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + self.seconds
            self._event = await asyncio.to_thread(self._made) if self.blocks else self._made()
        return self._event

    def _made(self) -> str:
        began = time.thread_time()
        data = json.dumps(self.make(), separators=(",", ":"))
        self._due += (time.thread_time() - began) / _CPU_SHARE
        return f"event: {self.name}\ndata: {data}\n\n"


class Streams:
    def __init__(self, access: Access) -> None:
        self.closing = False
        self._access = access
        self._open: Counter[str] = Counter()
        self._followed: dict[str | None, float] = {}
        self._began = time.monotonic()

    def unwatched_seconds(self, worker: str) -> float:
        """How long the worker's page has been closed."""
        return time.monotonic() - self._followed.get(worker, self._began)

    def expect(self, worker: str) -> None:
        """The worker's page is about to open."""
        self._followed[worker] = time.monotonic()

    def respond(self, holder: Holder, feeds: Sequence[Feed]) -> StreamingResponse:
        if self._open[holder.token] >= MAX_STREAMS_PER_TOKEN:
            raise HTTPException(429, "Too many pages are open with this link. Close one.")
        events, unbuffered = self._events(holder, feeds), {"X-Accel-Buffering": "no"}
        return StreamingResponse(events, headers=unbuffered, media_type="text/event-stream")

    async def _events(self, holder: Holder, feeds: Sequence[Feed]) -> AsyncIterator[str]:
        sent: dict[str, str] = {}
        heartbeat = 0.0
        self._open[holder.token] += 1
        try:
            # The count is checked again for streams that were admitted at the same moment.
            admitted = self._open[holder.token] <= MAX_STREAMS_PER_TOKEN
            while admitted and not self.closing and self._access.holder(holder.token):
                now = self._followed[holder.worker] = time.monotonic()
                for feed in feeds:
                    if (event := await feed.event()) != sent.get(feed.name, ""):
                        sent[feed.name] = event
                        yield event
                if now >= heartbeat:
                    heartbeat = now + _HEARTBEAT_SECONDS
                    yield ":\n\n"
                await asyncio.sleep(_LOOK_SECONDS)
        finally:
            self._open[holder.token] -= 1
