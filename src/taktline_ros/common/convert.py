"""Turns messages into their plain twins in `records`, and back."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable
from dataclasses import fields
from functools import cache, partial
from typing import Any, TypeVar, cast

from builtin_interfaces.msg import Time

from taktline.control import records
from taktline.control.records import Shortage, items_of, reached_in
from taktline.orders import Order
from taktline_msgs import msg

Record = TypeVar("Record")
Converter = Callable[[Any], Any]

_ARRAY_CODES = {"sequence<int64>": "q", "sequence<double>": "d", "sequence<float>": "f"}
# Each amount of stock in whole units, and the field that has it with its decimals.
_AMOUNTS = {
    "Shortage": {"count": "amount"},
    "StockLevel": {"count": "amount", "free": "free_amount", "lacking": "lacking_amount"},
    "StockEntry": {"count": "amount", "before": "amount_before", "after": "amount_after"},
}


def to_stamp(nanoseconds: int) -> Time:
    return Time(sec=nanoseconds // 10**9, nanosec=nanoseconds % 10**9)


def from_stamp(stamp: Time) -> int:
    return int(stamp.sec * 10**9 + stamp.nanosec)


def to_message(record: Any) -> Any:
    """The message of the same name as the record's class."""
    name, values = type(record).__name__, _values(record)
    for key, convert in _writers_of(name, values):
        values[key] = convert(values[key])
    return getattr(msg, name)(**values)


class Rewriter:
    """As `to_message`, but converts a listed record only once while it stays in its list."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[Any, Any]] = {}  # each record is kept, so its id stays its own

    def __call__(self, record: Any) -> Any:
        name, values, before = type(record).__name__, _values(record), self._known
        self._known = {}
        for key, convert in _writers_of(name, values):
            if convert is _to_messages:
                pairs = [before.get(id(item)) or (item, to_message(item)) for item in values[key]]
                self._known |= {id(pair[0]): pair for pair in pairs}
                values[key] = [message for _, message in pairs]
            else:
                values[key] = convert(values[key])
        return getattr(msg, name)(**values)


def _values(record: Any) -> dict[str, Any]:
    values = dict(vars(record))
    if isinstance(record, Order):  # a message has no mapping and no None
        del values["done"], values["reached"]
        values["items"] = items_of(record)
        values["lacks"] = [Shortage(s, n, record.units.get(s, "")) for s, n in record.lacks.items()]
        values |= {key: -1 for key in ("began_at", "ended_at") if values[key] is None}
        values |= {"has_due": record.due is not None, "due": record.due or 0}
        values |= {"products": record.products, "products_done": record.products_done}
    elif isinstance(record, records.FactoryState):
        values["stock_amounts"] = record.stock_counts
        values["stock_counts"] = map(int, record.stock_counts)
    for whole, exact in _AMOUNTS.get(type(record).__name__, {}).items():
        rounded = math.ceil if isinstance(record, Shortage) or whole == "lacking" else math.floor
        values[exact], values[whole] = values[whole], min(rounded(values[whole]), 2**62)
    return values


def _amount(whole: int, exact: float) -> int | float:
    """A sender may fill in either. It is an `int` if it is whole."""
    if exact in (0, float(whole)):
        return whole
    return int(exact) if exact.is_integer() else exact


def _order_from(message: Any) -> Order:
    plain = ("name", "release", "weight", "id", "key", "status", "ticks", "awaits", "awaits_until")
    return Order(
        **{key: getattr(message, key) for key in plain},
        items={item.product: item.quantity for item in message.items},
        done={item.product: item.done for item in message.items},
        reached=reached_in(message.items),
        due=message.due if message.has_due else None,
        progress=round(message.progress, 6),
        began_at=None if message.began_at == -1 else message.began_at,
        ended_at=None if message.ended_at == -1 else message.ended_at,
        lacks={lack.stock: _amount(lack.count, lack.amount) for lack in message.lacks},
        units={lack.stock: lack.unit for lack in message.lacks if lack.unit},
    )


def _to_messages(items: Any) -> list[Any]:
    return [to_message(item) for item in items]


def from_message(message: Any, kind: type[Record]) -> Record:
    if kind is Order:
        return cast(Record, _order_from(message))
    readers = _readers(kind.__name__)
    values = {key: read(getattr(message, key)) for key, read in readers.items()}
    for whole, exact in _AMOUNTS.get(kind.__name__, {}).items():
        values[whole] = _amount(values[whole], getattr(message, exact))
    if kind is records.FactoryState and any(message.stock_units):
        values["stock_counts"] = list(map(_amount, message.stock_counts, message.stock_amounts))
    return kind(**values)


def _writers_of(name: str, values: dict[str, Any]) -> list[tuple[str, Converter]]:
    """A field that the record lacks keeps the message's default."""
    return [(key, convert) for key, convert in _writers(name).items() if key in values]


@cache
def _writers(name: str) -> dict[str, Converter]:
    writers: dict[str, Converter] = {}
    for key, kind in getattr(msg, name).get_fields_and_field_types().items():
        if kind == "builtin_interfaces/Time":
            writers[key] = to_stamp
        elif kind.startswith("sequence<taktline_msgs/"):
            writers[key] = _to_messages
        elif kind.startswith("taktline_msgs/"):
            writers[key] = to_message
        elif kind in _ARRAY_CODES:
            writers[key] = partial(array, _ARRAY_CODES[kind])
        elif kind == "uint32":
            writers[key] = int  # a count may come from numpy
        elif kind in ("float", "double"):
            writers[key] = float  # an int in its place aborts the process, in generated C code
    return writers


@cache
def _readers(name: str) -> dict[str, Converter]:
    kinds = getattr(msg, name).get_fields_and_field_types()
    return {field.name: _reader(kinds[field.name]) for field in fields(getattr(records, name))}


def _reader(kind: str) -> Converter:
    if kind == "builtin_interfaces/Time":
        return from_stamp
    if "taktline_msgs/" not in kind:
        return lambda value: value
    twin = getattr(records, kind.rstrip(">").rpartition("/")[2])
    if kind.startswith("sequence<"):
        return lambda items: [from_message(item, twin) for item in items]
    return lambda item: from_message(item, twin)
