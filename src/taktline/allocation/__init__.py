"""Who gets a task: SAP and its baselines."""

from taktline.allocation.allocator import RULES, Allocator, rule_named

__all__ = ["RULES", "Allocator", "rule_named"]
