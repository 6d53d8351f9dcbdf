"""The route graph that a factory file asks for."""

from __future__ import annotations

from taktline.factory import Factory
from taktline.factory.structure import visited_areas
from taktline.motion.maps.zones import NO_ZONES
from taktline.motion.profile import Profile
from taktline.motion.robot_floor import map_file_of, robot_zones
from taktline.routing.graphs.failures import AreaError
from taktline.routing.graphs.graph import Progress, RouteGraph, cached_graph, route_graph
from taktline.routing.graphs.layer import Layer


def factory_layers(factory: Factory) -> dict[str, Layer]:
    """For each type of person and robot, its shape, the areas that it visits and its zones."""
    visits, layers = visited_areas(factory), {}
    for_robots = robot_zones(factory)
    for name, spec in factory.agents.items():
        if spec.mobile:
            outline = tuple((x, y) for x, y in spec.footprint) if spec.footprint else None
            radius = None if outline else spec.radius
            profile = Profile(radius, outline, spec.turning_radius, spec.reverse_cost)
            spots = {area: factory.spot(area, name) for area in visits[name]}
            zones = for_robots if spec.kind == "robot" else NO_ZONES
            layers[name] = Layer(profile, spots, zones, spec.speed)
    return layers


def factory_routes(factory: Factory, progress: Progress | None = None) -> RouteGraph:
    """Builds the graph, or takes it from the cache. A failure names its area's line."""
    try:
        return route_graph(map_file_of(factory), factory_layers(factory), progress)
    except AreaError as error:
        raise factory.document.error(("areas", error.area), str(error)) from None


def cached_routes(factory: Factory) -> RouteGraph | None:
    """Reads the cache only. None if the graph is not built yet, or there is no map."""
    return cached_graph(factory.map_path, factory_layers(factory)) if factory.map_path else None
