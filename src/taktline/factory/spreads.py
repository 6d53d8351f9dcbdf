"""How each measured time varies, for the floors that play it and the ranges that predict it."""

from __future__ import annotations

import math
from typing import NamedTuple

from taktline.factory import Factory
from taktline.factory.measured_schema import Measurement, Subject
from taktline.factory.routes import in_lots


class Spread(NamedTuple):
    """A time is log-normal. Its mean is `mean` times the model's, which is in whole ticks."""

    sigma: float
    mean: float = 1.0
    mean_sigma: float = 0.0  # how far that mean may be out, as it comes from few samples

    def factor(self, normal: float) -> float:
        """How many times as long it takes, given a draw from the standard normal distribution."""
        return self.mean * math.exp(self.sigma * (normal - self.sigma / 2))


def has_spreads(factory: Factory) -> bool:
    return any(entry.spread for entry in factory.measured)


class Spreads:
    """The spread of each time. One that has not been measured varies by `noise`."""

    def __init__(self, factory: Factory, noise: float) -> None:
        self.unmeasured = Spread(_sigma(noise))
        self.measured = {e.subject: _spread(factory, e) for e in factory.measured}

    def of(self, subject: Subject) -> Spread:
        own = self.measured.get(subject)
        if own is None and subject[:1] == ("trip",):
            own = self.measured.get(("trips", subject[1]))
        return own or self.unmeasured


def _sigma(share: float) -> float:
    return math.sqrt(math.log1p(share**2))


def _spread(factory: Factory, entry: Measurement) -> Spread:
    is_exact = entry.of[0] == "step" and in_lots(factory, entry.of[1])  # so nothing was rounded
    ticks = 1.0 if entry.seconds is None or is_exact else entry.seconds / factory.tick_seconds
    doubt = entry.spread / math.sqrt(entry.samples) if entry.samples else 0.0
    return Spread(_sigma(entry.spread), ticks / max(1, round(ticks)), _sigma(doubt))
