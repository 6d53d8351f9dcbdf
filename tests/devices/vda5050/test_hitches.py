"""No pick or drop runs twice. Where the bridge cannot know how one ended, it says so."""

import random

import pytest

from taktline.errors import InputError
from tests.vehicles.rig import site_with
from tests.vehicles.stand_in import Radio


def parameters(action):
    return {pair["key"]: pair["value"] for pair in action["actionParameters"]}


def test_parameters_come_from_the_action_the_carrier_and_the_area(floor_of):
    settings = {
        "pick": {"loadId": "{carrier}", "height": 0.1},
        "drop": {"stationType": None, "stationName": "{area}"},
        "carriers": {"cart": {"loadType": "trolley"}},
        "areas": {"store": {"height": 1.2}},
    }
    floor = floor_of("store", floor="cart", keys={"vda5050": {"robot": settings}})
    floor.hitch("pick_up")
    floor.finish()
    floor.go("park")
    floor.hitch("put_down")
    floor.finish()
    assert [(a["actionType"], parameters(a)) for a in floor.vehicle.hitches] == [
        (
            "pick",
            {"stationType": "floor", "loadType": "trolley", "loadId": "cart_1", "height": 1.2},
        ),
        ("drop", {"loadType": "trolley", "stationName": "park"}),
    ]
    assert len(floor.dispatcher.done) == 3


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"robt": {}}, "unknown type of robot 'robt'. Did you mean 'robot'"),
        ({"robot": {"areas": {"stor": {}}}}, "unknown area 'stor'"),
        ({"robot": {"carriers": {"robot": {}}}}, "unknown type of carrier"),
        ({"robot": {"pick": {"height": {"m": 1}}}}, "vda5050.robot.pick.height"),
        ({"robot": {"lif_vehicle_type": "a"}}, "Name one under 'lif'"),
    ],
)
def test_a_mistake_in_the_section_is_named(tmp_path, settings, words):
    with pytest.raises(InputError, match=words):
        site_with(tmp_path, "cart", vda5050=settings)


def test_with_a_hitch_adapter_the_bridge_sends_no_pick(floor_of):
    floor = floor_of("store", floor="cart", keys={"vda5050": {"robot": {"hitch_adapter": True}}})
    floor.hitch("pick_up")
    floor.finish()
    assert not floor.messages("order") and "hitch adapter did not" in floor.holds()["fault"]


@pytest.mark.parametrize("area", ["store", "west_park"])
@pytest.mark.parametrize("seconds", [0.0, 0.1, 1.0, 2.1])
def test_a_restarted_bridge_carries_on_with_the_same_pick(floor_of, area, seconds):
    floor = floor_of("store")
    floor.go(area)
    floor.hitch("pick_up")
    floor.run(seconds)
    floor.restart_bridge()
    floor.finish()
    assert len(floor.vehicle.hitches) == 1 and floor.vehicle.loaded and not floor.holds()


@pytest.mark.parametrize("bridge_too", [False, True])
def test_a_vehicle_that_picked_unseen_and_restarted_is_not_sent_the_pick_again(
    floor_of, bridge_too
):
    floor = floor_of("store")
    floor.connection.blocks = lambda topic, message: bool(floor.vehicle.hitches)
    floor.hitch("pick_up")
    floor.until(lambda: floor.vehicle.loaded)
    floor.vehicle.start()
    floor.connection.blocks = lambda *_: False
    if bridge_too:
        floor.restart_bridge()
    floor.finish()
    assert len(floor.vehicle.hitches) == 1 and not floor.events[-1].area
    assert "may or may not have happened" in floor.holds()["fault"]


def test_a_refused_pick_leaves_the_carrier_in_its_area_and_a_failed_one_nowhere_known(floor_of):
    floor = floor_of("store", "west_park")
    floor.vehicle.refuses, floor.vehicles["robot_2"].fails = "no such load type", ["pick"]
    floor.hitch("pick_up")
    floor.hitch("pick_up", "robot_2")
    floor.finish()
    assert {event.actor: event.area for event in floor.events} == {
        "robot_1": "store",
        "robot_2": "",
    }
    assert "did not begin: it refused" in floor.holds()["fault"]
    assert "Its pick failed" in floor.holds("robot_2")["fault"]


def test_a_last_will_in_mid_pick_leaves_it_time_to_come_back(floor_of):
    floor = floor_of("store")
    floor.hitch("pick_up")
    floor.until(lambda: floor.vehicle.hitches)
    floor.vehicle.kill()
    floor.run(5)
    floor.vehicle.on = True
    floor.finish()
    assert [event.kind for event in floor.events] == ["done"]


def test_whatever_is_lost_or_restarts_none_runs_twice_and_done_is_true(floor_of):
    rng, floor = random.Random(0), floor_of("store", radio=Radio(0, loss=0.3, repeats=0.3))
    vehicle, endings = floor.vehicle, set()
    for _ in range(60):
        kind, before = "put_down" if vehicle.loaded else "pick_up", len(vehicle.hitches)
        floor.release()
        floor.run(0.1)
        floor.hitch(kind)
        while floor.dispatcher.commands:
            if rng.random() < 0.01:
                vehicle.kill()
                vehicle.start()
            if rng.random() < 0.02:
                floor.restart_bridge()
            floor.beat()
        ending = floor.events[-1]
        endings.add(ending.kind)
        assert len(vehicle.hitches) - before <= (not ending.area)
        assert ending.kind != "done" or vehicle.loaded == (kind == "pick_up")
    assert endings == {"done", "failed"}


def test_a_vehicle_on_a_berth_waits_for_the_spot_before_it_picks(floor_of):
    floor = floor_of("store", "west_park", hitch_timeout=5.0)
    floor.hold()  # so that it does not make way
    floor.dispatcher.command("robot_2", "store")
    floor.finish()
    late = floor.vehicles["robot_2"]
    assert not floor.at("store", "robot_2")
    floor.hitch("pick_up", "robot_2")
    floor.run(20)
    assert not late.hitches and not floor.holds("robot_2")
    floor.release()
    floor.finish()
    assert late.loaded and len(late.hitches) == 1 and floor.at("store", "robot_2")
