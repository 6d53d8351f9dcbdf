"""Turns a CSV file or a workbook into sheets, whoever saved it."""

from __future__ import annotations

import csv
import io
import logging
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from taktline.errors import InputError
from taktline.tables.sheets import HEADER_ROWS, MAX_TABLE_BYTES, Sheet, tidy
from taktline.tables.workbooks import read_workbook
from taktline.textfiles import decode, read_bytes

_SEPARATORS = ",;\t|"
_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# Read as Windows-1252, other code pages give odd signs, or three accented letters in a row.
_GARBLED = re.compile(
    r"[^\0-\x7f]{3}|[^\0-\x7fà-ïñ-öø-üßœ\xa0°µ²€§«»\xd7\u2013\u2014\u2018\u2019\u201c-\u201e]"
)

log = logging.getLogger(__name__)


def read_sheets(
    path: Path, is_title: Callable[[str], bool], encoding: str | None = None
) -> list[Sheet]:
    """`is_title` knows the names of columns, which tell how a CSV file is split."""
    data = read_bytes(path, MAX_TABLE_BYTES)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(path, data)
    return [_split(path, _text(path, data, encoding), is_title)]


def _text(path: Path, data: bytes, code_page: str | None) -> str:
    """Only one code page is offered, since a few accented names cannot tell several apart.

    By default it is that of Excel's plain CSV in Western Europe and the Americas.
    """
    import chardet  # slow to import

    offered = [*_UNICODE, code_page or "cp1252"]
    try:
        found = chardet.detect(
            data,
            include_encodings=offered,
            max_bytes=MAX_TABLE_BYTES,
            no_match_encoding=None,
            compat_names=False,
        )["encoding"]
    except ValueError:
        raise InputError(f"--encoding {code_page}: is unknown. Name one like cp1252.") from None
    text = decode(path, data, found or "utf-8")
    if found == "cp1252" and not code_page and (word := re.search(r"\w*[^\0-\x7f]\w*", text)):
        if garbled := _GARBLED.search(text.lower()):
            line = text.count("\n", 0, garbled.start()) + 1
            raise InputError(
                f"{path}:{line}: is not UTF-8, and its code page cannot be told. Save it as UTF-8."
            )
        log.warning(
            f"{path}: is not UTF-8, so it was read as Windows-1252. If '{word[0]}' looks wrong, "
            "save the file as UTF-8."
        )
    return text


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
