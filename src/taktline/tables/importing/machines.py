"""Machines, the groups that they form, and their changeovers."""

from __future__ import annotations

import logging
from fractions import Fraction
from functools import partial

from taktline.errors import suggest
from taktline.factory.plant_schema import ANY_PRODUCT, MAX_BATCH
from taktline.tables import values
from taktline.tables.importing.draft import Draft, Entry, copies, fill
from taktline.tables.importing.floor import position
from taktline.tables.importing.people import shift_in
from taktline.tables.table import Cell, Row, Table
from taktline.tables.titles import plain, step_key, title_of
from taktline.tables.units import SECONDS_IN
from taktline.tables.vocabulary import CHANGEOVER_MATRIX, CHANGEOVERS, MACHINES

MOST_OF_A_KIND = 100
_ANY = {"any", "all", "*", ".*", "other", "others"}

log = logging.getLogger(__name__)


def read_machines(draft: Draft) -> None:
    rows = draft.rows(MACHINES)
    pools = {row["group"].text.casefold() for row in rows}
    for row in rows:
        if draft.tool_names.find(row["machine"].text):
            continue
        if row["machine"].name().casefold() not in pools or _is_its_own_group(row):
            _read_machine(draft, row)


def machines_named(draft: Draft, cell: Cell, name: str) -> list[str]:
    """The machine of that name or the members of that group. A routing may name new machines."""
    name = draft.machine_names.add(cell, name)
    if name not in draft.groups and name not in draft.machines:
        if draft.of_kind(MACHINES):
            hint = suggest(name, [*draft.machines, *draft.groups])
            log.warning(f"{cell.where}: added '{name}', which the machines' table lacks. {hint}")
        draft.machines[name] = {}
    return draft.groups.get(name) or [name]


def batch_size(cell: Cell) -> int:
    if (size := values.count(cell, least=1)) > MAX_BATCH:
        raise cell.error(f"a batch holds {MAX_BATCH:,} parts at most. Count in packs.")
    return size


def read_changeovers(draft: Draft) -> None:
    stated: dict[str, Entry] = {}
    for table in draft.of_kind(CHANGEOVERS):
        for (row, before), (_, machine) in _with_machines(table):
            _state(draft, stated, machine, before, row["to"], row["time"])
    for table in draft.of_kind(CHANGEOVER_MATRIX):
        header, unit = Row(table, table.header), _matrix_unit(table)
        for (row, before), (_, machine) in _with_machines(table):
            for time in filter(None, map(row.under, table.others)):
                _state(draft, stated, machine, before, header.under(time.column), time, unit)
    for name, entry in draft.machines.items():
        for family, times in stated.get(name, {}).items():
            _table_of(entry).setdefault(family, {}).update(times)
        _simplify(draft, name, entry)


def read_setup_states(draft: Draft) -> None:
    """What each machine is set up for, so that it need not be set up for that again."""
    for row in draft.rows(MACHINES):
        known = draft.machine_names.find(row["machine"].text)
        if not (cell := row["set up for"]) or values.is_zero(cell) or not known:
            continue
        state = _product_or_family(draft, cell)
        for name in draft.groups.get(known) or [known]:
            if name in draft.made_on and state in draft.made_on[name] | _families_on(draft, name):
                step = _step_set_up(draft, row, name, state)
                fill(draft.machines[name], "set_up_for", cell, partial(_product_or_family, draft))
                draft.machines[name]["set_up_step"] = step
            elif name in draft.made_on:
                raise cell.error(f"no step of '{cell.text}' is done on '{name}'. Name another.")


def _product_or_family(draft: Draft, cell: Cell) -> str:
    product = draft.item_names.find(cell.text)
    return product if product and product in draft.products else _family(draft, cell)


def _step_set_up(draft: Draft, row: Row, machine: str, product: str) -> str | None:
    route = draft.products[product]["route"] if product in draft.products else []
    here = [step["step"] for step in route if machine in machines_of(step)]
    if cell := row["set up step"]:
        step = draft.steps.get((product, step_key(cell.text)), {}).get("step")
        if step not in here:
            hint = suggest(cell.text, here)
            raise cell.error(f"'{product}' has no step '{cell.text}' on '{machine}'. {hint}")
        return str(step)
    if len(here) > 1:
        raise row["set up for"].error(
            f"'{product}' has the steps {' and '.join(here)} on '{machine}'. Say which one it is "
            "set up for, in a column 'set up step'."
        )
    return None


def machines_of(step: Entry) -> list[str]:
    on = step.get("on") or []
    return [on] if isinstance(on, str) else list(on)


def drop_idle_machines(draft: Draft) -> None:
    idle = [name for name in draft.machines if name not in draft.made_on]
    if idle := [name for name in idle if name.casefold() not in draft.suppliers]:
        log.warning(f"these machines are on no route, and are left out: {', '.join(idle[:10])}.")
    draft.machines = {name: it for name, it in draft.machines.items() if name in draft.made_on}


def _is_its_own_group(row: Row) -> bool:
    return row["machine"].text.casefold() == row["group"].text.casefold()


