"""Draws durations and rejects, for the floors of `simulate` and of the demo alike."""

from __future__ import annotations

import math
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

    def time_away(self, product: str, step: RouteStep) -> int:
        """Of an outside step."""
        stream = self._stream(f"outside/{product}/{step.step}")
        factor = self._spreads.unmeasured.factor(stream.normalvariate())
        return int((step.time or 0) * factor + stream.random())

    def rejects(
        self, product: str, step: RouteStep, pieces: int, left: int, quantity: int
    ) -> tuple[int, str]:
        """Gives how many `pieces` of a stretch are scrap, or else a verdict on the whole part.

        The part has that `quantity`, of which so many were `left` for the step. A lot goes back
        for rework as a whole, so that is drawn once, in its last stretch.
        """
        is_reworked = bool(step.rejects and step.rejects.back_to)
        if not is_reworked and quantity > 1:
            return self._failures(product, step, pieces), ""
        fails = pieces == left > 0 and self._failures(product, step, 1)
        return 0, ("rework" if is_reworked else "scrap") if fails else ""

    def rejects_outside(self, product: str, step: RouteStep, quantity: int) -> tuple[int, bool]:
        """How many pieces of a part come back as scrap, and whether it is for rework."""
        scrap, verdict = self.rejects(product, step, quantity, quantity, quantity)
        return quantity if verdict == "scrap" else scrap, verdict == "rework"

    def _failures(self, product: str, step: RouteStep, pieces: int) -> int:
        """Draws the gaps between them, so that a large lot costs little."""
        share, failed = step.rejects.share if step.rejects else 0, 0
        while share and pieces > 0:
            chance = self._stream(f"reject/{product}/{step.step}").random()
            pieces -= 1 + int(min(math.log1p(-chance) / math.log1p(-share), pieces))
            failed += pieces >= 0
        return failed

    def _stream(self, purpose: str) -> random.Random:
        if purpose not in self._streams:
            self._streams[purpose] = random.Random(f"{self._seed}/{purpose}")
        return self._streams[purpose]
