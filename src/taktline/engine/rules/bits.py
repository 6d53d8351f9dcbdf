"""Sets of agents and of tasks, which are kept as bits."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.records.model import WORD_BITS
from taktline.engine.records.state import LineState
from taktline.system_packages import outdated_hidden

with outdated_hidden():
    from numba.cpython.unsafe.numbers import trailing_zeros


@inner_kernel
def lowest_bit(bits: int) -> int:
    return int(trailing_zeros(bits))


lowest_bit.in_python = lambda bits: (bits & -bits).bit_length() - 1  # type: ignore[attr-defined]


@inner_kernel
def is_open(state: LineState, task: int) -> bool:
    """Whether its guard held at the last decision point, whoever was free."""
    return state.task_sets[task // WORD_BITS].open >> task % WORD_BITS & 1 != 0


@inner_kernel
def is_legal(state: LineState, task: int) -> bool:
    """Whether it could start at the last decision point."""
    return state.task_sets[task // WORD_BITS].legal >> task % WORD_BITS & 1 != 0
