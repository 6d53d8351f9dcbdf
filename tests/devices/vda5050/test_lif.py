"""Lanes from a LIF file."""

import json
import math
import random

import numpy as np
import pytest

from taktline.engine.compilation.travel import travel_ticks
from taktline.errors import InputError
from taktline.motion.traffic.controller import TrafficController
from taktline.motion.traffic.floor.lif import read_lif
from taktline.motion.traffic.moves import Move
from tests.traffic.test_controller import assert_releases_are_apart
from tests.vehicles.rig import site_with

NODES = {
    "store": (3, 7), "west_park": (3, 2), "w": (6, 5), "w_bay": (6, 8.5),
    "dock": (23, 7), "east_park": (23, 2), "e": (20, 5), "e_bay": (20, 8.5),
}  # fmt: skip
LANES = ["store-w", "west_park-w", "w_bay-w", "w-e", "e-dock", "e-east_park", "e-e_bay"]
KEYS = {"vda5050": {"robot": {"lif": "lanes.json"}}}
HAUL = {"needs": ["robot", "cart"], "steps": [{"go": "store"}, {"go": "dock"}]}
CART = {"agents": {"cart": {"kind": "carrier", "starts": ["store"]}}, "tasks": {"haul": HAUL}}
BEEP = {"actionType": "beep", "blockingType": "HARD", "requirementType": "REQUIRED"}
BEND = {"degree": 2, "knotVector": [0, 0, 0, 1, 1, 1]}
BEND["controlPoints"] = [{"x": 20, "y": 5}, {"x": 23, "y": 5, "weight": 1.0}, {"x": 23, "y": 7}]


def write_lif(folder, nodes=NODES, lanes=LANES, one_way=(), **properties):
    """`properties` are by node or edge, whose id is START-END."""

    def own(name):
        return [{"vehicleTypeId": "acme.tug"} | properties.get(name, {})]

    ends = [lane.split("-")[::way] for lane in lanes for way in (1, -1)]
    ends += [lane.split("-") for lane in one_way]
    layout = {
        "layoutId": "hall",
        "nodes": [
            {"nodeId": name, "mapId": "hall", "nodePosition": {"x": x, "y": y}}
            | {"vehicleTypeNodeProperties": own(name)}
            for name, (x, y) in nodes.items()
        ],
        "edges": [
            {"edgeId": f"{start}-{end}", "startNodeId": start, "endNodeId": end}
            | {"vehicleTypeEdgeProperties": own(f"{start}-{end}")}
            for start, end in ends
        ],
        "stations": [],
    }
    (folder / "lanes.json").write_text(json.dumps({"layouts": [layout]}))
    return folder / "lanes.json"


def test_a_vehicle_waits_for_a_door_at_the_last_node_that_is_clear_of_it(floor_of, tmp_path):
    nodes = NODES | {"sill": (12.8, 5)}
    write_lif(tmp_path, nodes, [*(lane for lane in LANES if lane != "w-e"), "w-sill", "sill-e"])
    floor = floor_of("store", floor="door", keys=KEYS)
    door, vehicle = floor.world.doors["hall_door"], floor.vehicle
    door.inject("stuck")
    floor.dispatcher.command("robot_1", "dock")
    floor.until(
        lambda: vehicle.pose[0] > 6.1 or "the door hall_door, and there is no way" in floor.alerts()
    )
    door.inject("repair")
    floor.until(lambda: vehicle.pose[0] > 6.1)
    assert door.is_open
    door.inject("drops")
    floor.run(15)
    assert vehicle.paused and vehicle.pose[0] < 8, "a cancel alone lets it drive to its next node"
    door.inject("repair")
    floor.until(lambda: not door.request)
    assert 13.5 < vehicle.pose[0] < 15
    floor.finish()


def test_an_order_has_the_files_nodes_edges_limits_curves_and_required_actions(floor_of, tmp_path):
    properties = {
        "w": {"actions": [BEEP, BEEP | {"actionType": "wash", "requirementType": "OPTIONAL"}]},
        "w-e": {"maxSpeed": 0.5, "vehicleOrientation": math.pi},
        "e-dock": {"trajectory": BEND},
        "dock": {"theta": 1.5, "actions": None},
    }
    write_lif(tmp_path, **properties)
    floor = floor_of("store", keys=KEYS)
    floor.vehicle.has_position, floor.vehicle.last = False, ("store", 0)
    floor.restart_bridge()
    floor.go("dock")
    first, slow, bend = floor.vehicle.driven
    assert [edge["edgeId"] for edge in (first, slow, bend)] == ["store-w", "w-e", "e-dock"]
    assert (slow["maxSpeed"], slow["orientation"]) == (0.5, math.pi)
    assert bend["trajectory"]["knotVector"] == BEND["knotVector"] and floor.vehicle.pose[2] == 1.5
    assert [action["actionType"] for action in floor.vehicle.hitches] == ["beep"]
    assert travel_ticks(floor.site.factory)["robot"][0, 1] == math.ceil(3.61 + 28 + 4.11)


