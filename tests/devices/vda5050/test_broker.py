"""The bridge's settings, and its way into a broker with TLS and passwords."""

import shutil
import subprocess
import time
from contextlib import closing

import pytest

from taktline.devices.vda5050.mqtt import MqttConnection
from taktline.devices.vda5050.settings import (
    PASSWORD_VARIABLE,
    read_broker,
    read_prefix,
    read_vehicles,
    without_password,
)
from taktline.errors import InputError
from tests.outside_peers import or_skip
from tests.vehicles.peers import Mosquitto


@pytest.mark.parametrize(
    ("address", "more", "words"),
    [
        ("ann:s3cret@127.0.0.1", {}, "Write mqtt://HOST:PORT"),
        ("http://ann:s3cret@127.0.0.1", {}, "Write mqtt://HOST:PORT"),
        ("mqtt://ann:s3cret", {}, "Write mqtt://HOST:PORT"),
        ("mqtt://ann:s3cret/x@127.0.0.1", {}, "Write mqtt://HOST:PORT"),
        ("mqtt://127.0.0.1:99999", {}, "Write mqtt://HOST:PORT"),
        ("mqtt://a..b", {}, "Write mqtt://HOST:PORT"),
        ("mqtt://:s3cret@127.0.0.1", {}, "Set 'username'"),
        ("mqtt://127.0.0.1", {"password_file": "s3cret"}, "'password_file' names no text file"),
        ("mqtt://127.0.0.1", {"ca_file": "ca.pem"}, "Write mqtts://"),
        ("mqtts://127.0.0.1", {"ca_file": "none.pem"}, "'ca_file' is none.pem"),
        ("mqtts://127.0.0.1", {"key_file": "key.pem"}, "without 'cert_file'"),
    ],
)
def test_a_bad_setting_is_refused_without_its_password(address, more, words):
    with pytest.raises(InputError, match=words) as refusal:
        read_broker(address, **more)
    assert "s3cret" not in str(refusal.value)


def test_a_password_comes_from_the_address_a_file_or_the_environment(tmp_path, monkeypatch):
    (file := tmp_path / "password").write_bytes(b"s3cret file\r\n")
    monkeypatch.setenv(PASSWORD_VARIABLE, "s3cret variable")
    address = "mqtt://ann:s3cret%40@[::1]"
    brokers = [read_broker(address), *(read_broker("mqtt://[::1]", "ann", f) for f in (file, ""))]
    assert [broker.password for broker in brokers] == ["s3cret@", "s3cret file", "s3cret variable"]
    assert {str(broker) for broker in brokers} == {"mqtt://[::1]:1883"}
    assert "s3cret" not in repr(brokers) and without_password(address) == "mqtt://[::1]"


@pytest.mark.parametrize(
    ("given", "words"),
    [("", "lists 0"), ("a/1", "lists 1"), ("a/1,a/1", "twice"), ("a/1,2", "'2'"), ("a/1,a/#", "#")],
)
def test_a_bad_list_of_vehicles_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        read_vehicles(["ann", "bo"], given)


def test_robots_with_nav2_are_left_out_and_a_prefix_has_no_wildcard():
    assert read_vehicles(["ann", "bo"], "nav2, Acme GmbH/7") == {"bo": "Acme GmbH/7"}
    assert read_prefix("plant/hall 2/v2/") == "plant/hall 2/v2"
    with pytest.raises(InputError, match="topic_prefix"):
        read_prefix("uagv/+")


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """A broker that wants TLS, a certificate and a password. One certificate serves both sides."""
    folder = tmp_path_factory.mktemp("broker")
    if not (shutil.which("openssl") and shutil.which("mosquitto_passwd")):
        pytest.skip("openssl or mosquitto is missing: install the system's packages")
    key, cert, users = folder / "key.pem", folder / "cert.pem", folder / "users"
    make = "openssl req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:P-256"
    name = "-subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    files = ["-keyout", key, "-out", cert]
    subprocess.run([*make.split(), *name.split(), *files], check=True, capture_output=True)
    subprocess.run(["mosquitto_passwd", "-c", "-b", users, "ann", "s3cret"], check=True)
    settings = f"cafile {cert}\ncertfile {cert}\nkeyfile {key}\npassword_file {users}\n"
    with closing(or_skip(Mosquitto, folder, settings + "require_certificate true")) as broker:
        yield broker.port, {"ca_file": str(cert), "cert_file": str(cert), "key_file": str(key)}


@pytest.mark.parametrize(
    ("address", "without", "words"),
    [
        ("mqtts://ann:s3cret@127.0.0.1", (), ""),
        ("mqtts://ann:not-s3cret@127.0.0.1", (), "Correct `username`"),
        ("mqtts://ann:s3cret@127.0.0.1", ("ca_file",), "not trusted"),
        ("mqtts://ann:s3cret@localhost", (), "not trusted (Hostname mismatch"),
        ("mqtts://ann:s3cret@127.0.0.1", ("cert_file", "key_file"), "`cert_file`"),
        ("mqtt://ann:s3cret@127.0.0.1", ("ca_file", "cert_file", "key_file"), "mqtts://"),
    ],
)
def test_it_gets_in_or_says_why_not(guarded, address, without, words):
    port, files = guarded
    files = {key: file for key, file in files.items() if key not in without}
    heard, deadline = [], time.monotonic() + 30
    with closing(MqttConnection(read_broker(f"{address}:{port}", **files))) as connection:
        connection.open(["echo"], lambda *message: heard.append(message))
        while not heard and time.monotonic() < deadline:
            connection.publish("echo", b"hello")
            time.sleep(0.02)
            if words and words in f"{connection.problem} {connection.advice}":
                break
        said = f"{connection.problem} {connection.advice}"
    assert words in said and "s3cret" not in said
    assert heard[:1] == ([] if words else [("echo", b"hello", False)])
