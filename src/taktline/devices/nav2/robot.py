"""A robot with Nav2: whether its servers and its pose are there."""

from __future__ import annotations

from collections.abc import Iterator

from taktline.control.records import Actor, clocks_disagree
from taktline.devices.fleet.driver import Control
from taktline.devices.fleet.limits import Limits, Stopwatch
from taktline.devices.fleet.namespaces import NAME_ITS_HOST
from taktline.devices.fleet.robot import Robot, Trouble
from taktline.devices.nav2.driver import Nav2Driver
from taktline.devices.nav2.goal import Link
from taktline.routing.site import Site

_PROBE_SECONDS = 2.0
_BLIND_SECONDS = 3.0  # of driving with no pose, after which it may be anywhere on its release
_SAME_CLOCK = "Give Nav2 and every Taktline node the same use_sim_time."


class Nav2Robot(Robot):
    offline_advice = f"Start its Nav2, or check `namespaces`. {NAME_ITS_HOST}"
    own_log = "its Nav2 log"

    def __init__(
        self, actor: Actor, link: Link, site: Site, limits: Limits, clock: Stopwatch
    ) -> None:
        super().__init__(actor, site, limits, clock)
        self.link = link
        self.driver: Nav2Driver | None = None
        self.pose_stamp = 0
        self.tf_silent = False  # its pose came from tf, and nothing has come since
        self.on_tf = False  # its pose comes from tf, which speaks even while it stands
        self.pose_topics = "its topics"
        self._complete = self._tracked = 0.0
        self._probed: float | None = None  # while its Nav2 is inactive

    @property
    def silent(self) -> bool:
        return bool(self.missing) and (self.pose is None or self.tf_silent or not self.on_tf)

    def open(self, control: Control) -> Nav2Driver:
        self.driver = Nav2Driver(self._site.vehicles[self.name], self.link, control)
        return self.driver

    def troubles(self) -> Iterator[Trouble]:
        if clocks_disagree(self._clock.ros_ns, self.pose_stamp):
            kinds = ("simulated", "wall")
            its, ours = kinds if self.pose_stamp < self._clock.ros_ns else reversed(kinds)
            yield "clock", f"stamps poses in {its} time; the bridge is on {ours} time.", _SAME_CLOCK

    def _watch_link(self) -> None:
        clock, link, patience = self._clock, self.link, self._limits.server_timeout
        driver = self.driver
        if not (driver and driver.under_way and self.tf_silent):
            self._tracked = clock.floor
        elif clock.floor - self._tracked > _BLIND_SECONDS:
            self.pose = None
        lacks = [link.lacks] if link.lacks else []
        lacks += [] if self.pose else [f"no pose on {self.pose_topics}"]
        if not lacks or not clock.ros_ns:
            self._complete = clock.wall
        self.lacks_now = bool(lacks) or link.silent_seconds > self._limits.answer_timeout
        rejected_since = driver.rejected_since if driver else None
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
        if driver and self.missing:
            driver.rejected_since = None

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
