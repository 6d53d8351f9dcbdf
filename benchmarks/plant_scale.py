"""Measures a plant of 200 products, 40 machines, 30 workers, 20 robots and 500 open orders.

    python benchmarks/plant_scale.py [load] [budget] [latency] [week] [live-week]

`budget` and `latency` are wall time, so measure them on a quiet computer. The others are CPU time.
Journals are in the temporary folder, and are synced to disk at every commit.
"""

from __future__ import annotations

import argparse
import itertools
import os
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import yaml
from large_plant import OPEN_ORDERS, TICK_SECONDS, new_order, write_plant
from live_graph import CORE, graph, must
from rosgraph_msgs.msg import Clock

from taktline.allocation import Allocator
from taktline.control.aggregation.aggregator import Aggregator
from taktline.control.dispatch.assigning import Assigner
from taktline.control.dispatch.deciding import Decider
from taktline.control.order_requests import order_of
from taktline.control.records import Command, FactoryState, FloorEvent, OrderRequest
from taktline.engine import Engine, Status
from taktline.factory import load_factory
from taktline.planning import PlannerOptions, make_planner
from taktline_msgs import msg
from taktline_ros.common import topics
from taktline_ros.common.convert import to_stamp

RULE = PlannerOptions("atc")  # what is left of a decision with the search set aside
STEP_MINUTES = 5
HOUR = 3600 // TICK_SECONDS
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def spread(seconds: Sequence[float]) -> str:
    median, p99 = 1000 * np.percentile(seconds, [50, 99])
    return f"median {median:6.2f} ms   p99 {p99:6.2f} ms   n = {len(seconds)}"


@contextmanager
def timed(samples: list[float]) -> Iterator[None]:
    began = time.process_time()
    yield
    samples.append(time.process_time() - began)


def next_stop(state: FactoryState) -> int | None:
    ticks = [command.due for command in state.commands] + [state.next_tick]
    return min((tick for tick in ticks if tick > state.tick), default=None)


def load(folder: Path) -> None:
    path, seconds = write_plant(folder / "load.yaml", STEP_MINUTES, shifts=True), []
    with timed(seconds):
        yaml.safe_load(path.read_text())
    with timed(seconds):
        factory = load_factory(path)
    with timed(seconds):
        Engine(factory)
    print(f"Loading {len(path.read_text().splitlines()):,} lines")
    print(f"  baseline: yaml.safe_load alone     {seconds[0]:.2f} s")
    print(f"  read, check and compile the model  {seconds[1] + seconds[2]:.2f} s")


