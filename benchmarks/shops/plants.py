"""An instance as an ordinary plant, and its schedule as the engine runs it."""

from __future__ import annotations

import time
from collections import deque
from typing import Any

from shops.instances import Instance, Operation
from shops.schedules import Schedule, Slot, Trip
from taktline.engine import Engine, State
from taktline.factory.loading import factory_from_data
from taktline.orders import Order
from taktline.planning import Choice, Move, Planner, PlannerOptions, make_planner
from taktline.sim.episode import run_episode
from taktline.sim.starts import Scenario


def as_factory(instance: Instance) -> dict[str, Any]:
    """The data of a factory file. Each job is a product."""
    ways = {way for _, _, operation in instance.operations for way in operation}
    products: dict[str, Any] = {
        f"job_{job}": {"route": [{"step": n, "on": _times(each)} for n, each in enumerate(route)]}
        for job, route in enumerate(instance.jobs)
    }
    machines = {f"machine_{number}": {} for number in sorted({way.machine for way in ways})}
    data: dict[str, Any] = {"version": 2, "machines": machines, "products": products}
    if workers := sorted({way.worker for way in ways if way.worker is not None}):
        members = [{"name": f"worker_{number}"} for number in workers]
        data["agents"] = {"person": {"kind": "human", "count": len(workers), "members": members}}
    if instance.vehicles:
        areas = ["station", *(f"machine_{n}" for n in range(1, len(instance.travel)))]
        data["areas"] = {name: {"at": [index, 0]} for index, name in enumerate(areas)}
        robots = {"kind": "robot", "count": instance.vehicles, "starts": ["station"]}
        data["agents"], data["transport"] = {"vehicle": robots}, {"by": "vehicle"}
        data["travel"] = {"vehicle": {"areas": areas, "ticks": instance.travel}}
        for product in products.values():
            product["from"] = "station"
    return data


def _times(operation: Operation) -> dict[str, Any]:
    times: dict[str, Any] = {}
    for (machine, worker), ticks in operation.items():
        if worker is None:
            times[f"machine_{machine}"] = ticks
        else:
            times.setdefault(f"machine_{machine}", {})[f"worker_{worker}"] = ticks
    return times


def as_orders(instance: Instance) -> list[Order]:
    terms = instance.terms or [(0, None, 1)] * len(instance.jobs)
    return [Order(str(job), {f"job_{job}": 1}, *own) for job, own in enumerate(terms)]


class _PlansOnce:
    """Asks the planner again only when its plan has run out, so one decision gets the budget."""

    def __init__(self, engine: Engine, planner: Planner) -> None:
        self._engine, self._planner = engine, planner
        self._moves: deque[Move] = deque()
        self.seconds = 0.0

    def reset(self, seed: int) -> None:
        self._planner.reset(seed)

    def decide(self, state: State) -> Choice:
        if not self._moves:
            began = time.process_time()
            choice = self._planner.decide(state)
            self.seconds += time.process_time() - began
            if not choice.plan:
                return choice
            self._moves.extend(choice.plan)
        move, now = self._moves[0], self._engine.now(state)
        if move.tick > now or not self._engine.accepts(state, move.task, move.agents, move.batched):
            return Choice(None)
        self._moves.popleft()
        return Choice(move.task, move.agents, batched=move.batched)


def plan(instance: Instance, options: PlannerOptions, seed: int) -> tuple[Schedule, float]:
    """What the engine does under that planner, and the CPU seconds that the planner took."""
    engine = Engine(factory_from_data(as_factory(instance), "jobshop"))
    planner = _PlansOnce(engine, make_planner(engine, options))
    scenario = Scenario(1, engine.counts, seed=seed, orders=as_orders(instance))
    schedule = Schedule([], [])
    for event in run_episode(engine, planner, scenario).operations:
        work = int(event.order), event.step_index
        if event.kind == "step":
            worker = _number(event.agent) if event.agent else None
            schedule.slots.append(Slot(*work, _number(event.station), worker, event.start))
        elif event.kind == "trip":
            schedule.trips.append(Trip(*work, engine.agent_names.index(event.agent), event.start))
    return schedule, planner.seconds


def _number(name: str) -> int:
    return int(name.rpartition("_")[2])
