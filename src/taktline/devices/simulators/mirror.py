"""Which entities to look for and to move next, when a simulator takes only a few calls at once."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from itertools import chain, zip_longest

from taktline.devices.simulators.scene import HIDDEN, Placement


class Mirror:
    """Nothing is moved before it has been found: ros_gz's result for a wrong name is undefined."""

    def __init__(self, agents: Collection[str]) -> None:
        self.problems: dict[str, str] = {}
        self._agents = frozenset(agents)
        # Those that were found, and where they are if that is known. The longest ago comes first.
        self._shown: dict[str, Placement | None] = {}
        self._waiting: set[str] = set()  # for the next `retry`

    def to_find(self, wanted: Mapping[str, Placement]) -> list[str]:
        unknown = (it for it in wanted if it not in self._shown and it not in self._waiting)
        return sorted(unknown, key=lambda it: (it not in self._agents, wanted[it] == HIDDEN))

    def to_move(self, wanted: Mapping[str, Placement]) -> list[str]:
        """The longest neglected first. Agents and parts take turns, so that neither starves."""
        moved = [it for it, at in self._shown.items() if wanted.get(it, at) != at]
        agents = (it for it in moved if it in self._agents)
        parts = (it for it in moved if it not in self._agents)
        return [it for it in chain.from_iterable(zip_longest(agents, parts)) if it]

    def found(self, entity: str, problem: str, at: Placement | None) -> None:
        is_hidden = at is not None and at.z < HIDDEN.z / 2
        self.moved(entity, HIDDEN if is_hidden else None, problem)

    def moved(self, entity: str, at: Placement | None, problem: str) -> None:
        self._shown.pop(entity, None)
        if problem:
            self.problems[entity] = problem
            self._waiting.add(entity)
        else:
            self._shown[entity] = at
            if at is not None:
                self.problems.pop(entity, None)

    def retry(self) -> None:
        self._waiting.clear()

    def forget(self) -> None:
        """For when the simulator may have put everything back, or loaded another world."""
        self._shown.clear()
        self.retry()
