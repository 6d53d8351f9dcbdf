import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest

from taktline.errors import InputError
from taktline.motion.maps.occupancy import load_map
from taktline.motion.profile import Profile
from taktline.routing.graphs import geojson
from taktline.routing.graphs.graph import route_graph
from taktline.routing.graphs.layer import Layer

ROBOT = Profile(0.3, None, 0.4, 2.0)
NODES = {f"area {x} {y}": (x, y, None) for x in (1.0, 3.0, 7.0, 9.0) for y in (1.0, 3.0)}


@pytest.fixture
def graph(write_floor):
    floor = write_floor(10, 6, [(4.8, 0, 5.2, 4)])
    return route_graph(floor, {"robot": Layer(ROBOT, NODES | {"twin": (1.0, 1.0, None)})})


def as_the_server_reads_it(document):
    """Nodes by id, and edges as (start, end, cost). The geometry of an edge plays no part."""
    features = json.loads(json.dumps(document))["features"]
    ids = [feature["properties"]["id"] for feature in features]
    assert len(set(ids)) == len(ids)
    assert all(type(number) is int and 0 <= number <= geojson.MAX_ID for number in ids)
    nodes = {f["properties"]["id"]: f for f in features if f["geometry"]["type"] == "Point"}
    lines = [f["properties"] for f in features if f["geometry"]["type"] == "MultiLineString"]
    assert len(nodes) + len(lines) == len(features)
    return nodes, [(line["startid"], line["endid"], line["cost"]) for line in lines]


def detours(graph, document):
    nodes, edges = as_the_server_reads_it(document)
    costs = np.full((max(nodes) + 1,) * 2, np.inf)
    for start, end, cost in edges:
        costs[start, end] = cost
    for via in nodes:
        costs = np.minimum(costs, costs[:, via, None] + costs[via])
    pairs = itertools.permutations(enumerate(NODES, 1), 2)
    return [costs[i, j] / graph.length("robot", a, b) for (i, a), (j, b) in pairs]


def test_the_server_finds_our_lengths_along_straight_edges_that_are_clear(graph, check_route):
    document = geojson.nav2_graph(graph, "robot", "world")
    assert detours(graph, document) == pytest.approx([1] * 56, abs=0.02)
    nodes, edges = as_the_server_reads_it(document)
    assert nodes[1]["properties"] == {
        "id": 1,
        "frame": "world",
        "metadata": {"areas": ["area 1.0 1.0", "twin"]},
    }
    occupancy = load_map(graph.map_path)
    slimmer = replace(ROBOT, radius=ROBOT.radius - geojson.TOLERANCE_METRES - 0.003)
    for start, end, cost in edges:
        (x, y), (to_x, to_y) = (nodes[i]["geometry"]["coordinates"] for i in (start, end))
        yaw = math.atan2(to_y - y, to_x - x)
        assert cost > 0
        poses = np.linspace((x, y, yaw), (to_x, to_y, yaw), 200)
        check_route(occupancy, slimmer, poses, poses[0], poses[-1])


def test_a_graph_with_too_many_ids_is_thinned_or_refused(graph, monkeypatch):
    whole = len(geojson.nav2_graph(graph, "robot")["features"])
    monkeypatch.setattr(geojson, "MAX_ID", whole // 2)
    document = geojson.nav2_graph(graph, "robot")
    assert 1 < max(detours(graph, document)) <= document["taktline"]["max_detour"]
    monkeypatch.setattr(geojson, "MAX_ID", 10)
    with pytest.raises(InputError, match="Use fewer areas"):
        geojson.nav2_graph(graph, "robot")
