"""Gantt charts whose bars say what they are. A colour is an order, or with one order a task."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from taktline.factory import Factory
from taktline.reports.bars import Bar, Stretch, is_same_work
from taktline.reports.chart_rows import bars_in, periods_in
from taktline.reports.figures import figure_file
from taktline.reports.time_axis import TimeAxis

if TYPE_CHECKING:
    from taktline.sim.outcome import Outcome

# After Paul Tol's light scheme, on which dark text can be read.
_FILLS = (
    "#77AADD", "#EE8866", "#EEDD88", "#44BB99", "#FFAABB",
    "#99DDFF", "#BBCC33", "#C5A3E0", "#D9B38C",
)  # fmt: skip
_INK, _GREY = "#17222e", "#b8c0ca"
_OUT = {"facecolor": "white", "hatch": "////", "edgecolor": "#b91c1c"}
_LOOKS: dict[str, dict[str, Any]] = {  # of what has no order's colour, or is drawn over it
    "off": {"facecolor": "#f1f3f6"},
    "out": _OUT,
    "down": _OUT,
    "absence": {"facecolor": "#fee2e2", "hatch": "\\\\", "edgecolor": "#f19b9b"},
    "overtime": {"facecolor": "#fff3b0"},
    "setup": {"facecolor": "#17222e66"},
}
_LABELS = {"setup": "dark: setup", "off": "off shift", "absence": "absent", "overtime": "overtime"}
_PALE = ("move", "wait", "parked")
_BAR = 0.86  # of a row
_POINTS = 6.5
_LETTER_INCHES, _LINE_INCHES = 0.56 * _POINTS / 72, 1.15 * _POINTS / 72
_LEAST_ROW_INCHES, _ROW_INCHES, _MARGIN_INCHES = 0.45, 0.75, 1.3
_LEAST_INCHES, _USUAL_INCHES, _MOST_INCHES = 13, 20, 40
_UNSEEN_INCHES = 0.15
_MOST_IN_LEGEND = 27


def save_gantt(
    factory: Factory, agents: Sequence[str], outcome: Outcome, path: Path, title: str
) -> None:
    """Writes a chart with a row for each agent and each machine, wide enough for its words."""
    chart = _Chart(factory, agents, outcome)
    rows, time = len(chart.rows), chart.time
    shares = [time.share(bar.start, bar.end) for bar in chart.bars if bar.first.job] or [1]
    wanted = _MARGIN_INCHES + 2.2 * _LINE_INCHES / float(np.percentile(shares, 10))
    width = min(max(wanted, _LEAST_INCHES), _MOST_INCHES)
    row_inches = min(_ROW_INCHES, max(_LEAST_ROW_INCHES, _USUAL_INCHES / max(rows, 1)))
    row_inches = min(row_inches, _MOST_INCHES / max(rows, 1))
    with figure_file(path, width, _MARGIN_INCHES + row_inches * rows) as figure:
        chart.draw(figure.subplots(), title, (width - _MARGIN_INCHES, row_inches))
        legend = [*_order_legend(chart.bars), *gantt_legend(), *chart.own_legend()]
        figure.legend(handles=legend, loc="outside lower left", ncols=round(width / 1.5))


def gantt_legend() -> list[Patch]:
    return [
        Patch(facecolor=_GREY, label="at work"),
        Patch(facecolor=_paled(_GREY), label="pale: travel or waiting"),
        Patch(label="out of service", linewidth=0, **_LOOKS["out"]),
    ]


def draw_gantt(
    axes: Axes,
    factory: Factory,
    agents: Sequence[str],
    outcome: Outcome,
    title: str,
    inches: tuple[float, float],
) -> None:
    """`inches` is the room for the whole schedule's time, and for one row."""
    _Chart(factory, agents, outcome).draw(axes, title, inches)


