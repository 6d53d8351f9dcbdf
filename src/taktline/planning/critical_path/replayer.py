"""Replays in the engine, as Python sees them: they can be paused, and they end with a score."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator

import numpy as np

from taktline.allocation.dispatching import Dispatcher
from taktline.allocation.dispatching.records import WAIT, Dispatch
from taktline.compiled import Array, view
from taktline.compiled.buffers import columns
from taktline.engine import Engine, State, Status
from taktline.engine.records.model import NEVER
from taktline.engine.records.plant_model import UNLIMITED
from taktline.engine.records.plant_state import Lot, OrderState, OrderStatus
from taktline.engine.records.state import LineState
from taktline.orders import Objective
from taktline.planning.compiled_objective import final_objective, has_due_dates
from taktline.planning.critical_path import pacing
from taktline.planning.critical_path.agenda import Agenda, new_agenda
from taktline.planning.critical_path.plans import new_plan
from taktline.planning.critical_path.replay import replay
from taktline.planning.ebq import EbqPlanner
from taktline.planning.lookahead.budget import Budget
from taktline.planning.lookahead.tuning import MAX_MOVES
from taktline.planning.protocol import Planner, PlannerOptions

MOST_ENTRIES = 1 << 15  # a replay writes down no more
ENTRIES_OF_A_STEP = 7  # a trip, an operation and an unloading, each with a setting off, and a pass
SLICE_SECONDS = 0.002  # between two looks at the clock
NO_SCRIPT = np.empty((0, 1), np.int64)

Rank = tuple[int, float, float, float]  # as `Objective.rank` gives it


class Replay:
    """One run of a copy of a state: by a script, a plan or a policy, and then by a rule."""

    def __init__(
        self, replayer: Replayer, root: State, rule: str, plan: Array | None, script: Array
    ) -> None:
        self.agenda = replayer.new_agenda(root)
        self.rule, self.trace = rule, replayer.new_plan()
        self.score: Objective | None = None  # until it has run to the end
        self.rank: Rank | None = None
        self.finishes = np.empty(0, np.int64)  # by the record of each order
        self.is_by_rule = plan is None and not len(script)
        self.has_due_dates = has_due_dates(root)
        self._replayer, self._plan, self._script, self._state = replayer, plan, script, root.copy()
        self._steps, self._seconds, self._begins = replayer.steps_left(root), 0.0, True
        # One pause of the process must not make the plant seem too large to keep a plan for.
        self._most_cost = pacing.MOST_SLOWDOWN * replayer.seconds_a_step or math.inf

    def beats(self, other: Replay) -> bool:
        return self.rank is not None and (other.rank is None or self.rank < other.rank)

    def slices(self) -> Iterator[None]:
        """Runs it to the end, and yields every few milliseconds."""
        self.run_decisions(self._replayer.slice)
        while self.score is None:
            yield
            self.run_decisions(self._replayer.slice)

    def ask(self, policy: Planner) -> bool:
        """Lets the policy make the next decision. False if there is none."""
        if self._run(0) != Status.DECIDE:
            return False
        task, self.is_by_rule = policy.decide(self._state).task, False
        self._script = np.array([[WAIT if task is None else task]], np.int64)
        self._run(1)
        self._replayer.playouts += 1  # a forward pass counts as a playout
        return True

    def _run(self, count: int) -> int:
        replayer, begins, self._begins = self._replayer, self._begins, False
        replayer.dispatcher.use_rule(self.rule)
        plan = replayer.no_plan if self._plan is None else self._plan
        script, self._script = self._script, self._script[count:]
        return replay(
            replayer.model, self._state, plan, self.trace, self.agenda, replayer.dispatcher.buffer,
            begins, count, script,
        )  # fmt: skip

    def run_decisions(self, count: int) -> None:
        replayer, began = self._replayer, time.thread_time()
        status = self._run(count)
        seconds = time.thread_time() - began
        self._seconds += seconds
        # A replay that is not over yet shows only that the last estimate may have been too low.
        cost = self._seconds / (1 + self._steps)
        cost = min(cost / (pacing.RULE_TO_PLAN if self._plan is None else 1), self._most_cost)
        if status == Status.DECIDE:
            replayer.slice = max(8, min(4 * count, int(count * SLICE_SECONDS / (seconds + 1e-6))))
            replayer.seconds_a_step = max(replayer.seconds_a_step, cost)
        else:
            replayer.seconds_a_step = cost
            replayer.playouts += 1
            self._end()

    def _end(self) -> None:
        orders = view(LineState, self._state).plant.orders
        status, ended_at = columns(orders, OrderState, "status", "ended_at")
        self.finishes = np.where(status == OrderStatus.FINISHED.value, ended_at, NEVER)
        self.score = final_objective(self._state)
        self.rank = self.score.rank(self.has_due_dates)


class Replayer:
    """Makes replays, and learns from them how long one takes."""

    def __init__(self, engine: Engine, options: PlannerOptions) -> None:
        self.model, self._names_agents = engine.model_buffer, options.allocator is None
        self.dispatcher = Dispatcher(engine, "atc", options.allocator, options.wait)
        self.mean_step = view(Dispatch, self.dispatcher.buffer).mean_step
        plant = engine.program.model.plant
        self._steps = np.array([len(product.steps) + 1 for product in plant.products])
        self._transfers = np.array(
            [min((s.transfer for s in p.steps), default=UNLIMITED) for p in plant.products]
        )
        self.has_lots = any(product.in_lots for product in plant.products)
        self.largest_batch = max(plant.holds, *(station.batch for station in plant.stations))
        # A decision may take so long to keep a plan, whatever its budget.
        self.least_seconds = max(options.budget_ms / 1000, pacing.COMPARISON_SECONDS)
        self._spare_entries = MAX_MOVES if engine.factory.tasks else 256  # no route counts tasks
        self.policy = EbqPlanner(engine, options)
        self._room, self.no_plan = 0, new_plan(0)
        self.reset(0)

    def reset(self, seed: int) -> None:
        self.dispatcher.reset(seed)
        self.playouts: float = 0  # the effort of this decision
        self.slice, self.seconds_a_step = 64, 0.0

    def take_over(self, other: Replayer) -> None:
        """Makes room for the other's plans."""
        self._room = max(self._room, other._room)
        self.seconds_a_step = other.seconds_a_step

    def steps_left(self, state: State) -> int:
        """About how many steps remain, of all the parts for which there is material."""
        lots = view(LineState, state).plant.lots
        fields = ("in_use", "product", "whole", "cleared", "promised", "done")
        in_use, product, whole, cleared, promised, done = columns(lots, Lot, *fields)
        pieces = in_use * np.maximum(0, np.maximum(cleared, promised) - done)
        parts = np.where(whole, -(-pieces // self._transfers[product]), pieces)
        return int(parts @ self._steps[product])

    def seconds_to_follow(self, state: State) -> float:
        """How long a replay of a plan for all the remaining work is likely to take."""
        return self.seconds_a_step * self.steps_left(state)

    def can_replay(self, state: State, budget: Budget, times: int = 1) -> bool:
        """Whether a decision can afford so many replays."""
        seconds = max(budget.seconds, self.least_seconds)
        needed = times * self.seconds_to_follow(state)
        return budget.is_counted or needed < pacing.MOST_REPLAY_SHARE * seconds

    def new_plan(self) -> Array:
        return new_plan(self._room)

    def by_rule(self, state: State, rule: str, script: Array = NO_SCRIPT) -> Replay:
        """A script makes the first decisions. A row has a choice or WAIT, and then its agents."""
        return Replay(self, state, rule, None, script)

    def by_plan(
        self, state: State, plan: Array, rule: str, loose: bool, has_unplanned: bool = True
    ) -> Replay:
        """The rule does the work that the plan lacks. If `loose`, overdue work may overtake."""
        played = Replay(self, state, rule, plan, NO_SCRIPT)
        agenda = view(Agenda, played.agenda)
        agenda.is_loose, agenda.has_unplanned = loose, has_unplanned
        agenda.names_agents, agenda.replaces_busy = self._names_agents, self.has_lots
        return played

    def new_agenda(self, state: State) -> Array:
        """Also makes room for plans. The room never shrinks, so older plans still fit."""
        wanted = min(MOST_ENTRIES, ENTRIES_OF_A_STEP * self.steps_left(state) + self._spare_entries)
        self._room = max(self._room, wanted + self.largest_batch)
        return new_agenda(state, self._room, self.largest_batch)
