"""A simulated robot's docking server, which ends its goals as Nav2's does."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from taktline.factory.docks import DockSite
from taktline.motion.pose import Pose, turn
from taktline.sim.driving import Drive
from taktline.sim.live_floor.robots.faults import Faults
from taktline.sim.live_floor.robots.navigation import REPLACED, SUCCEEDED, Ending, Finish

_NOT_IN_DATABASE = Ending("aborted", 901, "Dock ID requested is not in database!")
_NOT_VALID = Ending("aborted", 902, "No dock information to undock from!")
_NOT_STAGED = Ending("aborted", 903, "Navigation request to staging pose failed.")
_NOT_DETECTED = Ending("aborted", 904, "Failed initial dock detection")
_NO_CONTROL = Ending("aborted", 905, "Failed to get control")
_NO_CHARGE = Ending("aborted", 906, "Timed out waiting for charge to start")
_NOT_DOCKED = Ending("aborted")  # the server returns from an undock goal without a result
# What its controller says to a path: the dock is an obstacle that it already touches.
ON_THE_DOCK = Ending("aborted", 104, "Controller patience exceeded")

_SPEED = 0.15  # m/s
_CONTACT_METRES = 0.05
_STAGING_METRES, _STAGING_RADIANS = 0.5, 0.6  # from further off, it does not see the dock
_DETECTION_SECONDS, _CHARGE_SECONDS = 5.0, 5.0


@dataclass
class _Run:
    finish: Finish
    target: complex
    ending: Ending  # at the target
    waits: float = 0.0  # seconds, before it ends there


class DockingServer:
    """`is_obstructed` says whether the robot would touch something with its base at a point."""

    def __init__(
        self,
        sites: Iterable[DockSite],
        drive: Drive,
        faults: Faults,
        is_obstructed: Callable[[complex], bool],
    ) -> None:
        self.sites = {site.id: site for site in sites}
        self.run: _Run | None = None
        self._drive, self._faults, self._is_obstructed = drive, faults, is_obstructed
        self._known: DockSite | None = None  # the dock that it last docked at

    @property
    def contact(self) -> DockSite | None:
        """The dock that the robot touches, whatever the server believes."""
        position, sites = self._drive.position, self.sites.values()
        return next(
            (s for s in sites if abs(position - complex(*s.docked)) < _CONTACT_METRES), None
        )

    @property
    def powered(self) -> bool:
        return self.contact is not None and "dock_dead" not in self._faults.conditions

    def forget(self) -> None:
        """As a server does that restarts."""
        self._known = None

    def dock(self, dock_id: str, navigates: bool, finish: Finish) -> None:
        """It cannot navigate, so a goal that would need that fails."""
        self.end(REPLACED)
        site, pose = self.sites.get(dock_id), self._drive.pose
        if site is None:
            finish(_NOT_IN_DATABASE)
            return
        dock, staging = complex(*site.docked), complex(*site.staging[:2])
        here = self._drive.position
        staged = min(abs(here - staging), abs(here - dock)) <= _STAGING_METRES
        faces = abs(turn(pose.yaw, site.staging[2])) <= _STAGING_RADIANS or self.contact
        if navigates and not staged:
            finish(_NOT_STAGED)
        elif not (staged and faces) or self._faults.unseen_docks:
            self._faults.unseen_docks = max(self._faults.unseen_docks - 1, 0)
            self.run = _Run(finish, here, _NOT_DETECTED, _DETECTION_SECONDS)
        elif "dock_dead" in self._faults.conditions:
            self._known, self.run = site, _Run(finish, dock, _NO_CHARGE, _CHARGE_SECONDS)
        else:
            self._known, self.run = site, _Run(finish, dock, SUCCEEDED)

    def undock(self, dock_type: str, finish: Finish) -> None:
        self.end(REPLACED)
        site = self.contact
        if dock_type and dock_type not in {own.type for own in self.sites.values()}:
            finish(_NOT_VALID)
        elif site is None or site is not self._known:
            finish(_NOT_DOCKED)
        else:
            self.run = _Run(finish, complex(*site.staging[:2]), SUCCEEDED)

    def end(self, ending: Ending) -> None:
        run, self.run = self.run, None
        if run:
            run.finish(ending)

    def move_on(self, seconds: float) -> None:
        run, drive = self.run, self._drive
        if run is None:
            return
        way = run.target - drive.position
        step = min(abs(way), _SPEED * seconds)
        if step > 1e-9:
            ahead = drive.position + cmath.rect(step, cmath.phase(way))
            if self._is_obstructed(ahead):
                self.end(_NO_CONTROL)
                return
            drive.put(Pose(ahead.real, ahead.imag, drive.pose.yaw))
        run.waits -= seconds - step / _SPEED
        if math.isclose(step, abs(way), abs_tol=1e-9) and run.waits <= 0:
            self.end(run.ending)
