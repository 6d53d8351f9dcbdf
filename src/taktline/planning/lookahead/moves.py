"""Small operations on plans, shared by the kernels of the search."""

from __future__ import annotations

from taktline.allocation.chance import roll
from taktline.compiled import inner_kernel
from taktline.engine import layout as at
from taktline.engine.memory import Cells, task_entry
from taktline.planning.lookahead import layout as ly
from taktline.planning.lookahead.layout import Workspace


@inner_kernel
def copy_cells(source: Cells, start: int, target: Cells, place: int, count: int) -> None:
    for offset in range(count):
        target[place + offset] = source[start + offset]


@inner_kernel
def role_count(tables: Cells, task: int) -> int:
    return tables[task_entry(tables, task) + at.ROLE_COUNT]


@inner_kernel
def first_rival(traits: Cells, task: int) -> int:
    """The address of the task's list of rivals."""
    return traits[task * ly.TRAIT_SIZE + ly.RIVALS]


@inner_kernel
def is_open(tables: Cells, state: Cells, task: int) -> bool:
    """Whether its guard held at the last decision point, whoever was free."""
    word = state[tables[at.OPEN_TASKS] + task // at.WORD_BITS]
    return word >> task % at.WORD_BITS & 1 != 0


@inner_kernel
def chance(dice: Cells, percent: int) -> bool:
    return roll(dice, 100) < percent


@inner_kernel
def any_scale(dice: Cells, most: int) -> int:
    """From 1 to about `most`, with each order of magnitude as likely as the next."""
    return int((max(most, 1) + 1.0) ** (roll(dice, 1024) / 1024))


@inner_kernel
def span(work: Workspace) -> int:
    """Ticks from the root to the end of the current plan."""
    return max(1, work.current[ly.END] - work.root[at.NOW])
