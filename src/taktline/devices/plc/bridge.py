"""Serves every machine that has a PLC. The connections live on a thread of their own."""

from __future__ import annotations

import asyncio
import threading
import time
from collections import Counter
from collections.abc import Callable

from taktline.control.records import Alert, Command, FactoryState, FloorEvent
from taktline.devices.plc.handshake import Handshake, Writes
from taktline.devices.plc.link import BadValueError, Link, LinkError, Reading
from taktline.devices.plc.polling import POLL_SECONDS, Poller
from taktline.errors import InputError
from taktline.factory import Factory
from taktline.factory.plc_schema import CHANGEOVER, Controller, Plc
from taktline.yamlfiles import Key

COUNTERS = ("cycles_done", "cycles_rejected", "cycles_in_doubt", "bad_readings", "connections")
_RETRY_SECONDS = 1.0
_HEARTBEAT_SECONDS = 1.0


def plcs_of(factory: Factory) -> dict[str, Plc]:
    return {name: machine.plc for name, machine in factory.machines.items() if machine.plc}


def make_link(factory: Factory, key: Key, plc: Controller) -> Link:
    """Reads its files, and raises `InputError` for a bad one. It does not connect."""
    try:
        if plc.scheme == "modbus":
            from taktline.devices.plc.modbus import ModbusLink

            return ModbusLink(plc)
        from taktline.devices.plc.credentials import read_credentials
        from taktline.devices.plc.opcua import OpcUaLink
    except ModuleNotFoundError as error:
        package = "pymodbus" if plc.scheme == "modbus" else "asyncua"
        raise InputError(
            f"{factory.path}: the PLC of {key[1]} needs the package {package}, and {error.name} "
            f"is not installed. Run `pip install {package}`."
        ) from None
    return OpcUaLink(plc, read_credentials(factory, key, plc))


class Bridge:
    """`wake` is called, from the bridge's thread, when there is something new to report."""

    def __init__(
        self, factory: Factory, counters: Counter[str], wake: Callable[[], object] = lambda: None
    ) -> None:
        self._plcs, self._counters, self._wake = plcs_of(factory), counters, wake
        self._operations = {name: factory.machines[name].operations for name in self._plcs}
        counters.update(dict.fromkeys(COUNTERS, 0))  # so that the other thread adds no key
        self._links = {
            name: make_link(factory, ("machines", name, "plc"), plc)
            for name, plc in self._plcs.items()
        }
        now = time.monotonic()
        self._handshakes = {n: Handshake(n, plc, now, counters) for n, plc in self._plcs.items()}
        self._misfits: dict[str, Alert] = {}
        self._lock = threading.Lock()
        self._closing = False
        self._failure: BaseException | None = None
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def close(self) -> None:
        """A cycle that runs goes on, and the next bridge reports its end."""
        self._closing = True
        self._thread.join(timeout=2.0)

    def follow(self, state: FactoryState) -> None:
        if state.halted:  # it may list no commands, although they stand
            return
        actors = {actor.name: actor for actor in state.machines}
        commands = {command.actor: command for command in state.commands}
        with self._lock:
            self._misfits = {}
            for name, handshake in self._handshakes.items():
                if name not in actors:
                    self._note_misfit(name, f"The aggregator's factory has no machine {name}.")
                    continue
                command = commands.get(name)
                handshake.follow(actors[name], command, self._program(command) if command else None)

    def reports(self) -> list[FloorEvent]:
        """All that the state does not show yet, to be sent in this order."""
        if self._failure:
            raise RuntimeError("the connections to the PLCs failed") from self._failure
        now = time.monotonic()
        with self._lock:
            return [event for own in self._handshakes.values() for event in own.reports(now)]

    def alerts(self) -> list[Alert]:
        now = time.monotonic()
        with self._lock:
            alerts = [alert for own in self._handshakes.values() for alert in own.alerts(now)]
        return [*alerts, *self._misfits.values()]

    def _program(self, command: Command) -> int | None:
        job, product = command.job, ""
        if parts := command.parts:
            job = CHANGEOVER if parts[0].doing == "changeover" else parts[0].step
            product = parts[0].product
        elif job not in self._operations[command.actor]:
            self._note_misfit(command.actor, f"{command.actor} does not know '{job}'.")
            return None
        number = self._plcs[command.actor].program_for(job, product)
        if number is None:
            what = f"'{job}' of '{product}'" if product else f"'{job}'"
            self._note_misfit(command.actor, f"{command.actor} has no program for {what}.")
        return number

    def _note_misfit(self, name: str, text: str) -> None:
        advice = "Start machine_bridge with the same factory file as state_aggregator."
        self._misfits[name] = Alert(f"{name} factory", text, advice, name, error=True)

    def _work(self) -> None:
        async def serve_all() -> None:
            await asyncio.gather(*(self._serve(name, link) for name, link in self._links.items()))

        try:
            asyncio.run(serve_all())
        except BaseException as error:  # a thread that is silently dead would strand the order
            self._failure = error
            self._wake()

    async def _serve(self, name: str, link: Link) -> None:
        while not self._closing:
            try:
                await link.connect()
                self._counters["connections"] += 1
                await self._poll(name, link)
            except LinkError as error:
                self._lose(name, error)
            await link.close()
            await asyncio.sleep(_RETRY_SECONDS * (not self._closing))

    async def _poll(self, name: str, link: Link) -> None:
        poller, beats, beat_due = Poller(link, self._plcs[name].timeout), 0, 0.0
        reading = await poller.first_reading()
        # Writing back what it holds finds a PLC that refuses writes, before any job is in doubt.
        await link.write({"job": reading.job, "enable": reading.enable})
        while not self._closing:
            for values in self._take(name, await poller.read(), poller.beat_at):
                await link.write(values)
            if time.monotonic() >= beat_due:
                beats, beat_due = (beats + 1) % 2**15, time.monotonic() + _HEARTBEAT_SECONDS
                await link.write({"heartbeat": beats})
            await asyncio.sleep(POLL_SECONDS)

    def _take(self, name: str, reading: Reading, beat_at: float) -> Writes:
        handshake, now = self._handshakes[name], time.monotonic()
        with self._lock:
            before = handshake.reports(now)
            writes = handshake.take(reading, now, beat_at)
            if handshake.reports(now) != before and not self._closing:
                self._wake()
        return writes

    def _lose(self, name: str, error: LinkError) -> None:
        self._counters["bad_readings"] += isinstance(error, BadValueError)
        with self._lock:
            self._handshakes[name].lose(error)
