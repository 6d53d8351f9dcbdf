"""A floor on which things go wrong. Its draws stay here, so no planner can see them coming."""

from __future__ import annotations

import heapq
import itertools
import math
import random
from collections import Counter
from collections.abc import Callable
from functools import partial

from taktline.engine import Engine, State
from taktline.factory.schema import Breakdown, Disturbances, Incident

# Random breakdowns never end, so they alone must not keep a dead line waiting.
_SCRIPTED, _RANDOM = range(2)


class DisturbedFloor:
    """Reports activities late or early, and breaks and repairs agents and machines.

    Every agent and machine has streams of its own, so two planners meet the same failures.
    """

    def __init__(self, engine: Engine, state: State, disturbances: Disturbances, seed: int) -> None:
        self._engine, self._state, self._seed = engine, state, seed
        self._sigma = math.sqrt(math.log1p(disturbances.duration_noise**2))
        self._agenda: list[tuple[int, int, int, Callable[[], object]]] = []
        self._order = itertools.count()
        self._streams: dict[str, random.Random] = {}
        self._ends: dict[int, tuple[str, int]] = {}  # by activity: its actor and true end
        self._absences: Counter[str] = Counter()
        self._down_since: dict[str, int] = {}
        rates = disturbances.breakdowns
        able = {agent.name: agent.type for agent in engine.crew if agent.kind != "carrier"}
        for name in (*able, *engine.factory.machines):
            if rate := rates.get(name) or rates.get(able.get(name, "")):
                self._plan_breakdown(name, rate, 0)
        for incident in disturbances.incidents:
            self._plan_incident(incident)

    def next_tick(self, line_is_alive: bool) -> int | None:
        """When the floor next does something that could matter."""
        self._time_new_activities()
        ticks = [end for actor, end in self._ends.values() if actor not in self._down_since]
        if self._agenda and (line_is_alive or any(e[2] == _SCRIPTED for e in self._agenda)):
            ticks.append(self._agenda[0][0])
        return min(ticks, default=None)

    def act(self, tick: int) -> None:
        """Reports what ends at that tick."""
        for activity, (actor, end) in list(self._ends.items()):
            if end <= tick and actor not in self._down_since:
                del self._ends[activity]
                self._engine.finish(self._state, activity, tick)

    def strike(self, tick: int) -> bool:
        """Applies the incidents that are due. True if there were any."""
        due = bool(self._agenda) and self._agenda[0][0] <= tick
        while self._agenda and self._agenda[0][0] <= tick:
            heapq.heappop(self._agenda)[3]()
        return due

    def _stream(self, purpose: str) -> random.Random:
        if purpose not in self._streams:
            self._streams[purpose] = random.Random(f"{self._seed}/{purpose}")
        return self._streams[purpose]

    def _time_new_activities(self) -> None:
        ends = {key: end for key, end in self._ends.items() if end[0] in self._down_since}
        for activity in self._engine.activities(self._state):
            if activity.id in self._ends:
                ends[activity.id] = self._ends[activity.id]
                continue
            # Log-normal with a mean of 1, and rounded at random, so noise adds no time on average.
            stream = self._stream(f"duration/{activity.actor}/{activity.job}")
            factor = stream.lognormvariate(-(self._sigma**2) / 2, self._sigma)
            ticks = int((activity.due - activity.started) * factor + stream.random())
            ends[activity.id] = (activity.actor, activity.started + ticks)
        self._ends = ends

    def _later(self, tick: int, action: Callable[[], object], source: int = _SCRIPTED) -> None:
        heapq.heappush(self._agenda, (tick, next(self._order), source, action))

    def _plan_breakdown(self, name: str, rate: Breakdown, since: int) -> None:
        stream = self._stream(f"breakdown/{name}")
        tick = since + 1 + int(stream.expovariate(1 / rate.every))
        lasts = 1 + int(rate.lasts * stream.uniform(0.5, 1.5))

        def fail() -> None:
            self._stop(name, at_once=True, lasts=lasts, expected=rate.lasts)
            self._plan_breakdown(name, rate, tick + lasts)

        self._later(tick, fail, _RANDOM)

    def _plan_incident(self, incident: Incident) -> None:
        name = incident.leave or incident.fail or incident.join
        if incident.grow:
            self._later(incident.at, partial(self._engine.grow_order, self._state, incident.grow))
        elif name not in (*self._engine.agent_names, *self._engine.factory.machines):
            return  # not in a crew of this size
        elif incident.join:
            self._stop(incident.join, at_once=True, lasts=incident.at, expected=incident.at)
        else:
            lasts = incident.lasts
            self._later(incident.at, partial(self._stop, name, bool(incident.fail), lasts, lasts))

    def _stop(self, name: str, at_once: bool, lasts: int | None, expected: int | None) -> None:
        engine, now = self._engine, self._engine.now(self._state)
        back_at = None if expected is None else now + expected
        self._absences[name] += 1
        if name in engine.factory.machines:
            self._time_new_activities()
            self._down_since.setdefault(name, now)
            engine.stop_machine(self._state, name, back_at)
        else:
            agent = engine.agent_names.index(name)
            engine.withdraw(self._state, agent, at_once=at_once, back_at=back_at)
        if lasts is not None:
            self._later(now + lasts, partial(self._resume, name))

    def _resume(self, name: str) -> None:
        self._absences[name] -= 1
        if self._absences[name]:
            return
        if name not in self._down_since:
            self._engine.restore(self._state, self._engine.agent_names.index(name))
            return
        lost = self._engine.now(self._state) - self._down_since.pop(name)
        self._ends = {
            key: (actor, end + lost * (actor == name)) for key, (actor, end) in self._ends.items()
        }
        self._engine.restart_machine(self._state, name)
