"""A factory's floor as its robots share it: for each type, the lanes and the places to stand."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property, partial

import numpy as np

from taktline.errors import InputError
from taktline.factory import Factory
from taktline.factory.docks import dock_sites
from taktline.factory.structure import crew_of, types_of, visited_areas
from taktline.factory.trips import LOOSE, Load
from taktline.motion.doorway import doorways_of
from taktline.motion.maps.free_space import FreeSpace
from taktline.motion.pose import Pose, distance
from taktline.motion.profile import Spot
from taktline.motion.robot_floor import RobotFloor, robot_floor
from taktline.motion.traffic.controller import TrafficController
from taktline.motion.traffic.floor.chassis import chassis_of
from taktline.motion.traffic.floor.door_places import DoorPlaces
from taktline.motion.traffic.floor.graph import Graph
from taktline.motion.traffic.floor.lanes import berths_only, lay_lanes
from taktline.motion.traffic.floor.places import Places
from taktline.motion.traffic.floor.roadmap import Roadmap
from taktline.motion.traffic.floor.track import STEP, graph_under, track_of
from taktline.motion.traffic.floor.vehicle import Vehicle
from taktline.motion.traffic.moves import Move
from taktline.routing.door_checks import check_doors
from taktline.routing.factory_routes import factory_routes
from taktline.routing.graphs.graph import RouteGraph

# The last floor's places, which the next episode reuses.
_kept: dict[object, dict[str, Places]] = {}


class Site:
    """With no map there are no walls and no lanes, and only the berths are shared."""

    def __init__(self, factory: Factory, counts: Mapping[str, int]) -> None:
        self.factory = factory
        self.crew = crew_of(factory, counts)
        self.robots = [agent for agent in self.crew if agent.kind == "robot"]
        self.visits = visited_areas(factory)
        self.chargers = [name for name, area in factory.areas.items() if area.charger]
        self._parking = [n for n, a in factory.areas.items() if a.parking and not a.charger]
        check_doors(factory)
        self.doorways = list(doorways_of(factory).values())
        self.route_graph = _route_graph(factory)
        self.floor: RobotFloor | None = robot_floor(factory) if self.route_graph else None

    @cached_property
    def vehicles(self) -> dict[str, Vehicle]:
        places = self._places() if self.robots else {}
        by_load = {name: self._by_load(name, own) for name, own in places.items()}
        return {
            a.name: Vehicle(
                a.name,
                by_load[a.type].get(None, places[a.type]),
                a.pace,
                by_load[a.type],
                chargers=tuple(area for area in self.chargers if area in self.visits[a.type]),
            )
            for a in self.robots
        }

    def load_of(self, carrier: str | None, has_more: bool) -> Load:
        """Of a robot that holds the carrier of this name, if any, or anything else."""
        if carrier:
            return next((agent.type for agent in self.crew if agent.name == carrier), LOOSE)
        return LOOSE if has_more else None

    def nearest_area(self, agent_type: str, place: Spot) -> str:
        def remoteness(area: str) -> float:
            return distance(self.factory.spot(area, agent_type), place)

        located = self.route_graph and self.route_graph.locate(agent_type, place[0], place[1])
        return located or min(self.visits[agent_type], key=remoteness)

    def start_poses(self, areas: Mapping[str, str]) -> dict[str, Pose]:
        """Each robot on its area's spot, or else on the nearest free place. Spots go first."""
        poses: dict[str, Pose] = {}
        for spots_only in (True, False):
            for name in (name for name in areas if name not in poses):
                places = self.vehicles[name].places
                costs = places.spot(areas[name]).end_costs.copy()
                if not spots_only:
                    costs = places.metres_from(areas[name]) + places.refuges.end_costs / 4
                for other, pose in poses.items():
                    gap = places.roadmap.envelope + self.vehicles[other].roadmap.envelope
                    costs[places.roadmap.near(pose.x, pose.y, gap)[0]] = np.inf
                if math.isfinite(costs.min()):
                    x, y = places.roadmap.graph.points[costs.argmin()].tolist()
                    poses[name] = Pose(x, y, places.spot(areas[name]).yaw or 0.0)
                elif not spots_only:
                    text = f"the floor has no room for {len(areas)} robots. Use fewer."
                    raise self.factory.document.error(("map",), text)
        return poses

    def _places(self) -> dict[str, Places]:
        factory = self.factory
        types = dict.fromkeys(agent.type for agent in self.robots)
        chassis = {name: chassis_of(factory, name) for name in types}
        spots = {name: {a: factory.spot(a, name) for a in self.visits[name]} for name in types}
        parking = self._parking
        floor = self.floor and (self.floor.map_file.identity, self.floor.zones.identity)
        taken = self._working_spots()
        tracks = {name: found for name in types if (found := track_of(factory, name))}
        inputs = repr((floor or len(self.robots), chassis, spots, parking, taken, self.doorways))
        key = inputs, *(own[0] for own in tracks.values())
        if key in _kept:
            return _kept[key]
        roadmaps, roaming = {}, [name for name in types if name not in tracks]
        for name, (track, nodes) in tracks.items():
            numbers = {area: track.number_of[node] for area, node in nodes.items()}
            roadmaps[name] = Roadmap(track.graph, chassis[name], numbers, STEP, track=track)
        if self.floor and self.route_graph:
            space, path = FreeSpace(self.floor.occupancy), self.route_graph.path
            zones = self.floor.zones
            roadmaps |= {
                name: lay_lanes(zones, space, chassis[name], spots[name], partial(path, name))
                for name in roaming
            }
        else:
            gap = 2 * max(each.reach for each in chassis.values())
            robots = len(self.robots)
            roadmaps |= {n: berths_only(chassis[n], spots[n], robots, gap) for n in roaming}
        widest = max(roadmap.envelope for roadmap in roadmaps.values())
        _kept.clear()
        _kept[key] = {
            name: DoorPlaces(
                self.doorways,
                roadmap,
                roadmap.envelope + widest,
                # On a track, each node has its own heading.
                {area: None if roadmap.track else spot[2] for area, spot in spots[name].items()},
                taken,
                parking,
            )
            for name, roadmap in roadmaps.items()
        }
        return _kept[key]

    def _by_load(self, robot_type: str, whole: Places) -> dict[Load, Places]:
        """Empty unless some of the type's lanes are closed to some loads."""
        factory, roadmap, track = self.factory, whole.roadmap, whole.roadmap.track
        if not (track and any(edge.loads for edge in track.edges)):
            return {}

        def places_on(graph: Graph) -> Places:
            own = Roadmap(graph, roadmap.chassis, roadmap.spots, STEP, track=track)
            yaws = dict.fromkeys(roadmap.spots)
            places = DoorPlaces(
                self.doorways, own, whole.gap, yaws, self._working_spots(), self._parking
            )
            _close_traps(places)
            return places

        loads = (None, LOOSE, *types_of(factory, "carrier"))
        graphs = {load: graph_under(factory, robot_type, track, load) for load in loads}
        distinct = {id(graph): graph for graph in graphs.values()}
        places = {key: places_on(graph) for key, graph in distinct.items()}
        return {load: places[id(graph)] for load, graph in graphs.items()}

    def _working_spots(self) -> Sequence[Spot]:
        """Where people and robots stand to work, or to charge."""
        areas = self.factory.areas
        docks = (dock for a in self.robots for dock in dock_sites(self.factory, a.type).values())
        return [(*docked, None) for docked in dict.fromkeys(dock.docked for dock in docks)] + [
            self.factory.spot(area, name)
            for name, spec in self.factory.agents.items()
            for area in self.visits[name]
            if spec.mobile and (areas[area].charger or not areas[area].parking)
        ]


