"""Seeded shops that mix lots, teams, tools, waits, branches, dated facts and work in progress."""

import random
from datetime import datetime, timedelta

from taktline.orders import Order, Reached
from tests.plants import line_of_areas

FEATURES = (
    *("lots", "transfer", "teams", "tools", "fixtures", "waits", "max_waits", "outside"),
    *("branches", "shifts", "facts", "transport", "buffers", "batches", "changeovers"),
    *("subassemblies", "progress", "rejects", "breakdowns"),
)
START = datetime(2027, 3, 1, 6)
SHIFT = {"hours": "06:00-06:20", "breaks": ["06:05-06:06", "06:12-06:13"]}
OPEN_TICKS = [(0, 300), (360, 720), (780, 1200)]  # of that shift, each day
STOCK = 9000


def random_shop(seed, only=FEATURES):
    """The data of a factory file, and orders for which the material suffices.

    It has about half of the features in `only`, or all of them if those are few.
    """
    draw = random.Random(seed)
    features = {name for name in sorted(only) if len(only) < 6 or draw.random() < 0.55}
    shop = _Shop(draw, features)
    return shop.data, [shop.order(f"o{number}") for number in range(draw.randint(1, 4))]


class _Shop:
    def __init__(self, draw, features):
        self.draw, self.features = draw, features
        self.machines = {f"m{n}": self._machine(n) for n in range(draw.randint(3, 5))}
        self.products = {name: self._product(name) for name in ("rotor", "pump", "valve")}
        areas = ["store", "bench", "dock", *self.machines]
        self.data = line_of_areas(areas, ["worker", "agv"], draw.randint(1, 4)) | {
            "version": 2,
            "calendar": {"start": f"{START:%Y-%m-%d %H:%M}"},
            "agents": self._agents(),
            "stocks": {name: {"start": STOCK, "at": "store"} for name in ("bar", "seal")},
            "machines": self.machines,
            "products": self.products,
        }
        if self.has("transport"):
            by = [
                ["agv"],
                ["worker"],
                ["agv", "worker"],
                *[[["worker", "agv"]]] * self.has("teams"),
            ]
            handling = {"holds": draw.randint(1, 3), "load": draw.randint(0, 2)}
            self.data["transport"] = {"by": draw.choice(by)} | handling
        if self.has("shifts"):
            self.data["shifts"] = {"day": SHIFT}
            self.data["agents"]["worker"]["shift"] = "day"
            self.machines["m1"] |= {"shift": "day"} if draw.random() < 0.5 else {}
        if self.has("facts"):
            self._add_facts()
        if self.has("breakdowns"):
            failures = {name: {"every": 400, "lasts": 30} for name in ("worker", "agv", "m1")}
            self.data["disturbances"] = {"breakdowns": failures}

    def has(self, feature, share=1.0):
        return feature in self.features and self.draw.random() < share

    def order(self, name):
        draw, items, reached = self.draw, {}, {}
        for product in draw.sample(list(self.products), draw.randint(1, 2)):
            spec = self.products[product]
            items[product] = draw.randint(1, 12 if spec["lots"] else 3)
            if self.has("progress", 0.5):
                # A fixture may be another order's already, which the book would refuse.
                steps = ["", *(step["step"] for step in spec["route"] if "fixture" not in step)]
                has_fixture = any("fixture" in step for step in spec["route"])
                done = draw.randint(0, items[product] - 1)
                reached[product] = Reached("" if has_fixture else draw.choice(steps), done)
        release = draw.choice([0, draw.randint(0, 200)])
        due, weight = draw.randint(50, 900), draw.randint(1, 3)
        return Order(name, items, release, due, weight, reached=reached)

    def _agents(self):
        draw = self.draw
        members = [{"skills": ["a", "b"]}, {"skills": ["a", "b"], "pace": 0.8}, {"pace": 1.3}]
        skilled = [{"skills": ["a"], "pace": 0.7}] if self.has("teams", 0.5) else []
        return {
            "worker": {"kind": "human", "count": draw.randint(2, 3), "members": members},
            "agv": {"kind": "robot", "count": draw.randint(1, 2), "members": skilled},
            **{name: {"kind": "tool", "count": draw.randint(1, 2)} for name in ("gauge", "jig")},
        }

    def _machine(self, number):
        """The first two have no limits, so that any step has somewhere to go."""
        draw, machine = self.draw, {}
        if number > 1 and self.has("buffers", 0.7):
            machine["buffer"] = {"before": draw.randint(0, 1), "after": draw.randint(0, 1)}
        if self.has("batches", 0.3):
            machine["batch"] = 3
        if self.has("changeovers", 0.5):
            machine["changeover"] = {"pump": {"valve": 9}, "any": {"any": 4}}
            machine |= {"changeover_skill": "b"} if draw.random() < 0.5 else {}
        return machine

    def _product(self, name):
        draw = self.draw
        shape = "branches" if self.has("branches", 0.4) else "plain"
        shape = "transfer" if shape == "plain" and self.has("transfer", 0.5) else shape
        in_lots = shape == "transfer" or self.has("lots", 0.7)
        length = draw.randint(3 if shape == "branches" else 1, 4)
        route = [self._step(number, shape, in_lots) for number in range(length)]
        if shape == "branches":
            first = draw.randint(0, 1)
            route[first + 1]["after"] = [f"s{first - 1}"] * first
            for step in route[first : first + 2]:
                step["side_by_side"] = not step.get("outside") and draw.random() < 0.7
            for step in route[first + 2 : first + 3]:
                step["after"] = [f"s{first}", f"s{first + 1}"]
        elif shape == "plain":
            self._link(route)
        product = {"uses": {"bar": draw.randint(1, 2)}, "lots": in_lots, "route": route}
        if name != "rotor":
            takes = product if shape == "branches" else draw.choice(route)
            more = {"rotor": draw.randint(1, 2)} if self.has("subassemblies", 0.6) else {"seal": 2}
            takes = product if shape == "transfer" and "rotor" in more else takes
            takes["uses"] = takes.get("uses", {}) | more
            product |= {"to": "dock"} if draw.random() < 0.5 else {}
        return product

    def _link(self, route):
        """Adds what ties a step to the next."""
        if self.has("fixtures", 0.5):
            first = self.draw.randrange(len(route))
            for step in route[first : first + self.draw.randint(2, 3)]:
                step["fixture"] = "jig"
        for step in route[:-1]:
            if self.has("max_waits", 0.35):
                step["max_wait"] = step.get("wait", 0) + self.draw.randint(70, 120)

    def _step(self, number, shape, in_lots):
        draw = self.draw
        step = {"step": f"s{number}"} | (
            {"wait": draw.randint(1, 40)} if self.has("waits", 0.4) else {}
        )
        if self.has("outside", 0.2):
            return step | {"outside": True, "at": "dock", "time": draw.randint(1, 90)}
        step["pausable"] = draw.random() < 0.25
        machines = [n for n, m in self.machines.items() if shape == "plain" or "buffer" not in m]
        if draw.random() < 0.2:
            step |= {"at": "bench", "time": draw.randint(1, 20)}
        else:
            times = ["0.4 s", 1, 3, 7, 12, 20] if in_lots else range(1, 30)
            step["on"] = {n: draw.choice(times) for n in draw.sample(machines, draw.randint(1, 2))}
            step |= {"load": draw.choice([0, 3]), "unload": draw.choice([0, 2])}
            step["attended"] = draw.random() < 0.3
        step |= {"skill": draw.choice("ab")} if draw.random() < 0.5 else {}
        step |= {"setup": draw.randint(1, 25)} if in_lots and draw.random() < 0.7 else {}
        step |= (
            {"transfer": draw.randint(1, 4)} if shape == "transfer" and draw.random() < 0.7 else {}
        )
        needs = ["gauge"] * self.has("tools", 0.4)
        if self.has("teams", 0.4):
            needs += draw.choice([["worker", "worker"], [{"count": 2}], ["worker", "agv"]])
            step |= {"skill": None} if "agv" in needs else {}
        step |= {"needs": needs} if needs else {}
        if self.has("rejects", 0.2):
            back_to = step["step"] if shape == "branches" else f"s{draw.randint(0, number)}"
            step["rejects"] = {"share": 0.2} | ({"back_to": back_to} if draw.random() < 0.5 else {})
        return step

    def _add_facts(self):
        draw, resources = self.draw, ["worker_1", "worker_2", "agv_1", *self.machines]
        self.data["absences"] = [self._period(name, 0) for name in draw.sample(resources, 3)]
        if "shifts" in self.data:
            self.data["overtime"] = [self._period(name, 1000) for name in resources[:2]]
        self.data["stocks"]["seal"]["start"] = 0
        date = _date(draw.randint(1, 400))
        self.data["deliveries"] = [{"item": "seal", "quantity": STOCK, "date": date}]

    def _period(self, resource, earliest):
        start = earliest + self.draw.randint(0, 400)
        end = start + self.draw.randint(10, 300)
        return {"resource": resource, "from": _date(start), "to": _date(end)}


def _date(tick):
    return f"{START + timedelta(seconds=tick):%Y-%m-%d %H:%M:%S}"
