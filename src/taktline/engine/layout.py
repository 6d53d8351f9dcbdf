"""Where everything lies in the engine's two flat arrays of 64-bit integers.

The *tables* hold a compiled factory and never change. A *state* holds all that does. Both begin
with a header, whose entries give the addresses of rows. An *actor* is anything with a timer:
the agents, then one process for each copy of each task, then the machines, and last the desk at
which decisions are made. Actors that are due in the same tick run in that order.
"""

# Changes when a stored state can no longer be read with the same tables.
STATE_VERSION = 1

NONE = -1
NEVER = 1 << 62
ACTOR_BITS = 16  # a timer's key is its tick, shifted, and then its actor
ACTOR_MASK = (1 << ACTOR_BITS) - 1
WORD_BITS = 63  # of a set of tasks; the sign bit stays clear
FULL_PACE = 100
MAX_ROLES = 8
MAX_DURATION = 10**9
MAX_REPEATS = 10**6
MAX_QUIET_EVENTS = 50_000  # of machines, with no decision and no product: they are going nowhere

# What `advance` returns.
DECIDE, RUNNING, FINISHED, STUCK = range(4)

# The header of the tables. FREE_SETS to VARIABLES are addresses in the state.
(
    AGENT_COUNT, FIRST_MACHINE, DESK, TASK_COUNT, AREA_COUNT, TASK_WORDS, DECISION_GAP,
    DONE_CODE, UNDERWAY_CODE, ACTORS, TASKS, WATCHERS, LEAVES,
    FREE_SETS, PARKED_SETS, DIRTY_TASKS, OPEN_TASKS, LEGAL_TASKS, TIMERS, VARIABLES,
    TABLE_HEADER,
) = range(21)  # fmt: skip

# An actor in the tables. ROW is its address in the state.
ROW, TYPE_ROW, BIT, PACE = range(4)  # agent
_, JOBS, JOB_COUNT, BUSY_VARIABLE, OWN_TASK, REST, GANTRY_SPEED, LEGS_VARIABLE = range(8)  # process
ACTOR_SIZE = 8

# An agent type in the tables. TRAVEL (ticks) and STRAIGHT (millimetres) are area-by-area matrices.
(
    TYPE_INDEX, KIND, FIRST_AGENT, REACTION, PICK_UP_TICKS, PUT_DOWN_TICKS, TRAVEL, STRAIGHT,
) = range(8)  # fmt: skip
HUMAN, ROBOT, CARRIER, TOOL = range(4)

# A task in the tables, and each of its roles. RANK counts earlier roles of the same type.
(
    TASK_GUARD, FIRST_COPY, COPIES, RUNNING_VARIABLE, ROLES, ROLE_COUNT, CARRIER_ROLE, PULLER_ROLE,
    PARKED_AT, TASK_SIZE,
) = range(10)  # fmt: skip
ROLE_TYPE, ELIGIBLE, RANK, FIRST_AREA, ROLE_SIZE = range(5)

# A job (a copy of a task, or a machine's operation) and its steps. Code address 0 is "no code".
GUARD, START_EFFECTS, FIRST_STEP, JOB_SIZE = range(4)
STEP_KIND, CONDITION, REPEAT, VALUE, EFFECTS, WHO, PLACE, _, _, STEP_SIZE = range(10)
GO, PICK_UP, PUT_DOWN, PARK, WORK, WAIT, UNTIL, MOVE, DO, END = range(10)

# An instruction. An operand is a cell of the state plus a constant.
OPCODE, TARGET, LEFT_CELL, LEFT_PLUS, RIGHT_CELL, RIGHT_PLUS, INSTRUCTION_SIZE = range(7)
(
    RETURN, JUMP_IF_EQUAL, JUMP_IF_UNEQUAL, JUMP_IF_LESS, JUMP_UNLESS_LESS, STORE,
    ADD, SUBTRACT, MULTIPLY, DIVIDE, REMAINDER, SMALLER, LARGER, AXIS,
) = range(14)  # fmt: skip

# What a change of a variable wakes: counts, then (state row, actor, watch) and (word, bits) lists.
IS_STOCK, WAKES_DESK, ACTOR_WATCHERS, TASK_WATCHERS, WATCH_HEADER = range(5)

# The header of a state. The variables follow it, `products` first.
(
    ZERO, MOVED, DECISIONS, LAST_SERIAL, POLL, ON_FLOOR,
    NOW, CURSOR, NEXT_DECISION, DECLINED, SUSPENDED_COUNT, OVERDRAWN, PRODUCTS_DONE, STATE_HEADER,
) = range(14)  # fmt: skip

# Every actor's row begins with its activity. SERIAL is its id while the floor owes a report.
STARTED, DUE, SERIAL, BACK_AT = range(4)

# An agent's row. LOAD is the carrier that it pulls.
STATUS, AREA, DOING, HEADING_TO, PROCESS, ROLE, LOAD, LEAVING, AGENT_SIZE = range(4, 13)
FREE, BUSY, PARKED, OUT = range(4)
STANDING, APPROACHING, PICKING_UP, TRAVELLING, PUTTING_DOWN = range(5)

# A process's row. WATCH is the step whose condition it waits for, or ANY_GUARD on an idle machine.
PHASE, JOB, STEP, REPEATS, WATCH, PROCESS_SIZE = range(4, 10)
IDLE, GATHERING, TIMED, WATCHING, SUSPENDED, CATCHING_UP = range(6)
ANY_GUARD = -1
# A task's process goes on with an agent and a goal area for each role.
HOLDING, MEMBERS = range(PROCESS_SIZE, PROCESS_SIZE + 2)
# A machine's goes on with these. LEG_FROM and LEG_TO are a gantry's x, y and z.
READY, DOWN_SINCE, LEG_SINCE, LEG_FROM, _, _, LEG_TO, _, _, MACHINE_SIZE = range(
    PROCESS_SIZE, PROCESS_SIZE + 10
)
