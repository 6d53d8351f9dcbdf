"""Whether a robot's Nav2 can be driven and docked as the factory file says."""

from __future__ import annotations

import math
from collections.abc import Iterator

from taktline.devices.doctor.examined_robot import ExaminedRobot
from taktline.devices.doctor.survey import Server, Survey, Verdict, listed
from taktline.devices.nav2.namespaces import NAME_ITS_HOST
from taktline.factory.docks import DockSite, dock_sites

PLUGIN_LISTS = {
    "controller_id": "controller_plugins",
    "goal_checker_id": "goal_checker_plugins",
    "progress_checker_id": "progress_checker_plugins",
    "path_handler_id": "path_handler_plugins",
}
OTHER_WAY_IN = "docs/how-to/hosts.md#robots-on-another-distribution"
_DOCK_TOLERANCE = 0.15  # metres


def actions(robot: ExaminedRobot) -> Iterator[Verdict]:
    wiring, drivers = robot.wiring, robot.drivers
    if robot.is_on_humble:
        text = (
            "Its Nav2 announces no type hashes, so it runs Humble or older. It would misread "
            "goals, and the stack's discovery can exhaust its memory."
        )
        fix = f"Give it a ROS_DOMAIN_ID of its own, and connect it by VDA 5050; see {OTHER_WAY_IN}."
        yield Verdict("error", text, fix)
        return
    if not drivers:
        names = wiring.follow_path, wiring.navigate_to_pose
        text = f"Nothing serves {' or '.join(filter(None, names))}."
        yield Verdict("error", text, _where_is_nav2(robot))
        return
    problems = [problem for name in drivers for problem in _unfit(name, robot.survey)]
    if controller := drivers.get(wiring.follow_path):
        problems += _controller(robot, controller)
    elif wiring.follow_path:
        text = (
            f"Nothing serves {wiring.follow_path}, so it plans its own way and may leave its lane."
        )
        problems.append(Verdict("warning", text, "Expose the action of its controller server."))
    yield from problems or [Verdict("ok", f"It serves {' and '.join(drivers)}.")]


def docking(robot: ExaminedRobot) -> Iterator[Verdict]:
    wiring, sites = robot.wiring, dock_sites(robot.factory, robot.agent.type).values()
    if not sites or not wiring.dock_robot:
        return
    problems: list[Verdict] = []
    for name in (wiring.dock_robot, wiring.undock_robot):
        if name in robot.survey.actions:
            problems += _unfit(name, robot.survey)
        else:
            fix = f"Start its docking server, or {robot.setting(dock_robot='null')}."
            yield Verdict("error", f"A charger names a dock, and nothing serves {name}.", fix)
            return
    server = robot.survey.actions[wiring.dock_robot]
    problems += [problem for site in sites for problem in _dock(site, server)]
    known = f"knows {listed(site.id for site in sites)}"
    told = known if server.parameters.get("docks") else "runs, and does not list its docks"
    yield from dict.fromkeys(problems) or [Verdict("ok", f"Its docking server {told}.")]


def _where_is_nav2(robot: ExaminedRobot) -> str:
    taken = {name for own in robot.fleet for name in (own.follow_path, own.navigate_to_pose)}
    spare = {
        name.rpartition("/")[0] or "/"
        for name in robot.survey.actions.keys() - taken
        if name.endswith(("/follow_path", "/navigate_to_pose"))
    }
    if not spare:
        return f"Start its Nav2, in this ROS domain and with the same middleware. {NAME_ITS_HOST}"
    return (
        f"A Nav2 that no robot uses runs under {listed(spare)}. Give the bridge that in "
        f"`namespaces`, or {robot.setting(namespace=min(spare))}."
    )


def _unfit(name: str, survey: Survey) -> Iterator[Verdict]:
    server = survey.actions[name]
    if len(server.nodes) > 1:
        text = f"{len(server.nodes)} nodes serve {name}, and each would act on every goal."
        yield Verdict("error", text, f"Stop one, or give it a namespace: {listed(server.nodes)}.")
    if server.differs:
        text = f"{name} has other fields than this host's nav2_msgs, so goals would be misread."
        theirs = "Jazzy or Kilted" if survey.has_lyrical_nav2 else "Lyrical or later"
        text += f" It probably runs {theirs}." * name.endswith("follow_path")
        fix = f"Run the stack on the robot's distribution, or see {OTHER_WAY_IN}."
        yield Verdict("error", text, fix)
    if server.state not in ("", "active"):
        fix = "Activate it with its lifecycle manager. Its log says what it waits for."
        yield Verdict("error", f"{server.nodes[0]} is {server.state}, so it rejects goals.", fix)


def _controller(robot: ExaminedRobot, server: Server) -> Iterator[Verdict]:
    for key, parameter in PLUGIN_LISTS.items():
        plugins, chosen = server.parameters.get(parameter), getattr(robot.wiring, key)
        if plugins and (chosen not in plugins if chosen else len(plugins) > 1):
            ours = f"is {chosen}" if chosen else "is not set"
            text = f"Its {parameter} are {listed(plugins)}, and {key} {ours}, so paths are aborted."
            yield Verdict("error", text, f"Choose one: {robot.setting(**{key: plugins[0]})}.")
    checkers = server.parameters.get("goal_checker_plugins") or [""]
    checker = robot.wiring.goal_checker_id or checkers[0]
    theirs = server.parameters.get(f"{checker}.xy_goal_tolerance", 0)
    planned = robot.factory.agents[robot.agent.type].stop_tolerance
    if theirs > planned + 1e-6:
        text = f"It may stop {theirs:g} m short, and traffic leaves room for {planned:g} m."
        fix = f"Give '{robot.agent.type}' `stop_tolerance: {theirs:g}`, or lower xy_goal_tolerance."
        yield Verdict("error", text, fix)


def _dock(site: DockSite, server: Server) -> Iterator[Verdict]:
    told = server.parameters
    if told.get("docks") and site.id not in told["docks"]:
        text = f"Its docking server has {listed(told['docks'])}, and no dock '{site.id}'."
        yield Verdict("error", text, f"Add that dock there, or correct areas.{site.area}.dock.")
        return
    kind = told.get(f"{site.id}.type", "")
    if len(told.get("dock_plugins", ())) > 1 and not site.type:
        text = (
            f"Its server has several kinds of dock, and could not leave '{site.id}' if restarted."
        )
        fix = f"Give areas.{site.area} `dock: {{id: {site.id}, type: {kind or 'PLUGIN'}}}`."
        yield Verdict("warning", text, fix)
    if len(pose := told.get(f"{site.id}.pose", ())) != 3:
        return
    (x, y, yaw), offset = pose, told.get(f"{kind}.staging_x_offset", -0.7)
    staging = x + offset * math.cos(yaw), y + offset * math.sin(yaw)
    heading = math.remainder(yaw + told.get(f"{kind}.staging_yaw_offset", 0.0), math.tau)
    apart = max(math.dist(staging, site.staging[:2]), math.dist((x, y), site.docked))
    if apart > _DOCK_TOLERANCE or math.cos(heading - site.staging[2]) < 0.95:
        yield Verdict(
            "error",
            f"Its server places '{site.id}' otherwise than the factory file, so it would dock "
            "over floor that is not reserved.",
            f"Give areas.{site.area} `at: [{staging[0]:.2f}, {staging[1]:.2f}, {heading:.2f}]` and "
            f"`dock: {{id: {site.id}, at: [{x:.2f}, {y:.2f}]}}`, or correct the server.",
        )
