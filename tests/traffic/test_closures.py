"""Closed zones, standing clear and errands, judged by the robots' true poses."""

import math
from functools import cache

import numpy as np
import pytest

from taktline.factory import load_factory
from taktline.motion.polygon import clearance
from taktline.motion.pose import Pose, place_text, turn
from taktline.motion.traffic.moves import Move
from taktline.sim.solid_fleet import CONTROL_SECONDS, SolidFleet
from tests.devices.vda5050.test_lif import KEYS, LANES, NODES, write_lif
from tests.fleet_rigs import Floor, site_of
from tests.traffic.test_controller import hall
from tests.traffic_floors import generated_floor
from tests.vehicles.rig import site_with

# Two rooms, joined by a south and a north aisle that are one robot wide.
AISLES = [(0, 0, 6, 10), (14, 0, 20, 10), (6, 1.2, 14, 2.8), (6, 7.2, 14, 8.8)]


def box(left, bottom, right, top):
    return (left, bottom), (right, bottom), (right, top), (left, top)


class Run:
    """It fails as soon as two robots touch, or one that is out of a zone enters it."""

    def __init__(self, site, *places):
        poses = {name: Pose(*place, 0.0) for name, place in zip(site.vehicles, places, strict=True)}
        self.fleet, self.now, self.arrived, self.track = SolidFleet(site, poses), 0.0, [], []
        self.traffic, self.names = self.fleet.traffic, list(poses)
        self.chassis, self.zones = site.vehicles["robot_1"].roadmap.chassis, {}
        self._closed_at = 0.0

    @property
    def points(self):
        return np.array([drive.pose[:2] for drive in self.fleet.drives.values()])

    def close(self, **zones):
        self.zones, self._closed_at = zones, self.now
        self.traffic.set_closures(zones)

    def inside(self):
        rooms = [clearance(zone, self.points) for zone in self.zones.values()]
        return np.array(rooms) < self.chassis.radius

    def play(self, seconds):
        """Or until nothing moves any more."""
        end, still = self.now + seconds, 0
        while self.now < end and still < 40:
            before, was_inside = self.points, self.inside()
            self.arrived += self.fleet.control(self.now)
            for drive in self.fleet.drives.values():
                drive.run(CONTROL_SECONDS)
            self.now += CONTROL_SECONDS
            self.track.append(self.points)
            still = (still + 1) * (before == self.points).all()
            has_braked = (
                self.now - self._closed_at > 1 + self.chassis.speed / self.chassis.acceleration
            )
            assert not (has_braked and (self.inside() & ~was_inside).any())
            bases = self.points @ (1, 1j)
            apart = np.abs(bases[:, None] - bases)[np.triu_indices(len(bases), 1)]
            assert (apart > 2 * self.chassis.radius).all()
        return self


SOUTH, NORTH = box(9, 0.5, 11, 3.5), box(9, 6.5, 11, 9.5)
LINE = box(10, 0, 10.01, 4)


@pytest.fixture(scope="module")
def aisles(tmp_path_factory):
    """By the number of robots."""
    return cache(lambda robots: hall(tmp_path_factory.mktemp("aisles"), AISLES, robots))


@pytest.mark.parametrize("zone", [SOUTH, LINE])
def test_a_robot_that_is_released_into_a_new_zone_stops_and_goes_round(aisles, zone):
    run = Run(aisles(1), (2, 2))
    run.traffic.send("robot_1", Move("east"))
    run.play(5).close(spill=zone)
    assert run.traffic.path("robot_1").frozen
    assert run.play(100).arrived == ["robot_1"]
    assert clearance(zone, np.concatenate(run.track)).min() > run.chassis.reach


