"""Robots among each other, and among things that no map shows, as the bridge drives them."""

import itertools
import json
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from taktline.control.records import FloorEvent
from taktline.factory import load_factory
from taktline.motion.pose import distance
from taktline.motion.traffic.controller import TrafficController
from taktline.motion.traffic.releases import Releases
from taktline.sim.live_floor.robots.faults import GOAL_FAULTS
from taktline.sim.live_floor.robots.steering import Disc
from tests.fleet_rigs import SECOND, Floor, site_of, yard_site
from tests.traffic_floors import KINDS, generated_floor, write_map
from tests.traffic_runs import run_fleet

FLOORS = Path(__file__).parents[2] / "data" / "floors"
CORRIDOR = (10, 16)  # of x


def floor_of(name, *places, by_goals=False, **options):
    site = site_of(load_factory(FLOORS / f"{name}.yaml"), len(places))
    floor = Floor(site, dict(zip(site.vehicles, places, strict=True)), **options)
    floor.world.inject(",".join(f"{robot}:no_follow_path" for robot in site.vehicles if by_goals))
    return floor


def in_corridor(floor, robot):
    return CORRIDOR[0] < floor.pose(robot).x < CORRIDOR[1]


def setbacks(floor):
    return {key for key in floor.counters if key not in ("faults_injected", "goals_sent")} - {
        "goals_arrived"
    }


@pytest.fixture(scope="module")
def yard(tmp_path_factory):
    more = {"near": {"at": [8.5, 0.5]}, "charger": {"at": [-4, 0], "charger": True}}
    return yard_site(["ann", "bob", "cy", "di"], tmp_path_factory.mktemp("yard"), **more)


@pytest.mark.parametrize("by_goals", [False, True])
def test_robots_take_turns_in_a_corridor_and_waiting_uses_no_retry(by_goals):
    floor = floor_of("corridor", "store", "dock", by_goals=by_goals, retries=0)
    floor.dispatcher.command("robot_1", "dock")
    floor.dispatcher.command("robot_2", "store")
    floor.until(lambda: in_corridor(floor, "robot_1") or in_corridor(floor, "robot_2"))
    first, second = sorted(floor.links, key=lambda robot: not in_corridor(floor, robot))
    floor.world.robots[first].sets_off = floor.world.now + 25 * SECOND
    floor.until(lambda: any(route.waits_for for route in floor.fleet.routes()))
    waits = {route.robot: route.why for route in floor.fleet.routes()}
    assert waits[second].startswith(f"Waits for {first}, which")
    while floor.dispatcher.commands:
        floor.beat()
        assert not (in_corridor(floor, first) and in_corridor(floor, second))
    assert floor.dispatcher.areas == {"robot_1": "dock", "robot_2": "store"}
    assert setbacks(floor) == set()


def test_the_second_robot_waits_outside_a_dead_end():
    floor = floor_of("dead_end", "press", "dock")
    floor.dispatcher.working.add("robot_1")
    floor.dispatcher.command("robot_2", "press")
    floor.run(20)
    assert 9 < floor.pose("robot_2").x < 11.7
    assert "robot_1, which has work to do" in floor.fleet.routes()[1].why
    assert floor.alerts() == ""
    floor.dispatcher.working.clear()
    floor.dispatcher.changed = True
    floor.finish()
    assert floor.at("robot_2", "press") <= 0.25
    assert floor.pose("robot_1").x < 12


@pytest.mark.parametrize("start", ["ann_west", "bob_east"])
def test_an_idle_robot_clears_the_spot_once(yard, start):
    floor = Floor(yard, {"ann": start, "bob": "ann_east"})
    floor.dispatcher.command("ann", "ann_east")
    floor.finish()
    floor.run(20)
    assert floor.at("ann", "ann_east") <= 0.25
    assert 0.6 < floor.at("bob", "ann_east") < 3
    assert len(floor.links["bob"].goals) == 1


@pytest.mark.parametrize("reason", ["", "operator"])
def test_a_robot_that_works_or_is_held_stays_and_the_other_takes_a_berth(yard, reason):
    floor = Floor(yard, {"bob": "ann_east"})
    if reason:
        floor.dispatcher.take(FloorEvent("leaving", "bob", reason=reason))
    else:
        floor.dispatcher.working.add("bob")
    floor.dispatcher.command("ann", "ann_east")
    floor.finish()
    assert floor.links["bob"].goals == []
    assert 1.0 < floor.at("ann", "ann_east") < 3


def test_no_one_is_sent_in_behind_a_robot_that_breaks_down_and_it_is_named():
    floor = floor_of("corridor", "store", "west_park", "dock")
    floor.dispatcher.command("robot_1", "dock")
    floor.until(lambda: floor.pose("robot_1").x > 12)
    floor.dispatcher.take(FloorEvent("failed", "robot_1", reason="fault"))
    floor.dispatcher.command("robot_2", "east_park")
    floor.dispatcher.command("robot_3", "store")
    for _ in range(300):
        floor.beat()
        assert not (in_corridor(floor, "robot_2") or in_corridor(floor, "robot_3"))
    assert floor.alerts().count("Waits for robot_1, which is out of service at (1") == 2
    floor.dispatcher.take(FloorEvent("back", "robot_1", reason="fault"))
    floor.finish()
    assert not any(floor.dispatcher.holds.values())


