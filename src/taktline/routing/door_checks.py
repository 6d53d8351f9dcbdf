"""Holds each door against the map, and against the places at which robots stand."""

from __future__ import annotations

import math

import numpy as np

from taktline.errors import InputError
from taktline.factory import Factory
from taktline.factory.docks import dock_sites
from taktline.factory.problems import Problems
from taktline.factory.structure import types_of, visited_areas
from taktline.motion.doorway import Doorway, doorways_of
from taktline.motion.maps.occupancy import FREE, UNKNOWN, OccupancyMap
from taktline.motion.pose import place_text
from taktline.motion.robot_floor import robot_floor
from taktline.motion.traffic.floor.chassis import chassis_of

_WIDEST_GAP = 0.2  # metres between a post and its wall
_LOOKS_METRES = 5.0


def check_doors(factory: Factory) -> None:
    """Raises `InputError` with every problem."""
    if problems := door_errors(factory):
        raise InputError("\n".join(problems))


def door_errors(factory: Factory) -> list[str]:
    if not factory.doors:
        return []
    floor, doors = robot_floor(factory), doorways_of(factory).values()
    posts = [post for door in doors for post in door.posts]
    problems = [
        problem
        for door in doors
        for problem in [*_on_the_map(door, floor.bare, floor.occupancy, posts)]
        or _places_in(door, factory)
    ]
    return [factory.document.message(key, text) for key, text in problems]


def _on_the_map(
    door: Doorway, bare: OccupancyMap, fenced: OccupancyMap, posts: list[complex]
) -> Problems:
    """A keep-out zone, or the post of another door, closes a gap as a wall does."""
    key, (left, right, bottom, top) = ("doors", door.name, "posts"), bare.extent
    if not all(left <= z.real <= right and bottom <= z.imag <= top for z in door.posts):
        span = f"x from {left:g} to {right:g}, and y from {bottom:g} to {top:g}"
        yield key, f"lies off the map, which has {span}. Give metres, in the map's frame."
        return
    line = np.linspace(*door.posts, int(2 * door.width / bare.resolution) + 2)
    across = np.linspace(-1j, 1j, 13)[:, None] * door.along * (door.depth / 2 + 0.25)
    if _is_free(bare, line + across).all(axis=0).mean() < 0.5:
        yield (
            key,
            "has a wall, or unmapped floor, between its posts. Put one at each side of the "
            "opening. If the door was shut when the map was made, paint the opening white there.",
        )
        return
    outwards = np.arange(0, _LOOKS_METRES, bare.resolution / 2)
    for index, (post, away) in enumerate(zip(door.posts, (-door.along, door.along), strict=True)):
        blocked = ~_is_free(fenced, post + away * (outwards + 1e-6) + across / 2).all(axis=0)
        gap = float(outwards[blocked.argmax()]) if blocked.any() else math.inf
        if gap <= _WIDEST_GAP or sum(abs(post - other) <= _WIDEST_GAP for other in posts) > 1:
            continue
        if gap == math.inf:
            text = "stands on open floor, so the door is across no passage. Put it at a wall."
        else:
            wall = post + away * gap
            text = f"leaves a gap of {gap:.1f} m beside the door. Move it to the wall, at "
            text += f"[{wall.real:.2f}, {wall.imag:.2f}]."
        yield (*key, index), text


def _places_in(door: Doorway, factory: Factory) -> Problems:
    visits = visited_areas(factory)
    for robot in types_of(factory, "robot"):
        chassis = chassis_of(factory, robot)
        places = [(area, "spot", [factory.spot(area, robot)[:2]]) for area in visits[robot]]
        docks = dock_sites(factory, robot).values()
        places += [(d.area, "dock", np.linspace(d.staging[:2], d.docked).tolist()) for d in docks]
        for area, what, points in places:
            if door.metres_from(np.array(points)).min() < chassis.reach:
                place = place_text((*points[-1], None))
                least = math.ceil(100 * chassis.reach - 1e-6) / 100
                yield (
                    ("areas", area),
                    f"has its {what} at {place}, where a '{robot}' would keep the door {door.name} "
                    f"from shutting. Move it at least {least:.2f} m from the door.",
                )


def _is_free(floor: OccupancyMap, places: np.ndarray) -> np.ndarray:
    points = np.column_stack([places.real.ravel(), places.imag.ravel()])
    is_free: np.ndarray = floor.values_at(points, UNKNOWN).reshape(places.shape) == FREE
    return is_free