def test_a_path_keeps_its_margin_round_a_concave_zone_and_is_straight_beside_it(tmp_path):
    cup = (6, -1), (12, -1), (12, 7), (6, 7), (6, 6), (11, 6), (11, 0.5), (6, 0.5)
    run = Run(hall(tmp_path), (2, 2))
    run.close(cup=cup)
    run.traffic.send("robot_1", Move("east"))
    run.traffic.step(0.0)
    path = run.traffic.path("robot_1")
    dense = np.concatenate(np.linspace(path.points[:-1], path.points[1:], 20))
    assert clearance(cup, dense).min() >= run.chassis.reach
    assert run.traffic.has_path("robot_1") and (path.bends > 0.01).sum() < 12


@pytest.mark.parametrize(
    ("zones", "why"),
    [
        ({"spill": box(17.5, 1.5, 18.5, 2.5)}, "Its goal is in spill, which is closed"),
        ({"wall": box(10, 0, 10.01, 10), "aside": box(3, 1, 4, 3)}, "Its way is closed at wall,"),
        ({"fence": box(16.9, -1, 17, 11)}, "Its way is closed at fence,"),  # with berths before it
    ],
)
def test_one_that_is_cut_off_waits_out_of_the_aisle_and_goes_on_when_it_opens(aisles, zones, why):
    run = Run(aisles(1), (8, 2))
    run.close(**zones)
    run.traffic.send("robot_1", Move("east"))
    wait = run.play(100).traffic.wait_of("robot_1")
    assert wait.lasting and wait.why.startswith(why) and not run.arrived
    assert not 6 < run.points[0, 0] < 14 and run.traffic.is_cut_off("robot_1", "east")
    run.close()
    assert run.play(CONTROL_SECONDS).traffic.stretch("robot_1")
    assert run.play(100).arrived == ["robot_1"]


@pytest.mark.parametrize(
    ("x", "goal", "leaves_west"), [(8.5, "east", True), (9.7, "east", False), (10.3, "west", True)]
)
def test_a_robot_leaves_on_the_side_of_its_goal_unless_that_is_far(aisles, x, goal, leaves_west):
    run = Run(aisles(1), (x, 2))
    run.close(spill=box(8, 0, 12, 10))
    run.traffic.send("robot_1", Move(goal))
    assert (run.traffic.purpose_of("robot_1"), run.traffic.zone_of("robot_1")) == ("leave", "spill")
    assert (run.play(100).points[0, 0] < 8) == leaves_west and not run.traffic.displaced("robot_1")


def test_others_make_way_for_one_that_leaves_and_those_at_work_can_return(aisles):
    run = Run(aisles(3), (10, 2), (8, 2), (12, 2))
    for name, duty in zip(run.names, ("working", "working", "stopped"), strict=True):
        run.traffic.set_duty(name, duty)
    run.close(spill=box(9.5, 0, 13, 4))
    assert run.play(100).inside().tolist() == [[False, False, True]]
    assert list(map(run.traffic.was_moved, run.names)) == [True, True, False]
    run.traffic.send("robot_1", Move("west"))
    assert run.play(100).arrived == ["robot_1"] and not run.traffic.was_moved("robot_1")


def test_a_robot_never_enters_another_zone_to_leave_its_own(aisles):
    run = Run(aisles(1), (8.5, 2))
    run.close(own=box(8, 0, 12, 4), west=box(6, 0, 7.5, 4), east=box(12.5, 0, 13, 4))
    assert run.play(30).traffic.wait_of("robot_1") == ("", "Has no way out of own", True)
    run.close(own=run.zones["own"], west=run.zones["west"])
    assert run.play(100).points[0, 0] > 12.8


def test_a_zone_may_cover_the_whole_floor_or_none_of_it(aisles):
    run = Run(aisles(1), (2, 2))
    run.traffic.send("robot_1", Move("east"))
    run.close(everything=box(-500, -500, 500, 500))
    run.traffic.set_stand_clear(True)
    assert run.play(5).traffic.wait_of("robot_1") == ("", "Has no way out of everything", True)
    run.traffic.set_stand_clear(False)
    run.close(elsewhere=((100, 100), (100, 100), (101, 100), (101, 101)))
    assert run.play(100).arrived == ["robot_1"]


