"""What every node of the stack shares: parameters, topics, timers, diagnostics and its main."""

from __future__ import annotations

import gc
import os
import re
import signal
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.msg import ParameterDescriptor, ParameterEvent
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import PublisherEventCallbacks
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from rclpy.timer import Timer
from rclpy.type_support import check_for_type_support

from taktline import heartbeat
from taktline.control import factory_in_use
from taktline.control.clock_watch import ClockWatch
from taktline.control.records import Alert, FactorySource
from taktline.control.twins import STATUS_VARIABLE, TwinError
from taktline.control.wall_clock import WallClock
from taktline.errors import InputError
from taktline_msgs import msg
from taktline_ros.common import convert, diagnostics, topics
from taktline_ros.common.claim import Claim
from taktline_ros.common.discovery import Reach, joining

if TYPE_CHECKING:
    from taktline.factory import Factory

Value = TypeVar("Value")
Record = TypeVar("Record")

HEARTBEAT_SECONDS = 1.0
_RETRY_SECONDS = 30.0

# Otherwise rclpy loads it while the first node's sockets are still open to strangers.
check_for_type_support(ParameterEvent)


class RecordNode(Node):  # type: ignore[misc]
    """Sends and receives the plain records of `taktline.control.records`."""

    def sender(self, topic: topics.Topic[Record]) -> Callable[[Record], None]:
        """A function that publishes a record."""
        quiet = PublisherEventCallbacks(use_default_callbacks=False)  # each costs every spin
        kind = getattr(msg, topic.record.__name__)
        publisher = self.create_publisher(kind, topic.name, topic.qos, event_callbacks=quiet)
        write = convert.Rewriter() if topic.repeats else convert.to_message
        return lambda record: publisher.publish(write(record))

    def listen(self, topic: topics.Topic[Record], take: Callable[[Record], object]) -> None:
        def receive(message: Any) -> None:
            take(convert.from_message(message, topic.record))

        kind = getattr(msg, topic.record.__name__)
        self.create_subscription(kind, topic.name, receive, topic.qos)

    def listen_to_health(self, take: Callable[[diagnostics.Health], object]) -> None:
        """Passes on what the nodes of this stack say on /diagnostics."""

        def receive(array: DiagnosticArray) -> None:
            if health := diagnostics.from_array(array, self.get_namespace()):
                take(health)

        self.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, receive, 50)


class StackNode(RecordNode):
    """Its first message on /diagnostics says that it is ready.

    Without `keeps_time` it takes its time from the state, and spares itself every /clock message.
    """

    def __init__(self, name: str, *, keeps_time: bool = True, **options: Any) -> None:
        if not keeps_time:
            options["parameter_overrides"] = [Parameter("use_sim_time", value=False)]
        super().__init__(name, **options)
        self.source, self.starts_again = FactorySource(), False
        self._borrowed_ns = None if keeps_time else 0
        self._on_wall_time = keeps_time and not self.get_parameter("use_sim_time").value
        self.wall_clock = WallClock()
        self._clock_watch = ClockWatch(self._on_wall_time)
        # They give further alerts, beside those of `set_alerts`.
        self.alert_sources: list[Callable[[], list[Alert]]] = [
            self.wall_clock.alerts,
            lambda: self._clock_watch.alerts(time.monotonic()),
        ]
        self._logged: list[Alert] = []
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
        """As this node last ran it, or else as its file has it."""
        from taktline.control.factory_watch import source_of
        from taktline.factory.loading import factory_texts, load_factory

        name = self.parameter("factory", "duct_line", "A file or a bundled name.")
        kept = factory_in_use.kept()
        texts = kept.texts if kept else list(factory_texts(name).values())
        factory = load_factory(name, texts)
        self.follow_factory(kept or source_of(factory, texts))
        return factory

    def follow_factory(self, own: FactorySource) -> None:
        """Has this node start again whenever the aggregator has taken up an edit."""

        def compare(source: FactorySource) -> None:
            if source.name == own.name and source.digest != own.digest:
                self.get_logger().info(f"Starting again, with the new {source.name}.")
                factory_in_use.keep(source)
                self.start_again()

        self.source = own
        if factory_in_use.has_store():
            factory_in_use.keep(own)
        if self.get_name() != "state_aggregator":
            self.listen(topics.FACTORY, compare)

    def start_again(self) -> None:
        self.starts_again = True

    @cached_property
    def counts(self) -> dict[str, int]:
        """The crew, by agent type."""
        return self.counts_in(self.factory)

    def counts_in(self, factory: Factory) -> dict[str, int]:
        from taktline.factory.structure import crew_counts

        humans, robots = (None if count < 0 else count for count in self._crew)
        return crew_counts(factory, humans, robots)

    @cached_property
    def _crew(self) -> tuple[int, int]:
        humans = self.parameter("humans", -1, "How many people; -1 is the file's number.")
        return humans, self.parameter("robots", -1, "How many robots; -1 is the file's number.")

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
        if self._on_wall_time:
            return self.wall_clock.now_ns()
        return int(self.get_clock().now().nanoseconds)

    def sender(self, topic: topics.Topic[Record]) -> Callable[[Record], None]:
        send = super().sender(topic)

        def send_poses(poses: Any) -> None:
            # By a clock that is behind the aggregator's they would all be late. Zero is now.
            send(replace(poses, stamp=0) if self._clock_watch.astray else poses)

        return send_poses if topic is topics.POSES else send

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
            if key not in before:
                self._log(alert)
        if before.keys() != self._alerts.keys():
            self.publish_health()

    def figures(self) -> Mapping[str, float]:
        """What the node's own status lists."""
        return self.counters

    def publish_health(self) -> None:
        logged, self._logged = self._logged, [a for source in self.alert_sources for a in source()]
        for alert in self._logged:
            if alert not in logged:
                self._log(alert)
        alerts = [*self._alerts.values(), *self._logged]
        array = diagnostics.to_array(self.get_name(), self.get_namespace(), self.figures(), alerts)
        array.header.stamp = convert.to_stamp(self.now_ns())
        self._health.publish(array)

    def _compare_clocks(self, topic: topics.Topic[Any], stamp: int) -> None:
        if topic is topics.STATE and self._borrowed_ns is not None:
            self._borrowed_ns = stamp
        self._clock_watch.compare(topic.name, topic.record, stamp, self.now_ns(), time.monotonic())

    def _log(self, alert: Alert) -> None:
        if alert.error:  # rclpy allows one severity for each line of code
            self.get_logger().error(f"{alert.message} {alert.advice}")
        else:
            self.get_logger().warning(f"{alert.message} {alert.advice}")


