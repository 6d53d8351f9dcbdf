"""The simulated floor's clock, its crew and its faults."""

import contextlib
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from taktline.control.records import Actor, Command, FactoryState, FloorEvent
from taktline.errors import InputError
from taktline.factory.structure import crew_counts
from taktline.orders import Order
from taktline.routing.site import Site
from taktline.sim.live_floor.robots.faults import NAMES, RandomFaults, parse_faults
from taktline.sim.live_floor.world import World
from tests.fleet_rigs import SECOND, Floor, yard_site

WORKER = Actor("worker_1", "worker", "human", "busy", "west")
VISITOR = replace(WORKER, signed_in=True)
ROBOT = Actor("robot_1", "robot", "robot", "busy", "middle")
WALK = Command("walk", "move", "worker_1", origin="west", area="east", started=0, due=10)


@pytest.fixture
def world_with(small_factory):
    factory = small_factory()

    def make(speed=0.0, agents=(WORKER, ROBOT), **fields):
        world = World(Site(factory, crew_counts(factory)), Counter(), speed)
        fields = {
            "order": Order(id=1, began_at=0, status="running"),
            "origin_ns": 100 * SECOND,
        } | fields
        world.follow(FactoryState(100 * SECOND, factory=factory.name, agents=agents, **fields))
        return world

    return make


def seconds_passed(world, wall_seconds, with_bridge=True):
    for beat in range(round(10 * wall_seconds) + 1):
        if with_bridge:
            world.bridge_at = world.now, world.state.revision
        world.advance(beat / 10)
    return world.now / SECOND - 100


def test_the_clock_stops_just_before_a_commands_tick_until_the_report_is_shown(world_with):
    world = world_with(commands=[WALK])
    assert seconds_passed(world, 60) == pytest.approx(9.999)
    assert world.crew.reports(world.now) == [FloorEvent("done", "worker_1", "walk")]
    world.follow(replace(world.state, commands=[], next_tick=10))
    assert seconds_passed(world, 60) == 10


def test_the_clock_leaps_to_a_far_stop_only_after_a_quiet_while(world_with):
    assert seconds_passed(world_with(next_tick=8 * 3600), 1) == pytest.approx(1, abs=0.1)
    assert seconds_passed(world_with(next_tick=8 * 3600), 3) == 8 * 3600


def test_the_clock_stands_while_a_task_is_chosen(world_with):
    assert seconds_passed(world_with(commands=[WALK], deciding=True), 60) == 0


def test_the_clock_stands_until_the_aggregator_has_heard_it(world_with):
    world = world_with(next_tick=50)
    world.follow(replace(world.state, stamp=0))
    assert seconds_passed(world, 60) == 0
    world.follow(replace(world.state, stamp=world.now))
    assert seconds_passed(world, 60) == 50


def test_between_orders_the_clock_stays_within_half_a_tick_of_the_state(world_with):
    assert seconds_passed(world_with(order=Order()), 60) == 0.5


def test_the_clock_waits_for_the_bridge_but_not_for_ever(world_with):
    move = replace(WALK, actor="robot_1")
    assert seconds_passed(world_with(commands=[move], next_tick=50), 15, False) == 0
    assert seconds_passed(world_with(commands=[move], next_tick=50), 35, False) == 50


@pytest.mark.parametrize(
    ("setting", "rate"),
    [
        ({"speed": 7.0, "next_tick": 500}, 7),
        ({}, 1),
        ({"speed": 7.0, "next_tick": 500, "agents": [replace(VISITOR, status="free"), ROBOT]}, 7),
        ({"next_tick": 500, "order": Order(id=1, began_at=0, status="paused")}, 1),
        ({"next_tick": 500, "agents": [VISITOR, ROBOT]}, 4),
    ],
)
def test_the_clock_keeps_to_its_speed(world_with, setting, rate):
    assert seconds_passed(world_with(**setting), 5) == pytest.approx(5 * rate, rel=0.03)


def test_a_worker_walks_in_the_models_time_and_a_visitor_confirms_alone(world_with):
    world = world_with(commands=[WALK], agents=[VISITOR, ROBOT])
    assert dict(world.crew.poses(104 * SECOND))["worker_1"].x == pytest.approx(4, abs=0.01)
    assert world.crew.reports(200 * SECOND) == []


def test_a_restarted_floor_takes_time_and_places_from_the_state(world_with):
    world = world_with()
    assert (world.now, world.robots["robot_1"].pose) == (100 * SECOND, (5, 0, 0))


def test_a_negative_speed_is_refused(world_with):
    with pytest.raises(InputError, match="speed"):
        world_with(speed=-1.0)


def test_chaos_repeats_by_seed_and_flattens_no_battery_without_a_charger():
    one, two = (
        [chaos.draw() for _ in range(2000)]
        for chaos in (RandomFaults(5, False), RandomFaults(5, False))
    )
    assert one == two
    assert len(set(one)) > 8
    assert ("low_battery", 1) not in one


def test_under_chaos_every_move_ends_in_an_arrival_or_a_hold():
    floor = Floor(yard_site(["ann"]), speed=0.0, chaos=1)
    for _ in range(60):
        floor.dispatcher.take(FloorEvent("back", "ann", reason="fault"))
        there = floor.dispatcher.areas["ann"] == "ann_east"
        floor.dispatcher.command("ann", "ann_west" if there else "ann_east")
        floor.finish()
    assert floor.counters["faults_injected"] >= 4
    assert len(floor.dispatcher.done) + floor.counters["robots_given_up"] == 60


def test_faults_are_read_from_text():
    faults = parse_faults(" a:abort:3, b:c:stall,", ["a", "b:c"])
    assert faults == [("a", "abort", 3), ("b:c", "stall", 1)]
    with pytest.raises(InputError, match="Did you mean 'abort'"):
        parse_faults("a:abrot", ["a"])


@given(st.lists(st.sampled_from(["a", ":", ",", "7", "0", "²", " ", "abort"])).map("".join))
def test_any_text_gives_known_faults_or_a_clear_error(text):
    with contextlib.suppress(InputError):
        assert all(r == "a" and f in NAMES and n > 0 for r, f, n in parse_faults(text, ["a"]))
