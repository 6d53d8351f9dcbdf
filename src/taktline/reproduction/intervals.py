"""95% confidence intervals over a few seeds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import fmean, variance

# Student's t at 97.5%, from 1 degree of freedom. The last entry also serves, safely, for more.
_T = (12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228, 2.201, 2.179)


def mean_interval(values: Sequence[float]) -> tuple[float, float | None]:
    """The mean and its interval's half-width, which one value does not give."""
    if len(values) < 2:
        return fmean(values), None
    return fmean(values), _t(len(values) - 1) * math.sqrt(variance(values) / len(values))


def difference_interval(a: Sequence[float], b: Sequence[float]) -> tuple[float, float | None]:
    """The mean of `a` less that of `b`, with Welch's half-width."""
    gap = fmean(a) - fmean(b)
    if min(len(a), len(b)) < 2:
        return gap, None
    spread_a, spread_b = variance(a) / len(a), variance(b) / len(b)
    if spread_a + spread_b == 0:
        return gap, 0.0
    freedom = (spread_a + spread_b) ** 2 / (spread_a**2 / (len(a) - 1) + spread_b**2 / (len(b) - 1))
    return gap, _t(int(freedom + 1e-9)) * math.sqrt(spread_a + spread_b)


def _t(freedom: int) -> float:
    return _T[min(freedom, len(_T)) - 1]
