"""One robot as the bridge knows it: whether it is fit, what it is to do, and what to report."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

from taktline.control.records import Actor, Command, FloorEvent
from taktline.devices.fleet import battery
from taktline.devices.fleet.driver import Control, Driver
from taktline.devices.fleet.limits import Limits, Stopwatch
from taktline.motion.pose import Pose, place_text
from taktline.motion.traffic.moves import Duty
from taktline.routing.site import Site

FAULT, OFFLINE = "fault", "offline"
HITCH_KINDS = ("pick_up", "put_down")

Trouble = tuple[str, str, str]  # an alert's key, its text after the robot's name, and its advice


class Robot(ABC):
    offline_advice: str
    own_log: str  # where a person finds out why it did not get on
    hitch_doer = "Its hitch adapter"

    def __init__(self, actor: Actor, site: Site, limits: Limits, clock: Stopwatch) -> None:
        self.name, self.type, self.actor = actor.name, actor.type, actor
        self.pose: Pose | None = None  # None too once its source has fallen silent
        self.battery = battery.Battery(limits, clock)
        self.command: Command | None = None
        self.arrived = False  # at the end of that command
        self.needs_spot = False  # it must first drive there, for a pick-up or a put-down
        self.fault: FloorEvent | None = None  # until the state shows it
        self.missing = ""  # what it has lacked for too long
        self.lacks_now = True
        self._site, self._limits, self._clock = site, limits, clock
        self._commanded = 0.0
        self.owns_pause = False  # a pause that it shows was asked for here, and may be lifted

    @property
    def fit(self) -> bool:
        """Whether it may be moved. A robot that is held may have someone working on it."""
        stopped = self.actor.status == "out" and list(self.actor.holds) != [battery.REASON]
        return not (stopped or self.fault or self.missing or self.pose is None)

    @property
    @abstractmethod
    def silent(self) -> bool:
        """Whether it is offline with no sign of where it is now."""

    @property
    def needs_charge(self) -> bool:
        return self.actor.status == "out" and battery.REASON in self.actor.holds

    @property
    def duty(self) -> Duty:
        if not self.fit:
            return "stopped"
        return "working" if self.actor.status == "busy" or self.command else "idle"

    @abstractmethod
    def open(self, control: Control) -> Driver:
        """Makes its driver, once there is a traffic controller."""

    @abstractmethod
    def troubles(self) -> Iterator[Trouble]:
        """Those of its own protocol."""

    def follow(self, actor: Actor, command: Command | None) -> bool:
        """Takes in its part of a state. True if its command has changed."""
        self.actor = actor
        changed = (command and command.id) != (self.command and self.command.id)
        if self.fault and (FAULT in actor.holds or (changed and self.fault.command_id)):
            self.fault = None
        if changed:
            self.command, self._commanded, self.arrived = command, self._clock.floor, False
            self.needs_spot = False
        return changed

    def watch(self) -> None:
        """Checks the deadlines that belong to no goal."""
        self._watch_link()
        self._watch_hitch()

    def give_up(self, why: str, carrier_at: str = "") -> None:
        # For a robot with a carrier, an area would say that the carrier was left there.
        loaded = self.actor.load or (self.command and self.command.carrier)
        area = self._site.nearest_area(self.type, self.pose) if self.pose and not loaded else ""
        if self.pose:
            why += f" It stands at {place_text(self.pose)}."
        command_id = self.command.id if self.command else ""
        self.fault = FloorEvent("failed", self.name, command_id, FAULT, why, carrier_at or area)

    def reports(self) -> Iterator[FloorEvent]:
        """What the state does not show yet."""
        if self.command and self.arrived:
            yield FloorEvent("done", self.name, self.command.id)
        if self.fault:
            yield self.fault
        if self.missing and OFFLINE not in self.actor.holds:
            yield FloorEvent("failed", self.name, reason=OFFLINE, detail=self.missing)
        if not self.lacks_now and OFFLINE in self.actor.holds:
            yield FloorEvent("back", self.name, reason=OFFLINE)
        yield from self.battery.reports(self.actor)

    @abstractmethod
    def _watch_link(self) -> None:
        """Sets `lacks_now` and `missing`."""

    def _watch_hitch(self) -> None:
        command = self.command
        if self.needs_spot:
            self._commanded = self._clock.floor
        elif command and command.kind in HITCH_KINDS and not (self.fault or self.arrived):
            usual = (command.due - command.started) * self._site.factory.tick_seconds
            allowed = usual + self._limits.hitch_timeout
            if self._clock.floor - self._commanded > allowed:
                self.give_up(f"{self.hitch_doer} did not confirm '{command.say}' in {allowed:g} s.")
