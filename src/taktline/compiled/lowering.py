"""Teaches numba the records, so that `task.roles[i].eligible` compiles to a few loads.

In a kernel a record is one pointer, and a list is a pointer and a length. numba's own structured
arrays cannot hold a list whose length varies, and each costs seven words to pass to a function.
With NUMBA_BOUNDSCHECK=1, an index outside its list raises `IndexError`.
"""

from __future__ import annotations

import operator
from typing import Any

from llvmlite import ir

from taktline.compiled import records
from taktline.compiled.views import as_list, copy_items, copy_whole, view
from taktline.system_packages import outdated_hidden

with outdated_hidden():
    import numba
    from numba import types
    from numba.core import cgutils, imputils
    from numba.core.typing import templates
    from numba.extending import lower_builtin, models, register_model, type_callable, typeof_impl

_CELL = ir.IntType(64)


class RecordType(types.Type):
    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"{record.__module__}.{record.__name__}")


class ListType(types.IterableType):
    """Its items are records, or integers of any width."""

    def __init__(self, item: Any) -> None:
        self.item = item
        self.cell = types.int64 if isinstance(item, RecordType) else item
        self.stride = records.size_of(item.record) if isinstance(item, RecordType) else 1
        super().__init__(f"list[{item}]")

    @property
    def iterator_type(self) -> Any:
        return ListIteratorType(self)


class ListIteratorType(types.SimpleIteratorType):
    def __init__(self, items: ListType) -> None:
        self.items = items
        super().__init__(f"iter({items})", items.item)


@register_model(RecordType)
class _RecordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, record: RecordType) -> None:
        super().__init__(manager, record, _CELL.as_pointer())


@register_model(ListType)
class _ListModel(models.StructModel):
    def __init__(self, manager: Any, items: ListType) -> None:
        members = [("first", types.CPointer(items.cell)), ("length", types.int64)]
        super().__init__(manager, items, members)


@register_model(ListIteratorType)
class _IteratorModel(models.StructModel):
    def __init__(self, manager: Any, iterator: ListIteratorType) -> None:
        members = [("items", iterator.items), ("index", types.EphemeralPointer(types.int64))]
        super().__init__(manager, iterator, members)


# What has which type.


@typeof_impl.register(records.RecordClass)
def _type_of_class(record: Any, _context: Any) -> Any:
    return types.TypeRef(RecordType(record))


def _type_of_field(field: records.Field) -> Any:
    if records.is_record(field.type):
        item = RecordType(field.type)
    elif field.type in (int, bool):
        item = types.int64 if field.type is int else types.boolean
    else:
        item = types.IntEnumMember(field.type, types.int64)
    return ListType(item) if field.is_list else item


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = RecordType

    def generic_resolve(self, owner: RecordType, name: str) -> Any:
        field = records.fields_of(owner.record).get(name)
        return field and _type_of_field(field)


@templates.infer_global(operator.getitem)
class _GetItem(templates.AbstractTemplate):
    def generic(self, arguments: Any, _keywords: Any) -> Any:
        items, index = arguments
        if isinstance(items, ListType) and isinstance(index, types.Integer):
            return templates.signature(items.item, items, types.int64)


@templates.infer_global(operator.setitem)
class _SetItem(templates.AbstractTemplate):
    def generic(self, arguments: Any, _keywords: Any) -> Any:
        items, index, _ = arguments
        numbers = isinstance(items, ListType) and isinstance(items.item, types.Integer)
        if numbers and isinstance(index, types.Integer):
            return templates.signature(types.none, items, types.int64, items.item)


@templates.infer_global(len)
class _Length(templates.AbstractTemplate):
    def generic(self, arguments: Any, _keywords: Any) -> Any:
        if isinstance(arguments[0], ListType):
            return templates.signature(types.int64, *arguments)


@templates.infer_global(copy_items)
class _CopyItems(templates.AbstractTemplate):
    def generic(self, arguments: Any, _keywords: Any) -> Any:
        source, _, target, _, _ = arguments
        alike = isinstance(source, ListType) and source == target
        if alike and records.is_self_contained(getattr(source.item, "record", int)):
            number = types.int64
            return templates.signature(types.none, source, number, target, number, number)


@templates.infer_global(copy_whole)
class _CopyWhole(templates.AbstractTemplate):
    def generic(self, arguments: Any, _keywords: Any) -> Any:
        source, target, _ = arguments
        if isinstance(source, RecordType) and source == target:
            return templates.signature(types.none, source, target, types.int64)


def _is_flat(array: Any) -> bool:
    return isinstance(array, types.Array) and (array.ndim, array.layout) == (1, "C")


@type_callable(view)
def _type_view(_context: Any) -> Any:
    def resolve(record: Any, buffer: Any) -> Any:
        return record.instance_type if _is_flat(buffer) and buffer.dtype == types.int64 else None

    return resolve


@type_callable(as_list)
def _type_as_list(_context: Any) -> Any:
    return lambda numbers: ListType(numbers.dtype) if _is_flat(numbers) else None


# The machine code for each operation.


def _check(context: Any, builder: Any, low: Any, high: Any, what: str, equal: bool) -> None:
    """Compares without signs, so that a negative number counts as too large."""
    if numba.config.BOUNDSCHECK:
        with cgutils.if_unlikely(builder, builder.icmp_unsigned(">" if equal else ">=", low, high)):
            context.call_conv.return_user_exc(builder, IndexError, (f"out of bounds: {what}",))


