"""Replays in the engine, as Python sees them: they can be paused, and they end with a score."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from taktline.allocation.dispatching import DISPATCHING_RULES, Dispatcher
from taktline.allocation.dispatching.records import WAIT, Dispatch
from taktline.compiled import Array, view
from taktline.compiled.buffers import columns
from taktline.engine import Engine, State, Status
from taktline.engine.model import NEVER
from taktline.engine.plant.state import Lot, OrderState, OrderStatus
from taktline.engine.state import LineState
from taktline.planning.critical_path import pacing
from taktline.planning.critical_path.agenda import Agenda, new_agenda
from taktline.planning.critical_path.allowance import Allowance
from taktline.planning.critical_path.plans import new_plan
from taktline.planning.critical_path.replay import NOT_GIVEN, replay
from taktline.planning.critical_path.tuning import UNFINISHED_WEIGHT
from taktline.planning.ebq import EbqPlanner
from taktline.planning.protocol import Planner, PlannerOptions

MOST_ENTRIES = 1 << 15  # that a replay writes down
ENTRIES_OF_A_STEP = 7  # a trip, an operation and an unloading, each with a setting off, and a pass
SLICE_SECONDS = 0.002  # between two looks at the clock


class Score(NamedTuple):
    """Less is better."""

    unfinished: int  # units
    tardiness: int
    first: int  # the flow if any order has a due date, and otherwise the finish
    flow: int  # the orders' finishes, summed by weight
    finish: int  # of the last order


def is_dated(state: State) -> bool:
    status, due = columns(view(LineState, state).plant.orders, OrderState, "status", "due")
    return bool((due[status == OrderStatus.OPEN.value] < NEVER).any())


class Replay:
    """One run of a copy of a state, by a plan or a policy and then by a rule."""

    def __init__(
        self, judge: Judge, root: State, rule: str, plan: Array | None, scratch: Array
    ) -> None:
        self.rule, self.trace = rule, judge.new_plan()
        self.score: Score | None = None  # until it has run to the end
        self.finishes = np.empty(0, np.int64)  # by the record of each order
        self.is_by_rule, self.flow_first = plan is None, is_dated(root)
        self._judge, self._plan, self._scratch, self._state = judge, plan, scratch, root.copy()
        self._steps, self._seconds, self._begins = judge.steps_left(root), 0.0, True

    def beats(self, other: Replay) -> bool:
        return self.score is not None and (other.score is None or self.score < other.score)

    def slices(self) -> Iterator[None]:
        """Runs it to the end, and yields every few milliseconds."""
        self.run_decisions(self._judge.slice)
        while self.score is None:
            yield
            self.run_decisions(self._judge.slice)

    def ask(self, policy: Planner) -> bool:
        """Lets the policy make the next decision. False if there is none."""
        if self._run(0, NOT_GIVEN) != Status.DECIDE:
            return False
        task, self.is_by_rule = policy.decide(self._state).task, False
        self._run(1, WAIT if task is None else task)
        self._judge.playouts += pacing.PLAYOUTS_OF_A_FORWARD_PASS
        return True

    def _run(self, count: int, given: int) -> int:
        judge, begins, self._begins = self._judge, self._begins, False
        view(Dispatch, judge.rules).priority = DISPATCHING_RULES[self.rule]
        plan = judge.no_plan if self._plan is None else self._plan
        return replay(
            judge.model, self._state, plan, self.trace, self._scratch, judge.rules,
            begins, count, given,
        )  # fmt: skip

    def run_decisions(self, count: int) -> None:
        judge, began = self._judge, time.thread_time()
        status = self._run(count, NOT_GIVEN)
        seconds = time.thread_time() - began
        self._seconds += seconds
        # A replay that is not over yet shows only that the last estimate may have been too low.
        cost = self._seconds / (1 + self._steps)
        cost /= pacing.RULE_TO_PLAN if self._plan is None else 1
        if status == Status.DECIDE:
            judge.slice = max(8, min(4 * count, int(count * SLICE_SECONDS / (seconds + 1e-6))))
            judge.seconds_a_step = max(judge.seconds_a_step, cost)
        else:
            judge.seconds_a_step = cost
            judge.playouts += 1
            self._end()

    def _end(self) -> None:
        plant = view(LineState, self._state).plant
        names = ("status", "due", "weight", "ended_at", "units_left")
        status, due, weight, ended_at, units_left = columns(plant.orders, OrderState, *names)
        finished = status == OrderStatus.FINISHED.value
        self.finishes = np.where(finished, ended_at, NEVER)
        tardiness = int(np.maximum(0, ended_at - due)[finished] @ weight[finished])
        unfinished = int(units_left[status == OrderStatus.OPEN.value].sum())
        flow = int(ended_at[finished] @ np.maximum(1, weight[finished]))
        finish = int(ended_at[finished].max(initial=0))
        if unfinished:  # what can be done of those orders is not put off either
            flow += UNFINISHED_WEIGHT * plant.open_orders * plant.last_progress
        self.score = Score(unfinished, tardiness, flow if self.flow_first else finish, flow, finish)


class Judge:
    def __init__(self, engine: Engine, options: PlannerOptions) -> None:
        self.model, self._names_agents = engine.model_buffer, options.allocator is None
        self._dispatcher = Dispatcher(engine, "atc", options.allocator, options.wait)
        self.rules = self._dispatcher.buffer
        self.mean_step = view(Dispatch, self.rules).mean_step
        plant = engine.program.model.plant
        self._steps = np.array([len(product.steps) + 1 for product in plant.products])
        self.most_riders = max(plant.holds, *(station.batch for station in plant.stations))
        self._budget_seconds = options.budget_ms / 1000
        self.has_guarded_tasks = bool(engine.factory.tasks)
        self.policy = EbqPlanner(engine, options)
        self._room, self.no_plan = 0, new_plan(0)
        self.reset(0)

    def reset(self, seed: int) -> None:
        self._dispatcher.reset(seed)
        self.playouts: float = 0  # the effort of this decision
        self.slice, self.seconds_a_step = 64, 0.0

    def take_over(self, other: Judge) -> None:
        """Makes room for the other's plans."""
        self._room = max(self._room, other._room)
        self.seconds_a_step = other.seconds_a_step

    def steps_left(self, state: State) -> int:
        """Roughly, of all the parts for which there is material."""
        lots = view(LineState, state).plant.lots
        in_use, product, cleared, done = columns(lots, Lot, "in_use", "product", "cleared", "done")
        return int((in_use * np.maximum(0, cleared - done)) @ self._steps[product])

    def seconds_to_follow(self, state: State) -> float:
        """That a replay of a plan for all that is left is likely to take."""
        return self.seconds_a_step * self.steps_left(state)

    def is_near(self, state: State, budget: Allowance) -> bool:
        """Whether a decision can afford that."""
        seconds = max(budget.seconds, self._budget_seconds, pacing.RACE_SECONDS)
        return budget.is_counted or self.seconds_to_follow(state) < pacing.NEAR_SHARE * seconds

    def new_plan(self) -> Array:
        return new_plan(self._room)

    def by_rule(self, state: State, rule: str, shuffles_tasks: bool = False) -> Replay:
        scratch = self._scratch(state)
        view(Agenda, scratch).shuffles_tasks = shuffles_tasks
        return Replay(self, state, rule, None, scratch)

    def by_plan(
        self, state: State, plan: Array, rule: str, *, loose: bool, has_unplanned: bool
    ) -> Replay:
        scratch = self._scratch(state)
        agenda = view(Agenda, scratch)
        agenda.is_loose, agenda.has_unplanned = loose, has_unplanned
        agenda.names_agents = self._names_agents
        return Replay(self, state, rule, plan, scratch)

    def _scratch(self, state: State) -> Array:
        """The room for plans never shrinks, so older plans still fit."""
        wanted = min(MOST_ENTRIES, ENTRIES_OF_A_STEP * self.steps_left(state) + 256)
        self._room = max(self._room, wanted + self.most_riders)
        return new_agenda(state, self._room, self.most_riders)
