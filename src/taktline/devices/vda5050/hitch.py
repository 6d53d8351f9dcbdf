"""One pick-up or put-down, as an order with a `pick` or a `drop`. Neither may ever run twice.

The order's id comes from the command's, and a vehicle ignores an order that it has. So the order
may be sent whenever the vehicle shows an earlier order of ours. One that shows none has restarted,
and has forgotten what it did.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from taktline.control.records import Command
from taktline.devices.vda5050.factsheet import Factsheet, Json, UnfitError
from taktline.devices.vda5050.ids import HITCH, OURS, is_spelling, spelt
from taktline.devices.vda5050.link import VehicleLink
from taktline.devices.vda5050.messages import State
from taktline.devices.vda5050.order import Order, action_of, has_order, takes_orders
from taktline.factory.vehicle_schema import USUAL_PARAMETERS

ACTION_TYPES = {"pick_up": "pick", "put_down": "drop"}


@dataclass(frozen=True)
class Outcome:
    kind: Literal["done", "not_begun", "unknown"]  # after `unknown`, so is the carrier's place
    why: str = ""


def hitch_action(sheet: Factsheet, action_id: str, kind: str, parameters: Json) -> Json:
    usual = [key for key, value in USUAL_PARAMETERS.items() if parameters.get(key) == value]
    parameters = sheet.without_unlisted(kind, parameters, usual)
    return action_of(action_id, kind, sheet.blocking(kind, "HARD"), parameters)


class Hitch:
    """An `inherited` command stood when this bridge began, so the one before may have sent it."""

    def __init__(
        self, link: VehicleLink, command: Command, parameters: Json, inherited: bool
    ) -> None:
        self._name, self._parameters = f"{OURS}{HITCH}.{command.id}", parameters
        self.outcome: Outcome | None = None
        self._link, self._type = link, ACTION_TYPES[command.kind]
        self._may_have_it, self._seen = inherited, False
        self._order: Order | None = None

    @property
    def has_begun(self) -> bool:
        return self._seen or self._order is not None

    def holds(self, order_id: str) -> bool:
        return is_spelling(order_id, self._name) or bool(self._order and order_id == self._order.id)

    def tend(self, state: State, order_here: Callable[[str, list[Json]], Order] | None) -> None:
        """`order_here` makes an order of one node. It is None while none may be sent."""
        if self.outcome:
            return
        if is_spelling(state.order_id, self._name):
            self._seen = True
            self.outcome = self._judge(state)
        elif self._seen or (self._may_have_it and not self._link.order_kind):
            text = f"It has forgotten its order, so the {self._type} may or may not have happened."
            self.outcome = Outcome("unknown", text)
        elif order_here is None or not takes_orders(state):
            return
        elif self._order:
            self._follow(self._order, state)
        elif self._link.settled and self._link.may_order and not has_order(state):
            try:
                self._begin(order_here)
            except UnfitError as error:
                self.outcome = Outcome("not_begun", f"The {self._type} did not begin: {error.why}.")

    def _begin(self, order_here: Callable[[str, list[Json]], Order]) -> None:
        sheet = self._link.factsheet
        # A vehicle with no order of ours first gets an empty one, so that a restart will show.
        self._may_have_it = is_ready = bool(self._link.order_kind)
        own_id = spelt(self._name if is_ready else f"{self._name}.ready", sheet.digits)
        action = hitch_action(sheet, own_id, self._type, self._parameters)
        self._order = order_here(own_id, [action] * is_ready)
        self._order.extend()

    def _follow(self, order: Order, state: State) -> None:
        ending = order.follow(state)
        if ending and ending.kind in ("refused", "unanswered"):
            self.outcome = Outcome("not_begun", f"The {self._type} did not begin: {ending.why}.")
        elif ending:
            self._order = None

    def _judge(self, state: State) -> Outcome | None:
        action = state.action(state.order_id)
        if action is None or not action.ended:
            return None
        if action.action_status == "FINISHED":
            return Outcome("done")
        return Outcome("unknown", f"Its {self._type} failed: {state.why_failed(state.order_id)}.")
