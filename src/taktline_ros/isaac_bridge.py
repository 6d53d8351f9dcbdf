"""The scene bridge for Isaac Sim."""

from taktline.devices.simulators.scene import ISAAC_SIM
from taktline_ros.common.node import run
from taktline_ros.viewers.scene_bridge import SceneBridge

SERVICES = (
    ("/get_simulation_state", "/get_entity_state", "/set_entity_state"),  # 5.1 and later
    ("/isaacsim/GetSimulationState", "/isaacsim/GetEntityState", "/isaacsim/SetEntityState"),
)


class IsaacBridge(SceneBridge):
    def __init__(self) -> None:
        super().__init__("isaac_bridge", ISAAC_SIM, SERVICES)


def main() -> None:
    run(IsaacBridge)


if __name__ == "__main__":
    main()
