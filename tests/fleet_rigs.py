"""For tests of the fleet: a yard, commands given by hand, and a floor with no ROS."""

import itertools
from collections import Counter
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

from taktline.control.records import (
    AWAY_HOLD,
    ERRAND_HOLD,
    Actor,
    Closure,
    Command,
    Errand,
    FactoryState,
)
from taktline.control.resender import Resender
from taktline.devices.fleet.alerts import fleet_alerts
from taktline.devices.fleet.fleet import Fleet
from taktline.devices.fleet.limits import Limits
from taktline.devices.fleet.release_record import ReleaseRecord
from taktline.devices.nav2.driver import Nav2Driver
from taktline.factory.loading import factory_from_data
from taktline.factory.structure import crew_counts
from taktline.motion.pose import Pose, distance
from taktline.orders import Order
from taktline.routing.site import Site
from taktline.sim.live_floor.robots.navigation import CANCELED
from taktline.sim.live_floor.world import BEAT_SECONDS, World
from tests.traffic_floors import write_map

SECOND = 10**9
LANE_WIDTH = 4
ON_TF = SimpleNamespace(topics="its topics", stamp=0, on_tf=True, tf_silent=False)


def yard(robots, folder=None, **more_areas):
    """The data of a factory. Robot R has a lane of its own, from R_west to R_east.

    Given a folder, it has a map with no walls in it. Otherwise it has measured times, and no map.
    """
    areas = {
        f"{name}_{side}": {"at": [x, LANE_WIDTH * lane]}
        for lane, name in enumerate(robots)
        for side, x in (("west", 0), ("east", 8))
    } | more_areas
    members = [{"name": name} for name in robots]
    data = {
        "version": 1,
        "order": {"done": "made"},
        "areas": areas,
        "agents": {"robot": {"kind": "robot", "members": members, "starts": list(areas)}},
        "stocks": {"made": 0},
        "tasks": {"make": {"needs": ["robot"], "steps": [{"work": 1, "do": "made += 1"}]}},
    }
    if folder is None:
        ticks = [[8 * (one != other) for one in areas] for other in areas]
        return data | {"travel": {"robot": {"areas": list(areas), "ticks": ticks}}}
    box = (-6, -3, 11, LANE_WIDTH * len(robots))
    return data | {"map": str(write_map(folder / "yard_map.yaml", [box]))}


def yard_site(robots, folder=None, **more_areas):
    return site_of(factory_from_data(yard(robots, folder, **more_areas)))


def site_of(factory, robots=None):
    return Site(factory, crew_counts(factory, robots=robots))


class Dispatcher:
    """Takes the aggregator's place, so that a test says who goes where. A tick is a second."""

    def __init__(self, factory_name, places):
        self.now = SECOND  # a stamp of 0 would say that no clock has been heard
        self.areas, self.commands = dict(places), {}
        self.holds = {name: {} for name in places}
        self.working, self.failed_doors = set(), set()
        self.closures, self.stand_clear, self.errands = {}, False, {}
        self.done, self.changed = [], True
        self._factory, self._ids = factory_name, itertools.count()

    def command(self, robot, area, kind="move", ticks=8):
        tick, here = self.now // SECOND, self.areas[robot]
        times = {"started": tick, "due": tick + ticks}
        command_id, self.changed = str(next(self._ids)), True
        self.commands[robot] = Command(command_id, kind, robot, origin=here, area=area, **times)

    def call_off(self, robot):
        self.commands.pop(robot, None)
        self.changed = True

    def close(self, name, corners):
        self.closures[name], self.changed = Closure(name, *zip(*corners, strict=True)), True

    def open(self, name):
        del self.closures[name]
        self.changed = True

    def alarm(self, stand_clear=True):
        self.stand_clear, self.changed = stand_clear, True

    def send(self, robot, *pose):
        """With no pose, to charge."""
        self.errands[robot] = Errand(str(next(self._ids)), robot, pose)
        self.holds[robot][ERRAND_HOLD], self.changed = "", True

    def take(self, event):
        if event.kind in ("door_failed", "door_works"):
            self.failed_doors -= {event.actor}
            self.failed_doors |= {event.actor} if event.kind == "door_failed" else set()
            self.changed = True
            return
        holds, command = self.holds[event.actor], self.commands.get(event.actor)
        about = self.errands[event.actor] if event.reason == ERRAND_HOLD else command
        if event.command_id and event.command_id != (about and about.id):
            return
        self.changed = True
        if event.kind == "done":
            self.areas[event.actor] = command.area
            self.done.append((event.actor, self.now))
        elif event.kind == "back":
            holds.pop(event.reason, None)
        else:
            holds[event.reason] = event.detail
        if event.kind in ("done", "failed"):
            self.call_off(event.actor)

    def state(self):
        self.changed = False
        agents = [self._actor(name) for name in self.areas]
        state = FactoryState(
            self.now, factory=self._factory, order=Order(id=1, began_at=0, status="running")
        )
        doors = [Closure(name, (), (), is_door=True) for name in self.failed_doors]
        commands = self.commands.values()
        return replace(
            state,
            agents=agents,
            commands=[
                c for c in commands if c.kind == "move" or AWAY_HOLD not in self.holds[c.actor]
            ],
            closures=[*self.closures.values(), *doors],
            stand_clear=self.stand_clear,
            errands=[
                each for each in self.errands.values() if ERRAND_HOLD in self.holds[each.robot]
            ],
        )

    def _actor(self, name):
        holds, busy = self.holds[name], name in self.commands or name in self.working
        status = "busy" if busy else "out" if holds else "free"
        actor = Actor(name, "robot", "robot", status, self.areas[name])
        return replace(actor, holds=list(holds), hold_details=list(holds.values()))


