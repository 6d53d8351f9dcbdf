import itertools

import numpy as np
import pytest

from taktline.factory import load_factory
from taktline.factory.structure import crew_counts
from taktline.live.fleet.floor_plan import FloorPlan
from taktline.live.fleet.frames import Pose, distance
from taktline.routing.maps.occupancy import FREE, load_map


@pytest.fixture(scope="module", params=["kitting_cell", "duct_line"])
def plan(request):
    factory = load_factory(request.param)
    return FloorPlan(factory, crew_counts(factory, robots=6))


def metres_to_walls(plan, points):
    """From the map's own cells, to their centres."""
    grid = load_map(plan.factory.map_path)
    walls = (np.argwhere(grid.cells != FREE)[:, ::-1] + 0.5) * grid.resolution + grid.origin[:2]
    return min(np.hypot(*(walls - point[:2]).T).min() for point in points)


def test_each_area_has_a_berth_for_every_robot_clear_of_walls_and_of_the_others(plan):
    for area in plan.visits["robot"]:
        berths = plan.berths("robot", area)
        assert berths[0] == plan.factory.spot(area, "robot")
        assert len(berths) >= 6
        assert metres_to_walls(plan, berths) > plan.radius["robot"]
        assert min(itertools.starmap(distance, itertools.combinations(berths, 2))) >= 1.0


def test_a_way_between_berths_is_unbroken_and_crosses_no_wall(plan):
    for origin, area in itertools.permutations(plan.visits["robot"][:5], 2):
        x, y, _ = plan.berths("robot", origin)[1]
        goal = plan.berths("robot", area)[2]
        way = plan.way("robot", Pose(x, y, 0.0), goal)
        assert distance(way[0], (x, y)) < 1e-9
        assert distance(way[-1], goal) < 1e-9
        assert np.hypot(*np.diff(way[:, :2], axis=0).T).max() < 0.11
        assert metres_to_walls(plan, way[::3]) > 0.2
