"""Finds where a layout is too tight for its fleet, and says what to move."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from taktline.factory.structure import step_roles
from taktline.motion.grid import Floats
from taktline.motion.pose import place_text
from taktline.motion.traffic.floor.graph import Nodes, least_costs, mark_way
from taktline.motion.traffic.floor.lanes import TRACKING_ERROR
from taktline.motion.traffic.floor.places import Places
from taktline.motion.traffic.floor.terrain import Terrain, rooms_along
from taktline.routing.site import Site
from taktline.yamlfiles import Key


def tight_places(site: Site) -> Iterator[tuple[Key, str]]:
    """Each finding with the key that it is about."""
    fleet = Counter(agent.type for agent in site.robots)
    for name, places in {a.type: site.vehicles[a.name].places for a in site.robots}.items():
        terrain = places.roadmap.terrain
        if terrain is None:
            continue
        yield from _narrow_passages(name, places, terrain)
        for area in places.roadmap.spots:
            problem = _no_room_to_turn(name, places, terrain, area)
            if len(site.robots) > 1:
                problem = problem or _blocked_way(name, places, area)
            if problem := problem or _too_few_berths(site, name, places, area):
                yield ("areas", area), f"{problem}{_better_spot(name, places, area)}"
        room = _standing_room(
            places, np.flatnonzero(places.roomy & _reached(places)), fleet[name] + 1
        )
        if fleet[name] > 1 and room <= fleet[name]:
            text = (
                f"the floor has room for {room} of them to stand without blocking a passage, and "
                f"{fleet[name]} need one place more to make way for each other. "
                "Use fewer robots, or clear more floor."
            )
            yield ("agents", name), text


def _narrow_passages(name: str, places: Places, terrain: Terrain) -> Iterator[tuple[Key, str]]:
    """The tightest point on the way to each area, once for each place."""
    graph, spots = places.roadmap.graph, places.roadmap.spots
    told: list[list[float]] = []
    for area in spots:
        marks = np.zeros(len(graph.points), bool)
        mark_way(graph, places.spot(area).to_go, next(iter(spots.values())), marks)
        way = graph.points[marks][np.argsort(-places.spot(area).to_go[marks])]
        rooms = rooms_along(terrain, way[:-1], way[1:])
        if rooms.min(initial=math.inf) >= terrain.least_room + TRACKING_ERROR:
            continue
        place = way[rooms.argmin()].tolist()
        if all(math.dist(place, other) > places.gap for other in told):
            told.append(place)
            text = (
                f"on the way there, '{name}' has {2 * rooms.min():.2f} m at {place_text(place)}. "
                f"With its carrier it needs {2 * (terrain.least_room + TRACKING_ERROR):.2f} m to "
                "follow a path. Clear that passage, or move the area to before it."
            )
            yield ("areas", area), text


def _no_room_to_turn(name: str, places: Places, terrain: Terrain, area: str) -> str:
    spot = places.roadmap.graph.points[[places.roadmap.spots[area]]]
    room, radius = rooms_along(terrain, spot, spot)[0], places.roadmap.chassis.radius
    if room >= radius:
        return ""
    return f"'{name}' needs {radius:.2f} m all round to turn, and has {room:.2f} m here."


def _blocked_way(name: str, places: Places, area: str) -> str:
    roadmap = places.roadmap
    if places.roomy[roadmap.spots[area]]:
        return ""
    x, y = roadmap.graph.points[roadmap.spots[area]]
    under = np.zeros(len(roadmap.graph.points), bool)
    under[roadmap.near(x, y, places.gap)[0]] = True
    closed = roadmap.graph._replace(costs=np.where(under[roadmap.graph.heads], np.inf, 1.0))
    others = [other for other, node in roadmap.spots.items() if not under[node]]
    for origin in others[:1] + others[-1:]:
        reached = least_costs(closed, places.spot(origin).end_costs, np.inf)
        if cut_off := [other for other in others if reached[roadmap.spots[other]] == np.inf]:
            return f"a '{name}' that works here blocks the only way from {origin} to {cut_off[0]}."
    return ""


def _too_few_berths(site: Site, name: str, places: Places, area: str) -> str:
    factory = site.factory
    for task_name, task in factory.tasks.items():
        sent = (step_roles(factory, task, step) for step in task.steps if step.go == area)
        together = max(
            (sum(task.needs[role] == name for role in roles) for roles in sent), default=0
        )
        room = _standing_room(places, _berths(places, area), together)
        if room < together:
            return f"{task_name} sends {together} robots here at once, and {room} can stand."
    return ""


def _berths(places: Places, area: str) -> Nodes:
    goal = places.berths(area)
    return goal.nodes[np.argsort(goal.end_costs[goal.nodes])]


def _better_spot(name: str, places: Places, area: str) -> str:
    """The nearest place with open floor all round it."""
    graph, terrain = places.roadmap.graph, places.roadmap.terrain
    assert terrain is not None
    wide = terrain._replace(ample_room=places.gap)
    open_floor = places.roomy & (rooms_along(wide, graph.points, graph.points) >= places.gap)
    metres = np.where(open_floor, places.metres_from(area), np.inf)
    if metres.min() == np.inf:
        return " Clear more floor around it."
    x, y = graph.points[metres.argmin()]
    return f" Move it, as with spots: {{{name}: [{x:.1f}, {y:.1f}]}}."


def _reached(places: Places) -> np.ndarray:
    return np.isfinite(places.spot(next(iter(places.roadmap.spots))).to_go)


def _standing_room(places: Places, nodes: Nodes, enough: int) -> int:
    """How many robots fit on those nodes, taken in order."""
    free: Floats = places.roadmap.graph.points[nodes]
    count = 0
    while len(free) and count < enough:
        free, count = free[np.hypot(*(free - free[0]).T) >= places.gap], count + 1
    return count
