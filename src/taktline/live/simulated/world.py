"""The simulated floor and its clock, which stands still while the rest of the graph works."""

from __future__ import annotations

import math
from collections import Counter

from taktline.errors import InputError
from taktline.live.fleet.floor_plan import FloorPlan
from taktline.live.fleet.frames import Pose, distance
from taktline.live.records import Command, FactoryState
from taktline.live.simulated.crew import Crew, end_of
from taktline.live.simulated.faults import Chaos, parse_faults
from taktline.live.simulated.robot import SimulatedRobot

BEAT_SECONDS = 0.1  # of wall time, between two steps of a clock that runs freely

_FIRST_NS = 1_000_000_000  # a clock of 0 means no clock
_BRIDGE_PATIENCE_SECONDS = 20.0
_SPEED_WITH_A_VISITOR = 4.0
_SPEED_IN_TROUBLE = 20.0  # the fastest clock by which the bridge's deadlines keep time
_SOLID_STEP_NS = 100_000_000


class World:
    """`speed` is simulated seconds in a real one, and 0 sets no limit. `chaos` is a seed, or -1."""

    def __init__(
        self,
        plan: FloorPlan,
        counters: Counter[str],
        speed: float = 1.0,
        chaos: int = -1,
        with_robots: bool = True,
    ) -> None:
        if not 0 <= speed < math.inf:
            raise InputError(
                f"parameter 'speed' is {speed}. Use a number above 0, or 0 for no limit."
            )
        self.now = 0
        self.robots = {a.name: SimulatedRobot(a, plan) for a in plan.robots if with_robots}
        self.crew = Crew(plan, self.robots)
        self.state: FactoryState | None = None
        self._plan, self._counters, self._speed = plan, counters, speed or math.inf
        self._chaos = Chaos(chaos, bool(plan.chargers)) if chaos >= 0 else None
        self._moves: dict[str, Command] = {}
        self._steady: float | None = None
        self._unspent = 0.0  # wall seconds that the clock has not yet used
        self._bridge_awaited = 0.0

    def follow(self, state: FactoryState) -> bool:
        """False for a state of another factory or crew, which is ignored."""
        factory, robots = self._plan.factory, {a.name for a in state.agents if a.kind == "robot"}
        if state.factory != factory.name or robots != {agent.name for agent in self._plan.robots}:
            return False
        self._moves = {c.actor: c for c in state.commands if c.kind == "move" and c.actor in robots}
        if self.state is None:
            self.now = max(_FIRST_NS, state.stamp)
            self._place_robots(state)
        self.state = state
        self.crew.follow(state)
        return True

    def inject(self, faults: str) -> None:
        for robot, fault, times in parse_faults(faults, self.robots):
            self._inject(self.robots[robot], fault, times)

    def offer_goal(self, robot: SimulatedRobot) -> str | None:
        """Call it as a goal comes in. Returns the fault with which the robot refuses, if any."""
        self._bridge_awaited = 0.0
        if self.state is None:
            return "reject"
        if self._chaos and not robot.faults.goals and (drawn := self._chaos.draw()):
            self._inject(robot, *drawn)
        return robot.refusal()

    def settle(self) -> None:
        """Ends the drives that are due."""
        if state := self.state:
            for robot in self.robots.values():
                move = self._moves.get(robot.name)
                robot.keep_time(move, end_of(move, state) if move else 0, state.tick_ns)
                robot.settle()

    def advance(self, steady: float) -> bool:
        """Moves the clock as far as it may go, and at most to the next stop. True if it moved."""
        passed = 0.0 if self._steady is None else steady - self._steady
        self._steady, self._unspent = steady, min(self._unspent + passed, 2 * BEAT_SECONDS)
        state = self.state
        if state is None or state.deciding or self._awaits_bridge(passed):
            return False
        stop, active = self._next_stop(state), self._robots_are_active(state)
        speed = self._speed_now(state, stop is not None, active)
        if stop is None and not active and state.order.status not in ("running", "paused"):
            # An order may have begun unheard of. Its first task must start in its first tick.
            stop = max(state.stamp, _FIRST_NS) + state.tick_ns // 2
        reach = math.inf if speed == math.inf else self.now + int(1e9 * speed * self._unspent)
        if stop is not None and stop <= reach:
            until = stop
        elif self._unspent >= BEAT_SECONDS / 2:
            until = int(reach)
        else:
            return False
        if until <= self.now:
            return False
        self._unspent -= (until - self.now) / 1e9 / speed
        self._move_to(until)
        return True

    def _next_stop(self, state: FactoryState) -> int | None:
        """A stop stays until a state shows what was reported at it, which holds the clock."""
        stops = [self.crew.next_stop, *(robot.next_stop for robot in self.robots.values())]
        if state.next_tick >= 0:
            stops.append(state.origin_ns + state.next_tick * state.tick_ns)
        return min((stop for stop in stops if stop is not None), default=None)

    def _robots_are_active(self, state: FactoryState) -> bool:
        commanded = {command.actor for command in state.commands}
        return any(r.drive or r.charging or r.name in commanded for r in self.robots.values())

    def _speed_now(self, state: FactoryState, has_stop: bool, active: bool) -> float:
        limit = math.inf if has_stop else _SPEED_IN_TROUBLE if active else 1.0
        if state.order.status == "paused":
            limit = 1.0
        if any(actor.signed_in and actor.status == "busy" for actor in state.agents):
            limit = min(limit, _SPEED_WITH_A_VISITOR)
        return min(self._speed, limit)

    def _awaits_bridge(self, passed: float) -> bool:
        """A sound robot's move needs a goal, and once that has succeeded, the bridge's report."""
        awaited = any(
            name in self._moves
            and not (robot.upset or robot.faults.offline)
            and (robot.drive is None or robot.drive.command_id != self._moves[name].id)
            for name, robot in self.robots.items()
        )
        self._bridge_awaited = self._bridge_awaited + passed if awaited else 0.0
        return awaited and self._bridge_awaited < _BRIDGE_PATIENCE_SECONDS

    def _move_to(self, until: int) -> None:
        robots = list(self.robots.values())
        solid = any(robot.drive and "solid" in robot.faults.conditions for robot in robots)
        while self.now < until:
            self.now = min(until, self.now + _SOLID_STEP_NS) if solid else until
            for robot in robots:
                robot.move_on(self.now, robots)

    def _inject(self, robot: SimulatedRobot, fault: str, times: int) -> None:
        robot.inject(fault, times)
        self._counters["faults_injected"] += fault != "repair"

    def _place_robots(self, state: FactoryState) -> None:
        placed: list[SimulatedRobot] = []
        for actor in state.agents:
            if robot := self.robots.get(actor.name):
                arrived = "" if actor.name in self._moves else actor.heading_to
                berths = self._plan.berths(robot.type, arrived or actor.area)
                free = (
                    berth
                    for berth in berths
                    if all(
                        distance(berth, other.pose) >= self._plan.gap(robot.type, other.type)
                        for other in placed
                    )
                )
                x, y, yaw = next(free, berths[0])
                robot.place(Pose(x, y, yaw or 0.0), self.now)
                placed.append(robot)
