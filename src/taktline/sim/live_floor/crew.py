"""Workers, machines and hitches, which do what they are told, if it can really be done."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from taktline.control.records import (
    STRANDED_HOLD,
    TICK_EDGE_NS,
    Actor,
    Command,
    FactoryState,
    FloorEvent,
)
from taktline.motion.pose import Pose
from taktline.routing.site import Site
from taktline.sim.draws import Draws
from taktline.sim.live_floor.carriers import Carriers, Point
from taktline.sim.live_floor.chaos.false_readings import FalseReadings
from taktline.sim.live_floor.chaos.false_taps import FalseTaps
from taktline.sim.live_floor.chaos.judge import FloorRecord
from taktline.sim.live_floor.chaos.lost_loads import LostLoads
from taktline.sim.live_floor.chaos.operator import Operator
from taktline.sim.live_floor.mishaps import Mishaps
from taktline.sim.live_floor.plant.storekeeper import Storekeeper
from taktline.sim.live_floor.robots.robot import SimulatedRobot
from taktline.sim.live_floor.walkers import Walkers

if TYPE_CHECKING:
    from taktline.engine import Activity, Engine
    from taktline.sim.live_floor.chaos.stock_mishaps import StockMishaps
    from taktline.sim.live_floor.parts import Parts
    from taktline.sim.live_floor.plant.route_work import RouteWork


def end_of(command: Command, state: FactoryState) -> int:
    """Just before its tick begins, so that all reports of a tick are in when it is decided."""
    return state.origin_ns + command.due * state.tick_ns - TICK_EDGE_NS // 2


class Crew:
    """Call `keep_count` and `add_chaos`, and set `operator`, before the first state if at all."""

    def __init__(
        self, site: Site, robots: Mapping[str, SimulatedRobot], counters: Counter[str], seed: int
    ) -> None:
        self.carriers = Carriers(site.factory, self._position)
        self.storekeeper = Storekeeper(site.factory, counters, self._restock)
        self.mishaps = Mishaps(site.factory, site.crew, seed, self.storekeeper)
        self.operator: Operator | None = None
        self.parts: Parts | None = None
        self.route_work: RouteWork | None = None
        self.lost_loads: LostLoads | None = None
        self.false_readings: FalseReadings | None = None
        self.false_taps: FalseTaps | None = None
        self.stock_mishaps: StockMishaps | None = None
        self.state = FactoryState()
        self._site, self._counters, self._seed = site, counters, seed
        self._robots, self._walkers = robots, Walkers(site)
        # Another simulator may be reset at any time, and puts its carriers where the state says.
        self._strict = len(robots) == len(site.robots)
        self._now, self._whole = 0, True
        self._ends: dict[Command, int] = {}  # when the crew ends each of its commands
        self._outcomes: dict[str, FloorEvent | None] = {}  # by command id; None is silence
        self._under_way: dict[str, str] = {}  # by agent: the area that it has not yet reached
        self._refusals: list[str] = []

    def keep_count(self, engine: Engine) -> None:
        """Has the floor count its parts. The engine only reads states, and is slow to load."""
        from taktline.sim.live_floor.parts import Parts
        from taktline.sim.live_floor.plant.route_work import RouteWork

        site, draws = self._site, Draws(self._site.factory, self._site.crew, self._seed)
        self.parts = Parts(engine, self.has_arrived)
        self.route_work = RouteWork(site.factory, engine, self.has_arrived, self.storekeeper, draws)

    def add_chaos(self, seed: int) -> None:
        from taktline.sim.live_floor.chaos.stock_mishaps import StockMishaps

        self.lost_loads = LostLoads(seed, self._counters)
        self.false_taps = FalseTaps(seed, self._counters, self._make_true, self.activity_of)
        if self.route_work:
            self.stock_mishaps = StockMishaps(
                seed, self._site, self._counters, self.route_work, self.storekeeper
            )

    def follow(self, state: FactoryState) -> None:
        if self.false_taps:
            self.false_taps.follow(state)
            if self.false_taps.is_playing:
                return
        last, self.state = self.state, state
        order, actors = state.order, {actor.name: actor for actor in state.agents}
        begins_again = order.id == last.order.id and order.ticks < last.order.ticks
        if not last.factory or begins_again:
            self.carriers.lay_out(state)
            self._whole = bool(last.factory) or not state.has_open_orders
        if not self.operator:
            self._move_stranded_carriers(last, actors)
        self._note_arrivals(last.commands)
        for command in last.commands:
            actor = actors.get(command.actor)
            ended = all(command.id != other.id for other in state.commands)
            if actor and ended and actor.status != "out" and self._is_for_others(actor, command):
                self._carry_out(command)
        for name in (actor.name for actor in state.agents if actor.status == "out"):
            self._under_way.pop(name, None)  # another takes its place
        counters = (self.parts, self.route_work, self.stock_mishaps)
        for watcher in (*counters, self.mishaps, self.lost_loads, self.false_readings):
            if watcher:
                watcher.follow(state)
        known = {command.id for command in last.commands}
        self._under_way = {
            name: area for name, area in self._under_way.items() if actors[name].status == "busy"
        } | {c.actor: c.area for c in state.commands if c.kind == "move" and c.id not in known}
        self._outcomes = {
            c.id: self._outcomes[c.id] for c in state.commands if c.id in self._outcomes
        }
        ends = {
            command: self._end_of(command)
            for command in state.commands
            if not self._is_drive(command)
        }
        self._walkers.follow(state, ends, self._now)
        self._ends = {
            command: end
            for command, end in ends.items()
            if not (command.actor in actors and actors[command.actor].signed_in)
        }

    @property
    def next_stop(self) -> int | None:
        """When the clock must next stop. It stays there until a state shows what was reported."""
        if self.storekeeper.unanswered or (self.false_taps and self.false_taps.is_playing):
            return self._now
        stops = [end for c, end in self._ends.items() if self._outcomes.get(c.id, True)]
        others = [source.next_stop for source in (self.mishaps, self.lost_loads) if source]
        tick = self.route_work.suppliers.next_tick if self.route_work else None
        if tick is not None and self.state.has_open_orders:
            others.append(max(self._now, self.state.origin_ns + tick * self.state.tick_ns))
        return min((*stops, *(stop for stop in others if stop is not None)), default=None)

    def reports(self, now: int) -> list[FloorEvent]:
        """Does what is due. Returns all that the state does not show yet."""
        self._now, taps = now, self.false_taps
        if taps and taps.is_playing:
            return taps.reports
        self._note_arrivals(self.state.commands)
        reports = [self._carry_out(command) for command, end in self._ends.items() if end <= now]
        reports += self.mishaps.reports(now, not (self.parts and self.parts.is_between_orders))
        if self.route_work and self.state.stamp:
            reports += self.route_work.suppliers.reports(self._tick_at(now))
        if self.stock_mishaps:
            reports += self.stock_mishaps.reports()
        if self.lost_loads:
            reports += self.lost_loads.reports(now, self.carriers)
        if self.false_readings:
            self.false_readings.note_charges()
        if self.operator:
            reports += self.operator.act(self.state)
        if taps and not (any(reports) or self.storekeeper.unanswered or self.state.deciding):
            taps.strike(self.state)
            reports += taps.reports
        # A reject must be in before the end of its step.
        return [] if self.storekeeper.unanswered else [report for report in reports if report]

    def poses(self, now: int) -> Iterator[tuple[str, Pose]]:
        return self._walkers.poses(now)

    def delay(self, command: Command) -> int:
        return self.mishaps.delay(command, self.activity_of(command))

    def activity_of(self, command: Command) -> Activity | None:
        return self.route_work.activity_of(command) if self.route_work else None

    def has_arrived(self, agents: Sequence[str], area: str, carrier: str) -> bool:
        load = self.carriers.by_name.get(carrier)
        brought = load is None or load.holder in agents or load.area == area
        return brought and all(self._under_way.get(agent) != area for agent in agents)

    def record(self) -> FloorRecord:
        """Call `keep_count` first."""
        assert self.parts and self.route_work
        carriers, parts, ledger = self.carriers.by_name, self.parts, self.route_work.ledger
        fooled = sorted(self.false_readings.believed) if self.false_readings else []
        mistakes = [f"{robot} was held for its battery, which was not low." for robot in fooled]
        mistakes += self._refusals + self.storekeeper.mistakes + parts.mistakes + ledger.mistakes
        counts = self.route_work.stocks | parts.values
        return FloorRecord(
            revision=self.state.revision,
            whole=self._whole,
            stocks={
                name: self._site.factory.measure(name).amount(grains)
                for name in self.state.stock_names
                if (grains := counts.get(name)) is not None
            },
            holders={name: carrier.holder for name, carrier in carriers.items()},
            areas={name: carrier.area for name, carrier in carriers.items()},
            mistakes=mistakes,
            parts=list(ledger.parts),
            made={order: dict(made) for order, made in ledger.made.items()},
            made_by_guards=parts.made,
            abandoned=dict(+ledger.abandoned),
            overruns=ledger.overruns,
            counters=dict(self._counters),
        )

    def _tick_at(self, time: int) -> int:
        return (time - self.state.origin_ns) // self.state.tick_ns

    def _work(self, command: Command, report: FloorEvent, is_sent: bool = False) -> FloorEvent:
        """Gives the report with its counts. For one that `is_sent`, a reject comes too late."""
        if not (self.parts and self.route_work):
            return report
        self.parts.work_done(command)
        tick = self._tick_at(self._now + TICK_EDGE_NS)
        counts = self.route_work.work_done(command, tick, report if is_sent else None)
        return replace(report, **counts._asdict())

    def _make_true(self, command: Command, report: FloorEvent) -> None:
        self._work(command, report, is_sent=True)

    def _restock(self, stock: str, change: int) -> None:
        if self.parts and self.route_work:
            self.parts.restock(stock, change)
            self.route_work.ledger.stocks[stock] += change

    def _move_stranded_carriers(self, last: FactoryState, actors: Mapping[str, Actor]) -> None:
        """A visitor cannot push a carrier, so the floor does, but only as far as the alert asks."""
        for name in (agent.name for agent in last.agents if STRANDED_HOLD in agent.holds):
            held = any(actor.load == name for actor in actors.values())
            area = "" if held else actors[name].area
            if area and self.carriers.nearest_area(name) in ("", area):
                self.carriers.stand(name, area)

    def _is_drive(self, command: Command) -> bool:
        robots = (agent.name for agent in self.state.agents if agent.kind == "robot")
        return command.kind == "move" and command.actor in robots

    def _is_for_others(self, actor: Actor, command: Command) -> bool:
        """A visitor confirms steps on a page, and a real adapter may speak for a silent hitch."""
        robot, hitches = self._robots.get(actor.name), command.kind in ("pick_up", "put_down")
        return actor.signed_in or bool(robot and hitches and robot.hitch_fault(command))

    def _end_of(self, command: Command) -> int:
        return end_of(command, self.state) + self.delay(command) * self.state.tick_ns

    def _position(self, agent: str) -> Point | None:
        robot = self._robots.get(agent)
        pose = robot.pose if robot else self._walkers.pose(agent, self._now)
        return (pose.x, pose.y) if pose else None

    def _in_reach(self, command: Command) -> bool:
        """A person is always in reach, since they walk the last steps by themselves."""
        robot = self._robots.get(command.actor)
        return not robot or self.carriers.is_near(
            self._position(robot.name), robot.type, command.area
        )

    def _note_arrivals(self, commands: Sequence[Command]) -> None:
        for command in commands:
            if (
                command.actor in self._under_way
                and self._is_drive(command)
                and self._in_reach(command)
            ):
                del self._under_way[command.actor]

    def _carry_out(self, command: Command) -> FloorEvent | None:
        if command.id not in self._outcomes:
            self._outcomes[command.id] = self._outcome_of(command)
        return self._outcomes[command.id]

    def _outcome_of(self, command: Command) -> FloorEvent | None:
        done, robot = FloorEvent("done", command.actor, command.id), self._robots.get(command.actor)
        if command.kind == "move":
            self._under_way.pop(command.actor, None)
        elif command.kind in ("work", "machine"):
            return self._work(command, done)
        elif self._strict:
            fault = robot.hitch_fault(command) if robot else ""
            if fault == "hitch_fails":
                return replace(
                    done,
                    kind="failed",
                    reason="fault",
                    detail=f"Its hitch jammed at: {command.say}.",
                )
            if why := self.carriers.handle(command, self._in_reach(command)):
                self._refusals.append(f"{command.actor} was told: {command.say}. {why}")
                return replace(
                    done, kind="failed", reason="fault" if robot else "problem", detail=why
                )
            return None if fault else done
        return done
