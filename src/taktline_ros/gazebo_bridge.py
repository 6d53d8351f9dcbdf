"""The scene bridge for Gazebo."""

from taktline.devices.simulators.scene import GAZEBO
from taktline_ros.common.node import run
from taktline_ros.viewers.scene_bridge import SceneBridge

SERVICES = [
    (f"/{node}/get_simulation_state", f"/{node}/get_entity_state", f"/{node}/set_entity_state")
    for node in ("gzserver", "gz_server")  # they follow its node's name, and ros_gz uses both
]


class GazeboBridge(SceneBridge):
    def __init__(self) -> None:
        super().__init__("gazebo_bridge", GAZEBO, SERVICES)


def main() -> None:
    run(GazeboBridge)


if __name__ == "__main__":
    main()
