"""Work that a change of shifts leaves open, and that may block a machine until the morning."""

from __future__ import annotations

from collections.abc import Iterator

from taktline.compiled import view
from taktline.control.aggregation.attendance import ShiftClock
from taktline.control.aggregation.line import Line
from taktline.control.records import Command
from taktline.engine.records.model import NONE
from taktline.engine.records.state import AgentStatus, LineState, Phase


def leaves_at(line: Line, shifts: ShiftClock, person: str) -> int | None:
    """The ROS time at which the person stops work, which may be now. None if they never do."""
    shop = line.shop
    own = next((each for each in shifts.attendance(shop, line.tick) if each.actor == person), None)
    if own is None or (own.on_shift and own.until < 0):
        return None
    return shop.origin_ns + own.until * shop.tick_ns if own.on_shift else shop.clock_ns


def off_shift(line: Line, shifts: ShiftClock) -> list[Command]:
    """The open work of those whose shift has ended. Waiting in a task is a command with no id."""
    views = line.views.agents
    away = [name for name in line.people if not views[name].on_shift and views[name].task]
    if not away:
        return []
    gone = {each.actor for each in shifts.attendance(line.shop, line.tick) if not each.is_break}
    commands = {command.actor: command for command in line.commands.listed}
    return [
        commands.get(agent.name) or Command("", "work", agent.name, agent.job, say=agent.say)
        for agent in line.agents
        if agent.name in gone and agent.name in away and agent.status == "busy"
        if views[agent.name].parts or agent.job in line.engine.factory.tasks
    ]


def blocked_machines(line: Line) -> Iterator[tuple[str, str]]:
    """The machines, each with its part, whose step was handed on to people who are all away."""
    state, engine = view(LineState, line.state), line.engine
    if not state.suspended_tasks:
        return
    plant, machines = state.plant, list(engine.factory.machines)
    for index, job in enumerate(plant.jobs):
        process = state.processes[engine.model.plant.first_process + index]
        holds_a_machine = job.first != NONE and 0 <= job.station < len(machines)
        if process.phase != Phase.SUSPENDED or not holds_a_machine:
            continue
        own_type = engine.model.tasks[process.task].roles[0].type
        able = (
            agent
            for spec, agent in zip(engine.model.agents, state.agents, strict=True)
            if spec.type is own_type and spec.bit & job.eligible
        )
        if not any(a.status != AgentStatus.OUT and a.leaves_at > state.now for a in able):
            yield machines[job.station], engine.plant.part_ref(plant, plant.parts[job.first]).name
