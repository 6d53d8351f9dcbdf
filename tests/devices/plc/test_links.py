"""The bridge and the doctor on real connections: to node-opcua, and to pymodbus beside mbpoll."""

import logging
import shutil
import socket
import subprocess
import threading
import time
from collections import Counter
from contextlib import closing, suppress
from dataclasses import replace

import pytest

from taktline.control.records import Actor, Command, CommandPart, FactoryState, FloorEvent
from taktline.devices.doctor.plc_checks import examine_plcs
from taktline.devices.plc.bridge import Bridge
from taktline.devices.plc.door_link import PlcDoorLink
from taktline.devices.plc.handshake import job_number
from taktline.factory.loading import factory_from_data
from tests.outside_peers import MissingPeerError, or_skip
from tests.plcs.plc import Plc, make_certificate

IDLE = FactoryState(factory="cell", machines=[Actor("press", "", "machine", "free")])


def cell(entry, **changes):
    press = {"operations": {"press": {"steps": [{"work": 5}]}}, "plc": entry | changes}
    task = {"needs": ["tool"], "steps": [{"work": 1, "do": "made += 1"}]}
    return factory_from_data(
        {
            "version": 1,
            "order": {"done": "made"},
            "stocks": {"made": 0},
            "agents": {"tool": {"kind": "tool", "count": 1}},
            "machines": {"press": press},
            "tasks": {"make": task},
        }
    )


def pressing(command_id):
    return replace(IDLE, commands=[Command(command_id, "machine", "press", "press", step=3)])


