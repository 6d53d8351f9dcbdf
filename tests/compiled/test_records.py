"""Records mean the same in Python and in kernels, and a slip is caught."""

import os
import subprocess
import sys
import textwrap
from enum import IntEnum
from pathlib import Path
from typing import Annotated

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from taktline.compiled import (
    Inline,
    Record,
    cell_numbers,
    copy_items,
    inner_kernel,
    pack,
    view,
    zeroed,
)

ROOT = Path(__file__).parents[2]


class Colour(IntEnum):
    RED = 0
    BLUE = 1


class Supplier(Record, frozen=True):
    days: int


class Bin(Record):
    colour: Colour
    full: bool
    size: Annotated[list[int], Inline(2)]


class Shelf(Record):
    supplier: Supplier
    counts: list[int]


class Store(Record):
    total: int
    shelves: list[Shelf]
    bins: list[Bin]


def take_stock(buffer):
    store = view(Store, buffer)
    for shelf in store.shelves:
        for index in range(len(shelf.counts)):
            store.total += shelf.counts[index] * shelf.supplier.days
            shelf.counts[index] = index
    copy_items(store.bins, 0, store.bins, 1, 2)
    store.bins[0].colour, store.bins[0].full = Colour.BLUE, not store.bins[0].full
    store.bins[0].size[1] = 9


compiled_take_stock = numba.njit(take_stock)


def store_of(counts):
    supplier = Supplier(days=3)
    shelves = [Shelf(supplier=supplier, counts=row) for row in counts]
    bins = [Bin(colour=Colour.RED, full=False, size=[n, n]) for n in range(3)]
    return pack(Store(total=0, shelves=shelves, bins=bins))


@given(st.lists(st.lists(st.integers(-(10**9), 10**9), max_size=4), max_size=4))
def test_a_kernel_does_to_a_copy_what_python_does_to_the_original(counts):
    original = store_of(counts)
    copy = original.copy()
    take_stock(original)
    compiled_take_stock(copy)
    assert copy.tobytes() == original.tobytes()
    store = view(Store, copy)
    assert store.total == 3 * sum(map(sum, counts))
    assert [list(shelf.counts) for shelf in store.shelves] == [[*range(len(r))] for r in counts]
    assert [(b.colour, b.full, *b.size) for b in store.bins] == [
        (Colour.BLUE, True, 0, 9),
        (Colour.RED, False, 0, 0),
        (Colour.RED, False, 1, 1),
    ]


def test_an_inner_kernel_runs_as_python_on_views_and_compiled_inside_a_kernel():
    @inner_kernel
    def restock(shelf, count):
        shelf.counts[0] += count
        return shelf.counts[0] * shelf.supplier.days

    buffer = store_of([[1]])
    assert restock(view(Store, buffer).shelves[0], 2) == 9
    assert not restock.signatures

    @numba.njit
    def restock_twice(buffer):
        shelf = view(Store, buffer).shelves[0]
        return restock(shelf, 1), restock(shelf, 2)

    assert restock_twice(buffer) == (12, 18)
    assert len(restock.signatures) == 1  # and not one for each constant


def test_cell_numbers_pick_a_column_out_of_many_buffers():
    buffers = np.stack([store_of([[1], [n, 7]]) for n in (4, 5)])
    assert buffers[:, cell_numbers(Store, buffers[0]).shelves[1].counts[0]].tolist() == [4, 5]


def test_python_refuses_a_wrong_index_field_or_write():
    store = view(Store, store_of([[1]]))
    for index in (-1, 1):
        with pytest.raises(IndexError):
            store.shelves[index]
    with pytest.raises(AttributeError):
        store.totl = 1
    with pytest.raises(AttributeError):
        store.shelves[0].supplier.days = 1
    with pytest.raises(TypeError, match="names other cells"):
        zeroed(Shelf, 2)


def test_a_kernel_with_a_wrong_field_or_write_does_not_compile():
    def misspelt(buffer):
        return view(Store, buffer).totl

    def frozen(buffer):
        view(Store, buffer).shelves[0].supplier.days = 1

    with pytest.raises(numba.TypingError, match="totl"):
        numba.njit(misspelt)(store_of([[1]]))
    with pytest.raises(TypeError, match=r"Supplier\.days cannot be assigned"):
        numba.njit(frozen)(store_of([[1]]))


def test_bounds_checks_catch_an_index_that_stays_inside_the_buffer():
    script = """
        import numba
        from taktline.compiled import view
        from tests.compiled.test_records import Store, store_of

        read = numba.njit(lambda buffer, index: view(Store, buffer).shelves[0].counts[index])
        for index in (-1, 1, 2):
            try:
                print(read(store_of([[4, 5], [6]]), index))
            except IndexError:
                print("caught")
    """
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    command = [sys.executable, "-c", textwrap.dedent(script)]
    printed = subprocess.check_output(command, cwd=ROOT, env=environment, text=True)
    assert printed.split() == ["caught", "5", "caught"]


def test_mypy_knows_each_field_of_the_engines_records(tmp_path):
    slips = """
        from taktline.compiled import Array, view
        from taktline.engine.records.model import Model
        from taktline.engine.records.state import LineState, Phase

        def slips(model: Model, buffer: Array) -> None:
            state = view(LineState, buffer)
            state.agents[0].area = model.tasks[0].roles[0].first_area
            state.agents[0].aera = 0
            model.tasks[0].roles[0].eligible = 0
            state.agents[0].status = Phase.IDLE
    """
    # Following imports into numpy and pydantic would take most of a minute.
    files = [f"src/taktline/engine/records/{name}.py" for name in ("model", "state")]
    files += [f"src/taktline/compiled/{name}.py" for name in ("__init__", "records", "views")]
    pytest.importorskip("mypy")
    options = ["--follow-imports=skip", "--no-site-packages", "--ignore-missing-imports"]
    (tmp_path / "slips.py").write_text(textwrap.dedent(slips))
    command = [sys.executable, "-m", "mypy", *options, "--cache-dir", tmp_path / "cache", *files]
    checked = subprocess.run([*command, tmp_path / "slips.py"], cwd=ROOT, capture_output=True)
    errors = [line for line in checked.stdout.decode().splitlines() if "slips.py" in line]
    assert [line.split()[-1] for line in errors] == ["[attr-defined]", "[misc]", "[assignment]"]
