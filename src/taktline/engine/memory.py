"""Raw access to the flat arrays: a pointer costs one register and no bounds arithmetic."""

from __future__ import annotations

from typing import Any

from taktline.compiled import inner_kernel
from taktline.engine import layout as at
from taktline.system_packages import outdated_hidden

with outdated_hidden():
    from numba import types
    from numba.cpython.unsafe.numbers import trailing_zeros
    from numba.extending import intrinsic

# A pointer to 64-bit integers inside a kernel. Inner kernels take these, and never arrays.
Cells = Any


@intrinsic
def _data_pointer(_typing: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return context.make_array(array)(context, builder, arguments[0]).data

    return types.CPointer(array.dtype)(array), emit


# The cells of a contiguous array. It does not keep the array alive: pass that in from Python.
cells: Any = _data_pointer


@inner_kernel
def lowest_bit(bits: int) -> int:
    return int(trailing_zeros(bits))


@inner_kernel
def actor_entry(tables: Cells, actor: int) -> int:
    """The actor's address in the tables."""
    return tables[at.ACTORS] + actor * at.ACTOR_SIZE


@inner_kernel
def row_of(tables: Cells, actor: int) -> int:
    """The actor's address in a state."""
    return tables[actor_entry(tables, actor) + at.ROW]


@inner_kernel
def type_of(tables: Cells, agent: int) -> int:
    """The address of the agent's type in the tables."""
    return tables[actor_entry(tables, agent) + at.TYPE_ROW]


@inner_kernel
def task_entry(tables: Cells, task: int) -> int:
    return tables[at.TASKS] + task * at.TASK_SIZE


@inner_kernel
def task_of(tables: Cells, process: int) -> int:
    """The address of the process's task in the tables."""
    return task_entry(tables, tables[actor_entry(tables, process) + at.OWN_TASK])


@inner_kernel
def role_entry(tables: Cells, task_row: int, role: int) -> int:
    return tables[task_row + at.ROLES] + role * at.ROLE_SIZE


@inner_kernel
def member_cell(process_row: int, role: int) -> int:
    """Where a process keeps the role's agent. The role's goal area is in the next cell."""
    return process_row + at.MEMBERS + 2 * role
