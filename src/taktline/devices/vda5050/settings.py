"""Where the broker is and who the vehicles are. No message here may repeat a password."""

from __future__ import annotations

import os
import re
import ssl
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from taktline.errors import InputError
from taktline.textfiles import read_text

PASSWORD_VARIABLE = "TAKTLINE_MQTT_PASSWORD"
DEFAULT_BROKER, DEFAULT_PREFIX = "mqtt://127.0.0.1:1883", "uagv/v2"
ON_NAV2 = "nav2"
BROKER_HELP = "mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS."
VEHICLES_HELP = f"MANUFACTURER/SERIAL, or {ON_NAV2}, for each robot in crew order, with commas."
# Parameters of the bridge, and arguments of `read_broker`. All are empty by default.
ACCESS_HELP = {
    "username": "At the broker.",
    "password_file": f"Holds the password. {PASSWORD_VARIABLE} in the environment also does.",
    "ca_file": "Of the authority that signed the broker's certificate; the system's by default.",
    "cert_file": "The bridge's own certificate, for a broker that asks for one.",
    "key_file": "That certificate's key, unless it is in the same file.",
}

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_LEVEL = r"[^/+#\x00-\x1f]+"
_HOST = re.compile(r"[\w-]{1,63}(\.[\w-]{1,63})*\.?|[0-9a-f:.]*:[0-9a-f:.]*", re.ASCII)


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    tls: ssl.SSLContext | None = None
    username: str = ""
    password: str = field(default="", repr=False)

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"


def without_password(address: str) -> str:
    """An address that is safe to show, even if it is malformed."""
    login, at, place = address.rpartition("@")
    scheme = re.match(r"\w+://|", login)
    return f"{scheme[0] if scheme else ''}{place}" if at else address


def read_broker(
    address: str,
    username: str = "",
    password_file: str = "",
    ca_file: str = "",
    cert_file: str = "",
    key_file: str = "",
) -> Broker:
    try:
        url = urlsplit(address.strip())
        host, port = url.hostname or "", url.port or _PORTS[url.scheme]
        sound = url.scheme in _PORTS and _HOST.fullmatch(host) is not None
        sound = sound and url.path in ("", "/") and not (url.query or url.fragment)
    except (ValueError, KeyError):
        sound = False
    if not sound:
        raise InputError(f"parameter 'broker' is no broker's address. Write {BROKER_HELP}")
    username = unquote(url.username or "") or username
    password = unquote(url.password or "") or _password(password_file)
    if password and not username:
        raise InputError("there is a password for the broker, and no user. Set 'username'.")
    files = {"ca_file": ca_file, "cert_file": cert_file, "key_file": key_file}
    if url.scheme == "mqtt" and (given := next((key for key in files if files[key]), None)):
        raise InputError(f"parameter '{given}' is set, and 'broker' has no TLS. Write mqtts://.")
    return Broker(host, port, _tls(**files) if url.scheme == "mqtts" else None, username, password)


def read_prefix(prefix: str) -> str:
    if not re.fullmatch(rf"{_LEVEL}(/{_LEVEL})*/?", prefix):
        raise InputError(
            f"parameter 'topic_prefix' is '{prefix}'. Give what stands before the manufacturer in "
            f"the vehicles' topics, such as {DEFAULT_PREFIX}."
        )
    return prefix.rstrip("/")


def read_vehicles(robots: Sequence[str], given: str) -> dict[str, str]:
    """MANUFACTURER/SERIAL by robot. Those on Nav2 are left out."""
    entries = [entry.strip() for entry in given.split(",")] if given.strip() else []
    if len(entries) != len(robots):
        raise InputError(
            f"parameter 'vehicles' lists {len(entries)}, and the crew has {len(robots)} robots. "
            f"Give {VEHICLES_HELP} Or set 'robots'."
        )
    vehicles: dict[str, str] = {}
    for robot, entry in zip(robots, entries, strict=True):
        if entry == ON_NAV2:
            continue
        if not re.fullmatch(f"{_LEVEL}/{_LEVEL}", entry):
            raise InputError(f"parameter 'vehicles' has '{entry}'. Give {VEHICLES_HELP}")
        if entry in vehicles.values():
            raise InputError(f"parameter 'vehicles' has '{entry}' twice. Give each robot its own.")
        vehicles[robot] = entry
    return vehicles


def _password(file: str) -> str:
    if not file:
        return os.environ.get(PASSWORD_VARIABLE, "")
    try:
        return read_text(Path(file).expanduser(), 2**20).partition("\n")[0]
    except InputError:  # whose text would show a password that was given in place of its file
        text = "parameter 'password_file' names no text file that can be read. Check the path."
        raise InputError(text) from None


def _tls(ca_file: str, cert_file: str, key_file: str) -> ssl.SSLContext:
    """The broker's certificate and name are always checked."""
    if key_file and not cert_file:
        raise InputError("parameter 'key_file' is set without 'cert_file'. Set both.")
    failing = f"parameter 'ca_file' is {ca_file}"
    try:
        context = ssl.create_default_context(cafile=ca_file or None)
        failing = f"parameters 'cert_file' and 'key_file' are {cert_file} and {key_file or 'empty'}"
        if cert_file:  # with no password given, OpenSSL would wait for one on the terminal
            context.load_cert_chain(cert_file, key_file or None, password=b"")
    except OSError as error:
        advice = "Give PEM files, and a key with no passphrase."
        raise InputError(f"{failing}, which cannot be loaded ({error}). {advice}") from None
    return context
