"""What Nav2 takes for an obstacle, with the settings of NVIDIA's `carter_navigation`.

Its launch files flatten the lidar's points into one scan, from 0.4 m or 0.1 m below the lidar to
1.5 m above it. The lidar's own height is in a USD asset that is not public source. It is on top of
a robot that is 0.556 m high, so this takes every height that it could have. Our own scan lies
within that band.
"""

import math

from pxr import Usd, UsdGeom

LOWEST, HIGHEST = 0.45 - 0.4, 0.556 + 1.5
# The global costmap's inscribed radius: the footprint's nearest edge and its padding.
BLOCKED_WITHIN = 0.14 + 0.25
ADDED_TO_THE_MAP = ("Workers", "Carriers", "Stocks", "Areas")


def obstacles_near(stage, x, y, reach=BLOCKED_WITHIN):
    """The prims, other than walls and robots, that the scan sees within reach of a point."""
    bounds, found = UsdGeom.BBoxCache(Usd.TimeCode.Default(), ["default"]), []
    groups = filter(None, (stage.GetPrimAtPath(f"/World/{name}") for name in ADDED_TO_THE_MAP))
    for prim in (p for group in groups for p in Usd.PrimRange(group) if p.IsA(UsdGeom.Gprim)):
        box = bounds.ComputeWorldBound(prim).ComputeAlignedRange()
        (west, south, bottom), (east, north, top) = box.GetMin(), box.GetMax()
        gap = math.hypot(max(west - x, 0, x - east), max(south - y, 0, y - north))
        if bottom <= HIGHEST and top >= LOWEST and gap < reach:
            found.append(str(prim.GetPath()))
    return found
