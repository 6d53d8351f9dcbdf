"""Moves as orders. The stand-in itself fails a test at any message that breaks the standard."""

import random

import pytest

from tests.fleet_rigs import yard_site
from tests.traffic.test_controller import mask
from tests.vehicles.rig import StandInFloor
from tests.vehicles.schemas import check_messages
from tests.vehicles.stand_in import Radio

TOUCHING = 2 * 0.35
CHARGER = {"areas": {"west_park": {"at": [3.0, 2.0], "charger": True}}}


@pytest.mark.parametrize("version", ["2.0.0", "2.1.0"])
def test_every_kind_of_message_passes_the_standards_schemas(shared, floor_of, version):
    floor = floor_of("store", version=version)
    floor.go("dock")
    floor.hitch("pick_up")
    floor.finish()
    floor.hold()
    floor.run(1)
    assert check_messages(floor.sent) == len(floor.sent) > 5
    assert {order["version"] for order in floor.messages("order")} == {version}


def test_the_base_is_the_release_and_grows_by_updates_of_one_order(floor_of):
    floor = floor_of("store")
    floor.dispatcher.command("robot_1", "dock")
    floor.until(lambda: floor.messages("order"))
    route, nodes = floor.fleet.traffic.path("robot_1"), floor.messages("order")[0]["nodes"]
    base = [node["nodePosition"] for node in nodes if node["released"]]
    assert [base[-1]["x"], base[-1]["y"]] == pytest.approx(route.points[route.released], abs=1e-3)
    assert not nodes[-1]["released"] and nodes[-1]["nodePosition"]["x"] == 23
    floor.finish()
    orders = floor.messages("order")
    assert len({order["orderId"] for order in orders}) == 1 and len(orders) > 3
    assert [order["orderUpdateId"] for order in orders] == list(range(len(orders)))
    assert floor.at("dock") and floor.steady < 25 and floor.instant_actions() == []


def test_a_vehicle_ends_with_the_areas_heading_even_if_it_is_there_already(floor_of):
    areas = {"store": {"at": [3.0, 7.0, 2.0]}, "west_park": {"at": [3.0, 2.0, 4.0]}}
    floor = floor_of("store", keys={"areas": areas})
    floor.vehicle.change(pose=(3.0, 7.0, 0.0))
    for area, yaw in (("store", 2.0), ("west_park", 4.0 - 6.2832)):
        floor.go(area)
        assert floor.vehicle.pose[2] == pytest.approx(yaw, abs=1e-3)


def test_a_speed_mask_becomes_the_limit_of_the_edges_in_it(floor_of, tmp_path):
    slow = {"file": mask(tmp_path, "slow", (8, 0, 12, 10), 128, "scale"), "unit": "percent"}
    floor = floor_of("store", floor="cart", keys={"speed_mask": slow})
    floor.go("dock")
    limits = {edge.get("maxSpeed") for edge in floor.vehicle.driven}
    assert None in limits and 0.9 < min(limits - {None}) < 1.1


@pytest.mark.parametrize("seed", range(4))
def test_through_lost_and_repeated_messages_and_restarts_no_two_touch(floor_of, seed):
    rng, areas = random.Random(seed), ["store", "dock", "west_park", "east_park"]
    floor = floor_of(*areas[:3], radio=Radio(seed, loss=0.1, repeats=0.2), nav2=seed % 2)
    moves = {name: ["dock", "store"][:: rng.choice((1, -1))] for name in floor.site.vehicles}
    restarts = rng.sample(range(50, 400), 2)
    for beat in range(4000):
        for name in (name for name in moves if moves[name]):
            if name not in floor.dispatcher.commands:
                floor.dispatcher.command(name, moves[name].pop())
        if beat in restarts:
            floor.restart_bridge()
        floor.beat()
        if len(floor.dispatcher.done) == 6:
            break
    assert len(floor.dispatcher.done) == 6, (floor.dispatcher.holds, floor.alerts())
    assert floor.closest > TOUCHING + 0.2


def test_a_lost_order_is_sent_again_unchanged_and_not_for_ever(floor_of):
    floor = floor_of("store", retries=0)
    floor.connection.blocks = lambda topic, _: topic.endswith("order")
    floor.dispatcher.command("robot_1", "dock")
    floor.finish()
    orders = [order | {"headerId": 0, "timestamp": ""} for order in floor.messages("order")]
    assert orders == [orders[0]] * 6
    assert "did not take an order that was sent 6 times" in floor.holds()["fault"]


