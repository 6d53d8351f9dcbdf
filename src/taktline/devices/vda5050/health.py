"""What a vehicle's messages say of where it is, and of whether it can work."""

from __future__ import annotations

import math

from taktline.devices.vda5050.link import OURS, VehicleLink
from taktline.devices.vda5050.messages import State, plain_text
from taktline.devices.vda5050.order import has_order
from taktline.motion.pose import Pose
from taktline.motion.traffic.floor.track import Track

MANUAL, ERROR = "manual", "error"  # holds that end when their cause does
ADVICE = {
    MANUAL: "Put it in automatic mode, with no order of another master control.",
    ERROR: "Go to the vehicle, and clear the cause.",
}
DISCONNECTIONS = {
    "CONNECTIONBROKEN": "Its connection to the broker broke.",
    "OFFLINE": "It has signed off at the broker.",
}


def causes_to_hold(state: State) -> dict[str, str]:
    """A sentence for each reason."""
    causes = {}
    if fatal := [error.text for error in state.errors if error.error_level == "FATAL"]:
        causes[ERROR] = f"It reports {'; '.join(fatal[:2])}."
    elif state.safety_state.e_stop in ("MANUAL", "REMOTE"):
        causes[ERROR] = "Its emergency stop is on."
    if not state.automatic:
        causes[MANUAL] = f"It is in {state.operating_mode} mode."
    elif state.order_id and not state.order_id.startswith(OURS) and has_order(state):
        causes[MANUAL] = f"It runs the order '{plain_text(state.order_id)}' of another master."
    return causes


def own_warning(state: State) -> str:
    """The first that is not about a message of ours. Those are told with the step they set back."""
    for error in state.errors:
        named = (*error.references("orderId"), *error.references("actionId"))
        if error.error_level == "WARNING" and not any(name.startswith(OURS) for name in named):
            return error.text
    return ""


def locate(link: VehicleLink, map_id: str | None, track: Track | None) -> tuple[Pose | None, str]:
    """Its pose, or else what is lacking. On a track, its last node stands in for a position."""
    if link.state is None:
        return None, link.lacks
    if (position := link.position) is None:
        node = track.nodes.get(link.state.last_node_id) if track else None
        if node is None:
            return None, "no position in its state"
        return Pose(node.x, node.y, node.theta or 0.0), ""
    if not position.position_initialized:
        return None, "no position, as it is not localised"
    wanted, its = map_id or (track.map_id if track else ""), position.map_id
    if wanted and its != wanted:
        return None, f"no position on the map '{wanted}', only on '{plain_text(its)}'"
    return Pose(position.x, position.y, math.remainder(position.theta, math.tau)), ""
