"""The compiled rules as Python sees them."""

from __future__ import annotations

from statistics import fmean

from taktline.allocation.allocator import rule_named
from taktline.allocation.dispatching.choosing import ONLY_CHOOSE, follow_rule
from taktline.allocation.dispatching.records import WAIT, Dispatch, Need, Outlook, Priority
from taktline.allocation.randomness import seeded
from taktline.allocation.rules import new_allocation
from taktline.compiled import cells_of, pack, view, zeroed
from taktline.engine import Engine, State, Status
from taktline.engine.book.future import next_stop
from taktline.engine.compilation import windows
from taktline.engine.records.model import NEVER
from taktline.engine.records.plant_state import Event
from taktline.engine.records.state import LineState
from taktline.engine.rules.timers import FOREVER
from taktline.errors import InputError, suggest

DISPATCHING_RULES = {priority.name.lower(): priority for priority in Priority}


def priority_named(rule: str) -> Priority:
    if rule not in DISPATCHING_RULES:
        raise InputError(f"unknown rule '{rule}'. {suggest(rule, DISPATCHING_RULES)}")
    return DISPATCHING_RULES[rule]


class Dispatcher:
    """One rule for one factory. `buffer` holds its `Dispatch`, for kernels that call `choose`."""

    def __init__(
        self,
        engine: Engine,
        rule: str,
        allocator: str | None = None,
        wait: bool = True,
        events: int = 0,
    ) -> None:
        """`events` is how many of the first events of a playout are kept."""
        priority, plant, self._engine = priority_named(rule), engine.model.plant, engine
        works = [
            step.work for product in plant.products for step in product.steps if not step.is_outside
        ]
        self.buffer = pack(
            Dispatch(
                priority=priority,
                may_wait=wait,
                mean_step=max(1, round(fmean(works or [1]))),
                allocation=new_allocation(rule_named(allocator)),
                no_members=[0],
                legal=[0] * len(engine.task_names),
                outlooks=[Outlook() for _ in plant.stations],
                needs=zeroed(Need, 2 * len(view(LineState, engine.blank).plant.jobs)),
                reserved=[0] * len(engine.model.types),
                events=zeroed(Event, events),
            )
        )
        self._dispatch = view(Dispatch, self.buffer)

    @staticmethod
    def supports(engine: Engine) -> bool:
        """The rules rank parts, so they need products with routes."""
        return bool(engine.factory.products)

    def reset(self, seed: int) -> None:
        self._dispatch.allocation.random.bits = seeded(seed).bits

    def use_rule(self, rule: str) -> None:
        self._dispatch.priority = DISPATCHING_RULES[rule]

    def choose(self, state: State) -> tuple[int, tuple[int, ...]] | None:
        """At a decision: the choice and its agents, or None to wait."""
        engine = self._engine
        choice = follow_rule(engine.model_buffer, state, self.buffer, 0, ONLY_CHOOSE)
        if choice == WAIT:
            return None
        roles = len(engine.model.tasks[engine.task_of(choice)].roles)
        return choice, tuple(cells_of(self._dispatch.allocation.agents)[:roles].tolist())

    def play(self, state: State, until: int | None = None, decisions: int = NEVER) -> Status:
        """Runs a self-timed state in place: to its end, that tick, or DECIDE after so many."""
        engine, until = self._engine, FOREVER if until is None else until
        line = view(LineState, state)
        while True:
            stop = min(until, next_stop(line))
            status = follow_rule(engine.model_buffer, state, self.buffer, stop, decisions)
            if line.now >= line.plant.roll_at:
                windows.write_windows(engine.factory, line)
            elif line.plant.needs_allotting:
                engine.book.allot(state)
            else:
                return Status(status)

    def forget_events(self, state: State) -> None:
        """Drops the kept events, and keeps those that follow this state."""
        self._dispatch.events_seen = view(LineState, state).plant.logged
        self._dispatch.event_count = 0

    def events(self) -> list[Event]:
        return [self._dispatch.events[index] for index in range(self._dispatch.event_count)]
