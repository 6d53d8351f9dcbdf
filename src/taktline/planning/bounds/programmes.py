"""Hands a linear programme to HiGHS."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable

Row = dict[Hashable, float]  # factors, by the name of their variable


def least_value(variable: Hashable, rows: Iterable[tuple[Row, float]]) -> float:
    """The least that it can be if each row adds up to its floor or more, and none is negative.

    It is 0 if the rows contradict each other.
    """
    import highspy  # only a bound needs it, so other commands start without it

    solver, columns = highspy.Highs(), {variable: 0}
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    solver.addVariable(obj=1)
    for row, floor in rows:
        for name in (name for name in row if name not in columns):
            columns[name] = solver.addVariable().index
        solver.addRow(floor, math.inf, len(row), [columns[name] for name in row], [*row.values()])
    solver.run()
    is_solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue() if is_solved else 0.0
