"""Whether something will carry out each hitch's, each cobot's and each machine's commands."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

from taktline.devices.doctor.survey import SIMULATOR, Adapter, Survey, Verdict, listed
from taktline.devices.nav2.wiring import full_name
from taktline.factory import Factory, routes, structure
from taktline.factory.plant_schema import Need

_BRIDGE = "machine_bridge"
_START_HITCH = "python examples/hitch_adapter.py --ros-args -p robot:={name} -p service:=SERVICE"
_START_PLC = "python examples/plc_adapter.py --ros-args -p machine:={name}"


def hitch(factory: Factory, survey: Survey, agent: structure.Agent) -> Iterator[Verdict]:
    """A VDA 5050 vehicle needs no adapter, unless the file says that it has one."""
    spec = factory.vda5050.get(agent.type)
    if agent.name in survey.vehicles and not (spec and spec.hitch_adapter):
        own = [a.node for a in survey.adapters if _owner(a, [agent.name]) == agent.name]
        if own and not _reports_steps(factory, agent):
            text = f"The bridge sends its picks and drops, and {listed(own)} serves it too."
            fix = "Stop that adapter, or set `hitch_adapter` under `vda5050`."
            yield Verdict("error", text, fix)
    elif agent.type in _pullers(factory):
        yield from _served(factory, survey, agent.name, _START_HITCH)


def _pullers(factory: Factory) -> Iterator[str]:
    for task in factory.tasks.values():
        if (role := structure.puller_role(factory, task)) is not None:
            yield task.needs[role]
    if factory.transport and factory.transport.carrier:
        yield from factory.transport.movers


def cobot(factory: Factory, survey: Survey, agent: structure.Agent) -> Iterator[Verdict]:
    """A robot that can do a step with no person needs something that reports the step's end."""
    if not _reports_steps(factory, agent):
        return
    or_else = ", or give its type `reports: false`"
    if agent.type in _pullers(factory) and SIMULATOR not in survey.stack:
        text = "It has a hitch, and does steps alone. Nothing shows that an adapter reports those."
        yield Verdict("warning", text, f"Have one report its `work` commands{or_else}.")
    else:
        yield from _served(factory, survey, agent.name, _START_PLC, or_else)


def _reports_steps(factory: Factory, agent: structure.Agent) -> bool:
    spec, people = factory.agents[agent.type], structure.types_of(factory, "human")
    teams = (routes.team(factory, s) or [Need(skill=s.skill)] for _, s in routes.steps(factory))
    leads = any(any(map(agent.fills, t)) and all(r.type not in people for r in t) for t in teams)
    return spec.kind == "robot" and spec.reports and leads


def _actors(factory: Factory, survey: Survey) -> set[str]:
    """Those that an adapter could serve."""
    robots = (agent.name for agent in survey.state.agents if agent.kind == "robot")
    return {*survey.robots, *survey.vehicles, *robots, *factory.machines}


def machine_adapter(factory: Factory, survey: Survey, name: str) -> Iterator[Verdict]:
    if factory.machines[name].plc and SIMULATOR not in survey.stack:
        yield _bridged(factory, survey, name)
    elif factory.machines[name].reports:
        yield from _served(
            factory, survey, name, _START_PLC, ", or give it a `plc` or `reports: false`"
        )
    else:
        yield Verdict("ok", "It needs none: its steps are timed by the factory file.")


def unknown_actors(factory: Factory, survey: Survey) -> Iterator[Verdict]:
    known = _actors(factory, survey)
    for adapter in survey.adapters:
        if adapter.serves and adapter.serves not in known:
            text = f"{adapter.node} serves '{adapter.serves}', which this factory does not have."
            yield Verdict("warning", text, f"Give it one of {listed(known, 8)}.")


def _bridged(factory: Factory, survey: Survey, name: str) -> Verdict:
    known = _actors(factory, survey)
    if others := [adapter.node for adapter in survey.adapters if _owner(adapter, known) == name]:
        text = f"It has a `plc`, and {listed(others)} serves it too, so a cycle could run twice."
        return Verdict("error", text, "Stop that adapter, or remove the machine's `plc`.")
    if _BRIDGE in survey.stack:
        return Verdict("ok", f"{_BRIDGE} serves it.")
    fix = f"Start `python -m taktline_ros.{_BRIDGE} --ros-args -p factory:={factory.path}`."
    return Verdict("error", f"{_BRIDGE} is not running, so it would never start.", fix)


def _served(
    factory: Factory, survey: Survey, name: str, start: str, or_else: str = ""
) -> Iterator[Verdict]:
    known = _actors(factory, survey)
    own = [adapter for adapter in survey.adapters if _owner(adapter, known) == name]
    nameless = [adapter.node for adapter in survey.adapters if not _owner(adapter, known)]
    if SIMULATOR in survey.stack and not own:
        yield Verdict("ok", f"{SIMULATOR} plays it.")
    elif len(own) > 1:
        text = f"{len(own)} adapters serve it, so each command would be carried out twice."
        yield Verdict("error", text, f"Stop all but one of {listed(a.node for a in own)}.")
    elif own and (service := _missing_service(own[0], survey)):
        text = f"{own[0].node} serves it, and nothing offers its service {service}."
        yield Verdict("error", text, "Start that driver, or correct the adapter's `service`.")
    elif own:
        yield Verdict("ok", f"{own[0].node} serves it.")
    elif nameless:
        text = f"No adapter names it. {listed(nameless)} may serve it, and does not say."
        fix = f"If so, give that node a parameter `robot` or `machine` that holds {name}."
        yield Verdict("warning", text, fix)
    else:
        fix = f"Start one, such as `{start.format(name=name)}`{or_else}."
        yield Verdict("error", "No adapter serves it, so its first command would never end.", fix)


def _owner(adapter: Adapter, known: Collection[str]) -> str:
    """By its parameter, or else by a whole word of its node's name."""
    named = (n for n in known if re.search(rf"[/_]{re.escape(n)}(?:[/_]|$)", adapter.node))
    return adapter.serves or max(named, key=len, default="")


def _missing_service(adapter: Adapter, survey: Survey) -> str:
    service = full_name(adapter.node.rpartition("/")[0], adapter.service)
    return "" if service in survey.services else service
