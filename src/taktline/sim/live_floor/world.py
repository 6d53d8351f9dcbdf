"""The simulated floor and its clock, which stands still while the rest of the graph works."""

from __future__ import annotations

import math
from collections import Counter

from taktline.control.records import TICK_EDGE_NS, Command, FactoryState
from taktline.errors import InputError
from taktline.factory.measured import has_timed_trips
from taktline.motion.doorway import doorways_of
from taktline.routing.site import Site
from taktline.sim.live_floor.crew import Crew, end_of
from taktline.sim.live_floor.robots.faults import RandomFaults, parse_faults
from taktline.sim.live_floor.robots.obstacles import Obstacles
from taktline.sim.live_floor.robots.robot import SimulatedRobot
from taktline.sim.simulated_door import SimulatedDoor
from taktline.sim.solid_fleet import CONTROL_SECONDS

BEAT_SECONDS = 0.1  # the wall time between two steps of a clock that runs freely

_FIRST_NS = 1_000_000_000  # a clock of 0 means no clock
_BRIDGE_PATIENCE_SECONDS = 20.0
# The clock leaps to a far stop, such as a shift's end, only after a quiet while. Until then the
# floor may be waiting for something that comes in wall time, such as an operator or a delivery.
_FAR_NS, _QUIET_SECONDS = 3600 * 10**9, 2.0
_CHARGE_IN_A_LEAP = 0.15  # at most, so that over a weekend a robot is sent to charge in time
_SPEED_WITH_A_VISITOR = 4.0
_SPEED_IN_TROUBLE = 20.0  # the fastest clock by which the bridge's deadlines keep time
_CONTROL_NS = round(CONTROL_SECONDS * 1e9)
_MOTION_NS = _CONTROL_NS // 4  # robots look for each other this often
_LONGEST_HELD_RESULT_NS = 5 * 10**9


def _is_at_work(state: FactoryState) -> bool:
    return any(actor.status == "busy" for actor in (*state.agents, *state.machines))


