"""The engine as Python sees it. It holds no state of its own: every call names one."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cached_property

import numpy as np

from taktline.compiled import view
from taktline.compiled.records import describe
from taktline.engine import detours, diagnosis
from taktline.engine.book.book import OrderBook
from taktline.engine.book.one_at_a_time import OneAtATime
from taktline.engine.compilation import initial
from taktline.engine.compilation.compiler import compile_factory
from taktline.engine.compilation.initial import Start
from taktline.engine.cut_offs import CutOffs
from taktline.engine.loop import entries
from taktline.engine.loop.starting import FILL_UP
from taktline.engine.records import room
from taktline.engine.records.model import NONE, Model
from taktline.engine.records.state import AgentStatus, LineState, State, Status
from taktline.engine.rules.timers import FOREVER
from taktline.engine.views import choice_names
from taktline.engine.views.reader import StateReader
from taktline.errors import InputError
from taktline.factory import Factory, routes, structure
from taktline.factory.schema import MAX_PRODUCTS
from taktline.orders import Order

_STATUSES = tuple(Status)  # quicker than a call
_NO_CHOICES = np.zeros(0, np.int64)


class Engine(StateReader):
    """The rules of one factory with one crew. Tasks and agents are given by their index."""

    book: OrderBook

    def __init__(
        self,
        factory: Factory,
        humans: int | None = None,
        robots: int | None = None,
        counts: Mapping[str, int] | None = None,
    ) -> None:
        self.counts = structure.crew_counts(factory, humans, robots, counts)
        crew = structure.crew_of(factory, self.counts)
        super().__init__(factory, crew, compile_factory(factory, crew))
        self.slots = structure.start_slots(factory)
        self.visited = structure.visited_areas(factory)
        self._usual: dict[int, State] = {}  # with one order, by its size
        self._serial_cells = np.array([actor.serial for actor in self.cells.actors], np.int64)
        self._area_cells = [agent.area for agent in self.cells.agents]
        self._on_hold, self._next_decision = self.cells.plant.on_hold, self.cells.next_decision
        self._area_numbers = {name: index for index, name in enumerate(factory.areas)}
        self._room_for_choices = len(self.task_names) + 1
        self.book = (OneAtATime if self.program.admits_one_order else OrderBook)(self)

    def fits(self, state: State) -> bool:
        """Whether it has the shape of this engine's states. They grow with their orders."""
        return room.has_shape_of(self.blank, state)

    @cached_property
    def signature(self) -> str:
        """Equal for two engines exactly when each can carry on the other's states."""
        digest = hashlib.sha256((describe(Model) + describe(LineState)).encode())
        digest.update(self.model_buffer.tobytes())
        return digest.hexdigest()[:16]

    def set_detours(self, new: detours.Detours) -> None:
        """Changes the travel times of all its states. Planners that were made before are stale."""
        if not np.array_equal(new.table, self.detours.table):
            self.signature  # noqa: B018  (it stays that of the open floor)
            detours.write(self.model, self.model_buffer, self.detours, new)
        self.detours = new

    def draw_start(self, seed: int | np.random.Generator = 0) -> dict[str, list[int]]:
        return initial.draw_start(self.slots, self.counts, np.random.default_rng(seed))

    def reset(
        self,
        start: Start | None = None,
        products: int | None = None,
        *,
        floor: bool = False,
        orders: Sequence[Order] | None = None,
        began_at: datetime | None = None,
        endless: bool = False,
    ) -> State:
        """A state at tick 0, with `orders`, or else with one order of so many products.

        With `floor`, nothing physical ends until `finish` reports it. Tick 0 is at `began_at`. If
        it is `endless`, it waits for more orders and never finishes.
        """
        if orders and products is None:
            products = min(MAX_PRODUCTS, sum(order.products for order in orders))
        products = self.factory.order.products if products is None else products
        if not 1 <= products <= MAX_PRODUCTS:
            raise InputError(f"an order of {products} products: use 1 to {MAX_PRODUCTS:,}.")
        if orders is not None or began_at or endless:
            state = self._opened(products, orders, began_at, endless)
        elif products in self._usual:
            state = self._usual[products].copy()
        else:
            state = self._usual.setdefault(products, self._opened(products)).copy()
        state[self.cells.on_floor] = floor
        first = 0
        for name, count in self.counts.items():
            slots = self.slots[name]
            in_turn = [index % len(slots) for index in range(count)] if slots else []
            places = (start or {}).get(name, in_turn)
            if slots and len(places) != count:
                raise InputError(f"the start places {len(places)} '{name}'; the crew has {count}.")
            areas = initial.start_areas(slots, self.visited[name], name, places)
            for agent, area in enumerate(areas, first):
                state[self._area_cells[agent]] = self._area_numbers[area]
            first += count
        return state

    def _opened(
        self,
        products: int,
        orders: Sequence[Order] | None = None,
        began_at: datetime | None = None,
        endless: bool = False,
    ) -> State:
        state = self.blank.copy()
        for name, value in initial.starting_variables(self.factory, products).items():
            state[self.variable_cell(name)] = value
        if orders is None:
            orders = [Order("1", routes.mix(self.factory, products))]
        return self.book.open(state, orders, began_at, endless)

    def advance(self, state: State, until: int | None = None) -> Status:
        """Runs what is due, up to a decision or that tick. A floor decides at `until` only."""
        return _STATUSES[self.book.advance(state, FOREVER if until is None else until)]

    def next_tick(self, state: State) -> int | None:
        """When the engine next has something to do by itself."""
        return self.book.next_tick(state)

    def legal(self, state: State) -> list[int]:
        """The choices that could start now: tasks, and then route work."""
        if state[self._on_hold]:
            return []
        out = np.empty(self._room_for_choices, np.int64)
        count = entries.legal(self.model_buffer, state, out)
        if count == len(out):
            self._room_for_choices *= 4
            return self.legal(state)
        choices: list[int] = out[:count].tolist()
        return choices

    def task_of(self, choice: int) -> int:
        return choice % len(self.task_names)

    def choice_name(self, state: State, choice: int, batched: Sequence[int] | None = None) -> str:
        """Words for a legal choice, which `choice_named` reads back in this or a later state."""
        if choice < len(self.factory.tasks):
            return self.task_names[choice]
        return choice_names.name_of(self.plant, state, choice, batched)

    def choice_named(self, state: State, name: str) -> tuple[int, tuple[int, ...] | None] | None:
        """The choice and those batched with it. None if the state has no such task or part."""
        return choice_names.choice_named(self.plant, state, name)

    def accepts(
        self, state: State, choice: int, agents: Sequence[int], batched: Sequence[int] | None = None
    ) -> bool:
        """Whether the choice may start now with these agents, one for each entry of `needs`."""
        if (
            choice < 0
            or not self.task_names
            or state[self._on_hold]
            or state[self._now] < state[self._next_decision]
        ):
            return False
        task, crew = self.task_of(choice), np.array(agents, np.int64)
        if task < len(self.factory.tasks) and choice not in self.legal(state):
            return False
        if len(agents) != len(self.model.tasks[task].roles):
            return False
        if not entries.can_take(self.model_buffer, state, choice, crew):
            return False
        return not batched or self._start(state.copy(), choice, agents, batched) == len(batched)

    def start(
        self, state: State, choice: int, agents: Sequence[int], batched: Sequence[int] | None = None
    ) -> None:
        """`batched` are choices that share its batch or its trip. None takes all that fit."""
        if not self.accepts(state, choice, agents, batched):
            raise ValueError(f"task {choice} cannot start now with agents {list(agents)}")
        self._start(state, choice, agents, batched)

    def _start(
        self, state: State, choice: int, agents: Sequence[int], batched: Sequence[int] | None
    ) -> int:
        crew = np.array(agents, np.int64)
        others = np.array(batched, np.int64) if batched else _NO_CHOICES
        count = FILL_UP if batched is None else len(batched)
        return entries.start(self.model_buffer, state, choice, crew, others, count)

    def can_wait(self, state: State) -> bool:
        return bool(entries.ask(self.model_buffer, state, entries.CAN_WAIT, 0))

    def wait(self, state: State) -> None:
        """Starts nothing until a stock or a flag changes or an agent is freed."""
        if not self.can_wait(state):
            raise ValueError("nothing is under way, so there is nothing to wait for")
        self._change(state, entries.DECLINE)

    def finish(self, state: State, activity: int, tick: int | None = None) -> bool:
        """Ends an activity at that tick, or now. False for an id that is not open."""
        actors = np.flatnonzero(state[self._serial_cells] == activity) if activity > 0 else ()
        for actor in actors:
            self._change(state, entries.REPORT, int(actor), tick or 0)
        return len(actors) > 0

    def withdraw(
        self,
        state: State,
        agent: int,
        *,
        at_once: bool = True,
        area: str | None = None,
        back_at: int | None = None,
    ) -> None:
        """Takes an agent out of service, at once or after its task, which is handed on.

        Its load is left in `area`, or where it last stood. Planners expect it at `back_at`.
        """
        agent = self._agent_index(agent)
        if self.crew[agent].kind == "carrier":
            raise InputError(f"'{self.agent_names[agent]}' is a carrier. Name a person or a robot.")
        if at_once and area in self.visited[self.crew[agent].type]:
            self._change(state, entries.RELOCATE, agent, self._area_numbers[area])
        how = entries.FAIL if at_once else entries.LEAVE
        self._change(state, how, agent, NONE if back_at is None else back_at)

    def restore(self, state: State, agent: int) -> None:
        self._change(state, entries.RESTORE, self._agent_index(agent))

    def relocate(self, state: State, agent: int, area: str) -> bool:
        """Moves an agent that has no task, or a carrier that nobody holds.

        False for any other, and for an area that it never visits.
        """
        agent = self._agent_index(agent)
        agents = view(LineState, state).agents
        idle = agents[agent].status in (AgentStatus.FREE, AgentStatus.OUT)
        if self.crew[agent].kind == "carrier":
            idle = all(other.load != agent for other in agents)
        if not idle or area not in self.visited[self.crew[agent].type]:
            return False
        self._change(state, entries.RELOCATE, agent, self._area_numbers[area])
        return True

    def stop_machine(self, state: State, machine: str, back_at: int | None = None) -> None:
        """Halts a machine in mid-step until `restart_machine`. Planners expect it at `back_at`."""
        self._change(state, entries.STOP, self._machine_process(machine), back_at or NONE)

    def restart_machine(self, state: State, machine: str) -> None:
        self._change(state, entries.RESTART, self._machine_process(machine))

    def forecast(self, state: State) -> State:
        """A copy that runs by itself on the model's timing: all that a planner may know."""
        copy = state.copy()
        self._change(copy, entries.FORECAST)
        return copy

    def explain(self, state: State) -> list[str]:
        """Why nothing can start, in sentences."""
        cut_off = CutOffs(self, state).sentences()
        return cut_off or [reason for _, reason in diagnosis.diagnose(self, state)]

    def _change(self, state: State, what: int, subject: int = 0, value: int = 0) -> None:
        entries.change(self.model_buffer, state, what, subject, value)

    def _agent_index(self, agent: int) -> int:
        return range(len(self.crew))[agent]  # compiled code checks no bounds

    def _machine_process(self, machine: str) -> int:
        return len(self.numbering.copies) + list(self.factory.machines).index(machine)
