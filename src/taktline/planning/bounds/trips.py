"""The least time in which an agent of each type gets from one area to another."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from taktline.engine import Engine
from taktline.engine.records.model import FULL_PACE, NONE


class Trips:
    """A solid robot's trips count as 0, since traffic may take it by other ways than the model."""

    def __init__(self, engine: Engine, solid_robots: Collection[str]) -> None:
        self.best_pace: dict[str, float] = {}
        for agent, spec in zip(engine.crew, engine.model.agents, strict=True):
            self.best_pace[agent.type] = max(
                self.best_pace.get(agent.type, 0), spec.pace / FULL_PACE
            )
        solid = {agent.type for agent in engine.crew if agent.name in solid_robots}
        self._tables, areas = {}, engine.model.area_count
        for name, own_type in zip(engine.factory.agents, engine.model.types, strict=True):
            if own_type.travel_ticks and name in self.best_pace and name not in solid:
                table = np.array(own_type.travel_ticks, float).reshape(areas, areas)
                visited = [engine.area_names.index(area) for area in engine.visited[name]]
                for between in visited:  # a measured table may know a quicker way round
                    table = np.minimum(table, table[:, between, None] + table[between])
                self._tables[name] = table / self.best_pace[name]

    def ticks(self, agent_type: str, origin: int, area: int) -> float:
        if agent_type not in self._tables or NONE in (origin, area) or origin == area:
            return 0.0
        return float(self._tables[agent_type][origin, area])
