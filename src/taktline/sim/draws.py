"""Draws durations and rejects, for the floors of `simulate` and of the demo alike."""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import TYPE_CHECKING

from taktline.factory import Factory
from taktline.factory.measured import Doing, subject_of
from taktline.factory.plant_schema import RouteStep
from taktline.factory.spreads import Spreads
from taktline.factory.structure import Agent

if TYPE_CHECKING:
    from taktline.engine import Activity


class Draws:
    """Each job has a stream of its own, so two planners meet the same luck."""

    def __init__(self, factory: Factory, crew: Sequence[Agent], seed: int) -> None:
        noise = factory.disturbances.duration_noise if factory.disturbances else 0.0
        self._factory, self._spreads, self._seed = factory, Spreads(factory, noise), seed
        self._streams: dict[str, random.Random] = {}
        self._types = {agent.name: agent.type for agent in crew}

    def duration(self, what: Doing, usual: int, activity: Activity | None = None) -> int:
        """Log-normal, and rounded at random, so noise adds no time on average.

        A measured spread replaces the file's noise. A step of a route needs its `activity` for
        that.
        """
        stream, spread = self._stream(f"duration/{what.actor}/{what.job}"), self._spreads.unmeasured
        if self._spreads.measured:
            agent_type = self._types.get(what.actor, "")
            step = (activity.cue, activity.station, activity.parts) if activity else ("", None, ())
            spread = self._spreads.of(subject_of(self._factory, what, agent_type, *step))
        working = usual * spread.factor(stream.normalvariate())
        return int(working + stream.random())

    def is_rejected(self, product: str, step: RouteStep) -> bool:
        share = step.rejects.share if step.rejects else 0
        return share > 0 and self._stream(f"reject/{product}/{step.step}").random() < share

    def _stream(self, purpose: str) -> random.Random:
        if purpose not in self._streams:
            self._streams[purpose] = random.Random(f"{self._seed}/{purpose}")
        return self._streams[purpose]
