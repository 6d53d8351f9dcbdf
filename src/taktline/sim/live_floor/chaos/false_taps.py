"""Under chaos, a worker taps Done too early, with false counts, or after being stopped."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable, Generator
from dataclasses import replace
from typing import TYPE_CHECKING

from taktline.control.records import SUPERVISOR_ASKED, Actor, Command, FactoryState, FloorEvent

if TYPE_CHECKING:
    from taktline.engine import Activity

_LATER_STEPS = (3, 10)  # the fewest and the most from one such tap to the next

# Yields what to report, and is sent each new state.
Script = Generator[list[FloorEvent], FactoryState, None]


class FalseTaps:
    """The floor stands still until the record is put right, and is judged by it again from then on.

    `carry_out` does a step as it was reported, and `activity_of` tells which parts it is for.
    """

    def __init__(
        self,
        seed: int,
        counters: Counter[str],
        carry_out: Callable[[Command, FloorEvent], None],
        activity_of: Callable[[Command], Activity | None],
    ) -> None:
        self.reports: list[FloorEvent] = []
        self._random, self._counters = random.Random(f"{seed}/taps"), counters
        self._carry_out, self._activity_of = carry_out, activity_of
        self._steps_to_go, self._is_late = self._random.randint(1, 3), self._random.random() < 0.5
        self._script: Script | None = None
        self._seen: set[str] = set()

    @property
    def is_playing(self) -> bool:
        return self._script is not None

    def strike(self, state: FactoryState) -> None:
        """Call it when the floor has nothing else to report."""
        people = {a.name: a for a in state.agents if a.kind == "human" and not a.signed_in}
        steps = [c for c in state.commands if c.kind == "work" and c.actor in people]
        new, self._seen = [c for c in steps if c.id not in self._seen], {c.id for c in steps}
        for command in new:
            person = people[command.actor]
            self._steps_to_go -= 1
            if self._steps_to_go <= 0 and not (command.carrier or person.holds or person.notice):
                self._steps_to_go = self._random.randint(*_LATER_STEPS)
                self._is_late = not self._is_late
                self._counters.update(
                    ("faults_injected", "late_taps" if self._is_late else "wrong_taps")
                )
                self._script = (self._late if self._is_late else self._wrong)(command)
                self.reports = next(self._script)
                return

    def follow(self, state: FactoryState) -> None:
        try:
            self.reports = self._script.send(state) if self._script else []
        except StopIteration:
            self._script, self.reports = None, []

    def _wrong(self, command: Command) -> Script:
        name, activity = command.actor, self._activity_of(command)
        done = FloorEvent("done", name, command.id)
        if command.pieces > 1 and len(command.parts) == 1:
            good = self._random.randrange(command.pieces)
            scrap = self._random.randint(0, min(command.pieces - good, 5))
            done = replace(done, good=good, scrap=scrap)
            self._counters["false_counts"] += 1
        state = yield from _until_gone(command, done)
        if _person(state, name).last_done_id != command.id:
            return  # it was called off first
        while _person(state, name).last_done_id == command.id:
            state = yield [FloorEvent("take_back", name, command.id)]
        if not _person(state, name).notice.endswith(SUPERVISOR_ASKED):
            return
        if activity is None or activity.cue != "load":
            self._carry_out(command, done)  # nobody can undo what followed, so it is made true
            return
        put = [
            FloorEvent("put_part", key=f"{command.id} {n}", part=part.name, step=part.step)
            for n, part in enumerate(activity.parts)
        ]
        # The hold shows when the corrections before it are in.
        yield from _hold(FloorEvent("leaving", name, reason="operator"), put)
        yield from _lift(name)

    def _late(self, command: Command) -> Script:
        name = command.actor
        stop = FloorEvent("failed", name, command.id, "operator")
        state = yield from _until_gone(command, stop)
        before, done = _person(state, name).notice, FloorEvent("done", name, command.id)
        while _person(state, name).notice == before:
            state = yield [done]
        if not _person(state, name).notice.endswith(SUPERVISOR_ASKED):
            self._carry_out(command, done)  # otherwise it is undone, for the stand-in to do
        yield from _lift(name)


def _person(state: FactoryState, name: str) -> Actor:
    return next(agent for agent in state.agents if agent.name == name)


def _until_gone(
    command: Command, event: FloorEvent
) -> Generator[list[FloorEvent], FactoryState, FactoryState]:
    """Also waits until the planner has acted on that."""
    state = yield [event]
    while any(other.id == command.id for other in state.commands):
        state = yield [event]
    while state.deciding:
        state = yield []
    return state


def _hold(hold: FloorEvent, before: list[FloorEvent]) -> Script:
    while hold.reason not in _person((yield [*before, hold]), hold.actor).holds:
        pass


def _lift(name: str) -> Script:
    while "operator" in _person((yield [FloorEvent("back", name, reason="operator")]), name).holds:
        pass
