"""Time to build, reload and query route graphs of growing size, and to name an unreachable area.

The baseline is the smallest graph: routes grow with the square of the areas, so the time for
each route should not grow.
"""

from __future__ import annotations

import argparse
import os
import resource
import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from route_queries import ROBOTS, scattered_poses

from taktline.motion.maps.free_space import FreeSpace
from taktline.motion.maps.occupancy import load_map
from taktline.motion.paths.planner import Planner
from taktline.routing.graphs.graph import find_unreachable, route_graph
from taktline.routing.graphs.layer import Layer

Result = TypeVar("Result")


def timed(action: Callable[[], Result]) -> tuple[Result, float]:
    began = time.process_time()
    return action(), time.process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", help="a Nav2 map's YAML file")
    parser.add_argument("--robot", choices=ROBOTS, default="round")
    parser.add_argument("--areas", type=int, nargs="+", default=[10, 30, 100])
    arguments = parser.parse_args()
    space, profile = FreeSpace(load_map(arguments.map)), ROBOTS[arguments.robot]
    poses = scattered_poses(space, max(*arguments.areas, 2), 0.6, seed=0)
    Planner(space, profile).plan(*poses[:2])  # loads the compiled code from the usual cache

    with tempfile.TemporaryDirectory() as empty_cache:
        os.environ["TAKTLINE_CACHE"] = empty_cache
        for count in arguments.areas:
            layers = {"robot": Layer(profile, {f"a{i}": poses[i] for i in range(count)})}
            graph, building = timed(partial(route_graph, arguments.map, layers))
            loading = timed(partial(route_graph, arguments.map, layers))[1]
            routes = count * (count - 1)
            print(
                f"{count} areas: built in {building:.1f} s of CPU "
                f"({1000 * building / routes:.2f} ms a route), "
                f"{graph.file.stat().st_size / 1e6:.1f} MB, reloaded in {1000 * loading:.0f} ms"
            )
    locating = timed(lambda: [graph.locate("robot", *poses[0][:2]) for _ in range(100_000)])[1]
    print(f"locate: {10 * locating:.1f} microseconds")
    layers["robot"].nodes["in the wall"] = (*space.corner, None)
    failures, checking = timed(partial(find_unreachable, arguments.map, layers))
    print(f"{len(failures)} unreachable area named in {checking:.2f} s")
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
