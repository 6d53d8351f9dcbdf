"""What doors do to a robot's lanes: passing one takes time, and none is a place to stand."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

import numpy as np

from taktline.motion.doorway import Doorway
from taktline.motion.grid import Floats
from taktline.motion.profile import Spot
from taktline.motion.traffic.floor.graph import Flags, Graph, least_costs, tails_of
from taktline.motion.traffic.floor.places import Goal, Places
from taktline.motion.traffic.floor.roadmap import Roadmap

_SLOWS_METRES = 1.5  # before its braking distance, as Nav2's controllers do at a path's end
_ANSWER_SECONDS = 0.5  # for the request to get there, and the report to come back


def lead_metres(door: Doorway, roadmap: Roadmap, speed: float) -> float:
    """How far a robot is from where it would wait, when the door is asked."""
    return _SLOWS_METRES + roadmap.chassis.braking_distance(speed) + door.notice * speed


def delay(door: Doorway, roadmap: Roadmap, run_up: float = math.inf) -> float:
    """Seconds that the door costs a robot that sets off `run_up` seconds before where it waits."""
    chassis = roadmap.chassis
    gathering_speed = chassis.speed / (2 * chassis.acceleration)  # at the start, and at the door
    from_afar = lead_metres(door, roadmap, chassis.speed) / chassis.speed
    early = min(from_afar, max(run_up, 0.0) + gathering_speed)
    return max(door.opens_in + _ANSWER_SECONDS + gathering_speed - early, 0.0)


def edges_through(door: Doorway, graph: Graph) -> Flags:
    return door.is_crossed(graph.points[tails_of(graph)], graph.points[graph.heads])


def clear_of(door: Doorway, roadmap: Roadmap, points: Floats) -> Flags:
    """Where a robot can be sent to stand, and not keep the door open, even if it stops short."""
    clear: Flags = door.metres_from(points) >= roadmap.chassis.reach + roadmap.chassis.lane_margin
    return clear


class DoorPlaces(Places):
    """Its roadmap counts each door's time, so that a way round is taken if that is quicker."""

    def __init__(
        self,
        doors: Collection[Doorway],
        roadmap: Roadmap,
        gap: float,
        yaws: Mapping[str, float | None],
        spots: Collection[Spot],
        parking: Collection[str] = (),
    ) -> None:
        graph, self._doors = roadmap.graph, doors
        if doors:
            waits = sum(delay(door, roadmap) * edges_through(door, graph) for door in doors)
            graph = graph._replace(costs=graph.costs + waits)
            own = roadmap.chassis, roadmap.spots, roadmap.step, roadmap.terrain, roadmap.track
            roadmap = Roadmap(graph, *own)
        super().__init__(roadmap, gap, yaws, spots, parking)
        for door in doors:
            in_it = ~clear_of(door, roadmap, graph.points)
            self.roomy[in_it], self.refuges.end_costs[in_it] = False, np.inf

    def _berths(self, area: str) -> Goal:
        """A robot behind a door is not in the area, however near it is."""
        goal, floor = super()._berths(area), self._floor
        if not self._doors or self.roadmap.track:
            return goal
        shut = np.any([edges_through(door, floor) for door in self._doors], axis=0)
        farthest = self.metres_from(area)[goal.nodes].max() + 1e-6
        this_side = floor._replace(costs=np.where(shut, np.inf, floor.costs))
        metres = least_costs(this_side, self._only(self.roadmap.spots[area]), farthest)
        return Goal(np.where(np.isfinite(metres), goal.end_costs, np.inf), goal.to_go, goal.yaw)
