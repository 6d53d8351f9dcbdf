"""Products and their routes."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from taktline.errors import suggest
from taktline.tables import values
from taktline.tables.importing.draft import Draft, Entry, fill, in_natural_order
from taktline.tables.importing.lots import settle_lots, tell_of_ticks
from taktline.tables.importing.machines import batch_size, machines_named, machines_of
from taktline.tables.importing.materials import pieces_meant
from taktline.tables.importing.precedence import in_precedence
from taktline.tables.importing.step_order import StepRows, routes
from taktline.tables.importing.step_terms import (
    is_outside,
    read_outside_step,
    read_terms,
    setup_cell,
)
from taktline.tables.table import Cell, Row
from taktline.tables.titles import step_key
from taktline.tables.vocabulary import PRODUCTS

MOST_REJECTS = Fraction(9, 10)


@dataclass(frozen=True)
class _Mode:
    """One way to do a step."""

    machine: str | None
    person: str | None
    seconds: Fraction
    cell: Cell


def read_routings(draft: Draft) -> None:
    for name, steps in routes(draft).items():
        product = draft.products[name] = {"family": None, "uses": {}, "to": None, "route": []}
        for step, after in in_precedence(draft, steps):
            entry: Entry = {"step": step.name, "number": _number(step), "after": after}
            for label in (step.first(column) for column in ("name", "step", "position")):
                draft.steps.setdefault((name, step_key(label.text)), entry)
            _read_step(draft, name, step, entry)
            draft.place(("products", name, "route", len(product["route"])), step.rows[0])
            product["route"].append(entry)
            for row in step.rows:
                fill(entry, "family", row["family"], Cell.name)
                fill(product, "lots", row["lots"], lambda cell: values.marked(cell) or None)
        _share_family(product)
        settle_lots(draft, name, product)
    for row in draft.rows(PRODUCTS):
        if (listed := draft.item_names.find(row["product"].name())) in draft.products:
            product = draft.products[listed]
            product["family"] = row["family"].name() if row["family"] else product["family"]
            product["to"] = draft.area(row["to"]) if row["to"] else product["to"]
    for name, product in draft.products.items():
        for family in (product["family"] or name, *(it.get("family") for it in product["route"])):
            draft.families |= {family.casefold(): family} if family else {}
    tell_of_ticks(draft)


def _number(step: StepRows) -> str | None:
    """A table of orders may say by its number which step a lot has reached."""
    number = step.first("position")
    if not number or step_key(number.text) == step_key(step.name):
        return None
    return step_key(number.name()) if values.is_number(number) else number.name()


def _share_family(product: Entry) -> None:
    """One family that all rows agree on is the product's. Otherwise each step keeps its own."""
    if len(named := {step.get("family") for step in product["route"]} - {None}) == 1:
        product["family"] = named.pop()
        for step in product["route"]:
            step["family"] = None


def _read_step(draft: Draft, product: str, step: StepRows, entry: Entry) -> None:
    read_terms(draft, step, entry)
    if is_outside(step):
        read_outside_step(draft, step, entry)
    else:
        _read_work(draft, product, step, entry)
    entry["rejects"] = _rejects(draft, product, step)
    instruction = step.first("say", "name")
    if instruction and step_key(instruction.text) != step_key(step.name):
        entry["say"] = instruction.text


def _read_work(draft: Draft, product: str, step: StepRows, entry: Entry) -> None:
    modes: list[_Mode] = []
    setups: Entry = {}  # by machine, or under "" for a step by hand
    for row in step.rows:
        machines = _machines(draft, row["machine"])
        modes += _modes(draft, row, entry, machines)
        for machine in machines:
            _describe_machine(draft, row, product, machine)
        if cell := setup_cell(step, row):
            entry["setup_every_lot"] = entry.get("setup_every_lot") or bool(
                machines and cell == row["fixed"]
            )
            for machine in machines or [""]:
                fill(setups, machine, cell, lambda it: draft.seconds(it, "setup unit"))
        for part in ("load", "unload"):
            if row[part]:
                _keep_longest(draft, entry, part, row[part], draft.seconds(row[part]))
    _write_modes(draft, step, entry, modes)
    each = {machine: setups.get(machine, Fraction()) for machine in machines_of(entry) or [""]}
    entry["setup"] = each if len(set(each.values())) > 1 else next(iter(each.values()))


def _machines(draft: Draft, cell: Cell) -> list[str]:
    if not cell:
        return []
    names = cell.names() if _is_a_list(draft, cell) else [cell.name()]
    return [machine for name in names for machine in machines_named(draft, cell, name)]


def _is_a_list(draft: Draft, cell: Cell) -> bool:
    """A comma may belong to a name, as in 'Press, 200 t', but not in 'Brake 1, Brake 2'."""
    if draft.machine_names.find(cell.text):
        return False
    words = [name.casefold().split() for name in cell.names()]
    if "," not in cell.text or all(map(draft.machine_names.find, cell.names())):
        return True
    if all(len(own) == 1 for own in words) or len({own[0] for own in words}) == 1:
        return True
    if all(own[0][0].isalpha() and own[-1][-1].isdigit() for own in words):
        return True
    draft.tell_once(cell, f"'{cell.text}' is taken for one machine. Between several, write ';'.")
    return False


