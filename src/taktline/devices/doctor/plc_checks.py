"""Connects to each PLC as the bridge would, and says what is amiss. It writes nothing."""

from __future__ import annotations

import asyncio
from collections.abc import Iterator

from taktline.devices.doctor.survey import Verdict
from taktline.devices.plc.bridge import make_link, plcs_of
from taktline.devices.plc.link import Link, LinkError, Reading
from taktline.devices.plc.polling import Poller
from taktline.errors import InputError
from taktline.factory import Factory
from taktline.factory.plc_schema import Controller
from taktline.yamlfiles import Key


def examine_plcs(factory: Factory) -> dict[str, list[Verdict]]:
    """By machine or door. All are asked at once, so several silent ones take no longer than one."""
    plcs: dict[Key, Controller] = {("machines", n, "plc"): p for n, p in plcs_of(factory).items()}
    plcs |= {("doors", name, "plc"): door.plc for name, door in factory.doors.items() if door.plc}

    async def examine_all() -> list[list[Verdict]]:
        return await asyncio.gather(*(_examine(factory, key, plcs[key]) for key in plcs))

    return dict(zip((str(key[1]) for key in plcs), asyncio.run(examine_all()), strict=True))


async def _examine(factory: Factory, key: Key, plc: Controller) -> list[Verdict]:
    try:
        link = make_link(factory, key, plc)
    except InputError as error:
        return [Verdict("error", "Its PLC cannot be asked from here.", str(error))]
    try:
        await link.connect()
        return list(_verdicts(plc, link, await Poller(link, plc.timeout).first_reading()))
    except LinkError as error:
        return [Verdict("error", error.problem, error.advice)]
    finally:
        await link.close()


def _verdicts(plc: Controller, link: Link, reading: Reading) -> Iterator[Verdict]:
    yield Verdict("ok", f"Its PLC runs, and answers at {plc.address}, {link.protection}.")
    if plc.security == "none":
        fix = "Name certificates under `security`, as docs/how-to/machines.md shows."
        yield Verdict("warning", "Anyone on its network could start it.", fix)
    if reading.fault:
        yield Verdict("error", plc.fault_words(reading.fault), "Reset it where it stands.")
