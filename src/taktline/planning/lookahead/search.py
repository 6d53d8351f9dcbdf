"""The compiled search as Python sees it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from taktline.allocation import RULES
from taktline.allocation.chance import new_dice
from taktline.engine import Engine, State, Status
from taktline.engine import layout as at
from taktline.engine.entries import Array
from taktline.planning.lookahead import layout as ly
from taktline.planning.lookahead.annealing import attempt
from taktline.planning.lookahead.traits import task_traits
from taktline.planning.protocol import Move

REPAIRS = 4  # playouts along a kept plan that no longer fits


class Search:
    """Looks for the plan that finishes first from one state, the root."""

    def __init__(self, engine: Engine, allocator: str | None, wait: bool) -> None:
        self._engine = engine
        self._roles = [len(task.needs) for task in engine.factory.tasks.values()]
        tasks, size = len(self._roles), engine.program.state_size
        room = ly.PLAN_HEADER + (ly.MAX_MOVES + 2) * ly.MOVE_SIZE
        sizes = dict.fromkeys(ly.Workspace._fields, tasks)
        sizes |= dict.fromkeys(("root", "cursor", "state"), size)
        sizes |= dict.fromkeys(("kept", "best", "current", "guide", "trial", "links"), room)
        sizes |= {"notes": ly.NOTES_SIZE, "next_of_agent": len(engine.crew), "crew": at.MAX_ROLES}
        arrays = {name: np.zeros(cells, np.int64) for name, cells in sizes.items()}
        arrays |= {"tables": engine.tables, "traits": task_traits(engine.factory)}
        self._work = ly.Workspace(**arrays | {"dice": new_dice(0)})
        notes = self._work.notes
        notes[ly.STATE_SIZE], notes[ly.ALLOCATOR] = size, RULES[allocator or "sap"]
        notes[ly.MAY_WAIT], notes[ly.MAY_PICK] = wait, allocator is None
        self.playouts = 0
        self.reset(0)
        attempt(self._work, ly.RULE, 0, 0)  # loads the compiled code before any clock runs

    def reset(self, seed: int) -> None:
        self._work.dice[:] = new_dice(seed)
        self._work.ranks[:] = np.arange(len(self._roles)) * ly.RANK_GAP
        self._kept: Array = np.empty(0, np.int64)
        self._first_was_due = False

    def resume(self, state: State) -> bool:
        """Starts from the next decision in a self-timed state, with the kept plan.

        True if that plan is on track. If not, it is repaired and the best priority list is played.
        """
        work = self._work
        work.root[:] = state
        if self._engine.advance(work.root) != Status.DECIDE:
            raise ValueError("no decision is left to make in this state")
        work.finish_after[:] = at.NEVER
        work.notes[[ly.HEAT, ly.STALE, ly.KICKING, ly.FROZEN, ly.TRIES_LEFT]] = 0
        for plan in (work.best, work.current):
            plan[: ly.PLAN_HEADER] = ly.PLAN_HEADER, ly.STRANDS, work.root[at.NOW], at.NEVER
        # The floor may have turned the first move down, and a guard may have made another.
        guesses = [self._kept] if len(self._kept) > ly.PLAN_HEADER else []
        if guesses and guesses[0][ly.PLAN_HEADER + ly.TICK] <= work.root[at.NOW]:
            guesses.insert(not self._first_was_due, _after_first_move(guesses[0]))
        if any(map(self._replay, guesses)):
            return True
        for plan in guesses:
            work.kept[: len(plan)] = plan
            self._attempt(ly.REPAIR, REPAIRS)
        self._attempt(ly.RULE)
        return False

    def suggest(self, moves: Sequence[Move]) -> None:
        """Tries a plan from elsewhere. The priority list carries on where it stops."""
        rows = np.zeros((len(moves), ly.MOVE_SIZE), np.int64)
        for row, move in zip(rows, moves, strict=True):
            row[: ly.AGENTS + len(move.agents)] = move.tick, move.task, 0, *move.agents
        self._replay(np.concatenate([(ly.PLAN_HEADER + rows.size, ly.OPEN, 0, 0), rows.ravel()]))

    def probe(self, task: int) -> None:
        """Starts a legal task at the root, and goes on with the current plan."""
        self._attempt(ly.PROBE, task=task)

    def anneal(self, playouts: int, heat: float) -> None:
        """`heat` is the loss that is often accepted, in mean intervals between two moves."""
        ticks = self._work.best[ly.END] - self._work.root[at.NOW]
        self._work.notes[ly.HEAT] = 1000 * heat * min(ticks / max(1, self.length), at.MAX_DURATION)
        self._attempt(ly.ANNEAL, playouts)

    @property
    def alive(self) -> bool:
        """Whether the best plan finishes, or is still delivering as far as the search can see."""
        return bool(self._work.best[ly.OUTCOME] != ly.STRANDS)

    @property
    def finish(self) -> int | None:
        return int(self._work.best[ly.END]) if self.alive else None

    @property
    def waits(self) -> bool:
        """Whether the best plan starts nothing at the root."""
        first_tick = self._work.best[ly.PLAN_HEADER + ly.TICK]
        return self.length > 0 and bool(first_tick > self._work.root[at.NOW])

    @property
    def length(self) -> int:
        return int(self._work.best[ly.TOP] - ly.PLAN_HEADER) // ly.MOVE_SIZE

    def finishes_by_task(self) -> dict[int, int]:
        """The earliest finish that was seen after starting each task at the root."""
        ticks = self._work.finish_after
        return {task: int(ticks[task]) for task in np.flatnonzero(ticks < at.NEVER).tolist()}

    def keep(self) -> tuple[Move, ...]:
        """Keeps the best plan for the next `resume`, and returns its moves."""
        self._kept = self._work.best[: self._work.best[ly.TOP]].copy()
        rows = self._kept[ly.PLAN_HEADER :].reshape(-1, ly.MOVE_SIZE).tolist()
        self._first_was_due = bool(rows) and rows[0][ly.TICK] == self._work.root[at.NOW]
        return tuple(
            Move(row[ly.TICK], row[ly.TASK], tuple(row[ly.AGENTS :][: self._roles[row[ly.TASK]]]))
            for row in rows
        )

    def _replay(self, plan: Array) -> bool:
        """Plays the plan tick for tick. True if it still finishes when it said."""
        self._work.kept[: len(plan)] = plan
        self._attempt(ly.REPLAY)
        said = plan[: ly.COST]
        return plan[ly.OUTCOME] == ly.FINISHES and np.array_equal(self._work.trial[: ly.COST], said)

    def _attempt(self, what: int, playouts: int = 1, task: int = 0) -> None:
        attempt(self._work, what, task, playouts)
        self.playouts += playouts


def _after_first_move(plan: Array) -> Array:
    rest = np.delete(plan, slice(ly.PLAN_HEADER, ly.PLAN_HEADER + ly.MOVE_SIZE))
    rest[ly.TOP] = len(rest)
    return rest
