"""A small seeded generator for compiled code. Its state is one cell that the caller owns."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from taktline.compiled import inner_kernel
from taktline.engine.memory import Cells


def new_dice(seed: int) -> NDArray[np.int64]:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).view(np.int64)


@inner_kernel
def roll(dice: Cells, sides: int) -> int:
    """A number from 0 to `sides` - 1, from the high bits of a 64-bit congruential generator."""
    dice[0] = np.uint64(dice[0]) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return ((dice[0] >> 33) & 0x7FFFFFFF) * sides >> 31
