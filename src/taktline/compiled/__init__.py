"""Compiled code: kernels with a safe cache, and typed records in flat buffers for them to use."""

from taktline.compiled import lowering  # noqa: F401  (teaches numba the records)
from taktline.compiled.kernels import bare_kernel, inner_kernel, kernel
from taktline.compiled.packing import pack
from taktline.compiled.records import Array, Inline, Record
from taktline.compiled.views import (
    as_list,
    cell_numbers,
    cells_of,
    copy_items,
    copy_whole,
    view,
    zeroed,
)

__all__ = [
    "Array",
    "Inline",
    "Record",
    "as_list",
    "bare_kernel",
    "cell_numbers",
    "cells_of",
    "copy_items",
    "copy_whole",
    "inner_kernel",
    "kernel",
    "pack",
    "view",
    "zeroed",
]
