"""What every node of the stack shares: parameters, topics, timers, diagnostics and its main."""

from __future__ import annotations

import gc
import os
import signal
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import PublisherEventCallbacks
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from rclpy.timer import Timer

from taktline.bundled import data_path
from taktline.errors import InputError
from taktline.live.records import Alert, clocks_disagree
from taktline_msgs import msg
from taktline_ros.common import convert, diagnostics, topics

if TYPE_CHECKING:
    from taktline.factory import Factory

Value = TypeVar("Value")
Record = TypeVar("Record")

HEARTBEAT_SECONDS = 1.0
_MISMATCH_SECONDS = 10.0


class RecordNode(Node):  # type: ignore[misc]
    """Sends and receives the plain records of `taktline.live.records`."""

    def sender(self, topic: topics.Topic[Record]) -> Callable[[Record], None]:
        """A function that publishes a record."""
        quiet = PublisherEventCallbacks(use_default_callbacks=False)  # each costs every spin
        kind = getattr(msg, topic.record.__name__)
        publisher = self.create_publisher(kind, topic.name, topic.qos, event_callbacks=quiet)
        return lambda record: publisher.publish(convert.to_message(record))

    def listen(self, topic: topics.Topic[Record], take: Callable[[Record], object]) -> None:
        def receive(message: Any) -> None:
            take(convert.from_message(message, topic.record))

        kind = getattr(msg, topic.record.__name__)
        self.create_subscription(kind, topic.name, receive, topic.qos)


class StackNode(RecordNode):
    """Its first message on /diagnostics says that it is ready.

    Without `keeps_time` it takes its time from the state, and spares itself every /clock message.
    """

    def __init__(self, name: str, *, keeps_time: bool = True, **options: Any) -> None:
        if not keeps_time:
            options["parameter_overrides"] = [Parameter("use_sim_time", value=False)]
        super().__init__(name, **options)
        self._borrowed_ns = None if keeps_time else 0
        self._mismatch: tuple[Alert, float] | None = None  # and when it was last seen
        self.counters: Counter[str] = Counter()
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._alerts: dict[str, Alert] = {}
        self._health = self.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, 10)
        self.every(HEARTBEAT_SECONDS, self.publish_health)

    def parameter(self, name: str, default: Value, about: str) -> Value:
        """Declares a parameter that is read once. A whole number may stand for a float or text."""
        descriptor = ParameterDescriptor(description=about, read_only=True, dynamic_typing=True)
        value = self.declare_parameter(name, default, descriptor).value
        if value is None:
            return default
        if type(value) is int and type(default) in (float, str):
            value = type(default)(value)  # type: ignore[call-arg]
        if type(value) is not type(default):
            raise InputError(f"parameter '{name}' is {value!r}. Give a value like {default!r}.")
        return value  # type: ignore[no-any-return]

    @cached_property
    def factory(self) -> Factory:
        from taktline.factory import load_factory

        return load_factory(self.parameter("factory", "duct_line", "A file or a bundled name."))

    @cached_property
    def counts(self) -> dict[str, int]:
        """The crew, by agent type."""
        from taktline.factory.structure import crew_counts

        humans = self.parameter("humans", -1, "How many people; -1 is the file's number.")
        robots = self.parameter("robots", -1, "How many robots; -1 is the file's number.")
        return crew_counts(
            self.factory, None if humans < 0 else humans, None if robots < 0 else robots
        )

    @cached_property
    def seed(self) -> int:
        seed = self.parameter("seed", 0, "Of the start positions, and all else that is random.")
        if seed < 0:
            raise InputError(f"parameter 'seed' is {seed}. Use 0 or more.")
        return seed

    def now_ns(self) -> int:
        """The ROS clock. With `use_sim_time` it is 0 until the first /clock."""
        if self._borrowed_ns is not None:
            return self._borrowed_ns
        return int(self.get_clock().now().nanoseconds)

    def listen(self, topic: topics.Topic[Record], take: Callable[[Record], object]) -> None:
        def receive(record: Record) -> None:
            if stamp := getattr(record, "stamp", 0):
                self._compare_clocks(topic, stamp)
            take(record)

        super().listen(topic, receive)

    def every(self, seconds: float, act: Callable[[], object]) -> Timer:
        """A timer on steady time, which runs whatever /clock does."""
        return self.create_timer(seconds, act, clock=self._steady)

    def deferred(self, act: Callable[[], object]) -> Callable[[], None]:
        """A trigger, safe from any thread, that runs `act` once after the input that is waiting."""
        trigger: Callable[[], None] = self.create_guard_condition(act).trigger
        return trigger

    def set_alerts(self, alerts: Iterable[Alert]) -> None:
        """Replaces the node's alerts. A new one is logged, and a change is published at once."""
        before, self._alerts = self._alerts, {alert.key: alert for alert in alerts}
        for key, alert in self._alerts.items():
            if key not in before and alert.error:
                self.get_logger().error(f"{alert.message} {alert.advice}")
            elif key not in before:
                self.get_logger().warning(f"{alert.message} {alert.advice}")
        if before.keys() != self._alerts.keys():
            self.publish_health()

    def figures(self) -> Mapping[str, float]:
        """What the node's own status lists."""
        return self.counters

    def publish_health(self) -> None:
        if self._mismatch and time.monotonic() - self._mismatch[1] > _MISMATCH_SECONDS:
            self._mismatch = None
        alerts = [*self._alerts.values(), *(self._mismatch or ())[:1]]
        array = diagnostics.to_array(self.get_name(), self.get_namespace(), self.figures(), alerts)
        array.header.stamp = convert.to_stamp(self.now_ns())
        self._health.publish(array)

    def _compare_clocks(self, topic: topics.Topic[Any], stamp: int) -> None:
        if topic is topics.STATE and self._borrowed_ns is not None:
            self._borrowed_ns = stamp
        if clocks_disagree(stamp, self.now_ns()):
            theirs, ours = ("wall", "simulated") if stamp > self.now_ns() else ("simulated", "wall")
            text = f"{topic.name} is stamped with {theirs} time, but this node runs on {ours} time."
            alert = Alert(
                "use_sim_time", text, "Give every node the same use_sim_time.", error=True
            )
            if self._mismatch is None:
                self.get_logger().error(f"{alert.message} {alert.advice}")
            self._mismatch = alert, time.monotonic()


def receive_over_udp() -> None:
    """Call it before ROS starts. config/fastdds.xml says why; a user's own profile is kept."""
    new, old = "FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"
    if not (os.environ.get(new) or os.environ.get(old)):
        os.environ[new] = str(data_path("config", "fastdds.xml"))
        if os.environ.get("ROS_DISTRO") == "jazzy":  # later releases warn of the old name
            os.environ[old] = os.environ[new]


def run(make_node: Callable[[], StackNode]) -> None:
    """Spins one node on one thread until SIGINT or SIGTERM. Bad input exits with status 2."""
    receive_over_udp()
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = make_node()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        return
    stops: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: stops.append(received))
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    gc.freeze()  # a full collection of all that was imported would stall the node for 0.1 s
    node.publish_health()
    try:
        while not stops:
            executor.spin_once(timeout_sec=0.25)
    finally:
        node.destroy_node()
        rclpy.try_shutdown()
