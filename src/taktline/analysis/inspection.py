"""Tries a factory that loads: can everyone get to work, and can its order finish?"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import starmap

from taktline.analysis.tight_layout import tight_places
from taktline.engine import Engine, State
from taktline.engine.diagnosis import diagnose
from taktline.factory import Factory, structure
from taktline.factory.measured import lapsed
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.lookahead import can_finish
from taktline.routing.factory_routes import factory_layers, factory_routes, map_file_of
from taktline.routing.graphs.graph import RouteGraph, find_unreachable
from taktline.routing.maps.occupancy import load_map
from taktline.routing.zone_warnings import zone_warnings
from taktline.simulation.episode import run_episode
from taktline.simulation.starts import Scenario
from taktline.traffic.floor.site import Site

RANDOM_ORDERS = 30
SEARCH_PLAYOUTS = 5000
MOST_REASONS = 12


@dataclass
class Findings:
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unreachable: list[tuple[str, str]] = field(default_factory=list)  # agent type and area
    routes: RouteGraph | None = None


def inspect(factory: Factory, counts: Mapping[str, int], products: int) -> Findings:
    findings = Findings(warnings=list(lapsed(factory)))
    _inspect_floor(factory, findings)
    crew = structure.crew_of(factory, counts)
    for name, task in factory.tasks.items():
        if lack := structure.crew_lacks(task, crew):
            text = f"no one can do it: {lack}. Change the crew, or the task's needs or skill."
            findings.errors.append(factory.document.message(("tasks", name), text))
    if findings.routes:
        findings.warnings += starmap(factory.document.message, tight_places(Site(factory, counts)))
    if not findings.errors:
        undisturbed = factory.model_copy(update={"disturbances": None})
        _inspect_order(Engine(undisturbed, counts=counts), products, findings)
    return findings


def _inspect_floor(factory: Factory, findings: Findings) -> None:
    if factory.map_path is None:
        return
    floor = load_map(map_file_of(factory))
    findings.warnings += [*floor.warnings, *zone_warnings(factory, floor)]
    for error in find_unreachable(factory.map_path, factory_layers(factory)):
        findings.unreachable.append((error.agent_type, error.area))
        findings.errors.append(factory.document.message(("areas", error.area), str(error)))
    if not findings.errors:
        findings.routes = factory_routes(factory)


def _inspect_order(engine: Engine, products: int, findings: Findings) -> None:
    """Random orders show what can run at all. The search then looks for a way to finish."""
    document, planner = engine.factory.document, make_planner(engine, PlannerOptions("random"))
    ran: set[tuple[str, ...]] = set()
    ends: list[tuple[tuple[int, int], State]] = []
    finished = 0
    for seed in range(RANDOM_ORDERS):
        last: list[State] = []

        def watch(state: State, last: list[State] = last) -> None:
            last[:] = [state]
            ran.update(_last_operations(engine, state))

        scenario = Scenario(products, engine.counts, engine.draw_start(seed), seed)
        outcome = run_episode(engine, planner, scenario, watch=watch, solid=False)
        ran.update(("tasks", decision.task) for decision in outcome.decisions)
        finished += outcome.finished
        ends.append(((outcome.products_done, len(outcome.decisions)), last[0]))
        if not outcome.finished and engine.next_tick(last[0]) is not None:
            # It was stopped while still running, which no choice of tasks should be able to cause.
            findings.errors.append(document.message(*diagnose(engine, last[0])[0]))
            return

    if not finished and not can_finish(engine, engine.reset(None, products), SEARCH_PLAYOUTS):
        (done, _), furthest = max(ends, key=lambda end: end[0])
        text = (
            f"no way was found to finish {products} products. The best try made {done}, and then:"
        )
        findings.errors.append(document.message(("order",), text))
        for key, reason in diagnose(engine, furthest)[:MOST_REASONS]:
            findings.errors.append(document.message(key, reason))
        return
    if finished < len(ends):
        text = (
            f"{len(ends) - finished} of {len(ends)} orders got stuck under random choices. "
            "Plan with lookahead, or with ebq and --guard."
        )
        findings.warnings.append(document.message(("tasks",), text))
    for key, _ in structure.jobs(engine.factory):
        if key not in ran:
            text = f"never started in {len(ends)} random orders. Check its guard."
            findings.warnings.append(document.message(key, text))


def _last_operations(engine: Engine, state: State) -> list[tuple[str, ...]]:
    latest = engine.latest_operations(state).items()
    return [("machines", machine, "operations", operation) for machine, operation in latest]
