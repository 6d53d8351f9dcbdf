"""One search from one state: the rules, the policy, any tasks with guards, and then the graph.

It runs in slices, so in a large plant it can go on over many decisions.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from taktline.allocation.dispatching import DISPATCHING_RULES
from taktline.engine import State
from taktline.planning.critical_path import pacing
from taktline.planning.critical_path.activity_list.rounds import ListRounds
from taktline.planning.critical_path.guarded_tasks import TaskSearch
from taktline.planning.critical_path.kept_plan import KeptPlan
from taktline.planning.critical_path.plans import MoveList
from taktline.planning.critical_path.replayer import Replay, Replayer
from taktline.planning.critical_path.rounds import Rounds
from taktline.planning.lookahead.budget import Budget
from taktline.planning.protocol import Move


class Search:
    def __init__(
        self,
        replayer: Replayer,
        rounds: Rounds | ListRounds,
        tasks: TaskSearch | None,
        state: State,
        kept: KeptPlan | None,
        announced: Sequence[Move],
        first_rule: str | None,
        least_seconds: float = 0.0,
    ) -> None:
        """With a `first_rule` it compares the rules, beginning with that one.

        `announced` is the plan that people know. A search between decisions gets `least_seconds`.
        """
        self._replayer, self._rounds, self._tasks = replayer, rounds, tasks
        self.root, self._announced = state.copy(), announced
        informed = {agent for move in announced[: pacing.ANNOUNCED_MOVES] for agent in move.agents}
        self._kept_moves = kept.moves if kept and tasks else ()
        self._kept = kept.replay if kept and kept.replay.score else None
        self._terms = (kept.entry, informed, not kept.is_balanced) if kept else (0, set(), True)
        self._least_seconds, self.is_idle = least_seconds, least_seconds > 0
        self.found: Replay | None = None  # the best so far, if that is not the kept plan
        self.winner: Replay | None = None  # of the rules, once all have been played
        self.is_comparing, self.is_over = first_rule is not None, False
        self._own_budget: Budget | None = None
        self._own_used = 0.0
        self._steps = self._all_steps(first_rule)

    def run(self, budget: Budget, share: float, comparison_seconds: float = 0.0) -> None:
        """Runs a slice, and more up to that share. Comparing may take its seconds in any case."""
        self._budget = budget
        if self._own_budget:
            self._own_budget.resume(self._own_used)
        for _ in self._steps:
            held_back = pacing.RULE_SHARE * self.is_comparing
            if not budget.has_time(share - held_back, comparison_seconds * self.is_comparing):
                self._own_used = self._own_budget.used if self._own_budget else 0.0
                return
        self.is_over = True

    def _consider(self, played: Replay) -> None:
        best = self.found or self._kept
        if best is None or played.beats(best):
            self.found = played

    def _all_steps(self, first_rule: str | None) -> Iterator[None]:
        if first_rule is not None:
            yield from self._compare_rules(first_rule)
        source = self.found or self._kept
        seconds = self._replayer.seconds_to_follow(self.root)
        if source is None or not self._replayer.can_replay(self.root, self._budget):
            return
        budget, until = self._budget, pacing.SEARCH_SHARE
        left = (until - budget.used) * budget.seconds
        needed = max(self._least_seconds, pacing.FEWEST_REPLAYS * seconds)
        if not budget.is_counted and left < needed:
            seconds = max(self._least_seconds, pacing.REPLAYS_OF_A_LONG_SEARCH * seconds)
            budget = self._own_budget = Budget(self._replayer, 1000 * seconds, None)
        yield from self._search_tasks(source, budget)
        source, self.is_comparing = self.found or source, False
        terms = self._terms if source is self._kept else (0, set(), True)
        for better in self._rounds.improve(self.root, source, *terms, budget, until):
            self.found = better or self.found
            yield

    def _search_tasks(self, source: Replay, budget: Budget) -> Iterator[None]:
        is_stranded = bool(source.score and source.score.unfinished)
        has_time = self._replayer.can_replay(self.root, self._budget, pacing.REPLAYS_FOR_TASKS)
        if self._tasks is None or not (has_time or is_stranded):
            return
        moves = MoveList(source.trace, pacing.LEAST_MOVES).moves if self.found else self._kept_moves
        starts = [moves] if moves == self._announced else [moves, self._announced]
        for played in self._tasks.improve(self.root, source, starts, budget):
            if played:
                self._consider(played)
            yield

    def _open_by_policy(self, rule: str) -> Iterator[None]:
        """It is far slower than a rule, so it decides only while its share of the budget lasts."""
        played, left = self._replayer.by_rule(self.root, rule), pacing.POLICY_SHARE
        while left > 0:
            began = self._budget.used
            if not played.ask(self._replayer.policy):
                break
            left -= self._budget.used - began
            yield
        if not played.is_by_rule:
            yield from played.slices()
            self._consider(played)

    def _compare_rules(self, first_rule: str) -> Iterator[None]:
        replayer, winner = self._replayer, None
        for rule in sorted(DISPATCHING_RULES, key=lambda rule: rule != first_rule):
            yield from (played := replayer.by_rule(self.root, rule)).slices()
            winner = played if winner is None or played.beats(winner) else winner
            self._consider(played)
        # A rule may strand the tasks with guards, so their search counts as part of the comparison.
        self.winner, self.is_comparing = winner, self._tasks is not None
        if winner is not None and replayer.can_replay(self.root, self._budget):
            yield from self._open_by_policy(winner.rule)
