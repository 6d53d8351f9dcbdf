"""What the bridge tells the operator."""

from __future__ import annotations

from collections.abc import Iterator

from taktline.control.records import Alert
from taktline.devices.fleet.battery import STAGNANT_SECONDS
from taktline.devices.fleet.chargers import why_no_charger
from taktline.devices.fleet.driver import CLEAR_THE_WAY, MEND_THE_DOOR, OPEN_THE_ZONE
from taktline.devices.fleet.fleet import Fleet
from taktline.devices.fleet.robot import Robot, Trouble


def fleet_alerts(fleet: Fleet) -> Iterator[Alert]:
    if fleet.foreign:
        text = "The bridge and the aggregator have different robots or areas, so none moves."
        yield Alert("crew", text, "Give every node the same factory and robots.", error=True)
    if not fleet.clock.ros_ns and fleet.clock.wall > fleet.limits.server_timeout:
        text = "The bridge has use_sim_time set, and nothing publishes /clock."
        yield Alert("clock", text, "Start the simulator, or set use_sim_time to false.")
    if problem := fleet.record.problem:
        text = f"A restarted bridge may not know where a silent robot was sent. {problem}"
        yield Alert("releases", text, "Free some space, or give the bridge another `journal`.")
    yield from fleet.doors.alerts(fleet.traffic)
    for robot in fleet.robots:
        for key, text, advice in _troubles(fleet, robot):
            yield Alert(f"{robot.name} {key}", f"{robot.name} {text}", advice, robot.name)


def _troubles(fleet: Fleet, robot: Robot) -> Iterator[Trouble]:
    driver = fleet.drivers[robot.name]
    if robot.missing:
        advice = f"{driver.offline_advice} It then returns by itself."
        if robot.silent:
            advice += f" If you move it meanwhile, run: taktline robot place {robot.name} AREA"
        yield "missing", f"is offline. {robot.missing}", advice
    yield from driver.troubles()
    if traffic := fleet.traffic:
        move, wait = traffic.move_of(robot.name), traffic.wait_of(robot.name)
        zone, goal = robot.zone, robot.destination(move)
        way = f" on its way to {goal}" if goal else f" in {zone}" if zone else ""
        if robot.displaced and not robot.fit and (robot.pose or robot.missing):
            where = f"in {zone}, which is closed" if zone else "in the way of people"
            text = f"{'may be' if robot.silent else 'is'} {where}, and is out of service."
            yield "left", text, "Move it by hand. If it is fit to drive, return it to service."
        elif wait and wait.lasting:
            advice = OPEN_THE_ZONE if any(z in wait.why for z in fleet.zones) else CLEAR_THE_WAY
            if any(f"the door {name}" in wait.why for name in traffic.doors):
                advice = MEND_THE_DOOR
            yield "traffic", f"is held up{way}. {wait.why}.", advice
        elif robot.setback:
            yield "retry", f"is held up{way}: {robot.setback}.", driver.retry_advice
    if robot.errand and (failure := robot.errand.failure):
        yield "errand", failure, "Clear the way or choose another place, and send it again."
    yield from robot.battery.troubles()
    if robot.needs_charge and not fleet.site.chargers:
        advice = "Charge it by hand, or give an area `charger: true`."
        yield "battery", "has a low battery, and the factory has no charger.", advice
    elif why := why_no_charger(robot, fleet.zones):
        yield "battery", f"cannot charge. {why}.", "Open the zone, or charge it by hand."
    elif robot.needs_charge and robot.battery.stagnant:
        text = f"has gained no charge for {STAGNANT_SECONDS / 60:g} minutes."
        yield "battery", text, "Check that it is on the charger, and that the charger works."
