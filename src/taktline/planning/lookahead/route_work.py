"""Lets the search run in a file that also has products with routes.

At each decision a dispatching rule offers one piece of route work. The search treats that offer as
one more legal task, so it can put it first, delay it or give it to other agents.

`rule` is the buffer of a `Dispatcher`, or None in a file without routes. numba compiles the two
cases apart, and leaves the code for routes out of the second.
"""

from __future__ import annotations

from taktline.allocation.dispatching.choosing import choose
from taktline.allocation.dispatching.records import WAIT, Dispatch
from taktline.compiled import Array, inner_kernel, view
from taktline.engine.loop import dispatch
from taktline.engine.loop.starting import FILL_UP, start_choice
from taktline.engine.plant.choices import task_of
from taktline.engine.records.plant_model import Duty
from taktline.engine.records.state import LineState
from taktline.planning.lookahead.workspace import PlannedMove, Workspace


@inner_kernel
def list_tasks(work: Workspace, state: LineState, rule: Array | None) -> int:
    """Fills `work.legal` with the tasks that could start, and says how many there are."""
    count = dispatch.list_legal(state, work.legal)
    if rule is not None:
        work.route_choice = choose(work.model, state, view(Dispatch, rule))
        task = task_of(work.model, work.route_choice)
        if work.route_choice != WAIT and work.model.tasks[task].duty != Duty.GUARDED:
            work.legal[count] = task
            count += 1
    return count


@inner_kernel
def choice_for(work: Workspace, task: int) -> int:
    """The engine's choice for a task that `list_tasks` has listed."""
    return task if work.model.tasks[task].duty == Duty.GUARDED else work.route_choice


@inner_kernel
def start_move(work: Workspace, state: LineState, move: PlannedMove, rule: Array | None) -> None:
    if rule is None:
        dispatch.start_task(work.model, state, work.model.tasks[move.task], move.agents)
    else:
        no_members = view(Dispatch, rule).no_members
        start_choice(work.model, state, move.choice, move.agents, no_members, FILL_UP)
