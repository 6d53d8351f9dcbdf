"""The controller by itself: its invariants under any delays, and the rules of a site's floor."""

import itertools
import json
import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from PIL import Image

from taktline.factory import load_factory
from taktline.motion.pose import Pose
from taktline.motion.traffic.controller import HEADWAY, TrafficController
from taktline.motion.traffic.moves import Move
from taktline.motion.traffic.scheduling.holds import NO_HOLDS
from taktline.motion.traffic.scheduling.making_way import reorder
from taktline.motion.traffic.scheduling.timetable import Timetable, overlaps
from taktline.sim.solid_fleet import CONTROL_SECONDS, SolidFleet
from tests.fleet_rigs import site_of
from tests.traffic_floors import KINDS, generated_floor, write_map

FLOORS = Path(__file__).parents[1] / "data" / "floors"


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    folder = tmp_path_factory.mktemp("floors")
    sites = [site_of(load_factory(generated_floor(folder, kind, 1, 6)), 6) for kind in KINDS]
    return [site for site in sites if site.vehicles]


def assert_releases_are_apart(traffic, names):
    for one, other in itertools.combinations(map(traffic.path, names), 2):
        released = other.holds[: other.released + 1]
        assert not overlaps(one.points[: one.released + 1], one.radius - 1e-6, released).any()


@settings(max_examples=12, phases=[Phase.generate])
@given(floor=st.integers(0, len(KINDS) - 1), seed=st.integers(0, 10**6))
def test_whoever_moves_when_releases_never_overlap_and_every_move_ends(sites, floor, seed):
    """Robots jump along their releases in any order, and time means nothing to them."""
    site, rng = sites[floor], random.Random(seed)
    areas, names = list(site.factory.areas), list(site.vehicles)
    poses = site.start_poses({name: rng.choice(areas) for name in names})
    traffic = TrafficController(site.vehicles.values(), poses)
    moves = {name: [rng.choice(areas) for _ in range(2)] for name in names}
    for turn in range(20_000):
        name = rng.choice(names[: rng.randint(1, len(names))])  # the last ones are slow
        if traffic.arrived(name) or not traffic.move_of(name):
            traffic.send(name, Move(moves[name].pop()) if moves[name] else None)
        elif rng.random() < 0.01:
            traffic.freeze(name)
            traffic.place(name, Pose(*traffic.path(name).points[0], 0.0))
        if stretch := traffic.stretch(name):
            traffic.confirm(name, stretch.end - rng.randrange(len(stretch.points)))
        traffic.step(turn / 10)
        if turn % 10 == 0:
            assert_releases_are_apart(traffic, names)
        if not any(moves.values()) and not any(map(traffic.move_of, names)):
            return
    pytest.fail(f"stuck: {[traffic.wait_of(name) for name in names]}")


def hall(tmp_path, boxes=((0, 0, 20, 10),), robots=1, cart=None, robot=None, **keys):
    data = {
        "version": 1,
        "map": str(write_map(tmp_path / "map.yaml", list(boxes))),
        "order": {"done": "done"},
        "areas": {"west": {"at": [2, 2]}, "east": {"at": [18, 2]}},
        "agents": {
            "robot": {"kind": "robot", "count": robots, "radius": 0.35, **(robot or {})},
            "cart": {"kind": "carrier", **(cart or {})},
        },
        "stocks": {"done": 0},
        "tasks": {"tour": {"needs": ["robot", "cart"], "steps": [{"go": "west"}, {"go": "east"}]}},
    }
    (tmp_path / "hall.yaml").write_text(json.dumps(data | keys))
    return site_of(load_factory(tmp_path / "hall.yaml"))


def drive(site, starts, goals):
    """The track of each robot, as complex numbers half a second apart."""
    fleet = SolidFleet(site, site.start_poses(dict(zip(site.vehicles, starts, strict=True))))
    for name, area in zip(site.vehicles, goals, strict=True):
        fleet.traffic.send(name, Move(area))
        fleet.traffic.set_duty(name, "working")
    tracks, arrived = [], []
    while len(arrived) < len(goals):
        arrived += fleet.control(CONTROL_SECONDS * len(tracks))
        tracks.append([robot.position for robot in fleet.drives.values()])
        for robot in fleet.drives.values():
            robot.run(CONTROL_SECONDS)
        assert len(tracks) < 1000
    return np.array(tracks).T


def mask(tmp_path, name, box, grey, mode):
    """One cell is a metre."""
    image = np.full((10, 20), 255, np.uint8)
    image[box[1] : box[3], box[0] : box[2]] = grey
    Image.fromarray(image[::-1]).save(tmp_path / f"{name}.png")
    settings = {"image": f"{name}.png", "resolution": 1.0, "origin": [0, 0, 0], "negate": 0}
    limits = (0.0, 1.0) if mode == "scale" else (0.196, 0.65)
    settings |= {"mode": mode, "free_thresh": limits[0], "occupied_thresh": limits[1]}
    (tmp_path / f"{name}.yaml").write_text(json.dumps(settings))
    return f"{name}.yaml"


def test_a_trip_in_the_open_is_straight_and_takes_its_length_and_a_start(tmp_path):
    (track,) = drive(hall(tmp_path), ["west"], ["east"])
    assert np.abs(track.imag - 2).max() < 0.01
    assert 16 <= CONTROL_SECONDS * (len(track) - 1) <= 17.5


