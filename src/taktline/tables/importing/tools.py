"""Tools and fixtures. There is one of each, unless a table counts more."""

from __future__ import annotations

import re
from dataclasses import replace

from taktline.factory.schema import MAX_AGENTS_PER_TYPE
from taktline.tables import values
from taktline.tables.importing.draft import ROBOT, WORKER, Draft, Entry, fill
from taktline.tables.table import Cell
from taktline.tables.vocabulary import MACHINES, ROUTING, STOCK, TOOLS

_SEVERAL = re.compile(r"(\d{1,2}) ?[x\xd7] (.+)")


def read_tools(draft: Draft) -> None:
    """A list of tools counts them, or else the list of machines or of stock."""
    held: dict[str, tuple[Cell, int]] = {}  # the most that one step holds
    for row in draft.rows(ROUTING):
        for cell in (row["tool"], row["fixture"]):
            own = tools_in(draft, cell)
            for name in own:
                held[name] = max(held.get(name, (cell, 0)), (cell, own.count(name)), key=_second)
    for kind, named, counted in (
        (TOOLS, "tool", "count"),
        (MACHINES, "machine", "count"),
        (STOCK, "item", "quantity"),
    ):
        counts: Entry = {}
        for row in draft.rows(kind):
            if tool := draft.tool_names.find(row[named].text):
                fill(counts, tool, row[counted], _count)
            elif kind is TOOLS:
                draft.tell_once(row[named], "tools that no step holds are left out.")
        draft.tools = counts | draft.tools
    for name, (cell, most) in held.items():
        if most > draft.tools.setdefault(name, 1):
            raise cell.error(
                f"holds {most} of '{name}', but the plant has {draft.tools[name]}. Count them in "
                "a table with the columns tool and count."
            )
        if name in (WORKER, ROBOT) or draft.person_names.find(name):
            raise cell.error(f"'{name}' is no tool. Name people under 'worker', or give a 'skill'.")


def tools_in(draft: Draft, cell: Cell) -> list[str]:
    """A tool that is held twice, as in '2 x clamp', is listed twice."""
    if values.is_zero(cell):
        return []
    if cell and values.is_mark(cell) and not values.is_number(cell):
        raise cell.error(f"'{cell.text}' does not say which one. Write its name.")
    found = []
    for text in cell.names():
        several = _SEVERAL.fullmatch(text)
        name = draft.tool_names.add(replace(cell, text=several[2] if several else text))
        found += [name] * (int(several[1]) if several else 1)
    return sorted(found)


def _second(pair: tuple[Cell, int]) -> int:
    return pair[1]


def _count(cell: Cell) -> int:
    if (count := values.count(cell)) > MAX_AGENTS_PER_TYPE:
        raise cell.error(
            f"is over {MAX_AGENTS_PER_TYPE} of a tool. If it never runs short, take it off the "
            "routing."
        )
    return count
