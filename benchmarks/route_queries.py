"""What the two routing benchmarks share: their robots, and seeded poses on a map."""

from __future__ import annotations

import math

import cv2
import numpy as np

from taktline.motion.maps.free_space import FreeSpace
from taktline.motion.profile import Profile

ROBOTS = {
    "round": Profile(0.25, None, 0.4, 2.0),
    "oblong": Profile(None, ((0.5, 0.25), (-0.3, 0.25), (-0.3, -0.25), (0.5, -0.25)), 0.4, 2.0),
}


def scattered_poses(
    space: FreeSpace, count: int, clearance: float, seed: int
) -> list[tuple[float, float, float]]:
    """Uniform over the largest connected part of the floor with that many metres of room."""
    room = space.room_for(clearance / space.step).view(np.uint8)
    regions = cv2.connectedComponents(room, connectivity=4)[1]
    rows, columns = np.nonzero(regions == np.bincount(regions[regions > 0]).argmax())
    random = np.random.default_rng(seed)
    return [
        (
            space.corner[0] + int(columns[index]) * space.step,
            space.corner[1] + int(rows[index]) * space.step,
            random.uniform(-math.pi, math.pi),
        )
        for index in random.choice(len(rows), count, replace=False)
    ]
