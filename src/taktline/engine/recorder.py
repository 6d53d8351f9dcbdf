"""Turns a sequence of states into the spans of a schedule."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from taktline.engine.state import State
from taktline.engine.views import StateReader


@dataclass(frozen=True)
class Span:
    """A stretch of ticks in which an agent or a machine did one thing."""

    actor: str
    job: str | None  # the task or the operation
    doing: str  # move, pick_up, put_down, work, wait, parked, out or down
    start: int
    end: int


class Recorder:
    """Show it every state in which something may have changed, in order of time."""

    def __init__(self, reader: StateReader) -> None:
        self._reader = reader
        self._closed: list[Span] = []
        self._open: dict[str, tuple[tuple[str | None, str], int]] = {}
        self._now = 0

    def observe(self, state: State) -> None:
        self._now = self._reader.now(state)
        for agent in self._reader.agents(state):
            if agent.status == "busy":
                doing: str = agent.activity.kind if agent.activity else "wait"
                self._note(agent.name, (agent.task, doing))
            else:
                self._note(agent.name, None if agent.status == "free" else (None, agent.status))
        for name, began in self._reader.operation_starts(state).items():
            if name in self._open and began > self._open[name][1]:
                self._note(name, None)  # an operation just like the last is a span of its own
        for machine in self._reader.machines(state):
            doing = "down" if machine.down else "work" if machine.activity else "wait"
            idle = machine.operation is None and not machine.down
            self._note(machine.name, None if idle else (machine.operation, doing))

    def spans(self) -> list[Span]:
        """All that has been seen, with what is still going on cut off at the last state."""
        ongoing = [
            Span(actor, *what, since, self._now)
            for actor, (what, since) in self._open.items()
            if since < self._now
        ]
        return sorted(self._closed + ongoing, key=lambda span: span.start)

    def _note(self, actor: str, what: tuple[str | None, str] | None) -> None:
        before, since = self._open.get(actor, (None, 0))
        if what == before:
            return
        if before is not None:
            del self._open[actor]
            if since < self._now:
                self._closed.append(Span(actor, *before, since, self._now))
        if what is not None:
            self._open[actor] = (what, self._now)


def busy_ticks(spans: list[Span], machines: frozenset[str] = frozenset()) -> Counter[str]:
    """Ticks that each actor was taken. One of `machines` that waits for others is not at work."""
    ticks: Counter[str] = Counter()
    for span in spans:
        if span.doing not in ("out", "down") and (
            span.doing != "wait" or span.actor not in machines
        ):
            ticks[span.actor] += span.end - span.start
    return ticks
