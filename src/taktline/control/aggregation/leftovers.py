"""What an order of guards leaves on the floor. The next one begins from the file's stocks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from taktline.control.aggregation.line import Line
from taktline.control.part_flow import PartFlow, only_sets_out
from taktline.control.records import Leftover
from taktline.control.shop_state import Claim
from taktline.engine import Engine, State, TaskView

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
    factory, engine, state = flow.factory, line.engine, line.state.copy()
    unfinished = list(_unfinished_operations(flow, line, cancelled))
    for task in engine.running_tasks(state):
        spec, claims = factory.tasks[task.name], line.shop.claims.get(task.id)
        if claims is not None and only_sets_out(spec, task.step):
            _give_back(engine, state, claims)
        elif flow.has_parts_in_hand(spec, task.step, cancelled):
            unfinished.append(_unfinished_task(flow, task, claims or {}))
    names = [*flow.in_progress, *factory.flags] if cancelled else flow.buffers
    return [*_unlike_the_start(engine, state, names), *unfinished]


def in_words(leftovers: Sequence[Leftover]) -> str:
    named = [leftover.say for leftover in leftovers[:_MOST_NAMED]]
    more = len(leftovers) - len(named)
    return "; ".join(named + [f"and {more} more"] * bool(more))


def _give_back(engine: Engine, state: State, claims: dict[str, Claim]) -> None:
    for name, (before, after) in claims.items():
        cell = engine.variable_cell(name)
        if name in engine.factory.stocks:
            state[cell] += before - after
        elif state[cell] == after:
            state[cell] = before


def _unlike_the_start(engine: Engine, state: State, names: Sequence[str]) -> Iterator[Leftover]:
    factory, start = engine.factory, engine.reset(products=engine.products(state))
    for name in names:
        count, usual = engine.variable(state, name), engine.variable(start, name)
        if count == usual:
            continue
        if name in factory.flags:
            now, at_first = engine.flag_text(state, name), engine.flag_text(start, name)
            yield Leftover(name, say=f"'{name}' is {now}, not {at_first}")
        else:
            area = factory.stock(name).at or ""
            say = f"{count} in '{name}'" + (f" at {factory.area_label(area)}" if area else "")
            say += f", where an empty line has {usual}" * bool(usual)
            yield Leftover(name, count, area, say)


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
