"""A lower bound on the optimum of a small linear programme, by the simplex method on its dual."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_SMALL = 1e-9
_MOST_CELLS_VISITED = 4e8


def least_cost(costs: Floats, rows: Floats, floors: Floats) -> float:
    """At most the least `costs @ x` with `rows @ x >= floors` and x >= 0. No cost is negative.

    Every step of the dual gives a valid bound, so a large programme is just stopped early.
    """
    table = np.zeros((len(costs) + 1, len(floors) + 1))
    table[:-1, :-1], table[:-1, -1], table[-1, :-1] = rows.T, costs, -floors
    # Ties are broken as if each cost were a little higher, which keeps it from going in circles.
    nudges = np.random.default_rng(0).uniform(1e-8, 2e-8, len(costs))
    for _ in range(min(20 * len(table), int(_MOST_CELLS_VISITED / table.size))):
        column = int(np.argmin(table[-1, :-1]))
        entries = table[:-1, column].copy()
        usable = np.flatnonzero(entries > 1e-7)
        if table[-1, column] > -_SMALL or not len(usable):
            break
        row = usable[np.argmin((table[usable, -1] + nudges[usable]) / entries[usable])]
        factors, pivot = table[:, column].copy(), entries[row]
        table[:, column], table[row, column], factors[row] = 0, 1, 0
        table[row] /= pivot
        nudges[row] /= pivot
        touched = np.flatnonzero(factors)
        table[touched] -= np.outer(factors[touched], table[row])
        nudges -= factors[:-1] * nudges[row]
    return float(table[-1, -1])
