"""A small seeded random generator for compiled code."""

from __future__ import annotations

import numpy as np

from taktline.compiled import Record, inner_kernel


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
