"""Routes, times and errors under masks and one-way aisles."""

import math
import random

import numpy as np
import pytest

from taktline.engine.compilation.travel import travel_ticks
from taktline.errors import InputError
from taktline.motion.maps.occupancy import load_map
from taktline.motion.robot_floor import robot_floor
from taktline.routing.factory_routes import factory_layers, factory_routes
from taktline.routing.graphs.geojson import nav2_graph
from taktline.routing.graphs.graph import find_unreachable
from taktline.routing.zone_warnings import zone_warnings

ISLAND = [(2, 0, 10, 2), (2, 4, 10, 6)]  # leaves an aisle along y = 3, and another along y = 7
EASTWARD = {"low": {"from": [2, 3], "to": [10, 3], "width": 2}}
ROBOTS = {
    "round": {},
    "steered": {"turning_radius": 0.5, "reverse_cost": None},
    "oblong": {"footprint": [[0.5, 0.2], [-0.2, 0.2], [-0.2, -0.2], [0.5, -0.2]]},
}


def errors(factory):
    return [str(error) for error in find_unreachable(factory.map_path, factory_layers(factory))]


def metres_against(aisles, poses):
    """Shares no geometry with the planner. Turns on the spot count for millimetres."""
    points = poses[:, 0] + 1j * poses[:, 1]
    total = 0.0
    for aisle in aisles.values():
        entry, way = complex(*aisle["from"]), complex(*aisle["to"]) - complex(*aisle["from"])
        seen = (points - entry) * abs(way) / way
        steps, middles = np.diff(seen), (seen[1:] + seen[:-1]) / 2
        inside = (middles.real > 0) & (middles.real < abs(way))
        inside &= np.abs(middles.imag) < aisle["width"] / 2
        total += np.abs(steps[inside & (steps.real < -0.035 * np.abs(steps))]).sum()
    return total


def test_only_robots_go_round_a_keep_out_zone(site, write_mask, check_route):
    factory = site(keep_out_mask=write_mask("out", [(5, 0, 7, 6, 100)], 0.25))
    graph, ticks = factory_routes(factory), travel_ticks(factory)
    assert (ticks["worker"][0, 1], ticks["robot"][0, 1]) == (10, 13)
    layer, path = graph.layers["robot"], graph.path("robot", "west", "east")
    check_route(robot_floor(factory).occupancy, layer.profile, path, *layer.nodes.values())


@pytest.mark.parametrize(
    ("limit", "speed", "ticks"),
    [({"unit": "percent"}, 1, 22), ({"unit": "m/s", "multiplier": 0.02}, 2, 11)],
)
def test_a_slow_zone_that_must_be_crossed_costs_its_time(site, write_mask, limit, speed, ticks):
    mask = {"file": write_mask("slow", [(4, 0, 8, 8, 25)])} | limit
    matrices = travel_ticks(site(robot={"speed": speed}, speed_mask=mask))
    assert ticks <= matrices["robot"][0, 1] <= ticks + 1
    assert matrices["worker"][0, 1] == 10


@pytest.mark.parametrize("robot", ROBOTS)
@pytest.mark.parametrize(("percent", "seconds"), [(20, 11.0), (90, 10.45)])
def test_a_slow_zone_is_gone_round_only_if_that_is_quicker(
    site, write_mask, robot, percent, seconds
):
    mask = {"file": write_mask("slow", [(4, 1.3, 8, 4.7, percent)]), "unit": "percent"}
    graph = factory_routes(site(robot=ROBOTS[robot], speed_mask=mask))
    assert graph.full_speed_metres("robot", "west", "east") == pytest.approx(seconds, rel=0.04)


@pytest.mark.parametrize("robot", ROBOTS)
def test_the_way_back_takes_the_other_aisle(site, check_route, robot):
    factory = site(ISLAND, ROBOTS[robot], one_way=EASTWARD)
    graph = factory_routes(factory)
    assert graph.length("robot", "west", "east") == pytest.approx(10)
    assert graph.length("worker", "east", "west") == pytest.approx(10)
    back, layer = graph.path("robot", "east", "west"), graph.layers["robot"]
    assert back[:, 1].max() > 6
    assert graph.length("robot", "east", "west") < 16.5
    ends = layer.nodes["east"], layer.nodes["west"]
    check_route(load_map(factory.map_path), layer.profile, back, *ends)


@pytest.mark.parametrize("degrees", [90, 87, 93, 70, 112])
def test_an_aisle_may_be_crossed_both_ways_at_any_angle(site, degrees):
    x, y = 10 * math.cos(math.radians(degrees)), 10 * math.sin(math.radians(degrees))
    across = {"main": {"from": [6 - x, 3 - y], "to": [6 + x, 3 + y], "width": 2}}
    graph = factory_routes(site(one_way=across))
    for ends in (("west", "east"), ("east", "west")):
        assert graph.length("robot", *ends) < 10.5
        assert metres_against(across, graph.path("robot", *ends)) < 0.01


