"""Lays a tree of records out in one flat buffer."""

from __future__ import annotations

from array import array
from typing import Any

import numpy as np

from taktline.compiled.records import Array, Record, fields_of, is_record, size_of
from taktline.compiled.views import View, cells_of


def pack(record: Record) -> Array:
    """A new buffer that begins with the record. A part that is a view is copied in as it lies."""
    packer = _Packer()
    packer.place([record], type(record))
    return np.frombuffer(packer.cells, np.int64)


class _Packer:
    def __init__(self) -> None:
        self.cells = array("q")
        self._placed: dict[int, int] = {}  # by identity: a record that many name is kept once

    def place(self, items: Any, item_type: Any) -> int:
        """Appends a list, then all that its items name, and returns where the list begins."""
        start = len(self.cells)
        if isinstance(items, View):
            self.cells.frombytes(cells_of(items).tobytes())
        elif not is_record(item_type):
            self.cells.extend(items)
        else:
            size = size_of(item_type)
            self.cells.frombytes(bytes(self.cells.itemsize * size * len(items)))
            for index, item in enumerate(items):
                self._placed[id(item)] = start + index * size
                self._fill(item, start + index * size)
        return start

    def _fill(self, record: Record, start: int) -> None:
        cells = self.cells
        for name, field in fields_of(type(record)).items():
            value, cell = getattr(record, name), start + field.offset
            if field.inline_length:
                if len(value) != field.inline_length:
                    raise ValueError(f"{name} holds {field.inline_length} items, not {len(value)}")
                cells[cell : cell + len(value)] = array("q", value)
            elif field.is_list:
                cells[cell], cells[cell + 1] = self.place(value, field.type) - cell, len(value)
            elif not is_record(field.type):
                cells[cell] = value
            elif id(value) in self._placed:
                cells[cell] = self._placed[id(value)] - cell
            else:
                items = value if isinstance(value, View) else [value]
                cells[cell] = self.place(items, field.type) - cell
