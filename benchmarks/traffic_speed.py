"""How long the traffic controller takes over one new move, while 49 other robots have theirs.

    python benchmarks/traffic_speed.py warehouse.yaml

The time is the CPU time of `send` and `step`: the search, making way, reordering, the passing
order and the releases. The baseline is the same floor and moves with one robot on it.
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
from taktline.simulation.solid_fleet import CONTROL_SECONDS, SolidFleet
from taktline.traffic.controller import warm_up
from taktline.traffic.floor.site import Site
from taktline.traffic.moves import Move
from tests.traffic_floors import floor_on_map, generated_floor

WORK_SECONDS = 5.0


def move_milliseconds(factory: Factory, robots: int, moves: int) -> list[float]:
    site, rng = Site(factory, dict.fromkeys(factory.agents, 0) | {"robot": robots}), random.Random(0)
    warm_up(site)
    areas = site.visits["robot"]
    fleet = SolidFleet(site, site.start_poses({name: rng.choice(areas) for name in site.vehicles}))
    ready = {name: rng.uniform(0, 4 * WORK_SECONDS) for name in site.vehicles}
    now, times = 0.0, []
    while len(times) < robots + moves:
        for name in fleet.control(now):
            ready[name] = now + WORK_SECONDS
        for name in [name for name, due in ready.items() if due <= now]:
            del ready[name]
            fleet.traffic.set_duty(name, "working")
            began = time.thread_time()
            fleet.traffic.send(name, Move(rng.choice(areas)))
            fleet.traffic.step(now)
            times.append(1000 * (time.thread_time() - began))
        for drive in fleet.drives.values():
            drive.run(CONTROL_SECONDS)
        now += CONTROL_SECONDS
    return times[robots:]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="*", type=Path, help="Nav2 maps, which get 30 areas each")
    parser.add_argument("--moves", type=int, default=500)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        files = ["pump_line", generated_floor(Path(folder), "doors", 0, 50)]
        files += [floor_on_map(Path(folder), map_file, 30) for map_file in arguments.maps]
        print("| Floor | Alone, p99 | Among 50, median | p99 |\n|---|--:|--:|--:|")
        for factory in map(load_factory, files):
            alone = np.percentile(move_milliseconds(factory, 1, arguments.moves // 5), 99)
            median, p99 = np.percentile(move_milliseconds(factory, 50, arguments.moves), (50, 99))
            print(f"| {factory.name} | {alone:.1f} ms | {median:.1f} ms | {p99:.1f} ms |", flush=True)


if __name__ == "__main__":
    main()
