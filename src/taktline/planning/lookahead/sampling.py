"""The random draws of the search."""

from __future__ import annotations

import math

from taktline.allocation.randomness import RandomState, random_below
from taktline.compiled import inner_kernel
from taktline.engine.rules.bits import lowest_bit


@inner_kernel
def chance(random: RandomState, percent: int) -> bool:
    return random_below(random, 100) < percent


@inner_kernel
def any_scale(random: RandomState, most: int) -> int:
    """From 1 to about `most`, with each order of magnitude as likely as the next."""
    return int((max(most, 1) + 1.0) ** (random_below(random, 1024) / 1024))


@inner_kernel
def exponential(random: RandomState, mean: int) -> float:
    return -mean * math.log((1 + random_below(random, 1 << 20)) / (1 << 20))


@inner_kernel
def random_bit(random: RandomState, bits: int) -> int:
    """The place of one of the bits that are set, or 0 if none is."""
    seen, chosen = 0, 0
    while bits:
        seen += 1
        if random_below(random, seen) == 0:
            chosen = lowest_bit(bits)
        bits &= bits - 1
    return chosen
