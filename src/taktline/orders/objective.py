"""What a plan is worth.

The searches compile `plus` and `rank` into their kernels, so those two use only what numba can
compile. This module does not import numba itself.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from taktline.orders.order import Order

WEIGHT_SCALE = 1000  # weights count in thousandths, so that kernels can use whole numbers


class Objective(NamedTuple):
    """The costs of a plan. Less is better, and `rank` says which cost counts first."""

    unfinished: int = 0  # products that are never made
    tardiness: float = 0  # the sum of each order's scaled weight times its ticks of lateness
    flow: float = 0  # the sum of each order's scaled weight times the tick of its finish
    finish: float = 0  # the tick at which the last order finishes

    @classmethod
    def of(cls, orders: Sequence[Order], finishes: Sequence[float | None] = ()) -> Objective:
        """For orders that end at these ticks, or else when they did. None stands for never."""
        total = cls()
        for order, finish in zip(orders, finishes or [o.finished_at for o in orders], strict=True):
            if finish is not None:
                due = math.inf if order.due is None else order.due
                total = total.plus(finish, due, WEIGHT_SCALE * order.weight)
            elif order.status != "cancelled":
                left = order.products - order.products_done
                total = total._replace(unfinished=total.unfinished + left)
        return total

    def plus(self, finish: float, due: float, scaled_weight: float) -> Objective:
        """With one more order. One of no weight adds a little flow, so that it is not put off."""
        return Objective(
            self.unfinished,
            self.tardiness + scaled_weight * max(0, finish - due),
            self.flow + max(1, scaled_weight) * finish,
            max(self.finish, finish),
        )

    def rank(self, has_due_dates: bool) -> tuple[int, float, float, float]:
        """Sorts the better plan first. With due dates, each order's finish counts by itself."""
        if has_due_dates:
            return self.unfinished, self.tardiness, self.flow, self.finish
        return self.unfinished, self.tardiness, self.finish, self.flow

    @property
    def weighted_tardiness(self) -> float:
        """In ticks, as reports show it."""
        ticks = round(self.tardiness / WEIGHT_SCALE, 3)
        return int(ticks) if ticks == int(ticks) else ticks

    def gain_over(self, other: Objective) -> float:
        """The share of the other's tardiness that this saves or, if neither has any, of its finish.

        It is 1 or -1 if only one of the two finishes everything, and 0 if neither does.
        """
        if self.unfinished or other.unfinished:
            return float(bool(other.unfinished) - bool(self.unfinished))
        if worst := max(self.tardiness, other.tardiness):
            return (other.tardiness - self.tardiness) / worst
        return 1 - self.finish / other.finish if other.finish else 0.0
