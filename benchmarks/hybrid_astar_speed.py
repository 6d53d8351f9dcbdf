"""Hybrid A* beside fastsim-navigation: the same map, queries, footprint and steering.

Every query has a new goal, so both planners compute their heuristic inside the measured time.
At the default reverse cost of 1, both minimise the length that is compared.
"""

from __future__ import annotations

import argparse
import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Any

import fastsim_navigation as peer
import numpy as np
from route_queries import ROBOTS, scattered_poses

from taktline.motion.grid import Pose
from taktline.motion.maps.free_space import FreeSpace
from taktline.motion.maps.occupancy import FREE, OccupancyMap, load_map
from taktline.motion.paths.planner import Planner
from taktline.motion.profile import Profile

PEER_OBSTACLE = 254


class Ours:
    def __init__(self, occupancy: OccupancyMap, profile: Profile) -> None:
        self.planner = Planner(FreeSpace(occupancy), profile)

    def length(self, start: Pose, goal: Pose) -> float:
        route = self.planner.plan(start, goal)
        return route.length if route else np.nan


class Peer:
    def __init__(self, occupancy: OccupancyMap, profile: Profile) -> None:
        cells = np.where(occupancy.cells == FREE, 0, PEER_OBSTACLE).astype(np.uint8)
        self.costmap = peer.Costmap(cells, occupancy.resolution, *occupancy.origin[:2])
        self.planner = peer.HybridAStar(self.costmap)
        self.config = peer.PlannerConfig()
        # Its own time limit, but in CPU time, so that a busy machine costs it no query.
        self.cpu_seconds = self.config.max_planning_time_seconds
        self.config.max_planning_time_seconds *= 20
        self.config.minimum_turning_radius = profile.turning_radius
        self.config.reverse_penalty = profile.reverse_cost
        self.footprint: Any = (
            peer.PolygonFootprint([peer.Point2D(*corner) for corner in profile.footprint])
            if profile.footprint
            else peer.CircleFootprint(profile.radius)
        )

    def length(self, start: Pose, goal: Pose) -> float:
        request = peer.PlanRequest()
        request.start, request.goal = peer.Pose2D(*start), peer.Pose2D(*goal)
        request.footprint = self.footprint
        token, deadline = peer.CancellationToken(), time.process_time() + self.cpu_seconds
        with ThreadPoolExecutor(1) as pool:
            planning = pool.submit(self.planner.plan, request, self.config, token)
            while not wait([planning], timeout=0.1).done:
                if time.process_time() > deadline:
                    token.cancel()
        result = planning.result()
        if result.status != peer.PlannerStatus.SUCCESS:
            return np.nan
        return float(np.hypot(*np.diff(result.path_array[:, :2], axis=0).T).sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", help="a Nav2 map's YAML file")
    parser.add_argument("--robot", choices=ROBOTS, default="round")
    parser.add_argument("--reverse-cost", type=float, default=1.0)
    parser.add_argument("--queries", type=int, default=30)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    occupancy = load_map(arguments.map)
    profile = replace(ROBOTS[arguments.robot], reverse_cost=arguments.reverse_cost)
    poses = scattered_poses(FreeSpace(occupancy), 2 * arguments.queries, 0.6, arguments.seed)
    queries = list(zip(poses[::2], poses[1::2], strict=True))
    Ours(occupancy, profile).length(*queries[0])  # loads the compiled code

    times, lengths = [], []
    for name, kind in (("taktline", Ours), ("fastsim-navigation", Peer)):
        began = time.process_time()
        planner = kind(occupancy, profile)
        setup, found, seconds = time.process_time() - began, [], []
        for query in queries:
            began = time.process_time()
            found.append(planner.length(*query))
            seconds.append(time.process_time() - began)
        times.append(np.array(seconds))
        lengths.append(np.array(found))
        print(
            f"{name:<19} solved {np.isfinite(found).sum()} of {len(queries)}; CPU ms: median "
            f"{1000 * np.median(seconds):.1f}, slowest {1000 * max(seconds):.0f}, "
            f"set-up {1000 * setup:.0f}"
        )
    ratios = lengths[0] / lengths[1]
    # The peer's failures end at its time limit, which would flatter us.
    ours, theirs = (1000 * np.median(seconds[np.isfinite(ratios)]) for seconds in times)
    print(
        f"Where both solve: median {ours:.1f} ms against {theirs:.0f} ms, {theirs / ours:.0f} "
        f"times faster; length against the peer's: mean {np.nanmean(ratios) - 1:+.1%}, "
        f"worst {np.nanmax(ratios) - 1:+.1%}"
    )


if __name__ == "__main__":
    main()