def test_a_path_beside_a_zone_keeps_its_room_to_the_walls(tmp_path):
    run = Run(hall(tmp_path, [(0, 0, 9.9, 10), (10.1, 0, 20, 10), (9.9, 5, 10.1, 6.6)]), (2, 2))
    run.close(spill=((7, 6.2), (11, 7), (11, 9), (7, 9)))
    run.traffic.send("robot_1", Move("east"))
    assert run.play(100).arrived == ["robot_1"]
    assert clearance(box(9.9, 0, 10.1, 5), np.concatenate(run.track)).min() > 0.45


def test_one_in_the_margin_does_not_drive_through_the_zone_to_get_out_of_that(aisles):
    run = Run(aisles(1), (8.5, 2))
    run.close(ahead=box(9, 0, 9.01, 4), behind=box(7, 0, 7.9, 4))
    assert run.play(30).traffic.wait_of("robot_1").why == "Has no way out of the margin of ahead"


def test_one_that_stopped_short_of_the_margin_leaves_from_where_it_truly_is(aisles):
    run = Run(aisles(1), (8.5, 2))
    run.fleet.drives["robot_1"].put(Pose(8.7, 2, 0))
    run.traffic.report("robot_1", Pose(8.7, 2, 0))
    run.close(ahead=box(9, 0, 9.01, 4), behind=box(7, 0, 7.8, 4))
    assert run.play(30).points[0, 0] > 9.5


def test_an_engaged_robot_leaves_once_it_is_free_to(aisles):
    run = Run(aisles(1), (10, 2))
    run.traffic.set_duty("robot_1", "engaged")
    run.close(spill=SOUTH)
    assert run.play(10).traffic.displaced("robot_1") == "leave" and run.inside().all()
    run.traffic.set_duty("robot_1", "working")
    assert not run.play(30).inside().any()


def test_a_dock_in_a_zone_is_not_driven_to(aisles):
    run = Run(aisles(1), (8, 2))
    run.close(spill=SOUTH)
    assert run.traffic.reserve("robot_1", np.array([(8.0, 2.0), (9.0, 2.0)])) == "spill"


def test_on_a_track_a_vehicle_takes_another_edge_and_leaves_to_a_node(tmp_path):
    write_lif(tmp_path, lanes=[*LANES, "w_bay-e_bay"])
    run = Run(site_with(tmp_path, robots=2, **KEYS), NODES["store"], NODES["east_park"])
    run.close(middle=box(12, 4, 13, 6), corner=box(22, 1, 24, 3))
    run.traffic.send("robot_1", Move("dock"))
    assert run.play(200).arrived == ["robot_1"] and not run.inside().any()
    assert tuple(run.traffic.path("robot_2").points[0]) in NODES.values()


def test_with_no_map_a_robot_is_led_round_a_zone_and_out_of_it(tmp_path):
    travel = {"robot": {"areas": ["west", "east"], "ticks": [[0, 16], [16, 0]]}}
    run = Run(hall(tmp_path, robots=2, map=None, travel=travel), (2, 2), (10, -2))
    run.close(spill=box(8, -3, 12, 4))
    run.traffic.send("robot_1", Move("east"))
    assert run.play(200).arrived == ["robot_1"] and not run.inside().any()


def test_robots_stand_clear_and_then_end_their_moves(aisles):
    run = Run(aisles(4), (2, 2), (18, 2), (10, 8), (1, 9))
    run.traffic.send("robot_1", Move("east"))
    run.traffic.set_duty("robot_2", "working")
    run.play(7).traffic.set_stand_clear(True)
    assert list(map(run.traffic.purpose_of, run.names)) == [*["stand_clear"] * 3, ""]
    assert not any(map(run.play(100).traffic.displaced, run.names)) and not run.arrived
    assert (np.abs(run.points[:, 0] - 10) > 4.5).all() and tuple(run.points[3]) == (1, 9)
    assert list(map(run.traffic.was_moved, run.names)) == [False, True, True, False]
    assert run.traffic.wait_of("robot_1") == ("", "Stands clear", False)
    run.traffic.set_stand_clear(False)
    assert run.play(100).arrived == ["robot_1"]