def test_no_update_begins_at_a_node_with_actions_and_a_long_one_is_waited_for(floor_of, tmp_path):
    write_lif(tmp_path, **{node: {"actions": [BEEP]} for node in ("w", "e")})
    floor = floor_of("store", "dock", keys=KEYS, progress_timeout=5.0)
    floor.vehicle.action_seconds = 15.0
    floor.dispatcher.command("robot_2", "east_park")
    floor.vehicles["robot_2"].change(action_seconds=25.0)
    floor.go("dock")
    orders = floor.messages("robot_1/order")
    assert len(floor.vehicle.hitches) == 2 and not floor.instant_actions()
    assert any(order["nodes"][-1]["actions"] for order in orders)
    assert not any(order["nodes"][0]["actions"] for order in orders)


def test_vehicles_share_a_single_lane_and_stop_only_at_its_nodes(floor_of, tmp_path):
    write_lif(tmp_path)
    floor = floor_of("store", "dock", "west_park", keys=KEYS)
    for areas in (("dock", "store", "east_park"), ("store", "dock", "west_park")):
        for robot, area in zip(floor.vehicles, areas, strict=True):
            floor.dispatcher.command(robot, area)
        floor.finish()
    assert len(floor.dispatcher.done) == 6 and floor.closest > 1.0
    sent = {node["nodeId"] for order in floor.messages("order") for node in order["nodes"]}
    assert sent <= NODES.keys()


def test_one_that_stands_between_nodes_sets_off_along_its_lane(floor_of, tmp_path):
    write_lif(tmp_path)
    floor = floor_of("store", keys=KEYS)
    floor.vehicle.change(pose=(12.3, 5.05, 0.0))
    floor.go("dock")
    assert [edge["endNodeId"] for edge in floor.vehicle.driven] == ["e", "dock"]
    floor.vehicle.change(pose=(23.0, 4.0, 0.0))
    floor.dispatcher.command("robot_1", "store")
    floor.until(lambda: "No lane leads on from where it stands" in floor.alerts(), 5)


@pytest.mark.parametrize("seed", range(6))
def test_on_long_crossing_lanes_releases_never_overlap_and_every_move_ends(tmp_path, seed):
    """Here a robot that may stop only at nodes would wait for one that waits for it."""
    ring = {f"n{i}": (13 + 9 * math.cos(i), 5 + 3.5 * math.sin(i)) for i in range(6)}
    nodes = {name: NODES[name] for name in ("store", "dock", "west_park", "east_park")} | ring
    one_way = ["n0-n3", "n3-n1", "n1-n4", "n4-n2", "n2-n5", "n5-n0"]
    write_lif(tmp_path, nodes, ["store-n3", "west_park-n4", "dock-n1", "east_park-n5"], one_way)
    site, rng = site_with(tmp_path, robots=3, **KEYS), random.Random(seed)
    areas, names = list(site.factory.areas), list(site.vehicles)
    starts = dict(zip(names, rng.sample(areas, 3), strict=True))
    traffic = TrafficController(site.vehicles.values(), site.start_poses(starts))
    moves = {name: [rng.choice(areas) for _ in range(4)] for name in names}
    for turn in range(10_000):
        name = rng.choice(names)
        if traffic.arrived(name) or not traffic.move_of(name):
            traffic.send(name, Move(moves[name].pop()) if moves[name] else None)
        if stretch := traffic.stretch(name):
            traffic.confirm(name, stretch.end - rng.randrange(len(stretch.points)))
        traffic.step(turn / 2)
        if turn % 5 == 0:
            assert_releases_are_apart(traffic, names)
        if not any(moves.values()) and not any(map(traffic.move_of, names)):
            return
    pytest.fail(f"stuck: {[traffic.wait_of(name) for name in names]}")


def test_a_rational_curve_is_a_true_arc(tmp_path):
    corner = {"x": 1, "y": 1, "weight": math.sqrt(0.5)}
    arc = BEND | {"controlPoints": [{"x": 1, "y": 0}, corner, {"x": 0, "y": 1}]}
    file = write_lif(
        tmp_path, {"a": (1, 0), "b": (0, 1)}, [], ["a-b"], **{"a-b": {"trajectory": arc}}
    )
    (edge,) = read_lif(file, None, None)[1]
    assert np.hypot(*edge.points.T) == pytest.approx(1)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"nodes": NODES | {"dock": (24, 7)}}, r"areas.dock: is on no node.*'dock' at \(24.0, 7.0"),
        ({"lanes": LANES[1:], "one_way": ["store-w"]}, "areas.store: no lane of lanes.json leads"),
        ({"lanes": [*LANES, "e-x"]}, "edge 'e-x' names no node 'x'"),
        ({"w": {"vehicleTypeId": "other"}}, "Name one as 'lif_vehicle_type'"),
        ({"w-e": {"maxSpeed": -1}}, r"vehicleTypeEdgeProperties.0.maxSpeed"),
        ({"w-e": {"trajectory": BEND}}, "edge 'w-e' is no curve from its start to its end"),
        ({"e-dock": {"trajectory": BEND | {"degree": 3}}}, "edge 'e-dock' is no curve"),
        ({"nodes": NODES | {"e_bay": (20, 900_000)}}, "Are they in metres"),
        ({"nodes": {}, "lanes": []}, "has no node for any vehicle"),
    ],
)
def test_a_file_that_does_not_fit_is_refused_with_the_place(tmp_path, changes, words):
    write_lif(tmp_path, **changes)
    with pytest.raises(InputError, match=words):
        _ = site_with(tmp_path, **KEYS).vehicles
