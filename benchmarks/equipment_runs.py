"""Three virtual vehicles and two PLCs finish an order through a corridor, while each is killed.

    python benchmarks/equipment_runs.py --runs 30

The vehicles are vda-5050-lib's, the broker is mosquitto, and the PLCs are the servers of node-opcua
and pymodbus. Each run kills the broker, both bridges, a vehicle and a PLC, and the bridge's network
drops and repeats messages. The seed sets the kills and the losses, but the runs are in real time.
A run is judged by the logs of the vehicles and the PLCs.
"""

from __future__ import annotations

import argparse
import json
import multiprocessing
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))  # the peers are the tests' own

from equipment.lossy_network import LossyNetwork
from equipment.truth import Operator, Truth

from taktline.factory import load_factory
from taktline_ros import stack
from taktline_ros.orders.client import Client
from taktline_ros.running.processes import private_domain
from tests.forked_nodes import ForkedProcesses
from tests.plcs.plc import Plc
from tests.vehicles.peers import Body, Mosquitto, VirtualVehicles
from tests.vehicles.schemas import check_messages

CELL = Path(__file__).with_name("equipment") / "corridor_cell.yaml"
PRODUCTS, LOSS, REPEATS = 3, 0.05, 0.1
STARTS = {"robot_1": "store", "robot_2": "west_park", "robot_3": "east_park"}
LONGEST_SECONDS = 400
OFFLINE_SECONDS = 15  # the bridge's server_timeout


@dataclass
class Strike:
    """It falls at the first moment after `at` in which `is_ripe` holds."""

    name: str
    kill: Callable[[], object]
    start: Callable[[], object]
    at: float
    seconds: float
    is_ripe: Callable[[], bool]
    fell_at: float | None = None
    over: bool = False

    def tend(self, now: float) -> None:
        if self.fell_at is None and now > self.at and (self.is_ripe() or now > self.at + 10):
            self.kill()
            self.fell_at = now
        elif self.fell_at is not None and not self.over and now > self.fell_at + self.seconds:
            self.start()
            self.over = True


def plan_strikes(seed, client, processes, broker, vehicles, plcs, operator) -> list[Strike]:
    """Every second one waits for a pick, a drop or a cycle to be under way."""
    rng = random.Random(seed)

    def strike(name, kill, start, actors, seconds=None):
        def is_busy():
            return any(c.actor in actors and c.kind != "move" for c in client.state.commands)

        def fall():
            operator.struck.add(name)
            if name == "broker" and seconds > OFFLINE_SECONDS - 5:
                operator.struck.update(vehicles)
            kill()

        seconds = seconds or rng.uniform(0.5, 4)
        is_ripe = is_busy if rng.random() < 0.5 else lambda: True
        return Strike(name, fall, start, rng.uniform(0, 12), seconds, is_ripe)

    def of_node(name, actors):
        return strike(name, lambda: processes.kill(name), lambda: processes.restart(name), actors)

    robot, machine = rng.choice(list(vehicles)), rng.choice(list(plcs))
    forget, long_outage = rng.random() < 0.3, rng.random() < 0.2
    return [
        strike("broker", broker.kill, broker.start, vehicles, long_outage and OFFLINE_SECONDS + 3),
        of_node("vda5050_bridge", vehicles),
        of_node("machine_bridge", plcs),
        strike(robot, vehicles[robot].kill, vehicles[robot].start, [robot]),
        strike(machine, lambda: plcs[machine].kill(forget), plcs[machine].start, [machine]),
    ]


