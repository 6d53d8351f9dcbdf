"""A metal shop for PyJobShop's CP-SAT, whose plan comes back in the form of `simulate`'s JSON.

Machines of a group, and people with the same skills and hours, are pools. That loses no plan, and
spares the solver the choice between equals. Beside the tables, the model differs in four ways.

Looser:  1. A setup or a piece may stop anywhere for a break, and not only between two pieces.
Tighter: 2. Each person is paired with one of the other shift who has the same skills, and a lot
            is handed over only within that pair.
         3. Every setup is paid, even after a lot of the same item.
         4. A lot that has begun goes on whenever its machine and its people are there, and its
            whole crew is there for its setup.

In a `plain` shop of the generator, only the fourth is left.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations_with_replacement, pairwise
from typing import Any, NamedTuple

from pyjobshop import Model, ScheduledTask, Task
from shops.cp_sat import WORKERS

from metal.first_plan import first_plan
from metal.workbooks import DAY, Operation, Shop, Span, gaps

HORIZON = 28 * DAY

Post = tuple[str, ...]  # a machine, a tool, or people who take turns


class _Pool(NamedTuple):
    skills: frozenset[str]
    closed: tuple[Span, ...]
    group: str = ""


def solve(shop: Shop, seconds: float, seed: int = 0) -> dict[str, Any]:
    """It gets so many seconds on the clock, on every core. The model and a first plan are free."""
    stated = _Statement(shop)
    first = first_plan(stated.model.data())
    found = stated.model.solve("ortools", seconds, False, WORKERS, first, random_seed=seed).best
    best = found if found.tasks and found.objective < first.objective else first
    return {
        "began_at": shop.began_at.isoformat(),
        "tick_seconds": 1,
        "weighted_tardiness": None,  # only the checker's figure counts, from the entries below
        "operations": list(stated.entries(best.tasks)),
    }


class _Statement:
    def __init__(self, shop: Shop) -> None:
        self._shop, self.model = shop, Model()
        self._hours = {name: shop.hours(name, HORIZON) for name in (*shop.people, *shop.machines)}
        self._posts = self._pools()
        self._resources = {
            pool: self.model.add_renewable(len(posts), list(pool.closed))
            for pool, posts in self._posts.items()
        }
        self._work: dict[int, tuple[Operation, int]] = {}  # by task, with its seconds of setup
        self._crews: dict[int, list[_Pool]] = {}  # by mode
        self._lots = {
            receipt: self.model.add_consumable(
                int(1000 * receipt.kilograms), [(0, receipt.at)] if receipt.at else []
            )
            for receipt in shop.receipts
        }
        for order in shop.orders.values():
            job = self.model.add_job(release_date=order.release, due_date=order.due)
            issues = [self._issue(job, *line) for line in order.material.items()]
            tasks = [self._tasks(job, operation) for operation in order.operations]
            for issue in issues:
                self.model.add_end_before_start(issue, tasks[0][0])
            finish = self._task(job)
            self.model.add_mode(finish, [], 0)
            steps = zip(order.operations, pairwise([*tasks, [finish]]), strict=True)
            for operation, (own, following) in steps:
                self.model.add_end_before_start(own[-1], following[0], operation.wait)
                if operation.max_wait < math.inf:
                    self.model.add_start_before_end(following[0], own[-1], -operation.max_wait)
        self.model.set_objective(weight_total_tardiness=1)

    def _pools(self) -> dict[_Pool, list[Post]]:
        shop, pools = self._shop, defaultdict(list)
        alike: dict[frozenset[str], dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        for name, person in shop.people.items():
            alike[person.skills][person.shift].append(name)
        for skills, shifts in alike.items():
            for post in zip(*shifts.values(), strict=True):
                closed = gaps((span for name in post for span in self._hours[name]), HORIZON)
                pools[_Pool(skills, tuple(closed))].append(post)
        for name, group in shop.machines.items():
            closed = gaps(self._hours[name], HORIZON)
            pools[_Pool(frozenset(), tuple(closed), group)].append((name,))
        for tool in sorted({o.tool or "" for own in shop.orders.values() for o in own.operations}):
            if tool:
                self._hours[tool] = [(0, HORIZON)]
                pools[_Pool(frozenset(), (), tool)].append((tool,))
        return pools

    def _task(self, job: Any, *, allow_breaks: bool = False) -> Task:
        return self.model.add_task(job, latest_end=HORIZON, allow_breaks=allow_breaks)

    def _issue(self, job: Any, item: str, kilograms: Any) -> Task:
        """Takes the material from the stock or from a delivery, which is closed until it comes."""
        task = self._task(job)
        for receipt, lot in self._lots.items():
            if receipt.item == item:
                self.model.add_mode(task, [lot], 0, [int(1000 * kilograms)])
        return task

    def _tasks(self, job: Any, operation: Operation) -> list[Task]:
        """One, or for a run that needs nobody its setup and the run."""
        run, setup = math.ceil(operation.run_time - 1e-6), int(operation.setup)
        if operation.attended or operation.outside:
            return [self._stated(job, operation, setup, run, operation.crew * operation.attended)]
        tasks = [self._stated(job, operation, *each) for each in ((setup, 0, 1), (0, run, 0))]
        self.model.add_end_at_start(*tasks)
        return tasks

    def _stated(self, job: Any, operation: Operation, setup: int, run: int, people: int) -> Task:
        self._work[len(self.model.tasks)] = operation, setup
        task = self._task(job, allow_breaks=True)
        held = [pool for pool in self._posts if pool.group in (operation.group, operation.tool)]
        if len({pool.group for pool in held}) < len(held):
            raise ValueError(f"the machines of {operation.group} must have the same hours")
        skilled = [pool for pool in self._posts if operation.skill in pool.skills]
        for crew in combinations_with_replacement(skilled, people):
            demands = {pool: crew.count(pool) for pool in crew} | dict.fromkeys(held, 1)
            if all(count <= len(self._posts[pool]) for pool, count in demands.items()):
                self._crews[len(self.model.modes)] = [*held, *crew]
                resources = [self._resources[pool] for pool in demands]
                self.model.add_mode(task, resources, setup + run, list(demands.values()))
        return task

    def entries(self, tasks: list[ScheduledTask]) -> Iterator[dict[str, Any]]:
        """Gives each task free members of its pools, and cuts it where anyone comes or goes."""
        free: dict[Post, int] = defaultdict(int)
        kept: dict[tuple[Operation, _Pool], Post] = {}
        ends = {operation: tasks[index].end for index, (operation, _) in self._work.items()}
        for index in sorted(self._work, key=lambda index: tasks[index].start):
            task, (operation, setup), posts = tasks[index], self._work[index], []
            for pool in self._crews[task.mode]:
                post = kept.get((operation, pool)) or min(self._posts[pool], key=free.__getitem__)
                free[post] = ends[operation] if pool.group else task.end
                if pool.group:
                    kept[operation, pool] = post
                posts.append(post)
            worked = made = 0
            for start, end, names in self._stretches(posts, task.start, task.end):
                set_up = max(0, min(setup - worked, end - start))
                worked, before = worked + end - start, made
                share = max(0, worked - setup) / operation.run_time
                made = min(operation.pieces, int(operation.pieces * share + 1e-6))
                machines = [name for name in names if name in self._shop.machines]
                yield {
                    "order": operation.order,
                    "step": operation.step,
                    "machine": machines[0] if machines else None,
                    "agents": [name for name in names if name not in machines],
                    "start": start,
                    "end": end,
                    "setup": set_up,
                    "quantity": made - before,
                }

    def _stretches(self, posts: list[Post], start: int, end: int) -> list[tuple[Any, Any, Post]]:
        stretches: list[tuple[Any, Any, Post]] = [(start, end, ())]
        for post in posts:
            stretches = [
                (max(begins, comes), min(ends, goes), (*names, name))
                for begins, ends, names in stretches
                for name in post
                for comes, goes in self._hours[name]
                if max(begins, comes) < min(ends, goes)
            ]
        return sorted(stretches)
