"""The simulated floor's own count of the stocks that guarded jobs change, one order at a time.

The stack says which jobs are under way, as it would tell a real crew. The counts never come from
it: a step moves parts only if the floor did that step, by this reading of the factory file.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from taktline.control.dispatch.engine_states import engine_state, misfit
from taktline.control.part_flow import PartFlow, only_sets_out
from taktline.control.records import Command, FactoryState
from taktline.engine import Engine, State
from taktline.factory import structure
from taktline.factory.expressions import Tree, names_in, value_of
from taktline.factory.schema import Operation, Step, Task
from taktline.orders import Order

Value = int | None  # None is beyond what the floor can know
# Whether these agents have made their way to the area, and this carrier, if any, with them.
HasArrived = Callable[[Sequence[str], str, str], bool]


@dataclass
class _Job:
    name: str
    spec: Operation
    agents: Sequence[str | None] = ()  # by role; a machine is its own
    lets: dict[str, Value] = field(default_factory=dict)
    claimed: dict[str, tuple[Value, Value]] = field(default_factory=dict)  # before and after
    step: int = 0
    done: Counter[int] = field(default_factory=Counter)  # how often the floor did each step
    spoiled: bool = False  # the stack has gone past a step that was not done


class Parts:
    def __init__(self, engine: Engine, has_arrived: HasArrived) -> None:
        self.values: dict[str, Value] = {}  # by stock or flag
        self.made: dict[int, Value] = {}  # products, by the order that has ended
        self.left: list[str] = []  # what the last order left, until someone clears the line
        self.is_between_orders = False
        self.mistakes: list[str] = []  # what the stack did that the floor did not allow for
        self._engine, self._has_arrived = engine, has_arrived
        self._factory, self._flow = engine.factory, PartFlow(engine.factory)
        self._uncounted = set(self._written_unseen())
        self._order = Order()  # the one that has the floor to itself
        self._jobs: dict[int | str, _Job] = {}
        self._done: set[str] = set()  # commands that stand, and have been carried out

    def follow(self, state: FactoryState) -> None:
        self._done &= {command.id for command in state.commands}
        if misfit(self._engine, state):
            return
        cells, order, last = engine_state(self._engine, state), state.order, self._order
        admitted = self._engine.book.admitted(cells)
        self.is_between_orders = self._engine.book.is_between_orders(cells)
        if last.id not in (0, admitted):
            self._end(order.status if order.id == last.id else "")
        if admitted:
            if order.id != last.id or order.ticks < last.ticks:  # or it has been restarted
                self._begin(order)
            self._resize(order.products)
            self._order = order
            self._follow_jobs(state, cells)

    def restock(self, stock: str, change: int) -> None:
        if (count := self.values.get(stock)) is not None:
            self.values[stock] = count + change

    def work_done(self, command: Command) -> None:
        self._done.add(command.id)
        job = next((job for job in self._jobs.values() if command.actor in job.agents), None)
        if job and job.name == command.job:
            job.done[command.step] += 1
            if not job.spoiled:
                self._apply(job, job.spec.steps[command.step].do)

    def clear(self) -> None:
        self.left = []

    def _begin(self, order: Order) -> None:
        """Supplies come with each order, and products are taken away. Nothing else goes."""
        self.mistakes += [f"Order {order.id} began although {what}." for what in self.left]
        remains = {n: self.values[n] for n in self._flow.in_progress} if self.left else {}
        self.values, self.left, self._jobs = self._empty_line(order.products) | remains, [], {}
        self._order = order

    def _empty_line(self, products: int) -> dict[str, Value]:
        blank = self._engine.reset(products=products)
        return {"products": products} | {
            name: None if name in self._uncounted else self._engine.variable(blank, name)
            for name in (*self._factory.stocks, *self._factory.flags)
        }

    def _resize(self, products: int) -> None:
        if products != self._order.products:
            before, after = map(self._empty_line, (self._order.products, products))
            for name, value in self.values.items():
                if value is not None:
                    self.values[name] = value + (after[name] or 0) - (before[name] or 0)

    def _follow_jobs(self, state: FactoryState, cells: State) -> None:
        running = dict(self._running(cells))
        for key, job in list(self._jobs.items()):
            now = running.get(key)
            if now is None or now.name != job.name or self._begins_again(job, now, state):
                self._go_to_step(self._jobs.pop(key), len(job.spec.steps))
            else:
                job.agents = [new or old for new, old in zip(now.agents, job.agents, strict=True)]
                self._go_to_step(job, now.step)
                job.agents = now.agents
        for key, job in running.items():
            if key not in self._jobs:
                step, job.step, self._jobs[key] = max(job.step, 0), 0, job
                self._claim(job)
                self._go_to_step(job, step)

    def _running(self, cells: State) -> Iterator[tuple[int | str, _Job]]:
        """A machine that waits for a condition does not say at which step, so that is -1."""
        factory = self._factory
        for task in self._engine.running_tasks(cells):
            yield (
                task.process,
                _Job(task.name, factory.tasks[task.name], task.agents, step=task.step),
            )
        for view in self._engine.machines(cells):
            machine, step = factory.machines[view.name], view.activity.step if view.activity else -1
            if view.operation and machine.reports:
                spec = machine.operations[view.operation]
                yield view.name, _Job(view.operation, spec, [view.name], step=step)

    def _begins_again(self, job: _Job, now: _Job, state: FactoryState) -> bool:
        """A job may follow one like it with no state in between."""
        if now.step != job.step or now.step >= len(job.spec.steps):
            return 0 <= now.step < job.step
        times = self._times(job, job.spec.steps[job.step])
        return (times is not None and job.done[job.step] >= times) and any(
            c.actor in now.agents and c.kind in ("work", "machine") and c.id not in self._done
            for c in state.commands
        )

    def _claim(self, job: _Job) -> None:
        for name, source in job.spec.let.items():
            job.lets[name] = self._value(job, self._flow.tree(job.spec, source))
        names = {name for name, _ in self._flow.effects(job.spec, job.spec.do)} - job.lets.keys()
        before = {name: self.values[name] for name in names}
        self._apply(job, job.spec.do)
        job.claimed = {name: (old, self.values[name]) for name, old in before.items()}

    def _go_to_step(self, job: _Job, goal: int) -> None:
        for number, step in enumerate(job.spec.steps[job.step : max(goal, 0)], job.step):
            if not job.spoiled and not self._pass(job, number, step):
                job.spoiled = True
                self.mistakes.append(f"Step {number + 1} of '{job.name}' was not done.")
        job.step = max(job.step, goal)

    def _pass(self, job: _Job, number: int, step: Step) -> bool:
        """False if the floor has not done the step. Work has had its effects as it was done."""
        times = self._times(job, step)
        if self._is_reported(job, step) and (job.done[number] or self._takes_time(job, step)):
            return job.done[number] >= (times or 0)
        if times is None or (step.work and self._takes_time(job, step) is None):
            for name, _ in self._flow.effects(job.spec, step.do):
                self._set(job, name, None)
            return True
        if times and step.go and not self._went(job, step):
            return False
        for _ in range(times):
            self._apply(job, step.do)
        return True

    def _went(self, job: _Job, step: Step) -> bool:
        assert isinstance(job.spec, Task)
        roles = structure.step_roles(self._factory, job.spec, step)
        role = structure.role_of(self._factory, job.spec, "carrier")
        pulled = role is not None and structure.puller_role(self._factory, job.spec) in roles
        carrier = job.agents[role] if pulled and role is not None else ""
        movers = [name for role in roles if (name := job.agents[role])]
        return self._has_arrived(movers, str(step.go), carrier or "")

    def _is_reported(self, job: _Job, step: Step) -> bool:
        if not isinstance(job.spec, Task):
            return step.kind in ("work", "move")
        roles = structure.step_roles(self._factory, job.spec, step) if step.kind == "work" else []
        return any(self._factory.agents[job.spec.needs[role]].kind == "human" for role in roles)

    def _takes_time(self, job: _Job, step: Step) -> bool | None:
        ticks = self._fixed(job, step.work, 1)
        return None if ticks is None else ticks > 0

    def _times(self, job: _Job, step: Step) -> Value:
        holds, repeat = self._fixed(job, step.condition, 1), self._fixed(job, step.repeat, 1)
        return None if holds is None or repeat is None else max(repeat, 0) * bool(holds)

    def _fixed(self, job: _Job, source: str | int | None, default: int) -> Value:
        """What reads a stock or a flag depends on when the stack read it, which is not known."""
        if source is None:
            return default
        tree = self._flow.tree(job.spec, source)
        return self._value(job, tree) if job.lets.keys() >= {*names_in(tree)} else None

    def _apply(self, job: _Job, source: str | list[str]) -> None:
        for name, tree in self._flow.effects(job.spec, source):
            self._set(job, name, self._value(job, tree))

    def _set(self, job: _Job, name: str, value: Value) -> None:
        if name in job.lets:
            job.lets[name] = value
        elif name not in self._uncounted:
            self.values[name] = value

    def _value(self, job: _Job, tree: Tree) -> Value:
        read = {name: job.lets.get(name, self.values.get(name)) for name in names_in(tree)}
        return None if None in read.values() else value_of(tree, lambda name: read[name] or 0)

    def _catch_up(self, unseen_too: bool) -> int | None:
        """Passes the steps that ended with the order. Returns how many products are then made."""
        for job in self._jobs.values():
            if job.done or not (isinstance(job.spec, Task) and only_sets_out(job.spec, job.step)):
                for step in job.spec.steps[job.step :]:
                    may_pass = unseen_too or not self._is_unseen(job, step)
                    if not (may_pass and self._pass(job, job.step, step)):
                        break
                    job.step += 1
        return self._value(_Job("", Operation()), self._flow.done)

    def _is_unseen(self, job: _Job, step: Step) -> bool:
        """Whether it takes time, and ends with no report from the floor."""
        is_silent = step.kind == "work" and not self._is_reported(job, step)
        return is_silent or step.kind in ("wait", "until")

    def _end(self, status: str) -> None:
        """No state shows the jobs as the order ended. Its `status` is empty if none shows that."""
        made, wanted = self._catch_up(unseen_too=False), self._order.products
        if status != "cancelled" and made is not None and made < wanted:
            made = self._catch_up(unseen_too=True)
        cancelled = status == "cancelled" or (not status and made is not None and made < wanted)
        self.made[self._order.id], self._order = made, Order()
        for job in self._jobs.values():
            if isinstance(job.spec, Task) and only_sets_out(job.spec, job.step):
                self._give_back(job)
            elif self._flow.has_parts_in_hand(job.spec, job.step, cancelled):
                self.left.append(f"'{job.name}' had parts in hand")
        self._jobs, empty = {}, self._empty_line(wanted)
        names = (*self._flow.in_progress, *self._factory.flags) if cancelled else self._flow.buffers
        for name in names:
            value = self.values[name]
            if value is not None and value != empty[name]:
                self.left.append(f"'{name}' was {value}")

    def _give_back(self, job: _Job) -> None:
        for name, (before, after) in job.claimed.items():
            value = self.values[name]
            if name not in self._factory.stocks:
                self.values[name] = before if value == after else value
            elif value is not None and before is not None and after is not None:
                self.values[name] = value + before - after

    def _written_unseen(self) -> Iterator[str]:
        """What is written by jobs in which the floor has no part, such as a silent machine's."""
        for key, spec in structure.jobs(self._factory):
            if isinstance(spec, Task):
                kinds = {self._factory.agents[name].kind for name in spec.needs}
                seen = any(s.duration or (s.go and "robot" in kinds) for s in spec.steps)
            else:
                reports = self._factory.machines[str(key[1])].reports
                seen = reports and any(step.work or step.move for step in spec.steps)
            if not seen:
                yield from (name for name, _ in self._flow.all_effects(spec))
