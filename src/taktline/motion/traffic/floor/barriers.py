"""Closed zones and failed doors, and the lanes that they leave."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from taktline.motion.grid import Floats
from taktline.motion.polygon import Polygon, clearance
from taktline.motion.traffic.floor.chassis import Chassis
from taktline.motion.traffic.floor.graph import (
    Flags,
    Graph,
    Nodes,
    graph_of,
    least_costs,
    reversed_graph,
    tails_of,
)
from taktline.motion.traffic.floor.roadmap import Entries, Roadmap
from taktline.motion.traffic.floor.terrain import Terrain
from taktline.motion.traffic.scheduling.holds import hold_rows

ROUNDING = 1e-6  # metres
# A metre in a zone, and at the rim of its margin, costs as much as so many outside.
_INSIDE_TOLL, _MARGIN_TOLL = 20.0, 2.0
_BERTH = 0.3  # metres that a lane leaves beyond a barrier's margin where it can
_POSTS = 0.25  # metres between those of a fence
_TOKEN_TOLL = 1e-4  # seconds
_SIDES, _POINTS_A_SIDE = 12, 4  # of the ring of waypoints round a barrier, where there is no map


class Barrier(NamedTuple):
    """A robot keeps its whole reach out of a zone. A failed door is only a wall."""

    name: str
    polygon: Polygon
    is_door: bool = False

    def margin(self, chassis: Chassis) -> float:
        return chassis.half_width if self.is_door else chassis.reach

    def covers(self, chassis: Chassis, points: Floats) -> Flags:
        return clearance(self.polygon, points) < self.margin(chassis) - ROUNDING

    def deepening(self, chassis: Chassis, starts: Floats, ends: Floats) -> Floats:
        """Metres by which each straight step goes further into the margin than its start is."""
        margin, corners = self.margin(chassis), np.array(self.polygon)
        low, high = corners.min(axis=0) - margin, corners.max(axis=0) + margin
        near = ((np.maximum(starts, ends) > low) & (np.minimum(starts, ends) < high)).all(axis=1)
        before = np.clip(clearance(self.polygon, starts[near]), 0.0, margin)
        metres = np.zeros(len(starts))
        metres[near] = before - np.minimum(before, self.approach(starts[near], ends[near]))
        return metres * (metres > ROUNDING)

    def approach(self, starts: Floats, ends: Floats) -> Floats:
        """The least distance from each straight step to the outline. It is 0 if they cross."""
        least = np.abs(np.minimum(clearance(self.polygon, starts), clearance(self.polygon, ends)))
        start, along = starts @ (1, 1j), (ends - starts) @ (1, 1j)
        along[along == 0] = ROUNDING
        corners = [complex(*corner) for corner in self.polygon]
        before = (corners[-1] - start) / along  # the step runs from 0 to 1
        for corner in corners:
            own = (corner - start) / along
            least = np.minimum(least, np.abs((own - np.clip(own.real, 0, 1)) * along))
            across = (before.imag > 0) != (own.imag > 0)
            at = (own.conj() * before).imag / np.where(across, before.imag - own.imag, 1.0)
            least[across & (at >= 0) & (at <= 1)], before = 0.0, own
        return least


class ClosedRoadmap(Roadmap):
    """No lane leads into a barrier. Those in one lead out, and go no deeper than they must.

    `outside` is the same floor without those. No path is pulled straight through the `fence`.
    """

    def __init__(self, whole: Roadmap, barriers: Sequence[Barrier]) -> None:
        self.whole, self.barriers, chassis = whole, barriers, whole.chassis
        graph = whole.graph if whole.has_lanes else _with_ways_round(whole, barriers)
        spare = np.min(
            [clearance(b.polygon, graph.points) - b.margin(chassis) for b in barriers], 0
        )
        self.closed = closed = spare < -ROUNDING
        # By the node that a step ends on. So a robot in a margin first heads away from the zone.
        shares = np.clip(-spare / chassis.reach, 0.0, 1.0) ** 2
        self._dearness = _MARGIN_TOLL + (_INSIDE_TOLL - _MARGIN_TOLL) * shares
        tails, heads = tails_of(graph), graph.heads
        tolls = _tolls(barriers, chassis, graph.points[tails], graph.points[heads])
        exits = reversed_graph(_only(graph._replace(costs=tolls), closed[tails]))
        self._depths = least_costs(exits, np.where(closed, np.inf, 0.0), np.inf)
        onward = tolls + self._depths[heads]
        leads_out = np.isfinite(onward) & (onward <= self._depths[tails] + ROUNDING)
        tight = (spare < _BERTH) & whole.has_lanes
        costs = graph.costs * np.where(closed[tails], self._dearness[heads], 1 + tight[heads])
        graph = graph._replace(costs=costs)
        narrowed = whole.terrain and _narrowed(whole.terrain, barriers, chassis)
        same, outside = (chassis, whole.spots, whole.step), _only(graph, leads_out & ~closed[tails])
        self.outside = Roadmap(outside, *same, narrowed, whole.track)
        super().__init__(_only(graph, leads_out), *same, whole.terrain, whole.track)
        self.fence = np.concatenate([_fence(barrier, whole) for barrier in barriers])
        self.has_lanes = whole.has_lanes
        self.barrier_at = lru_cache(maxsize=256)(self._barrier_at)

    def costs_to(self, end_costs: Floats) -> Floats:
        return least_costs(self.backwards, end_costs, np.inf)

    def _barrier_at(self, x: float, y: float) -> Barrier | None:
        """The zone that a robot there is deepest in, or else the door."""
        here = np.array([(x, y)])
        met = (barrier for barrier in self.barriers if barrier.covers(self.chassis, here)[0])
        return min(met, key=lambda b: (b.is_door, clearance(b.polygon, here)[0]), default=None)

    def _under(self, x: float, y: float) -> Nodes:
        nodes = super()._under(x, y)
        return nodes[:0] if self.barrier_at(x, y) else nodes

    def _entries(self, x: float, y: float) -> Entries:
        nodes, seconds, costs = (self.whole.entries if self.has_lanes else super()._entries)(x, y)
        here, ends = np.tile((x, y), (len(nodes), 1)), self.graph.points[nodes]
        tolls = _tolls(self.barriers, self.chassis, here, ends) + self._depths[nodes]
        usable = np.isfinite(tolls) & (tolls <= tolls.min(initial=math.inf) + ROUNDING)
        costs = costs * (self._dearness[nodes] if self.barrier_at(x, y) else 1.0)
        return Entries(nodes[usable], seconds[usable], costs[usable])


def _tolls(barriers: Sequence[Barrier], chassis: Chassis, starts: Floats, ends: Floats) -> Floats:
    """How much deeper each step goes into barriers. It is infinite where no robot may do that.

    One whose body is in a zone may have to go on through it. One in its margin keeps its body out.
    """
    tolls = np.zeros(len(starts))
    for barrier in barriers:
        metres = barrier.deepening(chassis, starts, ends)
        deeper = np.flatnonzero(metres)
        room = clearance(barrier.polygon, starts[deeper])
        stays_out = room - metres[deeper] >= chassis.radius + chassis.lane_margin
        may = (room < chassis.half_width) | (stays_out & (room < chassis.reach - ROUNDING))
        tolls[deeper] += np.where(may & (not barrier.is_door), metres[deeper], np.inf)
    return tolls


def _only(graph: Graph, edges: Flags) -> Graph:
    ends = tails_of(graph)[edges], graph.heads[edges]
    return graph_of(graph.points, *ends, graph.seconds[edges], graph.costs[edges])


def _fence(barrier: Barrier, roadmap: Roadmap) -> Floats:
    """Holds along its outline. They have a token toll, and so bind only the straightening."""
    corners, points = np.array(barrier.polygon), roadmap.graph.points
    sides = zip(corners, np.roll(corners, -1, axis=0), strict=True)
    posts = np.concatenate([np.linspace(a, b, int(math.dist(a, b) / _POSTS) + 2) for a, b in sides])
    # Only the ends of each step are held against only the posts.
    keep = math.hypot(barrier.margin(roadmap.chassis), roadmap.step / 2, _POSTS / 2)
    near = ((posts > points.min(axis=0) - keep) & (posts < points.max(axis=0) + keep)).all(axis=1)
    return hold_rows(posts[near], keep - roadmap.envelope, -np.inf, np.inf, _TOKEN_TOLL)


def _narrowed(terrain: Terrain, barriers: Sequence[Barrier], chassis: Chassis) -> Terrain:
    """As if the margin of each barrier were where a robot no longer fits."""
    room = terrain.room
    for margin in {barrier.margin(chassis) for barrier in barriers}:
        free = np.ones(room.shape, np.uint8)
        for polygon in (b.polygon for b in barriers if b.margin(chassis) == margin):
            pixels = (np.array(polygon) - (terrain.left, terrain.bottom)) / terrain.room_step
            cv2.fillPoly(free, [np.rint(pixels).astype(np.int32)], (0,))
        away = cv2.distanceTransform(free, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
        spare = away * terrain.room_step - margin
        room = np.clip(spare + terrain.least_room, 0.0, room).astype(np.float32)
    return terrain._replace(room=room)


def _with_ways_round(whole: Roadmap, barriers: Sequence[Barrier]) -> Graph:
    """For a floor with no map: a ring of waypoints round each barrier, joined to every node."""
    normals = np.exp(1j * math.tau * np.arange(_SIDES) / _SIDES)
    turn, rings = math.tau / _SIDES, []
    for barrier in barriers:
        corners = np.array(barrier.polygon) @ (1, 1j)
        out = (corners[:, None] / normals).real.max(axis=0) + whole.chassis.reach + _BERTH
        ring = normals * (out + 1j * (np.roll(out, -1) - out * math.cos(turn)) / math.sin(turn))
        rings.append(np.linspace(ring, np.roll(ring, -1), _POINTS_A_SIDE, endpoint=False).ravel())
    added, known = np.concatenate(rings), len(whole.graph.points)
    points = np.concatenate([whole.graph.points, np.column_stack([added.real, added.imag])])
    tails, heads = np.divmod(np.arange(known * len(points), len(points) ** 2), len(points))
    seconds = np.hypot(*(points[tails] - points[heads]).T) / whole.chassis.speed
    return graph_of(points, tails, heads, seconds, seconds)
