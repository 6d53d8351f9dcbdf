"""One-way aisles and slow zones, as the search meets them. Lengths are in lattice steps."""

from __future__ import annotations

import math

from taktline.compiled import inner_kernel
from taktline.motion.grid import LENGTH, STEER, Body, Floats, Pose
from taktline.motion.paths.kinematics import advance

# An arc is checked as chords of this angle, and a chord may lean as far against an aisle. Together
# they stay within the slack that `Zones.allows` gives.
_CHORD = math.radians(1)
_LEAN = math.sin(_CHORD)
_BORDER = 0.05  # round an aisle, for the gap between an arc and its chords
_SPIN = 0.2  # an arc of a smaller radius is a turn on the spot, which goes nowhere


@inner_kernel
def obeys_aisles(body: Body, pose: Pose, steer: float, length: float) -> bool:
    if length == 0 or (steer != 0 and body.arc_radius < _SPIN):
        return True
    for aisle in range(len(body.aisles)):
        along, aside = _seen_from_aisle(body, aisle, pose)
        half_length, half_width = body.aisles[aisle, 4] + _BORDER, body.aisles[aisle, 5] + _BORDER
        if max(abs(along) - half_length, abs(aside) - half_width) > abs(length):
            continue
        chords = 1 if steer == 0 else int(abs(length) / body.arc_radius / _CHORD) + 1
        for chord in range(1, chords + 1):
            end = advance(body, pose, steer, length * chord / chords)
            end_along, end_aside = _seen_from_aisle(body, aisle, end)
            ahead, across = end_along - along, end_aside - aside
            if ahead < -_LEAN * math.hypot(ahead, across):
                enters, leaves = _within(along, ahead, half_length)
                enters_side, leaves_side = _within(aside, across, half_width)
                if max(enters, enters_side, 0.0) <= min(leaves, leaves_side, 1.0):
                    return False
            along, aside = end_along, end_aside
    return True


@inner_kernel
def _seen_from_aisle(body: Body, aisle: int, pose: Pose) -> tuple[float, float]:
    x, y = pose[0] - body.aisles[aisle, 0], pose[1] - body.aisles[aisle, 1]
    east, north = body.aisles[aisle, 2], body.aisles[aisle, 3]
    return x * east + y * north, y * east - x * north


@inner_kernel
def _within(start: float, change: float, half: float) -> tuple[float, float]:
    """The shares of a step between which it is no further than `half` from zero."""
    if change == 0:
        return (0.0, 1.0) if abs(start) <= half else (1.0, 0.0)
    one, other = (-half - start) / change, (half - start) / change
    return min(one, other), max(one, other)


@inner_kernel
def slowness_at(body: Body, x: float, y: float) -> float:
    """The top speed over the speed allowed."""
    row, column = int(y / body.block), int(x / body.block)
    rows, columns = body.slowness.shape
    return float(body.slowness[row, column]) if 0 <= row < rows and 0 <= column < columns else 1.0


@inner_kernel
def delay(body: Body, pose: Pose, steer: float, length: float) -> float:
    """How much further the robot would get at full speed, in the time that the move takes."""
    if body.slowness.size == 0:
        return 0.0
    samples, lost = int(2 * abs(length) / body.block) + 1, 0.0
    for sample in range(samples):
        x, y, _ = advance(body, pose, steer, length * (sample + 0.5) / samples)
        lost += slowness_at(body, x, y) - 1
    return lost * abs(length) / samples


@inner_kernel
def delay_of(body: Body, pose: Pose, moves: Floats) -> float:
    lost = 0.0
    for move in range(len(moves) if body.slowness.size else 0):
        lost += delay(body, pose, moves[move, STEER], moves[move, LENGTH])
        pose = advance(body, pose, moves[move, STEER], moves[move, LENGTH])
    return lost
