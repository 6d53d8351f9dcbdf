"""What a planner's choice was made from, and on what basis, for those who want to know why."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from taktline.engine import Engine, State
from taktline.engine.plant.choices import subject_of
from taktline.engine.records.plant_model import Duty
from taktline.planning import Choice
from taktline.planning.rules import legal_work

_ROUTE_ALTERNATIVES = 8  # of the thousands that may be legal
_MOVES_READ = 200
_BASES = {"lookahead": "finish", "ebq": "score"}


class Alternatives(NamedTuple):
    tasks: list[int]  # those that have a value come first
    values: list[float]
    basis: str


def alternatives_to(engine: Engine, state: State, choice: Choice, planner: str) -> Alternatives:
    """Every legal task, and the best of the route work."""
    values, basis = choice.values, _BASES.get(planner, "rank")
    tasks = len(engine.factory.tasks)
    legal = legal_work(engine, state) if tasks or choice.plan else []
    # A search that rates only whole plans has chosen by the order of the best one.
    if choice.plan and choice.task is not None and len(values) <= 1 and {*legal} - {choice.task}:
        values, basis = _planned_starts(engine, state, choice, {*legal, choice.task}), "start"
    on_routes = sorted((each for each in values if each >= tasks), key=lambda each: -values[each])
    if basis == "start":
        on_routes += [each for each in legal if each >= tasks and each not in values]
    listed = [each for each in legal if each < tasks] + on_routes[:_ROUTE_ALTERNATIVES]
    listed.sort(key=lambda each: each not in values)
    if basis == "score" and len(values) == 1:  # the policy is not asked then, and 0 stands in
        values = {}
    figures = [float(values[each]) for each in listed if each in values]
    return Alternatives(listed, figures, basis if figures else "")


def _planned_starts(
    engine: Engine, state: State, choice: Choice, legal: set[int]
) -> Mapping[int, int]:
    """Only a part's first move counts, since the same number then stands for a later step."""
    model, now, starts, moved = engine.model, engine.now(state), dict[int, int](), set[int]()
    for move in choice.plan[:_MOVES_READ]:
        for each in (move.task, *(move.batched or ())):
            if model.tasks[engine.task_of(each)].duty not in (Duty.GUARDED, Duty.SET_OFF):
                if (subject := subject_of(model, each)) in moved:
                    continue
                moved.add(subject)
            if each in legal:
                starts.setdefault(each, now - move.tick)
        if len(starts) >= min(len(legal), _ROUTE_ALTERNATIVES + len(engine.factory.tasks)):
            break
    return starts
