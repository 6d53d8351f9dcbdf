"""Turns a CSV file or an Excel workbook into sheets, whoever saved it."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from taktline.errors import InputError
from taktline.tables.sheets import HEADER_ROWS, MAX_TABLE_BYTES, Sheet, tidy
from taktline.textfiles import read_text

_SEPARATORS = ",;\t|"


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
    return [_split(path, read_text(path, MAX_TABLE_BYTES, encoding, western=True), is_title)]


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
