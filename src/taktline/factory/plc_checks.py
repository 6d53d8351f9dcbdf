"""Checks that each PLC has all of its signals, none shared, and a program for all its work."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from urllib.parse import urlsplit

from taktline.factory import routes
from taktline.factory.plc_schema import (
    CHANGEOVER,
    COUNTS,
    DEFAULT_PORTS,
    OPTIONAL_SIGNALS,
    WRITTEN_SIGNALS,
    Controller,
    Plc,
    register_count,
)
from taktline.factory.problems import Problems, known
from taktline.factory.schema import Factory
from taktline.yamlfiles import Key

_NODE_ID = re.compile(r"(ns=\d{1,4};)?(i=\d{1,9}|s=.+|g=[-0-9a-fA-F]{36})")


def plc_problems(factory: Factory) -> Problems:
    users: dict[tuple[object, ...], str] = {}
    for name, door in factory.doors.items():
        if door.plc:
            yield from _signals(("doors", name, "plc"), door.plc, users)
    for name, machine in factory.machines.items():
        if (plc := machine.plc) is None:
            continue
        key = ("machines", name, "plc")
        if not machine.reports:
            yield key, "would never be used, since the machine has 'reports: false'. Remove one."
        yield from _signals(key, plc, users)
        if plc.counts and (missing := [signal for signal in COUNTS if not plc.has(signal)]):
            yield (
                (*key, "counts"),
                f"needs a place for {', '.join(missing)}. Give one, or remove it.",
            )
        yield from _programs(key, plc, _work_of(factory, name))


def _signals(key: Key, plc: Controller, users: dict[tuple[object, ...], str]) -> Problems:
    yield from (_registers if plc.scheme == "modbus" else _nodes)(key, plc)
    for signal, place in _places(plc):
        if (user := users.setdefault(place, own := f"{key[1]}'s '{signal}'")) != own:
            yield key, f"has '{signal}' in the same place as {user}. Give each its own."
            break


def _nodes(key: Key, plc: Controller) -> Problems:
    key = (*key, "nodes")
    if isinstance(plc.nodes, dict):
        yield from _all_signals(key, plc, plc.nodes)
    elif "{signal}" not in str(plc.nodes):
        yield key, "has no '{signal}' in it. Write a pattern such as 's=Taktline.{signal}'."
    for text in plc.node_ids().values():
        if not (match := _NODE_ID.fullmatch(text)):
            yield key, f"'{text}' is no node id. Write one such as s=Taktline.job or ns=3;i=1001."
            return
        if not (match[1] or plc.namespace):
            yield key, f"'{text}' has no namespace. Add the key 'namespace', with its URI."
            return


def _registers(key: Key, plc: Controller) -> Problems:
    holding, inputs = plc.register_tables()
    yield from _all_signals((*key, "registers"), plc, holding | inputs)
    for signal in inputs:
        if signal in WRITTEN_SIGNALS or signal in holding:
            why = "is under 'registers' too" if signal in holding else "is written by the bridge"
            yield (*key, "input_registers", signal), f"{why}. Keep it under 'registers' only."
    if any(at + register_count(signal) > 65_536 for signal, at in (holding | inputs).items()):
        yield (*key, "registers"), "runs past the last register, 65535. Begin earlier."


def _all_signals(key: Key, plc: Controller, given: Collection[str]) -> Problems:
    for signal in given:
        yield from known((*key, signal), signal, plc.signals, "signal")
    if missing := [name for name in plc.signals if name not in (*given, *OPTIONAL_SIGNALS)]:
        yield key, f"lacks {', '.join(missing)}. The handshake needs each of them."


def _places(plc: Controller) -> Iterator[tuple[str, tuple[object, ...]]]:
    address = urlsplit(plc.address)
    server = (address.hostname, address.port or DEFAULT_PORTS[plc.scheme])
    for signal, node in plc.node_ids().items():
        yield signal, (*server, plc.namespace, node)
    for table, addresses in enumerate(plc.register_tables()):
        for signal, first in addresses.items():
            for register in range(first, first + register_count(signal)):
                yield signal, (*server, plc.unit, table, register)


def _work_of(factory: Factory, name: str) -> dict[str, list[str]]:
    """Each thing that the machine can be told to run, with the products that it is run for."""
    machine = factory.machines[name]
    work: dict[str, list[str]] = {operation: [""] for operation in machine.operations}
    for key, step in routes.steps(factory):
        if name in routes.machine_names(step):
            work.setdefault(step.step, []).append(str(key[1]))
    changed = [
        str(key[1])
        for key, step in routes.steps(factory)
        for mode in routes.modes(factory, step)
        if mode.machine == name and (machine.changeover or mode.setup)
        if not routes.needs_setter(factory, step, mode)
    ]
    return work | ({CHANGEOVER: [*dict.fromkeys(changed)]} if changed else {})


def _programs(key: Key, plc: Plc, work: dict[str, list[str]]) -> Problems:
    if not plc.programs:
        if len(work) > 1 or any(len(set(products)) > 1 for products in work.values()):
            example = ", ".join(f"{job}: {number}" for number, job in enumerate([*work][:3], 1))
            yield key, f"has no 'programs' to tell its work apart. Add some, such as {{{example}}}."
        return
    if "program" not in {signal for signal, _ in _places(plc)}:
        yield (*key, "programs"), "cannot be sent. Say where the signal 'program' is."
    key = (*key, "programs")
    for job, number in plc.programs.items():
        yield from known((*key, job), job, work, "operation or step of this machine")
        for product in number if isinstance(number, dict) and job in work else ():
            yield from known((*key, job, product), product, [*filter(None, work[job])], "product")
    for job, products in work.items():
        if lacking := [name for name in products if plc.program_for(job, name) is None]:
            which = f" of '{lacking[0]}'" if job in plc.programs and lacking[0] else ""
            yield key, f"has no number for '{job}'{which}. Add it."
