"""Which types of agent can make up the team of a step, and which tools a part holds when."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import combinations_with_replacement, pairwise, product

from taktline.engine.records.plant_model import ToolUse
from taktline.factory import Factory, routes
from taktline.factory.plant_schema import Need, RouteStep
from taktline.factory.structure import Agent

Lineup = tuple[tuple[str, Need], ...]  # a type of agent for each role


def lineups(factory: Factory, crew: Sequence[Agent], roles: Sequence[Need]) -> list[Lineup]:
    """Each way to give the roles to types. People lead, and come before robots that stand in."""
    types = sorted(factory.agents, key=lambda name: factory.agents[name].kind != "human")
    choices = []
    for role, count in Counter(roles).items():
        able = {agent.type for agent in crew if agent.fills(role)}
        own = [(name, role) for name in types if name in able]
        choices.append(combinations_with_replacement(own, count))
    found: dict[Lineup, None] = {}
    sizes = Counter(agent.type for agent in crew)
    for groups in product(*choices):
        lineup = sorted(
            (pair for group in groups for pair in group), key=lambda p: types.index(p[0])
        )
        if Counter(name for name, _ in lineup) <= sizes:
            found[tuple(lineup)] = None
    return list(found)


def fixture_types(factory: Factory) -> set[str]:
    """The tools that some part holds while it waits: also those that a most wait counts on."""
    found: set[str] = set()
    for spec in factory.products.values():
        for before, step in zip([None, *spec.route], spec.route, strict=False):
            is_booked = before is not None and before.max_wait is not None
            found.update(routes.tools(factory, step) if is_booked else step.fixtures)
    return found


def span_starts(factory: Factory, route: Sequence[RouteStep], fixtures: set[str]) -> list[int]:
    """For each step, the first of those over which a part holds on to something for it.

    A part that waited for a fixture in a limited buffer could block the one that has it. On such
    a route a part has its fixtures from beginning to end.
    """
    if _holds_throughout(factory, route, fixtures):
        return [0] * len(route)
    starts = [0]
    for index, (before, step) in enumerate(pairwise(route), 1):
        is_linked = before.max_wait is not None or set(before.fixtures) & set(step.fixtures)
        starts.append(starts[-1] if is_linked else index)
    return starts


def _holds_throughout(factory: Factory, route: Sequence[RouteStep], fixtures: set[str]) -> bool:
    uses_one = bool(fixtures) and any(fixtures & set(routes.tools(factory, s)) for s in route)
    return uses_one and any(routes.has_limited_buffer(factory, step) for step in route)


def tool_uses(
    factory: Factory, route: Sequence[RouteStep], fixtures: set[str]
) -> list[list[ToolUse]]:
    """By step. A part takes all the fixtures of a span as that begins."""
    starts, types = span_starts(factory, route, fixtures), list(factory.agents)
    is_lasting = _holds_throughout(factory, route, fixtures)
    found: list[list[ToolUse]] = []
    later: Counter[str] = Counter()
    if is_lasting:
        for step in route:
            later |= Counter(
                {n: c for n, c in routes.tools(factory, step).items() if n in fixtures}
            )
    for index in reversed(range(len(route))):
        held = routes.tools(factory, route[index]) | later
        uses = (
            ToolUse(type=types.index(n), count=c, is_fixture=n in fixtures, is_kept=n in later)
            for n, c in held.items()
        )
        found.insert(0, list(uses))
        later = Counter({n: c for n, c in held.items() if n in fixtures and starts[index] < index})
    return found
