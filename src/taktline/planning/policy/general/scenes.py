"""What the general network sees of a decision: a row for each choice, and one for each resource.

Every feature lies between -1 and 1, and says nothing of names or of places in a file.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Features = NDArray[np.float32]
Numbers = NDArray[Any]
Family = Literal["line", "plant"]

PERSON, ROBOT, MACHINE = range(3)
RESOURCE_FEATURES = 5  # present, free now, free in, load and demand
RESOURCE_WIDTH = 3 * RESOURCE_FEATURES  # each type has columns, and so an encoder, of its own


@dataclass(frozen=True)
class Scenes:
    """Several decisions of one family of factories. Rows of zeros are padding."""

    family: Family
    choices: Features  # by decision, choice and feature; the first feature is 1
    resources: Features  # by decision, resource and feature

    @property
    def offered(self) -> NDArray[np.bool_]:
        return self.choices[..., 0] > 0


def squash(amount: Numbers | float, half: Numbers | float = 1.0) -> Numbers:
    """Any amount as a number between -1 and 1, which is 0.5 where the amount is `half`."""
    return np.asarray(amount / (np.abs(amount) + half))


def choice_rows(features: Mapping[str, Numbers], names: Sequence[str]) -> Features:
    """The named columns side by side, after a column of ones."""
    rows = np.ones((1 + len(names), len(features[names[0]])), np.float32)
    for row, name in zip(rows[1:], names, strict=True):
        row[:] = features[name]
    return rows.T.clip(-1, 1)


def by_decision(rows: Numbers, owners: Numbers, count: int, padding: float = 0) -> Numbers:
    """Deals rows out to the decisions that own them. `owners` rises."""
    places = np.arange(len(owners)) - np.searchsorted(owners, owners)
    dealt = np.full((count, places.max(initial=0) + 1, *rows.shape[1:]), padding, rows.dtype)
    dealt[owners, places] = rows
    return dealt


def resource_rows(types: Numbers, free_in: Numbers, load: Numbers, demand: Numbers) -> Features:
    """`types` is by resource. The others are squashed, and by decision and resource."""
    rows = np.zeros((*free_in.shape, 3, RESOURCE_FEATURES), np.float32)
    columns = np.broadcast_arrays(1.0, free_in == 0, free_in, load, demand)
    rows[:, np.arange(len(types)), types] = np.stack(columns, -1)
    return rows.reshape(*free_in.shape, RESOURCE_WIDTH).clip(-1, 1)


def stacked(arrays: Sequence[Numbers], padding: float = 0) -> Numbers:
    """Decisions end to end, padded to the most rows that any has."""
    shape = (sum(map(len, arrays)), max(array.shape[1] for array in arrays), *arrays[0].shape[2:])
    whole, first = np.full(shape, padding, arrays[0].dtype), 0
    for array in arrays:
        whole[first : first + len(array), : array.shape[1]] = array
        first += len(array)
    return whole