def test_a_robot_that_breaks_down_in_the_open_is_routed_around():
    floor = floor_of("keep_out", "store", "dock")
    floor.dispatcher.command("robot_1", "dock")
    floor.dispatcher.command("robot_2", "store")
    floor.until(lambda: floor.pose("robot_1").x > 5)
    floor.dispatcher.take(FloorEvent("failed", "robot_1", reason="fault"))
    floor.finish()
    assert floor.at("robot_2", "store") <= 0.25
    assert setbacks(floor) == set()


def test_a_silent_robot_keeps_its_release_across_a_restart_until_someone_places_it(tmp_path):
    floor = floor_of("corridor", "store", "dock", record=tmp_path / "releases")
    floor.dispatcher.command("robot_1", "dock")
    floor.until(lambda: floor.pose("robot_1").x > 9)
    floor.world.inject("robot_1:no_tf, robot_1:no_reply")
    floor.restart_bridge()
    floor.dispatcher.command("robot_2", "west_park")
    floor.run(30)
    assert in_corridor(floor, "robot_1")
    assert floor.pose("robot_2").x > CORRIDOR[1]
    assert "Waits for robot_1, which is out of service" in floor.alerts()
    robot = floor.world.robots["robot_1"]
    robot.drive.put(robot.pose._replace(x=23.0, y=2.0))
    floor.fleet.overhear(FloorEvent("seen", "robot_1", area="east_park"))
    floor.finish()
    assert floor.at("robot_2", "west_park") <= 0.25


@pytest.mark.parametrize("text", ["", "[]", '{"version": 2}', '{"version": 1, "robots": {"a": 1}}'])
def test_a_damaged_record_of_releases_is_named_and_stops_nothing(tmp_path, text):
    (record := tmp_path / "releases").write_text(text)
    floor = floor_of("corridor", "store", record=record)
    assert f"{record} cannot be read" in floor.alerts()
    floor.dispatcher.command("robot_1", "west_park")
    floor.finish()
    assert json.loads(record.read_text())["version"] == 1
    assert floor.alerts() == ""


def test_a_robot_that_is_carried_into_anothers_release_stops_that_one(yard):
    floor = Floor(yard, retries=0)
    floor.dispatcher.command("ann", "ann_east")
    floor.until(lambda: floor.pose("ann").x > 0.5)
    floor.world.robots["bob"].drive.put(floor.pose("ann")._replace(x=4.0))
    floor.finish()
    assert floor.dispatcher.areas["ann"] == "ann_east"
    assert setbacks(floor) == set()


@pytest.mark.parametrize(("obstacle", "goes_round"), [("person", False), ("pallet", True)])
def test_it_waits_for_a_person_and_goes_round_a_pallet(yard, obstacle, goes_round):
    floor = Floor(yard, retries=0, obstacle_wait=5.0)
    floor.world.inject(f"ann:{obstacle}, ann:impatient")
    floor.dispatcher.command("ann", "ann_east")
    floor.until(lambda: "something is in its way" in floor.alerts())
    assert "Controller patience exceeded" in floor.alerts()
    widest = 0.0
    while floor.dispatcher.commands:
        floor.beat()
        widest = max(widest, abs(floor.pose("ann").y))
    assert floor.dispatcher.areas["ann"] == "ann_east"
    assert (widest > 0.75) == goes_round


def test_a_pallet_in_the_only_corridor_is_named_and_holds_no_robot():
    floor = floor_of("corridor", "store")
    floor.world.obstacles.put(Disc(13 + 5j, 0.5), owner="robot_1")
    floor.dispatcher.command("robot_1", "dock")
    floor.until(lambda: "Its way is blocked at (1" in floor.alerts())
    floor.run(100)
    floor.world.inject("robot_1:repair")
    floor.finish()
    assert floor.dispatcher.areas["robot_1"] == "dock"


def test_a_robot_that_is_stopped_every_way_is_held(yard):
    floor = Floor(yard)
    for side in range(12):
        floor.world.obstacles.put(Disc(0.6 * 1j ** (side / 3), 0.2))
    floor.dispatcher.command("ann", "ann_east")
    floor.finish()
    assert "something is in its way" in floor.dispatcher.holds["ann"]["fault"]


@pytest.mark.parametrize("by_goals", [False, True])
def test_a_person_on_the_spot_costs_no_retry_and_the_robot_takes_a_berth(by_goals):
    floor = floor_of("corridor", "west_park", by_goals=by_goals, retries=0)
    floor.world.obstacles.put(Disc(3 + 7j, 0.25))
    floor.dispatcher.command("robot_1", "store")
    floor.finish()
    assert floor.dispatcher.areas["robot_1"] == "store"
    assert 0.6 <= floor.at("robot_1", "store") < 3


