"""A vehicle lists each instant action until its next order, so nothing may be sent for ever."""

import pytest

from tests.vehicles import rig
from tests.vehicles.stand_in import Radio

HOUR = 3600


@pytest.fixture
def wait(monkeypatch):
    """Lets hours pass in long beats."""

    def wait(floor, seconds, beat=10.0):
        with monkeypatch.context() as slow:
            slow.setattr(rig, "BEAT_SECONDS", beat)
            floor.run(seconds)

    return wait


def under_way(floor):
    floor.dispatcher.command("robot_1", "dock")
    floor.run(2)
    return floor


def test_a_vehicle_paused_in_mid_order_for_a_weekend_goes_on(floor_of, wait):
    floor = under_way(floor_of("store"))
    floor.vehicle.change(paused=True)
    wait(floor, 64 * HOUR)
    assert len(floor.vehicle.actions) < 5 and not floor.events
    floor.vehicle.change(paused=False)
    floor.finish()
    assert floor.at("dock") and not floor.holds()


@pytest.mark.parametrize("case", ["idle", "held", "stopped", "in mid-pick"])
def test_no_other_long_wait_fills_its_list(floor_of, wait, case):
    floor = floor_of("store")
    if case == "held":
        under_way(floor).hold()
    elif case == "stopped":
        under_way(floor).vehicle.change(blocked=True)
    elif case == "in mid-pick":
        floor.hitch("pick_up")
        floor.until(lambda: floor.vehicle.hitches)
        floor.vehicle.change(paused=True)
    wait(floor, HOUR, beat=1.0)
    assert len(floor.vehicle.actions) < 50 and "offline" not in floor.holds()


def test_a_weekend_on_a_poor_network_fills_no_list_either(floor_of, wait):
    radio = Radio()
    floor = under_way(floor_of("store", radio=radio))
    floor.hold()
    floor.run(1)
    radio.loss = 0.3
    wait(floor, 20 * HOUR)
    radio.loss = 0.0
    assert len(floor.vehicle.actions) < 110
    assert floor.instant_actions() == ["startPause", "cancelOrder"]
    floor.until(lambda: floor.exchange.links["robot_1"].state)
    floor.release()
    floor.go("west_park")


def test_a_vehicle_that_hears_and_is_not_heard_is_not_asked_for_ever(floor_of, wait):
    floor = under_way(floor_of("store"))
    floor.connection.blocks = lambda topic, _: topic.endswith("state")
    wait(floor, HOUR, beat=2.0)
    assert "offline" in floor.holds() and len(floor.vehicle.actions) < 110
    floor.connection.blocks = lambda *_: False
    floor.until(lambda: not floor.holds())
    floor.go("west_park")


def test_one_whose_list_is_already_long_is_read_and_gets_a_new_order(floor_of):
    floor = floor_of("store")
    floor.vehicle.change(actions={f"taktline.ask.old.{n}": "FINISHED" for n in range(6000)})
    floor.restart_bridge()
    floor.go("west_park")
    assert len(floor.vehicle.actions) < 50 and not floor.counters["messages_oversized"]


def test_one_that_cannot_be_asked_is_still_missed_when_it_falls_silent(floor_of, wait):
    floor = floor_of("store")
    floor.vehicle.change(actions={f"taktline.ask.old.{n}": "FINISHED" for n in range(700)})
    floor.run(1)
    floor.vehicle.on = False
    wait(floor, 120, beat=1.0)
    assert "offline" in floor.holds()
