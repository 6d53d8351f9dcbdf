"""The compiled search as Python sees it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from taktline.allocation import RULES
from taktline.allocation.randomness import seeded
from taktline.allocation.rules import new_allocation
from taktline.compiled import Array, cell_numbers, cells_of, copy_items, pack, view, zeroed
from taktline.engine import Engine, State, Status
from taktline.engine.model import MAX_DURATION, MAX_ROLES, NEVER, NONE, Model
from taktline.engine.state import LineState
from taktline.planning.lookahead import tuning
from taktline.planning.lookahead.annealing import attempt
from taktline.planning.lookahead.task_profiles import task_profiles
from taktline.planning.lookahead.workspace import (
    Attempt,
    Duty,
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
    """Looks for the plan that finishes first from one state, the root."""

    def __init__(
        self, engine: Engine, allocator: str | None, wait: bool, steady: bool = False
    ) -> None:
        self._engine, self._steady = engine, steady
        self._roles = [len(task.roles) for task in engine.model.tasks]
        self._buffer = _new_workspace(engine, allocator, wait)
        self._work = view(Workspace, self._buffer)
        self._root, self._best = self._work.root, self._work.best
        self.playouts = 0
        self.reset(0)
        self._attempt(Attempt.RULE, 0)  # loads the compiled code before any clock runs

    def reset(self, seed: int) -> None:
        self._work.random.bits = seeded(seed).bits
        cells_of(self._work.ranks)[:] = np.arange(len(self._roles)) * tuning.RANK_GAP
        self._work.kept.length = 0
        self._first_was_due = False
        self._work.promise_cost = 0
        for duty in self._work.duties:
            duty.worked, duty.promised = 0, NONE

    def take_over(self, other: Search) -> None:
        """Of the same engine and options."""
        self._buffer[:], self._first_was_due = other._buffer, other._first_was_due

    def resume(self, state: State) -> bool:
        """Starts from the next decision in a self-timed state, with the kept plan.

        True if that plan is on track. If not, it is repaired and the best priority list is played.
        """
        work, root = self._work, cells_of(self._root, len(state))
        root[:] = state
        if self._engine.advance(root) != Status.DECIDE:
            raise ValueError("no decision is left to make in this state")
        cells_of(work.finish_after)[:] = NEVER
        work.heat = work.stale_playouts = work.frozen_moves = work.tries_left = 0
        work.kicking = False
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

    def suggest(self, moves: Sequence[Move]) -> None:
        """Tries a plan from elsewhere. The priority list carries on where it stops."""
        offered = self._work.offered
        offered.length = len(moves)
        for planned, move in zip(offered.moves, moves, strict=False):
            planned.tick, planned.task = move.tick, move.task
            planned.timed = planned.queued = planned.picked = False
            cells_of(planned.agents)[: len(move.agents)] = move.agents
        self._attempt(Attempt.REPLAY)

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

    def anneal(self, playouts: int, heat: float) -> None:
        """`heat` is the loss that is often accepted, in mean intervals between two moves."""
        interval = (self._best.end - self._root.now) / max(1, self.length)
        self._work.heat = int(tuning.TICK_COST * heat * min(interval, MAX_DURATION))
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
        # By column, since a view of each of thousands of moves would eat into the budget.
        table = cells_of(kept.moves).reshape(-1, len(_BLANK_MOVE))[: kept.length]
        ticks, tasks = table[:, _COLUMN.tick].tolist(), table[:, _COLUMN.task].tolist()
        crews = table[:, _COLUMN.agents[0] :].tolist()
        return tuple(
            Move(tick, task, tuple(crew[: self._roles[task]]))
            for tick, task, crew in zip(ticks, tasks, crews, strict=True)
        )

    def announce(self, plan: Sequence[Move], started: bool) -> None:
        """Notes what people have been told of the kept plan, and whether its first move starts."""
        duties, self._first_was_due = self._work.duties, started
        for agent in plan[0].agents if started else ():
            duties[agent].worked += self._work.profiles[plan[0].task].work_each
        next_tasks = {agent: move.task for move in plan[started:][::-1] for agent in move.agents}
        for agent, duty in enumerate(duties):
            duty.promised = next_tasks.get(agent, NONE)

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
        attempt(self._buffer, int(what), task, playouts)
        self.playouts += playouts


def _copy_moves(source: Plan, first: int, target: Plan) -> None:
    target.length = source.length - first
    copy_items(source.moves, first, target.moves, 0, target.length)


def _new_workspace(engine: Engine, allocator: str | None, wait: bool) -> Array:
    def plan() -> Plan:
        return Plan(moves=zeroed(PlannedMove, _ROOM))

    allocation, state = new_allocation(RULES[allocator or "sap"]), view(LineState, engine.blank)
    profiles = task_profiles(engine.factory)
    if allocator:  # the sharing of work is then that rule's affair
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
            duties=[Duty(is_person=agent.kind == "human") for agent in engine.crew],
            state_size=len(engine.blank),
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
