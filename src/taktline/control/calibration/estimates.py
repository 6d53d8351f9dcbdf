"""The mean and the spread of a time, from samples of which some are nonsense."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

LEAST_SAMPLES = 3
_DEVIATIONS = 4.0  # from the median, beyond which a sample is set aside
_NORMAL_MAD = 0.6745
# A sample within twice the median always counts, since a robot's wait at a door is real time.
_LEAST_RATIO, _MOST_RATIO = 2.0, 4.0
_SLACK_SECONDS = 2.0  # a very short time is mostly the delay of its report


@dataclass(frozen=True)
class Estimate:
    mean: float  # seconds for each unit of scale
    spread: float  # standard deviation over mean
    samples: int
    set_aside: int
    usual_scale: float

    @property
    def standard_error(self) -> float:
        return self.mean * self.spread / math.sqrt(self.samples)


def estimate(samples: Sequence[tuple[float, float]]) -> Estimate:
    """Each sample is its seconds and its scale. The median decides which of them count.

    The result is their mean and not the median, since a finish is a sum of times.
    """
    logs = [math.log(max(seconds, 0.01) / scale) for seconds, scale in samples]
    middle = median(logs)
    reach = _DEVIATIONS * median(abs(log - middle) for log in logs) / _NORMAL_MAD
    reach = min(max(reach, math.log(_LEAST_RATIO)), math.log(_MOST_RATIO))
    kept = [
        (seconds, scale)
        for (seconds, scale), log in zip(samples, logs, strict=True)
        if abs(log - middle) <= reach or abs(seconds - scale * math.exp(middle)) <= _SLACK_SECONDS
    ]
    if not kept:  # two groups far apart, with the median between them
        return Estimate(math.exp(middle), 0.0, 0, len(samples), 1.0)
    count, scales = len(kept), sum(scale for _, scale in kept)
    mean = sum(seconds for seconds, _ in kept) / scales
    squares = sum((seconds / scale - mean) ** 2 for seconds, scale in kept)
    spread = math.sqrt(squares / (count - 1)) / mean if count > 1 and mean > 0 else 0.0
    return Estimate(mean, min(spread, 2.0), count, len(samples) - count, scales / count)
