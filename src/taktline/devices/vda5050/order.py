"""One order and its updates. Only one message of it is unconfirmed at a time."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from taktline.devices.vda5050.link import OURS, Json, VehicleLink
from taktline.devices.vda5050.messages import State
from taktline.devices.vda5050.waypoints import Waypoint
from taktline.motion.traffic.floor.chassis import Chassis

MOST_SENDS = 6
_REFUSALS = ("validationError", "orderError", "orderUpdateError", "noRouteError")
_LEAST_DEVIATION = 0.05  # metres; 0 would leave it to the vehicle


@dataclass(frozen=True)
class Ending:
    kind: Literal["finished", "refused", "unanswered", "forgotten", "canceled"]
    why: str = ""


def has_order(state: State) -> bool:
    """Whether nodes or actions of an order remain. Our instant actions are part of none."""
    return bool(state.node_states) or any(
        not action.ended and not action.action_id.startswith((f"{OURS}ask.", f"{OURS}now."))
        for action in state.action_states
    )


def takes_orders(state: State) -> bool:
    safety = state.safety_state
    halted = state.paused or safety.field_violation or safety.e_stop != "NONE"
    return state.automatic and not (halted or state.battery_state.charging)


def action_of(action_id: str, kind: str, blocking: str, parameters: Mapping[str, Any]) -> Json:
    pairs = [{"key": key, "value": value} for key, value in parameters.items()]
    return {
        "actionId": action_id,
        "actionType": kind,
        "blockingType": blocking,
        "actionParameters": pairs,
    }


class Order:
    """Nothing is sent until `extend`. `actions` run where the vehicle stands."""

    def __init__(
        self,
        link: VehicleLink,
        order_id: str,
        start: Waypoint,
        chassis: Chassis,
        actions: Sequence[Json] = (),
    ) -> None:
        self.id, self._link, self._chassis, self._update = order_id, link, chassis, -1
        self.base = [start]  # node n has the sequence id 2n
        self.passed = 0  # the last of those nodes that the vehicle has reported
        self.confirmed = True  # its state has shown the last message
        self.accepted = False  # its state has shown any message of this order
        self._map_id = link.position.map_id if link.position else ""
        self._nodes = [self._node(start, 0, True) | {"actions": list(actions)}]
        self._message: Json = {}
        self._sends = 0
        self._known_errors: Sequence[object] = ()

    @property
    def at_base_end(self) -> bool:
        return self.passed == len(self.base) - 1

    def extend(self, base: Sequence[Waypoint] = (), horizon: Sequence[Waypoint] = ()) -> None:
        """Sends more base, and replaces the horizon. It begins with the old base's last node."""
        self._update += 1
        first, last = len(self.base) - 1, self._nodes[-1]
        # Some vehicles would run the actions of that node again.
        nodes, edges = [last | {"actions": []} if self._update else last], []
        ahead = [self.base[-1], *base, *horizon]
        for step, waypoint in enumerate(ahead[1:], 1):
            released = step <= len(base)
            nodes.append(self._node(waypoint, first + step, released))
            edges.append(self._edge(ahead[step - 1], waypoint, *nodes[-2:]))
        self.base += base
        self._nodes += nodes[1 : len(base) + 1]
        ids = {"orderId": self.id, "orderUpdateId": self._update}
        self._message, self._sends = ids | {"nodes": nodes, "edges": edges}, 0
        self._known_errors = self._link.state.errors if self._link.state else ()
        self.confirmed = False
        self._send()

    def follow(self, state: State) -> Ending | None:
        """Notes its progress, and sends a lost message again. None while it goes on."""
        if state.order_id == self.id:
            self.accepted = True
            self.confirmed |= state.order_update_id == self._update
            self._note_progress(state)
        elif self.accepted:
            return Ending("forgotten", "it has forgotten its order, so it may have restarted")
        if not self.confirmed:
            return self._insist(state)
        if has_order(state):
            return None
        if self.at_base_end:
            return Ending("finished")
        return Ending("canceled", "its order was cancelled on the vehicle, or by another client")

    def _send(self) -> None:
        self._sends += 1
        self._link.send_order(self._message)

    def _insist(self, state: State) -> Ending | None:
        if not self._link.settled:
            return None
        for error in state.errors:
            orders, updates = error.references("orderId"), error.references("orderUpdateId")
            ours = self.id in orders and (not updates or str(self._update) in updates)
            nameless = not orders and error not in self._known_errors and self._sends > 1
            if ours or (nameless and error.error_type in _REFUSALS):
                return Ending("refused", f"it refused the order with {error.text}")
        if self._sends >= MOST_SENDS:
            return Ending(
                "unanswered", f"it did not take an order that was sent {MOST_SENDS} times"
            )
        self._send()
        return None

    def _note_progress(self, state: State) -> None:
        """At first its last node is still that of the order before."""
        sequence_id = state.last_node_sequence_id
        number = sequence_id // 2
        if self.passed < number < len(self._nodes):
            ahead = any(node.sequence_id <= sequence_id for node in state.node_states)
            if self._nodes[number]["nodeId"] == state.last_node_id and not ahead:
                self.passed = number

    def _node(self, waypoint: Waypoint, number: int, released: bool) -> Json:
        node, chassis = waypoint.node, self._chassis
        own_id = f"{self.id}.{max(self._update, 0)}.{2 * number}"
        deviation = max(chassis.stop_tolerance if number else chassis.lane_margin, _LEAST_DEVIATION)
        position = {
            "x": round(waypoint.x, 4),
            "y": round(waypoint.y, 4),
            "mapId": (node and node.map_id) or self._map_id,
            "allowedDeviationXY": deviation,
        }
        if self._link.speaks_2_0:  # as its schema spells it
            position["allowedDeviationXy"] = deviation
        if waypoint.theta is not None:
            position["theta"] = math.remainder(waypoint.theta, math.tau)
        return {
            "nodeId": node.id if node else own_id,
            "sequenceId": 2 * number,
            "released": released,
            "nodePosition": position,
            "actions": _required(node.actions if node and released else (), own_id),
        }

    def _edge(self, start: Waypoint, end: Waypoint, start_node: Json, end_node: Json) -> Json:
        sequence_id, lane = start_node["sequenceId"] + 1, end.lane
        own_id = f"{self.id}.{self._update}.{sequence_id}"
        edge = {
            "edgeId": own_id,
            "sequenceId": sequence_id,
            "released": end_node["released"],
            "startNodeId": start_node["nodeId"],
            "endNodeId": end_node["nodeId"],
            "actions": _required(lane.actions if lane and end_node["released"] else (), own_id),
        }
        edge |= lane.limits if lane else {"maxSpeed": end.max_speed} if end.max_speed else {}
        if lane and lane.start is start.node and lane.end is end.node:
            edge |= {"edgeId": lane.id} | ({"trajectory": lane.curve} if lane.curve else {})
        return edge


def _required(actions: Sequence[tuple[str, str, Mapping[str, Any]]], owner: str) -> list[Json]:
    return [action_of(f"{owner}.{index}", *action) for index, action in enumerate(actions)]
