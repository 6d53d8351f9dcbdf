"""A CSV file, or one sheet of a workbook, as a grid of text."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from taktline.tables.mapping_schema import SheetRule

MAX_TABLE_BYTES = 64 * 2**20
HEADER_ROWS = 50  # a header is looked for this far down
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\u200b\u200e\u200f\u2060\ufeff]")


@dataclass
class Sheet:
    path: Path
    title: str  # empty in a CSV file
    rows: list[list[str]]
    separator: str = ""
    # Cells that the workbook stores as numbers, so that their point is surely a decimal one.
    numbers: set[tuple[int, int]] = field(default_factory=set)
    is_alone: bool = True  # in its file, whose name then speaks for it too
    is_hidden: bool = False
    shows_percent: bool = True  # an .xls file gives its 5% as 0.05
    rule: SheetRule = field(default_factory=SheetRule)  # what its mapping says of it
    # Of a sheet that was made of others' cells: where each of those stands.
    origins: dict[tuple[int, int], str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return f"{self.path}, sheet '{self.title}'" if self.title else str(self.path)

    def where(self, row: int, column: int) -> str:
        """The cell as a spreadsheet shows it. Both numbers count from 0."""
        letters = letters_of(column)
        return f"{self.name if self.title else f'{self.path}:{row + 1}'}: cell {letters}{row + 1}"


def letters_of(column: int) -> str:
    before, letter = divmod(column, 26)
    return (letters_of(before - 1) if before else "") + chr(ord("A") + letter)


def tidy(text: str) -> str:
    """The text as it looks in its cell, with single spaces."""
    visible = _INVISIBLE.sub("", unicodedata.normalize("NFC", text))
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", visible).split())
