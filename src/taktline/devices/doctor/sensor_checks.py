"""Whether a robot's pose, clock and battery can be read and believed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from taktline.control.records import clocks_disagree
from taktline.devices.doctor.examined_robot import ExaminedRobot
from taktline.devices.doctor.survey import Verdict, listed
from taktline.devices.fleet.battery import SILENT
from taktline.motion.pose import distance, place_text

_SKEW_SECONDS = 2.0  # AMCL stamps its transform a second ahead
_SAME_PLACE = 0.1  # metres
_BATTERY = "sensor_msgs/msg/BatteryState"


def frames(robot: ExaminedRobot) -> Iterator[Verdict]:
    wiring, seen = robot.wiring, robot.seen
    if seen.pose is None or seen.pose_topic != wiring.tf_topic:
        why, fix = _tf_fault(robot)
        if seen.pose is None:
            yield Verdict("error", f"It has no pose. {why}", fix)
        else:
            text = f"Its pose comes only from {seen.pose_topic}, which lags as it drives. {why}"
            yield Verdict("warning", text, fix)
        return
    place = place_text(seen.pose)
    twins = [
        other.name
        for other in robot.survey.robots.values()
        if other is not seen and other.pose and distance(other.pose, seen.pose) < _SAME_PLACE
    ]
    if twins and not robot.simulated:
        text = f"It and {listed(twins)} both claim to stand at {place}."
        yield Verdict("error", text, "Give each robot its true initial pose.")
    else:
        yield Verdict("ok", f"{wiring.tf_topic} puts {wiring.base_frame} at {place}.")


def clock(robot: ExaminedRobot) -> Iterator[Verdict]:
    survey, seen = robot.survey, robot.seen
    ours, theirs = ("simulated", "wall") if survey.use_sim_time else ("wall", "simulated")
    settings = [s.parameters.get("use_sim_time") for s in robot.drivers.values() if not s.simulated]
    if clocks_disagree(seen.pose_stamp, survey.now_ns) or (not survey.use_sim_time) in settings:
        fix = "Give its Nav2, its drivers and every Taktline node the same use_sim_time."
        yield Verdict("error", f"It runs on {theirs} time, and the stack on {ours} time.", fix)
    elif seen.lag_seconds and not survey.use_sim_time and abs(seen.lag_seconds) > _SKEW_SECONDS:
        side = "behind" if seen.lag_seconds > 0 else "ahead of"
        text = f"Its stamps are {abs(seen.lag_seconds):.1f} s {side} this host's clock."
        yield Verdict("warning", text, "Synchronise with chrony; see docs/how-to/hosts.md#clocks.")
    elif seen.pose:
        yield Verdict("ok", f"It runs on {ours} time, as the stack does.")


def battery(robot: ExaminedRobot) -> Iterator[Verdict]:
    wiring, heard = robot.wiring, robot.seen.battery
    if not wiring.battery_topic:
        yield Verdict("ok", "The factory file says that it has none.")
    elif heard.level is not None:
        yield Verdict("ok", f"{wiring.battery_topic} reads {heard.level:.0%}.")
    elif heard.flaw and heard.flaw is not SILENT:
        text = f"{wiring.battery_topic} is ignored. {heard.flaw.what}."
        yield Verdict("error" if wiring.needs_battery else "warning", text, heard.flaw.advice)
    else:
        yield _silent_battery(robot)


def _silent_battery(robot: ExaminedRobot) -> Verdict:
    wiring, topics = robot.wiring, robot.survey.topics_of(_BATTERY)
    taken = {own.battery_topic for own in robot.fleet}
    spare = [name for name in topics if name.startswith(wiring.namespace) and name not in taken]
    if wiring.battery_topic in topics:
        fix = "A driver is there and silent. Restart it, or give a slow one a longer --timeout."
    elif spare:
        relative = spare[0].removeprefix(wiring.namespace)
        fix = f"It publishes {listed(spare)}, so {robot.setting(battery_topic=relative)}."
    elif wiring.needs_battery:
        fix = f"Start its driver. If it has none, {robot.setting(battery_topic='null')}."
    else:
        return Verdict("ok", "It reports none, and the factory has no charger.")
    text = f"Nothing arrives on {wiring.battery_topic}, so it would never be sent to charge."
    return Verdict("error" if wiring.needs_battery else "warning", text, fix)


def _tf_fault(robot: ExaminedRobot) -> tuple[str, str]:
    """Why tf gives no pose, and the fix."""
    wiring, parents = robot.wiring, robot.seen.frames
    if wiring.base_frame in parents:
        return _broken_chain(robot, parents)
    own = wiring.namespace.strip("/")
    shared = _bases(robot.survey.shared_frames) if wiring.tf_topic != "/tf" else []
    if bases := _bases(parents):
        base = next((frame for frame in bases if frame.startswith(own)), bases[0])
        why = f"{wiring.tf_topic} has {listed(bases)}, and no {wiring.base_frame}."
        return why, f"Name its base: {robot.setting(base_frame=base)}."
    if parents:
        why = f"{wiring.tf_topic} has {listed(parents)}, and no {wiring.base_frame}."
        return why, f"Start its odometry, or {robot.setting(base_frame='FRAME')}."
    why = f"Nothing arrives on {wiring.tf_topic}."
    if shared:
        base = next((frame for frame in shared if frame.startswith(f"{own}/")), "")
        base = base or next((frame for frame in shared if frame.startswith(f"{own}_")), shared[0])
        return (
            why,
            f"/tf has {listed(shared)}, so {robot.setting(tf_topic='/tf', base_frame=base)}.",
        )
    return why, f"Start its drivers, or {robot.setting(tf_topic='TOPIC')}."


def _broken_chain(robot: ExaminedRobot, parents: Mapping[str, str]) -> tuple[str, str]:
    wiring, chain = robot.wiring, [robot.wiring.base_frame]
    while chain[-1] in parents and len(chain) <= len(parents):
        chain.append(parents[chain[-1]])
    if wiring.map_frame in chain:
        return f"Only static transforms arrive on {wiring.tf_topic}.", "Start its odometry."
    why = f"On {wiring.tf_topic}, {wiring.base_frame} leads to {chain[-1]}, not {wiring.map_frame}."
    if "map" in chain[-1] or "world" in chain[-1]:
        return why, f"If that is the map's frame, {robot.setting(map_frame=chain[-1])}."
    return why, "Start its localisation, and give it its initial pose."


def _bases(parents: Mapping[str, str]) -> list[str]:
    bases = [frame for frame in parents if frame.endswith(("base_link", "base_footprint", "base"))]
    return sorted(bases, key=lambda frame: (not frame.endswith("base_link"), frame))
