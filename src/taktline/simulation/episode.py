"""Runs one order in process."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from taktline.allocation import Allocator
from taktline.engine import Engine, Recorder, Span, State, Status
from taktline.factory.schema import Disturbances
from taktline.planning import Planner
from taktline.simulation.disturbed_floor import DisturbedFloor
from taktline.simulation.starts import Scenario

if TYPE_CHECKING:
    from taktline.simulation.traffic_floor import TrafficFloor

MAX_IDLE_STEPS = 100_000  # between two products; a line that takes more is going in circles


@dataclass(frozen=True)
class Decision:
    t: int
    task: str
    task_number: int  # from 1, in the file's order
    agents: tuple[str, ...]


@dataclass
class Outcome:
    finished: bool = False
    ended_at: int = 0
    products: int = 0
    products_done: int = 0
    moving_ticks: int = 0
    decisions: list[Decision] = field(default_factory=list)
    decision_ms: list[float] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)
    why_stuck: list[str] = field(default_factory=list)

    @property
    def makespan(self) -> int | None:
        return self.ended_at if self.finished else None

    def as_json(self) -> dict[str, Any]:
        return {
            "finished": self.finished,
            "makespan": self.makespan,
            "products": self.products,
            "products_done": self.products_done,
            "moving_ticks": self.moving_ticks,
            "why_stuck": self.why_stuck,
            "decisions": [vars(decision) for decision in self.decisions],
        }


def run_episode(
    engine: Engine,
    planner: Planner,
    scenario: Scenario,
    allocator: str | None = None,
    *,
    record: bool = False,
    watch: Callable[[State], object] | None = None,
    solid: bool = True,
) -> Outcome:
    """Runs the order under the factory's disturbances. `record` keeps the schedule's spans.

    Without `solid`, robots take the model's times and pass through each other.
    """
    solid = solid and bool(solid_robots(engine))
    disturbances = engine.factory.disturbances or (Disturbances() if solid else None)
    state = engine.reset(scenario.start, scenario.products, floor=disturbances is not None)
    floor = DisturbedFloor(engine, state, disturbances, scenario.seed) if disturbances else None
    traffic = _traffic_on(floor, engine, state) if floor and solid else None
    recorder, outcome = Recorder(engine), Outcome()
    watchers = [*([recorder.observe] if record else []), *([watch] if watch else [])]
    assign = Allocator(engine, allocator or "sap", scenario.seed)
    planner.reset(scenario.seed)

    tick = 0 if floor or watchers else None
    idle_steps = 0
    while idle_steps < MAX_IDLE_STEPS:
        done = engine.products_done(state)
        status = engine.advance(state, tick)
        idle_steps = idle_steps + 1 if done == engine.products_done(state) else 0
        for watcher in watchers:
            watcher(state)
        if status == Status.FINISHED:
            break
        if floor and floor.strike(engine.now(state)):
            continue
        if status == Status.DECIDE:
            view = engine.forecast(state) if floor else state
            _decide(engine, planner, assign, state, view, outcome)
            continue
        tick = _next_tick(engine, state, status, floor, traffic)
        if tick is None:
            break
        if floor:
            floor.act(tick)

    outcome.finished, outcome.ended_at = status == Status.FINISHED, engine.now(state)
    outcome.products, outcome.products_done = engine.products(state), engine.products_done(state)
    outcome.moving_ticks, outcome.spans = engine.moving_ticks(state), recorder.spans()
    if not outcome.finished:
        outcome.why_stuck = (traffic.explain() if traffic else []) or engine.explain(state)
    return outcome


def solid_robots(engine: Engine) -> list[str]:
    """Those whose travel comes from the map. A `travel` table already holds what was measured."""
    robots = (agent for agent in engine.crew if agent.kind == "robot")
    return [agent.name for agent in robots if agent.type not in engine.factory.travel]


def _traffic_on(floor: DisturbedFloor, engine: Engine, state: State) -> TrafficFloor:
    from taktline.simulation.traffic_floor import TrafficFloor  # OpenCV is slow to import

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
) -> None:
    began = time.perf_counter()
    choice = planner.decide(view)
    agents = () if choice.task is None else choice.agents or assign.allocate(state, choice.task)
    outcome.decision_ms.append(1000 * (time.perf_counter() - began))
    if choice.task is None:
        engine.wait(state)
        return
    engine.start(state, choice.task, agents)
    names = tuple(engine.agent_names[agent] for agent in agents)
    task = engine.task_names[choice.task]
    outcome.decisions.append(Decision(engine.now(state), task, choice.task + 1, names))
