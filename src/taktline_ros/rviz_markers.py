"""Publishes the floor for rviz, and the view that fits it."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import QoSProfile
from rclpy.serialization import serialize_message
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.displays.floor_news import FloorNews
from taktline.control.displays.words import title
from taktline.control.displays.zone_outlines import zone_outlines
from taktline.devices.nav2.namespaces import NAMESPACES_HELP
from taktline.devices.nav2.wiring import robot_wirings
from taktline.devices.vda5050.settings import VEHICLES_HELP, read_vehicles
from taktline.factory.structure import crew_of
from taktline.motion.doorway import doorways_of
from taktline.motion.pose import Pose
from taktline_msgs import msg
from taktline_ros import stack
from taktline_ros.common import convert, diagnostics, node, topics
from taktline_ros.common.planar import grid_message
from taktline_ros.common.polling import Mailbox, PolledClock
from taktline_ros.viewers import rviz_config as config
from taktline_ros.viewers import rviz_ground as ground
from taktline_ros.viewers import rviz_shapes
from taktline_ros.viewers.rviz_agents import draw_agents
from taktline_ros.viewers.rviz_controls import RvizControls
from taktline_ros.viewers.rviz_decisions import RvizDecisions
from taktline_ros.viewers.rviz_margin import draw_margin
from taktline_ros.viewers.rviz_scene import STOPPED_SECONDS, Scene
from taktline_ros.viewers.rviz_sensors import RobotEyes
from taktline_ros.viewers.rviz_sketch import Sketch
from taktline_ros.viewers.rviz_stations import draw_stations
from taktline_ros.viewers.rviz_traffic import draw_closures, draw_routes
from taktline_ros.viewers.rviz_viewport import Viewport

Record = TypeVar("Record")

_FRAME_SECONDS = 0.2
_MOST_OF_A_CORE = 0.25  # a crowded floor gets fewer frames
_FASTEST = 1e4  # times real time; more is a jump of the clock
_REPEAT_SECONDS = 2.0
_REPEATED_BYTES_A_SECOND = 2e5
_DISPLAYS = {spec.name for spec in stack.NODES if spec.display}


class StillLayer:
    """A message that never changes, and is sent again and again while anyone listens.

    rviz empties every display when its clock steps back, by however little, and when someone
    presses Reset. It keeps its subscriptions, so a latched message would not reach it again.
    """

    def __init__(self, publisher: Any, make: Callable[[], Any]) -> None:
        self._publisher, self._make = publisher, make
        self._serialized, self._due = b"", 0.0

    def publish_if_due(self) -> None:
        if time.monotonic() < self._due or not self._publisher.get_subscription_count():
            return
        if not self._serialized:
            if (message := self._make()) is None:
                return
            self._serialized = serialize_message(message)
        self._publisher.publish(self._serialized)
        pause = max(_REPEAT_SECONDS, len(self._serialized) / _REPEATED_BYTES_A_SECOND)
        self._due = time.monotonic() + pause


class RvizMarkers(node.StackNode):
    """It draws, and listens to the stack, only while someone watches."""

    def __init__(self) -> None:
        super().__init__("rviz_markers")
        self._frame = self.parameter("map_frame", "map", "The frame of the map and the poses.")
        namespaces = self.parameter("namespaces", "", NAMESPACES_HELP)
        self._layout, crew = FloorLayout(self.factory), crew_of(self.factory, self.counts)
        self.view, self._agents = Viewport(self._layout), [agent.name for agent in crew]
        self._zones = zone_outlines(self.factory)
        robots = [agent for agent in crew if agent.kind == "robot"]
        given = self.parameter("vehicles", "", VEHICLES_HELP)
        vehicles = read_vehicles([robot.name for robot in robots], given) if given else {}
        on_nav2 = [robot for robot in robots if robot.name not in vehicles]
        wirings = robot_wirings(self.factory, on_nav2, namespaces, self._frame)
        self._eyes = [
            RobotEyes(self, number, wiring, self._frame, self.view.px)
            for number, wiring in enumerate(wirings.values(), 1)
        ]
        self._ros_time = PolledClock(self)
        self._timed, self._pace = (0, time.monotonic()), 1.0
        self._lifetime, self._next_frame = STOPPED_SECONDS, 0.0
        self.news, self._batteries = self._no_news(), dict[str, dict[str, float]]()
        self._scene: Scene | None = None
        self.painters: list[Callable[[Scene], None]] = [
            draw_stations,
            draw_agents,
            draw_routes,
            partial(draw_closures, doorways=doorways_of(self.factory)),
            partial(ground.caption_zones, outlines=self._zones),
            draw_margin,
            RvizDecisions(self, self._layout, crew).draw,
            RvizControls(self, self._frame).draw,
        ]
        self._layers = {
            name: rviz_shapes.Layer(self._frame, space) for name, space in config.LIVE.items()
        }
        self._floor = self._markers(config.FLOOR)
        # Each layer also has a topic of its own, for views that people put together themselves.
        self._live = {self._floor: list(config.LIVE)} | {self._markers(n): [n] for n in config.LIVE}
        self._tf = self.create_publisher(TFMessage, "tf", 100)
        self._still = self._still_layers([title(name) for name in wirings])

        self._wanted: list[tuple[Any, str, QoSProfile, Callable[[Any], object]]] = [
            (DiagnosticArray, topics.DIAGNOSTICS, QoSProfile(depth=50), self._see_health)
        ]
        self._mail: list[tuple[Mailbox, Callable[[Any], object]]] = []
        self.hears(topics.STATE, lambda state: self.news.see_state(state))
        self.hears(topics.BOARD, lambda board: self.news.see_board(board))
        self.hears(topics.PLAN, lambda plan: self.news.predictions.see_plan(plan))
        self.hears(topics.LOOSE_ENDS, lambda ends: self.news.see_loose_ends(ends))
        self.hears(topics.POSES, lambda poses: self.news.agent_places.see(poses))
        self.hears(topics.TRAFFIC, lambda traffic: self.news.robot_paths.see(traffic))
        self.every(_FRAME_SECONDS, self._publish)

    def now_ns(self) -> int:
        return self._ros_time.now_ns()

    def hears(self, topic: topics.Topic[Record], take: Callable[[Record], object]) -> None:
        """As `listen`, but once a frame and only while someone watches."""

        def receive(message: Any) -> None:
            take(convert.from_message(message, topic.record))

        self._wanted.append((getattr(msg, topic.record.__name__), topic.name, topic.qos, receive))

    def _markers(self, name: str) -> Any:
        return self.create_publisher(MarkerArray, f"{config.PREFIX}/{name}", topics.LATCHED)

    def _no_news(self) -> FloorNews:
        needed = [s.name for s in stack.nodes("nav2", headless=True) if s.has_work(self.factory)]
        return FloorNews(self._layout, self._agents, needed)

    def _still_layers(self, robots: list[str]) -> list[StillLayer]:
        layout, view, frame = self._layout, self.view, self._frame
        fixed = {n: (Pose(x, y, 0.0), z) for n, (x, y, z) in config.camera_places(view).items()}
        for name, area in self.factory.areas.items():
            fixed[f"taktline/areas/{name}"] = Pose(*[*area.at, 0.0][:3]), 0.0

        def array(draw: Callable[[], Sketch | None]) -> MarkerArray | None:
            sketch = draw()
            return sketch and MarkerArray(markers=rviz_shapes.markers(sketch, frame))

        def latched(kind: Any, topic: str, make: Callable[[], Any]) -> StillLayer:
            return StillLayer(self.create_publisher(kind, topic, topics.LATCHED), make)

        sketches: dict[str, Callable[[], Sketch | None]] = {
            "walls": lambda: ground.walls(layout.map, view.px, view.rise),
            "zones": lambda: ground.zones(self._zones, view.px),
            "routes": lambda: ground.route_graph(layout, view.px),
        }
        fitted = String(data=config.view_config(view, robots, frame))
        return [
            latched(String, config.CONFIG_TOPIC, lambda: fitted),
            latched(
                OccupancyGrid,
                f"{config.PREFIX}/map",
                lambda: layout.map and grid_message(layout.map, frame),
            ),
            latched(TFMessage, "tf_static", lambda: ground.frames(frame, fixed, Time())),
            *(StillLayer(self._markers(n), partial(array, draw)) for n, draw in sketches.items()),
        ]

    def _see_health(self, array: DiagnosticArray) -> None:
        health = diagnostics.from_array(array, self.get_namespace())
        if health and health.node not in _DISPLAYS:
            self.news.see_health(health.node, health.alerts)
            levels = ((key.partition("battery_of_"), it) for key, it in health.counters.items())
            self._batteries[health.node] = {name: float(it) for (_, _, name), it in levels if name}

    def _publish(self) -> None:
        for still in self._still:
            still.publish_if_due()
        for eyes in self._eyes:
            eyes.pass_on(self._lifetime)
        watched = [publisher for publisher in self._live if publisher.get_subscription_count()]
        self._read_mail(bool(watched or self._tf.get_subscription_count()))
        if places := self.news.agent_places.places(self.news.state):
            poses = {
                f"taktline/agents/{n}": (Pose(p.x, p.y, p.yaw), 0.0) for n, p in places.items()
            }
            self._tf.publish(ground.frames(self._frame, poses, convert.to_stamp(self.now_ns())))
        if watched and time.monotonic() >= self._next_frame:
            began, worked = time.monotonic(), time.thread_time()
            self._draw(watched)
            self._next_frame = began + min(1.0, (time.thread_time() - worked) / _MOST_OF_A_CORE)

    def _draw(self, watched: list[Any]) -> None:
        batteries = {name: it for told in self._batteries.values() for name, it in told.items()}
        self._scene = scene = Scene(self.news, self.view, batteries, self._scene)
        for paint in self.painters:
            paint(scene)
        scene.place_labels()
        self._lifetime = self._rviz_seconds(STOPPED_SECONDS)
        drawn = {n: it.markers(scene.sketch(n), self._lifetime) for n, it in self._layers.items()}
        for publisher in watched:
            markers = [marker for name in self._live[publisher] for marker in drawn[name]]
            publisher.publish(MarkerArray(markers=markers))

    def _read_mail(self, is_wanted: bool) -> None:
        if is_wanted != bool(self._mail):
            for mailbox, _ in self._mail:
                mailbox.close(self)
            wanted = self._wanted if is_wanted else []
            self._mail = [
                (Mailbox(self, kind, name, qos), take) for kind, name, qos, take in wanted
            ]
            self.news, self._batteries = self._no_news(), {}
        for mailbox, take in self._mail:
            for message in mailbox.take():
                take(message)

    def _rviz_seconds(self, seconds: float) -> float:
        """That long by rviz's clock, which runs fast if it follows a fast simulation."""
        (ros, steady), now = self._timed, (self.now_ns(), time.monotonic())
        pace = (now[0] - ros) / 1e9 / (now[1] - steady) if ros else 1.0
        self._timed, self._pace = now, max(1.0, min(pace, _FASTEST), 0.98 * self._pace)
        watchers, timed = (
            {
                (each.node_namespace, each.node_name)
                for each in self.get_subscriptions_info_by_topic(topic)
            }
            for topic in (self._floor.topic_name, "/clock")
        )
        return seconds * (self._pace if watchers & timed else 1.0)


def main() -> None:
    node.run(RvizMarkers)


if __name__ == "__main__":
    main()
