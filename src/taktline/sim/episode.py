"""Runs a book of orders in process."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from taktline.allocation import Allocator
from taktline.choice_codes import without_code
from taktline.engine import Engine, Recorder, State, Status
from taktline.engine.views.fatigue import tiredness
from taktline.factory import Factory, routes
from taktline.factory.measured import has_timed_trips
from taktline.factory.spreads import has_spreads
from taktline.planning import Choice, Planner
from taktline.planning.admitted_order import AdmittedOrderSearch
from taktline.planning.protocol import PlanKeeper
from taktline.sim.allowance import Allowance
from taktline.sim.disturbed_floor import DisturbedFloor
from taktline.sim.outcome import Decision
from taktline.sim.outcome import Outcome as Outcome
from taktline.sim.starts import Scenario
from taktline.sim.watchdog import Watchdog

if TYPE_CHECKING:
    from taktline.planning.prediction.causes import CauseWatch
    from taktline.sim.traffic_floor import TrafficFloor


def run_episode(
    engine: Engine,
    planner: Planner,
    scenario: Scenario,
    allocator: str | None = None,
    *,
    record: bool = False,
    watch: Callable[[State], object] | None = None,
    solid: bool = True,
    explain: bool = False,
    seconds: float | None = None,
) -> Outcome:
    """Runs the orders under the factory's disturbances. `record` keeps the schedule's spans.

    Without `solid`, robots take the model's times and pass through each other. `explain`
    finds what held each order that is late or unfinished.
    `seconds` is for all the decisions of a search.
    """
    solid = solid and bool(solid_robots(engine))
    needs_floor = solid or _is_disturbed(engine.factory)
    if seconds is not None and isinstance(planner, PlanKeeper):
        turns = len(scenario.orders or ()) if isinstance(planner, AdmittedOrderSearch) else 1
        planner = Allowance(engine, planner, seconds / max(1, turns), is_sure=not needs_floor)
    state = scenario.first_state(engine, floor=needs_floor)
    floor = DisturbedFloor(engine, state, scenario.seed) if needs_floor else None
    traffic = _traffic_on(floor, engine, state) if floor and solid else None
    recorder = Recorder(engine) if record else None
    outcome = Outcome(tick_seconds=engine.factory.tick_seconds)
    watchers = [*([recorder.observe] if recorder else []), *([watch] if watch else [])]
    can_be_late = any(order.due is not None for order in scenario.orders or ())
    causes = _cause_watch(engine) if explain and can_be_late else None
    watchers += [causes.observe] if causes else []
    assign = Allocator(engine, allocator or "sap", scenario.seed)
    planner.reset(scenario.seed)

    # Work that goes on with no decision could log more events than a state holds.
    tick = 0 if floor or watchers or engine.plant.model.goes_on else None
    events_cell = engine.cells.plant.logged
    logged, watchdog = 0, Watchdog(engine, planner, state)
    while True:
        status = engine.advance(state, tick)
        if state[events_cell] > logged:
            events, logged = engine.plant.history(state, logged)
            outcome.operations += events
        for watcher in watchers:
            watcher(state)
        help_is_coming = bool(floor and floor.agenda.has_a_script)
        if status == Status.FINISHED or watchdog.gives_up(help_is_coming=help_is_coming):
            break
        if floor and floor.strike(engine.now(state)):
            continue
        if status == Status.DECIDE:
            view = engine.forecast(state) if floor else state
            watchdog.note(_decide(engine, planner, assign, state, view, outcome))
            continue
        tick = _next_tick(engine, state, status, floor, traffic)
        if tick is None:
            break
        if floor:
            floor.act(tick)

    outcome.finished, outcome.ended_at = status == Status.FINISHED, engine.now(state)
    outcome.orders, outcome.began_at = engine.book.orders(state), engine.plant.began_at(state)
    dates = scenario.began_at, engine.factory.calendar.start, engine.book.future.of_file
    outcome.is_dated = any(dates)
    outcome.products = sum(order.products for order in outcome.orders)
    outcome.products_done = sum(order.products_done for order in outcome.orders)
    outcome.moving_ticks = engine.moving_ticks(state)
    if recorder:
        outcome.spans, outcome.state = recorder.spans(), state
    outcome.peak_fatigue = {name: each.peak for name, each in tiredness(engine, state).items()}
    if explain and (causes or not outcome.finished):
        outcome.causes = (causes or _cause_watch(engine)).causes(state)
    if not outcome.finished:
        if engine.factory.shifts:
            _forget_idle_weeks(outcome)
        reasons = watchdog.reasons or (traffic.explain() if traffic else [])
        outcome.why_stuck = reasons or engine.explain(state)
    return outcome


def _cause_watch(engine: Engine) -> CauseWatch:
    from taktline.planning.prediction.causes import CauseWatch  # it imports the compiled rules

    return CauseWatch(engine)


def _is_disturbed(factory: Factory) -> bool:
    rejects = any(step.rejects and step.rejects.share for _, step in routes.steps(factory))
    return rejects or has_spreads(factory) or factory.disturbances is not None


def _forget_idle_weeks(outcome: Outcome) -> None:
    """A plant with shifts is found to be stuck only weeks after its last work."""
    end = outcome.ended_at = max((event.end for event in outcome.operations), default=0)
    outcome.spans = [replace(s, end=min(s.end, end)) for s in outcome.spans if s.start < end]


def solid_robots(engine: Engine) -> list[str]:
    """The robots whose travel comes from the map. Measured trips already include their waits."""
    robots = (agent for agent in engine.crew if agent.kind == "robot")
    return [agent.name for agent in robots if not has_timed_trips(engine.factory, agent.type)]


def _traffic_on(floor: DisturbedFloor, engine: Engine, state: State) -> TrafficFloor:
    from taktline.sim.traffic_floor import TrafficFloor  # OpenCV is slow to import

    traffic = TrafficFloor(engine, state, solid_robots(engine), floor.noisy_ticks)
    floor.timed_elsewhere = traffic.drives
    return traffic


def _next_tick(
    engine: Engine,
    state: State,
    status: Status,
    floor: DisturbedFloor | None,
    traffic: TrafficFloor | None,
) -> int | None:
    """When anything next happens, or None if the line is stuck for good."""
    alive, own = status != Status.STUCK, engine.next_tick(state)
    if not alive and own is not None:
        return None  # the engine gave up on a fault in the model
    ticks = (own, floor.next_tick(alive) if floor else None)
    tick = min((tick for tick in ticks if tick is not None), default=None)
    return traffic.run(tick) if traffic else tick


def _decide(
    engine: Engine, planner: Planner, assign: Allocator, state: State, view: State, outcome: Outcome
) -> Choice:
    began = time.perf_counter()
    choice = planner.decide(view)
    agents = () if choice.task is None else choice.agents or assign.allocate(state, choice.task)
    outcome.decision_ms.append(1000 * (time.perf_counter() - began))
    if choice.task is None:
        engine.wait(state)
        return choice
    task = without_code(engine.choice_name(state, choice.task))
    engine.start(state, choice.task, agents, choice.batched)
    names = tuple(engine.agent_names[agent] for agent in agents)
    outcome.decisions.append(
        Decision(engine.now(state), task, engine.task_of(choice.task) + 1, names)
    )
    return choice
