"""A planned path: a start pose, then straights and arcs of one radius."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from taktline.motion.grid import LENGTH, Floats, Pose

_MAX_TURN = 0.15  # radians between sampled poses


@dataclass(frozen=True, eq=False)
class ArcPath:
    start: Pose
    moves: Floats  # rows of (steer, metres); see grid.py
    arc_radius: float

    @property
    def length(self) -> float:
        return float(np.abs(self.moves[:, LENGTH]).sum())

    def poses(self, spacing: float = 0.1) -> Floats:
        """Rows of x, y and yaw, at most `spacing` metres apart, with the end of every move."""
        x, y, yaw = self.start
        points, yaws = [np.array([complex(x, y)])], [np.array([yaw])]
        for steer, length in self.moves.tolist():
            turn = steer * length / self.arc_radius
            count = max(math.ceil(max(abs(length) / spacing, abs(turn) / _MAX_TURN)), 1)
            shares = np.arange(1, count + 1) / count
            chords = (
                2 * steer * self.arc_radius * np.sin(turn / 2 * shares)
                if steer
                else length * shares
            )
            points.append(points[-1][-1] + chords * np.exp(1j * (yaw + turn / 2 * shares)))
            yaws.append(yaw + turn * shares)
            yaw += turn
        joined = np.concatenate(points)
        wrapped = math.pi - (math.pi - np.concatenate(yaws)) % math.tau
        return np.column_stack((joined.real, joined.imag, wrapped))

    def turned_round(self, end_x: float, end_y: float) -> ArcPath:
        """The same line from its other end, with the agent facing the opposite way."""
        yaw = self.start[2] + float(self.moves.prod(axis=1).sum()) / self.arc_radius
        return ArcPath((end_x, end_y, yaw + math.pi), self.moves[::-1] * (-1, 1), self.arc_radius)
