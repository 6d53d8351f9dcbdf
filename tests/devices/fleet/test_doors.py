"""Robots and doors on a floor with no ROS. Every beat is judged by where the door truly is."""

import numpy as np
import pytest

from taktline.control.records import FloorEvent
from taktline.factory.loading import factory_from_data
from taktline.motion.pose import Pose
from taktline.routing.door_times import door_seconds
from tests.fleet_rigs import SECOND, Floor, site_of
from tests.traffic_floors import two_rooms, write_map

RADIUS = 0.35


class Rooms(Floor):
    def __init__(self, folder, record=None, **terms):
        site = site_of(factory_from_data(two_rooms(folder, **terms)))
        self.entered, self.is_judged = set(), True
        super().__init__(
            site, dict(zip(site.vehicles, ("west", "east"), strict=False)), 5.0, record=record
        )

    @property
    def door(self):
        return self.world.doors["gate"]

    @property
    def shown(self):
        return self.fleet.doors.states(self.fleet.traffic)[0]

    def gap(self, robot="robot_1"):
        return self.door.way.metres_from(np.array([self.pose(robot)[:2]]))[0] - RADIUS

    def beat(self):
        super().beat()
        for name in (name for name in self.world.robots if self.gap(name) < 0):
            self.entered.add(name)
            assert not self.is_judged or (self.door.is_open and self.door.request)

    def trip(self, area="east"):
        began = self.world.now
        self.dispatcher.command("robot_1", area)
        self.finish()
        assert self.at("robot_1", area) < 0.3
        return (self.world.now - began) / SECOND


def test_a_quick_door_costs_nothing_and_a_slow_one_what_the_planner_counts(tmp_path):
    seconds, planned = {}, {}
    for opens_in in (0, 3, 12):
        floor = Rooms(tmp_path, opens_in=opens_in)
        seconds[opens_in] = floor.trip()
        planned[opens_in] = door_seconds(floor.site.factory, "robot")["west", "east"]
        assert floor.entered and floor.shown.state == "closed" and not floor.door.request
    assert seconds[3] == seconds[0] and planned[3] == 0
    assert 7 < seconds[12] - seconds[0] == pytest.approx(planned[12], abs=1)


@pytest.mark.parametrize(("opens_in", "goes_through"), [(3, True), (40, False)])
def test_the_way_round_is_taken_if_it_is_quicker(tmp_path, opens_in, goes_through):
    floor = Rooms(tmp_path, way_round=True, opens_in=opens_in)
    assert floor.trip() < 40 and bool(floor.entered) == goes_through
    assert door_seconds(floor.site.factory, "robot")["west", "east"] < 14


def test_robots_from_both_sides_pass_in_turn(tmp_path):
    floor = Rooms(tmp_path, robots=2, opens_in=6)
    floor.dispatcher.command("robot_2", "west")
    floor.trip()
    assert floor.entered == {"robot_1", "robot_2"}


def test_a_report_that_answers_an_earlier_request_opens_nothing(tmp_path):
    floor = Rooms(tmp_path)
    floor.dispatcher.command("robot_1", "east")
    floor.until(lambda: floor.door.is_open)
    stale = floor.door.read()
    floor.finish()
    floor.door.read, floor.entered = lambda: stale, set()
    floor.dispatcher.command("robot_1", "west")
    floor.until(lambda: floor.dispatcher.failed_doors)
    assert not floor.entered and "did not report open within 13 s" in floor.alerts()


@pytest.mark.parametrize("fault", ["stuck", "silent"])
def test_robots_go_round_a_door_that_has_failed_until_it_works(tmp_path, fault):
    floor = Rooms(tmp_path, way_round=True)
    floor.world.inject(f"gate:{fault}")
    floor.trip()
    assert not floor.entered and floor.dispatcher.failed_doors == {"gate"}
    floor.world.inject("gate:repair")
    floor.until(lambda: not floor.dispatcher.failed_doors)
    floor.trip("west")
    assert floor.entered and not floor.alerts()


def test_with_no_way_round_a_robot_waits_clear_and_a_person_has_the_door_tried(tmp_path):
    floor = Rooms(tmp_path)
    floor.world.inject("gate:stuck")
    floor.dispatcher.command("robot_1", "east")
    floor.until(lambda: "no way round" in floor.alerts())
    floor.restart_bridge()
    floor.until(lambda: floor.shown.why.startswith("It did not") and not floor.door.request)
    assert floor.dispatcher.failed_doors and "The door gate has failed" in floor.alerts()
    assert "gate" in floor.fleet.routes()[0].why and floor.gap() > 0.4 and not floor.shown.robots
    floor.world.inject("gate:repair")
    floor.dispatcher.failed_doors, floor.dispatcher.changed = set(), True
    floor.beat()
    assert floor.shown.state == "opening"
    floor.finish()


