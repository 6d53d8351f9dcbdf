"""How long the traffic controller takes over one new move, while 49 other robots have theirs.

    python benchmarks/traffic_speed.py warehouse.yaml

Each try at giving a move a path counts, with all the rest of its control step: the passing
order, the new times and the releases. Reviews of paths that stand are timed in the same way.
Times are CPU time. The baseline is the same floor with one robot on it.
"""

from __future__ import annotations

import argparse
import random
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).resolve().parents[1]))  # the floors are the tests' own

from taktline.factory import Factory, load_factory
from taktline.motion.traffic.controller import TrafficController
from taktline.motion.traffic.moves import Move
from taktline.routing.site import Site, warm_up
from taktline.sim.solid_fleet import CONTROL_SECONDS, SolidFleet
from tests.traffic_floors import floor_on_map, generated_floor

WORK_SECONDS = 5.0


class Stopwatch:
    """Times the controller's steps, and within them each robot that the dispatcher serves."""

    def __init__(self, traffic: TrafficController) -> None:
        self.moves: list[float] = []
        self.reviews: list[float] = []
        self._served: list[tuple[list[float], float]] = []
        self._dispatcher = dispatcher = vars(traffic)["_dispatcher"]
        self._step, self._serve = traffic.step, dispatcher.serve
        traffic.step, dispatcher.serve = self.step, self.serve

    def serve(self, robot: int, now: float) -> None:
        kind = self.reviews if self._dispatcher.has_path(robot) else self.moves
        began = time.thread_time()
        self._serve(robot, now)
        self._served.append((kind, time.thread_time() - began))

    def step(self, now: float) -> None:
        began, self._served = time.thread_time(), []
        self._step(now)
        rest = time.thread_time() - began - sum(seconds for _, seconds in self._served)
        for kind, seconds in self._served:
            kind.append(1000 * (seconds + rest))


def timed_moves(factory: Factory, robots: int, moves: int) -> Stopwatch:
    site = Site(factory, dict.fromkeys(factory.agents, 0) | {"robot": robots})
    warm_up(site)
    areas, rng = site.visits["robot"], random.Random(0)
    fleet = SolidFleet(site, site.start_poses({name: rng.choice(areas) for name in site.vehicles}))
    ready = {name: rng.uniform(0, 4 * WORK_SECONDS) for name in site.vehicles}
    now, stopwatch = 0.0, Stopwatch(fleet.traffic)
    while moves > 0:
        for name in [name for name, due in ready.items() if due <= now]:
            del ready[name]
            fleet.traffic.set_duty(name, "working")
            fleet.traffic.send(name, Move(rng.choice(areas)))
            moves -= 1
        for name in fleet.control(now):
            ready[name] = now + WORK_SECONDS
        for drive in fleet.drives.values():
            drive.run(CONTROL_SECONDS)
        now += CONTROL_SECONDS
    return stopwatch


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="*", type=Path, help="Nav2 maps, which get 30 areas each")
    parser.add_argument("--moves", type=int, default=500)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        files = ["pump_line_v1", generated_floor(Path(folder), "doors", 0, 50)]
        files += [floor_on_map(Path(folder), map_file, 30) for map_file in arguments.maps]
        print("| Floor | Alone, p99 | Among 50: median | p99 | A review: median | p99 |")
        print("|---|--:|--:|--:|--:|--:|")
        for factory in map(load_factory, files):
            alone = timed_moves(factory, 1, arguments.moves // 5)
            crowd = timed_moves(factory, 50, arguments.moves)
            times = [np.percentile(alone.moves, 99), *np.percentile(crowd.moves, (50, 99))]
            times += [*np.percentile(crowd.reviews, (50, 99))]
            print(f"| {factory.name} |", *(f"{each:.1f} ms |" for each in times), flush=True)


if __name__ == "__main__":
    main()
