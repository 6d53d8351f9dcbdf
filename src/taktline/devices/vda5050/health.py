"""What a vehicle's messages say of where it is, and of whether it can work."""

from __future__ import annotations

import math

from taktline.devices.vda5050.factsheet import Factsheet
from taktline.devices.vda5050.ids import kind_of
from taktline.devices.vda5050.link import VehicleLink
from taktline.devices.vda5050.messages import State, plain_text
from taktline.devices.vda5050.order import has_order
from taktline.motion.pose import Pose
from taktline.motion.traffic.floor.chassis import Chassis
from taktline.motion.traffic.floor.track import Track

MANUAL, ERROR, SIZE = "manual", "error", "size"  # holds that end when their cause does
ADVICE = {
    MANUAL: "Put it in automatic mode, with no order of another master control.",
    ERROR: "Go to the vehicle, and clear the cause.",
    SIZE: "Give its type that `radius` or `footprint` in the factory file.",
}
FACTSHEET_ADVICE = "If the factsheet is wrong, give its type `factsheet: false` under `vda5050`."
_ROUNDING = 0.005  # metres
DISCONNECTIONS = {
    "CONNECTIONBROKEN": "Its connection to the broker broke.",
    "OFFLINE": "It has signed off at the broker.",
}


def causes_to_hold(link: VehicleLink, state: State) -> dict[str, str]:
    """A sentence for each reason."""
    causes = {}
    if fatal := [error.text for error in state.errors if error.error_level == "FATAL"]:
        causes[ERROR] = f"It reports {'; '.join(fatal[:2])}."
    elif state.safety_state.e_stop in ("MANUAL", "REMOTE"):
        causes[ERROR] = "Its emergency stop is on."
    if not state.automatic:
        causes[MANUAL] = f"It is in {state.operating_mode} mode."
    elif state.order_id and not link.order_kind and has_order(state):
        causes[MANUAL] = f"It runs the order '{plain_text(state.order_id)}' of another master."
    return causes


def oversize(sheet: Factsheet, chassis: Chassis) -> str:
    """A sentence, if no body of the factsheet's size fits into what is reserved for it."""
    width, length = sheet.physical_parameters.width, sheet.physical_parameters.length
    if width / 2 <= chassis.half_width + _ROUNDING and length / 2 <= chassis.radius + _ROUNDING:
        return ""
    return (
        f"By its factsheet it is {length:g} m long and {width:g} m wide, and traffic leaves room "
        f"for {2 * chassis.radius:.3g} m by {2 * chassis.half_width:.3g} m."
    )


def own_warning(state: State) -> str:
    """The first that is not about a message of ours. Those are told with the step they set back."""
    for error in state.errors:
        named = (*error.references("orderId"), *error.references("actionId"))
        if error.error_level == "WARNING" and not any(map(kind_of, named)):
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
