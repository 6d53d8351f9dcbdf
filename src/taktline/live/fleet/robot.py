"""One robot as the bridge knows it: whether it is fit, what it is to do, and what to report."""

from __future__ import annotations

from collections.abc import Iterator

from taktline.live.fleet import battery
from taktline.live.fleet.goal import Link
from taktline.live.fleet.limits import Limits, Stopwatch
from taktline.live.records import Actor, Command, FloorEvent
from taktline.routing.pose import Pose, place_text
from taktline.traffic.floor.site import Site
from taktline.traffic.moves import Duty

FAULT, OFFLINE = "fault", "offline"
_PROBE_SECONDS = 2.0
_BLIND_SECONDS = 3.0  # of driving with no pose, after which it may be anywhere on its release


class Robot:
    def __init__(
        self, actor: Actor, link: Link, site: Site, limits: Limits, clock: Stopwatch
    ) -> None:
        self.name, self.type, self.actor, self.link = actor.name, actor.type, actor, link
        self.pose: Pose | None = None  # None too once its source has fallen silent
        self.pose_stamp = 0
        self.tf_silent = False  # its pose came from tf, and nothing has come since
        self.on_tf = False  # its pose comes from tf, which speaks even while it stands
        self.pose_topics = "its topics"
        self.battery = battery.Battery(limits, clock)
        self.command: Command | None = None
        self.arrived = False  # at the end of that command
        self.fault: FloorEvent | None = None  # until the state shows it
        self.missing = ""  # what it has lacked for too long
        self.lacks_now = True
        self._site, self._limits, self._clock = site, limits, clock
        self._commanded = self._complete = self._tracked = 0.0
        self._probed: float | None = None  # while its Nav2 is inactive

    @property
    def fit(self) -> bool:
        """Whether it may be moved. A robot that is held may have someone working on it."""
        stopped = self.actor.status == "out" and list(self.actor.holds) != [battery.REASON]
        return not (stopped or self.fault or self.missing or self.pose is None)

    @property
    def silent(self) -> bool:
        """Whether it is offline with no sign of where it is now."""
        return bool(self.missing) and (self.pose is None or self.tf_silent or not self.on_tf)

    @property
    def needs_charge(self) -> bool:
        return self.actor.status == "out" and battery.REASON in self.actor.holds

    @property
    def duty(self) -> Duty:
        if not self.fit:
            return "stopped"
        return "working" if self.actor.status == "busy" or self.command else "idle"

    def follow(self, actor: Actor, command: Command | None) -> bool:
        """Takes in its part of a state. True if its command has changed."""
        self.actor = actor
        changed = (command and command.id) != (self.command and self.command.id)
        if self.fault and (FAULT in actor.holds or (changed and self.fault.command_id)):
            self.fault = None
        if changed:
            self.command, self._commanded, self.arrived = command, self._clock.floor, False
        return changed

    def watch(self, driving: bool, rejected_since: float | None) -> None:
        """Checks the deadlines that belong to no goal."""
        clock, link, patience = self._clock, self.link, self._limits.server_timeout
        if not (driving and self.tf_silent):
            self._tracked = clock.floor
        elif clock.floor - self._tracked > _BLIND_SECONDS:
            self.pose = None
        lacks = [link.lacks] if link.lacks else []
        lacks += [] if self.pose else [f"no pose on {self.pose_topics}"]
        if not lacks or not clock.ros_ns:
            self._complete = clock.wall
        self.lacks_now = bool(lacks) or link.silent_seconds > self._limits.answer_timeout
        if rejected_since is not None and clock.wall - rejected_since > patience:
            self._probed = self._probed or clock.wall - _PROBE_SECONDS
        if clock.wall - self._complete > patience:
            self.missing = f"There is {' and '.join(lacks)}."
        elif link.silent_seconds > patience:
            self.missing = "Its Nav2 is still listed but does not answer, so it may have died."
        elif self._still_inactive():
            self.missing, self.lacks_now = "Its Nav2 rejects goals, so it is not active.", True
        elif not self.lacks_now:
            self.missing = ""
        self._watch_hitch()

    def give_up(self, why: str) -> None:
        # For a robot with a carrier, an area would say that the carrier was left there.
        loaded = self.actor.load or (self.command and self.command.carrier)
        area = self._site.nearest_area(self.type, self.pose) if self.pose and not loaded else ""
        if self.pose:
            why += f" It stands at {place_text(self.pose)}."
        command_id = self.command.id if self.command else ""
        self.fault = FloorEvent("failed", self.name, command_id, FAULT, why, area)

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

    def _still_inactive(self) -> bool:
        """An inactive server stays listed, so only a goal shows that it is back."""
        link, now = self.link, self._clock.wall
        if self._probed is None:
            return False
        if link.answer not in ("none", "rejected"):
            self._probed = None
        elif now - self._probed >= _PROBE_SECONDS and not link.lacks and not link.taken_over():
            self._probed = now
            link.probe()
        return self._probed is not None

    def _watch_hitch(self) -> None:
        command = self.command
        if command and command.kind in ("pick_up", "put_down") and not self.fault:
            usual = (command.due - command.started) * self._site.factory.tick_seconds
            allowed = usual + self._limits.hitch_timeout
            if self._clock.floor - self._commanded > allowed:
                self.give_up(f"Its hitch adapter did not confirm '{command.say}' in {allowed:g} s.")