class DirectLink:
    """Joins the fleet straight to a simulated robot."""

    def __init__(self, floor, robot):
        self.answer, self.error = "none", (0, "")
        self.goals, self.foreign = [], False
        self._floor, self._robot, self._heard, self._sent = floor, robot, 0.0, 0

    @property
    def _conditions(self):
        return self._robot.faults.conditions

    @property
    def follows_paths(self):
        return self._robot.vehicle.roadmap.has_lanes and "no_follow_path" not in self._conditions

    @property
    def lacks(self):
        return f"no action server at /{self._robot.name}" * ("no_server" in self._conditions)

    @property
    def silent_seconds(self):
        if "no_reply" not in self._conditions:
            self._heard = self._floor.steady
        return self._floor.steady - self._heard

    def follow(self, poses):
        if self._is_taken(Pose(*poses[-1])):
            self._robot.navigation.follow_path(poses, partial(self._finish, self._sent))

    def go_to(self, pose):
        if self._is_taken(pose):
            self._robot.navigate(pose, partial(self._finish, self._sent))

    def probe(self, pose):
        self.answer = "rejected" if self._robot.refusal() else "aborted"

    def ask_again(self):
        if not (self.busy() or self.silent_seconds) and self.answer == "accepted":
            self.answer = "unknown"

    def cancel(self):
        self._sent += 1
        if not (self.lacks or self.silent_seconds):
            self._robot.navigation.end(CANCELED)

    def busy(self):
        return self._robot.navigation.run is not None

    def taken_over(self):
        return self.foreign

    def _is_taken(self, end):
        self.goals.append(end)
        self._sent += 1
        refusal = "no_answer" if self.silent_seconds else self._floor.world.offer_goal(self._robot)
        self.answer = {None: "accepted", "reject": "rejected", "no_answer": "none"}[refusal]
        return refusal is None

    def _finish(self, sent, ending):
        if sent == self._sent and not self.silent_seconds:
            self.answer, self.error = ending.status, ending[1:]


class DirectDockLink:
    """Joins the fleet straight to a simulated robot's docking server."""

    def __init__(self, robot):
        self.answer, self.error, self.lacks, self.goals = "none", (0, ""), "", []
        self._robot, self._server = robot, robot.docking

    def dock(self, dock_id):
        if self._is_taken("dock"):
            self._server.dock(dock_id, False, self._finish)

    def undock(self, dock_type):
        if self._is_taken("undock"):
            self._server.undock(dock_type, self._finish)

    def ask_again(self):
        if not self.busy() and self.answer == "accepted":
            self.answer = "unknown"

    def cancel(self):
        self._server.end(CANCELED)

    def busy(self):
        return self._server.run is not None

    def _is_taken(self, verb):
        self.goals.append(verb)
        self.answer = "rejected" if "inactive" in self._robot.faults.conditions else "accepted"
        return self.answer == "accepted"

    def _finish(self, ending):
        self.answer, self.error = ending.status, ending[1:]


class Floor:
    """The fleet and the simulated world."""

    def __init__(self, site, places=None, speed=10.0, chaos=-1, record=None, **limits):
        places = {a.name: f"{a.name}_west" for a in site.robots} | (places or {})
        self.site, self.dispatcher, self.steady = site, Dispatcher(site.factory.name, places), 0.0
        self.counters, self._limits, self._record = Counter(), Limits(**limits), record
        self.world = World(site, self.counters, speed, chaos)
        self._reports = Resender(self.dispatcher.take, lambda: self.steady)
        self.restart_bridge()

    def restart_bridge(self):
        self.start_bridge()
        self.dispatcher.changed = True
        self.beat()

    def start_bridge(self):
        self.links = {name: DirectLink(self, r) for name, r in self.world.robots.items()}
        record = ReleaseRecord(self._record, durable=False)
        self.docks = {n: DirectDockLink(r) for n, r in self.world.robots.items() if r.docking.sites}

        def make_driver(robot):
            return Nav2Driver(robot, self.links[robot.name], ON_TF, self.docks.get(robot.name))

        self.fleet = Fleet(
            self.site, make_driver, self._limits, self.counters, record, True, self.world.doors
        )

    def pose(self, robot):
        return self.world.robots[robot].pose

    def at(self, robot, area):
        return distance(self.pose(robot), self.site.factory.spot(area, "robot"))

    def alerts(self):
        return " ".join(alert.message for alert in fleet_alerts(self.fleet))

    def beat(self):
        self.steady += BEAT_SECONDS
        self._show_state()
        self.world.bridge_at = self.world.now, self.world.state.revision
        self.world.advance(self.steady)
        self.dispatcher.now = self.world.now
        self.world.settle()
        self.read_robots()
        self._reports.insist(self.fleet.step() + self.world.crew.reports(self.world.now))

    def read_robots(self):
        for robot in self.fleet.robots:
            twin = self.world.robots[robot.name]
            robot.pose = None if "no_tf" in twin.faults.conditions else twin.pose
            robot.battery.read(twin.charge)
        self.fleet.watch(self.steady, self.world.now)

    def until(self, condition, seconds=120):
        for _ in range(round(seconds / BEAT_SECONDS)):
            if condition():
                return
            self.beat()
        raise AssertionError(
            f"never held: {self.dispatcher.commands} {self.dispatcher.holds} {self.alerts()}"
        )

    def run(self, seconds):
        """Of the wall's time."""
        for _ in range(round(seconds / BEAT_SECONDS)):
            self.beat()

    def finish(self):
        self.until(lambda: not self.dispatcher.commands)

    def _show_state(self):
        if self.dispatcher.changed:
            state = self.dispatcher.state()
            self.world.follow(state)
            self.fleet.follow(state)
            if self.world.now:
                self._reports.insist(self.fleet.step() + self.world.crew.reports(self.world.now))
