"""The usual dispatching rules for routes, compiled: what starts next, where, and with whom."""

from taktline.allocation.dispatching.dispatcher import DISPATCHING_RULES, Dispatcher

__all__ = ["DISPATCHING_RULES", "Dispatcher"]