def _read_machine(draft: Draft, row: Row) -> None:
    name = draft.machine_names.add(row["machine"])
    count = values.count(row["count"], least=1) if row["count"] else 1
    if count > MOST_OF_A_KIND:
        raise row["count"].error(f"is over {MOST_OF_A_KIND} machines. Is it a batch size?")
    names = copies(name, count)
    for group in ([name] if count > 1 else []) + row["group"].names():
        members = draft.groups.setdefault(draft.machine_names.add(row["group"], group), [])
        members += [own for own in names if own not in members]
    area = draft.area(row["area"]) if row["area"] else None
    if row["x"] or row["y"]:
        area = area or draft.area(row["machine"])
        draft.areas[area].setdefault("at", position(row, "x", "y"))
    for own in names:
        machine = draft.machines.setdefault(draft.machine_names.add(row["machine"], own), {})
        draft.place(("machines", own), row)
        machine["area"] = area or machine.get("area")
        fill(machine, "batch", row["batch"], batch_size)
        for side in ("before", "after"):
            fill(machine.setdefault("buffer", {}), side, row[side], values.count)
        fill(machine, "shift", row["shift"], lambda cell: shift_in(draft, cell))
        fill(machine, "changeover", row["setup"], draft.seconds)
        fill(machine, "changeover_skill", row["skill"], draft.skill_names.add)
        fill(draft.efficiencies, own, row["efficiency"], _efficiency)


def _efficiency(cell: Cell) -> Fraction:
    if not 0.05 <= (share := values.share(cell, usually_whole=True)) <= 20:
        raise cell.error(f"'{cell.text}' is no efficiency. Write 100% for the routing's times.")
    return share


def _with_machines(table: Table) -> zip[tuple[tuple[Row, Cell], tuple[Row, Cell]]]:
    return zip(table.carried_down("from"), table.carried_down("machine"), strict=True)


def _matrix_unit(table: Table) -> str:
    """It may stand in the corner, in a title above, or in the name of the sheet."""
    above = (text for row in table.sheet.rows[: table.header + 1] for text in row)
    units = (title_of(text).unit for text in (*above, table.sheet.title))
    return next((unit for unit in units if unit in SECONDS_IN), "")


def _state(
    draft: Draft,
    stated: dict[str, Entry],
    machine: Cell,
    before: Cell,
    after: Cell,
    time: Cell,
    unit: str = "",
) -> None:
    ends = _family(draft, before), _family(draft, after)
    seconds = values.seconds(time, unit) if unit else draft.seconds(time)
    if ends[0] == ends[1] != ANY_PRODUCT and not seconds:
        return
    for name in _machines_meant(draft, machine, ends):
        fill(stated.setdefault(name, {}).setdefault(ends[0], {}), ends[1], time, lambda _: seconds)


def _machines_meant(draft: Draft, cell: Cell, families: tuple[str, str]) -> list[str]:
    """With no column for it, the sheet's name may name the machine. Otherwise it is every one."""
    if cell and plain(cell.text) not in _ANY:
        name = draft.machine_names.get(cell)
        return draft.groups.get(name) or [name]
    title = f" {cell.table.sheet.title.casefold()} "
    if named := [name for name in draft.machine_names if f" {name.casefold()} " in title]:
        name = max(named, key=len)
        return draft.groups.get(name) or [name]
    if "machine" not in cell.table.columns:
        draft.tell_once(cell, "names no machine, so these changeovers hold on every machine.")
    needed = set(families) - {ANY_PRODUCT}
    return [name for name in draft.machines if needed <= _families_on(draft, name)]


def _family(draft: Draft, cell: Cell) -> str:
    if not cell or plain(cell.text) in _ANY:
        return ANY_PRODUCT
    families = draft.families
    if family := families.get(cell.text.casefold()):
        return family
    if (product := draft.item_names.find(cell.text)) not in draft.products:
        hint = suggest(cell.text, families.values())
        raise cell.error(f"unknown product or family '{cell.text}'. {hint}")
    return _family_of(draft, product)


def _family_of(draft: Draft, product: str) -> str:
    return str(draft.products[product].get("family") or product)


def _families_on(draft: Draft, machine: str) -> set[str]:
    return {
        step.get("family") or _family_of(draft, product)
        for product in draft.made_on.get(machine, ())
        for step in draft.products[product]["route"]
        if machine in machines_of(step)
    }


def _table_of(machine: Entry) -> Entry:
    if not isinstance(usual := machine.get("changeover"), dict):
        machine["changeover"] = {ANY_PRODUCT: {ANY_PRODUCT: usual}} if usual else {}
    table: Entry = machine["changeover"]
    return table


def _simplify(draft: Draft, name: str, machine: Entry) -> None:
    """One time stands for a table that holds no other."""
    table = machine.get("changeover")
    if isinstance(table, dict) and list(table) == [ANY_PRODUCT]:
        into = table[ANY_PRODUCT]
        times = {into.get(it, into.get(ANY_PRODUCT, 0)) for it in _families_on(draft, name)}
        if len(times) == 1:
            machine["changeover"] = times.pop()
    if not machine.get("changeover"):
        machine["changeover"] = machine["changeover_skill"] = None
