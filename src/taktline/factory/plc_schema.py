"""The `plc` section of a machine or a door: where its controller is, and its signals."""

from __future__ import annotations

import re
from typing import Annotated, ClassVar, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, StrictInt, field_validator, model_validator

from taktline.factory.plant_schema import StepName
from taktline.factory.sections import Name, Section, about

# The handshake's signals, in the order of a block of registers. See docs/how-to/machines.md.
TO_PLC = ("job", "program", "step", "enable", "heartbeat")
FROM_PLC = ("accepted", "done", "rejected", "running", "fault", "alive")
COUNTS = ("quantity", "good", "scrap")  # the bridge writes the first, and the PLC the others
SIGNALS = (*TO_PLC, *FROM_PLC, *COUNTS)
DOOR_SIGNALS = ("request", "opened", "fault", "alive")  # see docs/how-to/doors.md
WRITTEN_SIGNALS = (*TO_PLC, "quantity", "request")
WIDE_SIGNALS = ("job", "accepted", "done", "rejected", *COUNTS)  # of 32 bits; the others have 16
OPTIONAL_SIGNALS = ("program", "step", "heartbeat", "rejected", *COUNTS)
CHANGEOVER = "changeover"  # among the programs
DEFAULT_PORTS = {"opc.tcp": 4840, "modbus": 502}

Register = Annotated[StrictInt, Field(ge=0, le=65_535)]
Program = Annotated[StrictInt, Field(ge=0, le=65_535)]
FileName = Annotated[str, Field(min_length=1)]

_OWN_KEYS = {
    "opc.tcp": ("nodes", "namespace", "security", "user", "password_file"),
    "modbus": ("registers", "input_registers", "unit"),
}


class Security(Section):
    certificate: FileName = about("The bridge's, as PEM or DER, relative to this file.")
    private_key: FileName = about("That certificate's key, with no passphrase.")
    server_certificate: FileName = about("The PLC's certificate. No other server is trusted.")
    policy: Literal["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"] = about(
        "How messages are signed and encrypted.", "Basic256Sha256"
    )


class Controller(Section):
    """What every `plc` section has."""

    signals: ClassVar[tuple[str, ...]]

    address: str = about("opc.tcp://HOST:PORT or modbus://HOST:PORT.")
    nodes: str | dict[Name, str] | None = about(
        "Each signal's OPC UA node id, or one pattern such as 's=Taktline.{signal}'.", None
    )
    namespace: str | None = about("The URI of the namespace of node ids that name none.", None)
    security: Security | Literal["none"] | None = about("The certificates, or 'none'.", None)
    user: Name | None = about("The name with which to log in to the OPC UA server.", None)
    password_file: FileName | None = about("Holds the user's password.", None)
    registers: Register | dict[Name, Register] | None = about(
        "Each signal's holding register, or the first of a block. They count from 0.", None
    )
    input_registers: Register | dict[Name, Register] | None = about(
        "The same, for those of the PLC's signals that lie in input registers.", None
    )
    unit: StrictInt = about("The Modbus unit id.", 1, ge=0, le=255)
    faults: dict[StrictInt, str] = about("What each fault code means.", {})
    timeout: float = about("Seconds of silence after which it is offline.", 5.0, ge=0.5, le=600)

    @property
    def scheme(self) -> str:
        return urlsplit(self.address).scheme

    @field_validator("address")
    @classmethod
    def _is_address(cls, address: str) -> str:
        """No message shows the address, since it might hold a password."""
        if "@" in address:
            raise ValueError("must hold no user or password. Use 'user' and 'password_file'")
        try:
            parts = urlsplit(address)
            sound = parts.scheme in DEFAULT_PORTS and parts.hostname and parts.port != 0
        except ValueError:
            sound = False
        if not sound or re.search(r"\s", address):
            raise ValueError("is no PLC's address. Write opc.tcp://HOST:4840 or modbus://HOST:502")
        return address

    @field_validator("faults", mode="before")
    @classmethod
    def _has_codes(cls, faults: object) -> object:
        """A file's keys arrive as text."""
        if not isinstance(faults, dict):
            return faults
        texts: dict[int, object] = {}
        for key, text in faults.items():
            found = re.fullmatch(r"([0-9]{1,5})|(?:0x|16#)([0-9a-fA-F]{1,4})", str(key))
            code = 0 if found is None else int(found[1]) if found[1] else int(found[2], 16)
            if not 0 < code <= 65_535:
                raise ValueError(f"has '{key}', which is no fault code. Write one from 1 to 65535")
            if code in texts:
                raise ValueError(f"has the code {code} twice. Remove one")
            texts[code] = text
        return texts

    @model_validator(mode="after")
    def _fits_its_protocol(self) -> Self:
        for scheme, keys in _OWN_KEYS.items():
            if scheme == self.scheme and getattr(self, keys[0]) is None:
                raise ValueError(f"has no '{keys[0]}'. Add it, to say where the signals are")
            if scheme != self.scheme and (foreign := self.model_fields_set & {*keys}):
                raise ValueError(f"has '{min(foreign)}', which is for {scheme}:// only. Remove it")
        if self.scheme == "opc.tcp" and self.security is None:
            raise ValueError(
                "has no 'security'. Name the certificates, or write 'security: none' to send "
                "everything unsigned and in the clear"
            )
        if (self.user is None) != (self.password_file is None):
            raise ValueError("has only one of 'user' and 'password_file'. Give both, or neither")
        if self.user and self.security == "none":
            raise ValueError("would give its password to any server. Name certificates first")
        return self

    def node_ids(self) -> dict[str, str]:
        if isinstance(self.nodes, str):
            return {name: self.nodes.replace("{signal}", name) for name in self._block}
        return dict(self.nodes or {})

    def register_tables(self) -> tuple[dict[str, int], dict[str, int]]:
        """The address of each signal in the holding registers, and in the input registers."""
        read = tuple(name for name in self._block if name not in WRITTEN_SIGNALS)
        inputs = _laid_out(self.input_registers, read)
        others = tuple(name for name in self._block if name not in inputs)
        return _laid_out(self.registers, others), inputs

    def has(self, signal: str) -> bool:
        return any(signal in places for places in (self.node_ids(), *self.register_tables()))

    @property
    def _block(self) -> tuple[str, ...]:
        return self.signals

    def fault_words(self, code: int) -> str:
        meaning = f": {self.faults[code][:200].rstrip('.')}" if code in self.faults else ""
        return f"Its PLC shows fault {code}{meaning}."


class DoorPlc(Controller):
    signals = DOOR_SIGNALS


class Plc(Controller):
    signals = SIGNALS

    counts: bool = about("The pattern or block also has 'quantity', 'good' and 'scrap'.", False)
    programs: dict[StepName, Program | dict[StepName, Program]] = about(
        "The number for each operation or step and for 'changeover', or one for each product.", {}
    )

    @property
    def _block(self) -> tuple[str, ...]:
        return SIGNALS if self.counts else (*TO_PLC, *FROM_PLC)

    def program_for(self, job: str, product: str = "") -> int | None:
        """With no table there is only one thing to run, which is program 1."""
        number = self.programs.get(job) if self.programs else 1
        return number.get(product) if isinstance(number, dict) else number


def register_count(signal: str) -> int:
    return 2 if signal in WIDE_SIGNALS else 1


def _laid_out(given: int | dict[str, int] | None, signals: tuple[str, ...]) -> dict[str, int]:
    if not isinstance(given, int):
        return dict(given or {})
    addresses = {}
    for name in signals:
        addresses[name], given = given, given + register_count(name)
    return addresses