@pytest.mark.parametrize(("robot", "apart"), [({}, 1.6), ({"localisation_error": 0.5}, 2.2)])
def test_lanes_leave_room_for_where_the_robots_may_truly_be(tmp_path, robot, apart):
    one, other = drive(hall(tmp_path, robots=2, robot=robot), ["west", "east"], ["east", "west"])
    assert np.abs(one - other).min() > apart - 0.1  # they cut their corners


def test_lanes_and_berths_keep_out_of_a_keep_out_zone(tmp_path):
    zone = mask(tmp_path, "out", (8, 0, 17, 6), 0, "trinary")
    site = hall(tmp_path, robots=4, robot={"localisation_error": 0}, keep_out_mask=zone)
    tracks = drive(site, ["west"] * 4, ["east"] * 4).ravel()
    assert not ((tracks.real > 7.65) & (tracks.real < 17.35) & (tracks.imag < 6.2)).any()


@pytest.mark.parametrize(("top", "goes_round"), [(4, True), (10, False)])
def test_a_slow_zone_is_driven_round_or_at_its_limit(tmp_path, top, goes_round):
    quarter = {"file": mask(tmp_path, "slow", (6, 0, 14, top), 191, "scale"), "unit": "percent"}
    (track,) = drive(hall(tmp_path, speed_mask=quarter), ["west"], ["east"])
    inside = (track.real > 6.5) & (track.real < 13.5) & (track.imag < top - 0.3)
    assert inside.any() != goes_round
    assert (np.abs(np.diff(track))[inside[:-1]] <= 0.26 * CONTROL_SECONDS).all()


def test_a_one_way_aisle_is_driven_its_way_only(tmp_path):
    boxes = [(0, 0, 5, 10), (15, 0, 20, 10), (5, 1.2, 15, 2.8), (5, 7.2, 15, 8.8)]
    aisle = {"south": {"from": [5, 2], "to": [15, 2], "width": 1.6}}
    site = hall(tmp_path, boxes, robots=2, one_way=aisle)
    eastbound, westbound = drive(site, ["west", "east"], ["east", "west"])
    assert eastbound[np.abs(eastbound.real - 10) < 4].imag.max() < 3
    assert westbound[np.abs(westbound.real - 10) < 4].imag.min() > 7


def test_robots_pass_each_other_as_widely_as_their_carriers_need(tmp_path):
    one, other = drive(
        hall(tmp_path, robots=2, cart={"radius": 0.9}), ["west", "east"], ["east", "west"]
    )
    assert np.abs(one - other).min() > 2 * 0.9 + 0.25


def test_a_door_that_the_lattice_misses_is_driven_along_the_route_graph(tmp_path):
    boxes = [(0, 0, 9.9, 10), (10.1, 0, 20, 10), (9.9, 5, 10.1, 5.8)]
    (track,) = drive(hall(tmp_path, boxes), ["west"], ["east"])
    assert abs(track[np.abs(track.real - 10).argmin()].imag - 5.4) < 0.3


def test_a_gap_too_tight_to_follow_a_path_through_is_left_alone_if_there_is_a_door(tmp_path):
    rooms = [(0, 0, 9.9, 10), (10.1, 0, 20, 10)]
    site = hall(tmp_path, [*rooms, (9.9, 1.6, 10.1, 2.4), (9.9, 8, 10.1, 9.5)])
    (track,) = drive(site, ["west"], ["east"])
    assert track[np.abs(track.real - 10).argmin()].imag > 8


def test_robots_that_start_too_close_part_without_touching():
    site = site_of(load_factory(FLOORS / "corridor.yaml"), 2)
    fleet = SolidFleet(site, {"robot_1": Pose(3.0, 7.0, 0.0), "robot_2": Pose(3.8, 7.0, 3.0)})
    fleet.traffic.send("robot_1", Move("dock"))
    fleet.traffic.send("robot_2", Move("west_park"))
    arrived = []
    for step in range(200):
        arrived += fleet.control(step * CONTROL_SECONDS)
        one, other = fleet.drives.values()
        one.run(CONTROL_SECONDS)
        other.run(CONTROL_SECONDS)
        assert abs(one.position - other.position) > 2 * 0.35
    assert sorted(arrived) == ["robot_1", "robot_2"]


def test_a_robot_with_no_move_beside_the_start_of_a_blocked_one_is_not_taken_for_a_rival():
    site = site_of(load_factory(FLOORS / "corridor.yaml"), 3)
    poses = {"robot_1": (3.0, 7.0), "robot_2": (3.8, 7.0), "robot_3": (23.0, 2.0)}
    traffic = TrafficController(site.vehicles.values(), {n: Pose(*p, 0) for n, p in poses.items()})
    paths = [traffic.path(name) for name in poses]
    table = Timetable(list(site.vehicles.values()), paths, NO_HOLDS, HEADWAY)
    goal = site.vehicles["robot_1"].places.berths("dock")
    assert table.resting_on(0, table.open_way(0, goal, {}).points) == [1]
    assert reorder(table, 0, {0: goal}, random.Random(0)) is None
