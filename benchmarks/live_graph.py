"""Measures the live ROS 2 graph: its latency, its CPU with a large crew, and its memory.

    python benchmarks/live_graph.py [latency] [cpu] [memory]

Latency is wall time, so measure it on a quiet computer; a virtual one is quiet only if its host
takes no time away. The baseline is a bare round trip to the aggregator. The journal is in the
temporary folder, and is synced to disk at every commit.
"""

from __future__ import annotations

import argparse
import os
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from rosgraph_msgs.msg import Clock

from taktline.control.records import AgentPoses, Command, FloorEvent
from taktline.factory import load_factory
from taktline.tables.order_table import OrderTable
from taktline_ros import stack
from taktline_ros.common import topics
from taktline_ros.common.convert import to_stamp
from taktline_ros.orders.client import Client
from taktline_ros.running.demo import Demo
from taktline_ros.running.processes import Processes, private_domain

CORE = ("state_aggregator", "ebq_planner", "sap_allocator")
CROWD = {"humans": 20, "robots": 20}
PATIENCE = 120.0


@contextmanager
def graph(only: Sequence[str] = (), **settings: Any) -> Iterator[tuple[Client, dict[str, Any]]]:
    """A client of the running nodes, and their processes by name."""
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        domain = cleanup.enter_context(private_domain())
        client = cleanup.enter_context(closing(Client(domain)))
        processes = cleanup.enter_context(closing(Processes(folder, domain)))
        nodes = [node for node in stack.nodes("sim") if not only or node.name in only]
        common = {"use_sim_time": True, "journal": str(folder / "journal.sqlite"), "port": 0}
        factory = load_factory(settings.get("factory", "duct_line"))
        Demo(processes, client, nodes, factory, OrderTable([], None)).start(common | settings)
        yield client, {name: psutil.Process(p.pid) for name, p in processes.running.items()}


def must(client: Client, condition: Any) -> None:
    if not client.wait(condition, PATIENCE):
        raise SystemExit(f"The graph stalled: {client.state.order} {client.alerts()}")


def latency(orders: int) -> None:
    """This process is the floor. It reports one event at a time, and waits for the commands."""
    samples: dict[str, list[float]] = {"round trip": [], "next step": [], "new task": []}
    with graph(CORE, factory="duct_line", planner="ebq") as (client, _):
        clock = client.create_publisher(Clock, "/clock", 1)
        now = [10**9]
        client.create_timer(0.2, lambda: clock.publish(Clock(clock=to_stamp(now[0]))))

        def report(command: Command) -> None:
            before, began = client.state, time.perf_counter()
            client.report(FloorEvent("done", command.actor, command.id))
            must(client, lambda: client.state.revision > before.revision)
            must(client, lambda: not client.state.deciding)
            took, after = time.perf_counter() - began, client.state
            if {c.id for c in after.commands} - {c.id for c in before.commands}:
                planned = after.revision > before.revision + 1
                samples["new task" if planned else "next step"].append(took)
            began = time.perf_counter()
            client.manage("status", order_id=after.order.id)
            samples["round trip"].append(time.perf_counter() - began)

        def go_to(tick: int) -> None:
            now[0] = client.state.origin_ns + tick * client.state.tick_ns
            clock.publish(Clock(clock=to_stamp(now[0])))
            must(
                client, lambda: client.state.tick >= tick or client.state.order.status != "running"
            )

        psutil.cpu_times_percent()  # starts the interval that the next call reports
        for number in range(1, orders + 1):
            client.manage("submit", key=str(number))
            must(client, lambda number=number: client.state.order.id == number)
            while client.state.order.status == "running" or client.state.commands:
                must(client, lambda: not client.state.deciding)
                state = client.state
                if state.why_stuck:
                    raise SystemExit(f"Order {number} is stuck: {state.why_stuck}")
                first = min(state.commands, key=lambda command: command.due, default=None)
                if first and (first.due <= state.tick or state.order.status != "running"):
                    report(first)
                else:
                    go_to(min(t for t in (state.next_tick, first.due if first else -1) if t >= 0))
        stolen = psutil.cpu_times_percent().steal
    samples["any command"] = samples["next step"] + samples["new task"]
    print("From a floor event to the next command, on duct_line with ebq")
    print(f"  load {os.getloadavg()[0]:.1f}, and {stolen:.1f}% of CPU time taken by the host")
    for name, seconds in samples.items():
        median, p99 = 1000 * np.percentile(seconds, [50, 99])
        print(f"  {name:12} median {median:5.1f} ms   p99 {p99:5.1f} ms   n = {len(seconds)}")


def cpu(seconds: float) -> None:
    """Real time, with every node. Each worker's pose comes again as a message of its own."""
    with graph(factory="pump_line_v1", speed=1.0, **CROWD) as (client, nodes):
        client.manage("submit", products=40, key="crowd")
        must(client, lambda: client.state.commands and not client.state.deciding)
        workers = {agent.name for agent in client.state.agents if agent.kind == "human"}
        send = client.sender(topics.POSES)

        def split(poses: AgentPoses) -> None:
            rows = zip(poses.agents, poses.x, poses.y, poses.yaw, strict=True)
            for name, x, y, yaw in rows if len(poses.agents) > 1 else ():
                if name in workers:
                    send(AgentPoses([name], [x], [y], [yaw], poses.stamp))

        client.listen(topics.POSES, split)
        used = {name: -sum(node.cpu_times()[:2]) for name, node in nodes.items()}
        poses = client.counter("sap_allocator", "poses_accepted")
        client.wait(lambda: False, seconds)
        shares = {n: (used[n] + sum(node.cpu_times()[:2])) / seconds for n, node in nodes.items()}
        poses = client.counter("sap_allocator", "poses_accepted") - poses
        busy = sum(
            agent.status == "busy" and agent.kind != "carrier" for agent in client.state.agents
        )
    print(f"CPU with 20 robots and 20 workers ({busy} busy), {poses / seconds:.0f} poses a second")
    world = shares.pop("sim_floor")
    for name, share in (*shares.items(), ("the stack", sum(shares.values())), ("sim_floor", world)):
        print(f"  {name:17} {share:6.1%} of a core")


def memory(orders: int) -> None:
    """As fast as the simulated floor can go."""
    headless = [node.name for node in stack.nodes("sim", headless=True)]
    settings = {"factory": "kitting_cell", "speed": 0.0, "playouts": 50} | CROWD
    with graph(headless, **settings) as (client, nodes):
        marks = sorted({max(1, orders * tenths // 10) for tenths in (1, 4, 7, 10)})
        sizes: dict[str, list[float]] = {name: [] for name in nodes}
        for number in range(1, orders + 1):
            client.manage("submit", products=1, key=str(number))
            finished = (number, "finished")
            must(client, lambda f=finished: (client.state.order.id, client.state.order.status) == f)
            for name, node in nodes.items() if number in marks else ():
                sizes[name].append(node.memory_info().rss / 2**20)
    print(f"Resident MB with 20 robots and 20 workers, after orders {marks}")
    for name, megabytes in sizes.items():
        print(f"  {name:17}", *(f"{size:7.1f}" for size in megabytes))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["latency", "cpu", "memory"])
    parser.add_argument("--latency-orders", type=int, default=12)
    parser.add_argument("--cpu-seconds", type=float, default=60.0)
    parser.add_argument("--memory-orders", type=int, default=200)
    given = parser.parse_args()
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if "latency" in given.parts:
        latency(given.latency_orders)
    if "cpu" in given.parts:
        cpu(given.cpu_seconds)
    if "memory" in given.parts:
        memory(given.memory_orders)


if __name__ == "__main__":
    main()
