"""Connects one robot's hitch or lift to Taktline, through a std_srvs/SetBool service of yours.

    python examples/hitch_adapter.py --ros-args -p robot:=robot_1 -p service:=robot_1/hitch

The service is asked for true to pick up and false to put down. It answers when the hitch has
finished, and must succeed if the hitch is that way already.
"""

from __future__ import annotations

import contextlib
from functools import partial

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.task import Future
from std_srvs.srv import SetBool

from taktline_msgs.msg import Command, FactoryState, FloorEvent


class HitchAdapter(Node):
    """It needs no deadline of its own: `nav2_bridge` holds a robot whose hitch stays silent."""

    def __init__(self) -> None:
        super().__init__("hitch_adapter")
        self._robot = self.declare_parameter("robot", "robot_1").value
        service = self.declare_parameter("service", f"{self._robot}/hitch").value
        self._hitch = self.create_client(SetBool, service)
        self._command: Command | None = None
        self._started = ""  # the id of the last command that the hitch was given
        self._report = FloorEvent()
        self._events = self.create_publisher(FloorEvent, "taktline/events", 10)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_subscription(FactoryState, "taktline/state", self._follow, latched)
        self.create_timer(1.0, self._act, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _follow(self, state: FactoryState) -> None:
        kinds = (Command.PICK_UP, Command.PUT_DOWN)
        own = (c for c in state.commands if c.actor == self._robot and c.kind in kinds)
        self._command = next(own, None)
        if self._command and self._command.id != self._started:
            self._act()

    def _act(self) -> None:
        command = self._command
        if command and command.id == self._report.command_id:
            self._events.publish(self._report)  # again and again, until the command has gone
        elif command and command.id != self._started and self._hitch.service_is_ready():
            self._started = command.id
            call = self._hitch.call_async(SetBool.Request(data=command.kind == Command.PICK_UP))
            call.add_done_callback(partial(self._take_answer, command.id))

    def _take_answer(self, command_id: str, call: Future) -> None:
        if command_id != self._started:
            return
        self._report = FloorEvent(kind=FloorEvent.DONE, actor=self._robot, command_id=command_id)
        if not call.result().success:
            self._report.kind, self._report.reason = FloorEvent.FAILED, "fault"
            self._report.detail = call.result().message
        self._act()


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(HitchAdapter())
