"""Writes a report as an Excel workbook, with a sheet for each table, set up for printing."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from functools import cache
from itertools import count
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.utility import quote_sheetname

from taktline.reports.sheets import LEFT, Cell, Column, Report, Sheet

MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_CONTENTS = "Contents"
_MOST_WITHOUT_CONTENTS = 5
_HEADER_ROW = 3  # below the name, what the report is, and the note
_MOST_NAME = 31  # UTF-16 units in a sheet's name
_MOST_WIDTH = 60
_A4 = 9
_CHART_ROWS = 16
_ACCENT = "#14507d"
_LOOKS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16},
    "quiet": {"font_color": "#546170"},
    "header": {"bold": True, "font_color": "white", "bg_color": _ACCENT},
    "cell": {"bottom": 1, "bottom_color": "#dce1e7", "valign": "top"},
    "marked": {"bold": True, "font_color": "#a4262c", "bg_color": "#fdecec"},
    "link": {"font_color": _ACCENT, "underline": 1},
    "text": {"num_format": "@", "text_wrap": True},
    "count": {"num_format": "#,##0"},
    "amount": {},
    "hours": {"num_format": "#,##0.00"},
    "share": {"num_format": "0%"},
    "day": {"num_format": "ddd yyyy-mm-dd"},
    "time": {"num_format": "ddd yyyy-mm-dd hh:mm"},
    "duration": {"num_format": '[h]" h "mm" min"'},
    "time to the second": {"num_format": "ddd yyyy-mm-dd hh:mm:ss"},
    "duration to the second": {"num_format": "[h]:mm:ss"},
    "left": {"align": "left", "indent": 1},
    "right": {"align": "right", "indent": 2},  # clear of the filter's button
}
_WIDTHS = {"day": 17, "time": 22, "duration": 15}


def workbook_bytes(report: Report) -> bytes:
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True, "remove_timezone": True}) as book:
        writer, names = _Writer(book, report), list(_sheet_names(report.sheets))
        if len(names) > _MOST_WITHOUT_CONTENTS:
            writer.contents(names)
        for name, sheet in zip(names, report.sheets, strict=True):
            writer.sheet(name, sheet)
    return file.getvalue()


def _sheet_names(sheets: Sequence[Sheet]) -> Iterator[str]:
    """Such as Excel allows. The true name stands in each sheet's first cell."""
    taken = {_CONTENTS.casefold(), "history"}  # Excel keeps the second for itself
    for sheet in sheets:
        plain = "".join(sign if sign.isprintable() else " " for sign in sheet.name)
        plain = re.sub(r"[][:*?/\\]|_(?=x[0-9A-Fa-f]{4}_)", "-", plain)
        for number in count(1):
            end = f" ({number})" * (number > 1)
            cut = plain.encode("utf-16-le")[: 2 * (_MOST_NAME - len(end))]
            name = (cut.decode("utf-16-le", "ignore").strip("' ") or sheet.kind) + end
            if name.casefold() not in taken:
                break
        taken.add(name.casefold())
        yield name


