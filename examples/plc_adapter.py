"""Connects one machine to Taktline. Copy it, and replace `Plc` with calls to your controller.

    python examples/plc_adapter.py --ros-args -p machine:=sealer

A robot's hitch or arm is connected in the same way. Its commands are `pick_up`, `put_down` and
`work`. On a lot, run the command's `pieces`, and send any `good` and `scrap` with the DONE.
"""

from __future__ import annotations

import contextlib
import time

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from taktline_msgs.msg import FactoryState, FloorEvent


class Plc:
    """A controller whose every step takes half a second.

    A real one should keep `command_id` in a register, so that a restart of this adapter does not
    run a step twice.
    """

    def __init__(self) -> None:
        self.command_id = ""
        self.fault = ""  # the alarm's text, while there is one
        self._ends_at = 0.0

    def start(self, command_id: str, operation: str, step: int) -> None:
        print(f"start {operation}, step {step}", flush=True)
        self.command_id, self._ends_at = command_id, time.monotonic() + 0.5

    def stop(self) -> None:
        self.command_id = ""

    @property
    def done(self) -> bool:
        return bool(self.command_id) and time.monotonic() >= self._ends_at


class PlcAdapter(Node):
    def __init__(self, plc: Plc) -> None:
        super().__init__("plc_adapter")
        self._plc = plc
        self._machine = self.declare_parameter("machine", "sealer").value
        self._held = False
        self._events = self.create_publisher(FloorEvent, "taktline/events", 10)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_subscription(FactoryState, "taktline/state", self._follow, latched)
        self.create_timer(0.2, self._report, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _follow(self, state: FactoryState) -> None:
        own = (c for c in state.commands if c.actor == self._machine)
        command = next((c for c in own if c.kind != "move"), None)  # the bridge drives a robot
        if command is None:
            self._plc.stop()
        elif command.id != self._plc.command_id:
            self._plc.start(command.id, command.job, command.step)
        actors = (*state.machines, *state.agents)
        self._held = any(a.name == self._machine and "alarm" in a.holds for a in actors)

    def _report(self) -> None:
        """Says whatever the state does not show yet, so a lost message costs only time."""
        if self._plc.fault and not self._held:
            self._send(FloorEvent.FAILED, reason="alarm", detail=self._plc.fault)
        elif self._held and not self._plc.fault:
            self._send(FloorEvent.BACK, reason="alarm")
        elif self._plc.done:
            self._send(FloorEvent.DONE, command_id=self._plc.command_id)

    def _send(self, kind: str, **fields: str) -> None:
        self._events.publish(FloorEvent(kind=kind, actor=self._machine, **fields))


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(PlcAdapter(Plc()))
