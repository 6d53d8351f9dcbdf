"""Publishes the floor for rviz: the map, routes, areas, agents, paths, machines and TF."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from nav_msgs.msg import OccupancyGrid
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from taktline.factory.structure import crew_of
from taktline.live.displays.agent_places import AgentPlaces
from taktline.live.displays.floor_layout import FloorLayout
from taktline.live.records import FactoryState
from taktline_ros.common import convert, node, topics
from taktline_ros.common.polling import PolledClock
from taktline_ros.viewers.rviz_scene import RvizScene

_FRAME_SECONDS = 0.2


class RvizMarkers(node.StackNode):
    """A message is made only while its topic has a listener, so an unwatched floor costs little."""

    def __init__(self) -> None:
        super().__init__("rviz_markers")
        frame = self.parameter("map_frame", "map", "The frame of the map and the poses.")
        floor_layout = FloorLayout(self.factory)
        agent_places = AgentPlaces(
            floor_layout, [a.name for a in crew_of(self.factory, self.counts)]
        )
        scene = RvizScene(floor_layout, agent_places, frame)
        self._ros_time = PolledClock(self)
        self._state = FactoryState()

        def markers(name: str) -> Any:
            return self.create_publisher(MarkerArray, f"taktline/rviz/{name}", topics.LATCHED)

        def frames(state: FactoryState) -> TFMessage:
            return scene.agent_frames(state, convert.to_stamp(self.now_ns()))

        self._still: dict[Any, Callable[[], Any]] = {
            self.create_publisher(OccupancyGrid, "taktline/rviz/map", topics.LATCHED): scene.map,
            self.create_publisher(TFMessage, "tf_static", topics.LATCHED): scene.area_frames,
            markers("routes"): scene.routes,
        }
        self._moving: dict[Any, Callable[[FactoryState], Any]] = {
            markers("areas"): scene.areas,
            markers("agents"): scene.agents,
            markers("paths"): scene.paths,
            markers("machines"): scene.machines,
            self.create_publisher(TFMessage, "tf", 100): frames,
        }
        self.listen(topics.STATE, self._see_state)
        self.listen(topics.POSES, agent_places.see)
        self.every(_FRAME_SECONDS, self._publish)

    def now_ns(self) -> int:
        return self._ros_time.now_ns()

    def _see_state(self, state: FactoryState) -> None:
        self._state = state

    def _publish(self) -> None:
        for publisher, make in list(self._still.items()):
            if publisher.get_subscription_count() and (message := make()) is not None:
                publisher.publish(message)
                del self._still[publisher]
        for publisher, draw in self._moving.items():
            if publisher.get_subscription_count():
                publisher.publish(draw(self._state))


def main() -> None:
    node.run(RvizMarkers)


if __name__ == "__main__":
    main()
