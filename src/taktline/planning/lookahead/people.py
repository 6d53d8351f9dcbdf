"""What a plan means to the people: whose next task it changes, and how evenly they work."""

from __future__ import annotations

import math

from taktline.compiled import inner_kernel
from taktline.engine.records.model import NONE
from taktline.planning.lookahead.workspace import Workspace


@inner_kernel
def weigh_for_people(work: Workspace) -> None:
    """Sets the trial's `broken_promises` and `unevenness`."""
    trial = work.trial
    for load in work.loads:
        load.next_task, load.total = NONE, load.worked
    for place in range(trial.length - 1, -1, -1):
        move = work.current.moves[place] if place < work.place else trial.moves[place]
        roles = len(work.model.tasks[move.task].roles)
        for role in range(roles):
            load = work.loads[move.agents[role]]
            load.next_task = move.task
            load.total += work.profiles[move.task].work_each
    people, total, squares, trial.broken_promises = 0, 0.0, 0.0, 0
    for load in work.loads:
        if load.is_person:
            people, total = people + 1, total + load.total
            squares += float(load.total) ** 2
            trial.broken_promises += load.promised != NONE and load.promised != load.next_task
    variance = (squares - total * total / people) / people if people else 0.0
    trial.unevenness = round(math.sqrt(max(variance, 0.0)) * 1000)
