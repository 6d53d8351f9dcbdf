"""All that changes while a factory runs, as records. They lie in one flat buffer, a `State`.

A field marked "fixed" says which thing the record belongs to, and keeps its first value.
"""

from __future__ import annotations

from enum import IntEnum
from typing import Annotated

from taktline.compiled import Array, Inline, Record
from taktline.engine.records.fatigue import FatigueState
from taktline.engine.records.model import NEVER, NONE
from taktline.engine.records.plant_state import PlantState

State = Array


class Status(IntEnum):
    """Why the engine has stopped running."""

    DECIDE = 0
    RUNNING = 1
    FINISHED = 2
    STUCK = 3  # not final on a floor: an agent that is restored may free the line


class AgentStatus(IntEnum):
    FREE = 0
    BUSY = 1
    PARKED = 2
    OUT = 3


class Errand(IntEnum):
    STANDING = 0
    APPROACHING = 1  # the carrier that it is to pick up
    PICKING_UP = 2
    TRAVELLING = 3
    PUTTING_DOWN = 4


class Phase(IntEnum):
    IDLE = 0
    GATHERING = 1  # its agents are on their errands
    TIMED = 2
    WATCHING = 3  # for a condition to hold
    SUSPENDED = 4  # it has lost an agent
    CATCHING_UP = 5  # a stand-in is on the way, or its people rest before the step


class ActorState(Record):
    """The latest thing that took an agent or a process time."""

    started: int = 0
    due: int = 0
    serial: int = 0  # its id while the floor owes a report of it, and otherwise 0
    back_at: int = NONE  # when an actor that is out of service is expected back


class AgentState(Record):
    index: int  # fixed; it is also its number as an actor
    status: AgentStatus = AgentStatus.FREE
    area: int = NONE
    errand: Errand = Errand.STANDING
    heading_to: int = NONE
    process: int = NONE
    role: int = 0
    load: int = NONE  # the carrier that it pulls
    leaving: bool = False  # after its task
    worked: int = 0  # ticks of route work so far, by which equal candidates take turns
    leaves_at: int = NEVER  # the end of this stretch of its shift; 0 while it is off shift
    free_until: int = NEVER  # that, or its first booking
    holder: int = NONE  # the part that has this tool, which is then PARKED


class Member(Record):
    """Who has a role in a running task, and where the task wants them."""

    agent: int = NONE
    goal: int = NONE


class ProcessState(Record):
    index: int  # fixed
    actor: int  # fixed
    task: int  # fixed; NONE for a machine
    machine: int  # fixed; NONE for a copy of a task
    phase: Phase = Phase.IDLE
    job: int = NONE  # the latest that it began, among its own
    step: int = NONE  # among all the steps of the model
    repeats_left: int = 0
    watch: int = NONE  # the step whose condition it waits for, or ANY_GUARD
    holding: bool = False  # its puller should have the carrier in hand
    members: list[Member]


class MachineState(Record):
    ready_at: int = 0
    down_since: int = NONE
    # The gantry's latest leg: x, y and z in millimetres.
    leg_since: int = 0
    leg_from: Annotated[list[int], Inline(3)]
    leg_to: Annotated[list[int], Inline(3)]


class AgentSets(Record):
    """Which agents of one type are free and which are parked, as bits."""

    free: int
    parked: int = 0


class TaskSets(Record):
    """One word of each set of tasks."""

    stale: int  # a variable of the guard has changed since it was tested
    open: int = 0  # the guard held at the last decision point
    legal: int = 0  # and the task could be staffed


class LineState(Record):
    now: int = 0
    on_floor: bool = False  # nothing physical ends until it is reported
    scanned_to: int = NONE  # the last actor that this tick's scan of the machines has reached
    next_decision: int
    next_edge: int = NEVER  # the next release, or start or end of a shift
    declined: bool = False  # the last decision was to wait
    decisions: int = 0
    products_done: int = 0
    moving_ticks: int = 0
    last_serial: int = 0
    suspended_tasks: int = 0
    overdrawn: int = NONE  # a stock that has gone below zero
    refused: int = NONE  # a process whose step would take a time that cannot be
    refused_ticks: int = 0  # below zero, or too long for the fatigue limit
    read_moving_axis: bool = False  # so the code that is being run may differ in the next tick
    variables: list[int]  # scratch space for the interpreter comes after the model's own
    actors: list[ActorState]
    agents: list[AgentState]
    fatigue: list[FatigueState]  # by agent, or empty in a factory without fatigue
    processes: list[ProcessState]
    machines: list[MachineState]
    agent_sets: list[AgentSets]
    task_sets: list[TaskSets]
    timers: list[int]  # see rules/timers.py
    plant: PlantState  # last, since it grows
