"""Who works in the plant, with which skills and in which shift."""

from __future__ import annotations

import logging

from taktline.factory.schema import MAX_AGENTS_PER_TYPE
from taktline.tables import values
from taktline.tables.importing.draft import WORKER, Draft, Entry, fill, in_natural_order
from taktline.tables.recognition import matrix_of
from taktline.tables.table import Cell
from taktline.tables.vocabulary import PEOPLE

USUAL_CREW = 2

log = logging.getLogger(__name__)


def read_people(draft: Draft) -> None:
    for table in draft.of_kind(PEOPLE):
        matrix = matrix_of(table)
        for row, cell in table.carried_down("person"):
            name = draft.person_names.add(cell)
            person = draft.people.setdefault(name, {"name": name})
            if len(draft.people) > MAX_AGENTS_PER_TYPE:
                raise cell.error(f"a crew has {MAX_AGENTS_PER_TYPE} people at most. List fewer.")
            if matrix or "skill" in table.columns:
                own = [draft.skill_names.add(row["skill"], it) for it in row["skill"].names()]
                marks = filter(_is_able, map(row.under, matrix))
                own += [draft.skill_names.add(it, it.title) for it in marks]
                person["skills"] = sorted({*person.get("skills", ()), *own})
            fill(person, "shift", row["shift"], lambda shift: shift_in(draft, shift))
            fill(person, "pace", row["pace"], _pace)


def shift_in(draft: Draft, cell: Cell) -> str:
    name = draft.shift_names.get(cell, "A table of shifts needs the columns shift, start and end.")
    if not draft.shifts.get(name):
        raise cell.error(f"the shift '{name}' has no working hours. Give it some.")
    return name


def workers(draft: Draft) -> Entry | None:
    """The people's entry under `agents`, or None for a plant that has no use for people."""
    members = [draft.people[name] for name in sorted(draft.people, key=in_natural_order)]
    wanted = draft.options.humans
    if not members and not wanted and not _needs_people(draft):
        return None
    entry: Entry = {"kind": "human", "speed": 1.2 if draft.options.map else None}
    if wanted or not members:
        entry["count"] = wanted or max(
            [USUAL_CREW, *(it.get("people") or 0 for it in _steps(draft))]
        )
    if not members and not wanted:
        draft.remarks["agents",] = "No table lists the people. Set their count, or list members."
        log.warning(f"no table lists the people, so the file has {entry['count']}. Use --humans.")
    shifts = {member.get("shift") for member in members} or {None}
    if shifts == {None} and len(spare := unused_shifts(draft)) == 1:
        entry["shift"] = spare[0]
    elif len(shifts) == 1:
        entry["shift"] = shifts.pop()
        members = [member | {"shift": None} for member in members]
    if not entry.get("shift"):
        _tell_of_endless_days(draft, members)
    return entry | {"members": members}


def unused_shifts(draft: Draft) -> list[str]:
    used = {entry.get("shift") for entry in (*draft.people.values(), *draft.machines.values())}
    return [name for name, patterns in draft.shifts.items() if patterns and name not in used]


def _tell_of_endless_days(draft: Draft, members: list[Entry]) -> None:
    always = [member["name"] for member in members if not member.get("shift")]
    if draft.shifts and (always or not members):
        who = f"'{always[0]}' has" if always else f"the type '{WORKER}' has"
        log.warning(f"{who} no shift, and so works at all hours. Add 'shift' in the file.")


def _needs_people(draft: Draft) -> bool:
    if draft.options.map and not draft.options.robots:
        return True  # to carry the parts
    changes = any(machine.get("changeover_skill") for machine in draft.machines.values())
    return changes or any(map(_takes_a_person, _steps(draft)))


def _steps(draft: Draft) -> list[Entry]:
    return [step for product in draft.products.values() for step in product["route"]]


def _takes_a_person(step: Entry) -> bool:
    if not step.get("on"):
        return not step.get("outside")
    is_set_up = bool(step.get("setup") and step.get("skill"))
    return is_set_up or any(map(step.get, ("load", "unload", "attended", "people")))


def _is_able(cell: Cell) -> bool:
    return not values.is_mark(cell) or values.marked(cell)


def _pace(cell: Cell) -> float | None:
    if not 0.05 <= (pace := values.share(cell, usually_whole=True)) <= 20:
        raise cell.error(f"'{cell.text}' is no pace. Write 1 or 100% for the usual one.")
    return None if pace == 1 else float(pace)
