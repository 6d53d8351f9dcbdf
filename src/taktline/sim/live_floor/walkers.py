"""Where the simulated people are. They walk at a steady pace, for as long as their moves take."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from taktline.control.records import Command, FactoryState
from taktline.motion.grid import Floats
from taktline.motion.pose import Pose, distance
from taktline.routing.site import Site


@dataclass
class _Walk:
    command_id: str
    path: Floats  # rows of x, y and yaw
    start: int = 0  # nanoseconds
    end: int = 0

    def __post_init__(self) -> None:
        self._metres = np.append(0.0, np.hypot(*np.diff(self.path[:, :2], axis=0).T).cumsum())

    def pose_at(self, now: int) -> Pose:
        share = 1.0 if now >= self.end else max(now - self.start, 0) / max(self.end - self.start, 1)
        metres = share * self._metres[-1]
        x, y = (float(np.interp(metres, self._metres, axis)) for axis in self.path.T[:2])
        return Pose(x, y, float(self.path[self._metres.searchsorted(metres, "right") - 1, 2]))


class Walkers:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._walks: dict[str, _Walk] = {}  # by person
        self._standing: dict[str, Pose] = {}

    def follow(self, state: FactoryState, ends: Mapping[Command, int], now: int) -> None:
        """Someone who goes out of service stays where they are."""
        moves = {command.actor: command for command in ends if command.kind == "move"}
        for actor in state.agents:
            if actor.kind != "human" or not actor.area:
                continue
            here, move = self.pose(actor.name, now), moves.get(actor.name)
            walk = self._walks.pop(actor.name, None)
            if here is None or not (move or actor.status == "out"):
                area = actor.area if move else actor.heading_to or actor.area
                here = self._spot(area, actor.type)
            self._standing[actor.name] = here
            if move:
                if walk is None or walk.command_id != move.id:
                    walk = _Walk(move.id, self._path(actor.type, here, move.area))
                walk.start, walk.end = state.origin_ns + move.started * state.tick_ns, ends[move]
                self._walks[actor.name] = walk

    def pose(self, name: str, now: int) -> Pose | None:
        return self._walks[name].pose_at(now) if name in self._walks else self._standing.get(name)

    def poses(self, now: int) -> Iterator[tuple[str, Pose]]:
        return ((name, self.pose(name, now) or pose) for name, pose in self._standing.items())

    def _spot(self, area: str, agent_type: str) -> Pose:
        x, y, yaw = self._site.factory.spot(area, agent_type)
        return Pose(x, y, yaw or 0.0)

    def _path(self, agent_type: str, start: Pose, area: str) -> Floats:
        """Along the route graph from the nearest area, or with no map in a straight line."""
        site, goal = self._site, self._spot(area, agent_type)
        rows = [start, (goal.x, goal.y, math.atan2(goal.y - start.y, goal.x - start.x))]
        if site.route_graph is not None:
            ends = (site.nearest_area(agent_type, place) for place in (start, goal))
            rows[1:1] = site.route_graph.path(agent_type, *ends)[1:-1].tolist()
        poses = np.array(rows, float)
        poses[0, 2] = poses[1, 2] if distance(start, goal) else start.yaw
        poses[-1, 2] = poses[-2, 2]
        return poses
