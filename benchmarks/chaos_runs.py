"""Runs `taktline demo --chaos` for many seeds, and judges each by the simulated floor's record.

    python benchmarks/chaos_runs.py --runs 100

Of every five seeds, one runs on the duct line, one on the kitting cell with a hand cart, and three
on the kitting cell, with two products. A run passes if its order finishes, the floor's own record
of parts and carriers agrees with the stack, and the stocks are those of an undisturbed simulation.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.planning import PlannerOptions, make_planner
from taktline.simulation.episode import run_episode
from taktline.simulation.starts import draw_scenario

PRODUCTS = 2
FACTORIES = ("duct_line", str(Path(__file__).with_name("hand_carts.yaml")), *["kitting_cell"] * 3)


def final_stocks(name: str) -> dict[str, int]:
    engine, stocks = Engine(load_factory(name)), {}
    planner = make_planner(engine, PlannerOptions())
    scenario = draw_scenario(engine.factory, 0, PRODUCTS)
    run_episode(engine, planner, scenario, watch=lambda state: stocks.update(engine.stocks(state)))
    return stocks


def run(seed: int) -> tuple[str, subprocess.CompletedProcess[str]]:
    name = FACTORIES[seed % len(FACTORIES)]
    flags = f"--headless --json --playouts 200 --products {PRODUCTS} --seed {seed} --chaos {seed}"
    command = [sys.executable, "-m", "taktline", "demo", name, *flags.split()]
    return name, subprocess.run(command, capture_output=True, text=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="The first seed.")
    parser.add_argument("--jobs", type=int, default=2, help="Runs at once; they mostly wait.")
    given = parser.parse_args()
    os.environ.pop("ROS_DOMAIN_ID", None)  # so that each run takes a domain of its own
    expected = {name: final_stocks(name) for name in set(FACTORIES)}
    seeds = range(given.first, given.first + given.runs)
    failed, killed, faults = [], Counter[str](), Counter[str]()
    with ThreadPoolExecutor(given.jobs) as pool:
        for seed, (name, demo) in zip(seeds, pool.map(run, seeds), strict=True):
            result = json.loads(demo.stdout or "{}")
            exact = result.get("products_done") == PRODUCTS and result["stocks"] == expected[name]
            if demo.returncode or not exact or result["disagreements"]:
                failed.append(seed)
                print(f"seed {seed} FAILED on {name}: {demo.stdout} {demo.stderr}", flush=True)
                continue
            killed.update(result["nodes_killed"])
            faults.update(result["faults"])
            facts = f"{result['makespan']} ticks, {json.dumps(result['faults'])}"
            print(f"seed {seed}: {Path(name).stem}, {facts}", flush=True)
    print(f"{given.runs - len(failed)} of {given.runs} runs ended in agreement. Failed: {failed}")
    print(f"Faults: {dict(faults)}. Kills: {dict(killed)}.")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
