"""Which steps must be done before which, where a routing says so."""

from __future__ import annotations

import graphlib
import re

from taktline.errors import suggest
from taktline.tables.importing.draft import Draft
from taktline.tables.importing.step_order import StepRows
from taktline.tables.table import Cell
from taktline.tables.titles import plain, step_key

_NO_STEP = {"none", "start", "end", "0", "keine"}


def in_precedence(draft: Draft, steps: list[StepRows]) -> list[tuple[StepRows, list[str] | None]]:
    """Each step after those that it follows, with their names, or None for just the one before."""
    before = _predecessors(draft, steps)
    sorter = graphlib.TopologicalSorter(before)
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        ring = [steps[index] for index in error.args[1]]
        cell = next(filter(None, (step.first("after", "next") for step in ring)))
        raise cell.error(
            f"the steps {' then '.join(step.name for step in ring)} wait for each other. Break "
            "the circle, and write 'none' for a step that follows no other."
        ) from None
    order: list[int] = []
    ready: set[int] = set()
    while sorter.is_active():
        ready.update(sorter.get_ready())
        order.append(min(ready))
        ready.remove(order[-1])
        sorter.done(order[-1])
    return [
        (
            steps[index],
            None
            if before[index] == set(order[max(0, place - 1) : place])
            else [steps[other].name for other in order if other in before[index]],
        )
        for place, index in enumerate(order)
    ]


def _predecessors(draft: Draft, steps: list[StepRows]) -> dict[int, set[int]]:
    """By place in the list. A step of which nothing is said follows the one before it."""
    after = [_named_in(step, "after", steps) for step in steps]
    ahead = [_named_in(step, "next", steps) for step in steps]
    found = {index: set(own or ()) for index, own in enumerate(after)}
    for index, own in enumerate(ahead):
        for later in own or ():
            found[later].add(index)
    for index in range(1, len(steps)):
        if after[index] is None and ahead[index - 1] is None and not found[index]:
            found[index].add(index - 1)
            if any(own is not None for own in after):
                text = "is empty, so the step follows the one before it. Otherwise write none."
                draft.tell_once(steps[index].first("after"), text)
    return found


def _named_in(step: StepRows, column: str, steps: list[StepRows]) -> set[int] | None:
    found = None
    for cell in (row[column] for row in step.rows if row[column]):
        own = _steps_in(cell, steps)
        if found not in (None, own):
            raise cell.error(f"'{cell.text}' contradicts another row of its step. Keep one value.")
        found = own
    return found


def _steps_in(cell: Cell, steps: list[StepRows]) -> set[int]:
    places = {
        step_key(label.text): index
        for column in ("name", "step", "position")
        for index, step in enumerate(steps)
        if (label := step.first(column))
    }
    if step_key(cell.text) in places:
        return {places[step_key(cell.text)]}
    if plain(cell.text) in _NO_STEP:
        return set()
    names = cell.text.split() if re.fullmatch(r"[\d ]+", cell.text) else cell.names()
    for name in names:
        if step_key(name) not in places:
            hint = suggest(name, [step.name for step in steps])
            raise cell.error(f"'{name}' is no step of this product. {hint}")
    return {places[step_key(name)] for name in names}
