"""Spoils as many parts of a playout as the file's `rejects` lead one to expect, and by no draw.

A lot's rejects are spaced evenly, and counted back from its last part. So those that are still to
come stay where they are from one prediction to the next, whatever other orders come and go.
"""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from taktline.compiled import cells_of, view
from taktline.compiled.records import fields_of, size_of
from taktline.engine import Engine, State
from taktline.engine.plant.state import OrderStatus, Part, Stage, Verdict
from taktline.engine.state import LineState

# Lots round their share up or down in turn, so that many small ones add up to the right number.
_TURN_BY_ORDER, _TURN_BY_STEP = (math.sqrt(5) - 1) / 2, math.sqrt(2)
_LEAST_EXPECTED = 0.5  # rejects in the whole order book. With fewer, the likeliest number is none


class ExpectedRejects:
    """Of one playout. Call `judge` whenever work may have begun."""

    def __init__(self, engine: Engine, state: State) -> None:
        self._plant = plant = view(LineState, state).plant
        cells, fields = cells_of(plant.parts).reshape(-1, size_of(Part)), fields_of(Part)
        self._stages, self._verdicts = (cells[:, fields[n].offset] for n in ("stage", "verdict"))
        self._at_work = np.zeros(len(cells), bool)
        self._pending = set(np.flatnonzero(self._verdicts).tolist())
        # By product and step: the rejects for each good part, and what becomes of them.
        self._rates = [
            {
                index: (
                    own.share / (1 - own.share),
                    Verdict.REWORK if own.back_to else Verdict.SCRAP,
                )
                for index, step in enumerate(product.route)
                if (own := step.rejects) and own.share
            }
            for product in engine.factory.products.values()
        ]
        self._spoiled: Counter[tuple[int, int]] = Counter()  # since the last good part
        self._left = self._good_parts_to_come() if any(self._rates) else {}

    @property
    def may_come(self) -> bool:
        return bool(self._left or self._pending)

    def judge(self) -> None:
        at_work = self._stages >= Stage.WORKING.value
        begun, self._at_work = np.flatnonzero(at_work > self._at_work), at_work
        for slot in begun.tolist():
            part = self._plant.parts[slot]
            if (part.lot, part.step) in self._left and part.verdict == Verdict.GOOD:
                self._judge(slot, part)

    def have_taken_effect(self) -> bool:
        """Whether a part has been scrapped or sent back since the last call."""
        over = {slot for slot in self._pending if not self._verdicts[slot]}
        self._pending -= over
        return bool(over)

    def _judge(self, slot: int, part: Part) -> None:
        lot, key = self._plant.lots[part.lot], (part.lot, part.step)
        (rate, verdict), left = self._rates[lot.product][part.step], self._left[key]
        phase = 0.5 + _TURN_BY_ORDER * (self._plant.orders[lot.order].id - 1)
        phase += _TURN_BY_STEP * (lot.product + len(self._rates) * part.step)
        due = math.floor(left * rate + phase) - math.floor((left - 1) * rate + phase)
        if self._spoiled[key] < due:
            self._spoiled[key] += 1
            self._pending.add(slot)
            part.verdict = verdict
        else:
            self._spoiled[key], self._left[key] = 0, left - 1

    def _good_parts_to_come(self) -> dict[tuple[int, int], int]:
        """By lot and step."""
        plant, left, expected = self._plant, {}, 0.0
        reached: dict[int, list[int]] = {}
        for slot in np.flatnonzero(self._stages).tolist():
            reached.setdefault(plant.parts[slot].lot, []).append(plant.parts[slot].step)
        for slot in range(plant.lots_used):
            lot = plant.lots[slot]
            is_open = lot.in_use and plant.orders[lot.order].status == OrderStatus.OPEN
            rates = self._rates[lot.product] if is_open and lot.product < len(self._rates) else {}
            for step, (rate, _) in rates.items():
                past = sum(other > step for other in reached.get(slot, ()))
                left[slot, step] = lot.wanted - lot.done - past
                expected += rate * left[slot, step]
        return left if expected >= _LEAST_EXPECTED else {}
