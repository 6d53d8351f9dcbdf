"""Tells a pause from a stop, a reset and a crash, and says what each means for the order."""

from __future__ import annotations

import math
from typing import Literal

from taktline.control.records import Alert
from taktline.devices.simulators.scene import GAZEBO, ISAAC_SIM, Simulator
from taktline.orders import Order

Phase = Literal["absent", "playing", "paused", "stopped", "lost"]

CLOCK_JITTER_SECONDS = 1.0  # a shorter step back is two publishers disagreeing, not a reset
SETTLE_SECONDS = 0.5  # one reset shows in several ways, and should restart the order once
TELEPORT_METRES = 1.0  # beyond twice what the robot could have driven

_FIXES = {
    ISAAC_SIM: ("enable the extension isaacsim.ros2.sim_control", "Add a clock graph to the stage"),
    GAZEBO: ("run it as ros_gz_sim's gzserver", "Bridge /clock with ros_gz_bridge"),
}


def _alerts_of(simulator: Simulator) -> dict[str, Alert]:
    name, (services, clock) = simulator.name, _FIXES[simulator]
    alerts = (
        Alert(
            "absent",
            f"{name}'s control services have not appeared, so nothing is mirrored.",
            f"Start it with the same ROS_DOMAIN_ID, and {services}.",
        ),
        Alert("paused", f"{name} is paused.", "Press Play to go on."),
        Alert("stopped", f"{name} is stopped.", "Press Play to start the order afresh."),
        Alert(
            "lost",
            f"{name} no longer answers, so the order is held.",
            "If it has crashed, start it again and press Play. The bridge reconnects by itself.",
            error=True,
        ),
        Alert(
            "no_clock",
            f"{name} is playing, but /clock does not advance.",
            f"{clock}: see docs/how-to/simulators.md.",
            error=True,
        ),
    )
    return {alert.key: alert for alert in alerts}


class SimulatorWatch:
    """`now` is steady time in seconds. `timeout` is how long silence may last."""

    def __init__(self, simulator: Simulator, timeout: float, now: float) -> None:
        self._alerts = _alerts_of(simulator)
        self.phase: Phase = "absent"
        self._timeout = timeout
        self._heard_at = self._phase_since = now
        self._clock, self._clock_moved_at = 0.0, -math.inf
        self._robots: dict[str, tuple[float, float, float]] = {}
        self._has_played = False
        self._reset_at: float | None = None
        self._paused: set[int] = set()  # the orders that it has paused, and must resume

    @property
    def connected(self) -> bool:
        return self.phase not in ("absent", "lost")

    def hear(self, phase: Phase, now: float) -> None:
        self._heard_at = now
        if phase != self.phase:
            self.phase, self._phase_since = phase, now
        if phase != "stopped":
            self._has_played = True
        elif self._has_played:
            self._reset_at = now

    def tick(self, clock: float, now: float) -> None:
        """Takes in the simulated time, in seconds, and notices silence."""
        if clock < self._clock - CLOCK_JITTER_SECONDS:
            self._reset_at = now
        if clock != self._clock:
            self._clock, self._clock_moved_at = clock, now
        if self.connected and now - self._heard_at > self._timeout:
            self.phase = "lost"

    def see_robot(
        self, name: str, x: float, y: float, speed: float, asked_at: float, now: float
    ) -> None:
        """Takes in a robot's true place, which was asked for at that simulated time.

        A reset can be over between two polls and leave the clock rising. Then only the robots'
        jump back to their start shows it.
        """
        if name in self._robots:
            last_x, last_y, last_asked_at = self._robots[name]
            reach = TELEPORT_METRES + 2 * speed * abs(self._clock - last_asked_at)
            if math.hypot(x - last_x, y - last_y) > reach:
                self._reset_at = now
        self._robots[name] = (x, y, asked_at)

    def request(self, order: Order) -> tuple[str, int] | None:
        """What to ask of the aggregator now, and for which order. A pause only stops the clock.

        `order` is the state's, which is a running one for as long as there is any.
        """
        settled = self._reset_at is not None and (
            self._clock_moved_at - self._reset_at >= SETTLE_SECONDS
        )
        if settled and self.phase == "playing":
            return "restart", 0
        if self._reset_at is not None or self.phase in ("stopped", "lost"):
            is_due = order.status == "running" and order.id not in self._paused
            return ("pause", order.id) if is_due else None
        return ("resume", min(self._paused)) if self._paused else None

    def answered(self, verb: str, order_id: int, accepted: bool) -> None:
        if verb == "restart":
            self._reset_at = None
            self._robots.clear()
        elif verb == "pause" and accepted:
            self._paused.add(order_id)
        else:
            self._paused.discard(order_id)

    def alerts(self, now: float) -> list[Alert]:
        if self.phase == "playing":
            still = now - max(self._clock_moved_at, self._phase_since)
            return [self._alerts["no_clock"]] if still > self._timeout else []
        discovering = self.phase == "absent" and now - self._phase_since <= self._timeout
        return [] if discovering else [self._alerts[self.phase]]
