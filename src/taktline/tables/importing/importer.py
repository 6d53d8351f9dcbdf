"""Reads each table in its turn, and puts the factory file together."""

from __future__ import annotations

import json
import logging
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from taktline.errors import InputError
from taktline.factory import Factory
from taktline.factory.loading import factory_from_document
from taktline.factory.schema import FORMAT_VERSION
from taktline.tables.importing import (
    deliveries,
    floor,
    machines,
    materials,
    people,
    periods,
    routings,
    tools,
    working_hours,
)
from taktline.tables.importing.draft import (
    ROBOT,
    WORKER,
    Draft,
    Entry,
    ImportOptions,
    copies,
    in_natural_order,
    some,
)
from taktline.tables.importing.writing import yaml_text
from taktline.tables.mappings import Mapping, load_mapping, mapping_path
from taktline.tables.reading import mapped_sheets, understood_tables
from taktline.tables.sheets import tidy
from taktline.tables.table import Table
from taktline.tables.unbooked import Booking, book
from taktline.tables.units import duration_text
from taktline.tables.vocabulary import ROUTING
from taktline.yamlfiles import Document

_ORDER_OF_KEYS = """name kind count speed radius step number days hours breaks start unit counted
    family lots area after side_by_side outside on at spots setup setup_every_lot time load unload
    transfer wait max_wait
    attended people skill skills needs fixture shift pace batch buffer benches changeover
    changeover_skill set_up_for set_up_step charger parking uses pausable rejects say to members
    route""".split()  # noqa: SIM905
# These say something, although they are empty.
_KEPT: tuple[tuple[str, object], ...] = (("skills", []), ("after", []), ("counted", False))

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Imported:
    text: str
    factory: Factory
    tables: list[Table]
    vendors: list[str]  # whose mappings were used
    unplaced: list[str]  # areas that have got a free spot of the map
    booking: Booking


def import_tables(paths: Sequence[Path], out: Path, options: ImportOptions) -> Imported:
    """The text of a factory file that is to stand at `out`. Nothing is written.

    The mapping beside `out` counts. What it leaves open is raised as `Questions`.
    """
    if options.robots and options.map is None:
        raise InputError("--robots needs a floor to drive on. Add --map MAP.yaml.")
    tables, mapping = _tables(list(dict.fromkeys(paths)), out, options)
    draft = Draft(tables, options)
    working_hours.read_working_hours(draft)
    floor.read_areas(draft)
    people.read_people(draft)
    tools.read_tools(draft)
    machines.read_machines(draft)
    routings.read_routings(draft)
    if not draft.products:
        raise draft.of_kind(ROUTING)[0].error("has no steps under it. Add a row for each.")
    materials.read_materials(draft)
    deliveries.read_deliveries(draft)
    materials.write_stocks(draft)
    machines.read_changeovers(draft)
    machines.read_setup_states(draft)
    machines.drop_idle_machines(draft)
    floor.lay_out(draft)
    data = _data(draft, out)
    factory = _factory(draft, data, out)
    periods.read_periods(draft, factory)
    booking, counts = book(tables, factory)
    if counts:
        log.warning(f"the stock of {some(sorted(counts))} is corrected for the orders in progress.")
        for name, grains in counts.items():
            draft.stocks.setdefault(name, {})["start"] = factory.measure(name).amount(grains)
        data["stocks"] = _stocks(draft)
    data |= {key: _pruned(draft.facts[key]) for key in sorted(draft.facts) if draft.facts[key]}
    sources = ", ".join(tidy(path.name) for path in dict.fromkeys(paths))
    heading = [f"Imported from {sources}.", "`taktline check` tries this file after each edit."]
    text = yaml_text(heading, data, draft.remarks)
    unplaced = [key[1] for key, remark in draft.remarks.items() if remark == floor.FREE_SPOT]
    factory = _factory(draft, data, out)
    return Imported(text, factory, draft.tables, mapping.vendors, unplaced, booking)


def _factory(draft: Draft, data: Entry, out: Path) -> Factory:
    with_times_as_text = json.loads(json.dumps(data, default=duration_text))
    try:
        return factory_from_document(Document(out, with_times_as_text, draft.places))
    except InputError as error:
        problems = re.sub(rf"^{re.escape(str(out))}:1: ", "", str(error), flags=re.MULTILINE)
        raise InputError(f"the tables make no valid factory:\n{problems}") from None