def test_with_no_clear_place_a_robot_stands_by_a_wall_and_says_so(tmp_path):
    run = Run(hall(tmp_path, [(0.8, 0, 19.2, 4)]), (10, 2))
    run.traffic.set_stand_clear(True)
    wait = run.play(30).traffic.wait_of("robot_1")
    assert wait.lasting and "no place to stand clear" in wait.why and abs(run.points[0, 1] - 2) > 1


def test_no_robot_stands_clear_before_a_door_that_only_people_can_pass(tmp_path):
    run = Run(hall(tmp_path, [(0, 0, 20, 10), (9.6, 10, 10.3, 10.1), (8, 10.1, 12, 11)]), (10, 9.3))
    run.traffic.set_stand_clear(True)
    assert not run.play(30).traffic.displaced("robot_1")
    assert 1.5 < math.dist(run.points[0], (10, 10)) < 3


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("crowded")
    return site_of(load_factory(generated_floor(folder, "dead_ends", 0, 50)), 50)


def test_a_crowd_before_a_dead_end_makes_way_for_the_robot_in_it_and_then_stands_clear(crowded):
    """The idle robots are packed as closely as they can be."""
    places = crowded.vehicles["robot_1"].places
    points, packed = places.roadmap.graph.points, []
    for node in places.metres_from("area_0").argsort():
        if len(packed) < 50 and all(
            math.dist(points[node], other) > places.gap for other in packed
        ):
            packed.append(tuple(points[node]))
    run = Run(crowded, *packed)
    run.traffic.send("robot_1", Move("area_5"))
    assert run.play(300).arrived == ["robot_1"]
    run.traffic.set_stand_clear(True)
    assert not any(map(run.play(120).traffic.displaced, run.names))


def test_an_errand_ends_on_the_side_of_the_wall_where_its_pose_is(tmp_path):
    run = Run(hall(tmp_path, [(0, 0, 20, 4), (0, 4.1, 20, 10), (17, 4, 20, 4.1)]), (2, 2))
    run.traffic.send("robot_1", Move("", "errand", pose=(5, 4.2, 3.0)))
    assert run.play(100).arrived == ["robot_1"]
    x, y, yaw = run.fleet.drives["robot_1"].pose
    assert abs(x - 5) < 0.5 and 4.4 < y < 5.2 and abs(turn(yaw, 3.0)) < 0.3


@pytest.mark.parametrize("pose", [(10, 5, None), (100, 2, 0.0)])
def test_an_errand_into_a_wall_or_off_the_map_says_so(aisles, pose):
    run = Run(aisles(1), (2, 2))
    run.traffic.send("robot_1", Move("", "errand", pose=pose))
    assert run.play(1).traffic.wait_of("robot_1") == (
        "",
        f"No lane leads to {place_text(pose)}",
        True,
    )


def test_a_robot_that_turns_round_in_a_tight_aisle_faces_its_path_before_it_drives(tmp_path):
    floor = Floor(
        hall(tmp_path, [(0, 0, 6, 4), (14, 0, 20, 4), (6, 1.5, 14, 2.5)]), {"robot_1": "west"}
    )
    drive = floor.world.robots["robot_1"].drive
    floor.dispatcher.command("robot_1", "east")
    while drive.position.real < 8:
        floor.beat()
    floor.dispatcher.close("spill", box(12, 0, 13, 4))
    aside = []
    for _ in range(200):
        floor.beat()
        aside += [abs(drive.position.imag - 2)] * (drive.position.real > 7)
    assert drive.position.real < 6 and max(aside) < 0.1
