"""The zones that are closed now, for what robots drive off the traffic controller's lanes."""

from __future__ import annotations

from taktline.motion.grid import Floats
from taktline.motion.polygon import Polygon, clearance


class ClosedZones(dict[str, Polygon]):
    """By name. `points` are those of a way, close together, and `radius` is the robot's."""

    def touched(self, points: Floats, radius: float) -> list[str]:
        return [name for name, zone in self.items() if clearance(zone, points).min() < radius]

    def entered(self, points: Floats, radius: float) -> str:
        """One that the way leads into from outside, if there is any."""
        inside = self.touched(points[:1], radius)
        return next((name for name in self.touched(points, radius) if name not in inside), "")
