"""The stand-in fails a test with any message that its factsheet rules out."""

import json

import pytest

from taktline.devices.doctor.factsheet_checks import limits
from tests.devices.vda5050.test_lif import BEND, CART, KEYS, write_lif
from tests.vehicles.factsheets import factsheet

HITCH = {"pick": ["loadType"], "drop": []}
POSITION = "nodes.nodePosition"
NUMBERS = {"idLen": 9, "idNumericalOnly": True}


def findings(floor):
    verdicts = limits(floor.site.factory, floor.site.robots[0], floor.exchange.links["robot_1"])
    return " ".join(f"{v.status}: {v.message} {v.fix}" for v in verdicts)


@pytest.mark.parametrize(
    "sheet",
    [
        factsheet(NUMBERS, interval=2.5),
        factsheet({"idLen": 12, "msgLen": 900}, actions=HITCH),
        factsheet(arrays={"order.nodes": 2, "state.nodeStates": 1}),
        factsheet(options=[POSITION], required=["edges.length", "edges.maxSpeed"]),
    ],
)
def test_it_does_all_its_work_within_its_limits(floor_of, sheet):
    floor = floor_of("store", factsheet=sheet)
    floor.hitch("pick_up")
    floor.finish()
    floor.go("dock")
    floor.hitch("put_down")
    floor.finish()
    assert [action["actionType"] for action in floor.vehicle.hitches] == ["pick", "drop"]
    assert not floor.holds() and "cancelOrder" not in floor.instant_actions()
    assert "error" not in findings(floor)


@pytest.mark.parametrize("before", [None, factsheet(NUMBERS)])
def test_a_pick_is_not_repeated_by_a_bridge_that_spells_ids_otherwise(floor_of, before):
    floor = floor_of("store", factsheet=before)
    floor.hitch("pick_up")
    floor.until(lambda: floor.vehicle.hitches)
    floor.vehicle.factsheet = factsheet({"idLen": 16})
    floor.restart_bridge()
    floor.finish()
    assert len(floor.vehicle.hitches) == 1 and [event.kind for event in floor.events] == ["done"]


def test_another_masters_number_is_not_taken_for_ours(floor_of):
    floor = floor_of("store")
    floor.vehicle.change(order=("820123456", 0), nodes=[{"sequenceId": 2, "released": False}])
    floor.until(lambda: "manual" in floor.holds(), 2)
    assert not floor.instant_actions()


def test_a_vehicle_that_knows_its_layout_gets_only_ids(floor_of, tmp_path):
    write_lif(tmp_path, **{"e-dock": {"trajectory": BEND, "rotationAllowed": True}})
    floor = floor_of("store", keys=KEYS, factsheet=factsheet(options=["edges.length"]))
    floor.vehicle.on = False
    floor.dispatcher.command("robot_1", "dock")
    floor.until(lambda: floor.messages("order"), 2)
    (order,) = floor.messages("order")
    assert [edge["edgeId"] for edge in order["edges"]] == ["store-w", "w-e", "e-dock"]
    assert not any(key in json.dumps(order) for key in ("nodePosition", "trajectory", "rotation"))


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        (factsheet({"idLen": 6}), "has an idLen of 6"),
        (factsheet(NUMBERS), "idNumericalOnly, and the id 'store' is no number"),
        (factsheet({"msgLen": 300}), "too low a limit on msgLen"),
        (factsheet(arrays={"order.nodes": 1}), "too low a limit on order.nodes"),
        (factsheet(options=[POSITION]), "lists no maxSpeed, and its way has one of 0.5"),
        (factsheet(required=["edges.direction"]), "requires direction of each edge"),
    ],
)
def test_a_move_that_cannot_be_honoured_is_refused_and_foreseen(floor_of, tmp_path, sheet, words):
    write_lif(tmp_path, **{"w-e": {"maxSpeed": 0.5}})
    floor = floor_of("store", keys=KEYS)
    floor.vehicle.say("factsheet", **sheet)
    floor.dispatcher.command("robot_1", "dock")
    floor.until(floor.holds, 2)
    assert words in floor.holds()["fault"] and not floor.messages("order")
    assert words in findings(floor)


@pytest.mark.parametrize(
    ("actions", "words"),
    [
        ({"drop": []}, "lists no action pick for nodes"),
        (HITCH, "lists no parameter lhd of pick"),
        ({"pick": ["lhd", "height!"]}, "requires the parameter height of pick"),
    ],
)
def test_a_pick_that_cannot_be_honoured_leaves_the_carrier_where_it_is(floor_of, actions, words):
    keys = CART | {"vda5050": {"robot": {"pick": {"lhd": "fork"}}}}
    floor = floor_of("store", keys=keys, factsheet=factsheet(actions=actions))
    floor.hitch("pick_up")
    floor.until(floor.holds, 5)
    assert words in floor.holds()["fault"] and floor.events[-1].area == "store"
    assert words in findings(floor) and not floor.vehicle.hitches


def test_one_that_is_larger_than_the_file_says_is_held_unless_its_factsheet_is_ignored(floor_of):
    sheet = factsheet(length=2.4, width=0.6, speedMax=0.7)
    floor = floor_of("store", factsheet=sheet)
    assert "2.4 m long" in floor.holds()["size"] and "`footprint`" in floor.alerts()
    assert "error: By its factsheet it is 2.4 m" in findings(floor)
    assert "`speed: 0.7`" in findings(floor)
    floor_of("store", factsheet=sheet, keys={"vda5050": {"robot": {"factsheet": False}}}).go("dock")


def test_a_factsheet_that_cannot_be_read_is_named(floor_of):
    floor = floor_of("store", factsheet=factsheet(width="wide"))
    floor.go("dock")
    assert "physicalParameters.width" in floor.alerts()
    assert findings(floor).startswith("warning: Its factsheet cannot be read")


def test_a_retained_factsheet_is_not_asked_for(floor_of):
    floor = floor_of("store")
    floor.restart_bridge()
    floor.sent.clear()
    payload = json.dumps(floor.vehicle.header() | factsheet(NUMBERS)).encode()
    floor.connection.hear(f"{floor.vehicle.topic}/factsheet", payload, True)
    floor.go("west_park")
    assert floor.messages("order")[0]["orderId"].isdecimal()
    assert "factsheetRequest" not in str(floor.sent)
