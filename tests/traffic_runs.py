"""One seeded run of a fleet through random moves and stalls, judged by the floor's own truth.

The bridge's logic drives robots that behave like Nav2. The judge knows only their poses, their
outlines in the factory file and the map's cells.
"""

import math
import random
from dataclasses import dataclass, field

import cv2
import numpy as np

from taktline.control.records import AWAY_HOLD
from taktline.motion.maps.occupancy import FREE, load_map
from taktline.sim.live_floor.robots.steering import Disc
from tests.fleet_rigs import SECOND, Floor
from tests.traffic_closures import ClosureJudge, drawn

STALLS_A_SECOND = 0.01  # of each robot that is driving
DEADLOCK_SECONDS = 300  # in which no move ends, and nothing is closed


@dataclass
class Result:
    moves: int = 0
    stalls: int = 0
    robot_gap: float = math.inf  # the least between two robots' enclosing circles
    wall_gap: float = math.inf  # the least between a robot's outline and a wall
    emergency_stops: int = 0  # of a robot for another, which its release should have prevented
    deadlock: str = ""
    holds: int = 0
    closures: int = 0
    alarms: int = 0
    door_faults: int = 0
    zone_gap: float = math.inf  # the least to a closed zone, of a robot that could keep out of it
    door_gap: float = math.inf  # the least to a door that is not held wide open
    not_clear: list = field(default_factory=list)  # robots that an alarm left in an aisle or door
    shut_in: list = field(default_factory=list)  # those that a door kept in one, and that said so
    leaving: list = field(default_factory=list, repr=False)  # seconds, of each robot in a zone
    clearing: list = field(default_factory=list, repr=False)  # seconds, of each lone alarm

    @property
    def clean(self):
        touched = self.robot_gap <= 0 or self.wall_gap <= 0 or self.emergency_stops
        entered = self.zone_gap <= 0 or self.door_gap <= 0
        return not (touched or entered or self.deadlock or self.holds or self.not_clear)


class Judge:
    def __init__(self, factory, result):
        spec, self.result = factory.agents["robot"], result
        corners = np.array(spec.footprint or [[0.0, 0.0]]) @ (1, 1j)
        self.rim = np.concatenate(np.linspace(corners, np.roll(corners, 1), 8))
        self.roundness = 0.0 if spec.footprint else spec.radius
        self.radius = np.abs(corners).max() + self.roundness
        self.map = load_map(factory.map_path)
        free = np.pad(self.map.cells == FREE, 1).astype(np.uint8)
        cells = cv2.distanceTransform(free, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)[1:-1, 1:-1]
        self.to_wall = (cells - 0.5) * self.map.resolution

    def refresh(self, poses):
        rows, result = np.array(poses), self.result
        bases = rows[:, 0] + 1j * rows[:, 1]
        apart = np.abs(bases[:, None] - bases) + np.diag(np.full(len(bases), np.inf))
        result.robot_gap = min(result.robot_gap, apart.min() - 2 * self.radius)
        rims = bases[:, None] + np.exp(1j * rows[:, 2, None]) * self.rim
        cells = (rims - complex(*self.map.origin[:2])) / self.map.resolution
        room = self.to_wall[cells.imag.astype(int), cells.real.astype(int)]
        result.wall_gap = min(result.wall_gap, room.min() - self.roundness)


def run_fleet(site, seed, most_moves=3, watch=None, habit="", closing=False):
    """Each robot makes a few moves, works for a while after each, and then stays idle.

    With `closing`, zones close, the alarm sounds and doors fail. Moves go on until all have begun.
    """
    rng, areas, result = random.Random(seed), list(site.factory.areas), Result()
    floor = Floor(site, {name: rng.choice(areas) for name in site.vehicles}, speed=0.0)
    world, dispatcher, judge = floor.world, floor.dispatcher, Judge(site.factory, result)
    chance = random.Random(f"closing/{seed}")
    closures = ClosureJudge(judge, floor, drawn(chance, site.factory) if closing else [], chance)
    _look_at_every_step(world, judge, closures)
    world.inject(",".join(f"{name}:{habit}" for name in site.vehicles if habit))
    moves = {name: rng.randint(1, most_moves) for name in site.vehicles}
    works_until = {name: world.now + rng.uniform(0, 10) * SECOND for name in moves}
    last_arrival = world.now
    while (moves or closures.troubles) and not (_held(dispatcher) or result.deadlock):
        before = world.now
        floor.beat()
        for name, _ in dispatcher.done[result.moves :]:
            result.moves, last_arrival = result.moves + 1, world.now
            works_until[name] = world.now + rng.uniform(0, 8) * SECOND
            dispatcher.working.add(name)
        for name in [name for name, end in works_until.items() if end <= world.now]:
            if dispatcher.holds[name]:  # its work waits until it is back
                continue
            del works_until[name]
            dispatcher.working.discard(name)
            dispatcher.changed, moves[name] = True, moves[name] - 1
            if moves[name] < 0 and not closures.has_more:
                del moves[name]
            else:
                dispatcher.command(name, rng.choice(areas))
        for robot in world.robots.values():
            if robot.drive.speed and rng.random() < STALLS_A_SECOND * (world.now - before) / SECOND:
                result.stalls += 1
                _stall(robot, world, rng)
        if watch:
            watch(floor)
        if closures.step():
            last_arrival = world.now
        if world.now - last_arrival > DEADLOCK_SECONDS * SECOND:
            result.deadlock = " ".join(route.why for route in floor.fleet.routes()) or "no reason"
    judge.refresh([robot.pose for robot in world.robots.values()])
    result.holds = _held(dispatcher)
    return result


def _held(dispatcher):
    return sum(bool(holds.keys() - {AWAY_HOLD}) for holds in dispatcher.holds.values())


def _look_at_every_step(world, judge, closures):
    """Robots move eight times a second, and each first asks what is near it."""
    near, last = world.obstacles.near, [0]

    def look_and_tell(robot, robots, now):
        if now != last[0]:
            last[0] = now
            judge.refresh([robot.pose for robot in world.robots.values()])
            closures.look()
        run = robot.navigation.run
        if run and run.obstructed_for and _is_stopped_by_a_robot(robot, world):
            judge.result.emergency_stops += 1
        return near(robot, robots, now)

    world.obstacles.near = look_and_tell


def _stall(robot, world, rng):
    """It halts for 1 to 20 s: without a word, or for a person who steps into its path."""
    until = world.now + rng.uniform(1, 20) * SECOND
    person = Disc(robot.drive.ahead(robot.radius + 1.0), 0.25)
    others = (other.body for other in world.robots.values())
    if rng.random() < 0.5 and all(abs(c - person.centre) > r + 0.4 for c, r in others):
        world.obstacles.put(person, until)
    else:
        robot.sets_off, robot.drive.speed = until, 0.0


def _is_stopped_by_a_robot(robot, world):
    ahead = robot.drive.ahead(0.3) if robot.drive.active else robot.drive.position
    others = (other.body for other in world.robots.values() if other is not robot)
    return any(abs(centre - ahead) < radius + robot.radius for centre, radius in others)
