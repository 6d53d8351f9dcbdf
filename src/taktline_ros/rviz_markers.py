"""Publishes the floor for rviz: the map, zones, routes, areas, agents, traffic, machines and TF."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.serialization import serialize_message
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from taktline.control.displays.agent_places import AgentPlaces
from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.displays.robot_paths import RobotPaths
from taktline.control.displays.zone_outlines import zone_outlines
from taktline.control.records import FactoryState
from taktline.factory.structure import crew_of
from taktline_ros.common import convert, node, topics
from taktline_ros.common.polling import PolledClock
from taktline_ros.viewers.rviz_scene import RvizScene
from taktline_ros.viewers.rviz_traffic import RvizTraffic

_FRAME_SECONDS = 0.2
_REPEAT_SECONDS = 2.0
_REPEATED_BYTES_A_SECOND = 1e6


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
    """A message is made only while its topic has a listener, so an unwatched floor costs little."""

    def __init__(self) -> None:
        super().__init__("rviz_markers")
        frame = self.parameter("map_frame", "map", "The frame of the map and the poses.")
        floor_layout = FloorLayout(self.factory)
        agent_places = AgentPlaces(
            floor_layout, [a.name for a in crew_of(self.factory, self.counts)]
        )
        self._scene = scene = RvizScene(floor_layout, agent_places, frame)
        routes, zones = RobotPaths(), zone_outlines(self.factory)
        traffic = RvizTraffic(agent_places, routes, frame)
        self._ros_time = PolledClock(self)
        self._state = FactoryState()

        def markers(name: str) -> Any:
            return self.create_publisher(MarkerArray, f"taktline/rviz/{name}", topics.LATCHED)

        def frames(state: FactoryState) -> TFMessage:
            return scene.agent_frames(state, convert.to_stamp(self.now_ns()))

        still: dict[Any, Callable[[], Any]] = {
            self.create_publisher(OccupancyGrid, "taktline/rviz/map", topics.LATCHED): scene.map,
            self.create_publisher(TFMessage, "tf_static", topics.LATCHED): scene.area_frames,
            markers("routes"): scene.routes,
            markers("zones"): lambda: traffic.zones(zones),
        }
        self._still = [StillLayer(publisher, make) for publisher, make in still.items()]
        self._moving: dict[Any, Callable[[FactoryState], Any]] = {
            markers("areas"): scene.areas,
            markers("agents"): scene.agents,
            markers("paths"): traffic.paths,
            markers("waits"): lambda state: traffic.waits(state, scene.arranged),
            markers("machines"): scene.machines,
            self.create_publisher(TFMessage, "tf", 100): frames,
        }
        self.listen(topics.STATE, self._see_state)
        self.listen(topics.POSES, agent_places.see)
        self.listen(topics.TRAFFIC, routes.see)
        self.every(_FRAME_SECONDS, self._publish)

    def now_ns(self) -> int:
        return self._ros_time.now_ns()

    def _see_state(self, state: FactoryState) -> None:
        self._state = state

    def _publish(self) -> None:
        for layer in self._still:
            layer.publish_if_due()
        watched = [publisher for publisher in self._moving if publisher.get_subscription_count()]
        if watched:
            self._scene.arrange(self._state)
        for publisher in watched:
            publisher.publish(self._moving[publisher](self._state))


def main() -> None:
    node.run(RvizMarkers)


if __name__ == "__main__":
    main()
