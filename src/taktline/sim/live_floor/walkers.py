"""Where the simulated people are."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from taktline.control.records import Command, FactoryState
from taktline.motion.pose import Pose
from taktline.routing.site import Site
from taktline.sim.live_floor.motion import Motion, way


class Walkers:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._walks: dict[str, tuple[str, Motion]] = {}  # by person: the command's id and the way
        self._standing: dict[str, Pose] = {}

    def follow(self, state: FactoryState, ends: Mapping[Command, int], now: int) -> None:
        """Someone who goes out of service stays where they are."""
        moves = {command.actor: command for command in ends if command.kind == "move"}
        for actor in state.agents:
            if actor.kind != "human" or not actor.area:
                continue
            here, move = self.pose(actor.name, now), moves.get(actor.name)
            known, walk = self._walks.pop(actor.name, ("", None))
            if here is None or not (move or actor.status == "out"):
                area = actor.area if move else actor.heading_to or actor.area
                here = self._spot(area, actor.type)
            self._standing[actor.name] = here
            if move:
                if walk is None or known != move.id:
                    path = way(self._site, actor.type, here, self._spot(move.area, actor.type))
                    walk = Motion(path, 0)
                walk.start, walk.end = state.origin_ns + move.started * state.tick_ns, ends[move]
                self._walks[actor.name] = (move.id, walk)

    def pose(self, name: str, now: int) -> Pose | None:
        return (
            self._walks[name][1].pose_at(now) if name in self._walks else self._standing.get(name)
        )

    def poses(self, now: int) -> Iterator[tuple[str, Pose]]:
        return ((name, self.pose(name, now) or pose) for name, pose in self._standing.items())

    def _spot(self, area: str, agent_type: str) -> Pose:
        x, y, yaw = self._site.factory.spot(area, agent_type)
        return Pose(x, y, yaw or 0.0)
