"""One pick-up or put-down, as an order with a `pick` or a `drop`. Neither may ever run twice.

The order's id comes from the command's, and a vehicle ignores an order that it has. So the order
may be sent whenever the vehicle shows an earlier order of ours. One that shows none has restarted,
and has forgotten what it did.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from taktline.control.records import Command
from taktline.devices.vda5050.link import OURS, Json, VehicleLink
from taktline.devices.vda5050.messages import State
from taktline.devices.vda5050.order import Order, action_of, has_order, takes_orders

ACTION_TYPES = {"pick_up": "pick", "put_down": "drop"}


@dataclass(frozen=True)
class Outcome:
    kind: Literal["done", "not_begun", "unknown"]  # after `unknown`, so is the carrier's place
    why: str = ""


class Hitch:
    """An `inherited` command stood when this bridge began, so the one before may have sent it."""

    def __init__(
        self, link: VehicleLink, command: Command, parameters: Mapping[str, Any], inherited: bool
    ) -> None:
        self.id = f"{OURS}do.{command.id}"
        self.outcome: Outcome | None = None
        self._link, self._type = link, ACTION_TYPES[command.kind]
        self._action = action_of(self.id, self._type, "HARD", parameters)
        self._may_have_it, self._seen = inherited, False
        self._order: Order | None = None

    @property
    def has_begun(self) -> bool:
        return self._seen or self._order is not None

    def holds(self, order_id: str) -> bool:
        return order_id == self.id or bool(self._order and order_id == self._order.id)

    def tend(self, state: State, order_here: Callable[[str, list[Json]], Order] | None) -> None:
        """`order_here` makes an order of one node. It is None while none may be sent."""
        if self.outcome:
            return
        if state.order_id == self.id:
            self._seen = True
            self.outcome = self._judge(state)
        elif self._seen or (self._may_have_it and not state.order_id.startswith(OURS)):
            text = f"It has forgotten its order, so the {self._type} may or may not have happened."
            self.outcome = Outcome("unknown", text)
        elif order_here is None or not takes_orders(state):
            return
        elif self._order:
            self._follow(self._order, state)
        elif self._link.settled and not has_order(state):
            # A vehicle with no order of ours first gets an empty one, so that a restart will show.
            self._may_have_it = state.order_id.startswith(OURS)
            first = (self.id, [self._action]) if self._may_have_it else (f"{self.id}.ready", [])
            self._order = order_here(*first)
            self._order.extend()

    def _follow(self, order: Order, state: State) -> None:
        ending = order.follow(state)
        if ending and ending.kind in ("refused", "unanswered"):
            self.outcome = Outcome("not_begun", f"The {self._type} did not begin: {ending.why}.")
        elif ending:
            self._order = None

    def _judge(self, state: State) -> Outcome | None:
        action = state.action(self.id)
        if action is None or not action.ended:
            return None
        if action.action_status == "FINISHED":
            return Outcome("done")
        return Outcome("unknown", f"Its {self._type} failed: {state.why_failed(self.id)}.")