def run(seed: int, plcs: dict[str, Plc]) -> dict:
    """The logs are kept only if it fails."""
    folder = Path(tempfile.mkdtemp(prefix="taktline-equipment-"))
    machines = {name: {"plc": plc.entry} for name, plc in plcs.items()}
    file = folder / "cell.yaml"
    file.write_text(json.dumps({"version": 1, "extends": str(CELL), "machines": machines}))
    factory = load_factory(file)
    with ExitStack() as cleanup:

        def own(thing):
            return cleanup.enter_context(closing(thing))

        broker = own(Mosquitto(folder))
        network = own(LossyNetwork(broker.port, seed, LOSS, REPEATS))
        bodies = {
            robot: Body(folder, f"acme/{robot}", (*factory.spot(area, "robot")[:2], 0.0))
            for robot, area in STARTS.items()
        }
        speed = factory.agents["robot"].speed
        vehicles = {
            robot: own(VirtualVehicles("vda-5050-lib", broker.address, [body], speed))
            for robot, body in bodies.items()
        }
        domain = cleanup.enter_context(private_domain())
        client, processes = own(Client(domain)), own(ForkedProcesses(folder, domain))
        settings = {"factory": str(file), "journal": str(folder / "journal.sqlite"), "seed": seed}
        settings |= {"planner": "first-legal", "broker": network.address}
        settings["vehicles"] = ",".join(body.name for body in bodies.values())
        nodes = stack.nodes("vda5050", headless=True)
        for node in nodes:
            processes.start(node.name, node.command, node.parameters(settings))
        client.wait(lambda: len(client.health) == len(nodes) or processes.exited(), 600)
        truth = Truth(factory, bodies, plcs)
        operator = Operator(client, truth)
        strikes = plan_strikes(seed, client, processes, broker, vehicles, plcs, operator)
        client.manage("submit", products=PRODUCTS, key="order")
        began = time.monotonic()

        def is_over() -> bool:
            done = client.state.order.status == "finished" and not client.state.commands
            return done and all(strike.over for strike in strikes if strike.fell_at is not None)

        while not (is_over() or processes.exited()) and time.monotonic() - began < LONGEST_SECONDS:
            for strike in strikes:
                strike.tend(time.monotonic() - began)
            operator.act()
            client.wait(lambda: False, 0.2)
        flaws = [*truth.flaws(PRODUCTS), *operator.needless]
        if not is_over():
            flaws.append(f"It did not finish: {processes.exited()} {client.alerts()}")
        seconds = time.monotonic() - began
    counts = network.counts + Counter(checked=check_messages(network.orders_and_actions))
    counts["kills"] = sum(strike.fell_at is not None for strike in strikes)
    counts.update(entry["began"] for _, entry in truth.entries() if "began" in entry)
    counts["cycles"] = sum(len(truth.jobs(name, "made")) for name in plcs)
    closest = truth.closest()
    if flaws:
        story = [(strike.name, strike.fell_at, strike.seconds) for strike in strikes]
        (folder / "last_heard.txt").write_text(f"{client.state}\n{client.health}\n{story}\n")
        flaws.append(f"The logs are in {folder}.")
    else:
        shutil.rmtree(folder)
    print(
        f"seed {seed}: {seconds:.0f} s, asked {dict(operator.asked)}:", *flaws or ["ok"], flush=True
    )
    return {"flaws": flaws, "counts": counts, "asked": operator.asked, "closest": closest}


def run_some(seeds: range) -> list[dict]:
    """The PLCs serve one run after another, as an OPC UA server takes long to start."""
    with tempfile.TemporaryDirectory() as folder, ExitStack() as cleanup:
        protocols = {"saw": "opcua", "packer": "modbus"}
        plcs = {name: Plc(Path(folder, name), kind, 2.0) for name, kind in protocols.items()}
        results = []
        for plc in plcs.values():
            cleanup.enter_context(closing(plc))
        for seed in seeds:
            for plc in plcs.values():
                plc.reset() if plc.running else plc.start()
            results.append(run(seed, plcs))
        return results


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=30)
    parser.add_argument("--first", type=int, default=0, help="The first seed.")
    parser.add_argument("--jobs", type=int, default=2, help="Runs at once; they mostly wait.")
    given = parser.parse_args()
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_STATIC_PEERS="")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # no threads before a fork
    once = [sys.executable, "-m", "taktline", "simulate", CELL, "--planner", "first-legal"]
    subprocess.run(once, check=True, stdout=subprocess.DEVNULL)  # or every node would compile
    seeds = range(given.first, given.first + given.runs)
    shares = [seeds[job :: given.jobs] for job in range(min(given.jobs, given.runs))]
    with ProcessPoolExecutor(len(shares), multiprocessing.get_context("spawn")) as pool:
        results = [result for share in pool.map(run_some, shares) for result in share]
    passed = sum(not result["flaws"] for result in results)
    print(
        f"{passed} of {len(results)} runs passed, {sum(not r['asked'] for r in results)} unaided."
    )
    print("In all:", dict(sum((result["counts"] for result in results), Counter())))
    print("A person was asked:", dict(sum((result["asked"] for result in results), Counter())))
    print(
        f"Two vehicles' centres were never closer than {min(r['closest'] for r in results):.2f} m."
    )
    return int(passed < len(results))


if __name__ == "__main__":
    sys.exit(main())
