"""Spoils as many parts of a playout as the file's `rejects` lead one to expect, and by no draw.

A lot's rejects are spaced evenly, and counted back from its last part. So those that are still to
come stay where they are from one prediction to the next.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np

from taktline.compiled import Array, cells_of, view
from taktline.compiled.records import fields_of, size_of
from taktline.engine import Engine, State
from taktline.engine.records.orders import lots_below
from taktline.engine.records.plant_state import (
    OrderStatus,
    Part,
    PlantState,
    RouteJob,
    Stage,
    Verdict,
)
from taktline.engine.records.state import LineState

# An order expects the nearest whole number. That alone would give a long book of small orders
# none, so those with more than this many rejects ahead of them round up or down in turn.
_FEW_REJECTS = 1.5
_TURN = (math.sqrt(5) - 1) / 2
_WORKING, _PAUSED = Stage.WORKING.value, Stage.PAUSED.value
_PROGRESS = ("step", "quantity", "passed", "spent")  # one of them differs in a part's next stretch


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

    def rejects_among_next(self, pieces: int) -> int:
        """Counts so many more through the step."""

        def needed(good: int) -> int:
            spoiled = self.rejects_among_last(self.left) - self.rejects_among_last(self.left - good)
            return good + spoiled - self.spoiled

        good = bisect_right(range(1, pieces + 1), pieces, key=needed)
        self.spoiled, self.left = pieces - needed(good), self.left - good
        return pieces - good


def _pieces_past(parts: Iterable[Part], step: int, branches: bool) -> int:
    """A part counts once, however many records it has."""
    past = Counter[int]()
    for part in parts:
        is_past = part.steps_done >> step & 1 if branches else part.step > step
        own = part.quantity if is_past else part.passed * (part.step == step)
        past[part.number] = max(past[part.number], own)
    return past.total()


def _tallies(engine: Engine, plant: PlantState) -> dict[tuple[int, int], _Tally]:
    """A tally for each lot and step that has `rejects`. A lot is reworked as one."""
    stated = {
        product: [(n, step.rejects) for n, step in enumerate(spec.route) if step.rejects]
        for product, spec in enumerate(engine.factory.products.values())
    }
    if not any(stated.values()):
        return {}
    on_floor = defaultdict[int, list[Part]](list)
    for _, part in engine.plant.on_floor(plant):
        on_floor[part.lot].append(part)
    tallies, ahead = {}, 0.0
    orders = (order for order in plant.orders if order.status == OrderStatus.OPEN)
    for order in sorted(orders, key=lambda order: order.rank):
        phase = 0.5 + _TURN * order.id * (ahead > _FEW_REJECTS)
        for slot in lots_below(plant, order.first_lot):
            lot = plant.lots[slot]
            branches = engine.model.plant.products[lot.product].width > 1
            for step, rejects in stated.get(lot.product, ()):
                rate = rejects.share / (1 - rejects.share)
                verdict = Verdict.REWORK if rejects.back_to else Verdict.SCRAP
                wanted = lot.wanted
                left = wanted - lot.done - _pieces_past(on_floor[slot], step, branches)
                if lot.whole and rejects.back_to:
                    wanted, left = min(wanted, 1), min(left, 1)
                tallies[slot, step] = _Tally(rate, verdict, phase, left)
                phase, ahead = phase + rate * wanted, ahead + rate * left
    return tallies


class ExpectedRejects:
    """Marks the rejects of one playout. Call `judge` whenever work may have begun."""

    def __init__(self, engine: Engine, state: State, are_counted: bool = True) -> None:
        self._plant = plant = view(LineState, state).plant
        self._verdicts = _column(plant.parts, Part, "verdict")
        self._stages = _column(plant.parts, Part, "stage")
        self._parts = cells_of(plant.parts).reshape(-1, size_of(Part))
        self._progress = itemgetter(*(fields_of(Part)[name].offset for name in _PROGRESS))
        self._firsts = _column(plant.jobs, RouteJob, "first")
        self._judged = dict[int, object]()  # the progress of each part at work, by its record
        self._pending = set(np.flatnonzero(self._verdicts).tolist())
        self._tallies = _tallies(engine, plant) if are_counted else {}
        self._scrapped: list[tuple[Part, int]] = []  # lots that will lose pieces, and their size

    @property
    def may_come(self) -> bool:
        return bool(self._tallies or self._pending)

    def judge(self) -> None:
        if not self._tallies:
            return
        (at_work,) = ((self._stages >= _WORKING) & (self._stages < _PAUSED)).nonzero()
        progress = map(self._progress, self._parts[at_work].tolist())
        before, self._judged = self._judged, dict(zip(at_work.tolist(), progress, strict=True))
        for slot in [slot for slot, own in self._judged.items() if own != before.get(slot)]:
            part = self._plant.parts[slot]
            tally = self._tallies.get((part.lot, part.step))
            if tally and part.verdict == Verdict.GOOD:
                self._judge_stretch(part, tally)

    def _judge_stretch(self, part: Part, tally: _Tally) -> None:
        jobs = [self._plant.jobs[index] for index in np.flatnonzero(self._firsts == part.slot)]
        pieces = jobs[0].pieces if jobs else 1  # the others of a batch have no job of their own
        if tally.verdict == Verdict.SCRAP and part.quantity > 1:
            jobs[0].scrap = jobs[0].scrap or tally.rejects_among_next(pieces)
            self._scrapped += [(part, part.quantity)] * bool(jobs[0].scrap)
        elif pieces == part.quantity - part.passed > 0 and tally.rejects_among_next(1):
            part.verdict = tally.verdict
            self._pending.add(part.slot)

    def have_taken_effect(self) -> bool:
        """Whether anything has been scrapped or sent back since the last call."""
        over = {slot for slot in self._pending if not self._verdicts[slot]}
        self._pending -= over
        count = len(self._scrapped)
        self._scrapped = [(part, size) for part, size in self._scrapped if part.quantity == size]
        return bool(over) or len(self._scrapped) < count


def _column(records: Any, kind: type, name: str) -> Array:
    """It follows the state as that changes."""
    return cells_of(records).reshape(-1, size_of(kind))[:, fields_of(kind)[name].offset]
