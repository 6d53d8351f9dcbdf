"""Which tasks and machines each task of a line feeds, and which stocks it draws and fills."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from taktline.factory import Factory, structure
from taktline.factory.expressions import names_in, parse_effects, parse_value
from taktline.factory.schema import Operation

Links = NDArray[np.bool_]


@dataclass(frozen=True)
class LineLinks:
    """Each has a row for each task. One job feeds another if it writes what the other tests."""

    tasks: Links
    machines: Links
    machines_beyond: Links  # fed by way of one more task or machine
    draws: Links  # by stock
    fills: Links


def links_of(factory: Factory) -> LineLinks:
    whole = structure.factory_scope(factory, with_axes=True)
    column = {name: index for index, name in enumerate((*factory.stocks, *factory.flags))}
    owners: list[list[Operation]] = [[task] for task in factory.tasks.values()]
    jobs = owners + [list(each.operations.values()) for each in factory.machines.values()]
    tests, writes, draws = np.zeros((3, len(jobs), len(column)), np.float32)
    for row, owned in enumerate(jobs):
        for job in owned:
            scope = structure.with_locals(whole, job)
            guards = (job.when, *(step.until for step in job.steps if step.until is not None))
            tested = {name for guard in guards for name in names_in(parse_value(guard, scope))}
            tests[row, [column[name] for name in tested & column.keys()]] = 1
            for source in (job.do, *(step.do for step in job.steps)):
                for name, value in parse_effects(source, scope):
                    if name in column:
                        (draws if value[0] == "-" else writes)[row, column[name]] = 1
    tasks, stocks = len(owners), len(factory.stocks)
    tests[:, :stocks] *= 1 - writes[:, :stocks]  # a job that tests its own output is not fed by it
    feeds = writes @ tests.T
    np.fill_diagonal(feeds, 0)
    return LineLinks(
        tasks=feeds[:tasks, :tasks] > 0,
        machines=feeds[:tasks, tasks:] > 0,
        machines_beyond=feeds[:tasks] @ feeds[:, tasks:] > 0,
        draws=draws[:tasks, :stocks] > 0,
        fills=writes[:tasks, :stocks] > 0,
    )
