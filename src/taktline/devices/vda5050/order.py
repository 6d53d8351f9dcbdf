"""One order and its updates. Only one message of it is unconfirmed at a time."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from taktline.devices.vda5050.factsheet import Json, UnfitError
from taktline.devices.vda5050.ids import ASK, INSTANT, OURS, PART, kind_of, spelt
from taktline.devices.vda5050.link import VehicleLink
from taktline.devices.vda5050.messages import State
from taktline.devices.vda5050.waypoints import Waypoint
from taktline.motion.traffic.floor.chassis import Chassis
from taktline.motion.traffic.floor.lif import RequiredAction

MOST_SENDS = 6
_REFUSALS = ("validationError", "orderError", "orderUpdateError", "noRouteError")
_HEADER_GROWTH = 8  # bytes, since a message that is sent again has a higher headerId
_LEAST_DEVIATION = 0.05  # metres; 0 would leave it to the vehicle


@dataclass(frozen=True)
class Ending:
    kind: Literal["finished", "refused", "unanswered", "forgotten", "canceled"]
    why: str = ""


def has_order(state: State) -> bool:
    """Whether nodes or actions of an order remain. Our instant actions are part of none."""
    return bool(state.node_states) or any(
        not action.ended and kind_of(action.action_id) not in (ASK, INSTANT)
        for action in state.action_states
    )


def runs_an_action(state: State) -> bool:
    """Of a node or an edge."""
    return any(
        action.action_status in ("INITIALIZING", "RUNNING") and kind_of(action.action_id) == PART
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
    """Nothing is sent until `extend`. `actions` run where the vehicle stands.

    What the vehicle's factsheet rules out raises `UnfitError`.
    """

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
        self._sheet = link.factsheet
        self._sheet.check_id(order_id)
        self._nodes = [self._node(start, 0, True, list(actions))]
        self._message: Json = {}
        self._sends = 0
        self._known_errors: Sequence[object] = ()

    @property
    def at_base_end(self) -> bool:
        return self.passed == len(self.base) - 1

    @property
    def is_closed(self) -> bool:
        """Whether its base ends at a node with actions. A new order then goes on from there.

        An update would have to repeat those actions, and some vehicles would run them again.
        """
        return self._update >= 0 and bool(self._nodes[-1]["actions"])

    def draft(self, base: Sequence[Waypoint] = (), horizon: Sequence[Waypoint] = ()) -> Json | None:
        """The next message, with as much as fits. None until the vehicle has room for more base."""
        first, nodes, edges = len(self.base) - 1, self._nodes[-1:], []
        ahead = [self.base[-1], *base, *horizon]
        for step, waypoint in enumerate(ahead[1:], 1):
            released = step <= len(base)
            nodes.append(self._node(waypoint, first + step, released))
            edges.append(self._edge(ahead[step - 1], waypoint, *nodes[-2:]))
        sheet, least = self._sheet, min(len(base), 1)
        room = sheet.most("state.nodeStates", "state.edgeStates") - (first - self.passed)
        if room < least:
            return None
        most = min(len(edges), room, sheet.most("order.nodes") - 1, sheet.most("order.edges"))
        if nodes[len(base)]["actions"]:  # a horizon would keep a closed order from ending
            most = min(most, len(base))
        ids = {"orderId": self.id, "orderUpdateId": self._update + 1}
        for steps in range(int(most), least - 1, -1):
            message = ids | {"nodes": nodes[: steps + 1], "edges": edges[:steps]}
            if len(self._link.payload("order", message)) + _HEADER_GROWTH <= sheet.most_bytes:
                return message
        limit = "order.nodes" if most < least else "msgLen"
        raise UnfitError(f"has too low a limit on {limit} for even the shortest order")

    def extend(self, base: Sequence[Waypoint] = (), horizon: Sequence[Waypoint] = ()) -> bool:
        """Sends more base, and replaces the horizon. It begins with the old base's last node."""
        if (message := self.draft(base, horizon)) is None:
            return False
        released = message["nodes"][1 : len(base) + 1]
        self.base += base[: len(released)]
        self._nodes += released
        self._message, self._sends, self._update = message, 0, self._update + 1
        self._known_errors = self._link.state.errors if self._link.state else ()
        self.confirmed = False
        self._send()
        return True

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
        if self._link.may_order:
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

    def _node(
        self, waypoint: Waypoint, number: int, released: bool, actions: list[Json] | None = None
    ) -> Json:
        node, chassis, own_name = waypoint.node, self._chassis, self._name_of(2 * number)
        if actions is None:
            actions = self._required(node.actions if node and released else (), own_name)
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
        whole = {
            "nodeId": node.id if node else spelt(own_name, self._sheet.digits),
            "sequenceId": 2 * number,
            "released": released,
            "nodePosition": position,
            "actions": actions,
        }
        return self._sheet.fit_node(whole, is_known=node is not None)

    def _edge(self, start: Waypoint, end: Waypoint, start_node: Json, end_node: Json) -> Json:
        sequence_id, lane = start_node["sequenceId"] + 1, end.lane
        own_name = self._name_of(sequence_id)
        actions = lane.actions if lane and end_node["released"] else ()
        edge = {
            "edgeId": spelt(own_name, self._sheet.digits),
            "sequenceId": sequence_id,
            "released": end_node["released"],
            "startNodeId": start_node["nodeId"],
            "endNodeId": end_node["nodeId"],
            "actions": self._required(actions, own_name),
        }
        edge |= lane.limits if lane else {"maxSpeed": end.max_speed} if end.max_speed else {}
        metres = math.dist((start.x, start.y), (end.x, end.y))
        if lane and lane.start is start.node and lane.end is end.node:
            metres = lane.metres
            edge |= {"edgeId": lane.id} | ({"trajectory": lane.curve} if lane.curve else {})
        return self._sheet.fit_edge(edge, {"length": metres, "maxSpeed": self._chassis.speed})

    def _name_of(self, sequence_id: int) -> str:
        return f"{OURS}{PART}.{self.id.removeprefix(OURS)}.{self._update + 1}.{sequence_id}"

    def _required(self, actions: Sequence[RequiredAction], owner: str) -> list[Json]:
        ids = (spelt(f"{owner}.{index}", self._sheet.digits) for index in range(len(actions)))
        return [action_of(own, *action) for own, action in zip(ids, actions, strict=True)]
