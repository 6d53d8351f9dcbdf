"""What doors add to a robot's trips."""

from __future__ import annotations

import numpy as np

from taktline.factory import Factory
from taktline.factory.structure import crew_counts, types_of
from taktline.motion.traffic.floor.door_places import delay, edges_through
from taktline.motion.traffic.floor.graph import least_costs, tails_of
from taktline.routing.site import Site


def door_seconds(factory: Factory, robot_type: str) -> dict[tuple[str, str], float]:
    """By origin and area: the waits at doors, or the way round them if that is quicker."""
    counts = crew_counts(factory) | dict.fromkeys(types_of(factory, "robot"), 1)
    site = Site(factory, counts)
    roadmap = next(site.vehicles[a.name].roadmap for a in site.robots if a.type == robot_type)
    graph, tails = roadmap.graph, tails_of(roadmap.graph)
    crossings = [(door, np.flatnonzero(edges_through(door, graph))) for door in site.doorways]
    added = {}
    for origin, node in roadmap.spots.items():
        start = np.where(np.arange(len(graph.points)) == node, 0.0, np.inf)
        without, costs = (
            least_costs(graph._replace(costs=graph.seconds), start, np.inf),
            graph.seconds.copy(),
        )
        for door, edges in crossings:
            # One that sets off near a door gives it less notice.
            costs[edges] += [delay(door, roadmap, run_up) for run_up in without[tails[edges]]]
        with_doors = least_costs(graph._replace(costs=costs), start, np.inf)
        added |= {(origin, a): float(with_doors[n] - without[n]) for a, n in roadmap.spots.items()}
    return added