def _tables(
    paths: Sequence[Path], out: Path, options: ImportOptions
) -> tuple[list[Table], Mapping]:
    mapping = load_mapping(mapping_path(out), options.mapping).ignoring(options.ignore)
    sheets, mapping = mapped_sheets(paths, mapping, options.encoding)
    tables = understood_tables(sheets, mapping, options.time_unit)
    if not any(table.kind is ROUTING for table in tables):
        read = "; ".join(f"{table.sheet.name} is a {table.kind.name}" for table in tables)
        raise InputError(
            f"{read or paths[0]}: no table is a routing. Add one with the columns product, step, "
            "machine and time (s)."
        )
    return tables, mapping


def _data(draft: Draft, out: Path) -> Entry:
    options = draft.options
    agents = {WORKER: people.workers(draft)}
    if not agents[WORKER] and len(spare := people.unused_shifts(draft)) == 1:
        for machine in draft.machines.values():
            machine["shift"] = machine.get("shift") or spare[0]
    if options.robots:
        agents[ROBOT] = {"kind": "robot", "count": options.robots, "speed": 0.8, "radius": 0.3}
    for name in sorted(draft.tools, key=in_natural_order):
        members = [{"name": own} for own in copies(name, draft.tools[name])]
        agents[name] = {"kind": "tool", "members": members}
    for machine in draft.machines.values():
        machine["batch"] = None if machine.get("batch") == 1 else machine.get("batch")
    for product in draft.products.values():
        product["route"] = [_in_order(step) for step in product["route"]]
    shifts = {n: own if len(own) > 1 else own[0] for n, own in draft.shifts.items() if own}
    head = {
        "version": FORMAT_VERSION,
        "map": options.map and _relative(options.map, out),
        "tick_seconds": options.tick_seconds,
        "calendar": {
            "zone": options.zone,
            "holidays": sorted(draft.holidays),
            "start": draft.start,
        },
    }
    if shifts and not options.zone:
        log.warning("the shifts' hours are taken as UTC. Name the plant's time zone with --zone.")
    sections = {
        "shifts": {name: _pruned(shifts[name]) for name in sorted(shifts, key=in_natural_order)},
        "areas": _section(draft.areas),
        "agents": {name: _in_order(entry) for name, entry in agents.items() if entry},
        "stocks": _stocks(draft),
        "machines": _section(draft.machines),
        "products": _section(draft.products),
        "transport": {"by": ROBOT if options.robots else WORKER} if options.map else None,
    }
    return {**_pruned(head), **{key: section for key, section in sections.items() if section}}


def _stocks(draft: Draft) -> Entry:
    stocks = _section(draft.stocks).items()
    return {name: it["start"] if it.keys() == {"start"} else it for name, it in stocks}


def _section(entries: dict[str, Entry]) -> dict[str, Entry]:
    """Sorted, so that the order of the rows leaves no trace."""
    return {name: _in_order(entries[name]) for name in sorted(entries, key=in_natural_order)}


def _in_order(entry: Entry) -> Entry:
    found = _pruned({key: entry[key] for key in sorted(entry, key=_ORDER_OF_KEYS.index)})
    if "uses" in found:
        found["uses"] = dict(sorted(found["uses"].items(), key=lambda it: in_natural_order(it[0])))
    for key in ("setup", "load", "unload"):
        if found.get(key) == 0:
            del found[key]
    return dict(found)


def _pruned(value: Any) -> Any:
    """The value without its empty entries."""
    if isinstance(value, list):
        return [_pruned(item) for item in value]
    if not isinstance(value, dict):
        return value
    pairs = ((key, _pruned(inner)) for key, inner in value.items())
    return {
        key: inner
        for key, inner in pairs
        if (inner is not False and inner not in (None, {}, [])) or (key, inner) in _KEPT
    }


def _relative(map_file: Path, out: Path) -> str:
    return Path(os.path.relpath(map_file.resolve(), out.parent.resolve())).as_posix()
