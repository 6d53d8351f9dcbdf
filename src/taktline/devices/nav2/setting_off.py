"""Has a robot face its path before it drives, if its controller does not see to that.

DWB sets off in an arc that is wider than a lane. Every controller turns on the spot at a goal.
Regulated Pure Pursuit sets off while it is still 45 degrees from its path, which needs room too.
"""

from __future__ import annotations

import numpy as np

from taktline.motion.pose import Pose, distance, turn
from taktline.motion.traffic.floor.roadmap import Roadmap
from taktline.motion.traffic.floor.terrain import room_at
from taktline.motion.traffic.moves import Stretch

_FACES, _FACES_IF_TIGHT = 0.8, 0.4  # radians
_SWING = 0.2  # metres by which a robot that sets off at 45 degrees leaves its path
_AHEAD = 0.5  # metres to the point of the path that it is to face
_ARC_METRES = 0.1  # driven while it faces away


class SettingOff:
    def __init__(self, roadmap: Roadmap) -> None:
        self._roadmap = roadmap
        self.faces_away_at: Pose | None = None  # where it was sent off, until it faces its path
        self.turns = False  # the last goal was such a turn
        self._drives_arcs = False
        self._turned_at = -1  # a serial. With a loose goal checker, a second turn is as futile

    def turn_first(self, stretch: Stretch, pose: Pose, under_way: bool) -> Stretch | None:
        """The turn on the spot that is to come before the stretch, if one is."""
        serial = stretch.end - (len(stretch.points) - 1)
        if not under_way:
            self.turns = False
            self.faces_away_at = pose if serial != self._turned_at else None
        if self.faces_away_at is None:
            return None
        ways = (stretch.points - stretch.points[0]) @ (1, 1j)
        headings = np.angle(ways[np.abs(ways) >= _AHEAD]).tolist()
        terrain, x, y = self._roadmap.terrain, float(pose.x), float(pose.y)
        tight = terrain and room_at(terrain, x, y) < self._roadmap.chassis.half_width + _SWING
        faces = _FACES_IF_TIGHT if tight else _FACES
        if not headings or abs(turn(pose.yaw, headings[0])) <= faces:
            self.faces_away_at = None
            return None
        self._drives_arcs |= distance(pose, self.faces_away_at) > _ARC_METRES
        if not (self._drives_arcs or tight):
            return None
        self._turned_at, self.turns = serial, True
        return Stretch(np.array([pose[:2]]), headings[0], serial)
