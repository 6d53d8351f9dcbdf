"""Where each dock of a factory lies."""

from __future__ import annotations

import math
from dataclasses import dataclass

from taktline.factory.schema import Dock, Factory

STAGING_METRES = 0.7  # the default of Nav2's staging_x_offset


@dataclass(frozen=True)
class DockSite:
    area: str
    id: str
    type: str
    staging: tuple[float, float, float]  # the area's spot, where docking begins
    docked: tuple[float, float]  # where the robot's base then stands


def dock_sites(factory: Factory, robot_type: str) -> dict[str, DockSite]:
    """The dock of each area that has one, as this type of robot meets it."""
    sites = {}
    for name, area in factory.areas.items():
        x, y, yaw = factory.spot(name, robot_type)
        if area.dock is not None and yaw is not None:
            dock = area.dock if isinstance(area.dock, Dock) else Dock(id=area.dock)
            at = dock.at or [x + STAGING_METRES * math.cos(yaw), y + STAGING_METRES * math.sin(yaw)]
            sites[name] = DockSite(name, dock.id, dock.type, (x, y, yaw), (at[0], at[1]))
    return sites
