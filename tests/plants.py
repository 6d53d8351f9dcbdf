"""Seeded plants that use every feature, and a judge that reads only the file and the events."""

import itertools
import random
from collections import Counter, defaultdict

from taktline.engine import Engine
from taktline.factory import routes
from taktline.factory.loading import factory_from_data
from taktline.orders import Order
from taktline.planning import Choice
from taktline.sim.episode import run_episode
from taktline.sim.starts import Scenario


def plant(counts=None, **sections):
    return Engine(factory_from_data({"version": 2} | sections), counts=counts)


def on(machine, time, **more):
    """A step that is named after its machine."""
    return {"step": machine, "on": machine, "time": time} | more


def shop(*route, lots=None, uses=None, machines=None, **sections):
    """A plant with one product, "p", and the machines of its route."""
    machines = {step["on"]: {} for step in route if "on" in step} | (machines or {})
    product = {"route": list(route), "lots": lots, "uses": uses or {}}
    return plant(machines=machines, products={"p": product}, **sections)


def worked(outcome):
    """The step, start, end and pieces of each stretch."""
    stretches = (event for event in outcome.operations if event.kind in ("step", "stretch"))
    return [(event.step, event.start, event.end, event.quantity) for event in stretches]


def line_of_areas(names, types, ticks=10):
    """Areas in a row, with so many ticks between neighbours."""
    places = range(len(names))
    table = {"areas": names, "ticks": [[ticks * abs(a - b) for b in places] for a in places]}
    areas = {name: {"at": [index, 0]} for index, name in enumerate(names)}
    return {"areas": areas, "travel": dict.fromkeys(types, table)}


class Eager:
    """Starts the first work that is legal, or a random choice. It never waits while it can work."""

    def __init__(self, engine, at_random=False):
        self.engine, self.at_random = engine, at_random

    def reset(self, seed):
        self.random = random.Random(seed)

    def decide(self, state):
        engine, legal = self.engine, self.engine.legal(state)
        work = [c for c in legal if not engine.task_names[engine.task_of(c)].startswith("set_off")]
        if self.at_random and self.random.random() < 0.8:
            return Choice(self.random.choice(legal), batched=self.random.choice([None, ()]))
        return Choice(work[0] if work else None)


def run(engine, *orders, planner=None, seed=0, start=None, began_at=None, **more):
    scenario = Scenario(1, engine.counts, start or {}, seed, list(orders), began_at)
    return run_episode(engine, planner or Eager(engine), scenario, **more)


def random_plant(seed):
    """The data of a factory file, and orders for which the stock suffices."""
    draw = random.Random(seed)
    maybe = lambda share=0.5: draw.random() < share  # noqa: E731
    machines = {f"m{n}": _random_machine(draw, maybe) for n in range(draw.randint(2, 4))}
    names = ["store", "bench", "dock", *machines]
    products = {}
    for name in ("rotor", "pump", "valve"):
        route = [_random_step(draw, maybe, n, list(machines)) for n in range(draw.randint(1, 4))]
        products[name] = {"uses": {"bar": draw.randint(1, 2)}, "route": route}
        if name != "rotor":
            draw.choice(route)["uses"] = {"rotor": draw.randint(1, 2)} if maybe() else {"seal": 2}
            products[name] |= {"to": "dock"} if maybe() else {}
    members = [{"skills": ["a", "set"]}, {"skills": ["b", "set"], "pace": 0.8}, {"pace": 1.3}]
    data = line_of_areas(names, ["worker", "agv"], draw.randint(1, 9)) | {
        "version": 2,
        "agents": {
            "worker": {"kind": "human", "count": draw.randint(2, 3), "members": members},
            "agv": {"kind": "robot", "count": draw.randint(1, 2), "reaction": draw.randint(0, 1)},
            "cart": {"kind": "carrier", "count": 2},
        },
        "stocks": {"bar": {"start": 900, "at": "store"}, "seal": {"start": 900, "at": "store"}},
        "machines": machines,
        "products": products,
    }
    data["areas"]["bench"] |= {"benches": 1, "buffer": draw.randint(0, 1)} if maybe() else {}
    if maybe(0.7):
        by = draw.choice([["agv"], ["worker"], ["agv", "worker"]])
        data["transport"] = {"by": by, "holds": draw.randint(1, 3), "load": draw.randint(0, 2)}
        data["transport"] |= {"carrier": "cart"} if maybe() else {}
    if maybe(0.4):
        breaks = ["06:03-06:04", "06:08-06:09"]
        data["shifts"] = {"day": {"hours": "06:00-06:15", "breaks": breaks}}
        data["agents"]["worker"]["shift"] = "day"
        machines["m0"] |= {"shift": "day"} if maybe() else {}
    if maybe(0.4):
        failures = {name: {"every": 300, "lasts": 30} for name in ("worker", "agv", "m1")}
        noise = 0 if "shifts" in data else 0.2
        data["disturbances"] = {"duration_noise": noise}
        data["disturbances"] |= {} if "shifts" in data else {"breakdowns": failures}
    orders = [
        Order(
            f"o{number}",
            {name: draw.randint(1, 3) for name in draw.sample(list(products), draw.randint(1, 2))},
            release=draw.choice([0, draw.randint(0, 200)]),
            due=draw.randint(50, 500),
            weight=draw.randint(1, 3),
        )
        for number in range(draw.randint(1, 4))
    ]
    return data, orders


