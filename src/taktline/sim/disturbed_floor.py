"""A floor on which things go wrong. Its draws stay here, so no planner can see them coming."""

from __future__ import annotations

import heapq
import itertools
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

from taktline.engine import Activity, Engine, State
from taktline.factory.schema import Disturbances
from taktline.sim.draws import Absence, Draws

# Random breakdowns never end, so they alone must not keep a dead line waiting.
_SCRIPTED, _RANDOM = range(2)


class DisturbedFloor:
    """Reports activities late or early, and breaks and repairs agents and machines."""

    def __init__(self, engine: Engine, state: State, disturbances: Disturbances, seed: int) -> None:
        self._engine, self._state = engine, state
        self._draws = draws = Draws(engine.factory, engine.crew, disturbances, seed)
        self._agenda: list[tuple[int, int, int, Callable[[], object]]] = []
        self._order = itertools.count()
        self._ends: dict[int, tuple[str, int]] = {}  # by activity: its actor and true end
        self._rejects: dict[int, list[str]] = {}  # by activity: the parts that it will spoil
        self.timed_elsewhere: Callable[[Activity], bool] = lambda _: False
        self._absences: Counter[str] = Counter()
        self._down_since: dict[str, int] = {}
        self._breaks_due: list[Absence] = []  # of agents that first end their tasks
        for series in draws.breakdowns():
            self._plan_breakdown(series)
        for absence in draws.late_joiners():
            self._stop(absence)
        for absence in draws.absences():
            self._later(absence.start, partial(self._stop, absence))
        for tick, more in draws.growths():
            self._later(tick, partial(engine.book.grow, state, more))
        for tick, stock, count in draws.deliveries():
            self._later(tick, partial(engine.book.deliver, state, stock, count))

    @property
    def has_a_script(self) -> bool:
        """Whether an incident of the file, or the end of one, is still to come."""
        return any(entry[2] == _SCRIPTED for entry in self._agenda)

    def next_tick(self, line_is_alive: bool) -> int | None:
        """When the floor next does something that could matter."""
        self._time_new_activities()
        ticks = [end for actor, end in self._ends.values() if actor not in self._down_since]
        if self._agenda and (line_is_alive or self.has_a_script):
            ticks.append(self._agenda[0][0])
        return min(ticks, default=None)

    def act(self, tick: int) -> None:
        """Reports what ends at that tick."""
        for activity, (actor, end) in list(self._ends.items()):
            if end <= tick and actor not in self._down_since:
                del self._ends[activity]
                for part in self._rejects.pop(activity, ()):
                    self._engine.book.reject(self._state, part)
                self._engine.finish(self._state, activity, tick)

    def strike(self, tick: int) -> bool:
        """Applies the incidents that are due. True if there were any."""
        due = bool(self._agenda) and self._agenda[0][0] <= tick
        while self._agenda and self._agenda[0][0] <= tick:
            heapq.heappop(self._agenda)[3]()
        return self._begin_breaks() or due

    def noisy_ticks(self, activity: Activity) -> int:
        """Draws how long it takes this time."""
        usual = activity.due - activity.started - activity.paused
        on_route = (activity.cue, activity.station, activity.parts)
        return self._draws.duration(activity, usual, *on_route) + activity.paused

    def _time_new_activities(self) -> None:
        ends = {key: end for key, end in self._ends.items() if end[0] in self._down_since}
        for activity in self._engine.activities(self._state):
            if activity.id in self._ends:
                ends[activity.id] = self._ends[activity.id]
            elif not self.timed_elsewhere(activity):
                ends[activity.id] = (activity.actor, activity.started + self.noisy_ticks(activity))
                self._judge_parts(activity)
        self._ends = ends

    def _judge_parts(self, activity: Activity) -> None:
        """A reject shows only when its step ends, so no forecast knows of it before."""
        for part in activity.parts if activity.cue == "run" else ():
            step = self._engine.factory.products[part.product].route[part.step_index]
            if self._draws.is_rejected(part.product, step):
                self._rejects.setdefault(activity.id, []).append(part.name)

    def _later(self, tick: int, action: Callable[[], object], source: int = _SCRIPTED) -> None:
        heapq.heappush(self._agenda, (tick, next(self._order), source, action))

    def _plan_breakdown(self, series: Iterator[Absence]) -> None:
        absence = next(series)

        def fail() -> None:
            self._stop(absence)
            self._plan_breakdown(series)

        self._later(absence.start, fail, _RANDOM)

    def _stop(self, absence: Absence) -> None:
        name, _, lasts, expected, at_once = absence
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
        if lasts is not None and not at_once:
            self._breaks_due.append(absence)
        elif lasts is not None:
            self._later(now + lasts, partial(self._resume, name))

    def _begin_breaks(self) -> bool:
        """A break counts from the moment that its agent is free to take it."""
        if not self._breaks_due:
            return False
        engine, state = self._engine, self._state
        out = {agent.name for agent in engine.agents(state) if agent.status == "out"}
        begun = [absence for absence in self._breaks_due if absence.actor in out]
        for absence in begun:
            self._breaks_due.remove(absence)
            end = engine.now(state) + (absence.lasts or 0)
            if self._absences[absence.actor] == 1:
                agent = engine.agent_names.index(absence.actor)
                engine.withdraw(state, agent, at_once=False, back_at=end)
            self._later(end, partial(self._resume, absence.actor))
        return bool(begun)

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
