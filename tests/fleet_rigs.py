"""For tests of the fleet: a yard, commands given by hand, and a floor with no ROS."""

import itertools
from collections import Counter
from dataclasses import replace

from taktline.factory.loading import factory_from_data
from taktline.factory.structure import crew_counts
from taktline.live.fleet.fleet import Fleet
from taktline.live.fleet.floor_plan import FloorPlan
from taktline.live.fleet.frames import distance
from taktline.live.fleet.limits import Limits
from taktline.live.records import Actor, Command, FactoryState, Order
from taktline.live.resender import Resender
from taktline.live.simulated.world import BEAT_SECONDS, World

SECOND = 10**9


def yard(robots, **more_areas):
    """The data of a factory with no walls. Robot R has a lane of its own, from R_west to R_east."""
    areas = {
        f"{name}_{side}": {"at": [x, 10 * lane]}
        for lane, name in enumerate(robots)
        for side, x in (("west", 0), ("east", 8))
    } | more_areas
    ticks = [[8 * (one != other) for one in areas] for other in areas]
    members = [{"name": name} for name in robots]
    return {
        "version": 1,
        "order": {"done": "made"},
        "areas": areas,
        "agents": {"robot": {"kind": "robot", "members": members, "starts": list(areas)}},
        "stocks": {"made": 0},
        "tasks": {"make": {"needs": ["robot"], "steps": [{"work": 1, "do": "made += 1"}]}},
        "travel": {"robot": {"areas": list(areas), "ticks": ticks}},
    }


def yard_plan(robots, **more_areas):
    factory = factory_from_data(yard(robots, **more_areas))
    return FloorPlan(factory, crew_counts(factory))


class Dispatcher:
    """Takes the aggregator's place, so that a test says who goes where. A tick is a second."""

    def __init__(self, factory_name, places):
        self.now = 0
        self.areas, self.commands = dict(places), {}
        self.holds = {name: {} for name in places}
        self.working = set()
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

    def take(self, event):
        holds, command = self.holds[event.actor], self.commands.get(event.actor)
        if event.command_id and event.command_id != (command and command.id):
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
        state = FactoryState(self.now, factory=self._factory, order=Order(1, status="running"))
        return replace(state, agents=agents, commands=list(self.commands.values()))

    def _actor(self, name):
        holds, busy = self.holds[name], name in self.commands or name in self.working
        status = "busy" if busy else "out" if holds else "free"
        actor = Actor(name, "robot", "robot", status, self.areas[name])
        return replace(actor, holds=list(holds), hold_details=list(holds.values()))


class DirectLink:
    """Joins the fleet straight to a simulated robot."""

    def __init__(self, world, robot):
        self.namespace, self.answer, self.error_code = f"/{robot.name}/", "none", 0
        self.goals, self.foreign = [], False
        self._world, self._robot = world, robot

    def ready(self):
        return "no_server" not in self._robot.faults.conditions

    def send(self, pose):
        self.goals.append(pose)
        refusal = self._world.offer_goal(self._robot)
        if refusal is None:
            self._robot.end("aborted")
        self.answer = {None: "accepted", "reject": "rejected", "no_answer": "none"}[refusal]
        if refusal is None:
            self._robot.begin(pose, self._finish)

    def ask_again(self):
        if self._robot.drive is None and self.answer == "accepted":
            self.answer = "unknown"

    def cancel(self):
        self._robot.end("canceled")

    def taken_over(self):
        return self.foreign

    def _finish(self, status, code):
        self.answer, self.error_code = status, code


class Floor:
    """The fleet and the simulated world. Each beat checks that no two robots share a goal."""

    def __init__(self, plan, places=None, speed=10.0, chaos=-1, **limits):
        places = {a.name: f"{a.name}_west" for a in plan.robots} | (places or {})
        self.plan, self.dispatcher, self.steady = plan, Dispatcher(plan.factory.name, places), 0.0
        self.counters = Counter()
        self.world = World(plan, self.counters, speed, chaos)
        self.links = {name: DirectLink(self.world, r) for name, r in self.world.robots.items()}
        self.fleet = Fleet(plan, self.links, Limits(**limits), self.counters)
        self._reports = Resender(self.dispatcher.take, lambda: self.steady)
        self.beat()

    def at(self, robot, area):
        return distance(self.world.robots[robot].pose, self.plan.factory.spot(area, "robot"))

    def alerts(self):
        return " ".join(alert.message for alert in self.fleet.alerts())

    def beat(self):
        self.steady += BEAT_SECONDS
        self._exchange()
        self.world.advance(self.steady)
        self.dispatcher.now = self.world.now
        self.world.settle()
        for robot in self.fleet.robots:
            twin = self.world.robots[robot.name]
            robot.pose = None if "no_tf" in twin.faults.conditions else twin.pose
            robot.battery.read(twin.charge)
        self.fleet.watch(self.steady, self.world.now)
        self._exchange()
        goals = [(r.type, r.drive.goal) for r in self.world.robots.values() if r.drive]
        for (one_type, one), (other_type, other) in itertools.combinations(goals, 2):
            assert distance(one, other) >= self.plan.gap(one_type, other_type)

    def until(self, condition, seconds=120):
        for _ in range(round(seconds / BEAT_SECONDS)):
            if condition():
                return
            self.beat()
        raise AssertionError(
            f"never held: {self.dispatcher.commands} {self.dispatcher.holds} {self.alerts()}"
        )

    def run(self, seconds):
        for _ in range(round(seconds / BEAT_SECONDS)):
            self.beat()

    def finish(self):
        self.until(lambda: not self.dispatcher.commands)

    def _exchange(self):
        if self.dispatcher.changed:
            state = self.dispatcher.state()
            self.world.follow(state)
            self.fleet.follow(state)
        self._reports.insist(self.fleet.step() + self.world.crew.reports(self.world.now))
        self.world.settle()
