"""Quick runs on the model's own times, to learn whether a factory can get anywhere."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field

from taktline.allocation import Allocator
from taktline.engine import Engine, State, Status
from taktline.engine.diagnosis import diagnose
from taktline.planning import Choice
from taktline.planning.rules import RandomPlanner
from taktline.yamlfiles import Key

RECENT_DECISIONS = 60

Decide = Callable[[State], Choice]


@dataclass
class Trial:
    state: State
    finished: bool = False
    advanced: bool = False  # it brought an order nearer to its finish
    went_in_circles: bool = False  # it was stopped while it still ran
    decisions: int = 0
    ran: set[Key] = field(default_factory=set)  # the keys of tasks, and of watched operations
    recent: deque[str] = field(default_factory=lambda: deque(maxlen=RECENT_DECISIONS))

    @property
    def repeated(self) -> list[str]:
        """The tasks that it kept starting at its end."""
        return [task for task, runs in Counter(self.recent).most_common(4) if runs > 2]

    def reasons(self, engine: Engine) -> list[tuple[Key, str]]:
        """Why it did not finish, with the keys in the file."""
        return diagnose(engine, self.state, self.repeated if self.went_in_circles else ())


def at_random(engine: Engine, seed: int) -> Decide:
    """Any work that is legal. Sending agents ahead would change nothing but the time."""
    return RandomPlanner(engine, seed).decide


def work_done(engine: Engine, state: State) -> float:
    """How many products' worth of the orders is done. Only work on them raises it."""
    return sum(order.progress * order.products for order in engine.book.orders(state))


def patience(engine: Engine, state: State) -> int:
    """More decisions with no work done than any order could need."""
    return 10_000 + 50 * len(engine.factory.tasks) * engine.products(state)


def play(
    engine: Engine,
    state: State,
    decide: Decide,
    *,
    to_first_gain: bool = False,
    watch_machines: bool = False,
) -> Trial:
    """Runs a self-timed state in place. `watch_machines` is slow: it stops at every event."""
    trial, allocator = Trial(state), Allocator(engine)
    began_with = best = work_done(engine, state)
    tick = engine.now(state) if watch_machines else None
    steps, most = 0, patience(engine, state)
    while steps < most:
        status, steps = engine.advance(state, tick), steps + 1
        if watch_machines:
            operations = engine.latest_operations(state).items()
            trial.ran |= {("machines", name, "operations", job) for name, job in operations}
        if steps % 16 == 0 and (now := work_done(engine, state)) > best:
            best, steps = now, 0
        if status in (Status.FINISHED, Status.STUCK) or (to_first_gain and best > began_with):
            break
        if status != Status.DECIDE:
            tick = engine.next_tick(state)
        elif not _start(engine, trial, decide(state), allocator):
            break
    trial.finished = status == Status.FINISHED
    trial.advanced = trial.finished or max(best, work_done(engine, state)) > began_with
    still_runs = status == Status.STUCK and engine.next_tick(state) is not None
    trial.went_in_circles = (steps >= most or still_runs) and not is_overdrawn(engine, state)
    return trial


def why_a_favourite_circles(engine: Engine) -> list[tuple[Key, str]]:
    """The reasons, if the order never ends when one of the tasks is always started first."""
    anything = at_random(engine, 0)
    for favourite in range(len(engine.factory.tasks)):

        def decide(state: State, task: int = favourite) -> Choice:
            return Choice(task) if task in engine.legal(state) else anything(state)

        if (trial := play(engine, engine.reset(), decide)).went_in_circles:
            return trial.reasons(engine)
    return []


def is_overdrawn(engine: Engine, state: State) -> bool:
    return bool(state[engine.cells.overdrawn] >= 0)


def _start(engine: Engine, trial: Trial, choice: Choice, allocator: Allocator) -> bool:
    state = trial.state
    if choice.task is None:
        if can_wait := engine.can_wait(state):
            engine.wait(state)
        return can_wait
    agents = choice.agents or allocator.allocate(state, choice.task)
    engine.start(state, choice.task, agents, choice.batched)
    trial.decisions += 1
    if (name := engine.task_names[engine.task_of(choice.task)]) in engine.factory.tasks:
        trial.ran.add(("tasks", name))
        trial.recent.append(name)
    return True
