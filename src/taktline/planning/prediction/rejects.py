"""Spoils as many parts of a playout as the file's `rejects` lead one to expect, and by no draw.

A lot's rejects are spaced evenly, and counted back from its last part. So those that are still to
come stay where they are from one prediction to the next.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from taktline.compiled import cells_of, view
from taktline.compiled.records import fields_of, size_of
from taktline.engine import Engine, State
from taktline.engine.records.orders import lots_below
from taktline.engine.records.plant_state import OrderStatus, Part, PlantState, Stage, Verdict
from taktline.engine.records.state import LineState
from taktline.factory import Factory

# An order expects the nearest whole number. That alone would give a long book of small orders
# none, so those with more than this many rejects ahead of them round up or down in turn.
_FEW_REJECTS = 1.5
_TURN = (math.sqrt(5) - 1) / 2


@dataclass
class _Tally:
    """Counts the rejects that one step of one lot is still expected to make."""

    rate: float  # rejects for each good part
    verdict: Verdict
    phase: float
    left: int  # good parts that are still to come
    spoiled: int = 0  # since the last good one

    def rejects_among_last(self, good_parts: int) -> int:
        return math.floor(good_parts * self.rate + self.phase) - math.floor(self.phase)

    def next_verdict(self) -> Verdict:
        if self.spoiled < self.rejects_among_last(self.left) - self.rejects_among_last(
            self.left - 1
        ):
            self.spoiled += 1
            return self.verdict
        self.spoiled, self.left = 0, self.left - 1
        return Verdict.GOOD


def _tallies(factory: Factory, plant: PlantState) -> dict[tuple[int, int], _Tally]:
    """A tally for each lot and step that has `rejects`."""
    stated = {
        product: [(n, step.rejects) for n, step in enumerate(spec.route) if step.rejects]
        for product, spec in enumerate(factory.products.values())
    }
    if not any(stated.values()):
        return {}
    reached = defaultdict[int, list[int]](list)
    for part in (plant.parts[slot] for slot in range(plant.parts_used)):
        reached[part.lot] += [part.step] * (part.stage != Stage.UNUSED)
    tallies, ahead = {}, 0.0
    orders = (order for order in plant.orders if order.status == OrderStatus.OPEN)
    for order in sorted(orders, key=lambda order: order.rank):
        phase = 0.5 + _TURN * order.id * (ahead > _FEW_REJECTS)
        for slot in lots_below(plant, order.first_lot):
            lot = plant.lots[slot]
            for step, rejects in stated.get(lot.product, ()):
                rate = rejects.share / (1 - rejects.share)
                verdict = Verdict.REWORK if rejects.back_to else Verdict.SCRAP
                left = lot.wanted - lot.done - sum(other > step for other in reached[slot])
                tallies[slot, step] = _Tally(rate, verdict, phase, left)
                phase, ahead = phase + rate * lot.wanted, ahead + rate * left
    return tallies


class ExpectedRejects:
    """Marks the rejects of one playout. Call `judge` whenever work may have begun."""

    def __init__(self, engine: Engine, state: State) -> None:
        self._plant = plant = view(LineState, state).plant
        cells, fields = cells_of(plant.parts).reshape(-1, size_of(Part)), fields_of(Part)
        self._stages, self._verdicts = (cells[:, fields[n].offset] for n in ("stage", "verdict"))
        self._at_work = np.zeros(len(cells), bool)
        self._pending = set(np.flatnonzero(self._verdicts).tolist())
        self._tallies = _tallies(engine.factory, plant)

    @property
    def may_come(self) -> bool:
        return bool(self._tallies or self._pending)

    def judge(self) -> None:
        at_work = self._stages >= Stage.WORKING.value
        begun, self._at_work = np.flatnonzero(at_work > self._at_work), at_work
        for slot in begun.tolist():
            part = self._plant.parts[slot]
            tally = self._tallies.get((part.lot, part.step))
            if tally and part.verdict == Verdict.GOOD:
                part.verdict = tally.next_verdict()
                self._pending |= {slot} if part.verdict else set()

    def have_taken_effect(self) -> bool:
        """Whether a part has been scrapped or sent back since the last call."""
        over = {slot for slot in self._pending if not self._verdicts[slot]}
        self._pending -= over
        return bool(over)