class _Chart:
    def __init__(self, factory: Factory, agents: Sequence[str], outcome: Outcome) -> None:
        self._factory, self.bars = factory, bars_in(factory, outcome)
        by_time = sorted(self.bars, key=lambda bar: (bar.actor.rpartition(" (")[0], bar.start))
        names = dict.fromkeys([*agents, *factory.machines, *(bar.actor for bar in by_time)])
        self.rows = {name: row for row, name in enumerate(names)}
        self.time = _time_axis(factory, outcome, self.bars)
        periods = periods_in(factory, outcome, max((bar.end for bar in self.bars), default=0))
        self._periods = [period for period in periods if period.actor in names]
        self._stretches = [*(s for bar in self.bars for s in bar.stretches), *self._periods]

    def own_legend(self) -> list[Patch]:
        """For the kinds of stretch that only some charts have."""
        shown = {stretch.doing for stretch in self._stretches}
        return [
            Patch(label=label, linewidth=0, **_LOOKS[doing])
            for doing, label in _LABELS.items()
            if doing in shown
        ]

    def draw(self, axes: Axes, title: str, inches: tuple[float, float]) -> None:
        boxes, fills = [], []
        for bar, fill in zip(self.bars, _fills(self._factory, self.bars), strict=True):
            for stretch in bar.stretches:
                if stretch.doing not in ("out", "down", "off"):
                    boxes.append(self._box(stretch))
                    fills.append(_paled(fill) if stretch.doing in _PALE else to_rgb(fill))
        axes.add_collection(PolyCollection(boxes, facecolors=fills, linewidths=0), autolim=False)
        for doing, look in _LOOKS.items():
            own = [self._box(each) for each in self._stretches if each.doing == doing]
            layer = 1 if doing == "setup" else 0.9
            marks = PolyCollection(own, linewidths=0, zorder=layer, **look)
            axes.add_collection(marks, autolim=False)
        outlines = [self._box(bar) for bar in self.bars if bar.first.job]
        lines = PolyCollection(outlines, facecolors="none", edgecolors=_INK, lw=0.4)
        axes.add_collection(lines, autolim=False)
        absences = (Bar([period]) for period in self._periods if period.doing == "absence")
        for bar in (*self._captioned(inches[0]), *absences):
            room = (inches[0] * self.time.share(bar.start, bar.end), inches[1] * _BAR)
            _write_on(axes, bar, self.rows[bar.actor], room)
        axes.set_yticks(list(self.rows.values()), list(self.rows))
        axes.set_ylim(len(self.rows) - 0.4, -0.6)
        self.time.draw(axes, inches[0])
        axes.set_title(title, loc="left", weight="bold", y=1)

    def _captioned(self, inches: float) -> Iterator[Bar]:
        """The stretches of a lot share one caption, across pauses that are too short to see."""
        last = None
        for bar in (bar for bar in self.bars if bar.first.job):
            if (
                last
                and bar.first.quantity > 1
                and is_same_work(last.first, bar.first)
                and inches * self.time.share(last.end, bar.start) < _UNSEEN_INCHES
            ):
                last.stretches += bar.stretches
                continue
            if last:
                yield last
            last = Bar([*bar.stretches])
        if last:
            yield last

    def _box(self, of: Bar | Stretch) -> list[tuple[float, float]]:
        row = self.rows[of.actor]
        top, bottom = row - _BAR / 2, row + _BAR / 2
        return [(of.start, top), (of.end, top), (of.end, bottom), (of.start, bottom)]


def _time_axis(factory: Factory, outcome: Outcome, bars: Sequence[Bar]) -> TimeAxis:
    has_clock = outcome.is_dated or factory.shifts
    return TimeAxis(bars, factory.tick_seconds, outcome.began_at if has_clock else None)


def _paled(colour: str) -> tuple[float, float, float]:
    red, green, blue = (0.65 + 0.35 * share for share in to_rgb(colour))
    return red, green, blue


def _order_fills(bars: Sequence[Bar]) -> dict[str, str]:
    """In the order in which they begin, so that neighbours in time differ."""
    orders = dict.fromkeys(bar.first.order for bar in sorted(bars, key=lambda bar: bar.start))
    return {name: _FILLS[index % len(_FILLS)] for index, name in enumerate(filter(None, orders))}


def _order_legend(bars: Sequence[Bar]) -> list[Patch]:
    fills = _order_fills(bars)
    listed = fills.items() if len(fills) <= _MOST_IN_LEGEND else ()
    return [Patch(facecolor=fill, label=f" {name}") for name, fill in listed]


def _fills(factory: Factory, bars: Sequence[Bar]) -> Iterator[str]:
    by_order = _order_fills(bars)
    jobs = dict.fromkeys([*factory.tasks, *(bar.first.job for bar in bars if bar.first.job)])
    by_job = {name: _FILLS[index % len(_FILLS)] for index, name in enumerate(jobs)}
    for bar in bars:
        machine, job = factory.machines.get(bar.actor), bar.first.job
        if by_order or (machine and job in machine.operations):
            yield by_order.get(bar.first.order, _GREY)
        else:
            yield by_job.get(job, _GREY)


def _write_on(axes: Axes, bar: Bar, row: int, room: tuple[float, float]) -> None:
    """As many of its phrases as fit, across the bar if that shows as much."""
    across = upright = ""
    for count in range(len(bar.words), 0, -1):
        words = " ".join(bar.words[:count]).rstrip(",")
        across, upright = _fitted(words, *room), _fitted(words, *room[::-1])
        if any(text and not text.endswith("…") for text in (across, upright)):
            break
    turned = across.endswith("…") or not across
    turned = turned and len(upright.rstrip("…")) >= len(across)
    if text := upright if turned else across:
        look: dict[str, Any] = {"size": _POINTS, "color": _INK, "linespacing": 1.05}
        where, turn = ((bar.start + bar.end) / 2, row), 90 * turned
        axes.text(*where, text, ha="center", va="center", rotation=turn, in_layout=False, **look)


def _fitted(words: str, length: float, thickness: float) -> str:
    letters, most_lines = int(length / _LETTER_INCHES), int(thickness / _LINE_INCHES)
    if letters < 3 or not most_lines:
        return ""
    lines = textwrap.wrap(words, letters, break_long_words=False, break_on_hyphens=False)
    for number, line in enumerate(lines):
        if len(line) > letters or (number + 1 == most_lines < len(lines)):
            rest = " ".join(lines[number:])
            return "\n".join([*lines[:number], rest[: letters - 1] + "…"])
    return "\n".join(lines)
