"""The floor that a door takes, and what the door costs a robot."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from taktline.factory import Factory
from taktline.motion.grid import Floats
from taktline.motion.polygon import Polygon

_GRACE_SECONDS = 10.0
_SPACING = 0.1  # metres between the points that stand for a doorway


@dataclass(frozen=True)
class Doorway:
    """A rectangle from post to post, `depth` metres deep. Its times are seconds."""

    name: str
    posts: tuple[complex, complex]
    depth: float
    opens_in: float
    notice: float
    timeout: float

    @cached_property
    def width(self) -> float:
        return abs(self.posts[1] - self.posts[0])

    @cached_property
    def middle(self) -> complex:
        return (self.posts[0] + self.posts[1]) / 2

    @cached_property
    def along(self) -> complex:
        """The direction from the first post to the second."""
        return (self.posts[1] - self.posts[0]) / self.width

    @cached_property
    def polygon(self) -> Polygon:
        (one, other), half = self.posts, 0.5j * self.along * self.depth
        return tuple((z.real, z.imag) for z in (one - half, other - half, other + half, one + half))

    @cached_property
    def points(self) -> Floats:
        """Rows of x and y that fill it."""
        u, v = (np.linspace(-s, s, int(2 * s / _SPACING) + 2) for s in self._halves)
        filled = (self.middle + self.along * (u[:, None] + 1j * v)).ravel()
        return np.column_stack([filled.real, filled.imag])

    def metres_from(self, points: Floats) -> Floats:
        """For each row of x and y. It is 0 inside."""
        own, (half_width, half_depth) = self._own(points), self._halves
        beyond = np.abs(own.real) - half_width, np.abs(own.imag) - half_depth
        metres: Floats = np.hypot(np.maximum(beyond[0], 0.0), np.maximum(beyond[1], 0.0))
        return metres

    def is_crossed(self, starts: Floats, ends: Floats) -> NDArray[np.bool_]:
        """Whether each straight step leads from one side to the other, between the posts."""
        start, end = self._own(starts), self._own(ends)
        crossed: NDArray[np.bool_] = (start.imag > 0) != (end.imag > 0)
        start, end = start[crossed], end[crossed]
        at = start.real + (end.real - start.real) * start.imag / (start.imag - end.imag)
        crossed[crossed] = np.abs(at) <= self.width / 2
        return crossed

    @property
    def _halves(self) -> tuple[float, float]:
        return self.width / 2, self.depth / 2

    def _own(self, points: Floats) -> NDArray[np.complex128]:
        """From its middle: the real part along it, and the other across."""
        own: NDArray[np.complex128] = (points[:, 0] + 1j * points[:, 1] - self.middle) / self.along
        return own


def doorways_of(factory: Factory) -> dict[str, Doorway]:
    return {
        name: Doorway(
            name,
            (complex(*door.posts[0]), complex(*door.posts[1])),
            door.depth,
            door.opens_in,
            door.notice,
            door.opens_in + _GRACE_SECONDS if door.timeout is None else door.timeout,
        )
        for name, door in factory.doors.items()
    }
