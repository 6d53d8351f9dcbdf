"""Which task comes next: rule, EBQ and lookahead planners behind one protocol."""

from taktline.planning.protocol import Choice, Move, Planner, PlannerOptions
from taktline.planning.registry import PLANNERS, make_planner

__all__ = ["PLANNERS", "Choice", "Move", "Planner", "PlannerOptions", "make_planner"]
