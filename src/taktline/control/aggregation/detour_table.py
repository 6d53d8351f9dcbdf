"""Turns the closures into each robot type's travel ticks, until their ends and after them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from taktline.compiled import Array
from taktline.control.shop_state import ShopState
from taktline.engine import Engine
from taktline.engine.detours import Row
from taktline.engine.records.model import NEVER, WORD_BITS
from taktline.factory.trips import trips_by_load
from taktline.motion.grid import Floats
from taktline.motion.traffic.floor.barriers import Barrier
from taktline.motion.traffic.floor.places import Places
from taktline.motion.traffic.floor.vehicle import Vehicle
from taktline.routing.detours import Barriers, ways_of
from taktline.routing.site import Site


def warm_up(engine: Engine) -> None:
    site = Site(engine.factory, engine.counts)
    for vehicle in site.vehicles.values():
        ways_of(vehicle.places, tuple(site.doorways), ())


class DetourTable:
    def __init__(self, engine: Engine, shop: ShopState) -> None:
        self._engine, self._tick_seconds = engine, engine.factory.tick_seconds
        self._site = site = Site(engine.factory, engine.counts)
        vehicles = {robot.type: site.vehicles[robot.name] for robot in site.robots}
        self.vehicles = {name: own for name, own in vehicles.items() if own.roadmap.has_lanes}
        doors = tuple(site.doorways)
        self._ways = cache(lambda places, barriers: ways_of(places, doors, barriers))
        ends = {
            Barrier(each.name, each.corners, each.is_door): (
                -((shop.began_at_ns - each.until_ns) // shop.tick_ns) if each.until_ns else NEVER
            )
            for each in shop.closures
        }
        # From which tick on, which are left. The first are all of them.
        self._phases = [
            (tick, tuple(barrier for barrier, end in ends.items() if not tick or end > tick))
            for tick in sorted({0, *(max(1, end) for end in ends.values())} - {NEVER})
        ]

    def table(self) -> Array:
        """See `Detours`."""
        names, types = self._engine.area_names, list(self._engine.factory.agents)
        table = np.zeros((len(types), len(Row), len(names), len(names)), np.int64)
        for name, vehicle in self.vehicles.items():
            areas = [names.index(area) for area in vehicle.roadmap.spots]
            table[types.index(name)][:, *np.ix_(areas, areas)] = self._rows(name, vehicle)
        return table

    def lanes_of(self, robot_type: str, carrier: str | None, has_parts: bool) -> Places:
        vehicle = self.vehicles[robot_type]
        return vehicle.by_load.get(self._site.load_of(carrier, has_parts), vehicle.places)

    def way_on(
        self, places: Places, pose: Sequence[float] | None, origin: str, area: str, usual: int
    ) -> tuple[int, int]:
        """When a robot on that trip can go on, or NEVER, and how many ticks it then has left."""
        start, goal = (list(places.roadmap.spots).index(each) for each in (origin, area))
        node, as_usual = _node_at(places, pose, origin), self._ways(places, ())
        left, whole = as_usual.seconds[goal, node], as_usual.trips[start, goal]
        if math.isinf(left):  # it is off its lanes
            node, left = places.roadmap.spots[origin], whole
        ahead = usual * min(1.0, left / whole) if whole else 0.0
        for tick, barriers in self._phases:
            if math.isfinite(seconds := self._ways(places, barriers).seconds[goal, node]):
                extra = max(0.0, seconds - min(left, whole)) / self._tick_seconds
                return tick, math.ceil(ahead + extra - 1e-3)
        return NEVER, 0

    def nearest_area(self, places: Places, pose: Sequence[float] | None, origin: str) -> str | None:
        """Of those that it can get to now."""
        seconds = self._ways(places, self._phases[0][1]).seconds[:, _node_at(places, pose, origin)]
        return list(places.roadmap.spots)[seconds.argmin()] if seconds.min() < math.inf else None

    def _rows(self, robot_type: str, vehicle: Vehicle) -> Array:
        extras = np.array(
            [self._extra(robot_type, vehicle, self._phases[-1][1])] * len(self._phases)
        )
        for phase, (_, barriers) in enumerate(self._phases[:-1]):
            extras[phase] = self._extra(robot_type, vehicle, barriers)
            if np.array_equal(extras[phase], extras[-1]):
                break  # the closures that are still to end are in nobody's way
        ticks, is_open = np.array([tick for tick, _ in self._phases]), np.isfinite(extras)
        extras[~is_open], first = 0, is_open.argmax(axis=0)
        extra, later = np.take_along_axis(extras, first[None], 0)[0], extras[-1]
        settled = (is_open & (extras == later)).argmax(axis=0)
        bits = [1 << place % WORD_BITS for place in range(len(self._phases[0][1]))]
        rows = np.zeros((len(Row), *extra.shape), np.int64)
        rows[Row.OPENS_AT] = np.where(is_open[-1], ticks[first], NEVER)
        rows[Row.EXTRA], rows[Row.LATER_EXTRA] = extra, later
        rows[Row.CHANGES_AT] = ticks[settled] * (extra != later)
        for places in () if is_open[0].all() else {vehicle.places, *vehicle.by_load.values()}:
            rows[Row.BARRED_BY] |= (
                self._ways(places, self._phases[0][1]).barred_by(bits) * ~is_open[0]
            )
        return rows

    def _extra(self, robot_type: str, vehicle: Vehicle, barriers: Barriers) -> Floats:
        """Ticks. A trip that is made with several loads has the time of the slowest."""
        areas = list(vehicle.roadmap.spots)
        usual, seconds = (self._ways(vehicle.places, each).trips for each in ((), barriers))
        loads = trips_by_load(self._engine.factory, robot_type) if vehicle.by_load else {}
        for load, trips in loads.items():
            is_made = np.array([[(origin, area) in trips for area in areas] for origin in areas])
            own = [self._ways(vehicle.by_load[load], each).trips for each in ((), barriers)]
            usual, seconds = np.maximum((usual, seconds), np.where(is_made, own, 0))
        extra = np.subtract(seconds, usual, out=np.zeros_like(usual), where=np.isfinite(usual))
        return np.rint(np.maximum(extra, 0) / self._tick_seconds)


def _node_at(places: Places, pose: Sequence[float] | None, area: str) -> int:
    if pose is None:
        return places.roadmap.spots[area]
    return int(np.hypot(*(places.roadmap.graph.points - pose[:2]).T).argmin())
