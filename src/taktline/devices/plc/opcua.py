"""A PLC's signals as OPC UA variables. They are polled, since a subscription can miss a change."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress
from urllib.parse import urlsplit

from asyncua import Client, ua
from asyncua.crypto import security_policies

from taktline.devices.plc.credentials import Credentials
from taktline.devices.plc.link import BadValueError, LinkError, Reading, unreachable
from taktline.factory.plc_schema import (
    DEFAULT_PORTS,
    WIDE_SIGNALS,
    WRITTEN_SIGNALS,
    Controller,
    Plc,
)

_CONNECT_SECONDS = 15.0  # a small PLC takes seconds over the RSA of a secure channel
_SESSION_SECONDS = 30  # a PLC has few sessions, so a killed bridge's must soon be free again
_LARGEST_MESSAGE = 1 << 20
_Type = ua.VariantType
_WIDE = (_Type.Int32, _Type.UInt32, _Type.Int64, _Type.UInt64)
_WHOLE: tuple[ua.VariantType, ...] = (_Type.Int16, _Type.UInt16, *_WIDE)
_ANY = (_Type.Boolean, _Type.Byte, _Type.SByte, *_WHOLE)
_USER_ACCESS = ua.AttributeIds.UserAccessLevel
_LOGIN_REFUSALS = ("BadUserAccessDenied", "BadIdentityTokenRejected", "BadIdentityTokenInvalid")


class OpcUaLink:
    def __init__(self, plc: Controller, credentials: Credentials | None) -> None:
        logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)  # it logs whole requests
        self._plc, self._credentials = plc, credentials
        self.protection = "signed and encrypted" if credentials else "unsigned and in the clear"
        self._client: Client | None = None
        self._nodes: dict[str, ua.NodeId] = {}
        self._types: dict[str, ua.VariantType] = {}

    async def connect(self) -> None:
        seconds = max(_CONNECT_SECONDS, self._plc.timeout)
        address = urlsplit(self._plc.address)
        port = "" if address.port else f":{DEFAULT_PORTS['opc.tcp']}"
        url = address._replace(netloc=address.netloc + port).geturl()
        self._client = client = Client(url, timeout=seconds, watchdog_intervall=seconds)
        client.name = client.description = "Taktline"
        client.session_timeout = 1000 * _SESSION_SECONDS
        client.max_messagesize = _LARGEST_MESSAGE
        async with self._explained(seconds, connecting=True):
            await self._secure(client)
            await client.connect()
            await self._find_nodes(client)

    async def read(self) -> Reading:
        names = [name for name in Reading._fields if name in self._nodes]
        async with self._explained(self._plc.timeout):
            values = await self._attributes(names, ua.AttributeIds.Value)
        return Reading(**{name: _number(name, value) for name, value in values.items()})

    async def write(self, values: Mapping[str, int]) -> None:
        assert self._client, "connect first"
        names = [name for name in values if name in self._nodes]
        if not names:
            return
        data = [_bare_value(values[name], self._types[name]) for name in names]
        async with self._explained(self._plc.timeout):
            nodes = [self._nodes[name] for name in names]
            statuses = await self._client.uaclient.write_attributes(nodes, data)
            for name, status in zip(names, statuses, strict=True):
                if not status.is_good():
                    raise _unwritable(name, status.name)

    async def close(self) -> None:
        client, self._client = self._client, None
        if client:
            with suppress(Exception):
                await asyncio.wait_for(client.disconnect(), 1.0)
            with suppress(Exception):
                client.disconnect_socket()

    async def _secure(self, client: Client) -> None:
        if (own := self._credentials) is None:
            return
        client.application_uri = own.application_uri
        await client.set_security(
            getattr(security_policies, f"SecurityPolicy{own.policy}"),
            own.certificate,
            own.private_key,
            server_certificate=own.server_certificate,
            mode=ua.MessageSecurityMode.SignAndEncrypt,
        )
        if self._plc.user:
            client.set_user(self._plc.user)
            client.set_password(own.password or "")

    async def _find_nodes(self, client: Client) -> None:
        """At each connection, since a download to the PLC may renumber its namespaces."""
        prefix = ""
        if uri := self._plc.namespace:
            uris = await client.get_namespace_array()
            if uri not in uris:
                advice = f"Set `namespace` to one of: {', '.join(uris[1:9]):.300}."
                raise LinkError(f"Its PLC has no namespace '{uri}'.", advice)
            prefix = f"ns={uris.index(uri)};"
        self._nodes = {
            name: ua.NodeId.from_string(text if text.startswith("ns=") else prefix + text)
            for name, text in self._plc.node_ids().items()
        }
        values = await self._attributes([*self._nodes], ua.AttributeIds.Value)
        for name, value in values.items():
            if value.StatusCode and value.StatusCode.name == "BadNodeIdUnknown":
                problem = f"Its PLC has no node {self._plc.node_ids()[name]}, for '{name}'."
                raise LinkError(problem, "Correct its `nodes`, or publish that variable.")
            _number(name, value)
        self._types = {name: v.Value.VariantType for name, v in values.items() if v.Value}
        written = [name for name in WRITTEN_SIGNALS if name in self._nodes]
        for name, access in (await self._attributes(written, _USER_ACCESS)).items():
            if access.Value and not (access.Value.Value or 0) >> ua.AccessLevel.CurrentWrite & 1:
                raise _unwritable(name, "it is read-only")
        if isinstance(self._plc, Plc):
            self._check_programs_fit(self._plc)

    def _check_programs_fit(self, plc: Plc) -> None:
        tables = (n.values() if isinstance(n, dict) else [n] for n in plc.programs.values())
        highest = max((number for table in tables for number in table), default=0)
        if self._types.get("program") == _Type.Int16 and highest >= 1 << 15:
            problem = f"Its PLC's 'program' is an INT, which cannot hold {highest}."
            raise LinkError(problem, "Declare it as a UINT.")

    async def _attributes(
        self, names: list[str], which: ua.AttributeIds
    ) -> dict[str, ua.DataValue]:
        assert self._client, "connect first"
        values = await self._client.uaclient.read_attributes([self._nodes[n] for n in names], which)
        return dict(zip(names, values, strict=True))

    @asynccontextmanager
    async def _explained(self, seconds: float, connecting: bool = False) -> AsyncIterator[None]:
        try:
            async with asyncio.timeout(seconds):
                yield
        except LinkError:
            raise
        except Exception as error:  # a malformed reply can raise anything in the library
            raise self._explanation(error, connecting) from None

    def _explanation(self, error: Exception, connecting: bool) -> LinkError:
        """It holds the error's name only. Its text may quote a request."""
        name = type(error).__name__
        if isinstance(error, ua.UaStatusCodeError):
            name = ua.StatusCode(ua.UInt32(error.code)).name
        if name in _LOGIN_REFUSALS:
            advice = "Check its `user` and `password_file`."
            return LinkError(f"Its PLC refuses the login ({name}).", advice)
        reached = not isinstance(error, OSError)
        hung_up = isinstance(error, ConnectionError) and error.errno is None
        if connecting and (reached or hung_up):
            advice = "Check that it allows `security: none`, which most do not."
            if self._credentials:
                advice = (
                    "Check that it trusts the bridge's certificate, that `server_certificate` is "
                    f"its own, that it offers {self._credentials.policy}, and its clock."
                )
            return LinkError(f"Its PLC refuses the connection ({name}).", advice)
        if reached:
            advice = "Look at the diagnostics of its OPC UA server."
            return BadValueError(f"Its PLC gives an answer that is of no use ({name}).", advice)
        return unreachable(self._plc.address, error)


