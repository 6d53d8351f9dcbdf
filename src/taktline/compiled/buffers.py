"""Makes and reads buffers of records without a Python object for each item."""

from __future__ import annotations

from typing import Any

import numpy as np

from taktline.compiled.records import Array, fields_of, is_record, size_of
from taktline.compiled.views import cells_of


def zeros_of(record: type, **lengths: int) -> Array:
    """A record of zeros with lists of these lengths. Memory that is never written costs nothing."""
    fields, header = fields_of(record), np.zeros(size_of(record), np.int64)
    end = len(header)
    for name, field in fields.items():
        if field.is_list and not field.inline_length:
            header[field.offset : field.offset + 2] = end - field.offset, lengths[name]
            end += lengths[name] * size_of(field.type)
        elif is_record(field.type):  # it may hold no lists
            header[field.offset] = end - field.offset
            end += size_of(field.type)
    buffer = np.zeros(end, np.int64)
    buffer[: len(header)] = header
    return buffer


def columns(records: Any, record: type, *names: str) -> Array:
    """One row for each of these fields of a viewed list."""
    rows = cells_of(records).reshape(-1, size_of(record))
    return rows[:, [fields_of(record)[name].offset for name in names]].T