def _step(builder: Any, pointer: Any, cells: Any) -> Any:
    return builder.gep(pointer, [_CELL(cells) if isinstance(cells, int) else cells], inbounds=True)


def _pair(context: Any, builder: Any, pair_type: Any, first: Any, second: Any) -> Any:
    empty = ir.Constant(context.get_value_type(pair_type), ir.Undefined)
    return builder.insert_value(builder.insert_value(empty, first, 0), second, 1)


def _item_pointer(builder: Any, list_type: ListType, items: Any, index: Any) -> Any:
    cells = builder.mul(index, _CELL(list_type.stride))
    return _step(builder, builder.extract_value(items, 0), cells)


def _item(builder: Any, list_type: ListType, pointer: Any) -> Any:
    return pointer if isinstance(list_type.item, RecordType) else builder.load(pointer)


def _checked_pointer(context: Any, builder: Any, list_type: ListType, items: Any, at: Any) -> Any:
    _check(context, builder, at, builder.extract_value(items, 1), list_type.name, False)
    return _item_pointer(builder, list_type, items, at)


@imputils.lower_getattr_generic(RecordType)
def _read_field(context: Any, builder: Any, owner: RecordType, record: Any, name: str) -> Any:
    field = records.fields_of(owner.record)[name]
    constant = records.is_frozen(owner.record) or field.is_list or records.is_record(field.type)

    def load(pointer: Any) -> Any:
        value = builder.load(pointer)
        if constant:  # so it need not be read again after a store
            value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    cell = _step(builder, record, field.offset)
    if field.inline_length:
        return _pair(context, builder, _type_of_field(field), cell, _CELL(field.inline_length))
    if field.is_list:
        first, length = _step(builder, cell, load(cell)), load(_step(builder, cell, 1))
        return _pair(context, builder, _type_of_field(field), first, length)
    if records.is_record(field.type):
        return _step(builder, cell, load(cell))
    return builder.icmp_signed("!=", load(cell), _CELL(0)) if field.type is bool else load(cell)


@imputils.lower_setattr_generic(RecordType)
def _write_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    owner, (record, value) = signature.args[0].record, arguments
    field = records.fields_of(owner)[name]
    if records.is_frozen(owner) or field.is_list or records.is_record(field.type):
        raise TypeError(f"{owner.__name__}.{name} cannot be assigned to")
    value = builder.zext(value, _CELL) if field.type is bool else value
    builder.store(value, _step(builder, record, field.offset))


@lower_builtin(operator.getitem, ListType, types.Integer)
def _read_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    list_type = signature.args[0]
    return _item(builder, list_type, _checked_pointer(context, builder, list_type, *arguments))


@lower_builtin(operator.setitem, ListType, types.Integer, types.Integer)
def _write_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    items, index, value = arguments
    builder.store(value, _checked_pointer(context, builder, signature.args[0], items, index))
    return context.get_dummy_value()


@lower_builtin(len, ListType)
def _length(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], 1)


@lower_builtin("getiter", ListType)
def _iterate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    index = cgutils.alloca_once_value(builder, _CELL(0))
    return _pair(context, builder, signature.return_type, arguments[0], index)


@lower_builtin("iternext", ListIteratorType)
@imputils.iternext_impl(imputils.RefType.UNTRACKED)
def _next_item(_context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
    list_type = signature.args[0].items
    items, counter = (builder.extract_value(arguments[0], member) for member in (0, 1))
    index = builder.load(counter)
    more = builder.icmp_signed("<", index, builder.extract_value(items, 1))
    result.set_valid(more)
    with builder.if_then(more):
        result.yield_(_item(builder, list_type, _item_pointer(builder, list_type, items, index)))
        builder.store(builder.add(index, _CELL(1)), counter)


@lower_builtin(copy_items, ListType, types.Integer, ListType, types.Integer, types.Integer)
def _copy_items(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    list_type, (source, start, target, place, count) = signature.args[0], arguments
    pointers = []
    for items, first in ((target, place), (source, start)):
        length = builder.extract_value(items, 1)
        _check(context, builder, first, length, list_type.name, True)
        _check(context, builder, count, builder.sub(length, first), list_type.name, True)
        pointers.append(_item_pointer(builder, list_type, items, first))
    item_bytes = list_type.stride * list_type.cell.bitwidth // 8
    cgutils.raw_memmove(builder, *pointers, count, item_bytes)
    return context.get_dummy_value()


@lower_builtin(copy_whole, RecordType, RecordType, types.Integer)
def _copy_whole(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    source, target, cells = arguments
    cgutils.raw_memmove(builder, target, source, cells, _CELL.width // 8)
    return context.get_dummy_value()


@lower_builtin(view, types.TypeRef, types.Array)
def _view(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[1])(context, builder, arguments[1])
    size = _CELL(records.size_of(signature.return_type.record))
    _check(context, builder, size, array.nitems, signature.return_type.name, True)
    return array.data


@lower_builtin(as_list, types.Array)
def _as_list(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return _pair(context, builder, signature.return_type, array.data, array.nitems)
