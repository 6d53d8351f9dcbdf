import itertools
import math
import os
import pickle
import subprocess
import sys
from dataclasses import replace

import cv2
import numpy as np
import pytest

from taktline.errors import InputError
from taktline.factory import load_factory
from taktline.motion.maps.occupancy import FREE, load_map
from taktline.motion.profile import Profile
from taktline.routing.factory_routes import cached_routes, factory_routes
from taktline.routing.graphs.failures import AreaOccupied, AreaOutsideMap, AreaUnreachable
from taktline.routing.graphs.graph import find_unreachable, route_graph
from taktline.routing.graphs.graph_file import load_graph
from taktline.routing.graphs.layer import Layer

PERSON = Profile(0.25, None, 0, 2.0)
CART = Profile(None, ((0.45, 0.22), (-0.2, 0.22), (-0.2, -0.22), (0.45, -0.22)), 0.4, 2.0)
NODES = {"west": (1.0, 1.0, None), "east": (5.6, 1.0, None), "door": (4.0, 5.0, 0.0)}
WALL = (5, 0, 5.05, 4)
CLOSET = [(8, 0, 8.1, 2), (8, 2, 10, 2.1)]


@pytest.fixture
def floor(write_floor):
    return write_floor(10, 6, [WALL, *CLOSET])


@pytest.fixture
def check_graph(check_route):
    def check(graph):
        occupancy = load_map(graph.map_path)
        for name, layer in graph.layers.items():
            for (a, start), (b, goal) in itertools.product(layer.nodes.items(), repeat=2):
                path = graph.path(name, a, b)
                check_route(occupancy, layer.profile, path, start, goal)
                chords = np.hypot(*np.diff(path[:, :2], axis=0).T).sum()
                assert graph.length(name, a, b) == pytest.approx(chords, rel=1e-3)

    return check


@pytest.mark.parametrize("name", ["duct_line", "kitting_cell", "pump_line"])
def test_every_route_of_a_bundled_factory_can_be_driven(name, check_graph):
    factory = load_factory(name)
    assert cached_routes(factory) is None
    graph = factory_routes(factory)
    check_graph(graph)
    assert cached_routes(factory).key == graph.key


@pytest.mark.parametrize(
    "folder",
    [
        "nav2_depot",
        "nav2_warehouse",
        "nav2_tb3_sandbox",
        "nav2_benchmark_negate",
        "isaac_carter_warehouse",
        "isaac_carter_hospital",
        "mit_stata_rotated",
    ],
)
def test_every_route_on_a_real_floor_can_be_driven(shared, folder, check_graph):
    path = next((shared / "maps" / folder).glob("*.yaml"))
    occupancy = load_map(path)
    free = np.pad(occupancy.cells == FREE, 1).view(np.uint8)
    room = cv2.distanceTransform(free, cv2.DIST_L2, 5)[1:-1, 1:-1] * occupancy.resolution
    regions = cv2.connectedComponents((room > 0.35).view(np.uint8))[1]
    roomy = (regions == np.bincount(regions[regions > 0]).argmax()) & (room > 0.6)
    random = np.random.default_rng(0)
    cells = random.choice(np.argwhere(roomy), 4)[:, ::-1] + 0.5
    points = (cells * occupancy.resolution + occupancy.origin[:2]).tolist()
    poses = {f"a{i}": (x, y, random.uniform(-3, 3)) for i, (x, y) in enumerate(points)}
    spots = {name: (x, y, None) for name, (x, y, _) in poses.items()}
    check_graph(route_graph(path, {"person": Layer(PERSON, spots), "cart": Layer(CART, poses)}))


def test_a_position_is_never_located_behind_a_wall(floor):
    graph = route_graph(floor, {"person": Layer(PERSON, NODES)})
    assert [graph.locate("person", x, y) for x, y, _ in NODES.values()] == list(NODES)
    assert graph.locate("person", 4.99, 0.5) == "west"
    assert graph.locate("person", 5.06, 0.5) == "east"
    nowhere = [(9, 1), (5.02, 1), (-0.01, 1), (1, 99), (math.nan, 1), (1, math.inf)]
    assert [graph.locate("person", *point) for point in nowhere] == [None] * len(nowhere)


def test_a_gap_too_narrow_for_the_body_does_not_make_an_area_near(write_floor):
    fence = write_floor(10, 6, [(5, 0, 5.05, 0.9), (5, 1.2, 5.05, 4)])
    assert route_graph(fence, {"p": Layer(PERSON, NODES)}).locate("p", 4.7, 1.05) == "west"


def test_each_cause_has_its_failure_and_all_are_listed(floor):
    bad = {
        "closet": (9.0, 1.0, None),
        "far": (40.0, 1.0, None),
        "wall": (5.02, 2.0, None),
        "near": (4.9, 2.0, None),
    }
    layers = {"person": Layer(PERSON, bad | NODES)}
    failures = {failure.area: failure for failure in find_unreachable(floor, layers)}
    assert {area: type(failure) for area, failure in failures.items()} == {
        "closet": AreaUnreachable,
        "far": AreaOutsideMap,
        "wall": AreaOccupied,
        "near": AreaOccupied,
    }
    assert "such as [4.70, 2.00]" in str(failures["near"])
    assert pickle.loads(pickle.dumps(failures["far"])).area == "far"  # as from a worker process
    with pytest.raises(AreaOutsideMap, match="'person' cannot get to 'far'") as raised:
        route_graph(floor, layers)
    assert (raised.value.agent_type, raised.value.area) == ("person", "far")


