"""Runs `taktline demo --chaos` for many seeds, and checks that no part was lost or doubled.

    python benchmarks/chaos_runs.py --runs 100

Every fifth seed runs on the duct line and the others on the kitting cell, with two products.
A run passes if it finishes with the stocks that an undisturbed simulation ends with.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.planning import PlannerOptions, make_planner
from taktline.simulation.episode import run_episode
from taktline.simulation.starts import draw_scenario

PRODUCTS = 2


def final_stocks(name: str) -> dict[str, int]:
    engine, stocks = Engine(load_factory(name)), {}
    planner = make_planner(engine, PlannerOptions())
    scenario = draw_scenario(engine.factory, 0, PRODUCTS)
    run_episode(engine, planner, scenario, watch=lambda state: stocks.update(engine.stocks(state)))
    return stocks


def run(seed: int) -> tuple[str, subprocess.CompletedProcess[str]]:
    name = "kitting_cell" if seed % 5 else "duct_line"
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
    expected = {name: final_stocks(name) for name in ("kitting_cell", "duct_line")}
    seeds = range(given.first, given.first + given.runs)
    failed, killed, faults = [], Counter[str](), 0
    with ThreadPoolExecutor(given.jobs) as pool:
        for seed, (name, demo) in zip(seeds, pool.map(run, seeds), strict=True):
            result = json.loads(demo.stdout or "{}")
            exact = result.get("products_done") == PRODUCTS and result["stocks"] == expected[name]
            if demo.returncode or not exact:
                failed.append(seed)
                print(f"seed {seed} FAILED on {name}: {demo.stdout} {demo.stderr}", flush=True)
                continue
            killed.update(result["nodes_killed"])
            faults += result["faults_injected"] - len(result["nodes_killed"])
            facts = f"{result['makespan']} ticks, {result['faults_injected']} faults"
            print(f"seed {seed}: {name}, {facts}", flush=True)
    print(f"{given.runs - len(failed)} of {given.runs} runs finished with the exact stocks.")
    print(f"{killed.total()} kills {dict(killed)} and {faults} robot faults. Failed: {failed}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
