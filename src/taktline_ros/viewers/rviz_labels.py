"""Labels, and where they go: each near its body, and none on another label or on a body."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.control.displays.floor_layout import Point
from taktline_ros.viewers import rviz_sketch as pen
from taktline_ros.viewers.rviz_sketch import Rect, Sketch
from taktline_ros.viewers.rviz_text import CELL, SPACE, cut, width, wrap

Floats = NDArray[np.float64]

# In pixels.
_PAD, _BAR, _CHIP, _LONGEST = 5, 8, 12, 235
_GAPS = np.array([7, 16, 28, 44, 64, 90, 120, 160, 210, 270, 340, 430])  # from a body to its label
_NEAR = 120  # farther off, a label is cut down to its title if that brings it closer
_CLEAR = 3
# What a place costs beside its gap: for a point of a route or a leader that it covers, for each
# thing that its leader crosses, and for a jump from where it was.
_COVERS, _CROSSES, _JUMPS = 9, 110, 25
_PITCH = 14  # of those points
_MOST_CHIPS, _BATTERY_BLANKS = 5, 7

# The directions in which a label can lie, as its place on a square round the body.
_WAYS = np.array(
    [(1, 0), (0, 1), (0, -1), (-1, 0)]
    + [(u * a, v * b) for a, b in ((0.7, 1), (1, 0.7), (1, 1)) for u in (1, -1) for v in (1, -1)]
)
_STEPS = (_GAPS[:, None, None] * (_WAYS / np.hypot(*_WAYS.T)[:, None])).reshape(-1, 2)
_SIDES = np.tile(_WAYS, (len(_GAPS), 1))
_COSTS = (_GAPS[:, None] + 0.6 * np.arange(len(_WAYS))).ravel()


class Label(NamedTuple):
    title: str
    colour: str = pen.INK
    note: str = ""  # follows the title
    lines: tuple[str, ...] = ()
    queue: str = ""  # a last line, behind a chip for each of `chips`
    chips: tuple[str, ...] = ()
    progress: float | None = None
    battery: float | None = None
    framed: bool = True

    @property
    def brief(self) -> Label:
        return self._replace(lines=(), queue="", chips=())

    @property
    def rows(self) -> list[str]:
        """Blanks leave room for the battery and the chips."""
        head = cut(self.title, _LONGEST, 3)
        if self.note:
            head += ": " if self.battery is None else " " * _BATTERY_BLANKS
        blanks = " " * math.ceil(_CHIP * len(self.chips[:_MOST_CHIPS]) / SPACE + 0.3)
        queue = [cut(blanks + self.queue, _LONGEST)] if self.queue else []
        return [
            head + self.note,
            *(r for line in self.lines for r in wrap(line, _LONGEST, 2)),
            *queue,
        ]

    @property
    def size(self) -> tuple[float, float]:
        rows = self.rows
        down = CELL * len(rows) + _BAR * (self.progress is not None)
        return max(map(width, rows)) + 2 * _PAD, down + 4


class Placed(NamedTuple):
    label: Label
    plate: Rect
    leader: tuple[Point, Point]  # from the body to the plate's edge


class Labels:
    """Those that come first get the best places. `before` is the last frame's `chosen`."""

    def __init__(self, room: Rect, px: float, before: dict[object, int]) -> None:
        self.placed: list[Placed] = []
        self.chosen: dict[object, int] = {}
        self._px, self._before = px, before
        self._room = np.array(room.middle) / px, np.array([room.width, room.height]) / px / 2
        self._taken = np.empty((0, 4))  # the middle and half the size of each, in pixels
        self._points = np.empty((0, 2))

    def keep_clear(self, at: Point, radius: float) -> None:
        self._taken = np.vstack([self._taken, np.array([*at, radius, radius]) / self._px])

    def spare(self, line: Iterable[Point], pitch: float = _PITCH) -> None:
        """Labels keep off that line if they can, the more so the finer the pitch."""
        for start, end in pairwise(line):
            count = min(1 + int(math.dist(start, end) / self._px / pitch), 150)
            self._points = np.vstack([self._points, np.linspace(start, end, count + 1) / self._px])

    def put(self, sketch: Sketch, at: Point, radius: float, label: Label) -> None:
        """Leaves it out if there is no room, and one with no frame if there is none nearby."""
        px, key = self._px, (label.title, label.framed)
        centre, reach = np.array(at) / px, radius / px
        cost, number, middle, half = self._best(key, centre, reach, label)
        if cost > _NEAR + _JUMPS and label.brief != label:
            shorter = self._best(key, centre, reach, label.brief)
            if shorter[0] < cost - _NEAR / 2:
                label, (cost, number, middle, half) = label.brief, shorter
        if math.isinf(cost) or (cost > 2 * _NEAR and not label.framed):
            return
        self.chosen[key] = number
        self._taken = np.vstack([self._taken, [*middle, *half]])
        end = np.clip(centre, middle - half, middle + half)
        (u, v), (left, top), size = (
            (each * px).tolist() for each in (end, middle + half * (-1, 1), 2 * half)
        )
        self.spare([at, (u, v)], _PITCH / 3)
        self.placed.append(Placed(label, Rect(left, top, *size), (at, (u, v))))
        sketch.line([at, (u, v)], label.colour if label.framed else pen.EDGE, 1.5, pen.LEADERS)
        with sketch.propped_up(top - size[1]):
            _draw(sketch, label, Rect(left, top, *size))

    def _best(
        self, key: object, centre: Floats, reach: float, label: Label
    ) -> tuple[float, int, Floats, Floats]:
        half, taken = np.array(label.size) / 2, self._taken
        middles = centre + _SIDES * half + _STEPS + reach * _SIDES
        costs = _COSTS + _JUMPS * (np.arange(len(_COSTS)) != self._before.get(key))
        free = (abs(middles - self._room[0]) + half <= self._room[1]).all(1)
        free &= ~_within(middles, taken[:, :2], taken[:, 2:] + half + _CLEAR).any(1)
        tried = np.flatnonzero(free)
        tried = tried[np.argsort(costs[tried])[:32]]
        if not len(tried):
            return math.inf, 0, centre, half
        middles = middles[tried]
        costs = costs[tried] + _COVERS * _within(middles, self._points, half[None]).sum(1)
        others = taken[(abs(taken[:, :2] - centre) > taken[:, 2:]).any(1)]
        ends = np.clip(centre, middles - half, middles + half)
        costs += _CROSSES * _crossed(centre, ends, others).sum(1)
        best = int(costs.argmin())
        return float(costs[best]), int(tried[best]), middles[best], half


