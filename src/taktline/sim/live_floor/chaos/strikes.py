"""When `taktline demo --chaos` does what to the running stack."""

from __future__ import annotations

import random
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from taktline.control.records import FactoryState
from taktline.factory import Factory, routes
from taktline.orders import Order

KILLS = 3
_WORLD = "sim_floor"  # no fault in the stack restarts the floor itself
_REVISIONS_PER_PRODUCT = 10  # the most between two kills; few enough that all fall in the order
_LONGEST_DELAY = 0.005
_STEP_SECONDS = (30, 3600, 86_400)


class Strike(NamedTuple):
    kind: Literal["kill", "freeze", "cancel", "twin", "clock_step"]
    node: str = ""
    seconds: float = 0.0  # the size of a clock step, or the delay that puts a kill in mid-work

    def in_words(self) -> str:
        if self.kind == "cancel":
            return "cancelled an order, and submitted another like it"
        if self.kind == "freeze":
            return f"froze {self.node} until it was restarted"
        if self.kind == "twin":
            return f"started a second {self.node}"
        if self.kind == "clock_step":
            return f"stepped the wall clock by {self.seconds:+.0f} s"
        return f"killed and restarted {self.node}"


def parts_in(factory: Factory, orders: Iterable[Order]) -> int:
    """A lot counts as one, since it takes no more revisions than a single piece."""
    lots = {name for name in factory.products if routes.in_lots(factory, name)}
    return sum(1 if name in lots else n for order in orders for name, n in order.items.items())


class Chaos:
    """Counts in revisions, not seconds, so that a slow computer meets as many faults.

    `products` is the number of `parts_in` all the orders.
    """

    def __init__(self, seed: int, nodes: Sequence[str], products: int) -> None:
        self._products = products
        self._rng = rng = random.Random(seed)
        # The aggregator has the most to lose, so it is always among them.
        victims = ["state_aggregator", *rng.choices([n for n in nodes if n != _WORLD], k=KILLS - 1)]
        rng.shuffle(victims)
        self._series = [[Strike("kill", name, rng.uniform(0, _LONGEST_DELAY)) for name in victims]]
        step = Strike("clock_step", seconds=rng.choice((-1, 1)) * rng.choice(_STEP_SECONDS))
        others = (Strike("cancel"), Strike("twin", rng.choice(nodes)), step)
        self._series += [[strike] for strike in others if rng.random() < 0.5]
        self._series += [[Strike("cancel")]]
        self._series += [[Strike("freeze", rng.choice([n for n in nodes if n != _WORLD]))]]
        self._due: dict[int, int] = {}  # by series

    def strike(self, state: FactoryState) -> Strike | None:
        for number, series in enumerate(self._series if state.order.status == "running" else ()):
            if series and number not in self._due:
                rounds = 1 if series[0].kind in ("kill", "freeze") else 2
                most = _REVISIONS_PER_PRODUCT * self._products * rounds
                self._due[number] = state.revision + self._rng.randint(2, most)
            if series and state.revision >= self._due[number]:
                del self._due[number]
                return series.pop()
        return None
