"""Plays the moves of an order's robots with solid bodies, under the traffic controller."""

from __future__ import annotations

import math
from collections.abc import Callable

from taktline.engine import Activity, Engine, State
from taktline.motion.pose import distance
from taktline.motion.traffic.moves import Move
from taktline.routing.site import Site
from taktline.sim.solid_fleet import CONTROL_SECONDS, SolidFleet

_STRAY_METRES = 2.0  # as the allocator's `area_radius`: an idle robot further off is placed anew
_PATIENCE_SECONDS = 60.0  # a jam in which nothing moves for this long is final


class TrafficFloor:
    """`noisy` gives the ticks that an activity would take with the file's noise."""

    def __init__(
        self, engine: Engine, state: State, robots: list[str], noisy: Callable[[Activity], int]
    ) -> None:
        self._engine, self._state, self._noisy = engine, state, noisy
        self._site = Site(engine.factory, engine.counts)
        views = {view.name: view for view in engine.agents(state)}
        areas = {name: str(views[name].area) for name in robots}
        self.fleet = SolidFleet(self._site, self._site.start_poses(areas))
        self._tick_seconds = engine.factory.tick_seconds
        self._now = engine.now(state) * self._tick_seconds
        self._moves: dict[str, int] = {}  # the id of each robot's activity
        self._tempos = dict.fromkeys(areas, 1.0)
        self._sets_off = dict.fromkeys(areas, 0.0)
        self._seen_at = dict.fromkeys(areas, -1.0)  # by odometer
        self._stopped: set[str] = set()

    def drives(self, activity: Activity) -> bool:
        return activity.kind == "move" and activity.actor in self._tempos

    def run(self, limit: int | None) -> int | None:
        """Drives to the tick in which a move ends, or to `limit`. None if nothing ever will end."""
        self._read_state()
        fleet, moved_at = self.fleet, self._now
        while True:
            for name in fleet.control(self._now):
                tick = self._tick_at(self._now)
                limit = tick if limit is None else min(limit, tick)
                self._engine.finish(self._state, self._moves.pop(name), tick)
            end = math.inf if limit is None else limit * self._tick_seconds
            if fleet.moving:
                moved_at = self._now
            elif not self._moves or self._now - moved_at > _PATIENCE_SECONDS:
                self._now = self._now if limit is None else max(self._now, end)
                return limit
            if self._now >= end - 1e-9:
                return limit
            seconds = min(CONTROL_SECONDS, end - self._now)
            self._now += seconds
            for name, drive in fleet.drives.items():
                if drive.active and self._now > self._sets_off[name] + 1e-9:
                    drive.run(seconds * self._tempos[name])

    def explain(self) -> list[str]:
        """Why robots do not get to where they are sent."""
        traffic, label, reasons = self.fleet.traffic, self._engine.factory.area_label, []
        for name in self._moves:
            if (move := traffic.move_of(name)) and (wait := traffic.wait_of(name)):
                reasons.append(f"{name} cannot get to {label(move.area)}. {wait.why}.")
        return reasons

    def _tick_at(self, seconds: float) -> int:
        return math.ceil(seconds / self._tick_seconds - 1e-6)

    def _read_state(self) -> None:
        traffic = self.fleet.traffic
        for number, view in enumerate(self._engine.agents(self._state)):
            name, activity = view.name, view.activity
            if name not in self._tempos:
                continue
            carries = bool(activity and activity.carries_parts)
            traffic.set_load(name, self._site.load_of(view.load, carries))
            move = activity if activity and activity.id and activity.kind == "move" else None
            if (move.id if move else None) != self._moves.get(name):
                self._begin(name, view.type, move)
            if view.status == "out" and name not in self._stopped:
                self._stopped.add(name)
                traffic.freeze(name)
            elif view.status != "out":
                self._stopped.discard(name)
            duty = {"out": "stopped", "busy": "working"}.get(view.status, "idle")
            traffic.set_duty(name, duty)  # type: ignore[arg-type]
            drive = self.fleet.drives[name]
            if duty != "working" and view.area and drive.odometer != self._seen_at[name]:
                self._seen_at[name] = drive.odometer
                if (
                    distance(drive.pose, self._site.factory.spot(view.area, view.type))
                    > _STRAY_METRES
                ):
                    area = self._site.nearest_area(view.type, drive.pose)
                    self._engine.relocate(self._state, number, area)

    def _begin(self, name: str, robot_type: str, move: Activity | None) -> None:
        self._moves.pop(name, None)
        self.fleet.traffic.send(name, Move(str(move.area)) if move else None)
        self._tempos[name] = 1.0
        if move:
            self._moves[name] = move.id
            usual, ticks = move.due - move.started, self._noisy(move)
            self._tempos[name] = usual / ticks if usual and ticks else 1.0
            reaction = self._site.factory.agents[robot_type].reaction
            self._sets_off[name] = (move.started + reaction) * self._tick_seconds
