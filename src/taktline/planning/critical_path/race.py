"""Plays each dispatching rule to the end. In a large plant that takes many decisions."""

from __future__ import annotations

from collections.abc import Callable

from taktline.allocation.dispatching import DISPATCHING_RULES
from taktline.engine import State
from taktline.planning.critical_path.judge import Judge, Replay


class Race:
    def __init__(self, judge: Judge, state: State, favourite: str) -> None:
        rules = sorted(DISPATCHING_RULES, key=lambda rule: rule != favourite)
        self._waiting = [judge.by_rule(state, rule) for rule in rules]
        self.leader: Replay = self._waiting[0]  # it may have no score yet

    def run(self, goes_on: Callable[[], bool]) -> bool:
        """True once every rule has been played."""
        while self._waiting and self._waiting[0].run(goes_on):
            played = self._waiting.pop(0)
            if played.beats(self.leader):
                self.leader = played
            if not goes_on():
                break
        return not self._waiting
