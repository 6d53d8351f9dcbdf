"""What a step asks for beside its machine and its time: setup, waits, people and tools."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from taktline.factory.schema import MAX_AGENTS_PER_TYPE
from taktline.tables import values
from taktline.tables.importing.draft import Draft, Entry, fill
from taktline.tables.importing.step_order import StepRows
from taktline.tables.importing.tools import tools_in
from taktline.tables.table import Cell, Row

_HELD_BY_NO_OUTSIDE_STEP = ("setup", "load", "unload", "transfer", "people", "tool", "fixture")


def read_terms(draft: Draft, step: StepRows, entry: Entry) -> None:
    """These hold for each way to do the step, so its rows must agree on them."""
    for row in step.rows:
        fill(entry, "skill", row["skill"], draft.skill_names.add)
        fill(entry, "attended", row["attended"], values.marked)
        fill(entry, "pausable", row["pausable"], values.marked)
        fill(entry, "side_by_side", row["side by side"], values.marked)
        fill(entry, "transfer", row["transfer"], lambda cell: values.count(cell) or None)
        fill(entry, "people", row["people"], _people)
        fill(entry, "wait", row.first("wait", "move"), lambda cell: _wait(draft, cell))
        fill(entry, "max_wait", row["max wait"], lambda cell: _max_wait(draft, cell))
    for key, column in (("needs", "tool"), ("fixture", "fixture")):
        _fill_from_all(step, entry, key, column, lambda cell: tools_in(draft, cell))
    if entry.get("max_wait") is not None and entry["max_wait"] < (entry.get("wait") or 0):
        cell = step.first("max wait")
        raise cell.error(f"'{cell.text}' is less than the step's least wait. Correct one of them.")
    _settle_people(step, entry)


def setup_cell(step: StepRows, row: Row) -> Cell:
    """A fixed time is a setup that every lot pays."""
    if not row["fixed"] or values.is_zero(row["fixed"]):
        return row["setup"]
    if any(it["setup"] and not values.is_zero(it["setup"]) for it in step.rows):
        raise row["fixed"].error("a step has a setup or a fixed time. Add them up in one column.")
    return row["fixed"]


def is_outside(step: StepRows) -> bool:
    marks = {_is_outside(row): row for row in step.rows}
    if len(marks) > 1:
        cell = marks[True].first("outside", "supplier")
        raise cell.error(
            f"step '{step.name}' is done outside here, and in the plant in row "
            f"{marks[False].index + 1}. A plan cannot choose between the two, so keep one row."
        )
    return True in marks


def read_outside_step(draft: Draft, step: StepRows, entry: Entry) -> None:
    """Its machine is the supplier, who takes any number of lots. Its time is for a whole lot."""
    for row in step.rows:
        for cell in map(row.__getitem__, _HELD_BY_NO_OUTSIDE_STEP):
            if cell and not values.is_zero(cell):
                raise cell.error(
                    "a step outside holds nothing in the plant, and its time is for the whole "
                    "lot. Empty this cell, or give that work a step of its own."
                )
        time = row["away"] if row["away"] and not values.is_zero(row["away"]) else None
        time = time or row.first("time", "fixed", "labour")
        fill(entry, "time", time, lambda cell: draft.seconds(cell, "time unit"))
        named = None if values.is_mark(row["outside"]) else row["outside"]
        fill(entry, "outside", row["supplier"] or named or row["machine"], Cell.name)
        fill(entry, "at", row["area"], draft.area)
        draft.suppliers.add(row["machine"].text.casefold())
    if "time" not in entry:
        raise step.first("time", "fixed", "labour").error("is empty. Say how long a lot is away.")
    entry |= {"outside": entry.get("outside", True), "skill": None, "attended": None}


def _is_outside(row: Row) -> bool:
    if not row["outside"]:
        # Beside a component, a supplier may be that of the material.
        return bool(row["supplier"]) and not row.table.columns.keys() & {"outside", "component"}
    return not values.is_mark(row["outside"]) or values.marked(row["outside"])


def _fill_from_all(
    step: StepRows, entry: Entry, key: str, column: str, read: Callable[[Cell], Any]
) -> None:
    """An empty cell beside a filled one could mean 'the same' or 'none on this machine'."""
    for row in step.rows:
        fill(entry, key, row[column], read)
    if entry.get(key) and (empty := [row[column] for row in step.rows if not row[column]]):
        raise empty[0].error(
            f"is empty, but step '{step.name}' holds the same {column} on each of its machines. "
            f"Write '{step.first(column).text}' here too."
        )


def _people(cell: Cell) -> int:
    if (people := values.count(cell)) > MAX_AGENTS_PER_TYPE:
        raise cell.error(f"a crew has {MAX_AGENTS_PER_TYPE} people at most. Is it a quantity?")
    return people


def _settle_people(step: StepRows, entry: Entry) -> None:
    """One person at an unattended machine is the one who sets it up and loads it."""
    people, attended, cell = entry.get("people"), entry.get("attended"), step.first("people")
    if people is None:
        return
    if (people > 1 and attended is False) or (people == 0 and attended):
        raise cell.error(
            f"'{cell.text}' contradicts '{step.first('attended').text}' under "
            f"'{step.first('attended').title}'. People stay with a step throughout, so correct "
            "one of the two."
        )
    if people == 1 and attended is None:
        entry["attended"] = True
    entry["people"] = people if people > 1 else None


def _wait(draft: Draft, cell: Cell) -> Fraction | None:
    """A move holds no machine either. On a map, the trip itself takes its place."""
    row = Row(cell.table, cell.row)
    wait = draft.seconds(row["wait"], "wait unit") if row["wait"] else 0
    move = draft.seconds(row["move"], "move unit") if row["move"] else 0
    if move and draft.options.map:
        draft.tell_once(row["move"], "each move takes as long as its trip on the map, instead.")
        move = 0
    return Fraction(wait + move) or None


def _max_wait(draft: Draft, cell: Cell) -> Fraction:
    if not (seconds := draft.seconds(cell, "wait unit")):
        draft.tell_once(
            cell, "0 means that the next step begins at once. An empty cell is no limit."
        )
    return seconds
