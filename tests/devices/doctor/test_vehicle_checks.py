"""The doctor's findings on vehicles, through mosquitto."""

import json
from contextlib import closing

import pytest

from taktline.devices.doctor.vehicle_checks import examine_vehicles
from taktline.devices.vda5050.mqtt import MqttConnection
from taktline.devices.vda5050.settings import read_broker
from tests.outside_peers import or_skip
from tests.vehicles.factsheets import factsheet
from tests.vehicles.peers import Mosquitto
from tests.vehicles.rig import site_with
from tests.vehicles.stand_in import Radio, StandIn

FATAL = {"errorType": "bumper", "errorLevel": "FATAL"}
CASES = {
    "sound": ({}, "ok", "speaks 2.1.0"),
    "manual": ({"mode": "MANUAL"}, "error", "MANUAL mode"),
    "broken": ({"errors": [FATAL]}, "error", "It reports bumper"),
    "walled_in": ({"pose": (13.0, 1.0, 0.0)}, "error", "not free floor"),
    "lost": ({"has_position": False}, "error", "no position in its state"),
    "newer": ({"version": "3.0.0"}, "error", "only 2.0 and 2.1"),
    "fraction": ({"charge": 0.8}, "warning", "from 0 to 100"),
    "wide": ({"factsheet": factsheet(width=1.5)}, "error", "1.5 m wide"),
    "misnamed": ({"topic": "uagv/v1/acme/misnamed"}, "error", "also knows uagv/v1/acme/misnamed"),
}


@pytest.fixture
def broker(tmp_path):
    with closing(or_skip(Mosquitto, tmp_path)) as broker:
        yield broker


def findings_on(broker, site):
    vehicles = {agent.name: f"acme/{name}" for agent, name in zip(site.robots, CASES, strict=False)}
    return examine_vehicles(
        site.factory, site.crew, vehicles, read_broker(broker.address), "uagv/v2", 4
    )


def test_each_fault_is_found_and_only_questions_are_sent(broker, tmp_path):
    site, asked, vehicles = site_with(tmp_path, robots=len(CASES)), [], {}
    for name, (changes, _, _) in CASES.items():
        vehicles[name] = StandIn(Radio(), f"acme/{name}", (3.0, 7.0, 0.0))
        vehicles[name].change(**changes)

    def answer(topic, payload, _):
        asked.append(json.loads(payload)["actions"][0]["actionType"])
        own = vehicles[topic.split("/")[3]]
        says = {"connection": {"connectionState": "ONLINE"}, "state": own.state()}
        says |= {"factsheet": own.factsheet or {}} if asked[-1] == "factsheetRequest" else {}
        for name, body in says.items():
            fleet.publish(f"{own.topic}/{name}", json.dumps(own.header() | body).encode())

    with closing(MqttConnection(read_broker(broker.address))) as fleet:
        fleet.open(["+/+/+/+/instantActions", "+/+/+/+/order"], answer)
        findings = findings_on(broker, site)
    assert set(asked) == {"stateRequest", "factsheetRequest"}
    for agent, (_, status, words) in zip(site.robots, CASES.values(), strict=True):
        own = [finding for finding in findings if finding.subject == agent.name]
        worst = next((finding for finding in own if finding.status != "ok"), own[0])
        assert worst.status == status and words in f"{worst.message} {worst.fix}"


def test_with_no_broker_that_is_the_only_finding(broker, tmp_path):
    broker.kill()
    (finding,) = findings_on(broker, site_with(tmp_path))
    assert finding.status == "error" and "connection refused" in finding.message