def _modes(draft: Draft, row: Row, entry: Entry, machines: list[str]) -> list[_Mode]:
    cell = row.first("time", "labour")
    seconds = Fraction() if row["fixed"] and not cell else draft.seconds(cell, "time unit")
    if row["labour"] and (labour := draft.seconds(row["labour"])):
        if labour >= seconds or not machines:
            seconds, entry["attended"] = max(labour, seconds), True
        else:
            _keep_longest(draft, entry, "load", row["labour"], labour)
            entry["labour"] = row["labour"]
    seconds /= pieces_meant(row["lot"]) * pieces_meant(row["base"])
    people: list[str | None] = [None]
    if not values.is_mark(row["person"]):
        people = [_person(draft, row["person"], name) for name in row["person"].names()]
    elif values.marked(row["person"]):
        entry["attended"] = True
    places: list[str | None] = [*machines] or [None]
    return [
        _Mode(machine, person, seconds / draft.efficiencies.get(machine or "", 1), cell)
        for machine in places
        for person in people
    ]


def _person(draft: Draft, cell: Cell, name: str) -> str:
    name = draft.person_names.add(cell, name)
    draft.people.setdefault(name, {"name": name})
    return name


def _describe_machine(draft: Draft, row: Row, product: str, name: str) -> None:
    machine = draft.machines[name]
    draft.made_on.setdefault(name, set()).add(product)
    if row["area"] and not machine.get("area"):
        machine["area"] = draft.area(row["area"])
    if row["batch"] and machine.setdefault("batch", size := batch_size(row["batch"])) != size:
        draft.tell_once(row["batch"], f"'{name}' has several batch sizes. It gets the smallest.")
        machine["batch"] = min(size, machine["batch"])


def _keep_longest(draft: Draft, entry: Entry, key: str, cell: Cell, seconds: Fraction) -> None:
    if entry.setdefault(key, seconds) != seconds:
        draft.tell_once(cell, f"a step has one time to {key}, so it gets its rows' longest.")
    entry[key] = max(seconds, entry[key])


def _write_modes(draft: Draft, step: StepRows, entry: Entry, modes: list[_Mode]) -> None:
    times: dict[tuple[str | None, str | None], Fraction] = {}
    for mode in modes:
        if times.setdefault((mode.machine, mode.person), mode.seconds) != mode.seconds:
            raise mode.cell.error(
                f"step '{step.name}' has another time for the same machine in row "
                f"{modes[0].cell.row + 1}. Remove one row, or give it a step of its own."
            )
        if bool(mode.machine) != bool(modes[0].machine) or (mode.person and not mode.machine):
            raise Row(mode.cell.table, mode.cell.row)["machine"].error(
                f"step '{step.name}' needs a machine in each of its rows. Name one, such as a "
                "bench, and say in a column 'skill' who can work there."
            )
        if mode.machine and {(mode.machine, None)} < {it for it in times if it[0] == mode.machine}:
            raise mode.cell.error("only some rows of this machine name a person. Name one in each.")
    machines = sorted({machine for machine, _ in times if machine}, key=in_natural_order)
    if not machines:
        _write_step_by_hand(draft, step, entry, modes[0].seconds)
    elif any(person for _, person in times):
        entry["attended"] = True
        entry["on"] = {machine: _times_on(machine, times) for machine in machines}
    elif len(set(times.values())) > 1:
        entry["on"] = {machine: times[machine, None] for machine in machines}
    else:
        entry |= {"on": machines if len(machines) > 1 else machines[0], "time": modes[0].seconds}


def _times_on(
    machine: str, times: dict[tuple[str | None, str | None], Fraction]
) -> Fraction | dict[str, Fraction]:
    people = sorted((who for where, who in times if who and where == machine), key=in_natural_order)
    return {person: times[machine, person] for person in people} or times[machine, None]


def _write_step_by_hand(draft: Draft, step: StepRows, entry: Entry, seconds: Fraction) -> None:
    if not step.first("area", "skill", "people"):
        draft.tell_once(step.first("machine"), "names no machine, so the step is done by hand.")
    entry["time"] = seconds + entry.pop("load", 0) + entry.pop("unload", 0)
    entry["attended"] = None
    for row in step.rows:
        fill(entry, "at", row["area"], draft.area)


def _rejects(draft: Draft, product: str, step: StepRows) -> Entry:
    found: Entry = {}
    for row in step.rows:
        if row["rejects"]:
            if not 0 <= (share := values.share(row["rejects"])) <= MOST_REJECTS:
                raise row["rejects"].error("is no share of rejects. Use 0 to 90%.")
            found["share"] = max(float(share), found.get("share") or 0) or None
    if back_to := step.first("back_to"):
        if (target := draft.steps.get((product, step_key(back_to.text)))) is None:
            earlier = [*(it["step"] for it in draft.products[product]["route"]), step.name]
            hint = suggest(back_to.text, earlier)
            raise back_to.error(f"'{back_to.text}' is no step up to this one. {hint}")
        found["back_to"] = target["step"]
    return found
