"""What paths are planned for: the shape and steering of an agent type."""

from __future__ import annotations

from dataclasses import dataclass

# x and y in metres, and a yaw in radians, or None where any heading will do.
Spot = tuple[float, float, float | None]

# Turning on the spot is planned as arcs of this radius, so that one planner serves every agent.
SPIN_RADIUS = 0.001


@dataclass(frozen=True)
class Profile:
    """A round or polygonal body and how it steers. Lengths are metres."""

    radius: float | None
    footprint: tuple[tuple[float, float], ...] | None  # about the base, x forward; overrides radius
    turning_radius: float  # 0 turns on the spot
    reverse_cost: float | None  # of a metre backwards; None cannot reverse

    @property
    def arc_radius(self) -> float:
        """The radius of every arc in a path."""
        return max(self.turning_radius, SPIN_RADIUS)
