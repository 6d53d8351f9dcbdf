"""`taktline doctor`: checks a running site before its first order."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from taktline.cli import options
from taktline.cli.connection import Namespace
from taktline.cli.needs_ros import require_ros
from taktline.errors import InputError
from taktline.reports.text import counted

if TYPE_CHECKING:
    from taktline.devices.doctor.survey import Finding
    from taktline.factory import Factory

EXIT_NOT_READY = 1


def command(
    factory_name: Annotated[
        str | None, typer.Argument(metavar="[FACTORY]", help="The default is the running bridge's.")
    ] = None,
    robots: Annotated[
        int | None, typer.Option(min=0, help="How many robots; the default is the bridge's.")
    ] = None,
    namespaces: Annotated[
        str | None, typer.Option(help="The robots', with commas; the default is the bridge's.")
    ] = None,
    broker: Annotated[
        str | None, typer.Option(help="Of VDA 5050 vehicles; the default is the bridge's.")
    ] = None,
    vehicles: Annotated[
        str | None, typer.Option(help="Each MANUFACTURER/SERIAL; the default is the bridge's.")
    ] = None,
    peers: Annotated[
        str, typer.Option(help="Other hosts to ask, with commas, beside the bridge's.")
    ] = "",
    subnet: Annotated[bool, typer.Option("--subnet", help="Ask every host of the subnet.")] = False,
    namespace: Namespace = "",
    timeout: Annotated[float, typer.Option(min=0, help="Seconds to wait for what is silent.")] = 8,
    as_json: options.Json = False,
) -> None:
    """Check a running site's robots, machines and doors, and give the fix for each finding."""
    from taktline.factory import load_factory
    from taktline.factory.structure import crew_counts, crew_of

    if not math.isfinite(timeout):
        raise InputError(f"--timeout is {timeout}. Give a number of seconds, such as 8.")
    factory = load_factory(factory_name) if factory_name else None
    require_ros("doctor")

    from taktline.devices.doctor.door_checks import door_topics
    from taktline.devices.doctor.examination import examine
    from taktline.devices.doctor.plc_checks import examine_plcs
    from taktline.devices.doctor.survey import SIMULATOR
    from taktline.devices.doctor.vehicle_checks import examine_vehicles
    from taktline.devices.nav2.wiring import robot_wirings
    from taktline.devices.vda5050 import settings
    from taktline_ros.common.discovery import Reach
    from taktline_ros.doctor.surveyor import Surveyor
    from taktline_ros.orders.client import Client

    with ExitStack() as cleanup:
        reach = Reach.chosen(peers, subnet or None)
        client = cleanup.enter_context(closing(Client(None, namespace, reach, unlisted=True)))
        bridge = Surveyor(client, timeout).bridge_settings()
        bridges = Reach(bridge["reach"][0], (*bridge["reach"][1:],)) if "reach" in bridge else None
        if bridges and reach.joined(bridges) != reach:
            cleanup.close()
            client = Client(None, namespace, reach.joined(bridges), unlisted=True)
            cleanup.enter_context(closing(client))
        surveyor = Surveyor(client, timeout)
        factory = factory or _bridges_factory(bridge)
        if robots is None and bridge.get("robots", -1) >= 0:
            robots = bridge["robots"]
        crew = crew_of(factory, crew_counts(factory, None, robots))
        fleet = [agent for agent in crew if agent.kind == "robot"]
        given = str(bridge.get("vehicles", "")) if vehicles is None else vehicles
        on_mqtt = settings.read_vehicles([a.name for a in fleet], given) if given or broker else {}
        relative = robot_wirings(
            factory,
            [agent for agent in fleet if agent.name not in on_mqtt],
            str(bridge.get("namespaces", "")) if namespaces is None else namespaces,
            **{key: str(bridge[key]) for key in ("map_frame", "base_frame") if key in bridge},
        )
        wirings = {name: own.under(client.get_namespace()) for name, own in relative.items()}
        survey = surveyor.survey(wirings, bridge.get("use_sim_time"), on_mqtt)
        asked = door_topics(factory, survey.namespace, survey.use_sim_time).values()
        survey.subscribed = {topic for topic, _ in asked if client.count_subscribers(topic)}
    if bridges:
        survey.reach = bridges.in_words()
    if on_mqtt:
        access = {key: str(bridge.get(key, "")) for key in settings.ACCESS_HELP}
        address = broker or str(bridge.get("broker", settings.DEFAULT_BROKER))
        # The bridge's password is for its own broker.
        if settings.without_password(address) != bridge.get("broker"):
            access = {}
        prefix = str(bridge.get("topic_prefix", settings.DEFAULT_PREFIX)).rstrip("/")
        survey.vehicle_findings = examine_vehicles(
            factory, crew, on_mqtt, settings.read_broker(address, **access), prefix, timeout
        )
    survey.plcs = {} if SIMULATOR in survey.stack else examine_plcs(factory)
    findings = examine(factory, crew, wirings, survey)
    ready = all(finding.status != "error" for finding in findings)
    report = {"ok": ready, "factory": factory.name, "findings": list(map(asdict, findings))}
    options.show(as_json, report, _describe(findings, factory.name, ready))
    if not ready:
        raise typer.Exit(EXIT_NOT_READY)


def _bridges_factory(bridge: Mapping[str, Any]) -> Factory:
    from taktline.factory import load_factory

    if "factory" not in bridge:
        raise InputError(
            "no nav2_bridge or vda5050_bridge answered, so the factory is not known. Name it, as "
            "in `taktline doctor my_line.yaml`, or set ROS_DOMAIN_ID and --namespace to the "
            "stack's. If the stack runs on another host, name that with --peers."
        )
    try:
        return load_factory(str(bridge["factory"]))
    except InputError as error:
        raise InputError(f"{error}\nThat is the bridge's factory. Give its path here.") from None


def _describe(findings: Sequence[Finding], factory: str, ready: bool) -> Iterator[str]:
    for subject in dict.fromkeys(finding.subject for finding in findings):
        yield subject
        for finding in (finding for finding in findings if finding.subject == subject):
            yield f"  {finding.status:<8}{finding.check:<9}{finding.message}"
            if finding.fix:
                yield f"  {'':<17}Fix: {finding.fix}"
    counts = Counter(finding.status for finding in findings)
    tally = " and ".join(counted(counts[status], status) for status in ("error", "warning"))
    yield f"{factory} is {'ready' if ready else 'not ready'} for orders: {tally}."
