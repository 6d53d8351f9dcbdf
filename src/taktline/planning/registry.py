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
    from taktline.planning.rules import DispatchingPlanner, PriorityPlanner, RandomPlanner
    from taktline.planning.task_orders import task_order

    if options.planner == "first-legal":
        return PriorityPlanner(engine)
    if options.planner == "random":
        return RandomPlanner(engine)
    if options.planner in DISPATCHING_RULES:
        if engine.is_plant:
            return DispatchingPlanner(engine, options)
        return PriorityPlanner(engine, task_order(engine.factory, options.planner))
    if options.planner == "ebq":
        from taktline.planning.ebq import EbqPlanner

        if not options.guard or engine.is_plant:  # a plant's own rules refuse what would lock it
            return EbqPlanner(engine, options)
        from taktline.planning.guard import GuardedPlanner

        return GuardedPlanner(engine, EbqPlanner(engine, options), options)
    if options.planner == "lookahead" and engine.is_plant:
        from taktline.planning.critical_path.planner import PlantPlanner

        return PlantPlanner(engine, options)
    if options.planner == "lookahead":
        from taktline.planning.lookahead import LookaheadPlanner

        return LookaheadPlanner(engine, options)
    raise InputError(f"unknown planner '{options.planner}'. {suggest(options.planner, PLANNERS)}")


def default_planner(policy: Path | str | None) -> str:
    """Someone who names a policy wants to see it. Otherwise the search does best."""
    return "ebq" if policy else "lookahead"
