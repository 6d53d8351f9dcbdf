"""Turns a CSV file or an Excel workbook into grids of text, whoever saved it."""

from __future__ import annotations

import csv
import io
import logging
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from taktline.errors import InputError
from taktline.textfiles import NotUnicodeError, read_text

MAX_TABLE_BYTES = 64 * 2**20
HEADER_ROWS = 50  # a header is looked for this far down
_SEPARATORS = ",;\t|"
_WESTERN_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"
_WESTERN_SIGNS = "\u00a0°µ²€§«»\u00d7\u2013\u2014\u2018\u2019\u201c\u201d\u201e"
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\u200b\u200e\u200f\u2060\ufeff]")

log = logging.getLogger(__name__)


@dataclass
class Sheet:
    path: Path
    title: str  # empty in a CSV file
    rows: list[list[str]]
    separator: str = ""
    # Cells that the workbook stores as numbers, so that their point is surely a decimal one.
    numbers: set[tuple[int, int]] = field(default_factory=set)

    @property
    def name(self) -> str:
        return f"{self.path}, sheet '{self.title}'" if self.title else str(self.path)

    def where(self, row: int, column: int) -> str:
        """The cell as a spreadsheet shows it. Both numbers count from 0."""
        letters = ""
        column += 1
        while column:
            column, letter = divmod(column - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{self.name if self.title else f'{self.path}:{row + 1}'}: cell {letters}{row + 1}"


def read_sheets(
    path: Path, is_title: Callable[[str], bool], encoding: str | None = None
) -> list[Sheet]:
    """`is_title` knows the names of columns, which tell how a CSV file is split."""
    try:
        with path.open("rb") as file:
            magic = file.read(4) if path.is_file() else b""
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if magic == b"PK\x03\x04":
        from taktline.tables.workbooks import read_workbook  # openpyxl is slow to import

        return read_workbook(path)
    if magic == b"\xd0\xcf\x11\xe0":
        raise InputError(
            f"{path}: is an old .xls workbook, or has a password. Save it as .xlsx or as CSV."
        )
    return [_split(path, _decoded(path, encoding), is_title)]


def tidy(text: str) -> str:
    """The text as it looks in its cell, with single spaces."""
    visible = _INVISIBLE.sub("", unicodedata.normalize("NFC", text))
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", visible).split())


def _decoded(path: Path, encoding: str | None) -> str:
    try:
        return read_text(path, MAX_TABLE_BYTES, encoding)
    except NotUnicodeError as error:
        text = error.data.decode("cp1252", errors="replace")
        if encoding or not _looks_western(text):
            raise
    word = re.search(r"\w*[^\x00-\x7f]\w*", text)
    log.warning(
        f"{path}: is not UTF-8, so it was read as Windows-1252. If '{word and word[0]}' looks "
        "wrong, save the file as UTF-8."
    )
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _looks_western(text: str) -> bool:
    """Excel's plain CSV in Western Europe. Other scripts read as runs of accents and signs."""
    foreign = set(re.findall(r"[^\x00-\x7f]", text.lower()))
    known = foreign <= set(_WESTERN_LETTERS + _WESTERN_SIGNS)
    return known and not re.search(r"[^\x00-\x7f]{3}", text)


def _split(path: Path, text: str, is_title: Callable[[str], bool]) -> Sheet:
    separators = _SEPARATORS
    if declared := re.match(r'"?sep=(.)"?[^\n]*', text, re.IGNORECASE):
        separators, text = declared[1], text[declared.end() :]
    head = "\n".join(text.split("\n", HEADER_ROWS)[:HEADER_ROWS])

    def fit(separator: str) -> tuple[int, int]:
        rows = _rows(path, head, separator, strict=False)
        return max(((sum(map(is_title, row)), len(row)) for row in rows), default=(0, 0))

    separator = max(separators, key=fit)
    return Sheet(path, "", _rows(path, text, separator, strict=True), separator)


def _rows(path: Path, text: str, separator: str, *, strict: bool) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        for row in reader:
            if strict and _swallows_rows(row, separator):
                raise csv.Error("a quote is opened and never closed")
            rows.append([tidy(cell) for cell in row])
    except csv.Error as error:
        raise InputError(f"{path}:{len(rows) + 1}: {error}. Check its quotes.") from None
    return rows


def _swallows_rows(row: Sequence[str], separator: str) -> bool:
    """A stray quote makes one cell of all that follows, up to the file's last line end."""
    return bool(row) and row[-1].endswith("\n") and separator in row[-1].partition("\n")[2]
