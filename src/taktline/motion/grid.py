"""What the planner's kernels and their Python callers share. Lengths are in lattice steps."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Pose = tuple[float, float, float]  # a yaw of NaN stands for any heading

# A move is a row of (steer, length). Steer is 1 for left, 0 or -1; a negative length reverses.
STEER, LENGTH = 0, 1

# Each checked pose keeps this much room, which lets the next check be that much further on.
MARGIN = 0.1

# Bits that say to which of its neighbours a block of the lattice is joined.
EAST, NORTH = 1, 2
# BARRED << side says that a robot may not come in from that side.
BARRED = 4
SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1))


class Body(NamedTuple):
    """An agent type on a map."""

    squared_clearance: NDArray[np.float32]  # of each lattice point, from all that is not free
    outline: Floats  # the footprint's corners; none if it is round
    reach: float  # from the base to the farthest point of the footprint
    core_x: float  # the centre of the largest circle inside the footprint
    core_y: float
    arc_radius: float
    reverse_cost: float  # infinite if it cannot reverse
    cusp_cost: float  # of each change of direction
    # Rows of the middle's x and y, the direction's x and y, half the length and half the width.
    aisles: Floats = np.empty((0, 6))
    slowness: NDArray[np.float32] = np.empty((0, 0), np.float32)  # of each block; none if all is 1
    block: int = 1  # steps along a block's side


class Search(NamedTuple):
    """How finely and for how long Hybrid A* searches."""

    primitives: Floats  # rows of (steer, length of the arc, length of the straight after it)
    cell: float  # poses in one cell and heading bin count as one
    headings: int
    greed: float  # the weight of the heuristic
    max_poses: int


def squared_clearance_between(squared: Any, row: Any, column: Any, up: Any, right: Any) -> Any:
    """A lower bound for a point, or an array of them, inside a square of the lattice.

    A squared distance less x*x + y*y is concave, so its interpolation never overestimates.
    """
    below = squared[row, column] * (1 - right) + squared[row, column + 1] * right
    above = squared[row + 1, column] * (1 - right) + squared[row + 1, column + 1] * right
    return below * (1 - up) + above * up - right * (1 - right) - up * (1 - up)