@pytest.mark.parametrize("by_goals", [False, True])
def test_a_berth_that_nav2_refuses_gives_way_to_another(tmp_path, by_goals):
    """Only the robots know of the zone, x 21 to 26 and y 7.6 to 10."""
    floor = floor_of("keep_out", "store", "store", "store", by_goals=by_goals)
    known = write_map(tmp_path / "known.yaml", [(0.2, 0.2, 21, 9.8), (21, 0.2, 25.8, 7.6)])
    truth = site_of(floor.site.factory.model_copy(update={"map": str(known)}), 3)
    for name, robot in floor.world.robots.items():
        robot.vehicle = replace(truth.vehicles[name])
        floor.dispatcher.command(name, "dock")
        floor.dispatcher.working.add(name)
    floor.world.obstacles.put(Disc(23 + 5.4j, 0.7))
    floor.finish()
    assert set(floor.dispatcher.areas.values()) == {"dock"}
    assert floor.counters["goals_refused"] + floor.counters["goals_obstructed"] > 0
    assert not any(floor.dispatcher.holds.values())


def test_the_result_of_a_replaced_goal_costs_no_retry(yard):
    floor = Floor(yard, retries=0)
    floor.world.inject("ann:no_follow_path")
    floor.dispatcher.command("ann", "di_east")
    floor.beat()
    navigation = floor.world.robots["ann"].navigation
    navigation.run.began += 1000  # so the next goal counts as having come at once
    floor.until(lambda: len(floor.links["ann"].goals) == 2)
    floor.fleet.traffic.set_duty("ann", "stopped")
    while not navigation.run.ending:
        navigation.move_on(0.1)
    floor.finish()
    assert floor.counters["goals_overtaken"] == 1
    assert floor.dispatcher.areas["ann"] == "di_east"


@pytest.mark.parametrize("kind", KINDS)
def test_seeded_runs_with_stalls_end_with_no_contact_and_no_hold(tmp_path, kind):
    for seed, robots in enumerate((2, 5, 9)):
        site = site_of(load_factory(generated_floor(tmp_path, kind, seed, robots)), robots)
        result = run_fleet(site, seed)
        assert result.clean, result
        assert result.moves >= robots


@pytest.mark.parametrize("kind", KINDS)
def test_seeded_runs_keep_out_of_what_is_closed(tmp_path, kind):
    site = site_of(load_factory(generated_floor(tmp_path, kind, 0, 4, doors=True)), 4)
    result = run_fleet(site, 2, closing=True)
    assert result.clean, result
    assert result.closures
    assert result.door_gap < 1


@pytest.mark.parametrize(
    ("ignored", "is_seen"),
    [
        ("set_closures", lambda result: result.zone_gap < 0),
        ("set_stand_clear", lambda result: result.not_clear),
    ],
)
def test_the_judge_sees_robots_that_ignore_what_is_closed(tmp_path, monkeypatch, ignored, is_seen):
    monkeypatch.setattr(TrafficController, ignored, lambda *_: None)
    site = site_of(load_factory(generated_floor(tmp_path, "dead_ends", 0, 4)), 4)
    assert any(is_seen(run_fleet(site, seed, closing=True)) for seed in range(5, 20))


def test_robots_whose_localisation_lags_keep_apart(tmp_path):
    site = site_of(load_factory(generated_floor(tmp_path, "corridor", 0, 5)), 5)
    errors = []

    def watch(floor):
        errors.extend(abs(robot.navigation.error) for robot in floor.world.robots.values())

    result = run_fleet(site, 0, watch=watch, habit="amcl_lags")
    assert result.clean, result
    assert max(errors) > 0.3


def test_the_judge_sees_robots_that_ignore_the_passing_order(tmp_path, monkeypatch):
    monkeypatch.setattr(Releases, "_goes_first", lambda *_: None)
    site = site_of(load_factory(generated_floor(tmp_path, "corridor", 0, 6)), 6)
    assert any(run_fleet(site, seed).emergency_stops for seed in range(5))


ACTS = st.tuples(
    st.sampled_from(["ann", "bob", "cy", "di"]),
    st.sampled_from(["ann_west", "ann_east", "near", "charger"]),
    st.sampled_from([None, None, None, "low_battery", "person", *GOAL_FAULTS]),
    st.sampled_from([0, 0.2, 1.0]),
)


@settings(max_examples=20, phases=[Phase.generate])  # shrinking whole runs takes minutes
@given(acts=st.lists(ACTS, min_size=4, max_size=14))
def test_under_any_faults_every_move_ends_and_no_two_robots_touch(yard, acts):
    floor = Floor(yard)

    def apart():
        pairs = itertools.combinations(map(floor.pose, floor.links), 2)
        assert min(itertools.starmap(distance, pairs)) > 0.5
        return not floor.dispatcher.commands

    for name, area, fault, seconds in acts:
        floor.world.inject(f"{name}:{fault}" if fault else "")
        if name not in floor.dispatcher.commands and not floor.dispatcher.holds[name]:
            floor.dispatcher.command(name, area)
        floor.run(seconds)
    floor.until(apart)
