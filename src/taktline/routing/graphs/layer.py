"""What the route graph is built from, for one agent type."""

from __future__ import annotations

from dataclasses import dataclass

from taktline.motion.maps.zones import NO_ZONES, Zones
from taktline.motion.profile import Profile, Spot


@dataclass(frozen=True)
class Layer:
    """One agent type's part of the graph: its profile and its spot in each area."""

    profile: Profile
    nodes: dict[str, Spot]
    zones: Zones = NO_ZONES  # only robots have any
    top_speed: float = 1.0  # in m/s; it matters only under a speed mask
