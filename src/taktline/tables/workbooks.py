"""Reads the cells of an .xlsx, .xlsm, .xls or .ods workbook as the text that a person sees."""

from __future__ import annotations

import datetime as dt
import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

from taktline.errors import InputError
from taktline.tables.cell_looks import Looks, looks_in
from taktline.tables.sheets import MAX_TABLE_BYTES, Sheet, tidy

MAX_CELLS = 5_000_000
NOT_CALCULATED = "#FORMULA!"  # stands for a formula whose result the file does not hold


def read_workbook(path: Path, data: bytes) -> list[Sheet]:
    try:
        looks = _looks(path, data) if data.startswith(b"PK") else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [
            replace(
                _sheet(path, book, page.name, looks.get(page.name)),
                is_hidden=page.visible != SheetVisibleEnum.Visible,
            )
            for page in book.sheets_metadata
            if page.typ == SheetTypeEnum.WorkSheet
        ]
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in calamine is no `Exception`
        raise InputError(
            f"{path}: is damaged, has a password, or is no workbook. Save it as .xlsx or as CSV."
        ) from None
    is_alone = sum(any(map(any, it.rows)) for it in sheets if not it.is_hidden) == 1
    return [replace(it, is_alone=is_alone and not it.is_hidden) for it in sheets]


def _looks(path: Path, data: bytes) -> dict[str, Looks]:
    """Sizes are checked first, since calamine makes room for every cell that a sheet spans."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if (size := sum(entry.file_size for entry in archive.infolist())) > 4 * MAX_TABLE_BYTES:
            raise InputError(f"{path}: unpacks to {size >> 20} MiB. Save only the sheets you need.")
        found = looks_in(archive)
    for name, looks in found.items():
        if looks.rows * looks.columns > MAX_CELLS:
            raise InputError(
                f"{Sheet(path, name, []).where(looks.rows - 1, looks.columns - 1)}: the sheet "
                f"reaches to here, which is over {MAX_CELLS:,} cells. Delete the stray cells, or "
                "save it as CSV."
            )
    return found


def _sheet(path: Path, book: CalamineWorkbook, name: str, looks: Looks | None) -> Sheet:
    sheet = Sheet(path, tidy(name) or "?", [], shows_percent=looks is not None)
    looks = looks or Looks()
    page = book.get_sheet_by_name(name, load_merged_cells=not looks.is_ods)
    rows: list[Sequence[object]] = [*page.to_python(skip_empty_area=False, preserve_errors=True)]
    width = max(looks.columns, *map(len, rows[:1]), 0)
    rows += [[] for _ in range(looks.rows - len(rows))]
    for down, row in enumerate(rows):
        texts = [_text(it, looks.formats.get((down, across), "")) for across, it in enumerate(row)]
        sheet.rows.append(texts + [""] * (width - len(row)))
        sheet.numbers |= {(down, n) for n, it in enumerate(row) if isinstance(it, int | float)}
    for down, across in looks.uncalculated:
        sheet.rows[down][across] = NOT_CALCULATED
    for (top, left), (bottom, _) in looks.merged if looks.is_ods else page.merged_cell_ranges:
        for down in range(top + 1, min(bottom + 1, len(sheet.rows)) if left < width else 0):
            sheet.rows[down][left] = sheet.rows[top][left]
            if (top, left) in sheet.numbers:
                sheet.numbers.add((down, left))
    return sheet


def _text(value: object, number_format: str) -> str:
    if isinstance(value, str | CellError):
        return tidy(value if isinstance(value, str) else value.value)
    shown = re.sub(r'"[^"]*"|\[\$[^]]*\]|\\.', "", number_format).lower()
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return _number_text(value, number_format, shown)
    if isinstance(value, dt.date):
        if not isinstance(value, dt.datetime):
            value = dt.datetime.combine(value, dt.time())
        whole_day = value.time() == dt.time() and "h" not in shown
        rounded = value + dt.timedelta(milliseconds=500)
        return value.date().isoformat() if whole_day else rounded.isoformat(" ", "seconds")
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        clock = f"{int(minutes // 60)}:{int(minutes % 60):02}"
        is_short = shown and "s" not in shown and not seconds
        return clock if is_short else f"{clock}:{'0' * (seconds < 10)}{seconds:g}"
    return ""


def _number_text(value: float, number_format: str, shown: str) -> str:
    if "%" in shown:
        return f"{value * 100:.12g}%"
    if re.fullmatch("00+", shown) and value == int(value):
        return str(int(value)).zfill(len(shown))  # an item's number, with its leading zeros
    unit = re.fullmatch(r'[0#.,]+(?:\\? )?" ?([^\W\d]+)"', number_format)
    digits = str(int(value)) if abs(value) < 2**53 and value == int(value) else f"{value:.15g}"
    return f"{digits} {unit[1]}" if unit else digits
