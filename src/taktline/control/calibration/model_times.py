"""What the running model expects of each subject, and what the file typed for it."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import lru_cache

from taktline.control.stopwatch import Timing
from taktline.engine import Activity, Engine
from taktline.engine.compilation.travel import travel_ticks, typed_travel_ticks
from taktline.factory import Factory
from taktline.factory.measured import subject_of, times_of, typed_words
from taktline.factory.measured_schema import Subject


@dataclass(frozen=True)
class ModelTime:
    typed: str
    varies: bool  # from one command to the next, so only a factor can be learnt
    units: float  # ticks; or, if it varies, the factor that is in force
    is_of_a_piece: bool = False  # of a lot, whose whole time alone is rounded to ticks

    def scale(self, model_ticks: int) -> float:
        """How many of it a command holds, with its pieces, and its person's pace and fatigue."""
        return model_ticks / self.units if model_ticks and self.units else 1.0


class ModelTimes:
    def __init__(self, factory: Factory) -> None:
        self._factory, self._times = factory, times_of(factory)
        self._entries = {entry.subject: entry for entry in factory.measured}
        self._areas = {name: index for index, name in enumerate(factory.areas)}
        self._typed_trips, self._trips = typed_travel_ticks(factory), travel_ticks(factory)
        self.order = {subject: place for place, subject in enumerate(self._times)}

    def of(self, subject: Subject) -> ModelTime | None:
        """None if the factory has no such time."""
        if subject[0] == "trip":
            return self._trip(*subject[1:])
        if (time := self._times.get(subject)) is None:
            return None
        entry = self._entries.get(subject)
        typed = str(entry.typed) if entry else typed_words(time, self._factory.tick_seconds)
        if isinstance(time, int | float):
            return ModelTime(typed, False, time, isinstance(time, float))
        return ModelTime(typed, True, (entry and entry.factor) or 1.0)

    def _trip(self, agent_type: str, origin: str, area: str) -> ModelTime | None:
        if agent_type not in self._trips or not self._areas.keys() >= {origin, area}:
            return None
        pair = self._areas[origin], self._areas[area]
        reaction = self._factory.agents[agent_type].reaction
        typed = reaction + int(self._typed_trips[agent_type][pair])
        ticks = reaction + int(self._trips[agent_type][pair])
        return ModelTime(typed_words(typed, self._factory.tick_seconds), False, ticks)


@lru_cache(maxsize=2)
def model_times(engine: Engine) -> ModelTimes:
    return ModelTimes(engine.factory)


def with_subject(engine: Engine, activity: Activity, timing: Timing) -> Timing:
    """Adds what makes the timing comparable with those taken under any other measured times."""
    agent_type = next((agent.type for agent in engine.crew if agent.name == activity.actor), "")
    on_route = (activity.cue, activity.station, activity.parts)
    subject = subject_of(engine.factory, activity, agent_type, *on_route)
    if (time := model_times(engine).of(subject)) is None:
        return timing
    scale = time.scale(timing.model_ticks)
    return timing._replace(subject=json.dumps(subject), typed=time.typed, scale=scale)
