"""Runs the demo under chaos for many seeds, and judges each by the simulated floor's record.

    python benchmarks/chaos_runs.py --runs 100

Of every five seeds, one runs on the duct line, one on the kitting cell with a hand cart, and three
on the kitting cell. A run passes if its order finishes, the floor's own record of parts and
carriers agrees with the stack, and the stocks are those of an undisturbed simulation. Seed N is

    taktline demo FACTORY --headless --playouts 200 --products 2 --seed N --chaos N

With `--plant`, every seed runs the orders of chaos_orders.csv on chaos_plant.yaml. The floor also
rejects parts, and enters deliveries and counts. A run passes if the floor has made all that every
order asked for, but for those that were cancelled, and has lost no part. Seed N is

    taktline demo benchmarks/chaos_plant.yaml --orders benchmarks/chaos_orders.csv \\
        --headless --planner atc --seed N --chaos N

With `--metal-shop`, every seed runs all 60 orders of tests/data/metal_shop under `atc`, in a hall
where three robots move the pallets. `--orders N` deals them out instead, so many to each seed. The
floor also gives false counts, scraps and splits lots, cuts stretches short, and brings deliveries
and outside work late. A run passes if the floor's own count of every piece and gram agrees with the
stack, and its judge has objected to nothing. It covers weeks, so by default the nodes' logic runs
in one process with no ROS, and a node is killed by dropping it and starting another from its files.
`--ros` runs the real nodes, as `demo --chaos` does.
"""

from __future__ import annotations

import argparse
import multiprocessing
import os
import random
import shutil
import sys
import tempfile
import time
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

sys.path.append(str(Path(__file__).resolve().parents[1]))

from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory import Factory, load_factory, routes
from taktline.orders import Order
from taktline.planning import PlannerOptions, make_planner
from taktline.sim.episode import run_episode
from taktline.sim.starts import draw_scenario
from taktline.tables.order_table import OrderTable, read_orders
from taktline_ros import stack
from taktline_ros.common.discovery import Reach
from taktline_ros.orders.client import Client
from taktline_ros.running.demo import Demo, DemoError
from taktline_ros.running.processes import private_domain
from tests.forked_nodes import ForkedProcesses
from tests.metal_shop import metal_shop
from tests.whole_floor import WholeFloor

PRODUCTS = 2
FACTORIES = ("duct_line", str(Path(__file__).with_name("hand_carts.yaml")), *["kitting_cell"] * 3)
PLANT, ORDERS = (Path(__file__).with_name(n) for n in ("chaos_plant.yaml", "chaos_orders.csv"))
SETTINGS = {"use_sim_time": True, "speed": 0.0, "playouts": 200, "operator": True}


class Run(NamedTuple):
    story: str
    flaws: list[str]
    faults: dict[str, int]
    kills: list[str]


@cache
def final_stocks(name: str) -> dict[str, int]:
    engine, stocks = Engine(load_factory(name)), {}
    planner = make_planner(engine, PlannerOptions())
    scenario = draw_scenario(engine.factory, 0, PRODUCTS)
    run_episode(engine, planner, scenario, watch=lambda state: stocks.update(engine.stocks(state)))
    return stocks


@cache
def metal_shop_once() -> tuple[Factory, OrderTable, tempfile.TemporaryDirectory[str]]:
    """The folder lasts as long as the process."""
    folder = tempfile.TemporaryDirectory(prefix="taktline-metal-")
    return *metal_shop(Path(folder.name)), folder


