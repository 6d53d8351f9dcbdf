"""Every check of a site, in the order in which its findings are shown."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from taktline.devices.doctor import (
    action_checks,
    adapter_checks,
    door_checks,
    map_checks,
    sensor_checks,
)
from taktline.devices.doctor.examined_robot import ExaminedRobot
from taktline.devices.doctor.survey import SIMULATOR, Finding, Survey, Verdict, listed
from taktline.devices.nav2.wiring import Wiring
from taktline.factory import Factory
from taktline.factory.structure import Agent
from taktline.motion.robot_floor import robot_floor

BRIDGES = ("nav2_bridge", "vda5050_bridge")
_ROBOT_CHECKS = {
    "actions": action_checks.actions,
    "frames": sensor_checks.frames,
    "clock": sensor_checks.clock,
    "map": map_checks.map_and_masks,
    "battery": sensor_checks.battery,
    "docking": action_checks.docking,
}


def essential_nodes(survey: Survey) -> tuple[str, ...]:
    on_mqtt = bool(survey.vehicles) or "vda5050_bridge" in survey.stack
    return "state_aggregator", "ebq_planner", "sap_allocator", BRIDGES[on_mqtt]


def examine(
    factory: Factory, crew: Sequence[Agent], wirings: Mapping[str, Wiring], survey: Survey
) -> list[Finding]:
    """`wirings` hold full names."""
    findings: list[Finding] = []

    def note(subject: str, check: str, verdicts: Iterable[Verdict]) -> None:
        findings.extend(Finding(subject, check, v.status, v.message, v.fix) for v in verdicts)

    note("stack", "nodes", _nodes(crew, survey))
    if survey.reach:
        note("stack", "network", [Verdict("ok", f"The bridge reaches {survey.reach}.")])
    note("stack", "factory", _same_factory(factory, crew, survey))
    note("stack", "clock", _clock(survey))
    note("stack", "adapters", adapter_checks.unknown_actors(factory, survey))
    floor, on_humble = robot_floor(factory) if factory.map_path else None, False
    for agent in (agent for agent in crew if agent.name in wirings):
        robot = ExaminedRobot(factory, floor, agent, wirings[agent.name], wirings.values(), survey)
        # With no sign of it at all, the fixes for its topics would only mislead.
        absent = robot.is_on_humble or not (robot.drivers or robot.seen.pose or robot.seen.frames)
        on_humble |= robot.is_on_humble
        for name in ("actions",) if absent else _ROBOT_CHECKS:
            note(agent.name, name, _ROBOT_CHECKS[name](robot))
        note(agent.name, "hitch", adapter_checks.hitch(factory, survey, agent))
    if survey.unhashed and not on_humble:
        note("stack", "network", [_old_publishers(survey)])
    findings += survey.vehicle_findings
    for agent in (agent for agent in crew if agent.name in survey.vehicles):
        note(agent.name, "hitch", adapter_checks.hitch(factory, survey, agent))
    for agent in crew:
        note(agent.name, "adapter", adapter_checks.cobot(factory, survey, agent))
    for name in factory.machines:
        note(name, "adapter", adapter_checks.machine_adapter(factory, survey, name))
        note(name, "plc", survey.plcs.get(name, ()))
    on_topics = door_checks.door_topics(factory, survey.namespace, survey.use_sim_time)
    for name in factory.doors:
        if name in on_topics:
            note(name, "topics", door_checks.topics(survey, *on_topics[name]))
        else:
            note(name, "plc", survey.plcs.get(name, ()))

    # For a robot or a machine that has a finding, the stack's alert would only repeat it.
    explained = {finding.subject for finding in findings if finding.status != "ok"}
    for alert in dict.fromkeys(alert for alerts in survey.stack.values() for alert in alerts):
        if (alert.actor or alert.key) not in explained:
            verdict = Verdict("error" if alert.error else "warning", alert.message, alert.advice)
            note(alert.actor or "stack", "alert", [verdict])
    for actor in (*survey.state.agents, *survey.state.machines):
        if actor.holds and actor.name not in explained:
            text = f"It is out of service ({listed(actor.holds)}). {' '.join(actor.hold_details)}"
            fix = "When it is fit for work, return it on the supervisor page."
            note(actor.name, "holds", [Verdict("warning", text.strip(), fix)])
    return findings


def _nodes(crew: Sequence[Agent], survey: Survey) -> Iterator[Verdict]:
    missing = [name for name in essential_nodes(survey) if name not in survey.stack]
    if not survey.stack:
        fix = "Start the stack, or set ROS_DOMAIN_ID and --namespace to its own."
        fix += " If it runs on another host, name that with --peers."
        yield Verdict("error", f"No node of Taktline runs under {survey.namespace}.", fix)
    elif missing:
        yield Verdict("error", f"Not running: {listed(missing)}.", "Read its log, and start it.")
    else:
        yield Verdict("ok", f"Running: {listed(survey.stack, 12)}.")
    people = any(agent.kind == "human" for agent in crew)
    if people and survey.stack and not survey.stack.keys() & {"web", SIMULATOR}:
        fix = "Start the node `web`, unless they have terminals of your own."
        yield Verdict("warning", "Nothing serves the workers' pages.", fix)


def _old_publishers(survey: Survey) -> Verdict:
    text = (
        f"Something publishes {listed(survey.unhashed)} with no type hash. If it runs Humble or "
        "older, the stack's discovery can exhaust its memory."
    )
    fix = f"Give it another ROS_DOMAIN_ID; see {action_checks.OTHER_WAY_IN}."
    return Verdict("warning", text, fix)


def _same_factory(factory: Factory, crew: Sequence[Agent], survey: Survey) -> Iterator[Verdict]:
    state = survey.state
    if not state.factory:
        return
    theirs, ours = (
        {a.name for a in agents if a.kind == "robot"} for agents in (state.agents, crew)
    )
    fix = "Give every node, and this command, the same factory and number of robots."
    if theirs != ours:
        text = f"The aggregator has the robots {listed(theirs)}, and {listed(ours)} were checked."
        yield Verdict("error", text, fix)
    elif state.factory != factory.name:
        yield Verdict("warning", f"The aggregator runs {state.factory}, not {factory.name}.", fix)
    else:
        yield Verdict("ok", f"The aggregator runs {state.factory}.")


def _clock(survey: Survey) -> Iterator[Verdict]:
    sources = len(survey.published.get("/clock", ()))
    if not survey.use_sim_time:
        yield Verdict("ok", "It runs on wall time.")
    elif sources > 1:
        text = f"{sources} nodes publish /clock, so time jumps back and forth."
        yield Verdict(
            "error", text, "Keep one. Beside a simulator, sim_floor needs external_clock."
        )
    elif not survey.now_ns:
        text = "It has use_sim_time set, and nothing arrives on /clock."
        yield Verdict("error", text, "Start the simulator, or set use_sim_time to false.")
    elif not survey.clock_advances and SIMULATOR not in survey.stack:
        yield Verdict("warning", "/clock stands still.", "Resume the simulator.")
    else:
        yield Verdict("ok", "It runs on simulated time.")
