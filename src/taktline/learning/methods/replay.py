"""A prioritised replay buffer with a priority for each record (Schaul et al., 2016)."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from taktline.learning.settings import Replay
from taktline.planning.policy.tensor_files import Arrays

MAX_BYTES = 320 * 2**20  # a checkpoint briefly needs twice this again
MIN_ERROR = 1e-6

Slots = NDArray[np.int64]
Floats = NDArray[np.float64]


class PrioritisedReplay:
    """A ring of records with named fields. Records that are added together stay adjacent."""

    def __init__(self, settings: Replay) -> None:
        self._settings = settings
        self.fields: Arrays = {}
        self.capacity = self.added = 0
        self._top = 1.0
        self._tree = np.zeros(2)  # a node holds the sum of its two children

    def __len__(self) -> int:
        return min(self.added, self.capacity)

    def add(self, records: Arrays) -> None:
        """New records get the highest priority so far, and replace the oldest."""
        if not self.fields:
            self._allocate(records)
        count = len(next(iter(records.values())))
        slots = (self.added + np.arange(count))[-self.capacity :] % self.capacity
        for name, values in records.items():
            self.fields[name][slots] = values[-self.capacity :]
        self.added += count
        self._set(slots, np.full(len(slots), self._top))

    def sample(
        self, count: int, progress: float, generator: np.random.Generator
    ) -> tuple[Slots, Floats]:
        """Slots in proportion to priority, and their importance weights, of which the top is 1."""
        tree = self._tree
        marks = (np.arange(count) + generator.random(count)) * tree[1] / count
        nodes = np.ones(count, np.int64)
        while nodes[0] < len(tree) // 2:
            left = tree[2 * nodes]
            right = (marks >= left) & (tree[2 * nodes + 1] > 0)
            marks, nodes = marks - left * right, 2 * nodes + right
        beta = self._settings.beta + (1 - self._settings.beta) * progress
        weights = tree[nodes] ** -beta
        return nodes - len(tree) // 2, weights / weights.max()

    def prioritise(self, slots: Slots, errors: NDArray[np.floating]) -> None:
        """Equation 9."""
        priorities = (np.abs(errors, dtype=np.float64) + MIN_ERROR) ** self._settings.alpha
        self._top = max(self._top, float(priorities.max()))
        self._set(slots, priorities)

    def arrays(self) -> Arrays:
        filled = {f"field.{name}": values[: len(self)] for name, values in self.fields.items()}
        return filled | {"tree": self._tree, "counts": np.array([self.added, self._top])}

    def load(self, arrays: Arrays) -> None:
        fields = {name[6:]: values for name, values in arrays.items() if name.startswith("field.")}
        if fields:
            self.add(fields)
        self._tree = arrays["tree"].copy()
        self.added, self._top = int(arrays["counts"][0]), float(arrays["counts"][1])

    def _allocate(self, records: Arrays) -> None:
        row = sum(values.itemsize * int(np.prod(values.shape[1:])) for values in records.values())
        self.capacity = min(self._settings.capacity, MAX_BYTES // row)
        for name, values in records.items():
            self.fields[name] = np.zeros((self.capacity, *values.shape[1:]), values.dtype)
        self._tree = np.zeros(2 << (self.capacity - 1).bit_length())

    def _set(self, slots: Slots, priorities: Floats) -> None:
        nodes = slots + len(self._tree) // 2
        self._tree[nodes] = priorities
        while len(nodes) and nodes[0] > 1:
            nodes = nodes >> 1
            self._tree[nodes] = self._tree[2 * nodes] + self._tree[2 * nodes + 1]
