"""Where the displays draw each agent: at its tracked pose, or else in its last confirmed area."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise

from taktline.control.displays.floor_layout import FloorLayout, Point, gap
from taktline.control.records import Actor, AgentPoses, FactoryState

# Robots keep their last pose, because AMCL says nothing while one stands still.
TRACKER_SILENCE_SECONDS = 5.0


@dataclass(frozen=True)
class Place:
    x: float
    y: float
    yaw: float
    tracked: bool


class AgentPlaces:
    def __init__(
        self,
        floor_layout: FloorLayout,
        agents: Iterable[str],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._floor_layout, self._agents, self._clock = floor_layout, frozenset(agents), clock
        self._poses: dict[str, tuple[Place, float]] = {}

    def see(self, poses: AgentPoses) -> None:
        now = self._clock()
        for name, x, y, yaw in zip(poses.agents, poses.x, poses.y, poses.yaw, strict=False):
            if name in self._agents and math.isfinite(x + y + yaw):
                self._poses[name] = (Place(round(x, 2), round(y, 2), round(yaw, 2), True), now)

    def places(self, state: FactoryState) -> dict[str, Place]:
        """A carrier is with the agent that holds it. An agent with no area is left out."""
        places = {agent.name: place for agent in state.agents if (place := self._place(agent))}
        return places | {
            a.load: places[a.name] for a in state.agents if a.load and a.name in places
        }

    def path_ahead(self, agent: Actor, place: Place) -> list[Point]:
        """What is left of a walking person's path. Robots' paths come from `RobotPaths`."""
        goal, here = agent.heading_to, (place.x, place.y)
        if (agent.kind, agent.doing) != ("human", "move") or not self._known(agent, goal):
            return []
        origin = agent.area if self._known(agent, agent.area) else goal
        path = self._floor_layout.path(agent.type, origin, goal)
        gaps = [gap(here, start, end) for start, end in pairwise(path)]
        return [here, *path[gaps.index(min(gaps)) + 1 if gaps else 0 :]]

    def _known(self, agent: Actor, area: str) -> bool:
        factory = self._floor_layout.factory
        return area in factory.areas and agent.type in factory.agents

    def _place(self, agent: Actor) -> Place | None:
        place, seen = self._poses.get(agent.name, (None, 0.0))
        if place and (agent.kind == "robot" or self._clock() - seen < TRACKER_SILENCE_SECONDS):
            return place
        if not self._known(agent, agent.area):
            return None
        x, y, yaw = self._floor_layout.factory.spot(agent.area, agent.type)
        return Place(x, y, yaw or 0.0, False)
