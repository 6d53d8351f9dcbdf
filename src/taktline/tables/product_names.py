"""Finds the product that a cell of an order names."""

from __future__ import annotations

import re

from taktline.errors import suggest
from taktline.factory import Factory, routes
from taktline.tables.sheets import tidy
from taktline.tables.table import Cell
from taktline.tables.titles import plain


def product_of(cell: Cell, factory: Factory) -> str:
    catalogue = routes.catalogue(factory)
    if (name := cell.name() if cell or len(catalogue) > 1 else catalogue[0]) in catalogue:
        return name
    alike = [other for other in catalogue if _loosely(other) == _loosely(name)]
    if len(alike) != 1:
        raise cell.error(f"unknown product '{name}'. {suggest(name, catalogue)}")
    return alike[0]


def _loosely(name: str) -> str:
    """Spreadsheets drop the zeros before a number, and people change the case.

    An export may put the item's code before its name, in brackets.
    """
    name = re.sub(r"^\[[^]]+\] ", "", name)
    return name.lstrip("0") if name.isdecimal() else plain(tidy(name)).replace("_", " ")
