"""Turns a state into a checkpoint."""

from __future__ import annotations

from collections.abc import Sized
from typing import Any, cast

from pydantic import BaseModel

from taktline.compiled import cells_of, view
from taktline.engine.checkpoints.format import (
    ErrandName,
    LineCheckpoint,
    PhaseName,
    Progress,
    SavedAgent,
    SavedFatigue,
    SavedMachine,
    SavedMember,
    SavedTask,
    StatusName,
    Timing,
)
from taktline.engine.checkpoints.plant_saving import PlantSaver
from taktline.engine.checkpoints.steps import summarise
from taktline.engine.engine import Engine
from taktline.engine.records.fatigue import SCALE, FatigueState
from taktline.engine.records.model import ANY_GUARD, NONE
from taktline.engine.records.state import AgentState, Errand, LineState, Phase, ProcessState, State
from taktline.engine.rules.timers import fires_at
from taktline.factory import Factory

SECTIONS = ("agents", "tasks", "machines", "orders", "parts")


def save(engine: Engine, state: State) -> LineCheckpoint:
    saver, line, numbering = Saver(engine, state), view(LineState, state), engine.numbering
    plant = line.plant
    records: list[Sized] = [line.agents, numbering.copies, line.machines, plant.orders, plant.parts]
    sections: dict[str, Any] = {
        section: dict(filter(None, (saver.piece(section, index) for index in range(len(own)))))
        for section, own in zip(SECTIONS, records, strict=True)
    }
    return saver.head().model_copy(update=sections | {"tasks": list(sections["tasks"].values())})


def named_flags(factory: Factory, values: dict[str, int]) -> tuple[dict[str, int | str], list[str]]:
    """The flags with their states by name, and those of them that differ from their start."""
    flags: dict[str, int | str] = {}
    changed = []
    for name, declared in factory.flags.items():
        value, states = values[name], declared if isinstance(declared, list) else []
        flags[name] = states[value] if 0 <= value < len(states) else value
        if value != (0 if states else declared):
            changed.append(name)
    return flags, changed


def _optional(value: int) -> int | None:
    return None if value == NONE else value


def _fatigue(person: FatigueState) -> SavedFatigue:
    return SavedFatigue(
        level=person.level / SCALE,
        since=person.since,
        rate=person.rate / SCALE,
        peak=person.peak / SCALE,
        rests_until=person.rests_until,
    )


class Saver:
    def __init__(self, engine: Engine, state: State) -> None:
        self._engine, self._line = engine, view(LineState, state)
        self._plant = PlantSaver(engine, self._line.plant)
        self._variables = cells_of(self._line.variables).tolist()

    def piece(self, section: str, index: int) -> tuple[str, BaseModel] | None:
        """One record of a section, with its name. None if that record is not in use."""
        engine, line = self._engine, self._line
        if section == "agents":
            return engine.agent_names[index], self._agent(line.agents[index])
        if section == "machines":
            named = engine.numbering.machines[index]
            return named.owner, self._machine(line.processes[named.index])
        if section == "orders":
            order = self._plant.order(index)
            return (str(order.id), order) if order else None
        if section == "parts":
            part = self._plant.part(index)
            twin = f"/{index}" if part and part.steps_done is not None else ""
            return (f"{part.order_id}/{part.number}{twin}", part) if part else None
        if line.processes[index].phase == Phase.IDLE:
            return None
        task = self._task(line.processes[index])
        return f"{task.name}#{task.copy_number}", task

    def head(self) -> LineCheckpoint:
        """All but the sections."""
        engine, line, factory = self._engine, self._line, self._engine.factory
        numbers, overdrawn = engine.numbering.variables, line.overdrawn
        values = {name: self._variables[index] for name, index in numbers.items()}
        flags, changed_flags = named_flags(factory, values)
        scanned = max(0, line.scanned_to + 1 - engine.model.first_machine_actor)
        return LineCheckpoint(
            signature=engine.signature,
            tick_seconds=factory.tick_seconds,
            now=line.now,
            on_floor=line.on_floor,
            products=values["products"],
            products_done=line.products_done,
            moving_ticks=line.moving_ticks,
            last_serial=line.last_serial,
            decisions=line.decisions,
            next_decision=line.next_decision,
            declined=line.declined,
            dispatcher_wakes_at=_optional(fires_at(line, engine.model.dispatcher)),
            scanned_machines=list(factory.machines)[:scanned],
            stocks={
                name: factory.measure(name).words(values[name]) if unit else values[name]
                for name, unit in engine.stock_units.items()
            },
            overdrawn=next((n for n in factory.stocks if numbers[n] == overdrawn), None),
            flags=flags,
            changed_flags=changed_flags,
            plant=self._plant.whole(line.now),
        )

    def _timing(self, actor: int) -> Timing:
        timing = self._line.actors[actor]
        return Timing(
            started=timing.started,
            due=timing.due,
            serial=timing.serial,
            back_at=_optional(timing.back_at),
            wakes_at=_optional(fires_at(self._line, actor)),
        )

    def _agent(self, agent: AgentState) -> SavedAgent:
        engine = self._engine
        heading_to = NONE if agent.errand == Errand.STANDING else agent.heading_to
        return SavedAgent(
            type=engine.crew[agent.index].type,
            status=cast(StatusName, agent.status.name.lower()),
            area=engine.plant.area_name(agent.area),
            errand=cast(ErrandName, agent.errand.name.lower()),
            heading_to=engine.plant.area_name(heading_to),
            load=engine.plant.agent_name(agent.load),
            leaving=agent.leaving,
            worked=agent.worked,
            holder=_optional(agent.holder),
            fatigue=_fatigue(self._line.fatigue[agent.index]) if self._line.fatigue else None,
            timing=self._timing(agent.index),
        )

    def _progress(self, process: ProcessState) -> Progress:
        written = self._engine.program.steps
        first = process.step - written[process.step][0]
        return Progress(
            steps=[summarise(written[index][1]) for index in range(first, process.step + 1)],
            phase=cast(PhaseName, process.phase.name.lower()),
            repeats_left=process.repeats_left,
        )

    def _let(self, process: ProcessState) -> dict[str, int]:
        own = self._engine.numbering.processes[process.index].locals
        return {name: self._variables[index] for name, index in own.items()}

    def _task(self, process: ProcessState) -> SavedTask:
        engine = self._engine
        name = engine.task_names[process.task]
        needs = engine.task_specs[name].needs
        members = [
            SavedMember(
                type=type_name,
                agent=engine.plant.agent_name(member.agent),
                goal=engine.plant.area_name(member.goal),
            )
            for type_name, member in zip(needs, process.members, strict=True)
        ]
        return SavedTask(
            name=name,
            copy_number=engine.numbering.processes[process.index].copy_number,
            progress=self._progress(process),
            let=self._let(process),
            members=members,
            holding=process.holding,
            timing=self._timing(process.actor),
            job=self._plant.job(process),
        )

    def _machine(self, process: ProcessState) -> SavedMachine:
        machine = self._line.machines[process.machine]
        operations = list(self._engine.numbering.processes[process.index].jobs)
        return SavedMachine(
            operation=None if process.job == NONE else operations[process.job],
            progress=None if process.phase == Phase.IDLE else self._progress(process),
            let=self._let(process),
            looking_for_work=process.watch == ANY_GUARD,
            ready_at=machine.ready_at,
            down_since=_optional(machine.down_since),
            leg_since=machine.leg_since,
            leg_from=list(machine.leg_from),
            leg_to=list(machine.leg_to),
            timing=self._timing(process.actor),
            job=self._plant.job(process),
            **self._plant.station(process.machine),
        )
