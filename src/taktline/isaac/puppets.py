"""Where each worker, carrier and part should stand in the stage."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from taktline.factory import Factory
from taktline.isaac.scene import Placement, Scene
from taktline.live.records import Actor, AgentPoses

PART_SIZE = 0.2
_PART_PITCH = 1.25 * PART_SIZE
_PARTS_IN_A_ROW = 5
_PILE_HEIGHT = 2.2  # over heads and lidars, since the floor beside an area may not be free
_HIDDEN_HEIGHT = -100.0  # the services cannot make a prim invisible


class Puppets:
    def __init__(self, factory: Factory, scene: Scene) -> None:
        self._factory, self._scene = factory, scene
        self._tracked: dict[str, Placement] = {}

    def see(self, poses: AgentPoses) -> int:
        """Takes in live poses, and returns how many were unusable."""
        columns = (poses.agents, poses.x, poses.y, poses.yaw)
        if len(set(map(len, columns))) > 1:
            return max(map(len, columns))
        usable = {
            name: Placement(x, y, 0.0, yaw)
            for name, x, y, yaw in zip(*columns, strict=True)
            if name in self._scene.agents and math.isfinite(x + y + yaw)
        }
        self._tracked |= usable
        return len(poses.agents) - len(usable)

    def forget(self) -> None:
        self._tracked.clear()

    def wanted(self, agents: Sequence[Actor], stocks: Mapping[str, int]) -> dict[str, Placement]:
        """World poses by prim. Robots are left out: a teleport would lose their localisation."""
        scene, places = self._scene, self.agent_places(agents)
        wanted = {scene.agents[name]: at for name, at in places.items() if name not in scene.robots}
        return {
            prim: scene.to_world(at) for prim, at in (wanted | self._part_places(stocks)).items()
        }

    def agent_places(self, agents: Sequence[Actor]) -> dict[str, Placement]:
        """An agent with no live pose is at its area. A carrier is with whoever holds it."""
        places = {}
        for agent in agents:
            if agent.name not in self._scene.agents:
                continue
            if agent.name in self._tracked:
                places[agent.name] = self._tracked[agent.name]
            elif agent.area in self._factory.areas:
                x, y, yaw = self._factory.spot(agent.area, agent.type)
                places[agent.name] = Placement(x, y, 0.0, yaw or 0.0)
        pullers = [agent for agent in agents if agent.name in places and agent.load in places]
        return places | {agent.load: places[agent.name] for agent in pullers}

    def _part_places(self, stocks: Mapping[str, int]) -> dict[str, Placement]:
        places, piles = {}, Counter[str]()
        for stock, prims in self._scene.parts.items():
            area = str(self._factory.stock(stock).at)
            x, y = self._factory.areas[area].at[:2]
            y += piles[area] * _PART_PITCH
            piles[area] += 1
            for index, prim in enumerate(prims):
                row, column = divmod(index, _PARTS_IN_A_ROW)
                shown = index < stocks.get(stock, 0)
                height = _PILE_HEIGHT + row * _PART_PITCH if shown else _HIDDEN_HEIGHT
                places[prim] = Placement(
                    x + (column - _PARTS_IN_A_ROW // 2) * _PART_PITCH, y, height
                )
        return places
