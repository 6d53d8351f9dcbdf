"""What doors add to a robot's trips."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from taktline.factory import Factory
from taktline.factory.structure import crew_counts, types_of
from taktline.motion.doorway import Doorway
from taktline.motion.traffic.floor.door_places import delay, edges_through
from taktline.motion.traffic.floor.graph import least_costs, tails_of
from taktline.motion.traffic.floor.roadmap import Roadmap
from taktline.routing.site import Site


def door_seconds(factory: Factory, robot_type: str) -> dict[tuple[str, str], float]:
    """By origin and area: the waits at doors, or the way round them if that is quicker."""
    site = Site(factory, crew_counts(factory) | dict.fromkeys(types_of(factory, "robot"), 1))
    roadmap = next(site.vehicles[a.name].roadmap for a in site.robots if a.type == robot_type)
    graph = roadmap.graph._replace(costs=roadmap.graph.seconds)
    crossings = [(door, *own) for door in site.doorways for own in _crossings(door, roadmap)]
    added: dict[tuple[str, str], float] = {}
    for origin, node in roadmap.spots.items():
        start = np.where(np.arange(len(graph.points)) == node, 0.0, np.inf)
        without, costs = least_costs(graph, start, np.inf), graph.costs.copy()
        for door, edge, near, earlier in crossings:  # a trip that begins close by gives less notice
            costs[edge] += delay(door, roadmap, without[near] - earlier)
        with_doors = least_costs(graph._replace(costs=costs), start, np.inf)
        added |= {(origin, a): float(with_doors[n] - without[n]) for a, n in roadmap.spots.items()}
    return added


def _crossings(door: Doorway, roadmap: Roadmap) -> Iterator[tuple[int, int, float]]:
    """Each edge through the door, a node before it, and the seconds before that node it waits."""
    graph, track, tails = roadmap.graph, roadmap.track, tails_of(roadmap.graph)
    for edge in np.flatnonzero(edges_through(door, graph)).tolist():
        ends = graph.points[[tails[edge], graph.heads[edge]]]
        if track and (lane := track.lane_to(*ends.tolist())):
            yield edge, track.number_of[lane.start], 0.0
        else:
            yield edge, tails[edge], roadmap.chassis.reach / roadmap.chassis.speed
