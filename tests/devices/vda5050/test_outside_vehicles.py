"""The fleet drives the virtual vehicles of others, through mosquitto."""

from contextlib import ExitStack, closing

import pytest

from taktline.devices.vda5050.mqtt import MqttConnection
from taktline.devices.vda5050.settings import read_broker
from tests.devices.vda5050.test_lif import BEEP, KEYS, write_lif
from tests.outside_peers import or_skip
from tests.vehicles.factsheets import check_message, factsheet
from tests.vehicles.peers import Body, Mosquitto, VirtualVehicles
from tests.vehicles.rig import VehicleFloor, site_with

LIB, SDK = "vda-5050-lib", "vda5050-sdk"
LIMITS = factsheet({"idLen": 9, "idNumericalOnly": True}, {"order.nodes": 3})
CHARGER = {"west_park": {"at": [3.0, 2.0, 1.0], "charger": True}}


@pytest.fixture
def floor_with(floors, tmp_path):
    with ExitStack() as cleanup:

        def make(kind, charge=100, lapse=10, sheet=None, **keys):
            broker = cleanup.enter_context(closing(or_skip(Mosquitto, tmp_path)))
            body = Body(tmp_path, "acme/1", (3.0, 7.0, 0.0), charge)
            peer = or_skip(VirtualVehicles, kind, broker.address, [body], lapse, 30, 0, sheet)
            cleanup.enter_context(closing(peer))
            site = site_with(tmp_path, areas=CHARGER, **keys)
            connection = cleanup.enter_context(closing(MqttConnection(read_broker(broker.address))))
            starts, bodies = {"robot_1": "store"}, {"robot_1": body}
            floor = VehicleFloor(site, starts, bodies, connection, server_timeout=120.0)
            floor.broker, floor.peer, floor.body = broker, peer, body
            floors.append(floor)
            floor.until(lambda: floor.fleet.robots[0].pose)
            return floor

        yield make


@pytest.mark.parametrize(("kind", "version"), [(LIB, "2.0.0"), (SDK, "2.1.0")])
def test_it_carries_a_load_is_paused_and_leaves_a_last_will(floor_with, kind, version):
    floor = floor_with(kind, sheet=LIMITS)  # only the first gives a factsheet
    floor.hitch("pick_up")
    floor.finish()
    assert floor.body.now["loaded"]
    floor.dispatcher.command("robot_1", "dock")
    floor.until(lambda: floor.body.pose[0] > 5)
    floor.hold()
    floor.until(lambda: floor.body.now["paused"] and not floor.fleet.traffic.path("robot_1").last)
    assert not floor.at("dock")
    floor.release()
    floor.go("dock")
    floor.hitch("put_down")
    floor.finish()
    assert floor.body.hitches == ["pick", "drop"] and not floor.body.now["loaded"]
    assert [event.kind for event in floor.events] == ["done"] * 3
    assert "cancelOrder" in floor.instant_actions() and not floor.counters["orders_refused"]
    orders = floor.messages("order")
    assert {o["version"] for o in orders} == {version} and any(o["orderUpdateId"] for o in orders)
    for order in orders if kind == LIB else ():
        check_message(LIMITS, "order", order)
    floor.peer.kill()
    floor.until(floor.holds, 30)
    assert floor.holds() == {"offline": "Its connection to the broker broke."}
    assert not floor.counters["messages_malformed"]


def test_it_charges_and_outlasts_manual_mode_an_error_and_a_killed_broker(floor_with):
    floor = floor_with(LIB, charge=15)
    floor.until(lambda: floor.body.now.get("charging"))
    assert floor.at("west_park") and floor.body.pose[2] == pytest.approx(1.0)
    floor.until(lambda: not floor.holds())
    error = {"errorType": "bumper", "errorLevel": "FATAL", "errorReferences": []}
    floor.peer.change(operatingMode="MANUAL", errors=[error])
    floor.until(lambda: floor.holds().keys() == {"manual", "error"})
    floor.peer.change(operatingMode="AUTOMATIC", errors=[])
    floor.until(lambda: not floor.holds())
    floor.dispatcher.command("robot_1", "dock")
    floor.until(lambda: floor.body.pose[0] > 5)
    floor.broker.kill()
    floor.until(lambda: "cannot be used" in floor.alerts())
    floor.broker.start()
    floor.finish()
    assert floor.at("dock")


def test_it_drives_the_nodes_of_a_lif_file(floor_with, tmp_path):
    """This vehicle would run the actions of a stitching node twice."""
    pallet = [{"key": "stationType", "value": "floor"}, {"key": "loadType", "value": "EPAL"}]
    pick = {"actions": [BEEP | {"actionType": "pick", "actionParameters": pallet}]}
    lane = {"maxSpeed": 0.9, "vehicleOrientation": 0}
    write_lif(tmp_path, dock={"theta": 1.5}, w=pick, **{"w-e": lane})
    floor = floor_with(LIB, sheet=factsheet(arrays={"order.nodes": 2}), **KEYS)
    floor.go("dock")
    floor.hitch("put_down")
    floor.finish()
    assert floor.exchange.links["robot_1"].state.last_node_id == "dock"
    assert floor.body.pose[2] == 1.5
    assert floor.body.hitches == ["pick", "drop"] and not floor.counters["orders_refused"]