def _close_traps(places: Places) -> None:
    """A robot must not wait or make way at a node from which its load lets it reach fewer areas."""
    spots = places.roadmap.spots
    leads_to = np.isfinite([places.spot(area).to_go for area in spots])
    is_entered = leads_to[:, list(spots.values())].sum(axis=1) > 1  # from another area
    areas_ahead = leads_to[is_entered].sum(axis=0)
    traps = areas_ahead < areas_ahead.max()
    places.roomy[traps], places.refuges.end_costs[traps] = False, np.inf


def warm_up(site: Site) -> None:
    """Lays the lanes and loads the compiled code, so that the first move waits for neither."""
    for vehicle in site.vehicles.values():
        for area in vehicle.roadmap.spots:
            vehicle.places.berths(area)
    for name, vehicle in list(site.vehicles.items())[:1]:
        area = next(iter(vehicle.roadmap.spots))
        traffic = TrafficController([vehicle], site.start_poses({name: area}))
        traffic.send(name, Move(list(vehicle.roadmap.spots)[-1]))
        traffic.step(0.0)


def _route_graph(factory: Factory) -> RouteGraph | None:
    """A factory whose travel times are all measured may do without, unless it has doors."""
    try:
        return factory_routes(factory) if factory.map_path else None
    except InputError:
        mobile = (name for name, spec in factory.agents.items() if spec.mobile)
        if factory.doors or any(name not in factory.travel for name in mobile):
            raise
        return None
