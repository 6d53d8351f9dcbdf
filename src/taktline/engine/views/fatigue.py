"""Reads each person's fatigue from a state."""

from __future__ import annotations

from dataclasses import dataclass

from taktline.compiled import view
from taktline.engine.records.fatigue import SCALE
from taktline.engine.records.state import LineState, State
from taktline.engine.rules.fatigue import level_at
from taktline.engine.views.reader import StateReader


@dataclass(frozen=True)
class Tiredness:
    level: float  # from 0 to 1
    peak: float  # the highest level so far


def tiredness(reader: StateReader, state: State) -> dict[str, Tiredness]:
    """By person. It is empty for a factory without fatigue."""
    line, found = view(LineState, state), {}
    for agent, person in zip(reader.crew, line.fatigue, strict=False):
        if agent.kind == "human":
            level = level_at(person, line.now)
            found[agent.name] = Tiredness(level / SCALE, max(level, person.peak) / SCALE)
    return found
