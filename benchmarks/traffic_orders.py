"""Whole orders with solid robots: the live graph beside `simulate`, and what traffic costs.

    python benchmarks/traffic_orders.py

The first table runs `taktline demo` and `taktline simulate` with one seed and a planner that
repeats. The second simulates the same orders with solid robots and with robots that pass through
each other in the model's times.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
from pathlib import Path
from statistics import fmean

from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.planning import PlannerOptions, make_planner
from taktline.sim.episode import run_episode
from taktline.sim.starts import draw_scenario

FLOORS = Path(__file__).resolve().parents[1] / "tests" / "data" / "floors"
LIVE = (
    *((str(FLOORS / "corridor.yaml"), robots) for robots in (3, 4, 6)),
    (str(FLOORS / "dead_end.yaml"), 2),
    (str(FLOORS / "keep_out.yaml"), 3),
    ("kitting_cell", 2),
    ("duct_line", 2),
    ("pump_line_v1", 6),
)
PLAYOUTS = 300


def makespan(command: str, factory: str, robots: int, *flags: str) -> int:
    words = [command, factory, "--robots", str(robots), "--seed", "1", "--planner", "first-legal"]
    run = [sys.executable, "-m", "taktline", *words, "--json", *flags]
    return json.loads(subprocess.run(run, capture_output=True, check=True).stdout)["makespan"]


def compare_live() -> None:
    print("| Factory | Robots | `simulate` | Live | Difference |\n|---|--:|--:|--:|--:|")
    for factory, robots in LIVE:
        simulated = makespan("simulate", factory, robots)
        live = makespan("demo", factory, robots, "--headless")
        row = Path(factory).stem, robots, simulated, live, f"{live / simulated - 1:+.1%}"
        print("|", " | ".join(map(str, row)), "|", flush=True)


def compare_solid(orders: int) -> None:
    factory = load_factory("pump_line_v1")
    engine = Engine(factory, robots=6)
    print("| Planner | Passing through | Solid | Difference | At worst |\n|---|--:|--:|--:|--:|")
    for name in ("first-legal", "lookahead"):
        planner = make_planner(engine, PlannerOptions(name, playouts=PLAYOUTS))
        scenarios = [draw_scenario(factory, seed, robots=6) for seed in range(orders)]
        through, solid = (
            [run_episode(engine, planner, each, solid=solid).makespan for each in scenarios]
            for solid in (False, True)
        )
        worst = max(one / other for one, other in zip(solid, through, strict=True)) - 1
        means = f"{fmean(through):.1f} | {fmean(solid):.1f}"
        print(f"| {name} | {means} | {fmean(solid) / fmean(through) - 1:+.1%} | {worst:+.1%} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=10, help="of the second table")
    arguments = parser.parse_args()
    compare_live()
    compare_solid(arguments.orders)


if __name__ == "__main__":
    main()
