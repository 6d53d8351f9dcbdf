"""Finds the record that a cell refers to: by its name, its code, its id, or as `[code] name`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from taktline.tables.table import Cell, Row

_CODED = re.compile(r"\[([^]]+)\] (.+)")
_OF_IDS = re.compile(r".*/ ?(externa?l?e? )?id", re.IGNORECASE)


def id_key(text: str) -> str:
    """An id may have its module before it, and a product's stands for its template too."""
    return text.rpartition(".")[2].removesuffix("_product_template")


def holds_ids(cell: Cell) -> bool:
    return bool(_OF_IDS.fullmatch(cell.title))


class Links:
    """Gives each record one name. Those that share a name keep their codes before it."""

    def __init__(self, what: str, rows: Iterable[Row], name: str, mentions: Iterable[Cell] = ()):
        self._what = what
        records = [(row["id"].text, row["code"].text, row[name].name()) for row in rows]
        records += [("", it[1], it[2]) for cell in mentions if (it := _CODED.fullmatch(cell.text))]
        self._codes: dict[str, set[str]] = defaultdict(set)
        for _, code, called in records:
            self._codes[called] |= {code} - {""}
        self._by_code = {code: self._name(code, called) for _, code, called in records if code}
        self._by_id = {
            id_key(key): self._name(code, called) for key, code, called in records if key
        }

    def _name(self, code: str, called: str) -> str:
        return f"[{code}] {called}" if code and len(self._codes[called]) > 1 else called

    def name_of(self, row: Row, column: str) -> Cell:
        """Of a record's own row."""
        return replace(row[column], text=self._name(row["code"].text, row[column].name()))

    def __call__(self, cell: Cell) -> Cell:
        if not cell:
            return cell
        if holds_ids(cell):
            if id_key(cell.text) not in self._by_id:
                raise cell.error(
                    f"no table has the {self._what} with the id '{cell.text}'. Export names in "
                    f"place of ids, or add the list of {self._what}s with their ids."
                )
            return replace(cell, text=self._by_id[id_key(cell.text)])
        if coded := _CODED.fullmatch(cell.text):
            return replace(cell, text=self._name(coded[1], coded[2]))
        if len(codes := self._codes.get(cell.text, ())) > 1:
            raise cell.error(
                f"several {self._what}s are called '{cell.text}'. Write it with its code, as in "
                f"'[{min(codes)}] {cell.text}'."
            )
        is_a_name = cell.text in self._codes
        return cell if is_a_name else replace(cell, text=self._by_code.get(cell.text, cell.text))


def parent_of(row: Row) -> tuple[str, int]:
    """Equal for the rows of one record and of its child tables."""
    return row.table.sheet.name, row.table.parent_row(row.index)
