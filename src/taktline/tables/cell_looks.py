"""What calamine does not tell of a sheet: how its cells look, and which formulas have no result.

A 5% is stored as 0.05, and a formula that was never calculated would pass for an empty cell.
"""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree
from zipfile import ZipFile

Place = tuple[int, int]
_BUILT_IN = {"9": "0%", "10": "0.00%", "18": "h:mm", "20": "h:mm", "22": "d/m/y h:mm"}
_BUILT_IN |= dict.fromkeys(("19", "21", "45", "46", "47"), "h:mm:ss")


@dataclass
class Looks:
    is_ods: bool = False
    formats: dict[Place, str] = field(default_factory=dict)  # in Excel's notation
    uncalculated: set[Place] = field(default_factory=set)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    rows: int = 0  # as far as cells are filled
    columns: int = 0

    def reach(self, down: int, across: int) -> None:
        self.rows, self.columns = max(self.rows, down + 1), max(self.columns, across + 1)


def looks_in(archive: ZipFile) -> dict[str, Looks]:
    """By sheet, of an .xlsx, .xlsm or .ods file."""
    if "content.xml" in archive.namelist():
        pages = ElementTree.parse(archive.open("content.xml")).iterfind(".//{*}table")
        return {_attributes(page)["name"]: _of_ods(page) for page in pages}
    formats = []
    if "xl/styles.xml" in archive.namelist():
        styles = ElementTree.parse(archive.open("xl/styles.xml"))
        own = styles.iterfind("{*}numFmts/{*}numFmt")
        codes = _BUILT_IN | {it.get("numFmtId", ""): it.get("formatCode", "") for it in own}
        formats = [codes.get(it.get("numFmtId", ""), "") for it in styles.iterfind("{*}cellXfs/*")]
    links = ElementTree.parse(archive.open("xl/_rels/workbook.xml.rels")).getroot()
    parts = {it.get("Id"): posixpath.join("/xl", it.get("Target", ""))[1:] for it in links}
    sheets = ElementTree.parse(archive.open("xl/workbook.xml")).iterfind("{*}sheets/*")
    return {
        it["name"]: _of_xlsx(archive, parts[it["id"]], formats) for it in map(_attributes, sheets)
    }


def _of_xlsx(archive: ZipFile, part: str, formats: list[str]) -> Looks:
    looks, down = Looks(), -1
    for _, row in ElementTree.iterparse(archive.open(part)):
        if not row.tag.endswith("}row"):
            continue
        down, across = int(row.get("r", down + 2)) - 1, -1
        for cell in row:
            if name := re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", "").upper()):
                down = int(name[2]) - 1
                across = sum((ord(it) - 64) * 26**n for n, it in enumerate(name[1][::-1])) - 1
            else:
                across += 1
            if not len(cell):
                continue
            looks.reach(down, across)
            if (style := int(cell.get("s", 0))) < len(formats) and formats[style]:
                looks.formats[down, across] = formats[style]
            if (
                cell.find("{*}f") is not None
                and cell.get("t") != "str"
                and not cell.findtext("{*}v")
            ):
                looks.uncalculated.add((down, across))
        row.clear()
    return looks


def _of_ods(page: ElementTree.Element) -> Looks:
    """Its cells hold the text that they show, which tells their format."""
    looks = Looks(is_ods=True)
    for down, rows, row in _repeated(page.iterfind(".//{*}table-row"), "rows"):
        for across, columns, cell in _repeated(iter(row), "columns"):
            keys, shown = _attributes(cell), "".join(cell.itertext()).strip()
            if "formula" in keys and not shown and not cell.findall("{*}p"):
                looks.uncalculated.add((down, across))
            elif "value-type" not in keys:
                continue
            looks.reach(down + rows - 1, across + columns - 1)
            if (last := down + int(keys.get("number-rows-spanned", 1)) - 1) > down:
                looks.merged.append(((down, across), (last, across)))
            if (code := _format_of(keys.get("value-type"), shown)) and rows * columns < 10**5:
                places = ((down + r, across + c) for r in range(rows) for c in range(columns))
                looks.formats |= dict.fromkeys(places, code)
    return looks


def _format_of(kind: str | None, shown: str) -> str:
    if kind == "float" and (unit := re.fullmatch(r"[-\d.,]+ ?([^\W\d]+)", shown)):
        return f'0"{unit[1]}"'
    if kind == "float" and re.fullmatch(r"0\d+", shown):
        return "0" * len(shown)
    return {"percentage": "0%", "date": "h:mm" * (":" in shown)}.get(kind or "", "")


def _repeated(
    elements: Iterator[ElementTree.Element], what: str
) -> Iterator[tuple[int, int, ElementTree.Element]]:
    """Each with its place, and with how many equal ones it stands for."""
    place = 0
    for element in elements:
        count = int(_attributes(element).get(f"number-{what}-repeated", 1))
        yield place, count, element
        place += count


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
