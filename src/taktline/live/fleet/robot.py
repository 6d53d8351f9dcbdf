"""One robot as the bridge knows it: where it is, what it is to do, and what to report of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from taktline.live.fleet import battery
from taktline.live.fleet.floor_plan import FloorPlan
from taktline.live.fleet.frames import Pose, place_text
from taktline.live.fleet.goal import Link
from taktline.live.fleet.limits import Limits, Stopwatch
from taktline.live.fleet.trip import Purpose, Trip
from taktline.live.records import Actor, Command, FloorEvent
from taktline.routing.profile import Spot

FAULT, OFFLINE = "fault", "offline"


class Robot:
    def __init__(
        self, actor: Actor, link: Link, plan: FloorPlan, limits: Limits, clock: Stopwatch
    ) -> None:
        self.name, self.type, self.actor, self.link = actor.name, actor.type, actor, link
        self.pose: Pose | None = None
        self.pose_stamp = 0
        self.battery = battery.Battery(limits, clock)
        self.command: Command | None = None
        self.task: Trip | None = None  # for a move command
        self.errand: Trip | None = None  # the bridge's own, which goes first
        self.fault: FloorEvent | None = None  # until the state shows it
        self.docked = False  # on a charger that it needs
        self.missing = ""  # what it has lacked for too long
        self._plan, self._limits, self._clock = plan, limits, clock
        self._commanded = self._complete = 0.0
        self._lacks_now = True

    @property
    def trip(self) -> Trip | None:
        return self.errand or self.task

    @property
    def fit(self) -> bool:
        """Whether it may be moved. A robot that is held may have someone working on it."""
        stopped = self.actor.status == "out" and list(self.actor.holds) != [battery.REASON]
        return not (stopped or self.fault or self.missing or self.pose is None)

    @property
    def needs_charge(self) -> bool:
        return self.actor.status == "out" and battery.REASON in self.actor.holds

    @property
    def idle(self) -> bool:
        occupied = self.actor.status == "busy" or self.command or self.errand or self.docked
        return self.fit and not occupied

    @property
    def claims(self) -> list[Spot]:
        """Where it is and where it is going. With no pose it is taken to be on its area's spot."""
        if self.pose is None:
            return [self._plan.factory.spot(self.actor.area, self.type)] if self.actor.area else []
        goal = self.trip and self.trip.goal
        return [self.pose, goal.pose] if goal else [self.pose]

    def new_trip(self, purpose: Purpose, label: str, places: Sequence[Spot]) -> Trip:
        return Trip(purpose, label, places, self.link, self._limits, self._clock)

    def follow(self, actor: Actor, command: Command | None) -> None:
        """Takes in its part of a state."""
        self.actor = actor
        changed = (command and command.id) != (self.command and self.command.id)
        if self.fault and (FAULT in actor.holds or (changed and self.fault.command_id)):
            self.fault = None
        if changed:
            self.stop()
            self.command, self._commanded = command, self._clock.floor
        self.docked &= self.needs_charge
        if self.errand and self.errand.purpose == "charge" and not self.needs_charge:
            self.stop()

    def take_up_move(self) -> None:
        command = self.command
        if command and command.kind == "move" and not self.task:
            label = self._plan.factory.area_label(command.area)
            self.task = self.new_trip("task", label, self._plan.berths(self.type, command.area))

    def watch(self, tick_seconds: float) -> None:
        """Checks the deadlines that belong to no goal."""
        clock, space = self._clock, self.link.namespace
        lacks = [] if self.link.ready() else [f"no action server at {space}navigate_to_pose"]
        lacks += [] if self.pose else [f"no pose on {space}tf or {space}amcl_pose"]
        self._lacks_now = bool(lacks)
        if not lacks or not clock.ros_ns:
            self._complete = clock.wall
        overdue = clock.wall - self._complete > self._limits.server_timeout
        self.missing = f"There is {' and '.join(lacks)}." if overdue else ""
        command = self.command
        if command and command.kind in ("pick_up", "put_down") and not self.fault:
            allowed = (command.due - command.started) * tick_seconds + self._limits.hitch_timeout
            if clock.floor - self._commanded > allowed:
                self.give_up(f"Its hitch adapter did not confirm '{command.say}' in {allowed:g} s.")

    def stop(self) -> None:
        if self.trip:
            self.trip.pause()
        self.task, self.errand, self.docked = None, None, False

    def give_up(self, why: str) -> None:
        self.stop()
        area = self._plan.nearest_area(self.type, self.pose) if self.pose else ""
        if self.pose:
            why += f" It stands at {place_text(self.pose)}."
        if self.actor.load or (self.command and self.command.carrier):
            area = ""  # it would say that the carrier was left there
        command_id = self.command.id if self.command else ""
        self.fault = FloorEvent("failed", self.name, command_id, FAULT, why, area)

    def reports(self) -> Iterator[FloorEvent]:
        """What the state does not show yet."""
        if self.command and self.task and self.task.arrived:
            yield FloorEvent("done", self.name, self.command.id)
        if self.fault:
            yield self.fault
        if self.missing and OFFLINE not in self.actor.holds:
            yield FloorEvent("failed", self.name, reason=OFFLINE, detail=self.missing)
        if not self._lacks_now and OFFLINE in self.actor.holds:
            yield FloorEvent("back", self.name, reason=OFFLINE)
        yield from self.battery.reports(self.actor)
