"""The simplest driver under the traffic controller: simulated robots, in process."""

from __future__ import annotations

from collections.abc import Mapping

from taktline.motion.pose import Pose
from taktline.motion.traffic.controller import TrafficController
from taktline.routing.site import Site
from taktline.sim.driving import Drive
from taktline.sim.simulated_door import SimulatedDoor

CONTROL_SECONDS = 0.5  # between two reports of every robot's pose


class SolidFleet:
    """Its robots do not look out for each other. Only the releases keep them apart."""

    def __init__(self, site: Site, poses: Mapping[str, Pose]) -> None:
        self.traffic = TrafficController(
            (site.vehicles[name] for name in poses), poses, doorways=site.doorways
        )
        self.doors = {way.name: SimulatedDoor(way) for way in site.doorways}
        self._doors_at = 0.0
        self.drives = {n: Drive(site.vehicles[n], pose, site.floor) for n, pose in poses.items()}
        self._ends: dict[str, int] = {}  # by robot: the last point of the stretch that it drives

    @property
    def moving(self) -> bool:
        opening = any(door.request and door.moving for door in self.doors.values())
        return (
            bool(self._ends)
            or opening
            or any(self.traffic.path(name).frozen for name in self.drives)
        )

    def control(self, now: float) -> list[str]:
        """Reports poses and hands out releases. Returns the robots that have ended their moves."""
        traffic, arrived = self.traffic, []
        for name in list(self._ends):
            traffic.report(name, self.drives[name].pose)
            if not self.drives[name].active:
                traffic.confirm(name, self._ends.pop(name))
        for name, door in self.doors.items():
            door.move_on(now - self._doors_at)
            traffic.doors[name].hear(door.opened)
        traffic.step(now)
        self._doors_at = now
        for name, door in self.doors.items():
            door.ask(traffic.doors[name].request)
        for name, drive in self.drives.items():
            path = traffic.path(name)
            if path.frozen:
                self._stop(name)
            elif not path.last and traffic.move_of(name) is None:
                continue
            elif stretch := traffic.stretch(name):
                if stretch.end != self._ends.get(name):
                    drive.follow(stretch.points, stretch.yaw)
                    self._ends[name] = stretch.end
            elif not drive.active and traffic.arrived(name):
                traffic.send(name, None)
                arrived.append(name)
        return arrived

    def _stop(self, name: str) -> None:
        drive = self.drives[name]
        drive.brake()
        if not drive.active:
            self._ends.pop(name, None)
            self.traffic.place(name, drive.pose)
