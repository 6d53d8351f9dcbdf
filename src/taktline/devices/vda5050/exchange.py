"""Hands each message from the broker to its vehicle's link, and counts those that are not used."""

from __future__ import annotations

import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Protocol

from taktline.control.records import Alert
from taktline.devices.vda5050.link import VehicleLink
from taktline.devices.vda5050.messages import KINDS, MAX_BYTES
from taktline.devices.vda5050.mqtt import Hear
from taktline.devices.vda5050.settings import DEFAULT_PREFIX

_FLAWS = ("malformed", "oversized", "foreign", "stale", "overflowing")
_OWN_TOPICS = ("factsheet", "visualization")
_BACKLOG = 64  # messages kept for one vehicle between two steps. The oldest are dropped
_GRACE_SECONDS = 3.0  # for the first connection


class Connection(Protocol):
    problem: str
    advice: str
    sessions: int

    @property
    def broker(self) -> object: ...

    def open(self, topics: Sequence[str], hear: Hear) -> None: ...

    def publish(self, topic: str, payload: bytes) -> None: ...


class Exchange:
    """`vehicles` has each robot's MANUFACTURER/SERIAL, and `links` is by robot too."""

    def __init__(
        self,
        connection: Connection,
        vehicles: Mapping[str, str],
        counters: Counter[str],
        answer_timeout: float,
        prefix: str = DEFAULT_PREFIX,
        now: Callable[[], float] = time.monotonic,
        more_topics: Sequence[str] = (),
    ) -> None:
        self.connection, self._counters, self._now, self._began = connection, counters, now, now()
        self.links = {
            robot: VehicleLink(f"{prefix}/{name}", connection.publish, answer_timeout, now)
            for robot, name in vehicles.items()
        }
        self._inboxes: dict[str, deque[tuple[str, bytes | None, bool]]] = {
            link.topic: deque(maxlen=_BACKLOG) for link in self.links.values()
        }
        self.other_vehicles: deque[str] = deque(maxlen=20)  # the topics of other vehicles
        self._session = 0
        for flaw in _FLAWS:
            counters[f"messages_{flaw}"] += 0  # the other thread must add no key
        topics = [f"{prefix}/+/+/state", f"{prefix}/+/+/connection", *more_topics]
        topics += (f"{own}/{name}" for own in self._inboxes for name in _OWN_TOPICS)
        connection.open(topics, self._hear)

    def poll(self) -> None:
        connection = self.connection
        problem, session = connection.problem, connection.sessions
        outage = f"no connection to the broker {connection.broker}" if problem else ""
        for link in self.links.values():
            if session != self._session or outage:
                link.lose_touch()
            link.outage, inbox = outage, self._inboxes[link.topic]
            for _ in range(len(inbox)):
                if flaw := link.take(*inbox.popleft()):
                    self._counters[f"messages_{flaw}"] += 1
        self._session = session

    def alerts(self) -> Iterator[Alert]:
        connection = self.connection
        if connection.problem and self._now() - self._began > _GRACE_SECONDS:
            text = f"The broker {connection.broker} cannot be used: {connection.problem}."
            text += " Each vehicle stops at the end of its base."
            yield Alert("broker", text, connection.advice, error=True)

    def _hear(self, topic: str, payload: bytes, retained: bool) -> None:
        vehicle, _, name = topic.rpartition("/")
        inbox = self._inboxes.get(vehicle)
        if inbox is None or name not in KINDS:
            self._counters["messages_foreign"] += 1
            self.other_vehicles.extend([vehicle] * (name == "connection"))
        else:
            self._counters["messages_overflowing"] += len(inbox) == _BACKLOG
            inbox.append((name, payload if len(payload) <= MAX_BYTES else None, retained))
