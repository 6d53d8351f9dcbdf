"""The random side of a factory's `disturbances`, which `simulate` and `sim_floor` both play."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from taktline.factory import Factory
from taktline.factory.measured import Doing, OnRoute, subject_of
from taktline.factory.plant_schema import RouteStep
from taktline.factory.schema import Breakdown, Disturbances
from taktline.factory.spreads import Spreads, has_spreads
from taktline.factory.structure import Agent


class Absence(NamedTuple):
    actor: str
    start: int
    lasts: int | None  # None is for good
    expected: int | None  # how long planners may take it to last
    at_once: bool = True  # otherwise after its task


class Draws:
    """Every agent and machine has streams of its own, so two planners meet the same failures."""

    def __init__(
        self, factory: Factory, crew: Sequence[Agent], disturbances: Disturbances, seed: int
    ) -> None:
        self._disturbances, self._seed = disturbances, seed
        self._factory, self._spreads = factory, Spreads(factory, disturbances.duration_noise)
        self.times_vary = bool(disturbances.duration_noise) or has_spreads(factory)
        self._streams: dict[str, random.Random] = {}
        self._types = {agent.name: agent.type for agent in crew if agent.kind != "carrier"}
        self._types |= dict.fromkeys(factory.machines, "")

    def duration(
        self,
        what: Doing,
        usual: int,
        cue: str = "",
        station: str | None = None,
        parts: Sequence[OnRoute] = (),
    ) -> int:
        """Log-normal, and rounded at random, so noise adds no time on average.

        A measured spread replaces the file's noise. Route work needs its cue and its parts for it.
        """
        stream, spread = self._stream(f"duration/{what.actor}/{what.job}"), self._spreads.unmeasured
        if self._spreads.measured:
            agent_type = self._types.get(what.actor, "")
            subject = subject_of(self._factory, what, agent_type, cue, station, parts)
            spread = self._spreads.of(subject)
        return int(usual * spread.factor(stream.normalvariate()) + stream.random())

    def breakdowns(self) -> list[Iterator[Absence]]:
        """An endless series for each agent and machine that breaks down."""
        rates = self._disturbances.breakdowns
        return [
            self._breakdowns_of(name, rate)
            for name, agent_type in self._types.items()
            if (rate := rates.get(name) or rates.get(agent_type))
        ]

    def late_joiners(self) -> list[Absence]:
        """These are absent from before the first tick."""
        joins = [each for each in self._disturbances.incidents if each.join in self._types]
        return [Absence(str(each.join), 0, each.at, each.at) for each in joins]

    def absences(self) -> list[Absence]:
        """The file's breaks and failures, for those who are in a crew of this size."""
        return [
            Absence(name, each.at, each.lasts, each.lasts, at_once=bool(each.fail))
            for each in self._disturbances.incidents
            if (name := each.leave or each.fail or "") in self._types
        ]

    def growths(self) -> list[tuple[int, int]]:
        """The ticks at which the order grows, each with the products that it gains."""
        return [(each.at, each.grow) for each in self._disturbances.incidents if each.grow]

    def deliveries(self) -> list[tuple[int, str, int]]:
        """The tick, the stock and the count of each."""
        incidents = self._disturbances.incidents
        return [(each.at, *item) for each in incidents for item in (each.deliver or {}).items()]

    def is_rejected(self, product: str, step: RouteStep) -> bool:
        share = step.rejects.share if step.rejects else 0
        return share > 0 and self._stream(f"reject/{product}/{step.step}").random() < share

    def _stream(self, purpose: str) -> random.Random:
        if purpose not in self._streams:
            self._streams[purpose] = random.Random(f"{self._seed}/{purpose}")
        return self._streams[purpose]

    def _breakdowns_of(self, name: str, rate: Breakdown) -> Iterator[Absence]:
        stream, since = self._stream(f"breakdown/{name}"), 0
        while True:
            start = since + 1 + int(stream.expovariate(1 / rate.every))
            lasts = 1 + int(rate.lasts * stream.uniform(0.5, 1.5))
            yield Absence(name, start, lasts, rate.lasts)
            since = start + lasts
