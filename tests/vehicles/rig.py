"""The fleet with no ROS, over stand-ins on simulated time or over a real broker."""

import itertools
import json
import math
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

from taktline.control.resender import Resender
from taktline.devices.fleet.alerts import fleet_alerts
from taktline.devices.fleet.fleet import Fleet
from taktline.devices.fleet.limits import Limits
from taktline.devices.fleet.release_record import ReleaseRecord
from taktline.devices.nav2.driver import Nav2Driver
from taktline.devices.vda5050.driver import VehicleDriver
from taktline.devices.vda5050.exchange import Exchange
from taktline.factory import load_factory
from taktline.sim.live_floor.world import World
from tests.fleet_rigs import ON_TF, DirectLink, Dispatcher, site_of
from tests.vehicles.stand_in import Radio, StandIn

FLOORS = Path(__file__).parents[1] / "data" / "floors"
BEAT_SECONDS = 0.1


def site_with(folder, floor="corridor", robots=1, **keys):
    """One of the test floors, with more keys."""
    data = {"version": 1, "extends": str(FLOORS / f"{floor}.yaml")} | keys
    (folder / "floor.yaml").write_text(json.dumps(data))
    return site_of(load_factory(folder / "floor.yaml"), robots)


class VehicleFloor:
    """`vehicles` has, by robot, something with a `name` and a true `pose`. The rest have Nav2."""

    def __init__(self, site, areas, vehicles, connection, record=None, **limits):
        self.site, self.vehicles, self.connection = site, vehicles, connection
        self.dispatcher, self.counters = Dispatcher(site.factory.name, areas), Counter()
        self.steady, self.sent, self.events, self.closest = 0.0, [], [], math.inf
        self._limits, self._record = Limits(**limits), record
        self.world = World(site, self.counters, 1.0, with_robots=len(vehicles) < len(areas))
        for name in vehicles:
            self.world.robots.pop(name, None)
        publish = connection.publish
        connection.publish = lambda *message: (self.sent.append(message), publish(*message))
        self._reports = Resender(self._take, lambda: self.steady)
        self.restart_bridge()

    def restart_bridge(self):
        names = {robot: vehicle.name for robot, vehicle in self.vehicles.items()}
        patience = self._limits.answer_timeout
        self.exchange = Exchange(
            self.connection, names, self.counters, patience, now=lambda: self.steady
        )
        record = ReleaseRecord(self._record, durable=False)
        self.fleet = Fleet(
            self.site, self._driver, self._limits, self.counters, record, False, self.world.doors
        )
        self.dispatcher.changed = True

    def holds(self, robot="robot_1"):
        return self.dispatcher.holds[robot]

    def alerts(self):
        alerts = *self.exchange.alerts(), *fleet_alerts(self.fleet)
        return " ".join(f"{alert.message} {alert.advice}" for alert in alerts)

    def messages(self, name):
        return [json.loads(payload) for topic, payload in self.sent if topic.endswith(name)]

    def instant_actions(self):
        kinds = (message["actions"][0]["actionType"] for message in self.messages("instantActions"))
        return [kind for kind in kinds if not kind.endswith("Request")]

    def at(self, area, robot="robot_1"):
        body = self.vehicles.get(robot) or self.world.robots[robot]
        return math.dist(body.pose[:2], self.site.factory.spot(area, "robot")[:2]) < 0.3

    def hitch(self, kind, robot="robot_1"):
        self.dispatcher.command(robot, self.dispatcher.areas[robot], kind)
        commands = self.dispatcher.commands
        commands[robot] = replace(commands[robot], carrier="cart_1")

    def hold(self, robot="robot_1"):
        self.holds(robot)["operator"] = ""
        self.dispatcher.call_off(robot)

    def release(self, robot="robot_1"):
        self.holds(robot).clear()
        self.dispatcher.changed = True

    def move_vehicles(self):
        time.sleep(BEAT_SECONDS)

    def beat(self):
        self.steady += BEAT_SECONDS
        self.move_vehicles()
        if self.dispatcher.changed:
            state = self.dispatcher.state()
            self.fleet.follow(state)
            if self.world.robots:
                self.world.follow(state)
        if self.world.robots:
            self._move_nav2_robots()
        else:
            for door in self.world.doors.values():
                door.move_on(BEAT_SECONDS)
        self.exchange.poll()
        self.fleet.watch(self.steady, 1)
        self._reports.insist(self.fleet.step())
        bodies = [*self.vehicles.values(), *self.world.robots.values()]
        pairs = itertools.combinations([body.pose[:2] for body in bodies], 2)
        self.closest = min([self.closest, *itertools.starmap(math.dist, pairs)])

    def until(self, condition, seconds=120):
        for _ in range(round(seconds / BEAT_SECONDS)):
            if condition():
                return
            self.beat()
        dispatcher = self.dispatcher
        raise AssertionError(
            f"never held: {dispatcher.commands} {dispatcher.holds} {self.alerts()}"
        )

    def run(self, seconds):
        for _ in range(round(seconds / BEAT_SECONDS)):
            self.beat()

    def finish(self):
        self.until(lambda: not self.dispatcher.commands)

    def go(self, area, robot="robot_1"):
        self.dispatcher.command(robot, area)
        self.finish()
        assert self.at(area, robot), self.holds(robot)

    def _driver(self, robot):
        if robot.name in self.vehicles:
            return VehicleDriver(robot, self.exchange.links[robot.name])
        return Nav2Driver(robot, DirectLink(self, self.world.robots[robot.name]), ON_TF)

    def _take(self, event):
        self.events.append(event)
        self.dispatcher.take(event)

    def _move_nav2_robots(self):
        world = self.world
        world.bridge_at = world.now, world.state.revision
        world.advance(self.steady)
        world.settle()
        for robot in self.fleet.robots:
            if robot.name in world.robots:
                robot.pose = world.robots[robot.name].pose


class StandInFloor(VehicleFloor):
    """The robots start in these areas, and the last `nav2` of them have Nav2."""

    def __init__(
        self, site, *areas, radio=None, nav2=0, version="2.1.0", factsheet=None, **options
    ):
        radio, starts = radio or Radio(), dict(zip(site.vehicles, areas, strict=True))
        poses = list(site.start_poses(starts).items())
        poses.sort(key=lambda pair: list(starts).index(pair[0]))
        vehicles = {
            robot: StandIn(radio, f"acme/{robot}", pose, version, factsheet=factsheet)
            for robot, pose in poses[: len(poses) - nav2]
        }
        super().__init__(site, starts, vehicles, radio, **options)
        self.vehicle = vehicles["robot_1"]

    def move_vehicles(self):
        for vehicle in self.vehicles.values():
            vehicle.run(BEAT_SECONDS)
