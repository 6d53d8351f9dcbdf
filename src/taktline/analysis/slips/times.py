"""Durations and speeds that make no sense."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from taktline.factory import Factory, routes
from taktline.factory.expressions import Tree, names_in, parse_value, value_of
from taktline.factory.flows import Flow
from taktline.factory.problems import Problems
from taktline.factory.schema import Operation, Task
from taktline.yamlfiles import Key

LONGEST_DAY_SECONDS = 12 * 3600  # of one person's unbroken work
LONGEST_RUN_SECONDS = 14 * 86_400
LONGEST_OUTSIDE_SECONDS = 90 * 86_400
ODD_FACTOR = 15  # times the longest of its like
FASTEST = {"human": 3.0, "robot": 8.0}  # metres a second
SLOWEST = 0.05
_TESTS = ("and", "or", "not")


@dataclass(frozen=True)
class _Time:
    key: Key
    ticks: int
    by_person: bool
    like: tuple[str, ...]  # each names a group of times with which it can be compared
    most_seconds: int = LONGEST_RUN_SECONDS


def slips(factory: Factory, flows: list[Flow]) -> Problems:
    times = [*_route_times(factory)]
    for key, job, tree in _expressions(flows):
        if tree[0] in _TESTS:
            yield key, "is a test, and so lasts one tick or none. Write a time, or use 'until'."
        elif set(names_in(tree)) <= job.let.keys():
            ticks = value_of(tree, lambda _: 1)  # with each of its own counts as 1
            needs = job.needs if isinstance(job, Task) and key[-1] == "work" else ()
            by_person = any(factory.agents[name].kind == "human" for name in needs)
            like = ("work by hand",) if by_person else (f"machine {key[1]}",)
            times.append(_Time(key, ticks, by_person, like if key[-1] == "work" else ()))
    yield from dict.fromkeys(_odd_times(factory, times))
    yield from _speeds(factory)


def _expressions(flows: list[Flow]) -> Iterator[tuple[Key, Operation, Tree]]:
    for flow in flows:
        for index, step in enumerate(flow.job.steps):
            if step.duration is not None:
                tree = parse_value(step.duration, flow.scope)
                yield (*flow.key, "steps", index, step.kind), flow.job, tree


def _route_times(factory: Factory) -> Iterator[_Time]:
    for key, step in routes.steps(factory):
        yield _Time((*key, "wait"), step.wait, False, ())
        if step.outside:
            yield _Time(key, round(step.time or 0), False, (), LONGEST_OUTSIDE_SECONDS)
            continue
        for mode in routes.modes(factory, step):
            by_person = routes.needs_setter(factory, step, mode) and not step.pausable
            yield _Time((*key, "setup"), mode.setup, by_person, ("changeover",))
            attended = routes.is_attended(factory, step, mode) and not step.pausable
            like = [f"machine {mode.machine}" if mode.machine else "work by hand", f"step {key}"]
            yield _Time(key, mode.ticks, attended, tuple(like))
        for part in ("load", "unload"):
            yield _Time((*key, part), getattr(step, part), True, ("handling",))
    for part in ("load", "unload") if factory.transport else ():
        yield _Time(("transport", part), getattr(factory.transport, part), True, ("handling",))
    for name, machine in factory.machines.items():
        table = machine.changeover
        rows = table.values() if isinstance(table, dict) else [{"": table}]
        for ticks in (ticks for row in rows for ticks in row.values()):
            yield _Time(("machines", name, "changeover"), ticks, False, ("changeover",))


def _odd_times(factory: Factory, times: list[_Time]) -> Problems:
    groups: dict[str, list[int]] = {}
    for time in times:
        for group in time.like if time.ticks > 0 else ():
            groups.setdefault(group, []).append(time.ticks)
    runner_up = {like: sorted(own)[-2] for like, own in groups.items() if len(own) > 1}
    for time in times:
        seconds = time.ticks * factory.tick_seconds
        like = max((runner_up.get(group, 0) for group in time.like), default=0)
        lasts = f"lasts {_in_words(seconds)}"
        if time.by_person and seconds > LONGEST_DAY_SECONDS:
            yield time.key, f"{lasts}, which no person works unbroken. Check its unit, or split it."
        elif seconds > time.most_seconds:
            yield time.key, f"{lasts}. Check its number and its unit."
        elif seconds > 600 and time.ticks > ODD_FACTOR * like > 0 and _has_peers(time, groups):
            usual = _in_words(like * factory.tick_seconds)
            yield time.key, f"{lasts}, and its like {usual} at most. Check its unit."


def _has_peers(time: _Time, groups: dict[str, list[int]]) -> bool:
    """One other time is enough only if it is for the same work, or on the same route machine."""
    on_route = time.key[0] == "products" and time.key[-1] != "setup"
    return any(
        len(groups[like]) > (1 if on_route and like != "work by hand" else 3) for like in time.like
    )


def _speeds(factory: Factory) -> Problems:
    for name, spec in factory.agents.items():
        if spec.mobile and not SLOWEST <= spec.speed <= FASTEST[spec.kind]:
            text = f"is {spec.speed:g} metres a second, or {spec.speed * 3.6:g} km/h. Check it."
            yield ("agents", name, "speed"), text
        for index, member in enumerate(spec.members):
            if not 0.2 <= member.pace <= 5:
                text = f"is {member.pace:g} times the usual. Write 1.1 for one tenth faster."
                yield ("agents", name, "members", index, "pace"), text


def _in_words(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.3g} s"
