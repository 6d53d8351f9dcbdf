"""Makes up lines with guards: chains of trips, benches and machine cells that share a crew."""

from __future__ import annotations

from random import Random
from typing import Any

from taktline.factory import Factory
from taktline.factory.loading import factory_from_data

Data = dict[str, Any]


def generate_line(random: Random) -> Factory:
    return factory_from_data(_Line(random).data(), "generated_line")


class _Line:
    """Each stage takes the name of the stock that it draws, and returns the one that it fills."""

    def __init__(self, random: Random) -> None:
        self._random = random
        self._places: dict[str, tuple[int, int]] = {}
        self._area_of: dict[str, str] = {}
        self._stocks: Data = {}
        self._flags: Data = {}
        self._tasks: Data = {}
        self._machines: Data = {}
        self._reach = random.randint(4, 22)
        self._machine_time = random.choice((20, 35, 60, 100))
        self._skills = ["a", "b"] if self._chance(0.25) else []
        self._has_tool = self._chance(0.2)

    def data(self) -> Data:
        random = self._random
        shares = ["(products + 1) // 2", "products // 2"] if self._chance(0.3) else ["products"]
        ends = [self._chain(share, 4 if len(shares) == 1 else 2) for share in shares]
        places = self._places.values()
        ticks = [[abs(x - u) + abs(y - v) for u, v in places] for x, y in places]
        table = {"areas": list(self._places), "ticks": ticks}
        people = random.choice((1, 1, 2, 2, 3, 4))
        worker: Data = {"kind": "human", "count": people, "reaction": random.randint(0, 1)}
        if self._skills:
            others = [{"skills": [random.choice(self._skills)]} for _ in range(people - 1)]
            worker["members"] = [{"skills": self._skills}, *others]
        robots = random.choice((1, 2, 2, 3))
        agents = {
            "worker": worker,
            "robot": {"kind": "robot", "count": robots, "pick_up": random.randint(0, 3)},
            "cart": {"kind": "carrier", "count": max(1, robots + random.choice((-1, 0, 0, 1)))},
            "jig": {"kind": "tool"},
        }
        needed = {name for task in self._tasks.values() for name in task["needs"]}
        return {
            "version": 1,
            "decision_gap": random.randint(0, 1),
            "order": {"products": random.randint(3, 7), "done": " + ".join(ends)},
            "areas": {name: {"at": list(place)} for name, place in self._places.items()},
            "agents": {name: spec for name, spec in agents.items() if name in needed},
            "travel": dict.fromkeys(sorted(needed & {"worker", "robot"}), table),
            "stocks": self._stocks,
            "flags": self._flags,
            "machines": self._machines,
            "tasks": self._tasks,
        }

    def _chain(self, share: str, most_stages: int) -> str:
        stock = self._stock(share)
        if self._chance(0.6):
            stock = self._trip(stock)
        stages = (self._bench, self._cell, self._automat, self._trip)
        for index in range(self._random.randint(1 + (most_stages > 2), most_stages)):
            weights = (3, 5, 3, 1 if index else 0)
            stock = self._random.choices(stages, weights)[0](stock, share)
        return self._collect(stock, share) if self._chance(0.3) else self._trip(stock, last=True)

    def _trip(self, source: str, share: str = "", last: bool = False) -> str:
        random, result = self._random, self._stock()
        crews = (["robot"], ["robot", "cart"], ["worker", "robot", "cart"], ["worker"])
        needs, each = random.choices(crews, (2, 2, 4, 1))[0], random.randint(1, 8)
        limit = "" if last or self._chance(0.3) else f" and {result} < {random.randint(1, 3)}"
        unloading: Data = {"wait": f"{each} * batch", "do": f"{result} += batch"}
        if self._chance(0.4):
            unloading = {"wait": each, "repeat": "batch", "do": f"{result} += 1"}
        loading = [{"go": self._area_of[source]}, {"wait": f"{each} * batch"}]
        self._task(
            when=f"{source} > 0{limit}",
            needs=needs,
            let={"batch": f"min({random.randint(2, 5) if 'cart' in needs else 1}, {source})"},
            do=f"{source} -= batch",
            steps=[*loading, {"go": self._area_of[result]}, unloading],
        )
        return result

    def _collect(self, source: str, share: str) -> str:
        """A machine fills a cart that has to be parked for it first."""
        filled, result, bay = self._stock(), self._stock(), self._flag("empty", "coming", "parked")
        area, holds = self._area_of[filled], self._random.randint(2, 5)
        self._task(
            when=f"{bay} == empty and {result} < {share}",
            needs=["robot", "cart"],
            do=f"{bay} = coming",
            steps=[{"go": area}, {"park": "cart", "do": f"{bay} = parked"}],
        )
        self._machine(
            when=f"{source} > 0 and {bay} == parked and {filled} < {holds}",
            do=f"{source} -= 1; {filled} += 1",
            steps=[{"work": self._random.randint(3, 20)}],
        )
        unloading = {"wait": f"{self._random.randint(1, 8)} * batch", "do": f"{result} += batch"}
        self._task(
            when=f"{filled} > 0 and {bay} == parked",
            needs=["worker", "robot", "cart"][self._random.randint(0, 1) :],
            parked_at=area,
            let={"batch": filled},
            do=f"{filled} -= batch; {bay} = empty",
            steps=[{"go": self._area_of[result]}, unloading],
        )
        return result

    def _bench(self, source: str, share: str) -> str:
        result = self._stock(near=source)
        inputs = [source, self._material(share)] if self._chance(0.35) else [source]
        work = {"work": self._random.randint(8, 55), "do": f"{result} += 1"}
        self._task(
            when=" and ".join(f"{name} > 0" for name in inputs),
            needs=["worker", "jig"] if self._has_tool and self._chance(0.6) else ["worker"],
            copies=self._random.randint(1, 2),
            do=[f"{name} -= 1" for name in inputs],
            steps=[{"go": self._area_of[result]}, work],
            **self._skill(),
        )
        return result

    def _cell(self, source: str, share: str) -> str:
        """Machines side by side, which are loaded by hand or feed themselves."""
        random, result = self._random, self._stock(near=source)
        self_fed, by_hand, skill = self._chance(0.4), self._chance(0.45), self._skill()
        count = random.choice((0, 0, 1, 1, 2)) or self_fed
        inputs = [source][self_fed:] + [self._material(share) for _ in range(count)]
        late = [index > 0 and self._chance(0.5) for index in range(len(inputs))]
        room = f" and {result} < {random.randint(1, 2)}" if self._chance(0.4) else ""
        seats = random.choice((1, 2, 2, 3) if len(inputs) == 1 else (1, 2, 2))
        feeds = self._feeder(source, seats) if self_fed and self._chance(0.6) else [source] * seats
        for feed in feeds:
            area = self._area(near=source)
            holders = [self._loading(name, area, skill) for name in inputs]
            early = [holder for holder, later in zip(holders, late, strict=True) if not later]
            steps: list[Data] = [{"work": self._run_time(1 + sum(late))}]
            for holder in (holder for holder in holders if holder not in early):
                steps.append({"until": f"{holder} == loaded", "do": f"{holder} = used"})
                steps.append({"work": self._run_time(1 + sum(late)), "do": f"{holder} = empty"})
            if by_hand:
                steps += self._call(area, skill, f"{result} += 1")
            else:
                steps.append({"until": f"products > 0{room}", "do": f"{result} += 1"})
            steps.append({"do": [f"{holder} = empty" for holder in early]})
            tests = [f"{holder} == loaded" for holder in early] + [f"{feed} > 0"] * self_fed
            claims = [f"{holder} = used" for holder in early]
            if feed != source:  # its table stays taken until the end
                steps.append({"do": f"{feed} -= 1"})
            elif self_fed:
                claims.append(f"{source} -= 1")
            self._machine(when=" and ".join(tests), do=claims, steps=steps)
        return result

    def _feeder(self, source: str, seats: int) -> list[str]:
        """One arm sets each part on the first table that is empty. Returns the tables."""
        tables, ticks = [self._stock(near=source) for _ in range(seats)], self._run_time(3)
        operations = {
            f"feed_{table}": {
                "when": f"{source} > 0 and {table} == 0",
                "do": f"{source} -= 1",
                "steps": [{"work": ticks, "do": f"{table} += 1"}],
            }
            for table in tables
        }
        self._machines[f"machine_{len(self._machines)}"] = {"operations": operations}
        return tables

    def _automat(self, source: str, share: str) -> str:
        """A machine that feeds itself. It may take a batch, or call for a person half way."""
        result, holds = self._stock(near=source), self._random.choice((1, 1, 1, 3))
        steps: list[Data] = [{"work": self._run_time(2)}]
        if self._chance(0.6):
            steps += self._call(self._area(), self._skill())
        room = f" and {result} < {self._random.randint(1, 2)}" if self._chance(0.5) else ""
        self._machine(
            when=f"{source} > 0{room}",
            let={"batch": f"min({holds}, {source})"},
            do=f"{source} -= batch",
            steps=[*steps, {"work": self._run_time(2), "do": f"{result} += batch"}],
        )
        return result

    def _loading(self, source: str, area: str, skill: Data) -> str:
        holder = self._flag("empty", "claimed", "loaded", "used")
        self._task(
            when=f"{source} > 0 and {holder} == empty",
            needs=["worker"],
            do=f"{source} -= 1; {holder} = claimed",
            steps=[{"go": area}, {"work": self._random.randint(3, 14), "do": f"{holder} = loaded"}],
            **skill,
        )
        return holder

    def _call(self, area: str, skill: Data, *effects: str) -> list[Data]:
        """The steps in which a machine waits for a person."""
        call = self._flag("quiet", "calling")
        work = {"work": self._random.randint(3, 14), "do": [f"{call} = quiet", *effects]}
        self._task(when=f"{call} == calling", needs=["worker"], steps=[{"go": area}, work], **skill)
        return [{"do": f"{call} = calling"}, {"until": f"{call} == quiet"}]

    def _material(self, share: str) -> str:
        return self._trip(self._stock(share))

    def _run_time(self, parts: int) -> int:
        return max(1, round(self._machine_time * self._random.uniform(0.5, 1.5) / parts))

    def _skill(self) -> Data:
        return {"skill": self._random.choice(self._skills)} if self._skills else {}

    def _area(self, near: str | None = None) -> str:
        name, random = f"area_{len(self._places)}", self._random
        x, y = self._places[self._area_of[near]] if near else (0, 0)
        reach = self._reach // 3 if near else self._reach
        self._places[name] = x + random.randint(0, reach), y + random.randint(0, reach // 2)
        return name

    def _stock(self, start: str | int = 0, near: str | None = None) -> str:
        name = f"stock_{len(self._stocks)}"
        self._stocks[name], self._area_of[name] = start, self._area(near)
        return name

    def _flag(self, *states: str) -> str:
        name = f"flag_{len(self._flags)}"
        self._flags[name] = list(states)
        return name

    def _task(self, **task: Any) -> None:
        self._tasks[f"task_{len(self._tasks)}"] = task

    def _machine(self, **operation: Any) -> None:
        self._machines[f"machine_{len(self._machines)}"] = {"operations": {"run": operation}}

    def _chance(self, share: float) -> bool:
        return self._random.random() < share
