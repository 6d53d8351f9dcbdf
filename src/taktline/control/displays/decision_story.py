"""The two decisions in plain words, why that task and why those agents, at a reader's pace."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from taktline.choice_codes import without_code
from taktline.control.displays.floor_layout import FloorLayout, Point
from taktline.control.displays.words import duration, sentence, spaced, title
from taktline.control.records import Assignment, Closure, TaskDecision
from taktline.factory.structure import Agent
from taktline.motion.polygon import clearance

READING_SECONDS, _FADING_SECONDS = 6.0, 3.0
_STEP = 0.2  # metres
_BASES = {
    "finish": "time to finish",
    "start": "planned start",
    "score": "score, higher is better",
    "rank": "place in the rule's order",
}


class Option(NamedTuple):
    words: str
    figure: str
    is_chosen: bool
    path: list[Point]  # of an agent; empty if it is there already, or must go round a zone


class Story(NamedTuple):
    why_task: str
    tasks: list[Option]  # the chosen one first, and then from the best
    why_agents: str
    agents: list[Option]  # the chosen ones first, and then from the nearest


class DecisionStories:
    """Decisions come in bursts, so it tells one at a time, and skips those that have grown old."""

    def __init__(
        self,
        floor_layout: FloorLayout,
        crew: Iterable[Agent],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._floor_layout, self._factory, self._clock = floor_layout, floor_layout.factory, clock
        self._crew = {agent.name: agent for agent in crew}
        self._untold: deque[tuple[float, Assignment]] = deque(maxlen=50)
        self._story: Story | None = None
        self._since = -math.inf

    def see(self, assignment: Assignment) -> None:
        if assignment.decision.task:
            self._untold.append((self._clock(), assignment))

    def current(self, closures: Sequence[Closure] = ()) -> tuple[Story | None, float]:
        """With its freshness, which falls from 1 to 0 once it has been read."""
        now = self._clock()
        if self._untold and now >= self._since + READING_SECONDS:
            fresh = [each for at, each in reversed(self._untold) if now - at <= READING_SECONDS]
            made_at, last = self._untold[-1]
            self._story = self.story_of(max(fresh, key=_interest, default=last), closures)
            self._since = now if fresh else made_at
            self._untold.clear()
        faded = (now - self._since - READING_SECONDS) / _FADING_SECONDS
        return self._story, min(1.0, max(0.0, 1 - faded))

    def story_of(self, assignment: Assignment, closures: Sequence[Closure] = ()) -> Story:
        decision, by = assignment.decision, assignment.chosen_by
        basis = _BASES.get(decision.basis, "it gives no scores")
        if len(decision.alternatives) == 1:
            basis = f"the only choice; {basis}" if decision.basis else "the only choice"
        who = {"planner": "the planner, not SAP", "sap": "SAP"}.get(by, f"the rule {by}")
        why_task = f"Task, by {decision.planner}: {basis}"
        why_agents = f"Agents, by {who}: travel time"
        return Story(
            why_task, self._tasks(decision), why_agents, self._agents(assignment, closures)
        )

    def _tasks(self, decision: TaskDecision) -> list[Option]:
        values = dict(zip(decision.alternatives, decision.values, strict=False))
        # Unlike an alternative, the chosen work also names the parts that share its batch or trip.
        first = next(
            (n for n in decision.alternatives if _is_same(n, decision.task)), decision.task
        )
        others = sorted(
            (name for name in decision.alternatives if name != first),
            key=lambda name: -values.get(name, -math.inf),
        )
        # Like parts of one order would read the same.
        rows = [(self._label(n), self._figure(decision, values.get(n))) for n in (first, *others)]
        return [Option(*row, place == 0, []) for place, row in enumerate(dict.fromkeys(rows))]

    def _label(self, task: str) -> str:
        is_known = task in self._factory.tasks
        return sentence(self._factory.task_label(task) if is_known else spaced(without_code(task)))

    def _figure(self, decision: TaskDecision, value: float | None) -> str:
        if value is None or not math.isfinite(value):
            return {"start": "not planned", "finish": "none found"}.get(decision.basis, "")
        if decision.basis == "start":
            return f"in {self._lasts(-value)}" if value else "now"
        if decision.basis == "rank":
            return str(1 + sum(other > value for other in decision.values))
        return self._lasts(-value) if decision.basis == "finish" else f"{value:.2f}"

    def _agents(self, assignment: Assignment, closures: Sequence[Closure]) -> list[Option]:
        each, chosen = assignment, assignment.agents
        rated = zip(each.candidates, each.distances, each.origins, each.goals, strict=False)
        ways = sorted(rated, key=lambda way: (way[0] not in chosen, way[1]))
        ways = [way for way in ways if way[0] in self._crew]
        # A carrier takes the route of whoever fetches it.
        pullers = {goal: name for name, _, _, goal in ways if name in chosen and self._moves(name)}
        fetched = (
            origin for name, _, origin, _ in ways if name in chosen and not self._moves(name)
        )
        puller = next((pullers[area] for area in fetched if area in pullers), "")
        options = []
        for name, ticks, origin, goal in ways:
            mover, path = name if self._moves(name) else puller, []
            if ticks and mover and {origin, goal} <= self._factory.areas.keys():
                path = self._floor_layout.path(self._crew[mover].type, origin, goal)
            words = title(name)
            # The route graph knows no closures, so its line would not be the way that was timed.
            if path and (zone := self._in_the_way(self._crew[mover], path, closures)):
                words, path = f"{words}, round {spaced(zone)}", []
            options.append(Option(words, self._lasts(ticks), name in chosen, path))
        return options

    def _in_the_way(self, mover: Agent, path: list[Point], closures: Sequence[Closure]) -> str:
        if mover.kind != "robot" or len(path) < 2:
            return ""
        reach = self._factory.agents[mover.type].reach
        steps = (np.linspace(a, b, 2 + int(math.dist(a, b) / _STEP)) for a, b in pairwise(path))
        points = np.vstack(list(steps))
        return next((c.name for c in closures if clearance(c.corners, points).min() < reach), "")

    def _moves(self, agent: str) -> bool:
        return self._crew[agent].kind in ("human", "robot")

    def _lasts(self, ticks: float) -> str:
        return duration(ticks * self._factory.tick_seconds)


def _is_same(alternative: str, task: str) -> bool:
    stem = alternative.removesuffix("]").removesuffix(" ...")
    return alternative == task or (
        stem != alternative and task.startswith((f"{stem} ", f"{stem}]"))
    )


def _interest(assignment: Assignment) -> int:
    """In how many of the two decisions there was something to choose."""
    had_tasks = len(assignment.decision.alternatives) > 1
    return had_tasks + (len(assignment.candidates) > len(assignment.agents))
