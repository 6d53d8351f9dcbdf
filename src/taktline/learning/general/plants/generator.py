"""Makes up plants with routes, from bare job shops to ones with people and trips, and orders."""

from __future__ import annotations

from random import Random
from typing import Any

from taktline.factory import Factory, routes
from taktline.factory.loading import factory_from_data
from taktline.orders import Order

Data = dict[str, Any]

PLENTY = 10**5  # of each material


def generate_plant(random: Random) -> Factory:
    return factory_from_data(_Plant(random).data(), "generated_plant")


def generate_orders(factory: Factory, random: Random, units: int | None = None) -> list[Order]:
    """Four books in ten have due dates, and half of those come in over time."""
    names = routes.end_products(factory)
    if units is None and len(names) > 4:
        items = [(name, 1) for name in names]
    else:
        items, left = [], units or random.randint(6, 14)
        while left:
            items.append((random.choice(names), min(left, random.randint(1, 3))))
            left -= items[-1][1]
    if random.random() < 0.6:
        return [Order(str(index), dict([item])) for index, item in enumerate(items)]
    works = [_work(factory, name) * (1 + count) / 2 for name, count in items]
    gap = random.choice((0, random.uniform(0.5, 1.5))) * sum(works) / len(works)
    gap /= max(1, len(factory.machines))
    allowance, orders = random.uniform(1.1, 2.0), []
    for index, (item, work) in enumerate(zip(items, works, strict=True)):
        release, spread = round(gap * index), random.choice((1, random.uniform(0.8, 1.5)))
        due = release + round(work * allowance * spread)
        orders.append(Order(str(index), dict([item]), release, due, random.randint(1, 4)))
    return orders


def _work(factory: Factory, product: str) -> float:
    steps = factory.products[product].route
    ticks = (min(m.ticks for m in routes.modes(factory, s)) + s.load + s.unload for s in steps)
    return sum(ticks) * (1.5 if factory.transport else 1)


class _Plant:
    def __init__(self, random: Random) -> None:
        self._random = random
        self._kind = random.choices(("shop", "transport", "crewed", "full"), (7, 4, 2, 7))[0]
        self._machines = [f"machine_{index}" for index in range(random.randint(3, 10))]
        self._options = random.choice((1, 1, 2, 3, 3, 5))  # the most that a step has
        self._shortest, self._longest = random.choice(((1, 9), (1, 20), (5, 20), (1, 99), (20, 60)))
        self._spread = random.choice((0.2, 0.5, None, None))  # of a step's times; None is unrelated
        self._popularity = [random.uniform(random.choice((0.15, 1)), 1) for _ in self._machines]
        self._people = [f"person_{index}" for index in range(random.randint(2, 7))]
        self._is_flow = self._chance(0.15)

    def data(self) -> Data:
        random, is_full = self._random, self._kind == "full"
        length = random.randint(3, 6 if is_full else 9)
        count = random.randint(2, 4) if is_full else random.randint(6, min(20, 110 // length))
        products = {f"product_{index}": self._product(length) for index in range(count)}
        data: Data = {
            "version": 2,
            "machines": {name: self._machine() for name in self._machines},
            "products": products,
        }
        if self._kind == "shop":
            return data
        agents: Data = {}
        if self._kind != "transport":
            members = [self._member(name) for name in self._people]
            agents["worker"] = {"kind": "human", "members": members}
        if self._kind == "transport" or (is_full and self._chance(0.75)):
            agents["robot"] = {"kind": "robot", "count": random.randint(1, 5 if is_full else 3)}
            data["transport"] = self._transport()
            if is_full and self._chance(0.4):
                agents["cart"] = {"kind": "carrier", "per": "robot"}
                data["transport"]["carrier"] = "cart"
            for product in products.values():
                product |= {"from": "store"} | ({"to": "dock"} if self._chance(0.3) else {})
        if is_full and self._chance(0.6):
            data["stocks"] = {"material": {"start": PLENTY, "at": "store"}}
            products["subassembly"] = self._product(2)
            for name in random.sample(sorted(products.keys() - {"subassembly"}), 2):
                used = random.choice(("subassembly", "material"))
                random.choice(products[name]["route"])["uses"] = {used: 1}
        return data | {"agents": agents} | self._floor(sorted(agents.keys() - {"cart"}))

    def _product(self, length: int) -> Data:
        random = self._random
        length = max(1, length + random.choice((0, 0, -1, 1, -2)))
        firsts = random.sample(self._machines, min(length, len(self._machines)))
        if self._options > 1 or self._chance(0.3):
            firsts = random.choices(self._machines, self._popularity, k=length)
        if self._is_flow:
            firsts.sort()
        return {"route": [self._step(index, first) for index, first in enumerate(firsts)]}

    def _step(self, index: int, first: str) -> Data:
        random, usual = self._random, self._time()
        step: Data = {"step": f"step_{index}"}
        if self._kind == "full" and self._chance(0.2):
            return step | {"at": "bench", "time": usual, "skill": random.choice("ab")}
        others = random.choices(self._machines, self._popularity, k=random.randrange(self._options))
        times: Data = {name: self._time(usual, self._spread) for name in (first, *others)}
        if self._kind == "crewed":
            for name, time in times.items():
                able = random.sample(self._people, random.randint(1, len(self._people)))
                times[name] = {person: self._time(time, 0.15) for person in able}
        elif self._kind == "full":
            step |= {part: random.randint(0, usual // 3) for part in ("load", "unload")}
            step |= {"attended": self._chance(0.15)}
        return step | {"on": times}

    def _time(self, usual: int = 0, spread: float | None = None) -> int:
        if spread is None:
            return self._random.randint(self._shortest, self._longest)
        return max(1, round(usual * self._random.uniform(1 - spread, 1 + spread)))

    def _machine(self) -> Data:
        if self._kind != "full":
            return {}
        machine: Data = {"batch": self._random.randint(2, 4)} if self._chance(0.15) else {}
        machine |= {"changeover": self._time()} if self._chance(0.35) else {}
        return machine | ({"buffer": self._random.randint(1, 3)} if self._chance(0.25) else {})

    def _member(self, name: str) -> Data:
        if self._kind != "full" or name == self._people[0]:
            return {"name": name}
        return {"name": name, "skills": list(self._random.choice(("a", "b", "ab")))}

    def _transport(self) -> Data:
        if self._kind != "full":
            return {"by": "robot"}
        random, most = self._random, self._longest // 15
        by = ["robot", "worker"][: random.randint(1, 2)]
        return {"by": by, "holds": random.randint(1, 3), "load": random.randint(0, most)}

    def _floor(self, types: list[str]) -> Data:
        random, names = self._random, ["store", "bench", "dock", *self._machines]
        farthest = 2.0 if self._kind == "transport" else 1.2
        reach = round((self._shortest + self._longest) / 2 * random.uniform(0.15, farthest))
        if self._kind == "crewed" and self._chance(0.6):
            reach = 0
        places = [(random.randint(0, reach), random.randint(0, reach // 2)) for _ in names]
        ticks = [[abs(x - u) + abs(y - v) for u, v in places] for x, y in places]
        areas: Data = {name: {"at": list(place)} for name, place in zip(names, places, strict=True)}
        areas["bench"]["benches"] = random.randint(1, 3)
        table = {"areas": names, "ticks": ticks}
        return {"areas": areas, "travel": dict.fromkeys(types, table)}

    def _chance(self, share: float) -> bool:
        return self._random.random() < share
