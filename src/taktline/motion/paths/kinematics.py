"""Where a move ends."""

from __future__ import annotations

import math

from taktline.compiled import inner_kernel
from taktline.motion.grid import Body, Pose


@inner_kernel
def advance(body: Body, pose: Pose, steer: float, length: float) -> Pose:
    x, y, yaw = pose
    if length == 0:
        return pose
    if steer == 0:
        return x + length * math.cos(yaw), y + length * math.sin(yaw), yaw
    radius = steer * body.arc_radius
    turned = yaw + length / radius
    x += radius * (math.sin(turned) - math.sin(yaw))
    y -= radius * (math.cos(turned) - math.cos(yaw))
    return x, y, turned
