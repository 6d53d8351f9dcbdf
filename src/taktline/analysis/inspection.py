"""Tries a factory that loads: can everyone get to work, and can its order finish?"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import starmap

from taktline import progress
from taktline.analysis.order_trials import try_order
from taktline.analysis.slips import find_slips
from taktline.analysis.tight_layout import tight_places
from taktline.engine import Engine
from taktline.engine.step_obstacles import StepObstacles
from taktline.factory import Factory, structure
from taktline.factory.measured import lapsed
from taktline.motion.maps.occupancy import load_floor
from taktline.motion.robot_floor import map_file_of
from taktline.routing.door_checks import door_errors
from taktline.routing.factory_routes import factory_layers, factory_routes
from taktline.routing.graphs.graph import RouteGraph, find_unreachable
from taktline.routing.site import Site
from taktline.routing.zone_warnings import zone_warnings
from taktline.sim.starts import Scenario
from taktline.yamlfiles import Key


@dataclass
class Findings:
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unreachable: list[tuple[str, str]] = field(default_factory=list)  # agent type and area
    routes: RouteGraph | None = None


def inspect(factory: Factory, scenario: Scenario) -> Findings:
    findings, message = Findings(warnings=list(lapsed(factory))), factory.document.message
    progress.report("finding routes on the map")
    _inspect_floor(factory, findings)
    if findings.routes:
        findings.warnings += starmap(message, tight_places(Site(factory, scenario.counts)))
    inspect_model(factory, scenario, findings)
    return findings


def inspect_model(factory: Factory, scenario: Scenario, findings: Findings) -> None:
    """All but the floor: the crew, the slips that reading shows, and the order itself."""
    message, crew = factory.document.message, structure.crew_of(factory, scenario.counts)
    for name, task in factory.tasks.items():
        if lack := structure.crew_lacks(task, crew):
            text = f"no one can do it: {lack}. Change the crew, or the task's needs or skill."
            findings.errors.append(message(("tasks", name), text))
    slips = find_slips(factory)
    findings.warnings += starmap(message, slips)
    if findings.errors:
        return
    engine = Engine(factory, counts=scenario.counts)
    for key, text, is_sure in _impossible_steps(engine):
        (findings.errors if is_sure else findings.warnings).append(message(key, text))
    if not findings.errors:
        verdict = try_order(engine, scenario)
        findings.errors += starmap(message, verdict.errors)
        told = {key for key, _ in slips}
        findings.warnings += (message(*it) for it in verdict.warnings if it[0] not in told)


def _impossible_steps(engine: Engine) -> Iterator[tuple[Key, str, bool]]:
    """Each says whether it is certain. Overtime may make room for what fits in no shift."""
    factory, obstacles = engine.factory, StepObstacles(engine, engine.crew)
    for name, product in factory.products.items():
        for index in range(len(product.route)):
            key = ("products", name, "route", index)
            if lack := obstacles.of_crew(name, index):
                yield key, f"{lack}. Change the crew, or what the step needs.", True
            elif misfit := obstacles.of_hours(name, index):
                yield key, f"{misfit}.", not factory.overtime


def _inspect_floor(factory: Factory, findings: Findings) -> None:
    if factory.map_path is None:
        return
    floor = load_floor(map_file_of(factory))
    findings.warnings += [*floor.warnings, *zone_warnings(factory, floor)]
    findings.errors += door_errors(factory)
    for error in find_unreachable(factory.map_path, factory_layers(factory)):
        findings.unreachable.append((error.agent_type, error.area))
        findings.errors.append(factory.document.message(("areas", error.area), str(error)))
    if not findings.errors:
        findings.routes = factory_routes(factory)
