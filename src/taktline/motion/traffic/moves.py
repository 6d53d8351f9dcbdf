"""What a driver tells the traffic controller, and what it is told."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from taktline.motion.grid import Floats
from taktline.motion.profile import Spot

# Only an idle robot is asked to make way. One that is working also leaves a zone and stands clear,
# unless it is engaged, as with its hitch. One that is stopped is not moved at all.
Duty = Literal["idle", "working", "engaged", "stopped"]
Purpose = Literal["task", "charge", "errand"]
Displacement = Literal["leave", "stand_clear", ""]


@dataclass(frozen=True)
class Move:
    area: str
    purpose: Purpose = "task"  # a task may end on a berth, and a charge only on the spot
    exact: bool = False  # this task needs the spot too
    pose: Spot | None = None  # where an errand leads, which has no area


class Stretch(NamedTuple):
    """Released path that a robot can drive in one go, from the last point that it reached."""

    points: Floats
    yaw: float  # the heading to end with
    end: int  # the serial of its last point


class Wait(NamedTuple):
    """Why a robot cannot go on."""

    robot: str  # the one that it waits for, if any
    why: str
    lasting: bool = False  # it will not end by itself