def test_a_dead_end_is_unreachable_for_a_cart_that_cannot_reverse(write_floor):
    floor = write_floor(6, 4, [(4, 0, 6, 1.7), (4, 2.3, 6, 4)])
    nodes = {"hall": (2.0, 2.0, None), "dock": (5.0, 2.0, 0.0)}
    with pytest.raises(AreaUnreachable, match="allow reversing"):
        route_graph(floor, {"cart": Layer(replace(CART, reverse_cost=None), nodes)})


def test_a_map_with_no_free_cell_has_no_reachable_area(write_floor):
    failures = find_unreachable(write_floor(10, 6, [(0, 0, 10, 6)]), {"c": Layer(CART, NODES)})
    assert [type(failure) for failure in failures] == [AreaOccupied] * 3


def test_equal_layers_are_planned_once_and_a_stored_graph_not_at_all(floor):
    renamed = {name.upper(): spot for name, spot in NODES.items()}
    layers = {"a": Layer(PERSON, NODES), "b": Layer(PERSON, renamed), "idle": Layer(CART, {})}
    reports = []
    for _ in range(2):
        graph = route_graph(floor, layers, lambda *report: reports.append(report))
    assert reports == [(done, 9) for done in range(10)]
    assert graph.length("a", "west", "east") == graph.length("b", "WEST", "EAST") > 8
    assert graph.locate("b", 1, 1) == "WEST"
    assert graph.locate("idle", 1, 1) is None


def test_any_changed_input_gives_another_graph(floor, write_floor):
    def key(profile=PERSON, nodes=NODES):
        return route_graph(floor, {"person": Layer(profile, nodes)}).key

    keys = [key(), key(nodes=NODES | {"door": (4.0, 5.0, 1.0)})]
    changes = ({"radius": 0.2}, {"turning_radius": 0.1}, {"reverse_cost": None})
    keys += [key(replace(PERSON, **change)) for change in changes]
    floor.write_text(floor.read_text().replace("0.196", "0.1"))
    keys.append(key())
    write_floor(10, 6, [WALL])
    keys.append(key())
    assert len(set(keys)) == len(keys)


@pytest.mark.parametrize("share", [0, 0.5, 0.99])
def test_a_truncated_file_is_named_and_planned_again_with_the_same_result(floor, caplog, share):
    layers = {"cart": Layer(CART, NODES)}
    first = route_graph(floor, layers)
    data = first.file.read_bytes()
    first.file.write_bytes(data[: int(share * len(data))])
    second = route_graph(floor, layers)
    assert f"{first.file}: the route graph file is truncated" in caplog.text
    assert np.array_equal(first.path("cart", "west", "east"), second.path("cart", "west", "east"))
    with pytest.raises(InputError, match="another version, map or set of areas"):
        load_graph(second.file, "another key")


def test_map_warnings_come_with_a_stored_graph_too(floor, caplog):
    floor.write_text(floor.read_text().replace("0.0]", "0.5]"))
    copy = floor.with_name("copy.yaml")
    copy.write_text(floor.read_text())
    for path in (floor, copy):
        route_graph(path, {"person": Layer(PERSON, NODES)})
    assert [text.split(": ")[1] for text in caplog.messages] == [f"{floor}:3", f"{copy}:3"]


def test_of_processes_that_start_together_one_plans_and_the_rest_stay_light(floor, tmp_path):
    script = f"""
import pathlib, sys
from taktline.routing.graphs import graph
from taktline.motion.profile import Profile
graph.cache_path = pathlib.Path({str(tmp_path)!r}).joinpath
routes = graph.route_graph({str(floor)!r}, dict(p=graph.Layer({PERSON!r}, {NODES!r})))
print(len(routes.path("p", "west", "east")), routes.locate("p", 1, 1), end=";")
print("numba" in sys.modules, "cv2" in sys.modules, end="")
"""
    command, environment = [sys.executable, "-c", script], os.environ | {"OMP_NUM_THREADS": "1"}
    started = [
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment)
        for _ in range(3)
    ]
    answers, imports = zip(
        *(p.communicate(timeout=300)[0].split(";") for p in started), strict=True
    )
    assert len(set(answers)) == 1
    assert sorted(imports) == ["False False", "False False", "True True"]


@pytest.mark.parametrize(("floor_grey", "least", "most"), [(254, 7, 9), (205, 4.5, 4.7)])
def test_routes_keep_off_unmapped_space_that_nav2_loads_as_free(write_map, floor_grey, least, most):
    pixels = np.full((120, 200), floor_grey, np.uint8)
    pixels[40:, 60:80] = 205
    path = write_map(pixels, resolution=0.05, free_thresh=0.25)
    assert (load_map(path).cells == FREE).all()
    nodes = {name: NODES[name] for name in ("west", "east")}
    graph = route_graph(path, {"person": Layer(PERSON, nodes)})
    assert least < graph.length("person", "west", "east") < most
