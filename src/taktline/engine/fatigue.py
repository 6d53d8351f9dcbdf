"""Reads each person's fatigue from a state, and carries it from one state into another."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from taktline.compiled import view
from taktline.engine.fatigue_records import SCALE
from taktline.engine.state import LineState, State
from taktline.engine.views import StateReader


@dataclass(frozen=True)
class Tiredness:
    level: float  # from 0 to 1
    peak: float  # the highest level so far
    rest_left: int  # ticks before the work that the person has been given may begin


def tiredness(reader: StateReader, state: State) -> dict[str, Tiredness]:
    """By person. It is empty for a factory without fatigue."""
    line, found = view(LineState, state), {}
    for agent, person in zip(reader.crew, line.fatigue, strict=False):
        if agent.kind == "human":
            left = math.exp(-abs(person.rate) / SCALE * (line.now - person.since))
            level = person.level / SCALE
            level = 1 - (1 - level) * left if person.rate > 0 else level * left
            rest_left = max(0, person.rests_until - line.now)
            found[agent.name] = Tiredness(level, max(level, person.peak / SCALE), rest_left)
    return found


def set_tiredness(reader: StateReader, state: State, levels: Mapping[str, float]) -> None:
    """Puts these people at rest, with these levels of fatigue."""
    line, rate = view(LineState, state), reader.model.fatigue.resting_rate
    for agent, person in zip(reader.crew, line.fatigue, strict=False):
        if agent.kind == "human" and agent.name in levels:
            person.level = int(SCALE * min(max(levels[agent.name], 0), 1))
            person.peak, person.since, person.rate = max(person.peak, person.level), line.now, -rate
