"""A picture of a factory's floor, with its areas and routes."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from taktline.factory import Factory
from taktline.motion.doorway import doorways_of
from taktline.motion.maps.occupancy import load_floor
from taktline.motion.robot_floor import map_file_of
from taktline.reports.figures import figure_file
from taktline.routing.drawing import draw_doors, draw_floor, floor_bounds
from taktline.routing.factory_routes import factory_layers
from taktline.routing.graphs.graph import RouteGraph


def save_floor(
    factory: Factory, path: Path, graph: RouteGraph | None, faulty: Collection[tuple[str, str]] = ()
) -> None:
    """`faulty` marks the areas that an agent type cannot get to."""
    occupancy, layers = load_floor(map_file_of(factory)), factory_layers(factory)
    left, right, bottom, top = floor_bounds(occupancy, layers)
    inches_per_metre = 12 / max(right - left, top - bottom)
    width, height = (max(side * inches_per_metre + 1, 4) for side in (right - left, top - bottom))
    with figure_file(path, width, height) as figure:
        axes = figure.add_subplot()
        draw_floor(axes, occupancy, layers, graph, faulty)
        draw_doors(axes, doorways_of(factory).values())
        axes.set_title(f"{'Routes' if graph else 'Areas'} of {factory.name}", loc="left")