def test_a_vehicle_that_refuses_is_held_with_its_own_words(floor_of):
    floor = floor_of("store")
    floor.vehicle.refuses = "zone B\nis closed"
    floor.dispatcher.command("robot_1", "dock")
    floor.finish()
    assert "in 3 tries: it refused the order with orderError: zone B is" in floor.holds()["fault"]


def test_a_held_vehicle_is_paused_at_once_and_its_order_cancelled(floor_of):
    floor = floor_of("store")
    floor.dispatcher.command("robot_1", "dock")
    floor.run(2)
    floor.hold()
    floor.run(0.3)
    stopped_at = floor.vehicle.pose
    floor.run(70)
    assert floor.vehicle.pose == stopped_at and floor.fleet.traffic.path("robot_1").frozen
    floor.release()
    floor.go("west_park")
    assert floor.instant_actions() == ["startPause", "cancelOrder", "stopPause"]


def test_a_pause_that_shows_only_after_the_vehicle_was_returned_is_lifted(floor_of, monkeypatch):
    floor = floor_of("store")
    with monkeypatch.context() as unheard:
        unheard.setattr(floor.vehicle, "_report", lambda: None)
        floor.hold()
        floor.run(0.3)
        floor.release()
        floor.run(0.3)
    floor.go("dock")
    assert floor.at("dock") and floor.instant_actions() == ["startPause", "stopPause"]


@pytest.mark.parametrize("is_ours", [True, False])
def test_the_next_bridge_lifts_only_a_pause_that_the_last_one_made(floor_of, is_ours):
    floor = floor_of("store")
    floor.hold() if is_ours else floor.vehicle.change(paused=True)
    floor.run(1)
    floor.restart_bridge()
    floor.release()
    floor.run(15)
    assert ("stopPause" in floor.instant_actions()) == is_ours
    assert ("paused on the vehicle" in floor.alerts()) != is_ours


def test_a_pause_by_the_vehicles_own_button_is_respected_and_is_no_fault(floor_of):
    floor = floor_of("store")
    floor.dispatcher.command("robot_1", "dock")
    floor.run(2)
    floor.vehicle.change(paused=True)
    floor.run(120)
    assert "paused on the vehicle" in floor.alerts() and floor.instant_actions() == []
    floor.vehicle.change(paused=False)
    floor.finish()
    assert floor.at("dock") and not floor.holds()


def test_a_vehicle_that_is_blocked_for_long_is_held(floor_of):
    floor = floor_of("store", progress_timeout=3.0, hitch_timeout=10.0)
    floor.dispatcher.command("robot_1", "dock")
    floor.run(2)
    floor.vehicle.change(blocked=True)
    floor.until(lambda: "something is in its protective field" in floor.alerts())
    floor.finish()
    assert list(floor.holds()) == ["fault"]


def test_in_manual_mode_it_is_held_and_followed_and_then_returns_by_itself(floor_of):
    floor = floor_of("store")
    floor.dispatcher.command("robot_1", "dock")
    floor.run(2)
    floor.vehicle.change(mode="MANUAL", pose=(22.0, 3.0, 0.0))
    floor.run(2)
    assert floor.holds() == {"manual": "It is in MANUAL mode."}
    assert floor.fleet.traffic.path("robot_1").points.tolist() == [[22.0, 3.0]]
    floor.vehicle.change(mode="AUTOMATIC")
    floor.until(lambda: not floor.holds())
    floor.go("dock")
    assert floor.instant_actions() == []


def test_a_fatal_error_holds_it_while_it_lasts_and_a_warning_only_tells(floor_of):
    floor = floor_of("store")
    error = {"errorType": "laser", "errorDescription": "dirty\x1b[2J\x00 " + "x" * 9000}
    floor.vehicle.change(errors=[error | {"errorLevel": "WARNING"}])
    floor.run(1)
    assert "warns of laser: dirty [2J xxx" in floor.alerts() and not floor.holds()
    floor.vehicle.change(errors=[error | {"errorLevel": "FATAL"}])
    floor.run(1)
    assert floor.holds()["error"].isprintable() and len(floor.holds()["error"]) < 250
    floor.vehicle.change(errors=[])
    floor.until(lambda: not floor.holds(), 2)