def _random_machine(draw, maybe):
    machine = {"batch": 3} if maybe(0.25) else {}
    if maybe(0.6):
        machine["buffer"] = {"before": draw.randint(0, 1), "after": draw.randint(0, 1)}
    if maybe(0.4):
        machine["changeover"] = {"pump": {"valve": 9}, "any": {"any": 4}}
        machine |= {"changeover_skill": "set"} if maybe() else {}
    return machine


def _random_step(draw, maybe, number, machines):
    step = {"step": f"s{number}", "pausable": maybe(0.2)}
    if maybe(0.2):
        step |= {"at": "bench", "time": draw.randint(1, 30)}
    else:
        step["on"] = {
            name: draw.randint(0, 30) for name in draw.sample(machines, draw.randint(1, 2))
        }
        step |= {"load": draw.choice([0, 3]), "unload": draw.choice([0, 2]), "attended": maybe(0.2)}
    step |= {"skill": draw.choice("ab")} if maybe() else {}
    if maybe(0.15):
        step["rejects"] = {"share": 0.3} | ({"back_to": "s0"} if maybe() else {})
    return step


def check_events(factory, orders, events):
    """Each part keeps to its route and its place, and no machine holds more than it can."""
    releases = {order.name: order.release for order in orders}
    due_step, free_at, place, made = Counter(), {}, {}, Counter()
    on_machine = defaultdict(set)
    for event in events:
        assert event.end >= event.start >= free_at.get(event.part, releases[event.order]), event
        free_at[event.part] = event.end
        route = factory.products[event.product].route if event.product in factory.products else []
        if event.kind == "step":
            assert event.step_index == due_step[event.part], event
            due_step[event.part] += 1
            step = route[event.step_index]
            assert event.station in (routes.machine_names(step) or [step.at]), event
            on_machine[event.station].add((event.start, event.end, event.part))
        if event.kind in ("step", "trip"):
            if factory.transport and event.kind == "step":
                assert (
                    place.get(event.part, routes.origin(factory, event.product) or event.area)
                    == event.area
                )
            place[event.part] = event.area
        elif event.kind == "rework":
            back_to = route[event.step_index].rejects.back_to
            due_step[event.part] = [step.step for step in route].index(back_to)
        elif event.kind == "done":
            assert due_step[event.part] == len(route), event
            made[event.order, event.product] += 1
    for name, machine in factory.machines.items():
        runs = Counter((start, end) for start, end, _ in on_machine[name] if end > start)
        assert max(runs.values(), default=0) <= machine.batch
        spans = sorted(runs)
        assert all(one[1] <= other[0] for one, other in itertools.pairwise(spans)), name
    for order in orders:
        for product, quantity in order.items.items():
            assert made[order.name, product] >= quantity
