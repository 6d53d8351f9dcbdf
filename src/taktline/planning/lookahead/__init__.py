"""An anytime search for the plan that finishes first."""

from taktline.planning.lookahead.feasibility import can_finish
from taktline.planning.lookahead.planner import LookaheadPlanner

__all__ = ["LookaheadPlanner", "can_finish"]