def test_the_order_of_another_master_is_left_alone(floor_of):
    floor = floor_of("store")
    floor.vehicle.change(order=("service-7", 0), nodes=[{"sequenceId": 2, "released": False}])
    floor.run(5)
    assert "'service-7' of another master" in floor.holds()["manual"]
    assert floor.instant_actions() == []


def test_after_a_last_will_its_release_stays_closed_until_it_speaks_again(floor_of):
    floor = floor_of("store", "dock")
    floor.dispatcher.command("robot_1", "east_park")
    floor.until(lambda: floor.vehicle.pose[0] > 11)
    floor.vehicle.kill()
    floor.dispatcher.command("robot_2", "store")
    floor.run(0.5)
    assert floor.holds() == {"offline": "Its connection to the broker broke."}
    floor.run(30)
    assert floor.vehicles["robot_2"].pose[0] > 16 and "Waits for robot_1" in floor.alerts()
    floor.vehicle.start()
    floor.finish()
    assert floor.at("store", "robot_2") and not floor.holds() and floor.closest > TOUCHING


@pytest.mark.parametrize("driving", [False, True])
def test_a_vehicle_that_falls_silent_with_no_will_goes_offline(floor_of, driving):
    floor = floor_of("store")
    floor.run(100)
    assert not floor.holds() and len(floor.sent) < 6
    if driving:
        floor.dispatcher.command("robot_1", "dock")
        floor.run(2)
    floor.vehicle.on = False
    floor.until(floor.holds, 25 if driving else 55)
    assert floor.holds() == {"offline": "There is no state on uagv/v2/acme/robot_1/state."}


def test_a_short_loss_of_the_broker_holds_nobody(floor_of):
    floor = floor_of("store")
    floor.dispatcher.command("robot_1", "dock")
    floor.run(4)
    floor.connection.problem = "the connection broke"
    floor.run(10)
    assert "The broker mqtt://test cannot be used" in floor.alerts()
    floor.connection.problem, floor.connection.sessions = "", 2
    floor.finish()
    assert floor.at("dock") and [event.kind for event in floor.events] == ["done"]


def test_a_low_vehicle_charges_and_stops_charging_before_its_next_order(floor_of):
    floor = floor_of("store", keys=CHARGER)
    floor.vehicle.change(charge=10.0)
    floor.until(lambda: floor.vehicle.charging)
    assert floor.at("west_park") and list(floor.holds()) == ["battery"]
    floor.until(lambda: not floor.holds())
    floor.go("store")
    assert floor.instant_actions() == ["startCharging", "stopCharging"]


def test_an_instant_action_that_keeps_failing_is_given_up(floor_of):
    floor = floor_of("west_park", keys=CHARGER)
    floor.vehicle.change(charge=10.0, fails=["startCharging"])
    floor.until(lambda: "fault" in floor.holds())
    floor.run(30)
    assert "does not carry out startCharging" in floor.holds()["fault"]
    assert floor.instant_actions().count("startCharging") == 6


def test_a_position_on_another_map_is_none(floor_of):
    floor = floor_of("store", keys={"vda5050": {"robot": {"map_id": "upstairs"}}})
    floor.until(floor.holds)
    assert "no position on the map 'upstairs', only on 'hall'" in floor.holds()["offline"]


def test_a_position_that_is_no_longer_given_is_no_longer_believed(floor_of):
    floor = floor_of("store")
    floor.vehicle.change(has_position=False)
    floor.until(floor.holds)
    assert floor.holds() == {"offline": "There is no position in its state."}


def test_a_position_may_come_from_the_visualization_topic_alone(floor_of):
    floor = floor_of("store")
    position = floor.vehicle.state()["agvPosition"] | {"x": 5.0}
    floor.connection.report(f"{floor.vehicle.topic}/visualization", {"agvPosition": position})
    floor.vehicle.change(has_position=False)
    floor.run(1)
    assert floor.fleet.robots[0].pose[:2] == (5.0, 7.0)


def test_with_no_map_a_vehicle_is_sent_its_goal_and_finds_its_own_way(floors):
    floors.append(floor := StandInFloor(yard_site(["robot_1"]), "robot_1_west"))
    floor.go("robot_1_east")
    assert [len(order["nodes"]) for order in floor.messages("order")] == [2]