def metal_book(seed: int, orders: int | None) -> tuple[Factory, OrderTable]:
    factory, table, _ = metal_shop_once()
    count = len(table.orders)
    size = min(orders or count, count)
    deal, hand = divmod(seed, count // size)
    drawn = random.Random(deal).sample(range(count), count)[hand * size : (hand + 1) * size]
    return factory, replace(table, orders=[table.orders[index] for index in sorted(drawn)])


def run_in_process(seed: int, orders: int | None) -> Run:
    """The journal is kept only if it fails."""
    (factory, table), began = metal_book(seed, orders), time.process_time()
    folder, revisions = Path(tempfile.mkdtemp(prefix="taktline-chaos-")), 40 * len(table.orders)
    with closing(WholeFloor(factory, folder, seed, restart_every=revisions // 8)) as floor:
        floor.submit(table)
        try:
            floor.finish(cancel_at=random.Random(seed).sample(range(10, revisions), 2))
            flaws = floor.disagreements()
        except Exception as error:  # a stall or a crash must not cost the other seeds their run
            traceback.print_exc()
            flaws = [repr(error), *floor.crew.record().mistakes]
    if flaws:
        flaws.append(f"The journal is in {folder}.")
    else:
        shutil.rmtree(folder)
    made = sum(sum(own.values()) for own in floor.crew.record().made.values())
    days, seconds = floor.state.tick * factory.tick_seconds / 86_400, time.process_time() - began
    faults = {kind: n for kind, n in sorted(floor.counters.items()) if "goals" not in kind}
    story = f"{len(table.orders)} orders, {made} pieces in {days:.1f} days, {seconds:.0f} CPU s"
    return Run(story, flaws, faults, floor.restarts)


def run(seed: int, plant: bool, metal: bool, orders: int | None) -> Run:
    """The nodes' logs are kept only if it fails."""
    name = str(PLANT) if plant else FACTORIES[seed % len(FACTORIES)]
    folder = Path(tempfile.mkdtemp(prefix="taktline-chaos-"))
    if metal:
        factory, table = metal_book(seed, orders)
        name = str(factory.path)
    else:
        factory = load_factory(name)
        mix = OrderTable([Order("1", routes.mix(factory, PRODUCTS))], None)
        table = read_orders(ORDERS, factory) if plant else mix
    plant |= metal
    own = {"factory": name, "seed": seed, "chaos": seed, "journal": str(folder / "journal.sqlite")}
    with ExitStack() as cleanup:
        domain = cleanup.enter_context(private_domain())
        client = cleanup.enter_context(closing(Client(domain, reach=Reach())))
        processes = cleanup.enter_context(closing(ForkedProcesses(folder, domain)))
        own |= {"planner": "atc"} if plant else {}
        demo = Demo(processes, client, stack.nodes("sim", headless=True), factory, table)
        try:
            demo.start(SETTINGS | own, lambda _: None)
            for _ in demo.run_orders(seed):
                pass
            demo.judge()
            flaws = demo.disagreements
        except (DemoError, InputError) as error:
            flaws = [str(error)]
        state = client.state
    stocks = dict(zip(state.stock_names, state.stock_counts, strict=True))
    if not plant and (state.order.status != "finished" or stocks != final_stocks(name)):
        flaws.append(f"The order is {state.order.status}, with {stocks}.")
    if flaws:
        (folder / "last_heard.txt").write_text(f"{state}\n{client.health}\n{demo.strikes}\n")
        flaws.append(f"The logs are in {folder}.")
    else:
        shutil.rmtree(folder)
    return Run(
        f"{Path(name).stem}, {demo.progress(state)[0]} ticks", flaws, demo.faults, demo.kills
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="The first seed.")
    parser.add_argument("--jobs", type=int, default=2, help="Runs at once; they mostly wait.")
    parser.add_argument("--plant", action="store_true", help="Many orders on a plant.")
    parser.add_argument("--metal-shop", action="store_true", help="Lots, teams and kilograms.")
    parser.add_argument("--ros", action="store_true", help="The metal shop on real nodes.")
    parser.add_argument("--orders", type=int, help="So many of the metal shop's 60 in each run.")
    given = parser.parse_args()
    on_ros = partial(run, plant=given.plant, metal=given.metal_shop, orders=given.orders)
    in_process = partial(run_in_process, orders=given.orders)
    one_run = in_process if given.metal_shop and not given.ros else on_ros
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # no threads before a fork
    seeds = range(given.first, given.first + given.runs)
    failed, killed, faults = [], Counter[str](), Counter[str]()
    with ProcessPoolExecutor(given.jobs, multiprocessing.get_context("spawn")) as pool:
        for seed, result in zip(seeds, pool.map(one_run, seeds), strict=True):
            failed += [seed] * bool(result.flaws)
            killed.update(result.kills)
            faults.update(result.faults)
            verdict = " ".join(["FAILED:", *result.flaws]) if result.flaws else "agrees"
            print(f"seed {seed}: {result.story}, {result.faults}: {verdict}", flush=True)
    print(f"{given.runs - len(failed)} of {given.runs} runs ended in agreement. Failed: {failed}")
    print(f"Faults: {dict(faults)}. Kills: {dict(killed)}.")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
