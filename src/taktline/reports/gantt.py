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
from taktline.reports.bars import Bar, Stretch, bars_of
from taktline.reports.figures import figure_file
from taktline.reports.time_axis import TimeAxis

if TYPE_CHECKING:
    from taktline.engine import Span
    from taktline.sim.outcome import Outcome

# After Paul Tol's light scheme, on which dark text can be read.
_FILLS = (
    "#77AADD", "#EE8866", "#EEDD88", "#44BB99", "#FFAABB",
    "#99DDFF", "#BBCC33", "#C5A3E0", "#D9B38C",
)  # fmt: skip
_INK, _GREY = "#17222e", "#b8c0ca"
_ABSENT: dict[str, Any] = {"facecolor": "white", "hatch": "////", "edgecolor": "#b91c1c"}
_PALE = ("move", "wait", "parked")
_OFF_SHIFT = "#f1f3f6"
_BAR = 0.86  # of a row
_POINTS = 6.5
_LETTER_INCHES, _LINE_INCHES = 0.56 * _POINTS / 72, 1.15 * _POINTS / 72
_ROW_INCHES, _MARGIN_INCHES = 0.75, 1.3
_LEAST_INCHES, _MOST_INCHES = 13, 40
_MOST_IN_LEGEND = 27


def save_gantt(
    factory: Factory, agents: Sequence[str], outcome: Outcome, path: Path, title: str
) -> None:
    """Writes a chart with a row for each agent and each machine, wide enough for its words."""
    bars = _bars(outcome)
    rows = len(agents) + len(factory.machines)
    time = _time_axis(factory, outcome, bars)
    shares = [time.share(bar.start, bar.end) for bar in bars if bar.first.job] or [1]
    wanted = _MARGIN_INCHES + 2.2 * _LINE_INCHES / float(np.percentile(shares, 10))
    width = min(max(wanted, _LEAST_INCHES), _MOST_INCHES)
    row_inches = min(_ROW_INCHES, _MOST_INCHES / max(rows, 1))
    with figure_file(path, width, _MARGIN_INCHES + row_inches * rows) as figure:
        axes = figure.subplots()
        draw_gantt(axes, factory, agents, outcome, title, (width - _MARGIN_INCHES, row_inches))
        legend = [*_order_legend(bars), *gantt_legend()]
        figure.legend(handles=legend, loc="outside lower left", ncols=round(width / 1.5))


def gantt_legend() -> list[Patch]:
    return [
        Patch(facecolor=_GREY, label="at work"),
        Patch(facecolor=_paled(_GREY), label="pale: travel or waiting"),
        Patch(label="out of service", linewidth=0, **_ABSENT),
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
    bars = _bars(outcome)
    names = dict.fromkeys([*agents, *factory.machines, *(bar.actor for bar in bars)])
    rows = {name: row for row, name in enumerate(names)}
    time = _time_axis(factory, outcome, bars)
    boxes, fills, absences = [], [], []
    for bar, fill in zip(bars, _fills(factory, bars), strict=True):
        for stretch in bar.stretches:
            if stretch.doing in ("out", "down"):
                absences.append(_box(rows[bar.actor], stretch))
            else:
                boxes.append(_box(rows[bar.actor], stretch))
                colour = _OFF_SHIFT if stretch.doing == "off" else fill
                fills.append(_paled(colour) if stretch.doing in _PALE else to_rgb(colour))
        room = (inches[0] * time.share(bar.start, bar.end), inches[1] * _BAR)
        _write_on(axes, bar, rows[bar.actor], room)
    outlines = [_box(rows[bar.actor], bar) for bar in bars if bar.first.job]
    axes.add_collection(PolyCollection(boxes, facecolors=fills, linewidths=0))
    axes.add_collection(PolyCollection(absences, linewidths=0, **_ABSENT))
    axes.add_collection(PolyCollection(outlines, facecolors="none", edgecolors=_INK, lw=0.4))
    axes.set_yticks(list(rows.values()), list(rows))
    axes.set_ylim(len(rows) - 0.4, -0.6)
    time.draw(axes, inches[0])
    axes.set_title(title, loc="left", weight="bold")


def _bars(outcome: Outcome) -> list[Bar]:
    starts = {(agent, decision.t) for decision in outcome.decisions for agent in decision.agents}
    stretches = [_stretch(span) for span in outcome.spans]
    if len({each.order for each in stretches if each.order}) == 1:
        stretches = [each._replace(order="") for each in stretches]  # it would be on every bar
    return bars_of(stretches, starts)


def _stretch(span: Span) -> Stretch:
    stretch = Stretch(span.actor, span.job or "", span.doing, span.start, span.end)
    if not span.parts:
        return stretch
    first, others = span.parts[0], len({part.order for part in span.parts}) - 1
    product = first.product if first.name or first.step else ""  # guarded work has no parts
    return stretch._replace(order=first.order, product=product, other_orders=others)


def _time_axis(factory: Factory, outcome: Outcome, bars: Sequence[Bar]) -> TimeAxis:
    has_clock = outcome.is_dated or factory.shifts
    return TimeAxis(bars, factory.tick_seconds, outcome.began_at if has_clock else None)


def _box(row: int, of: Bar | Stretch) -> list[tuple[float, float]]:
    top, bottom = row - _BAR / 2, row + _BAR / 2
    return [(of.start, top), (of.end, top), (of.end, bottom), (of.start, bottom)]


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
    """Across the bar if the words fit so, and otherwise the way that shows more of them."""
    words = " ".join(bar.words)
    across, upright = _fitted(words, *room), _fitted(words, *room[::-1])
    turned = across.endswith("…") or not across
    turned = turned and len(upright) > len(across)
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
