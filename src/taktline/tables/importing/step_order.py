"""Sorts a routing's rows into products and steps, in whichever order the rows stand."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from taktline.tables import values
from taktline.tables.importing.draft import Draft, in_natural_order
from taktline.tables.table import Cell, Row, Table
from taktline.tables.titles import step_key
from taktline.tables.vocabulary import ROUTING

# 10, 0010, OP10, 'Step 2', 2.1 and '10 Mill'
_NUMBERED = re.compile(r"([^\W\d]*)[ .#_-]*([0-9]{1,9}(?:[.,][0-9]{1,9})*)(?![0-9]).*")


@dataclass
class StepRows:
    """The alternatives of one step."""

    rows: list[Row] = field(default_factory=list)
    name: str = ""

    def first(self, *columns: str) -> Cell:
        """The first such cell that is filled, or else the first whose column is there."""
        cells = [row[column] for column in columns for row in self.rows]
        return next(filter(None, cells), self.rows[0].first(*columns))


def routes(draft: Draft) -> dict[str, list[StepRows]]:
    """Each product's steps, in order and named."""
    found: dict[str, dict[str, StepRows]] = {}
    for table in draft.of_kind(ROUTING):
        if not table.columns.keys() & {"machine", "area", "skill"}:
            raise table.error("this routing has no column 'machine'. Add it.")
        above = ("", "")
        for row, product in _rows_with_products(draft, table):
            label = row.first("position", "step", "name")
            key = step_key(label.text) if label or above[0] != product else above[1]
            if not key:
                raise label.error("has no step. Give it a number, such as 10.")
            if not label:
                draft.tell_once(label, "is empty, so the row is another way to do the step above.")
            steps = found.setdefault(product, {})
            if key in steps and above != (product, key) and not _NUMBERED.fullmatch(key):
                _refuse_a_second_visit(label, steps[key], row)
            steps.setdefault(key, StepRows()).rows.append(row)
            above = product, key
    for product, steps in found.items():
        _refuse_versions(product, steps)
    return {product: _named(_sorted(draft, steps)) for product, steps in found.items()}


def _rows_with_products(draft: Draft, table: Table) -> Iterator[tuple[Row, str]]:
    for row, product in table.carried_down("product"):
        heading = not any(row[name] for name in table.columns if name != "product")
        if heading or (row["component"] and not (row["time"] or row["machine"])):
            continue
        if product:
            if product.row != row.index and product.column is table.columns.get("product"):
                _tell_of_carrying(draft, row)
            yield row, draft.item_names.add(product)
        elif "product" not in table.columns and _is_one_of_several(draft, table):
            yield row, draft.item_names.add(product, table.sheet.title)
        elif "product" not in table.columns:
            raise table.error("this routing has no column 'product'. Add it.")
        else:
            raise product.error("is empty. Name the product.")


def _tell_of_carrying(draft: Draft, row: Row) -> None:
    if not row.table.is_child:
        draft.tell_once(row["product"], "is empty, so the row belongs to the product above.")


def _is_one_of_several(draft: Draft, table: Table) -> bool:
    """A workbook may have a sheet for each product."""
    return sum(other.sheet.path == table.sheet.path for other in draft.of_kind(ROUTING)) > 1


def _refuse_a_second_visit(label: Cell, step: StepRows, row: Row) -> None:
    if any(other["machine"].text == row["machine"].text for other in step.rows):
        raise label.error(
            f"'{label.text}' is a step of this product in row {step.rows[0].index + 1} too. "
            "Number the steps in a column 'sequence', or rename one of the two."
        )


def _refuse_versions(product: str, steps: dict[str, StepRows]) -> None:
    """A whole route that is listed again may be another version, whose steps must not be mixed."""
    if len(steps) < 2 or len({len(step.rows) for step in steps.values()}) > 1:
        return
    blocks = list(zip(*(step.rows for step in steps.values()), strict=True))
    rows = [row for block in blocks for row in block]
    is_in_blocks = all(b.index == a.index + 1 for block in blocks for a, b in pairwise(block))
    if not is_in_blocks or any(values.marked(row["is alternative"]) for row in rows):
        return
    machines = [tuple(row["machine"].text for row in block) for block in blocks]
    names = [name for block in machines for name in block]
    is_by_machine = names in (sorted(names), sorted(names, key=in_natural_order))
    if len(set(machines)) > 1 and not is_by_machine and any(len(set(it)) > 1 for it in machines):
        label = blocks[1][0].first("position", "step", "name")
        raise label.error(
            f"the steps of '{product}' begin again here, as in row {rows[0].index + 1}. If this is "
            "another version, remove one of the two. If each step may use either machine, give "
            "this sheet `fill: {is alternative: 'yes'}` in the mapping."
        )


def _sorted(draft: Draft, steps: dict[str, StepRows]) -> list[StepRows]:
    numbers = {key: found for key in steps if (found := _NUMBERED.fullmatch(key))}
    if len(numbers) == len(steps) and len({found[1] for found in numbers.values()}) == 1:
        parts = {key: [*map(int, re.split("[.,]", it[2]))] for key, it in numbers.items()}
        return [steps[key] for key in sorted(steps, key=parts.__getitem__)]
    labels = {key: step.first("position", "step", "name") for key, step in steps.items()}
    if any(map(str.isdecimal, steps)) and len(numbers) < len(steps):
        odd = next(labels[key] for key in steps if key not in numbers)
        numbered = next(labels[key] for key in steps if key.isdecimal())
        cell = (
            Row(odd.table, odd.row).under(numbered.column) if odd.table is numbered.table else odd
        )
        raise cell.error(f"'{odd.text}' has no number, unlike the product's other steps. Add one.")
    if len(steps) > 1:
        text = "the steps have no numbers, so they run in the order of their rows."
        draft.tell_once(next(iter(labels.values())), text)
    return list(steps.values())


def _named(steps: list[StepRows]) -> list[StepRows]:
    for step in steps:
        cell = step.first("step", "name", "position")
        step.name = re.sub(r"^([0-9]+)[.,]00*$", r"\1", cell.name())
    uses = Counter(step.name for step in steps)
    for step in steps:
        if uses[step.name] > 1:
            step.name = f"{step.first('position', 'step').text} {step.name}"[:100]
    return steps
