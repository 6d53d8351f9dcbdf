import textwrap

import openpyxl
import pytest

from taktline.factory import load_factory
from taktline.tables.importing.draft import ImportOptions
from taktline.tables.importing.importer import import_tables


@pytest.fixture
def csv_file(tmp_path):
    def write(name, text, encoding="utf-8"):
        path = tmp_path / f"{name}.csv"
        path.write_bytes(textwrap.dedent(text).lstrip("\n").encode(encoding))
        return path

    return write


@pytest.fixture
def workbook(tmp_path):
    """Saves sheets given as lists of rows, or as CSV text whose numbers are stored as numbers."""

    def stored(text):
        try:
            return float(text)
        except ValueError:
            return text or None

    def write(sheets, edit=lambda book: None):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            page = book.create_sheet(title)
            if isinstance(rows, str):
                rows = [
                    [*map(stored, line.strip().split(","))] for line in rows.strip().split("\n")
                ]
            for row in rows:
                page.append(row)
        edit(book)
        book.save(tmp_path / "plant.xlsx")
        return tmp_path / "plant.xlsx"

    return write


@pytest.fixture
def imported(tmp_path, csv_file):
    """Imports files, and tables given as text by name, and loads the file that results."""

    def run(*paths, options=None, **tables):
        paths = [*paths, *(csv_file(name, text) for name, text in tables.items())]
        out = tmp_path / "factory.yaml"
        result = import_tables(paths, out, ImportOptions(**options or {}))
        out.write_text(result.text, encoding="utf-8")
        factory = load_factory(out)
        assert factory.model_dump() == result.factory.model_dump()
        return factory

    return run
