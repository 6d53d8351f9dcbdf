"""Orders, and what a plan is worth to those who placed them."""

from taktline.orders.objective import Objective
from taktline.orders.order import ENDED, Order, Reached

__all__ = ["ENDED", "Objective", "Order", "Reached"]
