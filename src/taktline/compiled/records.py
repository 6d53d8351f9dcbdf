"""Declares records: dataclasses that can also lie in a flat buffer of 64-bit cells.

A field is an `int`, a `bool`, an `IntEnum`, another record, or a list of ints or of records.
Lists and other records lie further on in the buffer, and the field holds the distance to them.
So a buffer holds no address, and a copy of it is whole wherever it is put.
"""

from __future__ import annotations

import dataclasses
from enum import IntEnum
from functools import cache
from typing import Annotated, Any, dataclass_transform, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.int64]


@dataclass_transform(kw_only_default=True)
class RecordClass(type):
    def __new__(cls, name: str, bases: Any, body: Any, frozen: bool = False) -> Any:
        made: Any = super().__new__(cls, name, bases, body)
        return dataclasses.dataclass(made, frozen=frozen, kw_only=True) if bases else made


class Record(metaclass=RecordClass):
    """Derive from it to declare a record. With `frozen=True` nothing may write to its fields."""


@dataclasses.dataclass(frozen=True)
class Inline:
    """`Annotated[list[int], Inline(3)]` is a list of fixed length, kept inside its record."""

    length: int


@dataclasses.dataclass(frozen=True)
class Field:
    offset: int  # in cells, from the start of the record
    type: Any  # for a list, that of its items
    is_list: bool
    inline_length: int | None

    @property
    def size(self) -> int:
        """A list elsewhere takes a cell for the distance to it and one for its length."""
        return self.inline_length or (2 if self.is_list else 1)


@cache
def fields_of(record: Any) -> dict[str, Field]:
    fields, offset = {}, 0
    for name, hint in get_type_hints(record, include_extras=True).items():
        inline = None
        if get_origin(hint) is Annotated:
            hint, inline = get_args(hint)[0], get_args(hint)[1].length
        is_list = get_origin(hint) is list
        item = get_args(hint)[0] if is_list else hint
        scalar = item is bool or (isinstance(item, type) and issubclass(item, IntEnum))
        if not (item is int or (is_record(item) and not inline) or (scalar and not is_list)):
            raise TypeError(f"{record.__name__}.{name}: a record cannot hold a {hint}")
        fields[name] = Field(offset, item, is_list, inline)
        offset += fields[name].size
    return fields


def is_record(item: Any) -> bool:
    return isinstance(item, RecordClass)


def is_frozen(item: Any) -> bool:
    return is_record(item) and item.__dataclass_params__.frozen


@cache
def size_of(item: Any) -> int:
    """The cells that one item of a list takes."""
    return sum(field.size for field in fields_of(item).values()) if is_record(item) else 1


@cache
def is_self_contained(item: Any) -> bool:
    """Whether all of the item lies in its own cells, so that it can be copied by itself."""
    return not is_record(item) or all(
        field.inline_length or not (field.is_list or is_record(field.type))
        for field in fields_of(item).values()
    )


def describe(item: Any) -> str:
    """Text that changes whenever the meaning of a cell does."""
    if is_record(item):
        parts = (f"{n} {f.size} {describe(f.type)}" for n, f in fields_of(item).items())
        return f"({', '.join(parts)})"
    return "|".join(item.__members__) if issubclass(item, IntEnum) else item.__name__
