"""Whether a VDA 5050 vehicle's factsheet agrees with the factory file."""

from __future__ import annotations

from collections.abc import Iterator

from taktline.devices.doctor.survey import Verdict, listed
from taktline.devices.vda5050 import health
from taktline.devices.vda5050.factsheet import Json, UnfitError
from taktline.devices.vda5050.hitch import ACTION_TYPES, hitch_action
from taktline.devices.vda5050.ids import DRIVE
from taktline.devices.vda5050.instant_actions import STOPS
from taktline.devices.vda5050.link import VehicleLink
from taktline.devices.vda5050.order import Order
from taktline.devices.vda5050.waypoints import Waypoint
from taktline.factory import Factory
from taktline.factory.structure import Agent, agent_name, pulls, visited_areas
from taktline.factory.vehicle_schema import VehicleType
from taktline.motion.traffic.floor.chassis import chassis_of
from taktline.motion.traffic.floor.lif import LifEdge, LifNode
from taktline.motion.traffic.floor.track import track_of

_SLOW = 0.1  # m/s, as under a speed mask
_MOST_SHOWN = 4


def limits(factory: Factory, agent: Agent, link: VehicleLink) -> Iterator[Verdict]:
    if not link.heeds_factsheet:
        yield Verdict("ok", "The factory file says to ignore its factsheet.")
    elif link.factsheet_flaw:
        text = f"Its factsheet cannot be read ({link.factsheet_flaw})."
        yield Verdict("warning", text, "Have its maker correct that.")
    elif problems := list(_disagreements(factory, agent, link)):
        yield from problems
    elif link.factsheet.model_fields_set - {"manufacturer", "serial_number"}:
        yield Verdict("ok", "Its factsheet agrees with the factory file.")
    else:
        yield Verdict("ok", "It gives none in a factsheet.")


def _disagreements(factory: Factory, agent: Agent, link: VehicleLink) -> Iterator[Verdict]:
    sheet, chassis = link.factsheet, chassis_of(factory, agent.type)
    if size := health.oversize(sheet, chassis):
        yield Verdict("error", size, health.ADVICE[health.SIZE])
    if 0 < (fastest := sheet.physical_parameters.speed_max) < chassis.speed:
        text = f"By its factsheet it drives {fastest:g} m/s, and plans count on {chassis.speed:g}."
        yield Verdict("warning", text, f"Give '{agent.type}' `speed: {fastest:g}`, or less.")
    if lacking := [kind for kind in STOPS if not sheet.offers(kind)]:
        text = f"Its factsheet lists no {listed(lacking)}, so a hold may not stop it."
        yield Verdict("warning", text, "Ask its maker. The bridge sends those all the same.")
    charges = any(area.charger for area in factory.areas.values())
    if charges and not (sheet.offers("startCharging") and sheet.offers("stopCharging")):
        text = "The factory has a charger, and its factsheet lacks startCharging or stopCharging."
        yield Verdict("error", text, f"Remove `charger: true`. {health.FACTSHEET_ADVICE}")
    refusals = []
    for start, base, actions in _trials(factory, agent, link):
        try:
            Order(link, link.new_id(DRIVE), start, chassis, actions).draft(base)
        except UnfitError as error:
            refusals.append(f"Orders would be refused: {error.why}.")
    fix = f"Correct the factory file, or its LIF file. {health.FACTSHEET_ADVICE}"
    yield from (Verdict("error", text, fix) for text in [*dict.fromkeys(refusals)][:_MOST_SHOWN])


def _trials(
    factory: Factory, agent: Agent, link: VehicleLink
) -> Iterator[tuple[Waypoint, list[Waypoint], list[Json]]]:
    """The start, the base and the actions of each kind of order that it may get."""
    spec, found = factory.vda5050.get(agent.type) or VehicleType(), track_of(factory, agent.type)
    carriers = sorted(carrier for puller, carrier in pulls(factory) if puller == agent.type)
    for area in visited_areas(factory)[agent.type]:
        x, y, yaw = factory.spot(area, agent.type)
        spot = _at(found[1][area]) if found else Waypoint(x, y)
        if not found:
            slowed = _SLOW if factory.speed_mask else None
            yield spot, [Waypoint(x, y, theta=yaw, max_speed=slowed)], []
        for carrier in () if spec.hitch_adapter else carriers:
            for kind in ACTION_TYPES.values():
                parameters = spec.parameters(kind, agent_name(factory, carrier, 0), carrier, area)
                yield spot, [], [hitch_action(link.factsheet, link.new_id(DRIVE), kind, parameters)]
    for edge in found[0].edges if found else ():
        yield _at(edge.start), [_at(edge.end, edge)], []


def _at(node: LifNode, lane: LifEdge | None = None) -> Waypoint:
    return Waypoint(node.x, node.y, theta=node.theta, node=node, lane=lane)
