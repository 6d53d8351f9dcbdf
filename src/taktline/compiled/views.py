"""Reads and writes a buffer's records in place. `lowering.py` does the same inside kernels.

A view does not copy, and in a kernel it does not keep its array alive: pass that in from Python.
Only `pack` makes a buffer. Kernels rely on its lists never moving or changing their lengths.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from taktline.compiled.records import (
    Array,
    Field,
    Record,
    fields_of,
    is_frozen,
    is_record,
    is_self_contained,
    size_of,
)

R = TypeVar("R", bound=Record)
Item = TypeVar("Item")


def view(record: type[R], buffer: Array) -> R:
    """The record with which the buffer begins. Works in Python and in kernels."""
    return cast(R, _view_class(record, False)(buffer.data, 0))


def as_list(numbers: NDArray[np.integer]) -> list[int]:
    """A contiguous array as the list that kernels pass around."""
    return cast(list[int], _ListView(numbers.data, 0, len(numbers), int, False))


def copy_items(source: list[Item], start: int, target: list[Item], place: int, count: int) -> None:
    """Copies so many items from `start` on to `place` on. The two stretches may overlap."""
    old, new = cast(_ListView, source), cast(_ListView, target)
    new.stretch(place, count)[:] = old.stretch(start, count)


def copy_whole(source: R, target: R, cells: int) -> None:
    """Copies a packed buffer of so many cells over another whose lists have the same lengths."""
    cells_of(target, cells)[:] = cells_of(source, cells)


def cell_numbers(record: type[R], buffer: Array) -> R:
    """A view whose fields give the numbers of their cells, to read a column of many buffers."""
    return cast(R, _view_class(record, True)(buffer.data, 0))


def cells_of(viewed: Any, count: int | None = None) -> Array:
    """The cells of a viewed list, or so many from the start of a viewed record (by default all)."""
    if isinstance(viewed, _ListView):
        return np.asarray(viewed.stretch(0, len(viewed)))
    return np.asarray(viewed.cells_)[viewed.start_ :][:count]


def zeroed(record: type[R], count: int) -> list[R]:
    """A list of so many records of zeros, for `pack`, made without an object for each."""
    item: Any = record
    if not is_self_contained(item):
        raise TypeError(f"a {item.__name__} names other cells, so zeros cannot stand for one")
    cells = np.zeros(count * size_of(item), np.int64)
    return cast(list[R], _ListView(cells.data, 0, count, item, False))


class View:
    """Its own attributes end in an underscore, so that no field can clash with them."""

    __slots__ = ("cells_", "start_")

    def __init__(self, cells: Any, start: int) -> None:
        self.cells_, self.start_ = cells, start


class _ListView(View):
    __slots__ = ("_length", "_read", "_stride")

    def __init__(self, cells: Any, start: int, length: int, item: Any, numbers: bool) -> None:
        self.cells_, self.start_, self._length = cells, start, length
        self._stride, self._read = _item_reader(item, numbers)

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Any]:
        places = range(self.start_, self.start_ + self._length * self._stride, self._stride)
        return (self._read(self.cells_, place) for place in places)

    def __getitem__(self, index: int) -> Any:
        return self._read(self.cells_, self._place(index))

    def __setitem__(self, index: int, value: int) -> None:
        self.cells_[self._place(index)] = value

    def stretch(self, first: int, count: int) -> Any:
        if not 0 <= first <= first + count <= self._length:
            raise IndexError(f"{count} items from {first} on, in a list of {self._length}")
        start = self.start_ + first * self._stride
        return self.cells_[start : start + count * self._stride]

    def _place(self, index: int) -> int:
        # A negative index is a mistake here: it is most often NONE.
        if not 0 <= index < self._length:
            raise IndexError(f"item {index} of a list of {self._length}")
        return self.start_ + index * self._stride


@cache
def _item_reader(item: Any, numbers: bool) -> tuple[int, Callable[[Any, int], Any]]:
    if is_record(item):
        return size_of(item), _view_class(item, numbers)
    return 1, (lambda _, place: place) if numbers else memoryview.__getitem__


@cache
def _view_class(record: Any, numbers: bool) -> type[View]:
    body: dict[str, Any] = {"__slots__": ()}
    for name, field in fields_of(record).items():
        fixed = numbers or is_frozen(record) or field.is_list or is_record(field.type)
        body[name] = property(_getter(field, numbers), None if fixed else _setter(field.offset))
    return type(record.__name__, (View,), body)


def _getter(field: Field, numbers: bool) -> Callable[[View], Any]:
    offset, item, length = field.offset, field.type, field.inline_length

    def listed(record: View) -> _ListView:
        cells, cell = record.cells_, record.start_ + offset
        if length:
            return _ListView(cells, cell, length, item, numbers)
        return _ListView(cells, cell + cells[cell], cells[cell + 1], item, numbers)

    def named(record: View) -> View:
        cells, cell = record.cells_, record.start_ + offset
        return _view_class(item, numbers)(cells, cell + cells[cell])

    if field.is_list:
        return listed
    if is_record(item):
        return named
    if numbers:
        return lambda record: record.start_ + offset
    if item is int:
        return lambda record: record.cells_[record.start_ + offset]
    values = {int(value): value for value in ((False, True) if item is bool else item)}
    return lambda record: values[record.cells_[record.start_ + offset]]


def _setter(offset: int) -> Callable[[View, int], None]:
    def write(record: View, value: int) -> None:
        record.cells_[record.start_ + offset] = value

    return write
