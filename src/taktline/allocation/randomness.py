"""A small seeded random generator for compiled code."""

from __future__ import annotations

import math

import numpy as np

from taktline.compiled import Record, inner_kernel
from taktline.engine.rules.bits import lowest_bit


class RandomState(Record):
    bits: int


def seeded(seed: int) -> RandomState:
    bits = np.random.SeedSequence(seed).generate_state(1, np.uint64).view(np.int64)
    return RandomState(bits=int(bits[0]))


@inner_kernel
def random_below(random: RandomState, limit: int) -> int:
    """A number from 0 to `limit` - 1, from the high bits of a 64-bit congruential generator."""
    bits = np.uint64(random.bits) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    random.bits = int(np.int64(bits))
    return ((random.bits >> 33) & 0x7FFFFFFF) * limit >> 31


@inner_kernel
def chance(random: RandomState, percent: int) -> bool:
    return random_below(random, 100) < percent


@inner_kernel
def any_scale(random: RandomState, most: int) -> int:
    """From 1 to about `most`, with each order of magnitude as likely as the next."""
    return int((max(most, 1) + 1.0) ** (random_below(random, 1024) / 1024))


@inner_kernel
def exponential(random: RandomState) -> float:
    """A draw from the exponential distribution with a mean of 1."""
    return -math.log((1 + random_below(random, 1 << 20)) / (1 << 20))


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
