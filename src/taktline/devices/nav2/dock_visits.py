"""Hands a robot from the traffic controller to its docking server, and takes it back."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from taktline.devices.fleet.driver import Control
from taktline.devices.fleet.path_driver import PathDriver
from taktline.devices.nav2.docking import Docking, swept_points
from taktline.factory.docks import DockSite
from taktline.motion.pose import Pose


class DockVisits:
    def __init__(self, driver: PathDriver, docking: Docking, control: Control) -> None:
        self.docking, self._robot, self._driver = docking, driver.robot, driver
        self._traffic, self._record = control.traffic, control.record_releases
        self._zones = control.zones
        self._reserved = False
        self._leaving = False  # one that was only found on its dock stays until it is wanted

    def tend(self, in_the_way: Callable[[], bool]) -> DockSite | None:
        """Returns the dock that the robot is at, where the traffic controller must not drive it."""
        robot, docking, traffic = self._robot, self.docking, self._traffic
        if docking.site is None:
            self._reserved = self._leaving = False
            robot.dock_blocked_by = robot.dock_closed_by = ""
            if robot.pose is None or not self._take_over(robot.pose):
                return None
        traffic.set_duty(robot.name, "working" if robot.fit else "stopped")
        if not robot.fit:
            docking.stop()
        if robot.pose is None or robot.clock.behind:
            return docking.site
        self._reserved = self._reserved or (robot.fit and self._reserve(robot.pose))
        site, is_wanted = docking.site, bool(robot.command or robot.displaced or robot.away)
        assert site
        charges = robot.needs_charge and not (is_wanted or self._zone_before(site.docked))
        self._leaving = self._leaving or robot.needs_charge or is_wanted or bool(robot.open_errand)
        self._leaving = self._leaving or in_the_way()
        undocks = self._leaving and not charges
        robot.dock_closed_by = self._zone_before(site.staging[:2]) if undocks else ""
        if robot.dock_blocked_by in self._zones:
            robot.dock_closed_by, robot.dock_blocked_by = robot.dock_blocked_by * undocks, ""
        if robot.fit and self._reserved and self._leaving and not robot.dock_closed_by:
            docking.step(robot.pose, "dock" if charges else "undock")
        else:
            docking.rest(robot.pose)
        if docking.failure and docking.site:
            verb = "dock at" if charges else "leave the dock"
            robot.give_up(f"It could not {verb} '{docking.site.id}': {docking.failure}.")
            docking.stop()
        return docking.site

    def _zone_before(self, end: tuple[float, float]) -> str:
        """The one that it would enter on the straight way there."""
        robot = self._robot
        assert robot.pose
        return self._zones.entered(np.linspace(robot.pose[:2], end, 10), robot.chassis.radius)

    def _take_over(self, pose: Pose) -> bool:
        robot, docking, traffic = self._robot, self.docking, self._traffic
        move = traffic.move_of(robot.name)
        charger = move.area if move and move.purpose == "charge" else ""
        if charger in docking.sites and robot.fit and self._driver.arrived:
            docking.site = docking.sites[charger]
            self._reserved = self._reserve(pose)
            if not self._reserved:
                docking.site = None  # it may have to back off, to let the other out
        elif not self._driver.under_way:
            docking.look_for_dock(pose, traffic.path(robot.name).frozen or not robot.fit)
            if docking.site:
                traffic.freeze(robot.name, swept_points(docking.site, pose)[:1])
        if docking.site:
            traffic.send(robot.name, None)
        return docking.site is not None

    def _reserve(self, pose: Pose) -> bool:
        robot = self._robot
        if site := self.docking.site:
            robot.dock_blocked_by = self._traffic.reserve(robot.name, swept_points(site, pose))
            if not robot.dock_blocked_by:
                self._record()
        return not robot.dock_blocked_by
