"""Whether the broker and each VDA 5050 vehicle are ready. It only asks them questions."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing

from taktline.devices.doctor.factsheet_checks import limits
from taktline.devices.doctor.map_checks import place_on_floor
from taktline.devices.doctor.survey import Finding, Verdict, listed
from taktline.devices.vda5050 import health
from taktline.devices.vda5050.exchange import Exchange
from taktline.devices.vda5050.link import VehicleLink
from taktline.devices.vda5050.messages import State, plain_text
from taktline.devices.vda5050.mqtt import MqttConnection
from taktline.devices.vda5050.settings import Broker
from taktline.factory import Factory
from taktline.factory.structure import Agent
from taktline.factory.vehicle_schema import VehicleType
from taktline.motion.pose import place_text
from taktline.motion.robot_floor import RobotFloor, robot_floor
from taktline.motion.traffic.floor.track import STEP, track_of

_LOOK_SECONDS = 0.05
_LEAST_SECONDS = 2.0
_ANY_PREFIX = "+/+/+/+/connection"  # as the standard suggests it, whatever the version
_LOOPBACK = ("localhost", "127.", "::1")


def examine_vehicles(
    factory: Factory,
    crew: Sequence[Agent],
    vehicles: Mapping[str, str],
    broker: Broker,
    prefix: str,
    seconds: float,
) -> list[Finding]:
    """`vehicles` has each robot's MANUFACTURER/SERIAL."""
    with closing(MqttConnection(broker)) as connection:
        exchange = Exchange(
            connection, vehicles, Counter(), seconds, prefix, more_topics=[_ANY_PREFIX]
        )
        for agent in (agent for agent in crew if agent.name in vehicles):
            spec = factory.vda5050.get(agent.type) or VehicleType()
            exchange.links[agent.name].heeds_factsheet = spec.factsheet
        _listen(exchange, max(seconds, _LEAST_SECONDS))
        problem, advice = connection.problem, connection.advice
    if problem:
        return [Finding("broker", "mqtt", "error", f"{broker} cannot be used: {problem}.", advice)]
    verdicts = [("broker", "mqtt", _security(broker))]
    floor = robot_floor(factory) if factory.map_path else None
    for agent in (agent for agent in crew if agent.name in vehicles):
        link = exchange.links[agent.name]
        if link.state is None:
            verdicts.append((agent.name, "vehicle", _absence(link, {*exchange.other_vehicles})))
            continue
        verdicts += ((agent.name, "vehicle", own) for own in _condition(link, link.state))
        verdicts += ((agent.name, "limits", own) for own in limits(factory, agent, link))
        verdicts.append((agent.name, "map", _place(factory, floor, agent, link)))
        verdicts.append((agent.name, "battery", _battery(link.state)))
    return [Finding(subject, check, v.status, v.message, v.fix) for subject, check, v in verdicts]


def _listen(exchange: Exchange, seconds: float) -> None:
    deadline, links = time.monotonic() + seconds, exchange.links.values()
    # Whoever has given a state is waited for until it is clear whether it has a factsheet.
    while any(
        link.awaits_factsheet or (not link.state and time.monotonic() < deadline) for link in links
    ):
        time.sleep(_LOOK_SECONDS)
        exchange.poll()
        for link in links:
            link.keep_in_touch(False)


def _security(broker: Broker) -> Verdict:
    if broker.tls or broker.host.startswith(_LOOPBACK):
        return Verdict("ok", f"{broker} answers.")
    text = (
        f"{broker} answers, but orders {'and the password ' * bool(broker.password)}go unencrypted."
    )
    return Verdict("warning", text, "Give the broker a certificate, and use mqtts://.")


def _absence(link: VehicleLink, other_vehicles: set[str]) -> Verdict:
    if link.flaw:
        return Verdict("error", f"There is {link.lacks}.", "Have its maker correct that.")
    if link.disconnection:
        text = health.DISCONNECTIONS[link.disconnection]
        return Verdict("error", text, "Switch it on, and check its network.")
    fix = "Switch it on, give it this broker, and let the bridge's user read its topics."
    if not link.factsheet.offers("stateRequest"):
        fix += " Its factsheet lists no stateRequest, so first try --timeout 35."
    elif other_vehicles:
        others = listed(map(plain_text, other_vehicles))
        fix = f"The broker also knows {others}. If it is one of those, correct `vehicles` or "
        fix += "`topic_prefix`. Only 2.0 and 2.1 are spoken."
    return Verdict("error", f"There is {link.lacks}.", fix)


def _condition(link: VehicleLink, state: State) -> Iterator[Verdict]:
    problems = [
        Verdict("error", cause, health.ADVICE[reason])
        for reason, cause in health.causes_to_hold(link, state).items()
    ]
    if state.paused:
        fix = "Return it to service, or resume it on the vehicle."
        problems.append(Verdict("warning", "It is paused.", fix))
    if warning := health.own_warning(state):
        problems.append(Verdict("warning", f"It warns of {warning}.", "See its manual."))
    name = f"{link.manufacturer}/{link.serial}"
    yield from problems or [Verdict("ok", f"{name} speaks {link.version}, in automatic mode.")]


def _place(factory: Factory, floor: RobotFloor | None, agent: Agent, link: VehicleLink) -> Verdict:
    spec, found = factory.vda5050.get(agent.type) or VehicleType(), track_of(factory, agent.type)
    track = found[0] if found else None
    pose, lacks = health.locate(link, spec.map_id, track)
    if pose is None:
        return Verdict("error", f"There is {lacks}.", "Localise it on the factory's map.")
    if track and track.metres_to_lane(pose.x, pose.y) > STEP:
        text = f"It stands at {place_text(pose)}, which is on no lane of {spec.lif}."
        return Verdict("error", text, "Drive it to a node by hand.")
    on_map = f" on its map '{plain_text(link.position.map_id)}'" if link.position else ""
    fine = Verdict("ok", f"It stands at {place_text(pose)}{on_map}.")
    return next(place_on_floor(pose, floor), fine) if floor else fine


def _battery(state: State) -> Verdict:
    charge = state.battery_state.battery_charge
    if 1 < charge <= 100:
        return Verdict("ok", f"Its charge is {charge:.0f}%.")
    text = f"It reports a charge of {charge:g}%."
    return Verdict("warning", text, "Charge it, or have it give batteryCharge from 0 to 100.")
