"""Reads an Excel workbook's cells as the text that a person sees in them."""

from __future__ import annotations

import datetime as dt
import io
import re
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import openpyxl

from taktline.errors import InputError
from taktline.tables.sheets import MAX_TABLE_BYTES, Sheet, tidy

MAX_CELLS = 5_000_000
NOT_CALCULATED = "#FORMULA!"  # stands for a formula whose result the file does not hold


def read_workbook(path: Path, data: bytes) -> list[Sheet]:
    """The workbook's visible sheets."""
    book = _opened(path, data, results=False)
    pages = [page for page in book.worksheets if page.sheet_state == "visible"]
    for page in pages:
        if page.max_row * page.max_column > MAX_CELLS:
            raise InputError(
                f"{path}, sheet '{page.title}': spans {page.dimensions}, which is over "
                f"{MAX_CELLS:,} cells. Delete the empty rows and columns, or save it as CSV."
            )
    has_formulas = any(c.data_type == "f" for page in pages for row in page.rows for c in row)
    results = _opened(path, data, results=True) if has_formulas else book
    sheets = [_sheet(path, page, results[page.title]) for page in pages]
    is_alone = sum(any(map(any, sheet.rows)) for sheet in sheets) == 1
    return [replace(sheet, is_alone=is_alone) for sheet in sheets]


def _opened(path: Path, data: bytes, *, results: bool) -> Any:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
        if size <= 4 * MAX_TABLE_BYTES:
            with io.BytesIO(data) as file, warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of styles and extensions that it cannot keep
                return openpyxl.load_workbook(file, data_only=results, keep_links=False)
    except Exception:  # openpyxl passes on whatever its parsers raise
        raise InputError(
            f"{path}: is damaged, or is no Excel workbook. Save it as .xlsx or as CSV."
        ) from None
    raise InputError(f"{path}: unpacks to {size >> 20} MiB. Save only the sheets that you need.")


def _sheet(path: Path, page: Any, results: Any) -> Sheet:
    sheet = Sheet(path, tidy(page.title) or "?", [])
    for down, row in enumerate(page.iter_rows(min_row=1, min_col=1)):
        sheet.rows.append([])
        for across, typed in enumerate(row):
            cell = results[typed.coordinate] if typed.data_type == "f" else typed
            lost = typed.data_type == "f" and cell.value is None and cell.data_type == "n"
            sheet.rows[-1].append(NOT_CALCULATED if lost else _text(cell.value, cell.number_format))
            if isinstance(cell.value, int | float):
                sheet.numbers.add((down, across))
    for merged in page.merged_cells.ranges:
        top, left = merged.min_row - 1, merged.min_col - 1
        for down in range(top + 1, min(merged.max_row, len(sheet.rows))):
            sheet.rows[down][left] = sheet.rows[top][left]
            if (top, left) in sheet.numbers:
                sheet.numbers.add((down, left))
    return sheet


def _text(value: object, number_format: str) -> str:
    shown = re.sub(r'"[^"]*"|\[\$[^]]*\]|\\.', "", number_format).lower()
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return _number_text(value, number_format, shown)
    if isinstance(value, dt.datetime):
        whole_day = value.time() == dt.time() and "h" not in shown
        rounded = value + dt.timedelta(milliseconds=500)
        return value.date().isoformat() if whole_day else rounded.isoformat(" ", "seconds")
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        clock = f"{int(minutes // 60)}:{int(minutes % 60):02}"
        return f"{clock}:{'0' * (seconds < 10)}{seconds:g}" if seconds or "s" in shown else clock
    return "" if value is None else tidy(str(value))


def _number_text(value: float, number_format: str, shown: str) -> str:
    if "%" in shown:
        return f"{value * 100:.12g}%"
    if re.fullmatch("00+", shown) and value == int(value):
        return str(int(value)).zfill(len(shown))  # an item's number, with its leading zeros
    unit = re.fullmatch(r'[0#.,]+(?:\\? )?" ?([^\W\d]+)"', number_format)
    digits = str(value) if isinstance(value, int) else f"{value:.15g}"
    return f"{digits} {unit[1]}" if unit else digits
