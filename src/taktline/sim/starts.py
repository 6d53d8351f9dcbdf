"""Where episodes begin: drawn from a seed, or read from a CSV file as spreadsheets save it."""

from __future__ import annotations

import difflib
import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from taktline.engine import Engine, Start, State
from taktline.engine.compilation.initial import draw_start, start_areas
from taktline.errors import InputError
from taktline.factory import Factory, structure
from taktline.factory.schema import MAX_AGENTS_PER_TYPE, MAX_PRODUCTS, Kind
from taktline.orders import Order
from taktline.tables.files import read_sheets
from taktline.tables.sheets import HEADER_ROWS

_KIND_COLUMNS: dict[str, Kind] = {"humans": "human", "robots": "robot", "cages": "carrier"}
_WHOLE_NUMBER = re.compile(r"\+?(\d{1,9})(\.0*)?")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Scenario:
    """One episode's order size, crew and start."""

    products: int
    counts: Mapping[str, int]
    start: Start = field(default_factory=dict)
    seed: int = 0  # of all else that is random in the episode
    orders: Sequence[Order] | None = None  # in place of `products`
    began_at: datetime | None = None  # the date of tick 0

    def first_state(self, engine: Engine, *, floor: bool = False) -> State:
        products = None if self.orders else self.products
        return engine.reset(
            self.start, products, floor=floor, orders=self.orders, began_at=self.began_at
        )


def draw_scenario(
    factory: Factory,
    seed: int,
    products: int | None = None,
    humans: int | None = None,
    robots: int | None = None,
) -> Scenario:
    """The start that `--seed` stands for: the same as `Engine.draw_start` gives."""
    counts = structure.crew_counts(factory, humans, robots)
    start = draw_start(structure.start_slots(factory), counts, np.random.default_rng(seed))
    return Scenario(factory.order.products if products is None else products, counts, start, seed)


def read_starts(
    path: Path, factory: Factory, seed: int = 0, products: int | None = None
) -> list[Scenario]:
    """One scenario a row. `products` replaces the file's order sizes."""
    types = {name.casefold(): name for name in factory.agents}
    for column, kind in _KIND_COLUMNS.items():
        if name := structure.first_type(factory, kind):
            types.setdefault(column, name)
    header, rows = _table(path, {*types})
    columns = [types.get(title, title) for title in header]
    for name in ("products", *factory.agents):
        if columns.count(name) > 1:
            raise InputError(f"{path}: two columns give '{name}'. Remove one.")
    for name in ("products", *_KIND_COLUMNS):
        # Other columns are ignored, but a slip in one of ours would silently change every run.
        absent = types.get(name, name) not in columns
        if absent and (slips := difflib.get_close_matches(name, header, n=1, cutoff=0.8)):
            raise InputError(f"{path}: has a column '{slips[0]}'. Did you mean '{name}'?")
    slots, visited = structure.start_slots(factory), structure.visited_areas(factory)
    scenarios: list[Scenario] = []
    for line, cells in rows:
        try:
            if any(cells[len(columns) :]):
                raise InputError("has more cells than the header. Put spaces between slots.")
            row = dict(zip(columns, cells + [""] * len(columns), strict=False))
            start = {name: _places(name, row[name]) for name in factory.agents if name in row}
            for name, places in start.items():
                _check_places(slots[name], visited[name], name, places)
            counts = structure.crew_counts(factory, counts={n: len(p) for n, p in start.items()})
            size = _products(row["products"]) if "products" in row else factory.order.products
        except InputError as error:
            raise InputError(f"{path}:{line}: {error}") from None
        size = size if products is None else products
        scenarios.append(Scenario(size, counts, start, seed + len(scenarios)))
    _note_counts(path, header, columns, factory, scenarios)
    if not scenarios:
        raise InputError(f"{path}: has no rows under its header. Add a row for each start.")
    return scenarios


def _note_counts(
    path: Path, header: list[str], columns: list[str], factory: Factory, scenarios: list[Scenario]
) -> None:
    """`humans,2` reads like two people, and is one person in slot 2."""
    for title, name in zip(header, columns, strict=True):
        cells = [scenario.start[name] for scenario in scenarios if name in factory.agents]
        if cells and all(len(cell) == 1 and isinstance(cell[0], int) and cell[0] for cell in cells):
            log.warning(
                f"{path}: '{title}' lists start slots, so '{cells[0][0]}' is one '{name}' in that "
                "slot. For a crew of two, write two slots, such as '0 1'."
            )


def _table(path: Path, known: set[str]) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The header, which is the row that names most agent types, and each row with its line."""
    sheets = read_sheets(path, lambda title: title.casefold() in known)
    rows = sheets[0].rows if sheets else []
    headers = [[title.casefold() for title in row] for row in rows[:HEADER_ROWS]]
    header = max(headers, key=lambda titles: len(known.intersection(titles)), default=[])
    if not known.intersection(header):
        names = ", ".join(sorted(known))
        raise InputError(f"{path}:1: has no header. Name 'products' and some of: {names}.")
    below = list(enumerate(rows, 1))[headers.index(header) + 1 :]
    return header, [(line, cells) for line, cells in below if any(cells)]


def _places(name: str, cell: str) -> list[int | str]:
    if re.search(r"\d,\d", cell):
        raise InputError(f"{name}: '{cell}' may hold a decimal comma. Put spaces between slots.")
    words = cell.split()
    if not 0 < len(words) <= MAX_AGENTS_PER_TYPE:
        raise InputError(f"{name}: list 1 to {MAX_AGENTS_PER_TYPE} start slots, such as '0 3'.")
    return [int(whole[1]) if (whole := _WHOLE_NUMBER.fullmatch(word)) else word for word in words]


def _check_places(slots: list[str], visited: list[str], name: str, places: list[int | str]) -> None:
    try:
        start_areas(slots, visited, name, places)
    except InputError as error:
        if len(places) > 1 or isinstance(places[0], str):
            raise
        note = "A cell lists a slot for each agent, such as '0 1', and is no count."
        raise InputError(f"{error} {note}") from None


def _products(cell: str) -> int:
    whole = _WHOLE_NUMBER.fullmatch(cell)
    if not whole or not 1 <= int(whole[1]) <= MAX_PRODUCTS or re.search(r"\.000$", cell):
        cause = " (a decimal comma?)" if "," in cell else ""
        raise InputError(f"products: '{cell}'{cause}. Use a whole number, 1 to {MAX_PRODUCTS}.")
    return int(whole[1])