@pytest.mark.parametrize("seed", range(6))
def test_no_route_goes_against_aisles_laid_at_random(site, seed):
    draw = random.Random(seed).uniform
    aisles = {
        f"aisle_{number}": {
            "from": [draw(3, 9), draw(1.5, 6.5)],
            "to": [draw(3, 9), draw(1.5, 6.5)],
            "width": draw(0.8, 2),
        }
        for number in range(3)
    }
    graph = factory_routes(site(robot=list(ROBOTS.values())[seed % 3], one_way=aisles))
    for ends in (("west", "east"), ("east", "west")):
        assert metres_against(aisles, graph.arc_path("robot", *ends).poses(0.01)) < 0.03


def test_an_area_in_a_keep_out_zone_is_offered_a_place_that_works(site, write_mask):
    mask = write_mask("out", [(10, 2, 12, 4, 100)])
    (error,) = errors(site(keep_out_mask=mask))
    assert "'robot' cannot get to 'east': [11, 3] is in a keep-out zone" in error
    offered = [float(part) for part in error.split("such as [")[1].split("]")[0].split(",")]
    areas = {"west": {"at": [1, 3]}, "east": {"at": [11, 3], "spots": {"robot": offered}}}
    assert errors(site(keep_out_mask=mask, areas=areas)) == []


def test_an_area_behind_a_keep_out_zone_is_named(site, write_mask):
    with pytest.raises(InputError, match=r"site.yaml:\d+.*keep-out zones cut \[11, 3\] off"):
        factory_routes(site(keep_out_mask=write_mask("out", [(5, 0, 6, 8, 100)])))


@pytest.mark.parametrize(
    ("ends", "words"),
    [(([2, 3], [10, 3]), "from it back to 'west'"), (([10, 3], [2, 3]), "to it from 'west'")],
)
def test_an_area_that_an_aisle_cuts_off_is_named_with_the_aisle(site, ends, words):
    aisles = {
        "only": {"from": ends[0], "to": ends[1], "width": 2},
        "harmless": {"from": [1, 5], "to": [1, 6], "width": 0.5},
    }
    (error,) = errors(site([(2, 0, 10, 2), (2, 4, 10, 8)], one_way=aisles))
    assert f"'east': every way {words} goes against the one-way aisle 'only'." in error


def test_the_cache_tells_zones_apart_and_keeps_their_times(site, write_mask):
    mask = {"file": write_mask("slow", [(4, 0, 8, 8, 25)]), "unit": "m/s", "multiplier": 0.01}
    keys = [{}, {"one_way": EASTWARD}, {"speed_mask": mask}]
    keys += [{"speed_mask": mask, "robot": {"speed": 2}}]
    graphs = [factory_routes(site(**own)) for own in keys * 2]
    assert len({graph.key for graph in graphs}) == len(keys)
    assert graphs[-1].full_speed_metres("robot", "west", "east") == pytest.approx(38, abs=0.2)


def test_the_export_has_no_edge_against_an_aisle_and_gives_speeds(site, write_mask):
    mask = {"file": write_mask("slow", [(0, 0, 12, 8, 50)]), "unit": "percent"}
    graph = factory_routes(site(ISLAND, one_way=EASTWARD, speed_mask=mask))
    edges = [f for f in nav2_graph(graph, "robot")["features"] if "startid" in f["properties"]]
    assert len(edges) > 2
    for edge in edges:
        (ends,) = edge["geometry"]["coordinates"]
        assert metres_against(EASTWARD, np.linspace(*ends, 100)) == 0
        assert edge["properties"]["cost"] == pytest.approx(2 * math.dist(*ends), abs=1e-3)
        assert edge["properties"]["metadata"] == {"abs_speed_limit": 0.5}


@pytest.mark.parametrize(
    ("key", "zone", "words"),
    [
        ("keep_out_mask", (15, 1, 16, 2, 100), "off no free floor"),
        ("keep_out_mask", (1, 1, 2, 2, 60), "400 cells from 1 to 99"),
        ("speed_mask", (1, 1, 2, 2, 100), "a limit of 0%"),
        ("speed_mask", (15, 1, 16, 2, 50), "on no free floor"),
        ("speed_mask", (1, 1, 2, 2, 255), "400 unknown cells"),
    ],
)
def test_a_mask_that_does_nothing_gets_a_warning(site, write_mask, key, zone, words):
    file = write_mask("mask", [zone])
    speed = {"file": file, "unit": "percent", "base": 100, "multiplier": -1}
    factory = site(**{key: speed if key == "speed_mask" else file})
    assert words in " ".join(zone_warnings(factory, load_map(factory.map_path)))


def test_only_an_aisle_off_the_floor_gets_a_warning(site):
    factory = site(one_way=EASTWARD | {"far": {"from": [200, 300], "to": [900, 300], "width": 2}})
    (warning,) = zone_warnings(factory, load_map(factory.map_path))
    assert "one_way.far" in warning
