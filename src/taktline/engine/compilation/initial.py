"""Start positions, and the state in which an order begins."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from taktline.compiled import pack, view, zeroed
from taktline.compiled.records import fields_of
from taktline.engine.compilation.compiler import Program
from taktline.engine.compilation.windows import edges_needed
from taktline.engine.records.fatigue import FatigueState
from taktline.engine.records.model import MAX_ROLES, NEVER, NONE, WORD_BITS
from taktline.engine.records.plant_model import UNLIMITED
from taktline.engine.records.plant_state import (
    Booking,
    CalendarState,
    Event,
    Lot,
    Matching,
    OrderState,
    Part,
    PlantState,
    RouteJob,
    StationState,
)
from taktline.engine.records.room import MAX_PARTS_ON_FLOOR
from taktline.engine.records.state import (
    ActorState,
    AgentSets,
    AgentState,
    LineState,
    MachineState,
    Member,
    ProcessState,
    State,
    TaskSets,
)
from taktline.engine.rules.timers import arm, disarmed_timers
from taktline.errors import InputError, suggest
from taktline.factory import Factory
from taktline.factory.expressions import parse_value, value_of
from taktline.factory.structure import ORDER_SCOPE

MAX_BOOKINGS = 64  # with no room for one more, work that needs it waits
MORE_EVENTS = 64

# For each agent type, where each of its agents begins: a start slot's number or an area's name.
Start = Mapping[str, Sequence[int | str]]


def draw_start(
    slots: Mapping[str, Sequence[str]], counts: Mapping[str, int], generator: np.random.Generator
) -> dict[str, list[int]]:
    """Uniform slots, distinct within a type for as long as there are enough."""
    return {
        name: np.resize(generator.permutation(len(slots[name])), count).tolist()
        for name, count in counts.items()
        if slots[name]
    }


def start_areas(
    slots: Sequence[str], visited: Sequence[str], name: str, places: Sequence[int | str]
) -> list[str]:
    """The areas that one type's part of a start stands for."""
    for place in places:
        if isinstance(place, str) and place not in visited:
            raise InputError(f"a '{name}' cannot start in '{place}'. {suggest(place, visited)}")
        if not isinstance(place, str) and not 0 <= place < len(slots):
            raise InputError(f"a '{name}' has no start slot {place}. Use 0 to {len(slots) - 1}.")
    return [place if isinstance(place, str) else slots[place] for place in places]


def starting_stocks(factory: Factory, products: int) -> dict[str, int]:
    """In grains."""
    stocks = {}
    for name in factory.stocks:
        stock = factory.stock(name)
        if stock.counted and stock.is_an_amount:
            stocks[name] = factory.measure(name).grains(stock.start)
            continue
        tree = parse_value(str(stock.start), ORDER_SCOPE)
        stocks[name] = value_of(tree, lambda _: products)
        if not 0 <= stocks[name] < NEVER:
            text = f"starts at {stocks[name]} for {products} products. Keep it between 0 and 10^18."
            raise factory.document.error(("stocks", name), text)
    return stocks


def starting_variables(factory: Factory, products: int) -> dict[str, int]:
    flags = {name: 0 if isinstance(f, list) else int(f) for name, f in factory.flags.items()}
    return {"products": products} | starting_stocks(factory, products) | flags


def blank_state(program: Program) -> State:
    """The state at tick 0, with every variable 0, and every agent free and not yet placed."""
    model, copies = program.model, len(program.numbering.copies)
    processes = [
        ProcessState(
            index=p.index,
            actor=len(model.agents) + p.index,
            task=NONE if p.task is None else p.task,
            machine=p.index - copies if p.task is None else NONE,
            members=[] if p.task is None else [Member() for _ in model.tasks[p.task].roles],
        )
        for p in program.numbering.processes
    ]
    tasks_left = range(len(model.tasks), 0, -WORD_BITS)
    state = pack(
        LineState(
            next_decision=model.decision_gap,
            variables=[0] * program.variable_count,
            actors=[ActorState() for _ in range(model.dispatcher)],
            agents=[AgentState(index=index) for index in range(len(model.agents))],
            fatigue=[FatigueState() for _ in model.fatigue.factors],
            processes=processes,
            machines=[MachineState(leg_from=[0, 0, 0], leg_to=[0, 0, 0]) for _ in model.machines],
            agent_sets=[
                AgentSets(free=sum(agent.bit for agent in model.agents if agent.type is own_type))
                for own_type in model.types
            ],
            task_sets=[TaskSets(stale=(1 << min(left, WORD_BITS)) - 1) for left in tasks_left],
            timers=disarmed_timers(model.dispatcher + 1),
            plant=_blank_plant(program),
        )
    )
    # Every machine looks for work at once, and so does the dispatcher.
    for actor in range(model.first_machine_actor, model.dispatcher + 1):
        arm(view(LineState, state), actor, 0)
    return state


def _blank_plant(program: Program) -> PlantState:
    model, plant, factory = program.model, program.model.plant, program.factory
    seats = sum(station.batch for station in plant.stations if station.seats < UNLIMITED)
    in_jobs = seats + len(model.agents) * plant.holds
    longest = max(sum(step.max_wait < NEVER for step in p.steps) for p in plant.products)
    bookings = min(2 * longest * (seats + len(model.agents) + 2), MAX_BOOKINGS + 2 * longest)
    return PlantState(
        one_choice=[0],
        coming=[0] * model.area_count * bool(plant.stations),
        matching=Matching(**{name: [0] * MAX_ROLES for name in fields_of(Matching)}),
        no_booking=zeroed(Booking, bool(bookings)),
        bookings=zeroed(Booking, bookings),
        calendars=[
            CalendarState(edges=[0] * edges_needed(factory, name)) for name in factory.shifts
        ],
        stations=[StationState(family=f, setup_key=k) for f, k in program.plant_names.first_setups],
        jobs=[
            RouteJob(team=[0] * MAX_ROLES)
            for _ in model.processes[plant.first_process :]
            if plant.stations
        ],
        # Between two decisions, each part in a job can end its step, be split or merged,
        # and be done or rejected. So can those that come back from outside or end a wait.
        events=zeroed(
            Event,
            (min(2 * in_jobs + 8, 2 * MAX_PARTS_ON_FLOOR) + MORE_EVENTS * plant.goes_on)
            * bool(plant.stations),
        ),
        # With room for one order, so that a search's states all have the blank one's length.
        orders=zeroed(OrderState, 1),
        lots=zeroed(Lot, 1),
        units=zeroed(Part, 1),
        parts=[],
        facts=[],
        pins=[],
    )
