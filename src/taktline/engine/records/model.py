"""A compiled factory, as records. It is packed once, and only closures ever change its buffer.

An *actor* is anything with a timer. Actors are numbered: the agents, then the processes, and last
the dispatcher, which asks for decisions. Those that are due in the same tick run in that order.
A *process* goes through steps: there is one for each copy of each task, then one for each machine.
"""

from __future__ import annotations

from enum import IntEnum
from typing import Annotated

from taktline.compiled import Inline, Record
from taktline.engine.records.fatigue import FatigueModel
from taktline.engine.records.plant_model import Cue, Duty, PlantModel

NONE = -1  # in place of any index
NEVER = 1 << 62
FULL_PACE = 100  # percent
MAX_ROLES = 16
MAX_DURATION = 10**9
WORD_BITS = 63  # tasks in one word of a set of tasks; the sign bit stays clear

# The first two variables. The stocks and the flags follow them.
ZERO, PRODUCTS, FIRST_STOCK = range(3)
# What an idle machine watches, in place of a step: the guards of all its operations.
ANY_GUARD = -2


class Kind(IntEnum):
    HUMAN = 0
    ROBOT = 1
    CARRIER = 2
    TOOL = 3


class StepKind(IntEnum):
    """Each is named after its key in the factory file. END follows the last step of a job."""

    GO = 0
    PICK_UP = 1
    PUT_DOWN = 2
    PARK = 3
    WORK = 4
    WAIT = 5
    UNTIL = 6
    MOVE = 7
    DO = 8
    END = 9


class Opcode(IntEnum):
    RETURN = 0
    JUMP_IF_EQUAL = 1
    JUMP_IF_UNEQUAL = 2
    JUMP_IF_LESS = 3
    JUMP_UNLESS_LESS = 4
    STORE = 5
    ADD = 6
    SUBTRACT = 7
    MULTIPLY = 8
    DIVIDE = 9
    REMAINDER = 10
    SMALLER = 11
    LARGER = 12
    AXIS = 13


class Instruction(Record, frozen=True):
    """Each of its two operands is a variable plus a constant."""

    opcode: Opcode
    target: int  # the instruction to jump to, or the variable to write
    left_variable: int
    left_plus: int
    right_variable: int
    right_plus: int


class Closures(Record):
    """The model and all its types share one. See `engine/detours.py`."""

    in_force: bool = False
    last_end: int = 0  # of those that have one
    area_count: int


class AgentType(Record, frozen=True):
    index: int
    kind: Kind
    first_agent: int  # bit 0 of a set of this type's agents stands for this one
    reaction_ticks: int
    pick_up_ticks: int
    put_down_ticks: int
    # Area-by-area matrices, row by row. They are empty for a type that does not move by itself.
    travel_ticks: list[int]
    straight_millimetres: list[int]
    closures: Closures
    # Such matrices for a robot. A trip is cut off until `opens_at`. Then it takes `travel_ticks`,
    # and from `changes_at` on, when the closures that lengthen it have ended, `later_ticks`.
    opens_at: list[int]
    changes_at: list[int]
    later_ticks: list[int]


class Agent(Record, frozen=True):
    type: AgentType
    bit: int  # in sets of its type's agents
    pace: int


class Role(Record, frozen=True):
    type: AgentType
    eligible: int  # the set of agents that have the skill
    rank: int  # how many earlier roles of the task need the same type
    first_area: int
    mover: AgentType  # for a carrier, its puller's type
    stops: list[int]  # all the areas to which a task with a guard may send it, in turn


class Task(Record, frozen=True):
    duty: Duty
    guard: int  # like all code, the index of its first instruction
    first_process: int
    copies: int
    running_variable: int
    roles: list[Role]
    carrier_role: int
    puller_role: int
    parked_at: int  # the area in which its carrier must be parked
    # A variable, or NONE without routes: how long its agents must stay. Its guard's code sets it.
    shift_variable: int


class Step(Record, frozen=True):
    kind: StepKind
    cue: Cue
    sends_agents: bool  # it is over once its agents have done their errands
    # Code, or NONE. `value` gives a duration, or the condition to wait for.
    condition: int
    repeat: int
    value: int
    effects: int
    roles: int  # the set of roles that are sent
    working_role: int
    area: int
    target: Annotated[list[int], Inline(3)]  # of a gantry, in millimetres


class Job(Record, frozen=True):
    """A copy of a task, or a machine's operation."""

    guard: int  # of an operation
    start_effects: int
    first_step: int


class Process(Record, frozen=True):
    jobs: list[Job]
    busy_variable: int  # counts the jobs under way: TASK.running or MACHINE.busy


class Machine(Record, frozen=True):
    rest_ticks: int
    gantry_speed: int  # millimetres a tick, or 0 if it has no gantry
    on_routes: bool  # it is given its work, and has no guards
    legs_variable: int  # changes whenever the gantry sets off


class Watcher(Record, frozen=True):
    """A process that reads a variable, as long as it watches this step or ANY_GUARD."""

    process: int
    watch: int


class TaskBits(Record, frozen=True):
    """Some tasks of one word of a set of tasks."""

    word: int
    bits: int


class Variable(Record, frozen=True):
    """Who must hear that a variable has changed."""

    is_stock: bool
    wakes_dispatcher: bool
    watchers: list[Watcher]
    guarded_tasks: list[TaskBits]


class Model(Record, frozen=True):
    first_machine_actor: int
    dispatcher: int  # its number as an actor
    area_count: int
    decision_gap: int
    done_code: int  # counts an order's finished products; NONE if they are made on routes
    underway_code: int
    closures: Closures
    fatigue: FatigueModel
    types: list[AgentType]
    agents: list[Agent]
    tasks: list[Task]
    processes: list[Process]
    machines: list[Machine]
    steps: list[Step]
    variables: list[Variable]
    code: list[Instruction]
    plant: PlantModel