def _within(points: Floats, middles: Floats, halves: Floats) -> NDArray[np.bool_]:
    across, down = (abs(points[:, n, None] - middles[:, n]) < halves[:, n] for n in (0, 1))
    return np.asarray(across & down)


def _crossed(start: Floats, ends: Floats, boxes: Floats) -> NDArray[np.bool_]:
    """For each end and each box, whether the line from the start passes through it."""
    along = (ends - start + 1e-9)[:, None]
    one, other = ((boxes[:, :2] + side * boxes[:, 2:] - start) / along for side in (-1, 1))
    enters, leaves = np.minimum(one, other).max(2), np.maximum(one, other).min(2)
    return np.asarray(np.maximum(enters, 0) < np.minimum(leaves, 1))


def thinned(labels: Sequence[Label], room: float) -> list[Label]:
    """Cuts labels down, from the last on, until all cover no more than `room` square pixels."""
    kept, covered = list(labels), sum(math.prod(label.size) for label in labels)
    for number in reversed(range(len(kept))):
        if covered <= room:
            break
        covered -= math.prod(kept[number].size) - math.prod(kept[number].brief.size)
        kept[number] = kept[number].brief
    return kept


def battery_sign(sketch: Sketch, x: float, y: float, charge: float) -> None:
    px = sketch.px
    sketch.box(Rect(x, y + 6 * px, 21 * px, 12 * px), pen.QUIET, pen.MARKS)
    sketch.box(Rect(x + 21 * px, y + 3 * px, 2 * px, 6 * px), pen.QUIET)
    colour = pen.GOOD if charge >= 0.2 else pen.ERROR
    sketch.bar(Rect(x + 1.5 * px, y + 4.5 * px, 18 * px, 9 * px), charge, colour)


def _draw(sketch: Sketch, label: Label, plate: Rect) -> None:
    px, rows = sketch.px, label.rows
    if label.framed:
        rim = Rect(plate.left - px, plate.top + px, plate.width + 2 * px, plate.height + 2 * px)
        sketch.box(rim, label.colour, pen.PLATES)
    sketch.box(plate, pen.CARD, pen.PLATES, 1.0 if label.framed else 0.85)
    written = plate._replace(height=(CELL * len(rows) + 4) * px)
    if label.framed:
        head = written if len(rows) == 1 else plate._replace(height=(CELL + 1) * px)
        sketch.box(head, label.colour, pen.PLATES, 0.16)
    sketch.paragraph(written, rows, pen.INK if label.framed else label.colour)
    left, y = plate.left + _PAD * px, plate.top - (2 + CELL / 2) * px
    if label.battery is not None:
        battery_sign(
            sketch, left + (width(cut(label.title, _LONGEST, 3)) + 7) * px, y, label.battery
        )
    y -= (len(rows) - 1) * CELL * px
    for number, colour in enumerate(label.chips[:_MOST_CHIPS]):
        sketch.box(Rect(left + number * _CHIP * px, y + 5 * px, 10 * px, 10 * px), colour)
    if label.progress is not None:
        bar = Rect(left, y - (CELL / 2 + 2) * px, plate.width - 2 * _PAD * px, (_BAR - 2) * px)
        sketch.bar(bar, label.progress, pen.GOOD)
