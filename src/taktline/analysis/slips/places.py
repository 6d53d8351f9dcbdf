"""Work that is done far from where its stock or its machine lies."""

from __future__ import annotations

import math
from collections.abc import Iterator

from taktline.factory import Factory, routes
from taktline.factory.flows import AT_START, Change, Flow
from taktline.factory.problems import Problems
from taktline.factory.schema import Task

NEAR_METRES = 5.0
# A stock's `at` only says where to show it, so this holds in files that mostly keep to it.
LEAST_CASES = 5
LEAST_SHARE = 0.8


def slips(factory: Factory, flows: list[Flow]) -> Problems:
    yield from _machines(factory)
    yield from _benches(factory)
    cases = [case for flow in flows for case in _cases(factory, flow)]
    far = [(flow, change) for flow, change, is_near in cases if not is_near]
    if len(cases) >= LEAST_CASES and len(far) <= (1 - LEAST_SHARE) * len(cases) + 1e-9:
        for flow, change in far:
            area = factory.stock(change.name).at
            does = "takes from" if change.how != "+" else "adds to"
            yield (
                flow.key_of(change),
                f"'{flow.name}' {does} '{change.name}' far from '{area}', where that lies. "
                f"Check its 'go' steps, the stock's name and the stock's 'at'.",
            )


def _machines(factory: Factory) -> Problems:
    for name, machine in factory.machines.items():
        if machine.at and machine.area:
            gap = math.dist(machine.at[:2], factory.areas[machine.area].at[:2])
            if gap > 2 * NEAR_METRES:
                text = f"'{machine.area}' is {gap:.0f} m from the machine. Name its own area."
                yield ("machines", name, "area"), text


def _benches(factory: Factory) -> Problems:
    for key, step in routes.steps(factory):
        if step.at and (factory.areas[step.at].parking or factory.areas[step.at].charger):
            yield (*key, "at"), f"robots park or charge in '{step.at}'. Name the step's own area."


def _cases(factory: Factory, flow: Flow) -> Iterator[tuple[Flow, Change, bool]]:
    if not isinstance(task := flow.job, Task):
        return
    stops = [(AT_START, task.parked_at), *((index, s.go) for index, s in enumerate(task.steps))]
    for change in flow.changes:
        area = factory.stock(change.name).at if change.name in factory.stocks else None
        places = [stop for index, stop in stops if stop]
        if change.how == "+":
            places = [stop for index, stop in stops if stop and index <= change.step][-1:]
        if area and places:
            gaps = (math.dist(factory.areas[area].at[:2], factory.areas[p].at[:2]) for p in places)
            yield flow, change, min(gaps) <= NEAR_METRES
