"""Who gets a task: SAP and its baselines."""

from taktline.allocation.allocator import RULES, Allocator

__all__ = ["RULES", "Allocator"]
