"""Plans paths for one profile on one map."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache, cached_property, lru_cache

import numpy as np

from taktline.motion.grid import Body, Floats, Pose, Search
from taktline.motion.maps.free_space import Footprint, FreeSpace
from taktline.motion.maps.zones import NO_ZONES, Zones
from taktline.motion.paths.arc_path import ArcPath
from taktline.motion.paths.blocks import Blocks, reversed_aisles
from taktline.motion.paths.hybrid_astar import BOXED_IN, FOUND, search
from taktline.motion.paths.shortcuts import tighten
from taktline.motion.paths.wavefront import Distances
from taktline.motion.profile import Profile, Spot

_CUSP_METRES = 0.2
_SHORTCUT_ROUNDS = 200
# Cell size in blocks, heading bins, weight of the heuristic, and the most poses to keep. Nearly
# every path is found by the first; the others thread tight doors and docks.
_EFFORTS = (
    (1.0, 32, 1.5, 20_000),
    (0.4, 72, 2.0, 150_000),
    (1.0, 48, 2.0, 1_500_000),
    (0.2, 144, 3.0, 1_500_000),
)


class Planner:
    """Paths to one goal share its heuristic, so ask for them one after another."""

    def __init__(
        self, space: FreeSpace, profile: Profile, zones: Zones = NO_ZONES, top_speed: float = 1.0
    ) -> None:
        """`space` has the keep-out cells in it already."""
        self._space, self._profile, self._zones, self._top_speed = space, profile, zones, top_speed
        self._footprint = footprint = Footprint(space, profile)
        self._blocks = Blocks(footprint, zones, top_speed)
        aisles = [
            (
                *space.to_lattice(*aisle.corners.mean(0)),
                *aisle.direction,
                aisle.length / 2 / space.step,
                aisle.width / 2 / space.step,
            )
            for aisle in zones.aisles
        ]
        self._body = Body(
            space.squared_clearance,
            footprint.outline,
            footprint.reach,
            *footprint.core,
            profile.arc_radius / space.step,
            float(profile.reverse_cost or math.inf),
            _CUSP_METRES / space.step,
            np.array(aisles, float).reshape(-1, 6),
            self._blocks.slowness,
            self._blocks.size,
        )
        self._searches = [self._settings(*effort) for effort in _EFFORTS]
        self._fitting = cache(self._fitting_poses)
        self._heuristic = lru_cache(maxsize=1)(self._distances_to)

    def plan(self, start: Spot, goal: Spot) -> ArcPath | None:
        """None if either spot has no room, or no path was found."""
        if not (len(self._fitting(start)) and len(self._fitting(goal))):
            return None
        # A tight spot is far easier to leave than to hit, so the goal's end is tried as well.
        directions = [self._forwards, self._backwards]
        for settings in self._searches:
            boxed_in = []
            for direction in directions:
                path, ending = direction(start, goal, settings)
                if path:
                    return path
                if ending == BOXED_IN:
                    boxed_in.append(direction)
            # An end that cannot get out is the one to search from more finely.
            directions = boxed_in or directions
        return None

    @cached_property
    def _mirror(self) -> Planner:
        """Plans for the footprint turned by half a circle, whose paths are ours backwards."""
        outline = self._profile.footprint
        turned = tuple((-x, -y) for x, y in outline) if outline else None
        profile = replace(self._profile, footprint=turned)
        return Planner(self._space, profile, reversed_aisles(self._zones), self._top_speed)

    def _forwards(self, start: Spot, goal: Spot, settings: Search) -> tuple[ArcPath | None, int]:
        first, last = self._pose(start), self._pose(goal)
        yaw, moves, ending = search(
            self._body, settings, self._heuristic(goal), self._fitting(start), last
        )
        if ending != FOUND:
            return None, ending
        yaw, moves = tighten(self._body, first, last, yaw, moves, _SHORTCUT_ROUNDS)
        in_metres = moves * (1, self._space.step)
        return ArcPath((start[0], start[1], yaw), in_metres, self._profile.arc_radius), ending

    def _backwards(self, start: Spot, goal: Spot, settings: Search) -> tuple[ArcPath | None, int]:
        path, ending = Planner._forwards(
            self._mirror, _about_face(goal), _about_face(start), settings
        )
        return path.turned_round(start[0], start[1]) if path else None, ending

    def _pose(self, spot: Spot) -> Pose:
        x, y = self._space.to_lattice(spot[0], spot[1])
        return x, y, math.nan if spot[2] is None else float(spot[2])

    def _fitting_poses(self, spot: Spot) -> Floats:
        """A pose for each heading at which the footprint fits."""
        x, y, _ = self._pose(spot)
        return np.array([(x, y, yaw) for yaw in self._footprint.headings_at(spot)]).reshape(-1, 3)

    def _distances_to(self, goal: Spot) -> Distances:
        return self._blocks.distances_to(self._blocks.under(goal, self._fitting(goal)[:, 2]))

    def _settings(self, blocks: float, headings: int, greed: float, max_poses: int) -> Search:
        """A primitive turns at full lock, then goes straight until it has left its cell."""
        cell, radius = blocks * self._blocks.size, self._body.arc_radius
        slight = math.tau / headings
        stride = max(1.5 * cell, min(radius * slight, 6 * cell))
        sharpest = min(stride / radius, math.pi)
        turns = [turn for turn in (slight, math.pi / 4, math.pi / 2) if turn < 0.7 * sharpest]
        rows = [(0.0, 0.0, stride)] + [
            (steer, turn * radius, max(stride - turn * radius, 0.0))
            for turn in (*turns, sharpest)
            for steer in (1.0, -1.0)
        ]
        spins_freely = sharpest == math.pi and self._profile.footprint is None
        if self._profile.reverse_cost is not None and not spins_freely:
            rows += [(steer, -arc, -line) for steer, arc, line in rows]
        return Search(np.array(rows), cell, headings, greed, max_poses)


def _about_face(spot: Spot) -> Spot:
    return spot[0], spot[1], None if spot[2] is None else spot[2] + math.pi
