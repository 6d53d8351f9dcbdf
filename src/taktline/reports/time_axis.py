"""The time axis of a Gantt chart. With dates it shows the clock, and folds idle nights away."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta

import numpy as np
from matplotlib.axes import Axes

from taktline.reports.bars import Bar

_LEAST_FOLD = 0.5  # of the time in which anything is done
_NIGHT_SECONDS = 6 * 3600  # so long a gap is folded in any case
_FOLD_WIDTH, _ALL_FOLDS_WIDTH = 0.02, 0.08
_MARK_INCHES = 1.0
_IDLE = ("wait", "down", "held", "outside")
_MARK_SECONDS = (1, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400)


class TimeAxis:
    """`began_at` is the date of tick 0, if the chart is to show dates."""

    def __init__(self, bars: Sequence[Bar], tick_seconds: float, began_at: datetime | None) -> None:
        self._tick_seconds, self._began_at = tick_seconds, began_at
        self._end = max((bar.end for bar in bars), default=1)
        gaps = list(_gaps(bars)) if began_at else []
        busy = self._end - sum(end - start for start, end in gaps)
        least = min(_LEAST_FOLD * busy, _NIGHT_SECONDS / tick_seconds)
        self._folds = [(start, end) for start, end in gaps if end - start > least > 0]
        width = min(_FOLD_WIDTH, _ALL_FOLDS_WIDTH / max(1, len(self._folds)))
        ticks, places = [0.0], [0.0]
        for start, end in [*self._folds, (self._end, self._end + 1)]:
            places.append(places[-1] + start - ticks[-1])
            places.append(places[-1] + max(1, width * busy))
            ticks += [start, end]
        self._ticks, self._places = np.array(ticks), np.array(places)

    def share(self, start: float, end: float) -> float:
        """The share of the axis's length that lies between these ticks."""
        first, last = np.interp((start, end), self._ticks, self._places)
        return float((last - first) / self._places[-2])

    def draw(self, axes: Axes, inches: float) -> None:
        ticks, places = self._ticks, self._places
        if self._folds:
            maps = (lambda t: np.interp(t, ticks, places), lambda x: np.interp(x, places, ticks))
            axes.set_xscale("function", functions=maps)
        for start, end in self._folds:
            axes.axvspan(start, end, facecolor="white", edgecolor="#9aa3ae", hatch="xx", lw=0)
        axes.set_xlim(0, self._end)
        if self._began_at is None:
            axes.set_xlabel(f"ticks of {self._tick_seconds:g} s")
            return
        marks = dict(self._marks(self._began_at, inches))
        axes.set_xticks(list(marks), list(marks.values()))
        axes.grid(axis="x", color="#d5dae1", linewidth=0.5)
        axes.set_axisbelow(True)
        folded = ", with idle hours folded into a hatched band" * bool(self._folds)
        axes.set_xlabel(f"{self._began_at.tzinfo}{folded}")

    def _marks(self, began_at: datetime, inches: float) -> Iterator[tuple[float, str]]:
        """Round times on the wall's clock, each with its day if that is a new one."""
        least = self._places[-2] * self._tick_seconds * _MARK_INCHES / inches
        step = next((s for s in _MARK_SECONDS if s >= least), math.ceil(least / 86400) * 86400)
        phase = began_at.hour * 3600 + began_at.minute * 60 + began_at.second
        day, last = None, -math.inf
        for start, end in zip(self._ticks[::2], self._ticks[1::2], strict=False):
            first = math.ceil((start * self._tick_seconds + phase) / step) * step - phase
            resumes = [math.ceil(start * self._tick_seconds)] * (step > 3600)
            for seconds in (*resumes, *range(first, int(end * self._tick_seconds) + 1, step)):
                tick = seconds / self._tick_seconds
                if (place := inches * self.share(0, tick)) < last + 0.7 * _MARK_INCHES:
                    continue
                date = began_at.astimezone(UTC) + timedelta(seconds=seconds)
                date = date.astimezone(began_at.tzinfo)
                words = date.strftime("%H:%M:%S" if step < 60 else "%H:%M")
                yield tick, words + f"\n{date:%a %d %b}" * (date.date() != day)
                day, last = date.date(), place


def _gaps(bars: Sequence[Bar]) -> Iterator[tuple[int, int]]:
    """The stretches of ticks in which nothing is done."""
    busy = (s for bar in bars for s in bar.stretches if s.job and s.doing not in _IDLE)
    reached = 0
    for stretch in sorted(busy, key=lambda stretch: stretch.start):
        if stretch.start > reached:
            yield reached, stretch.start
        reached = max(reached, stretch.end)