class World:
    """`speed` is simulated seconds in a real one, and 0 sets no limit. `chaos` is a seed, or -1."""

    def __init__(
        self,
        site: Site,
        counters: Counter[str],
        speed: float = 1.0,
        chaos: int = -1,
        with_robots: bool = True,
        seed: int = 0,
    ) -> None:
        if not 0 <= speed < math.inf:
            raise InputError(
                f"parameter 'speed' is {speed}. Use a number above 0, or 0 for no limit."
            )
        self.now = 0
        self.robots = {a.name: SimulatedRobot(a, site) for a in site.robots if with_robots}
        self.crew = Crew(site, self.robots, counters, seed)
        self.doors = {name: SimulatedDoor(way) for name, way in doorways_of(site.factory).items()}
        self.obstacles = Obstacles(self.doors.values())
        self.state: FactoryState | None = None
        self.bridge_at = (-1, -1)  # the time and the revision with which the bridge has caught up
        self._site, self._counters, self._speed = site, counters, speed or math.inf
        self._chaos = RandomFaults(chaos, bool(site.chargers)) if chaos >= 0 else None
        standby = (robot.standby_seconds(_CHARGE_IN_A_LEAP) for robot in self.robots.values())
        self._longest_leap = 1e9 * min(standby, default=math.inf)
        self._moves: dict[str, Command] = {}
        self._steady: float | None = None
        self._unspent = 0.0  # wall seconds that the clock has not yet used
        self._bridge_awaited = 0.0
        self._quiet = 0.0  # wall seconds since the state last changed

    def follow(self, state: FactoryState) -> bool:
        """False for a state of another factory or crew, which is ignored."""
        factory, robots = self._site.factory, {a.name for a in state.agents if a.kind == "robot"}
        if state.factory != factory.name or robots != {agent.name for agent in self._site.robots}:
            return False
        before = self._moves
        self._moves = {c.actor: c for c in state.commands if c.kind == "move" and c.actor in robots}
        if self.state is None:
            self.now = max(_FIRST_NS, state.stamp)
            self._place_robots(state)
        elif state.revision != self.state.revision:
            self._quiet = 0.0
        self.state = state
        self.crew.follow(state)
        for name, robot in self.robots.items():
            if getattr(before.get(name), "id", "") != getattr(self._moves.get(name), "id", ""):
                self._time_move(robot, self._moves.get(name), state)
        return True

    def inject(self, faults: str) -> None:
        for name, fault, times in parse_faults(faults, self.robots, self.doors):
            if name in self.doors:
                self.doors[name].inject(fault)
            else:
                self._inject(self.robots[name], fault, times)

    def offer_goal(self, robot: SimulatedRobot) -> str | None:
        """Call it as a goal comes in. Returns the fault with which the robot refuses, if any."""
        if self.state is None:
            return "reject"
        from_rest = robot.navigation.run is None and not robot.faults.goals
        if self._chaos and from_rest and (drawn := self._chaos.draw()):
            self._inject(robot, *drawn)
        self._look_around(robot)
        return robot.refusal()

    def settle(self) -> None:
        """Gives the results that are due."""
        for robot in self.robots.values():
            run = robot.navigation.run
            if run and run.ending and self._result_time(robot) <= self.now:
                robot.navigation.end(run.ending)

    def advance(self, steady: float) -> bool:
        """Moves the clock as far as it may go, and at most to the next stop. True if it moved."""
        passed = 0.0 if self._steady is None else steady - self._steady
        self._steady, self._unspent = steady, min(self._unspent + passed, 2 * BEAT_SECONDS)
        state, self._quiet = self.state, self._quiet + passed
        # Tick 0 begins at the first time that the aggregator hears, so the clock waits for that.
        if state is None or not state.stamp or state.deciding or self._awaits_bridge(state, passed):
            return False
        stop, active = self._next_stop(state), self._robots_are_active(state)
        may_leap = self._quiet >= _QUIET_SECONDS
        has_stop = stop is not None and (stop - self.now < _FAR_NS or may_leap)
        speed = self._speed_now(state, has_stop, active)
        if active:
            control = self._edge_after(self.now, state, _CONTROL_NS)
            stop = control if stop is None else min(stop, control)
        elif stop is None and not state.has_open_orders:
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
        if until - self.now > self._longest_leap:
            until, self._quiet = self.now + int(self._longest_leap), 0.0
        self._unspent -= (until - self.now) / 1e9 / speed
        self._move_to(until)
        return True

    @staticmethod
    def _edge_after(time: int, state: FactoryState, period: int) -> int:
        """The next multiple of the period, less the moment in which reports count for it."""
        edge = TICK_EDGE_NS // 2
        return time + period - (time + edge - state.origin_ns) % period

    def _result_time(self, robot: SimulatedRobot) -> int:
        """As in `simulate`, a trip lasts whole ticks, and no less than a measured time."""
        run, state = robot.navigation.run, self.state
        if state is None or run is None or not run.ending or run.ending.status != "succeeded":
            return self.now
        if state.tick_ns > _LONGEST_HELD_RESULT_NS:
            return robot.reports_at
        return max(
            robot.reports_at, self._edge_after(self.now - TICK_EDGE_NS, state, state.tick_ns)
        )

    def _next_stop(self, state: FactoryState) -> int | None:
        """A stop stays until a state shows what was reported at it, which holds the clock."""
        stops = [self.crew.next_stop]
        for robot in self.robots.values():
            if robot.navigation.run and robot.navigation.run.ending:
                stops.append(self._result_time(robot))
            elif robot.moving:
                stops.append(self._edge_after(self.now, state, _CONTROL_NS))
        # An idle factory's shifts go on for ever, and must not send its clock racing.
        if state.next_tick >= 0 and (state.has_open_orders or _is_at_work(state)):
            stops.append(state.origin_ns + state.next_tick * state.tick_ns)
        return min((stop for stop in stops if stop is not None), default=None)

    def _robots_are_active(self, state: FactoryState) -> bool:
        """Whether the bridge may have something to do as time passes."""
        hitching = {command.actor for command in state.commands if command.kind != "work"}
        return any(door.moving for door in self.doors.values()) or any(
            robot.navigation.run or robot.moving or robot.charging or name in hitching
            for name, robot in self.robots.items()
        )

    def _speed_now(self, state: FactoryState, has_stop: bool, active: bool) -> float:
        limit = math.inf if has_stop else _SPEED_IN_TROUBLE if active else 1.0
        if self._bridge_awaited >= _BRIDGE_PATIENCE_SECONDS and active:
            limit = _SPEED_IN_TROUBLE
        if state.has_open_orders and not state.is_working:
            limit = 1.0
        if any(actor.signed_in and actor.status == "busy" for actor in state.agents):
            limit = min(limit, _SPEED_WITH_A_VISITOR)
        return min(self._speed, limit)

    def _awaits_bridge(self, state: FactoryState, passed: float) -> bool:
        """Robots drive on releases, so the bridge must have seen this time and this state."""
        if not self.robots or self.bridge_at == (self.now, state.revision):
            self._bridge_awaited = 0.0
            return False
        self._bridge_awaited += passed
        return self._bridge_awaited < _BRIDGE_PATIENCE_SECONDS

    def _move_to(self, until: int) -> None:
        moving = []
        for robot in self.robots.values():
            if robot.moving:
                moving.append(robot)
            else:
                robot.move_on((until - self.now) / 1e9, until)
        while self.now < until:
            step = min(until - self.now, _MOTION_NS) if moving else until - self.now
            self.now += step
            for door in self.doors.values():
                door.move_on(step / 1e9)
            for robot in moving:
                self._look_around(robot)
                robot.move_on(step / 1e9, self.now)

    def _look_around(self, robot: SimulatedRobot) -> None:
        """With no map a robot's own Nav2 finds a way round the others, so they do not count."""
        others = self.robots.values() if robot.vehicle.roadmap.has_lanes else ()
        robot.navigation.obstacles = self.obstacles.near(robot, others, self.now)

    def _time_move(self, robot: SimulatedRobot, move: Command | None, state: FactoryState) -> None:
        robot.tempo, robot.sets_off, robot.reports_at = 1.0, 0, 0
        if move is None:
            return
        factory, usual = self._site.factory, move.due - move.started
        reaction = factory.agents[robot.type].reaction
        ticks = usual + self.crew.delay(move)
        robot.sets_off = end_of(move, state) + (reaction - usual) * state.tick_ns
        if has_timed_trips(factory, robot.type):
            robot.reports_at = end_of(move, state) + (ticks - usual) * state.tick_ns
            robot.keep_to((ticks - reaction) * state.tick_ns / 1e9, move.area)
        elif ticks and usual:
            robot.tempo = usual / ticks

    def _inject(self, robot: SimulatedRobot, fault: str, times: int) -> None:
        robot.inject(fault, times)
        self.obstacles.inject(robot, fault)
        self._counters["faults_injected"] += fault != "repair"

    def _place_robots(self, state: FactoryState) -> None:
        areas = {
            actor.name: ("" if actor.name in self._moves else actor.heading_to) or actor.area
            for actor in state.agents
            if actor.name in self.robots
        }
        for name, pose in self._site.start_poses(areas).items():
            self.robots[name].drive.put(pose)