def _number(signal: str, value: ua.DataValue) -> int:
    if value.StatusCode and not value.StatusCode.is_good():
        problem = f"Its PLC gives {value.StatusCode.name} for '{signal}'."
        raise BadValueError(problem, "Check that the PLC runs, and that the user may read it.")
    variant = value.Value or ua.Variant()
    allowed, wanted = _WHOLE, "a UINT"
    if signal in WIDE_SIGNALS:
        allowed, wanted = _WIDE, "a UDINT"
    elif signal in ("enable", "running", "fault"):
        allowed, wanted = _ANY, "a UINT" if signal == "fault" else "a BOOL"
    if variant.VariantType not in allowed or not isinstance(variant.Value, int):
        kind = variant.VariantType.name + " array" * isinstance(variant.Value, list)
        raise BadValueError(f"Its PLC's '{signal}' is of type {kind}.", f"Declare it as {wanted}.")
    number = int(variant.Value)
    highest = 1 if signal in ("enable", "running") else 2**32 - 1
    if signal not in ("fault", "alive", "heartbeat") and not 0 <= number <= highest:
        advice = "Check its `nodes`, and that nothing else writes to it."
        raise BadValueError(f"Its PLC gives {number} for '{signal}'.", advice)
    return number


def _bare_value(number: int, kind: ua.VariantType) -> ua.DataValue:
    """With no status code and no timestamp, either of which a server may refuse."""
    variant = ua.Variant(bool(number) if kind == _Type.Boolean else number, kind)
    return ua.DataValue(variant, StatusCode=None)


def _unwritable(signal: str, cause: str) -> LinkError:
    advice = "Make it writable from OPC UA, for this user."
    return LinkError(f"Its PLC does not let '{signal}' be written ({cause}).", advice)