class _Waiting(StackNode):
    """Stands in for a node that has run before, and now refuses. Its end would end the stack."""

    def __init__(self, name: str, source: FactorySource, refusal: InputError) -> None:
        super().__init__(name, keeps_time=False)
        advice = "It tries again by itself. Mend the file, and run `taktline update`."
        self.set_alerts([Alert("refused", f"{name} cannot start: {refusal}", advice, error=True)])
        self.follow_factory(source)
        self.every(_RETRY_SECONDS, self.start_again)


def _made(kind: Callable[[], StackNode], name: str) -> StackNode:
    earlier = factory_in_use.kept()
    try:
        return kind()
    except InputError as refusal:
        if earlier is None:
            raise
        return _Waiting(name, earlier, refusal)


def run(kind: Callable[[], StackNode]) -> None:
    """Spins one node on one thread until SIGINT or SIGTERM. Bad input exits with status 2.

    So does a second copy of a node of this class, which is refused before it is made.
    """
    heartbeat.begin()
    name = re.sub(r"\B(?=[A-Z])", "_", kind.__name__).lower()
    try:
        reach = Reach.chosen()
        with joining(reach) as announces_often:
            rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
            claim = Claim(name)
        heartbeat.expect_long_work()
        claim.listen(announces_often)
        heartbeat.expect_long_work()
        node = _made(kind, name)
    except InputError as error:
        sys.exit(_refuse(error))
    except KeyboardInterrupt:
        return
    node.alert_sources.append(claim.alerts)
    told = ParameterDescriptor(description="The discovery range, then the peers.", read_only=True)
    node.declare_parameter("reach", [reach.range, *reach.peers], told, ignore_override=True)
    node.every(HEARTBEAT_SECONDS, heartbeat.beat)
    stops: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: stops.append(received))
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    gc.freeze()  # a full collection of all that was imported would stall the node for 0.1 s
    try:
        heartbeat.beat()
        claim.begin()
        node.publish_health()
        while not (stops or node.starts_again):
            executor.spin_once(timeout_sec=0.25)
            claim.tend()
    except TwinError as error:
        os._exit(_refuse(error))  # a bridge's farewell would cancel the other copy's goals
    finally:
        node.destroy_node()
        claim.close()
        rclpy.try_shutdown()
    if not stops:
        heartbeat.expect_long_work()
        os.execv(sys.executable, [sys.executable, "-m", f"taktline_ros.{name}", *sys.argv[1:]])


def _refuse(error: InputError) -> int:
    """Says why, and gives the exit status."""
    print(f"error: {error}", file=sys.stderr, flush=True)
    return int(os.environ.get(STATUS_VARIABLE, 2)) if isinstance(error, TwinError) else 2
