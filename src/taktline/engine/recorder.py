"""Turns a sequence of states into the spans of a schedule."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from taktline.engine.changes import ChangeFinder
from taktline.engine.records.state import State
from taktline.engine.views.plant import PartRef
from taktline.engine.views.reader import Activity, StateReader

_MOST_READ_WHOLE = 12  # agents and machines; among more, it pays to find those that have changed


@dataclass(frozen=True)
class Span:
    """A stretch of ticks in which an agent or a machine did one thing."""

    actor: str
    job: str | None  # the task or the operation
    doing: str  # move, pick_up, put_down, setup, work, wait, parked, out, off (shift) or down
    start: int
    end: int
    parts: tuple[PartRef, ...] = ()  # for guarded work, one without a name that tells the order
    team: tuple[str, ...] = ()  # the people, robots and tools of a step or a move on a route


# The job, what is done in it, to what, and by whom.
_Doing = tuple[str | None, str, tuple[PartRef, ...], tuple[str, ...]]


def _doing(activity: Activity | None) -> tuple[str, tuple[str, ...]]:
    if activity is None:
        return "wait", ()
    return "setup" if activity.cue == "change_over" else activity.kind, activity.team


class Recorder:
    """Show it every state in which something may have changed, in order of time."""

    def __init__(self, reader: StateReader) -> None:
        self._reader = reader
        self._closed: list[Span] = []
        self._open: dict[str, tuple[_Doing, int]] = {}
        self._work: dict[str, Activity | None] = {}  # by agent. Of a team, only its leader has any
        self._now = 0
        self._admitted: dict[int | None, tuple[PartRef, ...]] = {None: ()}  # by order id
        is_large = len(reader.crew) + len(reader.factory.machines) > _MOST_READ_WHOLE
        self._finder = ChangeFinder(reader) if is_large else None

    def observe(self, state: State) -> None:
        self._now = self._reader.now(state)
        changes = self._finder.since(state) if self._finder else None
        admitted = self._admitted_order(state)
        agents = self._reader.agents(state, changes.agents if changes else None)
        self._work |= {agent.name: agent.activity for agent in agents}
        shared = [own for own in self._work.values() if own and own.cue and own.kind == "work"]
        for agent in agents:
            if agent.status != "busy":
                status = agent.status if agent.on_shift else "off"
                self._note(agent.name, None if status == "free" else (None, status, (), ()))
            elif agent.kind == "tool" and agent.parts:
                self._note(agent.name, (agent.task, "work", agent.parts, ()))
            else:
                led = (each for each in shared if agent.name in each.team)
                doing, team = _doing(agent.activity or next(led, None))
                self._note(agent.name, (agent.task, doing, agent.parts or admitted, team))
        for name, began in self._reader.operation_starts(state).items():
            if name in self._open and began > self._open[name][1]:
                self._note(name, None)  # an operation just like the last is a span of its own
        for machine in self._reader.machines(state, changes.machines if changes else None):
            tended = (each for each in shared if each.station == machine.name and machine.attended)
            doing, team = _doing(machine.activity or next(tended, None))
            doing = "down" if machine.down else "work" if doing == "machine" else doing
            idle = machine.operation is None and not machine.down
            parts = machine.parts or admitted * bool(machine.operation)
            self._note(machine.name, None if idle else (machine.operation, doing, parts, team))

    def spans(self) -> list[Span]:
        """All that has been seen, with what is still going on cut off at the last state."""
        ongoing = [
            Span(actor, *what[:2], since, self._now, *what[2:])
            for actor, (what, since) in self._open.items()
            if since < self._now
        ]
        return sorted(self._closed + ongoing, key=lambda span: span.start)

    def _admitted_order(self, state: State) -> tuple[PartRef, ...]:
        """Guarded work has no parts of its own, so its spans name the order that has the floor."""
        book = self._reader.book
        if (order_id := book.admitted(state)) not in self._admitted:
            (order,) = book.orders(state, book.slots(state, [order_id or 0]))
            (product,) = order.items
            self._admitted[order_id] = (PartRef("", order.id, order.name, product, ""),)
        return self._admitted[order_id]

    def _note(self, actor: str, what: _Doing | None) -> None:
        before, since = self._open.get(actor, (None, 0))
        if what == before:
            return
        if before is not None:
            del self._open[actor]
            if since < self._now:
                self._closed.append(Span(actor, *before[:2], since, self._now, *before[2:]))
        if what is not None:
            self._open[actor] = (what, self._now)


def busy_ticks(spans: list[Span], machines: frozenset[str] = frozenset()) -> Counter[str]:
    """Ticks that each actor was taken. One of `machines` that waits for others is not at work."""
    ticks: Counter[str] = Counter()
    for span in spans:
        if span.doing not in ("out", "off", "down") and (
            span.doing != "wait" or span.actor not in machines
        ):
            ticks[span.actor] += span.end - span.start
    return ticks
