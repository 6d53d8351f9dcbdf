"""Zones close before a vehicle that, after a cancel, drives on to its next node."""

from tests.devices.vda5050.test_lif import BEEP, KEYS, write_lif

CORRIDOR = ((11, 0), (13, 0), (13, 10), (11, 10))


def test_a_vehicle_whose_next_node_is_in_a_new_zone_is_paused_until_that_opens(floor_of, tmp_path):
    write_lif(tmp_path)
    floor = floor_of("store", keys=KEYS)
    floor.dispatcher.command("robot_1", "dock")
    floor.until(lambda: floor.vehicle.pose[0] > 9)
    floor.dispatcher.close("spill", CORRIDOR)
    floor.run(70)
    assert floor.vehicle.pose[0] < 9.5 and "is paused before spill" in floor.alerts()
    floor.dispatcher.open("spill")
    floor.finish()
    assert floor.at("dock") and [event.kind for event in floor.events] == ["done"]
    assert floor.instant_actions() == ["startPause", "cancelOrder", "stopPause"]


def test_an_action_ends_before_the_vehicle_leaves_a_zone(floor_of, tmp_path):
    write_lif(tmp_path, w={"actions": [BEEP]})
    floor = floor_of("store", keys=KEYS)
    floor.vehicle.action_seconds = 5
    floor.dispatcher.command("robot_1", "dock")
    floor.until(lambda: floor.vehicle.hitches)
    floor.dispatcher.close("spill", ((5.5, 4.5), (6.5, 4.5), (6.5, 5.5), (5.5, 5.5)))
    floor.run(4)
    assert not floor.instant_actions()
    floor.until(lambda: not floor.fleet.robots[0].displaced)
    assert abs(floor.vehicle.pose[0] - 6) + abs(floor.vehicle.pose[1] - 5) > 1 and not floor.holds()


def test_a_charging_vehicle_leaves_a_zone_and_charges_again_when_it_opens(floor_of):
    floor = floor_of("west_park", keys={"areas": {"west_park": {"at": [3, 2], "charger": True}}})
    floor.vehicle.change(charge=45.0)
    floor.run(6)
    floor.dispatcher.send("robot_1")
    floor.until(lambda: floor.vehicle.charging)
    floor.dispatcher.close("spill", ((2, 1), (4, 1), (4, 3), (2, 3)))
    floor.run(15)
    assert not (floor.at("west_park") or floor.vehicle.charging)
    assert "Every charger is in a closed zone (spill)" in floor.alerts()
    floor.dispatcher.open("spill")
    floor.until(lambda: not floor.holds())
    assert floor.at("west_park") and floor.vehicle.charge >= 80