def until(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def holds(bridge):
    return {e.reason: e.detail for e in bridge.reports() if e.kind == "failed"}


def findings(entry, **changes):
    verdicts = examine_plcs(cell(entry, **changes))["press"]
    return " ".join(f"{v.status}: {v.message} {v.fix}" for v in verdicts)


def running(tmp_path_factory, protocol):
    with closing(or_skip(Plc, tmp_path_factory.mktemp(protocol), protocol, 0.1)) as plc:
        plc.start()
        yield plc


@pytest.fixture(scope="module")
def modbus(tmp_path_factory):
    yield from running(tmp_path_factory, "modbus")


@pytest.fixture(scope="module")
def opcua(tmp_path_factory):
    yield from running(tmp_path_factory, "opcua")


@pytest.fixture(params=["modbus", "opcua"])
def plc(request):
    return request.getfixturevalue(request.param)


def test_a_cycle_runs_once_although_the_bridge_restarts(plc):
    factory, before = cell(plc.entry, programs={"press": 40_012}), plc.begun
    for states in ([IDLE, pressing("a-1-1")], [pressing("a-1-1")]):
        with closing(Bridge(factory, Counter())) as bridge:
            for state in states:
                bridge.follow(state)
            until(lambda: FloorEvent("done", "press", "a-1-1") in bridge.reports())
    assert plc.begun == before + 1
    assert (plc.lines()[-1]["program"], plc.lines()[-1]["step"]) == (40_012, 3)


def test_a_door_is_asked_and_stays_held_while_no_bridge_runs(plc):
    entry = {key: value for key, value in plc.entry.items() if key != "counts"}
    if plc.protocol == "modbus":
        entry["registers"] = {"request": 98, "opened": 99, "fault": 113, "alive": 114}
    door = {
        "posts": [[0, 0], [0, 1]],
        "plc": entry | {"faults": {3: "The edge is pressed"}, "timeout": 2},
    }
    data = cell(plc.entry).document.data | {"machines": {}, "map": "any", "doors": {"gate": door}}
    factory = factory_from_data(data)
    assert examine_plcs(factory)["gate"][0].status == "ok"
    with closing(PlcDoorLink(factory, "gate")) as link:
        link.ask(32_000)
        until(lambda: link.read() == (32_000, ""))
    with closing(PlcDoorLink(factory, "gate")) as link:
        assert until(link.read).opened == 32_000
        link.ask(0)
        plc.tell(fault=3)
        until(lambda: link.read() == (0, "Its PLC shows fault 3: The edge is pressed."))
        plc.tell(fault=0, frozen=True)
        until(lambda: "heartbeat stands still" in link.silence[0])
        plc.tell(frozen=False)


def test_a_write_holds_a_value_with_no_status_code_and_no_timestamp(opcua, monkeypatch):
    from asyncua.client.ua_client import UaClient
    from asyncua.ua.ua_binary import struct_to_binary

    def note(client, nodes, values):
        masks.extend(struct_to_binary(value)[0] for value in values)  # a bit for each field
        return write(client, nodes, values)

    masks, write = [], UaClient.write_attributes
    monkeypatch.setattr(UaClient, "write_attributes", note)
    with closing(Bridge(cell(opcua.entry), Counter())) as bridge:
        bridge.follow(IDLE)
        bridge.follow(pressing("a-1-7"))
        until(lambda: FloorEvent("done", "press", "a-1-7") in bridge.reports())
    assert set(masks) == {0b1}


def test_a_reject_on_a_line_with_guards_raises_an_alert(plc):
    plc.tell(rejects=1)
    with closing(Bridge(cell(plc.entry), Counter())) as bridge:
        bridge.follow(IDLE)
        bridge.follow(pressing("a-1-2"))
        assert until(bridge.reports) == [FloorEvent("done", "press", "a-1-2")]
        assert "has rejected a part" in bridge.alerts()[0].message


@pytest.mark.parametrize("protocol", ["modbus", "opcua"])
def test_a_plc_is_told_the_quantity_and_its_counts_are_reported(protocol, tmp_path):
    """The counts need more than 16 bits, and rise with every scan."""
    lot = CommandPart("A/1", 1, "A", "pin", "press", doing="run", quantity=200_000, passed=10)
    command = Command("a-2-1", "machine", "press", "press", parts=(lot,), pieces=90_000)
    counters = Counter()
    with closing(or_skip(Plc, tmp_path, protocol, 0.5, False, True)) as plc:
        plc.start()
        plc.tell(yields=[(80_000, 3)])
        with closing(Bridge(cell(plc.entry), counters)) as bridge:
            bridge.follow(IDLE)
            bridge.follow(replace(IDLE, commands=[command]))
            reports = until(bridge.reports)
        assert reports == [FloorEvent("done", "press", "a-2-1", good=80_000, scrap=3)]
        assert [line["quantity"] for line in plc.lines("begun")] == [90_000]
        assert not counters["bad_readings"]


def test_bad_values_are_counted_and_change_nothing(plc):
    counters, before = Counter(), plc.begun
    plc.tell(garbled=True)
    with closing(Bridge(cell(plc.entry, timeout=0.5), counters)) as bridge:
        bridge.follow(IDLE)
        bridge.follow(pressing("a-1-3"))
        until(
            lambda: counters["bad_readings"] and "Its PLC gives" in holds(bridge).get("offline", "")
        )
        assert (plc.begun, len(bridge.reports())) == (before, 1)
        plc.tell(garbled=False)
        until(lambda: FloorEvent("done", "press", "a-1-3") in bridge.reports())


def test_a_still_heartbeat_is_offline_and_gets_no_job(modbus):
    modbus.tell(frozen=True)
    with closing(Bridge(cell(modbus.entry, timeout=0.5), Counter())) as bridge:
        bridge.follow(IDLE)
        bridge.follow(pressing("a-1-4"))
        until(lambda: "heartbeat stands still" in holds(bridge).get("offline", ""))
    before = modbus.begun
    assert "error: Its PLC answers, but its heartbeat" in findings(modbus.entry, timeout=0.5)
    modbus.tell(frozen=False)
    assert findings(modbus.entry).startswith("ok")
    assert modbus.begun == before


def test_a_halted_aggregator_calls_nothing_off(tmp_path):
    with closing(Plc(tmp_path, "modbus", seconds=0.6)) as plc:
        plc.start()
        with closing(Bridge(cell(plc.entry), Counter())) as bridge:
            bridge.follow(IDLE)
            bridge.follow(pressing("a-1-5"))
            until(lambda: plc.begun)
            bridge.follow(replace(IDLE, halted="The disk is full."))
            until(lambda: len(plc.lines()) == 2)
        assert plc.made == 1


def mbpoll():
    if program := shutil.which("mbpoll"):
        return program
    raise MissingPeerError("mbpoll is missing: install the system's package of that name")


def test_mbpoll_finds_the_job_where_the_manual_says(modbus):
    command = [or_skip(mbpoll), "-1", "-0", "-B", "-t", "4:int", "-r", "100", "-c", "5"]
    with closing(Bridge(cell(modbus.entry), Counter())) as bridge:
        bridge.follow(IDLE)
        bridge.follow(pressing("a-1-6"))
        until(bridge.reports)
    said = subprocess.check_output([*command, "-p", str(modbus.port), "127.0.0.1"], text=True)
    values = dict(line.split()[:2] for line in said.splitlines() if line.startswith("["))
    assert {values[f"[{at}]:"] for at in (100, 106, 108)} == {str(job_number("a-1-6"))}


def test_the_plcs_signals_may_lie_in_input_registers(modbus):
    assert findings(modbus.entry, input_registers=106).startswith("ok")


def test_the_doctor_names_a_fault_and_wrong_registers(modbus):
    assert "refuses to read at register 100" in findings(modbus.entry, counts=True)
    assert "refuses to read at register 300" in findings(modbus.entry, registers=300)
    modbus.tell(fault=17)
    assert "error: Its PLC shows fault 17: Jam." in findings(modbus.entry, faults={17: "Jam"})
    modbus.reset()


@pytest.mark.parametrize("policy", ["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"])
def test_each_policy_is_signed_and_encrypted(opcua, policy):
    said = findings(opcua.entry, security=opcua.entry["security"] | {"policy": policy})
    assert said.startswith("ok") and "signed and encrypted" in said


def test_the_doctor_names_each_mistake_and_no_secret(opcua, tmp_path, caplog, capfd):
    caplog.set_level(logging.DEBUG)
    make_certificate(tmp_path, "other")
    (tmp_path / "wrong").write_text("wrong-secret")
    other, security = str(tmp_path / "other"), opcua.entry["security"]
    nodes = cell(opcua.entry).machines["press"].plc.node_ids()
    untrusted = {"certificate": f"{other}.pem", "private_key": f"{other}.key"}
    open_entry = {"security": "none", "user": None, "password_file": None}
    for changes, words in [
        ({"password_file": str(tmp_path / "wrong")}, "refuses the login"),
        ({"password_file": "wrong-secret"}, "password_file: cannot be read"),
        ({"security": security | untrusted}, "trusts the bridge's certificate"),
        ({"security": security | {"server_certificate": f"{other}.pem"}}, "`server_certificate`"),
        ({"security": security | {"private_key": f"{other}.key"}}, "is not that certificate's"),
        ({"security": security | {"certificate": f"{other}.key"}}, "is no certificate"),
        (open_entry, "allows `security: none`"),
        ({"namespace": "urn:other"}, "one of: urn:test:plc, urn:test:machine"),
        ({"nodes": "s=Other.{signal}"}, "has no node s=Other.job"),
        ({"nodes": nodes | {"done": nodes["alive"], "alive": nodes["done"]}}, "as a UDINT"),
        ({"nodes": nodes | {"job": nodes["done"], "done": nodes["job"]}}, "'job' be written"),
    ]:
        said = findings(opcua.entry, **changes)
        assert said.startswith("error") and words in said, said
        everything = said + caplog.text + "".join(capfd.readouterr())
        assert opcua.password not in everything and "wrong-secret" not in everything


@pytest.mark.parametrize(
    "reply",
    [b"HTTP/1.1 400 No\r\n\r\n", b"ACKF\xff\xff\xff\x7f" + bytes(2**21)],
    ids=["foreign", "oversized"],
)
@pytest.mark.parametrize("protocol", ["modbus", "opc.tcp"])
def test_a_server_that_talks_nonsense_is_only_offline(protocol, reply, monkeypatch):
    if protocol == "opc.tcp":
        pytest.importorskip("asyncua")
        monkeypatch.setattr("taktline.devices.plc.opcua._CONNECT_SECONDS", 0.5)

    def babble():
        with suppress(OSError), server.accept()[0] as connection:
            connection.recv(1024)
            connection.sendall(reply)
            connection.recv(1024)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=babble, daemon=True).start()
        entry = {"address": f"{protocol}://127.0.0.1:{server.getsockname()[1]}", "timeout": 0.5}
        own = {"nodes": "ns=1;s={signal}", "security": "none"}
        assert findings(entry, **({"registers": 0} if protocol == "modbus" else own)).startswith(
            "error: Its PLC"
        )
