"""One search from one state: the dispatching rules and the policy, and then rounds on the graph.

It runs in slices, so in a large plant it can go on over many decisions.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator

from taktline.allocation.dispatching import DISPATCHING_RULES
from taktline.engine import State
from taktline.planning.critical_path import pacing
from taktline.planning.critical_path.allowance import Allowance
from taktline.planning.critical_path.judge import Judge, Replay
from taktline.planning.critical_path.kept_plan import KeptPlan
from taktline.planning.critical_path.rounds import Rounds


class Search:
    def __init__(
        self,
        judge: Judge,
        rounds: Rounds,
        state: State,
        kept: KeptPlan | None,
        told: Collection[int],
        favourite: str | None,
        least_seconds: float = 0.0,
    ) -> None:
        """With a `favourite` it plays the rules, that one first. Rounds get the least seconds."""
        self._judge, self._rounds, self.root = judge, rounds, state.copy()
        self._kept = kept.replay if kept and kept.replay.score else None
        self._terms = (kept.entry, told, not kept.is_even) if kept else (0, (), True)
        self._least_seconds, self.is_idle = least_seconds, least_seconds > 0
        self.found: Replay | None = None  # the best so far, if that is not the kept plan
        self.winner: Replay | None = None  # of the rules, once all have been played
        self.is_racing, self.is_over = favourite is not None, False
        self._own_budget: Allowance | None = None
        self._own_used = 0.0
        self._steps = self._all_steps(favourite)

    def run(self, budget: Allowance, share: float, race_seconds: float = 0.0) -> None:
        """One slice, and more up to that share. The rules may take the seconds in any case."""
        self._budget = budget
        if self._own_budget:
            self._own_budget.resume(self._own_used)
        for _ in self._steps:
            held_back = pacing.GLANCE_SHARE * self.is_racing
            if not budget.has_time(share - held_back, race_seconds * self.is_racing):
                self._own_used = self._own_budget.used if self._own_budget else 0.0
                return
        self.is_over = True

    def _consider(self, played: Replay) -> None:
        best = self.found or self._kept
        if best is None or played.beats(best):
            self.found = played

    def _all_steps(self, favourite: str | None) -> Iterator[None]:
        if favourite is not None:
            yield from self._race(favourite)
        source = self.found or self._kept
        seconds = self._judge.seconds_to_follow(self.root)
        if source is None or not self._judge.is_near(self.root, self._budget):
            return
        budget, until = self._budget, pacing.SEARCH_SHARE
        left = (until - budget.used) * budget.seconds
        if not budget.is_counted and left < max(
            self._least_seconds, pacing.FEWEST_REPLAYS * seconds
        ):
            seconds = max(self._least_seconds, pacing.REPLAYS_OF_A_LONG_SEARCH * seconds)
            budget = self._own_budget = Allowance(self._judge, 1000 * seconds, None)
        terms = self._terms if source is self._kept else (0, (), True)
        for better in self._rounds.improve(self.root, source, *terms, budget, until):
            self.found = better or self.found
            yield

    def _open_by_policy(self, rule: str) -> Iterator[None]:
        """It is far slower than a rule, so it decides only while its share of the budget lasts."""
        played, left = self._judge.by_rule(self.root, rule), pacing.POLICY_SHARE
        while left > 0:
            began = self._budget.used
            if not played.ask(self._judge.policy):
                break
            left -= self._budget.used - began
            yield
        if not played.is_by_rule:
            yield from played.slices()
            self._consider(played)

    def _race(self, favourite: str) -> Iterator[None]:
        judge, winner = self._judge, None
        for rule in sorted(DISPATCHING_RULES, key=lambda rule: rule != favourite):
            yield from (played := judge.by_rule(self.root, rule)).slices()
            winner = played if winner is None or played.beats(winner) else winner
            self._consider(played)
        self.winner, self.is_racing = winner, False
        if winner is not None and judge.is_near(self.root, self._budget):
            yield from self._open_by_policy(winner.rule)
        # Tasks with guards can strand an order if they start in the file's order.
        for _ in range(pacing.SHUFFLES * judge.has_guarded_tasks):
            best = self.found or self._kept
            is_stranded = best is not None and best.score is not None and best.score.unfinished
            if not is_stranded and self._budget.used > pacing.SHUFFLE_SHARE:
                return
            yield from (played := judge.by_rule(self.root, favourite, shuffles_tasks=True)).slices()
            self._consider(played)
