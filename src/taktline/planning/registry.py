"""Makes a planner by name, importing only what that one needs."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from taktline.errors import InputError, suggest
from taktline.planning.protocol import Planner, PlannerOptions

if TYPE_CHECKING:
    from taktline.engine import Engine

DISPATCHING_RULES = ("mwkr", "spt", "edd", "atc")
PLANNERS_WITH_NETWORK = ("ebq", "lookahead")
PLANNERS = ("first-legal", "random", *DISPATCHING_RULES, *PLANNERS_WITH_NETWORK)


def make_planner(engine: Engine, options: PlannerOptions) -> Planner:
    """Makes the first solver of that name that supports the factory."""
    from taktline.planning.admitted_order import AdmittedOrderPlanner, AdmittedOrderSearch
    from taktline.planning.rules import DispatchingPlanner, PriorityPlanner, RandomPlanner
    from taktline.planning.task_orders import task_order

    if options.planner == "first-legal":
        return PriorityPlanner(engine)
    if options.planner == "random":
        return RandomPlanner(engine)
    if options.planner in DISPATCHING_RULES:
        if DispatchingPlanner.supports(engine):
            return DispatchingPlanner(engine, options)
        return PriorityPlanner(engine, task_order(engine.factory, options.planner))
    if options.planner == "ebq":
        from taktline.planning.ebq import EbqPlanner
        from taktline.planning.guard import GuardedPlanner

        policy: Planner = EbqPlanner(engine, options)
        if options.guard and GuardedPlanner.supports(engine):
            policy = GuardedPlanner(engine, policy, options)
        return AdmittedOrderPlanner(engine, policy) if engine.program.admits_one_order else policy
    if options.planner == "lookahead":
        from taktline.planning.lookahead import LookaheadPlanner

        if LookaheadPlanner.supports(engine):
            return AdmittedOrderSearch(engine, LookaheadPlanner(engine, options))
        from taktline.planning.critical_path.planner import CriticalPathPlanner

        return CriticalPathPlanner(engine, options)
    raise InputError(f"unknown planner '{options.planner}'. {suggest(options.planner, PLANNERS)}")


def default_planner(policy: Path | str | None) -> str:
    """Someone who names a policy wants to see it. Otherwise the search does best."""
    return "ebq" if policy else "lookahead"
