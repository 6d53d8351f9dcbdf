"""The share of a core that one vda5050_bridge takes for a large fleet, at rest and at work.

    python benchmarks/vehicle_load.py --vehicles 50

The vehicles are vda-5050-lib's. Each sends a state every second and at every event, and they carry
parts between random stations of a hall. The baseline is a process that only decodes those states.
"""

from __future__ import annotations

import argparse
import json
import multiprocessing
import os
import random
import sys
import tempfile
import threading
from contextlib import ExitStack, closing
from pathlib import Path

import psutil

sys.path.append(str(Path(__file__).resolve().parents[1]))  # the peers are the tests' own

from taktline.devices.vda5050.mqtt import MqttConnection
from taktline.devices.vda5050.settings import read_broker
from taktline.factory import load_factory
from taktline_ros import stack
from taktline_ros.orders.client import Client
from taktline_ros.running.processes import private_domain
from tests.fleet_rigs import site_of
from tests.forked_nodes import ForkedProcesses
from tests.traffic_floors import write_map
from tests.vehicles.peers import Body, Mosquitto, VirtualVehicles

COLUMNS, ROWS, SPACING = 6, 5, 9.0


def write_hall(folder: Path, vehicles: int) -> Path:
    areas = {
        f"station_{column}_{row}": {"at": [SPACING * (column + 0.5), SPACING * (row + 0.5)]}
        for column in range(COLUMNS)
        for row in range(ROWS)
    }
    rng, tasks = random.Random(0), {}
    for number in range(vehicles):
        origin, end = rng.sample(list(areas), 2)
        steps = [{"go": origin}, {"wait": 3}, {"go": end}, {"wait": 3, "do": "moved += 1"}]
        tasks[f"carry_{number}"] = {"needs": ["robot"], "steps": steps}
    hall = {
        "version": 1,
        "map": str(write_map(folder / "map.yaml", [(0, 0, SPACING * COLUMNS, SPACING * ROWS)])),
        "order": {"done": "moved"},
        "areas": areas,
        "agents": {
            "robot": {"kind": "robot", "count": vehicles, "radius": 0.35, "starts": [*areas]}
        },
        "stocks": {"moved": 0},
        "tasks": tasks,
    }
    (folder / "hall.yaml").write_text(json.dumps(hall))
    return folder / "hall.yaml"


def decode_states(address: str, count) -> None:
    def hear(topic: str, payload: bytes, retained: bool) -> None:
        count.value += bool(json.loads(payload))

    MqttConnection(read_broker(address)).open(["uagv/v2/+/+/state"], hear)
    threading.Event().wait()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicles", type=int, default=50)
    parser.add_argument("--seconds", type=float, default=90, help="At work; a fifth of it at rest.")
    given = parser.parse_args()
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_STATIC_PEERS="")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # no threads before a fork
    with ExitStack() as cleanup:

        def own(thing):
            return cleanup.enter_context(closing(thing))

        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        file = write_hall(folder, given.vehicles)
        site = site_of(load_factory(file))
        areas = list(site.factory.areas)
        poses = site.start_poses({n: areas[i % len(areas)] for i, n in enumerate(site.vehicles)})
        bodies = [Body(folder, f"acme/{name}", poses[name]) for name in site.vehicles]
        broker = own(Mosquitto(folder))
        own(VirtualVehicles("vda-5050-lib", broker.address, bodies, seconds=1))
        spawning = multiprocessing.get_context("spawn")
        states = spawning.Value("q", 0, lock=False)
        baseline = spawning.Process(
            target=decode_states, args=(broker.address, states), daemon=True
        )
        baseline.start()
        domain = cleanup.enter_context(private_domain())
        client, processes = own(Client(domain)), own(ForkedProcesses(folder, domain))
        settings = {"factory": str(file), "journal": str(folder / "journal.sqlite")}
        settings |= {"planner": "first-legal", "broker": broker.address}
        settings["vehicles"] = ",".join(body.name for body in bodies)
        nodes = [n for n in stack.nodes("vda5050", headless=True) if n.has_work(site.factory)]
        for node in nodes:
            processes.start(node.name, node.command, node.parameters(settings))
        client.wait(lambda: len(client.health) == len(nodes) or processes.exited(), 600)
        watched = [psutil.Process(p.pid) for p in (processes.running["vda5050_bridge"], baseline)]

        def measure(title: str, seconds: float) -> None:
            before, heard = [sum(p.cpu_times()[:2]) for p in watched], states.value
            client.wait(lambda: False, seconds)
            ours, bare = (
                (sum(p.cpu_times()[:2]) - was) / seconds
                for p, was in zip(watched, before, strict=True)
            )
            rate = (states.value - heard) / seconds
            print(f"{title}: {rate:.0f} states a second. Bridge {ours:.1%}, baseline {bare:.1%}.")

        client.wait(lambda: False, 5)
        measure("At rest", given.seconds / 5)
        client.manage("submit", products=10_000, key="order")
        measure("At work", given.seconds)
        busy = sum(agent.status == "busy" for agent in client.state.agents)
        print(f"{busy} vehicles are busy, and {client.state.order.products_done} parts have moved.")
        print(f"Alerts: {[alert.message for alert in client.alerts()]}")
        print(f"Counters: {dict(client.health['vda5050_bridge'].counters)}")


if __name__ == "__main__":
    main()
