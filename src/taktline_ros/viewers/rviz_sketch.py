"""What one display of rviz is to show. Positions are in metres, and widths in pixels."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import NamedTuple

from taktline.control.displays.floor_layout import Point
from taktline_ros.viewers.rviz_text import ROW, plain, width

# The colours of the pages.
INK, QUIET, LINE, EDGE = "#17222e", "#546170", "#dce1e7", "#aab4c0"
GROUND, CARD, ACCENT, ACCENT_PALE = "#f1f3f6", "#ffffff", "#14507d", "#e6eff7"
PERSON, ROBOT, GOOD, GOOD_PALE = "#0f68ae", "#b4500b", "#0b6e58", "#e1f3ed"
WARNING, WARNING_PALE, ERROR, ERROR_PALE = "#7a4a00", "#fff3d6", "#a4262c", "#fdecec"
ORDER_COLOURS = (
    *("#77aadd", "#ee8866", "#eedd88", "#44bb99", "#ffaabb"),
    *("#99ddff", "#bbcc33", "#c5a3e0", "#d9b38c"),
)

# What is flat lies just above the floor, in this order.
ZONES, WALLS, ROUTES, LEADERS, PLATES, MARKS, TEXT = 0.01, 0.04, 0.06, 0.1, 0.13, 0.16, 0.22
STEP = 0.02
_SLOPE = 0.25  # of a label

Ring = tuple[Point, ...]
Corner = tuple[float, float, float]


class Rect(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def ring(self) -> Ring:
        right, bottom = self.left + self.width, self.top - self.height
        return (self.left, bottom), (right, bottom), (right, self.top), (self.left, self.top)

    @property
    def middle(self) -> Point:
        return self.left + self.width / 2, self.top - self.height / 2

    def row(self, number: float, px: float) -> Point:
        """Where that row of text begins."""
        return self.left, self.top - (number + 0.5) * ROW * px


class Text(NamedTuple):
    at: Corner  # its middle
    words: str
    colour: str
    size: float  # metres for each pixel of the usual text


class Face(NamedTuple):
    z: float  # orders it among the others
    corners: Sequence[Corner]  # of its triangles
    colour: str
    opacity: float


class Prism(NamedTuple):
    outline: Ring  # about its own origin
    bottom: float
    top: float
    colour: str
    rim: str
    rim_width: float


class Sketch:
    """If it is `faded`, every colour becomes a grey."""

    def __init__(self, px: float, faded: bool = False) -> None:
        self.px, self._faded = px, faded
        self.texts: list[Text] = []
        self.solids: list[tuple[Prism, float, float, float]] = []  # with x, y and yaw
        self.faces: list[Face] = []

    def text(
        self,
        at: Point,
        words: str,
        colour: str = INK,
        align: float = 0.0,
        size: float = 1.0,
        z: float = TEXT,
    ) -> float:
        """One line, whose left end is `at`, or with `align` 1 its right. Gives x of its end."""
        length = width(words) * size * self.px
        if (words := plain(words)).strip():
            middle = at[0] + (0.5 - align) * length, at[1], z
            self.texts.append(Text(middle, words, self._tone(colour), size * self.px))
        return at[0] + (1 - align) * length

    def paragraph(self, plate: Rect, rows: Sequence[str], colour: str) -> None:
        """In the middle of a propped-up plate. It is one text, so it holds together in any view."""
        middle = *plate.middle, TEXT + _SLOPE * plate.height / 2
        self.texts.append(Text(middle, "\n".join(map(plain, rows)), self._tone(colour), self.px))

    @contextmanager
    def propped_up(self, foot: float) -> Iterator[None]:
        """What is drawn meanwhile rises from that y on, to face the 3D view. No plan shows it."""
        first = len(self.faces)
        yield
        self.faces[first:] = [
            face._replace(corners=[(x, y, z + _SLOPE * (y - foot)) for x, y, z in face.corners])
            for face in self.faces[first:]
        ]

    def line(
        self, points: Iterable[Point], colour: str, width: float = 1.5, z: float = ROUTES
    ) -> None:
        half, corners = width * self.px / 2, list[Corner]()
        for (x, y), (u, v) in pairwise(points):
            if length := math.hypot(u - x, v - y):
                i, j = (u - x) * half / length, (v - y) * half / length
                a, b = (x - i + j, y - j - i, z), (u + i + j, v + j - i, z)
                c, d = (u + i - j, v + j + i, z), (x - i - j, y - j + i, z)
                corners += a, b, c, a, c, d
        self.mesh(corners, colour, 1.0, z)

    def outline(self, ring: Sequence[Point], colour: str, width: float, z: float) -> None:
        self.line([*ring, ring[0]], colour, width, z)

    def dashes(
        self,
        points: Iterable[Point],
        colour: str,
        width: float = 2.0,
        z: float = ROUTES,
        dash: float = 8.0,
    ) -> None:
        for (x, y), (u, v) in pairwise(points):
            # A wild point far off the floor must not make millions.
            count = min(math.ceil(math.hypot(u - x, v - y) / ((2 * dash + width) * self.px)), 200)
            for number in range(count):
                shares = (number + 0.25) / count, (number + 0.7) / count
                self.line([(x + (u - x) * s, y + (v - y) * s) for s in shares], colour, width, z)

    def arrow(
        self, start: Point, end: Point, colour: str, width: float = 2.0, z: float = LEADERS
    ) -> None:
        if along := complex(*end) - complex(*start):
            step = along / abs(along) * self.px
            head = [complex(*end) + step * corner for corner in (0, -11 + 5j, -11 - 5j, -9)]
            *tip, neck = ((corner.real, corner.imag) for corner in head)
            self.patch([tip], colour, z)
            self.line([start, neck] if abs(along) > 9 * self.px else [], colour, width, z)

    def patch(
        self, rings: Sequence[Sequence[Point]], colour: str, z: float = ZONES, opacity: float = 1.0
    ) -> None:
        self.mesh([(x, y, z) for x, y in triangles(rings)], colour, opacity, z)

    def box(self, rect: Rect, colour: str, z: float = MARKS, opacity: float = 1.0) -> None:
        a, b, c, d = ((x, y, z) for x, y in rect.ring)
        self.mesh([a, b, c, a, c, d], colour, opacity, z)

    def bar(self, rect: Rect, share: float, colour: str) -> None:
        self.box(rect, LINE)
        self.box(rect._replace(width=rect.width * min(1.0, max(0.0, share))), colour, MARKS + STEP)

    def mesh(self, corners: Sequence[Corner], colour: str, opacity: float, z: float) -> None:
        self.faces.append(Face(z, corners, self._tone(colour), opacity))

    def solid(
        self,
        outline: Ring,
        at: tuple[float, float, float],
        heights: tuple[float, float],
        colour: str,
        rim: str = "",
    ) -> None:
        """The outline is about `at`, which is x, y and a yaw."""
        prism = Prism(outline, *heights, self._tone(colour), rim and self._tone(rim), 2 * self.px)
        self.solids.append((prism, *at))

    def _tone(self, colour: str) -> str:
        if not self._faded:
            return colour
        return "#" + f"{round(255 * (0.35 + 0.65 * sum(rgb(colour)) / 3)):02x}" * 3


def rgb(colour: str) -> tuple[float, float, float]:
    red, green, blue = (part / 255 for part in bytes.fromhex(colour[1:]))
    return red, green, blue


def order_colour(order_id: int) -> str:
    return ORDER_COLOURS[(order_id - 1) % len(ORDER_COLOURS)]


def regular(radius: float, sides: int = 16, about: Point = (0.0, 0.0), turn: float = 0.0) -> Ring:
    corners = (cmath.rect(radius, turn + math.tau * n / sides) for n in range(sides))
    return tuple((about[0] + corner.real, about[1] + corner.imag) for corner in corners)


def triangles(rings: Sequence[Sequence[Point]]) -> Iterator[Point]:
    """Fills them with trapezoids, row by row. A ring inside another is a hole."""
    pairs = (pair for ring in rings for pair in pairwise([*ring, ring[0]]))
    edges = sorted((*low, *high) for low, high in (sorted(p[::-1] for p in pair) for pair in pairs))
    heights = sorted({y for edge in edges for y in edge[::2]})

    def x_at(edge: tuple[float, ...], y: float) -> float:
        return edge[1] + (edge[3] - edge[1]) * (y - edge[0]) / (edge[2] - edge[0])

    crossed: list[tuple[float, ...]] = []
    since: dict[tuple[tuple[float, ...], tuple[float, ...]], float] = {}
    edges.reverse()
    for y, above in pairwise([*heights, math.inf]):
        while edges and edges[-1][0] <= y:
            crossed.append(edges.pop())
        rising = sorted((x_at(e, (y + above) / 2), e) for e in crossed if e[2] > y)
        crossed = [edge for _, edge in rising]
        now = {
            sides: since.pop(sides, y) for sides in zip(crossed[::2], crossed[1::2], strict=True)
        }
        for (left, right), low in since.items():
            a, b, c, d = ((x_at(e, h), h) for h in (low, y) for e in (left, right))
            yield from (a, b, d) * (a != b) + (a, d, c) * (c != d)
        since = now


def sides(ring: Sequence[Point], bottom: float, top: float) -> Iterator[tuple[list[Corner], float]]:
    """The upright faces on a ring, each with how much light falls on it."""
    for (x, y), (u, v) in pairwise([*ring, ring[0]]):
        a, b, c, d = (x, y, bottom), (u, v, bottom), (u, v, top), (x, y, top)
        yield [a, b, c, a, c, d], 0.7 + 0.16 * abs(math.cos(math.atan2(v - y, u - x) - 0.4))


def shaded(colour: str, light: float) -> str:
    return "#" + bytes(round(255 * light * part) for part in rgb(colour)).hex()
