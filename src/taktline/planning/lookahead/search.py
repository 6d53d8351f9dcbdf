"""The compiled search as Python sees it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from taktline.allocation import rule_named
from taktline.allocation.dispatching import Dispatcher
from taktline.allocation.dispatching.records import WAIT
from taktline.allocation.randomness import seeded
from taktline.allocation.rules import new_allocation
from taktline.compiled import Array, cell_numbers, cells_of, copy_items, pack, view, zeroed
from taktline.engine import Engine, State, Status
from taktline.engine.records.model import MAX_DURATION, MAX_ROLES, NEVER, NONE, Model
from taktline.engine.records.state import LineState
from taktline.planning.compiled_objective import has_due_dates
from taktline.planning.lookahead import tuning
from taktline.planning.lookahead.annealing import attempt
from taktline.planning.lookahead.task_profiles import task_profiles
from taktline.planning.lookahead.workspace import (
    AgentLoad,
    Attempt,
    GuideEntry,
    Outcome,
    Plan,
    PlannedMove,
    Playout,
    Workspace,
)
from taktline.planning.protocol import Move

_ROOM = tuning.MAX_MOVES + 2  # an edit may add a move, and the one after the last may be looked at
_BLANK_MOVE = pack(PlannedMove(tick=0, task=0, agents=[0] * MAX_ROLES))
_COLUMN = cell_numbers(PlannedMove, _BLANK_MOVE)


class Search:
    """Looks for the plan that is worth most from one state, the root."""

    def __init__(
        self, engine: Engine, allocator: str | None, wait: bool, steady: bool = False
    ) -> None:
        self._engine, self._steady = engine, steady
        self._roles = [len(task.roles) for task in engine.model.tasks]
        self._allocator, self._wait = allocator, wait
        self._dispatcher = None
        if Dispatcher.supports(engine):
            self._dispatcher = Dispatcher(engine, "atc", allocator, wait)
        self._make_room(engine.blank)
        self.playouts = 0
        self.reset(0)
        self._attempt(Attempt.RULE, 0)  # loads the compiled code before any clock runs

    def _make_room(self, state: State) -> None:
        self._buffer = _new_workspace(self._engine, state, self._allocator, self._wait)
        self._work = view(Workspace, self._buffer)
        self._root, self._best = self._work.root, self._work.best

    def reset(self, seed: int) -> None:
        self._seed = seed
        self._work.random.bits = seeded(seed).bits
        cells_of(self._work.ranks)[:] = np.arange(len(self._roles)) * tuning.RANK_GAP
        self._work.kept.length = 0
        self._first_was_due = False
        self._work.promise_cost = 0
        for load in self._work.loads:
            load.worked, load.promised = 0, NONE

    def take_over(self, other: Search) -> None:
        """The other search must have the same engine and options."""
        self._buffer[:], self._first_was_due = other._buffer, other._first_was_due

    def resume(self, state: State) -> bool:
        """Starts from the next decision in a self-timed state, with the kept plan.

        True if that plan is on track. If not, it is repaired and the best priority list is played.
        """
        if len(state) != self._work.state_size:  # a state with routes grows with its orders
            self._make_room(state)
            self.reset(self._seed)
        work, root = self._work, cells_of(self._root, len(state))
        root[:] = state
        if self._engine.advance(root) != Status.DECIDE:
            raise ValueError("no decision is left to make in this state")
        cells_of(work.finish_after)[:] = NEVER
        work.temperature = work.stale_playouts = work.frozen_moves = work.tries_left = 0
        work.kicking = False
        work.has_due_dates = self._dispatcher is not None and has_due_dates(root)
        for plan in (work.best, work.current):
            plan.length, plan.outcome = 0, Outcome.STRANDS
            plan.end, plan.cost = work.root.now, NEVER
        # The floor may have turned the first move down, and a guard may have made another.
        moves_made = [0] if work.kept.length else []
        if moves_made and work.kept.moves[0].tick <= work.root.now:
            moves_made = [1, 0] if self._first_was_due else [0, 1]
        if any(map(self._replay_kept, moves_made)):
            return True
        if moves_made and self._steady:
            self._keep_promises()
        for made in moves_made:
            _copy_moves(work.kept, made, work.offered)
            self._attempt(Attempt.REPAIR, tuning.REPAIRS)
        self._attempt(Attempt.RULE)
        return False

    def suggest(self, moves: Sequence[Move], keep_reasons: bool = False) -> None:
        """Tries a plan from elsewhere. The priority list carries on where it stops.

        With `keep_reasons`, its waits and agents count as chosen on purpose, so edits keep them.
        """
        offered = self._work.offered
        offered.length = min(len(moves), tuning.MAX_MOVES)
        for planned, move in zip(offered.moves, moves[: offered.length], strict=False):
            planned.tick, planned.task = move.tick, self._engine.task_of(move.task)
            planned.timed = planned.queued = planned.picked = keep_reasons
            cells_of(planned.agents)[: len(move.agents)] = move.agents
        self._attempt(Attempt.REPLAY)

    def repair(self) -> None:
        """Follows the plan that was last suggested as well as it fits."""
        self._attempt(Attempt.REPAIR)

    def try_priorities(self, order: Sequence[int]) -> None:
        """Plays the tasks by this priority list, which is kept if it gives the best plan."""
        ranks, finish = cells_of(self._work.ranks), self.finish
        before = ranks.copy()
        ranks[list(order)] = np.arange(len(order)) * tuning.RANK_GAP
        self._attempt(Attempt.RULE)
        if self.finish == finish:
            ranks[:] = before

    def probe(self, task: int) -> None:
        """Starts a legal task at the root, and goes on with the current plan."""
        self._attempt(Attempt.PROBE, task=task)

    def anneal(self, playouts: int, temperature: float) -> None:
        """`temperature` is the loss that is often accepted, in mean intervals between two moves."""
        interval = (self._best.end - self._root.now) / max(1, self.length)
        self._work.temperature = int(tuning.TICK_COST * temperature * min(interval, MAX_DURATION))
        self._attempt(Attempt.ANNEAL, playouts)

    @property
    def alive(self) -> bool:
        """Whether the best plan finishes, or is still delivering as far as the search can see."""
        return self._best.outcome != Outcome.STRANDS

    @property
    def finish(self) -> int | None:
        return self._best.end if self.alive else None

    @property
    def waits(self) -> bool:
        """Whether the best plan starts nothing at the root."""
        return self.length > 0 and self._best.moves[0].tick > self._root.now

    @property
    def length(self) -> int:
        return self._best.length

    def finishes_by_task(self) -> dict[int, int]:
        """The earliest finish that was seen after starting each task at the root."""
        ticks = cells_of(self._work.finish_after)
        return {task: int(ticks[task]) for task in np.flatnonzero(ticks < NEVER).tolist()}

    def keep(self) -> tuple[Move, ...]:
        """Keeps the best plan for the next `resume`, and returns its moves."""
        best, kept = self._best, self._work.kept
        _copy_moves(best, 0, kept)
        kept.outcome, kept.end = best.outcome, best.end
        self._first_was_due = kept.length > 0 and kept.moves[0].tick == self._root.now
        table = _table(kept)
        ticks, tasks = table[:, _COLUMN.tick].tolist(), table[:, _COLUMN.task].tolist()
        crews = table[:, _COLUMN.agents[0] :].tolist()
        return tuple(
            Move(tick, task, tuple(crew[: self._roles[task]]))
            for tick, task, crew in zip(ticks, tasks, crews, strict=True)
        )

    def script(self) -> Array:
        """The best plan with a row for each decision: the choice or WAIT, and then its agents."""
        table = _table(self._best)
        decisions = table[:, _COLUMN.decision]
        rows = np.full((decisions.max(initial=-1) + 1, 1 + MAX_ROLES), WAIT, np.int64)
        rows[decisions, 0] = table[:, _COLUMN.choice]
        rows[decisions, 1:] = table[:, _COLUMN.agents[0] :]
        return rows

    def announce(self, plan: Sequence[Move], started: bool) -> None:
        """Notes what people have been told of the kept plan, and whether its first move starts."""
        loads, self._first_was_due = self._work.loads, started
        for agent in plan[0].agents if started else ():
            loads[agent].worked += self._work.profiles[plan[0].task].work_each
        next_tasks = {agent: move.task for move in plan[started:][::-1] for agent in move.agents}
        for agent, load in enumerate(loads):
            load.promised = next_tasks.get(agent, NONE)

    def _keep_promises(self) -> None:
        """On a floor that differs from the model, a small gain is as likely to be noise."""
        work, kept = self._work, self._work.kept
        if work.promise_cost or kept.outcome == Outcome.STRANDS:
            return
        interval = min((kept.end - kept.moves[0].tick) / kept.length, MAX_DURATION)
        work.promise_cost = 1 + int(tuning.TICK_COST * tuning.PROMISE_WORTH * interval)
        work.best.length, work.best.outcome, work.best.cost = 0, Outcome.STRANDS, NEVER
        work.current.cost = NEVER  # both were judged without promises

    def _replay_kept(self, moves_made: int) -> bool:
        """Plays the rest of the kept plan tick for tick. True if it still finishes when it said."""
        kept, offered, trial = self._work.kept, self._work.offered, self._work.trial
        _copy_moves(kept, moves_made, offered)
        self._attempt(Attempt.REPLAY)
        finishes = kept.outcome == trial.outcome == Outcome.FINISHES
        return finishes and (trial.length, trial.end) == (offered.length, kept.end)

    def _attempt(self, what: Attempt, playouts: int = 1, task: int = 0) -> None:
        rule = self._dispatcher.buffer if self._dispatcher else None
        attempt(self._buffer, rule, int(what), task, playouts)
        self.playouts += playouts


def _table(plan: Plan) -> Array:
    """A row for each move. A view of each of thousands of moves would eat into the budget."""
    return cells_of(plan.moves).reshape(-1, len(_BLANK_MOVE))[: plan.length]


def _copy_moves(source: Plan, first: int, target: Plan) -> None:
    target.length = source.length - first
    copy_items(source.moves, first, target.moves, 0, target.length)


def _new_workspace(engine: Engine, blank: State, allocator: str | None, wait: bool) -> Array:
    def plan() -> Plan:
        return Plan(moves=zeroed(PlannedMove, _ROOM))

    allocation, state = new_allocation(rule_named(allocator)), view(LineState, blank)
    profiles = task_profiles(engine)
    if allocator:  # then that rule decides how the work is shared, and not the search
        profiles = [replace(profile, work_each=0) for profile in profiles]
    by_task = [0] * len(engine.task_names)
    playout = Playout(
        entries=zeroed(GuideEntry, _ROOM),
        next_move_of_task=by_task,
        next_turn_of_agent=[0] * len(engine.crew),
    )
    return pack(
        Workspace(
            model=view(Model, engine.model_buffer),
            profiles=profiles,
            allocation=allocation,
            random=allocation.random,
            may_wait=wait,
            may_pick=allocator is None,
            loads=[AgentLoad(is_person=agent.kind == "human") for agent in engine.crew],
            state_size=len(blank),
            root=state,
            cursor=state,
            state=state,
            kept=plan(),
            offered=plan(),
            best=plan(),
            current=plan(),
            guide=plan(),
            trial=plan(),
            spare=zeroed(PlannedMove, 1),
            playout=playout,
            ranks=by_task,
            trial_ranks=by_task,
            finish_after=by_task,
            legal=by_task,
        )
    )
