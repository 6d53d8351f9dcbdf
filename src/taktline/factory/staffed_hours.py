"""Whether a crew can make up a step's team, and in which hours of an ordinary fortnight."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from functools import cache

from taktline.factory import shifts
from taktline.factory.plant_schema import Need
from taktline.factory.schema import Factory
from taktline.factory.structure import Agent

Role = frozenset[Agent]  # those who can fill it
Window = tuple[float, float]  # from and to, in ticks
_DAYS = 15


def can_make_up(roles: Sequence[Role]) -> bool:
    """Whether each role can have an agent of its own."""
    taken: dict[Agent, int] = {}

    def place(role: int, asked: set[Agent]) -> bool:
        for agent in roles[role]:
            if agent not in asked:
                asked.add(agent)
                if agent not in taken or place(taken[agent], asked):
                    taken[agent] = role
                    return True
        return False

    return all(place(role, set()) for role in range(len(roles)))


def role_words(need: Need, count: int = 1) -> str:
    """Such as "2 people with the skill 'weld'"."""
    who = f"{count} people" if count > 1 else "a person"
    if need.type:
        who = f"{count if count > 1 else 'a'} '{need.type}'"
    return who + f" with the skill '{need.skill}'" * bool(need.skill)


def team_words(needs: Sequence[Need]) -> str:
    counts = Counter((need.type, need.skill) for need in needs)
    return " and ".join(role_words(Need(type=t, skill=s), n) for (t, s), n in counts.items())


class StaffedHours:
    def __init__(self, factory: Factory) -> None:
        self._windows: dict[str | None, list[Window]] = {None: [(0, math.inf)]}
        for name in factory.shifts:
            own = shifts.stretches(factory, name, shifts.A_MONDAY, _DAYS, ())
            is_endless = shifts.longest_seconds(factory, name) == math.inf
            ticks = [
                (start / factory.tick_seconds, end / factory.tick_seconds) for start, end in own
            ]
            self._windows[name] = self._windows[None] if is_endless else ticks
        self.windows = cache(self._staffed)

    def _staffed(self, roles: tuple[Role, ...], shift: str | None) -> list[Window]:
        """When one and the same team is there throughout, and a machine on that shift is too."""
        names = {shift, *(agent.shift for role in roles for agent in role)}
        found = []
        for start in sorted({start for name in names for start, _ in self._windows[name]}):
            ends = {name: self._open_until(name, start) for name in names}
            for end in sorted({min(end, ends[shift]) for end in ends.values()}, reverse=True):
                there = [frozenset(a for a in role if ends[a.shift] >= end) for role in roles]
                if end > start and can_make_up(there):
                    found.append((start, end))
                    break
        return found

    def _open_until(self, shift: str | None, tick: float) -> float:
        windows = self._windows[shift]
        place = bisect_right(windows, (tick, math.inf)) - 1
        return windows[place][1] if place >= 0 else tick