def test_a_robot_is_stopped_for_a_door_that_drops(tmp_path):
    floor = Rooms(tmp_path, opens_in=0.5)
    floor.dispatcher.command("robot_1", "east")
    floor.until(
        lambda: (
            floor.fleet.routes()[0].x[floor.fleet.routes()[0].released - 1] > 12.2
            if floor.door.is_open
            else False
        )
    )
    floor.world.inject("gate:drops")
    floor.run(0.3)
    assert (
        floor.world.robots["robot_1"].navigation.run is None
        or not floor.links["robot_1"].goals[-1].x > 12
    )
    floor.until(lambda: floor.dispatcher.failed_doors)
    assert not floor.entered and not any(floor.dispatcher.holds.values())


def test_a_silent_robot_holds_the_door_across_a_restart_until_it_is_placed(tmp_path):
    floor = Rooms(tmp_path, record=tmp_path / "releases")
    floor.dispatcher.command("robot_1", "east")
    floor.until(lambda: floor.entered)
    floor.world.inject("robot_1:no_tf,robot_1:jammed")
    floor.run(20)
    floor.restart_bridge()
    floor.run(20)
    assert floor.gap() < 0 and floor.shown.robots == ["robot_1"]
    floor.world.robots["robot_1"].drive.put(Pose(2, 3, 0))
    floor.fleet.overhear(FloorEvent("seen", "robot_1", area="west"))
    floor.run(0.2)
    assert not floor.door.request


def test_a_robot_that_is_pushed_into_the_doorway_holds_it_and_leaves_when_it_may(tmp_path):
    floor = Rooms(tmp_path)
    floor.dispatcher.take(FloorEvent("failed", "robot_1", reason="manual", detail="By hand."))
    floor.run(1)
    floor.is_judged = False
    floor.world.robots["robot_1"].drive.put(Pose(12.1, 3, 0))
    floor.run(5)
    floor.is_judged = True
    floor.run(10)
    assert floor.gap() < 0
    floor.dispatcher.take(FloorEvent("back", "robot_1", reason="manual"))
    floor.until(lambda: not floor.door.request, 30)
    assert floor.gap() > 0.2


def test_nobody_is_sent_to_stand_in_a_doorway_or_behind_the_door(tmp_path):
    site = site_of(factory_from_data(two_rooms(tmp_path)))
    places = site.vehicles["robot_1"].places
    points = places.roadmap.graph.points
    for goal in (places.refuges, places.queue("east"), places.berths("sill")):
        assert site.doorways[0].metres_from(points[goal.nodes]).min() > 0.8
    assert points[places.berths("sill").nodes, 0].max() < 12


def test_while_robots_stand_clear_a_door_is_let_go_once_it_is_empty(tmp_path):
    floor = Rooms(tmp_path)
    floor.dispatcher.command("robot_1", "east")
    floor.until(lambda: floor.entered)
    floor.dispatcher.alarm()
    floor.until(lambda: not floor.door.position, 10)
    floor.run(3)
    assert floor.gap() > 0.45 and floor.shown.state == "closed"
    floor.dispatcher.alarm(False)
    floor.finish()


def test_an_aisle_that_runs_past_a_door_needs_no_door(tmp_path):
    aisle = [(0, 0, 24, 1.4), (11, 1.4, 13, 6)]
    data = two_rooms(tmp_path, posts=[[11, 1.45], [13, 1.45]])
    write_map(tmp_path / "rooms.yaml", aisle)
    data["areas"] = {"west": {"at": [2, 0.7]}, "east": {"at": [22, 0.7]}, "sill": {"at": [12, 4]}}
    floor = Floor(site_of(factory_from_data(data)), {"robot_1": "west"}, 5.0)
    for area, faults in (("east", ""), ("west", "gate:silent")):
        floor.world.inject(faults)
        floor.until(lambda faults=faults: bool(floor.dispatcher.failed_doors) == bool(faults))
        floor.dispatcher.command("robot_1", area)
        floor.until(lambda: floor.world.doors["gate"].request or not floor.dispatcher.commands, 6)
        assert floor.at("robot_1", area) < 0.3
