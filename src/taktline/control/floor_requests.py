"""Checks a zone or a pose as someone has drawn or typed it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from taktline.control.records import Closure, FloorRequest
from taktline.errors import InputError
from taktline.factory import Factory
from taktline.factory.structure import types_of
from taktline.motion.maps.occupancy import load_map
from taktline.motion.polygon import Polygon, clearance, crosses_itself, square_metres
from taktline.motion.pose import place_text
from taktline.routing.factory_routes import cached_routes

MAX_CORNERS = 100
_MAX_NAME_LENGTH = 60
_FURTHEST_METRES = 1e6
_LEAST_SQUARE_METRES = 0.01


def check_lanes(factory: Factory) -> None:
    """Only on lanes does traffic control know which way a robot will take."""
    if not (robots := types_of(factory, "robot")):
        raise InputError(f"{factory.name} has no robots, and this binds only robots.")
    on_tracks = {name for name, vehicle in factory.vda5050.items() if vehicle.lif}
    if not (factory.map_path or on_tracks.issuperset(robots)):
        text = f"{factory.path.name} has no map, so it is not known where its robots drive."
        raise InputError(f"{text} Give it a `map`, or take the robots out of service.")


def has_lanes(factory: Factory) -> bool:
    try:
        check_lanes(factory)
    except InputError:
        return False
    return True


def zone_name(text: str) -> str:
    name = " ".join(text.split())
    if len(name) > _MAX_NAME_LENGTH or not name.isprintable():
        advice = f"Use at most {_MAX_NAME_LENGTH} plain characters."
        raise InputError(f"{name!r:.70} is no name for a zone. {advice}")
    return name


def corners_of(asked: FloorRequest, factory: Factory) -> Polygon:
    """A corner that is given twice in a row, or again at the end, counts once."""
    if len(asked.x) != len(asked.y):
        raise InputError(
            f"the zone has {len(asked.x)} x and {len(asked.y)} y. Give as many of each."
        )
    given = list(zip(_metres(asked.x), _metres(asked.y), strict=True))
    corners = tuple(a for a, b in zip(given, given[1:] + given[:1], strict=True) if a != b)
    if not 3 <= len(corners) <= MAX_CORNERS:
        raise InputError(f"the zone has {len(corners)} corners. Give 3 to {MAX_CORNERS}.")
    if crosses_itself(corners):
        raise InputError("the zone's edges cross. Give its corners in their order round it.")
    if square_metres(corners) < _LEAST_SQUARE_METRES:
        raise InputError("the zone's corners enclose no floor. Move them apart.")
    if factory.map_path:
        left, right, bottom, top = load_map(factory.map_path).extent
        x, y = np.array(corners).T
        if x.max() < left or x.min() > right or y.max() < bottom or y.min() > top:
            spans = f"from {place_text((left, bottom))} to {place_text((right, top))}"
            raise InputError(f"the zone lies off the map, which goes {spans}. Give metres on it.")
    return corners


def pose_of(
    asked: FloorRequest, robot_type: str, factory: Factory, closures: Iterable[Closure]
) -> tuple[float, ...]:
    if len(asked.pose) not in (2, 3):
        raise InputError(f"a pose has x, y and perhaps a yaw, and not {len(asked.pose)} numbers.")
    pose = _metres(asked.pose)
    place, graph = place_text(pose), cached_routes(factory)
    if graph and not graph.locate(robot_type, pose[0], pose[1]):
        raise InputError(f"{asked.name} cannot get to {place}. Choose a place on its free floor.")
    for closure in closures:
        if clearance(closure.corners, np.array([pose[:2]]))[0] <= 0:
            raise InputError(
                f"{place} is in {closure.name}, which is closed. Choose another place."
            )
    return pose


def _metres(numbers: Sequence[float]) -> tuple[float, ...]:
    for number in numbers:
        if not abs(number) <= _FURTHEST_METRES:
            raise InputError(f"{number} is no place on a floor. Give metres in the map's frame.")
    return tuple(round(float(number), 3) for number in numbers)
