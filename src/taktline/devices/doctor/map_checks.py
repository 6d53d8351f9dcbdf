"""Whether a robot navigates on the factory's map, with the factory's masks."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from taktline.devices.doctor.examined_robot import ExaminedRobot
from taktline.devices.doctor.survey import Verdict, listed
from taktline.devices.nav2.wiring import KEEPOUT_INFO
from taktline.motion.maps.occupancy import FREE, OCCUPIED, UNKNOWN, OccupancyMap
from taktline.motion.maps.outline import buried_cells
from taktline.motion.pose import Pose, place_text
from taktline.motion.robot_floor import RobotFloor

_FILTER_INFO = "nav2_msgs/msg/CostmapFilterInfo"
_COSTMAPS = 2  # the local one and the global one
_FILLED = 0.8  # of the occupied cells, out of any beam's reach. Nav2's own maps have up to 0.4
_STOCK_NOISE, _ERROR_WITH_STOCK_NOISE = 0.2, 0.5
_OTHER_MAP = 0.25  # the share of its walls on our free floor, beyond which it is no mere edit


def map_and_masks(robot: ExaminedRobot) -> Iterator[Verdict]:
    if robot.floor is None:
        return
    problems = list(place_on_floor(robot.seen.pose, robot.floor)) if robot.seen.pose else []
    if robot.simulated:
        yield from problems or [Verdict("ok", "It is simulated on the factory's own map.")]
        return
    problems += [*_map(robot, robot.floor.bare), *_masks(robot, robot.floor), *_amcl(robot)]
    yield from problems or [Verdict("ok", "Its Nav2 has the factory's map.")]


def place_on_floor(pose: Pose, floor: RobotFloor) -> Iterator[Verdict]:
    point, place = np.array([pose[:2]]), place_text(pose)
    if floor.bare.values_at(point, UNKNOWN)[0] != FREE:
        text = f"It claims to stand at {place}, which is not free floor on the factory's map."
        yield Verdict("error", text, "Give it its true initial pose, on the factory's map.")
    elif floor.occupancy.values_at(point, UNKNOWN)[0] != FREE:
        text = f"It stands in a keep-out zone, at {place}."
        yield Verdict("error", text, "Drive it out by hand, or correct the mask.")


def _map(robot: ExaminedRobot, ours: OccupancyMap) -> Iterator[Verdict]:
    theirs, topic = robot.seen.map, robot.wiring.map_topic
    if theirs is None:
        text = f"No map arrives on {topic} or /map, so it could not be compared."
        fix = f"Start its map server, or {robot.setting(map_topic='TOPIC')}."
        yield Verdict("warning", text, fix)
        return
    blocked, opened = _walls_on_free(theirs, ours), _walls_on_free(ours, theirs)
    fix = f"Load {robot.factory.map_path} in its map server, or name its map in the factory file."
    if max(blocked.mean() if len(blocked) else 0, opened.mean() if len(opened) else 0) > _OTHER_MAP:
        text = f"Its map is another: {_describe(theirs)}, where the factory's is {_describe(ours)}."
        if _describe(theirs) == _describe(ours):
            text = "Its map has the size and origin of the factory's, and other walls."
        yield Verdict("error", text, fix)
    elif blocked.any() or opened.any():
        text = (
            f"Its map has {blocked.sum():,} occupied cells on the factory's free floor, and lacks "
            f"{opened.sum():,} of the factory's."
        )
        yield Verdict("warning", text, fix)
    if buried_cells(theirs).sum() > _FILLED * theirs.counts["occupied"]:
        text = "The obstacles in its map are filled in, and AMCL drifts into such obstacles."
        fix = "Load the _outline.yaml that `taktline export sdf` writes, or a map made by SLAM."
        yield Verdict("warning", text, fix)


def _amcl(robot: ExaminedRobot) -> Iterator[Verdict]:
    noise, kind = robot.seen.odometry_noise, robot.agent.type
    planned = robot.factory.agents[kind].localisation_error
    if noise >= _STOCK_NOISE and planned < _ERROR_WITH_STOCK_NOISE:
        yield Verdict(
            "warning",
            f"Its AMCL allows odometry a noise of {noise:g}, and may then be "
            f"{_ERROR_WITH_STOCK_NOISE:g} m off, or metres in a large hall. Traffic leaves room "
            f"for {planned:g} m.",
            f"Lower alpha1 to alpha4 to suit its wheels, or raise localisation_error of '{kind}'.",
        )


def _walls_on_free(walls: OccupancyMap, floor: OccupancyMap) -> np.ndarray:
    """For each occupied cell of one map, whether the other has free floor at its centre."""
    rows, columns = np.nonzero(walls.cells == OCCUPIED)
    centres = walls.origin[:2] + (np.column_stack((columns, rows)) + 0.5) * walls.resolution
    on_free: np.ndarray = floor.values_at(centres, UNKNOWN) == FREE
    return on_free


def _describe(grid: OccupancyMap) -> str:
    rows, columns = grid.cells.shape
    x, y, _ = grid.origin
    return f"{columns} by {rows} cells of {grid.resolution:.3g} m from ({x:.2f}, {y:.2f})"


def _masks(robot: ExaminedRobot, floor: RobotFloor) -> Iterator[Verdict]:
    """The graph shows how many filters it has, though not what they hold."""
    survey, topic = robot.survey, robot.wiring.beside(KEEPOUT_INFO)
    if robot.drivers and survey.keep_out_readers.get(topic, 0) < _COSTMAPS:
        yield Verdict(
            "warning",
            "Its Nav2 does not know of closed zones, so a swerve or a recovery can enter one.",
            f"Give both its costmaps a KeepoutFilter with `filter_info_topic: {topic}`.",
        )
    others = tuple({own.namespace for own in robot.fleet} - {robot.wiring.namespace, "/"})
    filters = [
        name
        for name in survey.topics_of(_FILTER_INFO)
        if not (name.startswith(others) or name.endswith(KEEPOUT_INFO))
    ]
    ours = sum(mask is not None for mask in (floor.zones.keep_out, floor.zones.speed))
    if len(filters) > ours:
        text = f"Its Nav2 has the filters {listed(filters)}, and the factory has {ours} of 2 masks."
        yield Verdict("warning", text, "Name the same masks as keep_out_mask and speed_mask.")
    elif floor.zones.speed and not filters and robot.drivers:
        text = "The factory names a speed mask, for which its Nav2 has no costmap filter."
        yield Verdict("warning", text, "Load the mask in its Nav2 too: only that slows it down.")
