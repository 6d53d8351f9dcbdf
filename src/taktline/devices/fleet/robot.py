"""One robot as the bridge knows it: whether it is fit, what it is to do, and what to report."""

from __future__ import annotations

from collections.abc import Iterator

from taktline.control.records import AWAY_HOLD, ERRAND_HOLD, Actor, Command, Errand, FloorEvent
from taktline.devices.fleet import battery
from taktline.devices.fleet.errand import ErrandRun
from taktline.devices.fleet.limits import Limits, Stopwatch
from taktline.factory.structure import Agent
from taktline.factory.trips import Load
from taktline.motion.pose import Pose, place_text
from taktline.motion.traffic.floor.chassis import Chassis
from taktline.motion.traffic.moves import Duty, Move
from taktline.routing.site import Site

FAULT, OFFLINE = "fault", "offline"
HITCH_KINDS = ("pick_up", "put_down")
DRIVING_HOLDS = {battery.REASON, ERRAND_HOLD, AWAY_HOLD}  # nobody works on a robot for these
_AWAY = "A closed zone or the call to stand clear has taken it from its work. It goes back after."

Trouble = tuple[str, str, str]  # an alert's key, its text after the robot's name, and its advice


class Robot:
    def __init__(self, agent: Agent, site: Site, limits: Limits, clock: Stopwatch) -> None:
        self.name, self.type = agent.name, agent.type
        self.site, self.limits, self.clock = site, limits, clock
        # From the latest state.
        self.actor = Actor(agent.name, agent.type, agent.kind, "free")
        self.command: Command | None = None
        self.arrived = False  # it has carried out that command
        self.fault: FloorEvent | None = None  # reported until the state shows it
        self.errand: ErrandRun | None = None  # the last one, which may have ended
        self._commanded, self._is_sent = 0.0, False
        # From the traffic controller.
        self.displaced = ""  # it has yet to "leave" a zone, or to "stand_clear"
        self.zone = ""  # the closed one that it is in
        self.away = False  # it has been taken from its work, and is to go back there
        # Its driver keeps the rest up to date.
        self.pose: Pose | None = None  # None too once its source has fallen silent
        self.battery = battery.Battery(limits, clock)
        self.in_touch = False  # all that the driver needs of it is there now
        self.missing = ""  # why it counts as offline, after being out of touch for too long
        self.silent = False  # it is offline, with no sign of where it is now
        self.holds: dict[str, str] = {}  # by reason: why to hold it, or empty to lift the hold
        self.setback = ""  # why its last goal failed
        self.needs_spot = False  # it must drive onto the area's spot before it can use its hitch
        self.hitch_doer = "Its hitch adapter"  # the subject of an alert about a late pick-up
        self.feels_load = False  # it says itself that it is loaded
        self.owns_pause = False  # the bridge has paused it, and so may resume it
        self.dock_area = ""  # the area whose dock it is at
        self.dock_closed_by = ""  # the zone that it would enter if it left that dock
        self.dock_blocked_by = ""  # the robot that is on the floor that it needs for docking

    @property
    def fit(self) -> bool:
        """Whether it may be moved. A robot that is held may have someone working on it."""
        holds = self.actor.holds
        stopped = self.actor.status == "out" and not (holds and DRIVING_HOLDS.issuperset(holds))
        stopped = stopped or any(self.holds.values()) or self.clock.was_reset
        return not (stopped or self.fault or self.missing or self.pose is None)

    @property
    def chassis(self) -> Chassis:
        return self.site.vehicles[self.name].roadmap.chassis

    @property
    def open_errand(self) -> ErrandRun | None:
        return self.errand if self._is_sent and self.errand and not self.errand.ending else None

    @property
    def needs_charge(self) -> bool:
        if errand := self.open_errand:
            return errand.move is None
        return self.actor.status == "out" and battery.REASON in self.actor.holds

    @property
    def load(self) -> Load:
        parts = self.command.parts if self.command else ()
        has_more = self.feels_load or any(part.doing == "carry" for part in parts)
        return self.site.load_of(self.actor.load, has_more)

    @property
    def duty(self) -> Duty:
        if not self.fit:
            return "stopped"
        if self.is_engaged:
            return "engaged"
        return "working" if self.actor.status == "busy" or self.command else "idle"

    @property
    def is_at_work(self) -> bool:
        """Whether its task needs it where it stands."""
        command = self.command
        drives = command and (self.needs_spot or (command.kind == "move" and not self.arrived))
        return self.actor.status == "busy" and not drives

    @property
    def is_engaged(self) -> bool:
        """It stays at its work until the state shows that no step will begin without it."""
        return self.is_at_work and not (self.away and AWAY_HOLD in self.actor.holds)

    def destination(self, move: Move | None) -> str:
        """In words. Empty while it gives way to a zone or the alarm."""
        if move is None or self.displaced:
            return ""
        return place_text(move.pose) if move.pose else self.site.factory.area_label(move.area)

    def displace(self, zone: str, is_in_the_way: bool, stands: bool) -> None:
        """A pick-up or a put-down ends first, and so does a move whose end is being reported."""
        self.zone, why = zone, "leave" if zone else "stand_clear" * is_in_the_way
        self.displaced, command = why, self.command
        if (
            why
            and stands
            and self.fit
            and self.is_at_work
            and not (command and command.kind != "work")
        ):
            self.away = True

    @property
    def usual_seconds(self) -> float:
        """How long the model gives its command."""
        ticks = self.command.due - self.command.started if self.command else 0
        return ticks * self.site.factory.tick_seconds

    def follow(self, actor: Actor, command: Command | None, errand: Errand | None) -> bool:
        """Takes in its part of a state. True if its command has changed."""
        self.actor = actor
        changed = (command and command.id) != (self.command and self.command.id)
        if self.fault and (FAULT in actor.holds or (changed and self.fault.command_id)):
            self.fault = None
        if changed:
            self.command, self._commanded, self.arrived = command, self.clock.floor, False
            self.needs_spot = False
        # A holder that is out of service goes on with its step when it is returned.
        has_work = actor.status == "busy" or bool(actor.load)
        self.away &= has_work and not (command and command.kind != "work")
        self._is_sent = errand is not None
        if errand and errand.id != (self.errand and self.errand.id):
            self.errand = ErrandRun(errand, self.limits, self.clock)
        return changed

    def give_up(self, why: str, carrier_at: str = "") -> None:
        # For a robot with a carrier, an area would say that the carrier was left there.
        loaded = self.actor.load or (self.command and self.command.carrier)
        area = self.site.nearest_area(self.type, self.pose) if self.pose and not loaded else ""
        if self.pose:
            why += f" It stands at {place_text(self.pose)}."
        command_id = self.command.id if self.command else ""
        if errand := self.open_errand:
            errand.give_up("It has a fault")
        self.fault = FloorEvent("failed", self.name, command_id, FAULT, why, carrier_at or area)

    def reports(self) -> Iterator[FloorEvent]:
        """What the state does not show yet."""
        if self.command and self.arrived:
            yield FloorEvent("done", self.name, self.command.id)
        if self.fault:
            yield self.fault
        offline = {OFFLINE: self.missing} if self.missing or self.in_touch else {}
        for reason, detail in (offline | self.holds).items():
            if bool(detail) != (reason in self.actor.holds):
                kind = "failed" if detail else "back"
                yield FloorEvent(kind, self.name, reason=reason, detail=detail)
        if self.away != (AWAY_HOLD in self.actor.holds):
            kind, detail = ("leaving", _AWAY) if self.away else ("back", "")
            yield FloorEvent(kind, self.name, reason=AWAY_HOLD, detail=detail)
        # Until its fault shows, the errand keeps tasks from it.
        if self._is_sent and self.errand and self.errand.ending and not self.fault:
            yield self.errand.ending
        yield from self.battery.reports(self.actor)

    def watch_hitch(self) -> None:
        """Gives up on a pick-up or a put-down that is long overdue."""
        command = self.command
        if self.needs_spot:
            self._commanded = self.clock.floor
        elif command and command.kind in HITCH_KINDS and not (self.fault or self.arrived):
            allowed = self.usual_seconds + self.limits.hitch_timeout
            if self.clock.floor - self._commanded > allowed:
                self.give_up(f"{self.hitch_doer} did not confirm '{command.say}' in {allowed:g} s.")
