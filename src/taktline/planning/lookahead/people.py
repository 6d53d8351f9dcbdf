"""What a plan means to the people: whether it keeps its word, and how evenly it shares the work."""

from __future__ import annotations

import math

from taktline.compiled import inner_kernel
from taktline.engine.model import NONE
from taktline.planning.lookahead.workspace import Workspace


@inner_kernel
def weigh_for_people(work: Workspace) -> None:
    """Sets the trial's `broken_promises` and `unevenness`."""
    trial = work.trial
    for duty in work.duties:
        duty.next_task, duty.total = NONE, duty.worked
    for place in range(trial.length - 1, -1, -1):
        move = work.current.moves[place] if place < work.place else trial.moves[place]
        roles = len(work.model.tasks[move.task].roles)
        for role in range(roles):
            duty = work.duties[move.agents[role]]
            duty.next_task = move.task
            duty.total += work.profiles[move.task].work_each
    people, total, squares, trial.broken_promises = 0, 0.0, 0.0, 0
    for duty in work.duties:
        if duty.is_person:
            people, total, squares = (
                people + 1,
                total + duty.total,
                squares + float(duty.total) ** 2,
            )
            trial.broken_promises += duty.promised != NONE and duty.promised != duty.next_task
    variance = (squares - total * total / people) / people if people else 0.0
    trial.unevenness = round(math.sqrt(max(variance, 0.0)) * 1000)
