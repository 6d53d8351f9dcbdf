"""What an order of guards leaves on the floor. The next one begins from the file's stocks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from taktline.control.aggregation.line import Line
from taktline.control.part_flow import PartFlow, only_sets_out
from taktline.control.records import Leftover
from taktline.control.shop_state import Claim
from taktline.engine import TaskView

_MOST_NAMED = 8  # in one sentence


def start_task(flow: PartFlow, line: Line, task: int, agents: list[int]) -> None:
    """Starts a guarded task and notes what it claims, since the stocks no longer show that."""
    engine, shop, state = line.engine, line.shop, line.state
    spec = flow.factory.tasks[engine.task_names[task]]
    names = {name for name, _ in flow.effects(spec, spec.do)} - spec.let.keys()
    before = {name: engine.variable(state, name) for name in sorted(names)}
    engine.start(state, task, agents)
    claims = {name: Claim(old, engine.variable(state, name)) for name, old in before.items()}
    starter = engine.agent_names[agents[0]]
    shop.claims = {
        view.id: claims if starter in view.agents else shop.claims.get(view.id, {})
        for view in engine.running_tasks(state)
    }


def find(flow: PartFlow, line: Line, cancelled: bool) -> list[Leftover]:
    """A finished order leaves only parts beyond its need. Its flags and counters do not matter."""
    factory, engine, state = flow.factory, line.engine, line.state
    names = (*factory.stocks, *factory.flags)
    values = {name: engine.variable(state, name) for name in names}
    unfinished = list(_unfinished_operations(flow, line, cancelled))
    for task in engine.running_tasks(state):
        spec, claims = factory.tasks[task.name], line.shop.claims.get(task.id)
        if claims is not None and only_sets_out(spec, task.step):
            _give_back(claims, values, flow)
        elif flow.has_parts_in_hand(spec, task.step, cancelled):
            unfinished.append(_unfinished_task(flow, task, claims or {}))
    blank = engine.reset(products=engine.products(state))
    empty = {name: engine.variable(blank, name) for name in names}
    stocks = _stocks(flow, values, empty, flow.in_progress if cancelled else flow.buffers)
    return [*stocks, *(_flags(flow, values, empty) if cancelled else ()), *unfinished]


def in_words(leftovers: Sequence[Leftover]) -> str:
    named = [leftover.say for leftover in leftovers[:_MOST_NAMED]]
    more = len(leftovers) - len(named)
    return "; ".join(named + [f"and {more} more"] * bool(more))


def _give_back(claims: dict[str, Claim], values: dict[str, int], flow: PartFlow) -> None:
    for name, (before, after) in claims.items():
        if name in flow.factory.stocks:
            values[name] += before - after
        elif values[name] == after:
            values[name] = before


def _stocks(
    flow: PartFlow, counts: dict[str, int], empty: dict[str, int], names: Sequence[str]
) -> Iterator[Leftover]:
    for name in names:
        count, area = counts[name], flow.factory.stock(name).at or ""
        if count != empty[name]:
            say = f"{count} in '{name}'" + (f" at {flow.factory.area_label(area)}" if area else "")
            usual = f", where an empty line has {empty[name]}" if empty[name] else ""
            yield Leftover(name, count, area, say + usual)


def _flags(flow: PartFlow, values: dict[str, int], empty: dict[str, int]) -> Iterator[Leftover]:
    for name, declared in flow.factory.flags.items():
        if values[name] != empty[name]:
            now, usual = (
                declared[value]
                if isinstance(declared, list)
                else str(type(declared)(value)).lower()
                for value in (values[name], empty[name])
            )
            yield Leftover(name, say=f"'{name}' is {now}, not {usual}")


def _unfinished_operations(flow: PartFlow, line: Line, cancelled: bool) -> Iterator[Leftover]:
    for machine in line.engine.machines(line.state):
        if machine.operation:
            spec = flow.factory.machines[machine.name].operations[machine.operation]
            waits = (n for n, step in enumerate(spec.steps) if str(step.until) == machine.waits_for)
            step = machine.activity.step if machine.activity else next(waits, 0)
            if flow.has_parts_in_hand(spec, step, cancelled):
                say = f"{machine.name} stopped in the middle of '{machine.operation}'"
                yield Leftover(machine.name, say=say)


def _unfinished_task(flow: PartFlow, task: TaskView, claims: dict[str, Claim]) -> Leftover:
    parts = [
        f"{before - after} from '{name}'"
        for name, (before, after) in claims.items()
        if name in flow.factory.stocks and after < before
    ]
    crew = ", ".join(filter(None, task.agents))
    say = f"'{flow.factory.task_label(task.name)}' is unfinished" + f" ({crew})" * bool(crew)
    return Leftover(task.name, say=say + f", with {' and '.join(parts)}" * bool(parts))
