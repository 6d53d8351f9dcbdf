"""Finds what has changed in a state, so that a large plant is not read whole after each event."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from taktline.compiled import Array, cells_of, view
from taktline.compiled.records import fields_of, size_of
from taktline.engine.records.fatigue import FatigueState
from taktline.engine.records.model import NONE
from taktline.engine.records.plant_state import Lot, OrderState, Part, PlantState, RouteJob
from taktline.engine.records.state import (
    ActorState,
    AgentState,
    LineState,
    MachineState,
    Member,
    ProcessState,
    State,
)
from taktline.engine.views.reader import StateReader

_FIELDS = {kind: fields_of(kind) for kind in (OrderState, Lot, RouteJob)}


class Changes(NamedTuple):
    """Each by its index. They may list more than has changed, but never less."""

    agents: list[int]
    tasks: list[int]  # processes that are copies of tasks
    machines: list[int]
    parts: list[int]
    orders: list[int]


class _Tables(NamedTuple):
    """A row for each record."""

    jobs: Array
    parts: Array
    lots: Array
    orders: Array


class ChangeFinder:
    """Compares each state with the one that it was given last. At first all has changed."""

    def __init__(self, reader: StateReader) -> None:
        self._owners = _owners(reader)
        self._agent_count, self._copy_count = len(reader.crew), len(reader.numbering.copies)
        self._actor_count = self._agent_count + len(reader.numbering.processes)
        self._first_job = self._agent_count + reader.model.plant.first_process
        self._task_cells = np.array([agent.process for agent in reader.cells.agents], np.int64)
        self._holder_cells = np.array([agent.holder for agent in reader.cells.agents], np.int64)
        self._last: tuple[State, _Tables] | None = None

    def since(self, state: State) -> Changes:
        last, state = self._last, state.copy()
        new = _tables(view(LineState, state).plant)
        self._last = state, new
        if last is None or len(last[0]) != len(state):
            everyone = np.ones(self._actor_count, bool)
            return self._listed(everyone, np.arange(len(new.parts)), np.arange(len(new.orders)))
        before, old = last
        fixed = len(self._owners)
        actors = np.zeros(self._actor_count + 1, bool)  # NONE marks the last
        actors[self._owners[state[:fixed] != before[:fixed]]] = True
        parts = _differing(new.parts, old.parts)
        orders = _differing(new.orders, old.orders)
        if len(lots := _differing(new.lots, old.lots)):
            orders = np.union1d(orders, new.lots[lots, _FIELDS[Lot]["order"].offset])
        self._spread(actors, state, parts, new.jobs, old.jobs)
        return self._listed(actors[:-1], parts, orders)

    def _spread(self, actors: Any, state: State, parts: Array, *jobs: Array) -> None:
        """A job shows its parts, a machine its job, an agent its task, and a tool its part."""
        first, station = (_FIELDS[RouteJob][name].offset for name in ("first", "station"))
        of_jobs = actors[self._first_job : self._first_job + len(jobs[0])]
        if len(parts):
            of_jobs |= (jobs[0][:, first, None] == parts).any(axis=1)
        tasks = state[self._task_cells]
        own_tasks = np.where(tasks == NONE, NONE, tasks + self._agent_count)
        actors[own_tasks[actors[: self._agent_count]]] = True
        actors[NONE] = False
        actors[: self._agent_count] |= actors[own_tasks]
        if len(parts):
            actors[: self._agent_count] |= (state[self._holder_cells, None] == parts).any(axis=1)
        machines = actors[self._agent_count + self._copy_count : -1]
        stations = np.concatenate([table[of_jobs, station] for table in jobs])
        machines[stations[(stations >= 0) & (stations < len(machines))]] = True

    def _listed(self, actors: Any, parts: Array, orders: Array) -> Changes:
        agents, machines = self._agent_count, self._agent_count + self._copy_count
        kinds = (actors[:agents], actors[agents:machines], actors[machines:])
        own = (np.flatnonzero(kind).tolist() for kind in kinds)
        return Changes(next(own), next(own), next(own), parts.tolist(), orders.tolist())


def _differing(new: Array, old: Array) -> Array:
    rows = (new != old).ravel().nonzero()[0] // new.shape[1]
    return np.unique(rows) if len(rows) else rows


def _tables(plant: PlantState) -> _Tables:
    kinds = ((plant.jobs, RouteJob), (plant.parts, Part), (plant.lots, Lot))
    jobs, parts, lots, orders = (
        cells_of(records).reshape(-1, size_of(kind))
        for records, kind in (*kinds, (plant.orders, OrderState))
    )
    # Allotting rewrites these for many orders at once, and they follow from the rest.
    orders[:, _FIELDS[OrderState]["rank"].offset] = lots[:, _FIELDS[Lot]["cleared"].offset] = 0
    return _Tables(jobs, parts, lots, orders)


def _owners(reader: StateReader) -> Array:
    """For each cell before the orders, the actor that it tells of, or NONE."""
    cells, agent_count = reader.cells, len(reader.crew)
    owners = np.full(reader.orders_begin, NONE, np.int64)

    def mark(records: Iterable[Any], kind: type, first: int, stride: int = 1) -> None:
        for index, record in enumerate(records):
            owners[record.start_ : record.start_ + size_of(kind)] = first + stride * index

    first_machine = agent_count + len(reader.numbering.copies)
    mark(cells.actors, ActorState, 0)
    mark(cells.agents, AgentState, 0)
    mark(cells.fatigue, FatigueState, 0)
    mark(cells.processes, ProcessState, agent_count)
    mark(cells.machines, MachineState, first_machine)
    mark(cells.plant.jobs, RouteJob, agent_count + reader.model.plant.first_process)
    timers = list(cells.timers)[len(cells.timers) // 2 :][: len(cells.actors)]
    owners[timers] = np.arange(len(timers))
    for named, process in zip(reader.numbering.processes, cells.processes, strict=True):
        mark(process.members, Member, agent_count + named.index, stride=0)
        for variable in named.locals.values():
            owners[cells.variables[variable]] = agent_count + named.index
    for index, station in enumerate(list(cells.plant.stations)[: len(cells.machines)]):
        saved = [station.family, station.setup_key, station.lot, station.halted]
        owners[saved] = first_machine + index
    return owners