class _Writer:
    def __init__(self, book: Any, report: Report) -> None:
        self._book, self._report = book, report
        self._format = cache(self._new_format)

    def contents(self, names: Sequence[str]) -> None:
        columns = (Column("", "Sheet"), Column("", "Kind"), Column("", "Rows", "count"))
        rows = [(sheet.name, sheet.kind, len(sheet.rows)) for sheet in self._report.sheets]
        page = self.sheet(_CONTENTS, Sheet(_CONTENTS, "", columns, rows))
        page.set_portrait()
        link = self._format("cell", "text", "left", "link")
        for row, (name, cells) in enumerate(zip(names, rows, strict=True), _HEADER_ROW + 1):
            page.write_url(row, 0, f"internal:{quote_sheetname(name)}!A1", link)
            _write(page, row, 0, cells[0], link)

    def sheet(self, name: str, sheet: Sheet) -> Any:
        page, report, marked = self._book.add_worksheet(name), self._report, set(sheet.marked)
        _write(page, 0, 0, sheet.name, self._format("title"))
        _write(page, 1, 0, f"{report.title}. {report.about}", self._format("quiet"))
        _write(page, 2, 0, sheet.note, self._format("quiet"))
        for place, column in enumerate(sheet.columns):
            side = "left" if column.kind in LEFT else "right"
            looks, finer = ["cell", column.kind, side], f"{column.kind} to the second"
            looks += [finer] * (report.with_seconds and finer in _LOOKS)
            page.write_string(_HEADER_ROW, place, column.title, self._format("header", side))
            cells = [row[place] for row in sheet.rows]
            for row, cell in enumerate(cells):
                look = self._format(*looks, *["marked"] * ((row, place) in marked))
                _write(page, _HEADER_ROW + 1 + row, place, cell, look)
            widths = [len(cell) + 4 for cell in cells if isinstance(cell, str)]
            least = _WIDTHS.get(column.kind, 0) + 3 * (finer in looks and column.kind == "time")
            width = max(len(column.title) + 5, least, *widths)
            page.set_column(place, place, min(width, _MOST_WIDTH))
        last = _HEADER_ROW + len(sheet.rows)
        page.autofilter(_HEADER_ROW, 0, last, len(sheet.columns) - 1)
        page.freeze_panes(_HEADER_ROW + 1, 0)
        page.hide_gridlines(2)
        page.set_landscape()
        page.set_paper(_A4)
        page.set_margins(0.4, 0.4, 0.5, 0.6)
        page.fit_to_pages(1, 0)
        page.repeat_rows(0, _HEADER_ROW)
        page.set_footer("&L&A&R&P / &N")
        self._charts(page, sheet, last)
        return page

    def _charts(self, page: Any, sheet: Sheet, last: int) -> None:
        known = {n for row in sheet.rows for n, cell in enumerate(row) if cell is not None}
        charted = [n for n, column in enumerate(sheet.columns) if column.charted and n in known]
        if charted:
            page.fit_to_pages(1, 1)
        for number, place in enumerate(charted):
            chart, column = self._book.add_chart({"type": "column"}), sheet.columns[place]
            names, values = ([page.name, _HEADER_ROW + 1, n, last, n] for n in (0, place))
            series = {"categories": names, "values": values, "fill": {"color": _ACCENT}}
            labels = {"value": True, "num_format": _LOOKS[column.kind]["num_format"]}
            chart.add_series(series | {"gap": 50, "data_labels": labels})
            chart.set_title({"name": column.title, "name_font": {"size": 12}})
            chart.set_x_axis({"text_axis": True, "num_format": "ddd d"})
            chart.set_y_axis({"min": 0, "visible": False, "major_gridlines": {"visible": False}})
            chart.set_legend({"none": True})
            chart.set_size({"width": 480 if len(charted) > 1 else 800, "height": 300})
            row, across = last + 2 + _CHART_ROWS * (number // 3), number % 3
            page.insert_chart(row, 0, chart, {"x_offset": 490 * across})

    def _new_format(self, *looks: str) -> Any:
        return self._book.add_format({k: v for look in looks for k, v in _LOOKS[look].items()})


def _write(page: Any, row: int, column: int, cell: Cell, look: Any) -> None:
    """By its type, since `write` would take some texts for formulas or links."""
    if cell is None or cell == "":
        page.write_blank(row, column, None, look)
    elif isinstance(cell, str) and cell.startswith("<r>") and cell.endswith("</r>"):
        page.write_rich_string(row, column, cell[0], cell[1], cell[2:], look)  # else it is markup
    elif isinstance(cell, str):
        page.write_string(row, column, cell, look)
    elif isinstance(cell, timedelta):
        page.write_number(row, column, cell / timedelta(days=1), look)
    elif isinstance(cell, date | datetime):
        page.write_datetime(row, column, cell, look)
    else:
        page.write_number(row, column, cell, look)
