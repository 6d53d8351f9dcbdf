"""A message that is malformed, oversized, foreign or stale is counted, and changes nothing."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from taktline.devices.vda5050.link import VehicleLink
from tests.vehicles.stand_in import Radio, StandIn

STATE = "uagv/v2/acme/robot_1/state"
ELSEWHERE = {"x": 20.0, "y": 2.0, "theta": 0.0, "mapId": "hall", "positionInitialized": True}


def alarming(vehicle, **changes):
    """A state that would hold the vehicle and move it, if it were believed."""
    state = vehicle.header() | vehicle.state() | {"headerId": 999}
    return json.dumps(state | {"operatingMode": "MANUAL", "agvPosition": ELSEWHERE} | changes)


@pytest.mark.parametrize(
    ("flaw", "topic", "changes"),
    [
        ("malformed", STATE, b""),
        ("malformed", STATE, b"\xff\xfe{"),
        ("malformed", STATE, b"[" * 100_000),
        ("malformed", STATE, b"null"),
        ("malformed", STATE, {"agvPosition": ELSEWHERE | {"x": float("nan")}}),
        ("malformed", STATE, {"agvPosition": ELSEWHERE | {"y": 1e300}}),
        ("malformed", STATE, {"agvPosition": ELSEWHERE | {"x": "20"}}),
        ("malformed", STATE, {"nodeStates": None}),
        ("malformed", STATE, {"version": "3.0.0"}),
        ("malformed", "uagv/v2/acme/robot_1/connection", {}),
        ("oversized", STATE, {"information": "x" * 5_000_000}),
        ("foreign", STATE, {"serialNumber": "robot_2"}),
        ("foreign", "uagv/v2/acme/robot_1/visualization", {"manufacturer": "other"}),
        ("foreign", "uagv/v2/acme/robot_9/state", {}),
        ("stale", STATE, {"headerId": 1}),
        ("stale", STATE, "retained"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_it_is_counted_and_changes_nothing(floor_of, flaw, topic, changes):
    floor = floor_of("store")
    payload = changes
    if not isinstance(changes, bytes):
        payload = alarming(floor.vehicle, **changes if changes != "retained" else {}).encode()
    counts, sent = floor.counters.copy(), len(floor.sent)
    floor.connection.hear(topic, payload, changes == "retained")
    floor.run(1)
    assert floor.counters - counts == {f"messages_{flaw}": 1}
    assert floor.fleet.robots[0].pose[:2] == (3.0, 7.0)
    assert (floor.events, floor.alerts(), len(floor.sent)) == ([], "", sent)


def test_the_same_state_with_no_flaw_is_believed(floor_of):
    floor = floor_of("store")
    floor.connection.hear(STATE, alarming(floor.vehicle).encode(), False)
    floor.run(1)
    assert floor.fleet.robots[0].pose[:2] == (20.0, 2.0) and "manual" in floor.holds()


def test_a_vehicle_whose_every_state_is_malformed_is_held_with_the_field(floor_of):
    floor = floor_of("store")
    floor.vehicle.change(mode="AUTO")
    floor.until(floor.holds)
    assert "that can be read (operatingMode: Input should be" in floor.holds()["offline"]


def test_one_that_restarts_unannounced_with_its_clock_behind_is_soon_believed(floor_of):
    floor = floor_of("store")
    floor.go("west_park")
    floor.connection.blocks = lambda topic, _: topic.endswith("connection")
    floor.vehicle.start()
    floor.go("store")


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=3,
)


@settings(max_examples=150)
@given(st.data())
def test_no_value_in_any_field_raises(data):
    vehicle = StandIn(Radio(), "acme/robot_1", (1.0, 2.0, 0.0))
    link = VehicleLink(vehicle.topic, lambda *_: None, 5.0, lambda: 0.0)
    assert (
        link.take("state", json.dumps(vehicle.header() | vehicle.state()).encode(), False) is None
    )
    before, state = link.state, vehicle.header() | vehicle.state()
    part = data.draw(st.sampled_from([state, state["agvPosition"], state["batteryState"]]))
    part[data.draw(st.sampled_from(sorted(part)))] = data.draw(VALUES)
    flaw = link.take("state", json.dumps(state).encode(), False)
    assert (link.state is before) == (flaw is not None)
