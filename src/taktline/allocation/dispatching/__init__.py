"""The usual dispatching rules of a plant, compiled: what starts next, where, and with whom."""

from taktline.allocation.dispatching.dispatcher import DISPATCHING_RULES, Dispatcher

__all__ = ["DISPATCHING_RULES", "Dispatcher"]