class LivePlant:
    """The aggregator, the planner and the allocator in this process, on a punctual floor.

    With `a_day` it works in shifts, and only so many of its open orders are released each day.
    """

    def __init__(self, folder: Path, a_day: int | None = None) -> None:
        path = write_plant(folder / "plant.yaml", STEP_MINUTES, shifts=a_day is not None)
        self.engine = Engine(load_factory(path))
        self.aggregator = Aggregator(self.engine, folder / "journal.sqlite")
        self.decider, self._assigner = Decider(self.engine, RULE), Assigner(self.engine)
        self.steps: list[float] = []
        self.decisions: list[float] = []
        self.submitted, self._now, self._a_day = 0, 10**9, a_day
        self._step()
        self.top_up()

    def close(self) -> None:
        self.aggregator.journal.close()

    def top_up(self) -> None:
        """An order arrives for each that has ended."""
        lacking = OPEN_ORDERS - len(list(self.aggregator.open_orders()))
        numbers = range(self.submitted, self.submitted + lacking)
        self.aggregator.submit([self._order(number) for number in numbers])
        self.submitted += lacking
        self._step()

    def go_on(self, at_most: int) -> None:
        state = self.state
        if due := [command for command in state.commands if command.due <= state.tick]:
            self._step([FloorEvent("done", command.actor, command.id) for command in due])
        elif state.deciding:
            began = time.perf_counter()
            decision = self.decider.decide(state)
            self.decisions.append(time.perf_counter() - began)
            self._step([], self._assigner.assign(state, decision))
        else:
            tick = min(next_stop(state) or at_most, at_most)
            self._now = state.origin_ns + tick * state.tick_ns
            due = [command for command in state.commands if command.due <= tick]
            self._step([FloorEvent("done", command.actor, command.id) for command in due])

    def _order(self, number: int) -> OrderRequest:
        order = new_order(number, STEP_MINUTES)
        if self._a_day is None:
            return order
        ahead = max(0, number * 24 * HOUR // self._a_day - self.state.tick) * TICK_SECONDS
        return replace(order, release=f"{ahead} s", due=f"{ahead + 86_400} s")

    def _step(self, events=(), assignment=None) -> None:
        with timed(self.steps):
            self.state = self.aggregator.step(self._now, 0.0, events, assignment)


def budget(folder: Path, decisions: int) -> None:
    """The rule fills the floor first. Then the default planner takes over."""
    options = PlannerOptions("lookahead")
    print(f"A decision, with a budget of {options.budget_ms:g} ms")
    with closing(LivePlant(folder)) as plant:
        for name, count in (("baseline: atc", 2 * decisions), ("lookahead", decisions)):
            if name == "lookahead":
                plant.decider = Decider(plant.engine, options)
            plant.decisions.clear()
            while len(plant.decisions) < count:
                plant.go_on(10**9)
            print(
                f"  {name:15} {spread(plant.decisions)}   max {1000 * max(plant.decisions):.1f} ms"
            )


def latency(folder: Path, seconds: float) -> None:
    """This process is the floor. It reports one event at a time, and waits for the commands."""
    samples: dict[str, list[float]] = defaultdict(list)
    events: list[str] = []
    path = write_plant(folder / "latency.yaml", STEP_MINUTES)
    with graph(CORE, factory=str(path), planner=RULE.planner) as (client, nodes):
        clock, now = client.create_publisher(Clock, "/clock", 1), [10**9]
        client.create_timer(0.2, lambda: clock.publish(Clock(clock=to_stamp(now[0]))))
        # As with a supervisor's page open, for which the planner predicts.
        for topic in (topics.BOARD, topics.PLAN):
            kind = getattr(msg, topic.record.__name__)
            client.create_subscription(kind, topic.name, lambda _: None, topic.qos, raw=True)

        def report(command: Command) -> None:
            before, began = client.state, time.perf_counter()
            known = {each.id for each in before.commands}

            def has_news() -> bool:
                return any(each.id not in known for each in client.state.commands)

            client.report(FloorEvent("done", command.actor, command.id))
            must(client, lambda: client.state.revision > before.revision)
            must(client, lambda: has_news() or not client.state.deciding)
            if has_news():
                planned = client.state.revision > before.revision + 1
                samples["a new task" if planned else "the next step"].append(
                    time.perf_counter() - began
                )
            must(client, lambda: not client.state.deciding)
            events.append(command.id)
            if len(events) % 5 == 0:  # seldom, or it would take every stall on itself
                began = time.perf_counter()
                client.manage("status")
                samples["baseline: a round trip"].append(time.perf_counter() - began)

        must(client, lambda: client.state.stamp)
        client.timeout = 60
        client.submit([new_order(number, STEP_MINUTES, 3) for number in range(OPEN_ORDERS)])
        must(client, lambda: client.state.commands and not client.state.deciding)
        until = time.monotonic() + seconds
        used = {name: sum(node.cpu_times()[:2]) for name, node in nodes.items()}
        while time.monotonic() < until:
            state = client.state
            first = min(state.commands, key=lambda command: command.due)
            if first.due <= state.tick:
                report(first)
                continue
            tick = next_stop(state)
            now[0] = state.origin_ns + tick * state.tick_ns
            clock.publish(Clock(clock=to_stamp(now[0])))
            must(client, lambda t=tick: client.state.tick >= t and not client.state.deciding)
        used = {name: sum(node.cpu_times()[:2]) - used[name] for name, node in nodes.items()}
        costs = [
            f"  {name:22} {1000 * used[name] / len(events):.1f} ms of CPU "
            f"for each event, {node.memory_info().rss / 2**20:.0f} MB"
            for name, node in nodes.items()
        ]
    samples["any command"] = samples["the next step"] + samples["a new task"]
    print(f"From an event to a command, on real nodes, at a load of {os.getloadavg()[0]:.1f}")
    for name in ("baseline: a round trip", "the next step", "a new task", "any command"):
        print(f"  {name:22} {spread(samples[name])}")
    print(*costs, sep="\n")


def week(folder: Path) -> None:
    """The engine and the rule alone, which is quick enough for steps of a few minutes."""
    factory = load_factory(write_plant(folder / "week.yaml", STEP_MINUTES, shifts=True))
    engine, numbers, done = Engine(factory), itertools.count(), 0
    planner, allocator, book = make_planner(engine, RULE), Allocator(engine), engine.book
    state = engine.reset(orders=[], endless=True)
    began_at = engine.plant.began_at(state)
    print(f"A week in the engine, with steps of {STEP_MINUTES} min. Monday is the baseline")
    for day, name in enumerate(DAYS):
        samples: list[float] = []
        for until in range((24 * day + 1) * HOUR, (24 * day + 25) * HOUR, HOUR):
            orders = book.orders(state)
            ended = sum(book.forget(state, order.id) for order in orders if order.finished_at)
            done, now = done + ended, engine.now(state)
            arrivals = itertools.islice(numbers, OPEN_ORDERS - len(orders) + ended)
            asked = (new_order(number, STEP_MINUTES) for number in arrivals)
            state = book.submit(state, *(order_of(a, factory, began_at, now) for a in asked))
            while engine.advance(state, until) == Status.DECIDE:
                with timed(samples):
                    choice = planner.decide(state)
                if choice.task is None:
                    engine.wait(state)
                else:
                    agents = choice.agents or allocator.allocate(state, choice.task)
                    engine.start(state, choice.task, agents, choice.batched)
        print_day(name, done, f"state {state.nbytes / 1000:.0f} kB", "decision", samples)


def live_week(folder: Path, a_day: int) -> None:
    """Each event costs a commit, so by default few orders are released."""
    print(f"The same through the aggregator and its journal, with {a_day} orders released a day")
    with closing(LivePlant(folder, a_day)) as plant:
        for day, name in enumerate(DAYS):
            plant.steps.clear()
            for until in range((24 * day + 1) * HOUR, (24 * day + 25) * HOUR, HOUR):
                while plant.state.tick < until:
                    plant.go_on(until)
                plant.top_up()
                plant.aggregator.board()
            journal = f"journal {plant.aggregator.journal.path.stat().st_size / 1e6:.1f} MB"
            print_day(name, plant.submitted - OPEN_ORDERS, journal, "step", plant.steps)


def print_day(name: str, done: int, size: str, what: str, samples: list[float]) -> None:
    megabytes = psutil.Process().memory_info().rss / 2**20
    times = f"   {what} {spread(samples)}" if samples else ""
    print(f"  {name} {done:5} done   {megabytes:5.1f} MB   {size}{times}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--decisions", type=int, default=100, help="of `budget`")
    parser.add_argument("--seconds", type=float, default=40.0, help="of `latency`")
    parser.add_argument("--orders-a-day", type=int, default=8, help="of `live-week`")
    given = parser.parse_args()
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    parts = {
        "load": load,
        "budget": lambda folder: budget(folder, given.decisions),
        "latency": lambda folder: latency(folder, given.seconds),
        "week": week,
        "live-week": lambda folder: live_week(folder, given.orders_a_day),
    }
    if unknown := set(given.parts) - parts.keys():
        parser.error(f"there is no part '{min(unknown)}'. Use {', '.join(parts)}.")
    for name in given.parts or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
