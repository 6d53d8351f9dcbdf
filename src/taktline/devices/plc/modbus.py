"""A PLC's signals as Modbus TCP registers."""

from __future__ import annotations

import logging
from collections.abc import Awaitable, Callable, Mapping
from typing import Any
from urllib.parse import urlsplit

from pymodbus.client import AsyncModbusTcpClient
from pymodbus.exceptions import ModbusException

from taktline.devices.plc.link import BadValueError, LinkError, Reading, unreachable
from taktline.factory.plc_schema import DEFAULT_PORTS, Controller, register_count

_ILLEGAL_ADDRESS = 2


class ModbusLink:
    protection = "with no protection, as Modbus has none"

    def __init__(self, plc: Controller) -> None:
        logging.getLogger("pymodbus").setLevel(logging.CRITICAL + 1)  # it logs every retry
        self._plc = plc
        self._holding, self._inputs = plc.register_tables()
        self._client: AsyncModbusTcpClient | None = None

    async def connect(self) -> None:
        address = urlsplit(self._plc.address)
        # It neither reconnects nor retries by itself: a write must follow from a fresh reading.
        self._client = AsyncModbusTcpClient(
            str(address.hostname),
            port=address.port or DEFAULT_PORTS["modbus"],
            timeout=self._plc.timeout,
            retries=0,
            reconnect_delay=0,
        )
        if not await self._client.connect():
            raise unreachable(self._plc.address)

    async def read(self) -> Reading:
        assert self._client, "connect first"
        values = await self._read(self._client.read_holding_registers, self._holding)
        values |= await self._read(self._client.read_input_registers, self._inputs)
        for name in ("enable", "running"):
            if values.get(name, 0) > 1:
                problem = f"Its PLC gives {values[name]} for '{name}', which must be 0 or 1."
                raise BadValueError(problem, "Check its `registers`, which count from 0.")
        return Reading(**{name: values.get(name, 0) for name in Reading._fields})

    async def write(self, values: Mapping[str, int]) -> None:
        assert self._client, "connect first"
        for run in _runs({name: self._holding[name] for name in values if name in self._holding}):
            words = [word for name in run for word in _words(name, values[name])]
            await self._ask(self._client.write_registers, self._holding[run[0]], values=words)

    async def close(self) -> None:
        if self._client:
            self._client.close()
        self._client = None

    async def _read(
        self, request: Callable[..., Awaitable[Any]], addresses: Mapping[str, int]
    ) -> dict[str, int]:
        values = {}
        for run in _runs(addresses):
            count = sum(map(register_count, run))
            words = list((await self._ask(request, addresses[run[0]], count=count)).registers)
            if len(words) != count:
                problem = f"Its PLC gives {len(words)} registers where {count} were asked for."
                raise BadValueError(problem, "Check that the `address` is that of the PLC.")
            for name in run:
                high = words.pop(0) if register_count(name) == 2 else 0
                values[name] = high << 16 | words.pop(0)
        return values

    async def _ask(self, request: Callable[..., Awaitable[Any]], address: int, **more: Any) -> Any:
        if not (self._client and self._client.connected):
            raise unreachable(self._plc.address)
        try:
            reply = await request(address, device_id=self._plc.unit, **more)
        except (ModbusException, OSError) as error:
            raise unreachable(self._plc.address) from error
        if not reply.isError():
            return reply
        verb = "write" if "values" in more else "read"
        problem = f"Its PLC refuses to {verb} at register {address} (code {reply.exception_code})."
        if reply.exception_code == _ILLEGAL_ADDRESS:
            raise LinkError(problem, "Check its `registers`. They count from 0, so 40001 is 0.")
        raise LinkError(problem, "Check its `unit`, and the PLC's Modbus server.")


def _runs(addresses: Mapping[str, int]) -> list[list[str]]:
    """Signals that lie side by side share a request. A PLC may refuse what lies between others."""
    runs: list[list[str]] = []
    end = -1
    for name in sorted(addresses, key=addresses.__getitem__):
        if addresses[name] != end:
            runs.append([])
        runs[-1].append(name)
        end = addresses[name] + register_count(name)
    return runs


def _words(signal: str, value: int) -> tuple[int, ...]:
    return divmod(value, 1 << 16) if register_count(signal) == 2 else (value,)
