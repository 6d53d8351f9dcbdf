"""The one list of nodes, which `taktline demo` and the launch files both start. It needs no ROS."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from taktline.errors import InputError

if TYPE_CHECKING:
    from taktline.factory import Factory

Floor = Literal["sim", "nav2", "vda5050", "isaac", "gazebo"]
SIMULATORS: tuple[Floor, ...] = ("isaac", "gazebo")
Setting = str | int | float | bool | list[str]

_COMMON = ("use_sim_time", "factory", "humans", "robots", "seed")
_PLANNING = ("planner", "policy", "allocator", "device", "guard", "budget_ms", "playouts", "wait")


@dataclass(frozen=True)
class NodeSpec:
    name: str
    settings: tuple[str, ...] = ()  # the stack's settings that it takes, beside the common ones
    floors: tuple[Floor, ...] = ("sim", "nav2", "vda5050", *SIMULATORS)
    display: bool = False  # production runs without it
    # Whether a factory has work for it. If not, the node ends by itself, with status 0.
    needed: Callable[[Factory], bool] | None = None

    @property
    def command(self) -> list[str]:
        return [sys.executable, "-m", f"taktline_ros.{self.name}"]

    def has_work(self, factory: Factory) -> bool:
        return self.needed is None or self.needed(factory)

    def parameters(self, settings: Mapping[str, Setting]) -> dict[str, Setting]:
        return {key: settings[key] for key in (*_COMMON, *self.settings) if key in settings}


NODES = (
    NodeSpec("state_aggregator", ("journal", "planner", "policy")),
    NodeSpec("ebq_planner", _PLANNING),
    NodeSpec("sap_allocator", ("allocator",)),
    NodeSpec("nav2_bridge", ("namespaces", "journal"), ("sim", "nav2", *SIMULATORS)),
    NodeSpec("vda5050_bridge", ("namespaces", "journal", "broker", "vehicles"), ("vda5050",)),
    NodeSpec(
        "sim_floor",
        ("speed", "chaos", "operator", "record", "external_clock", "namespaces"),
        ("sim", *SIMULATORS),
    ),
    # Never on a simulated floor, whose orders must not start real machines.
    NodeSpec(
        "machine_bridge",
        floors=("nav2", "vda5050"),
        needed=lambda factory: any(machine.plc for machine in factory.machines.values()),
    ),
    NodeSpec("isaac_bridge", ("namespaces",), ("isaac",)),
    NodeSpec("gazebo_bridge", ("namespaces",), ("gazebo",)),
    NodeSpec("web", ("journal", "host", "port", "public_url"), display=True),
    NodeSpec("rviz_markers", ("namespaces", "vehicles"), display=True),
)


def nodes(floor: Floor, *, headless: bool = False, rviz: bool = False) -> list[NodeSpec]:
    left_out = {node.name for node in NODES if headless and node.display}
    left_out -= {"rviz_markers"} if rviz else set()
    return [node for node in NODES if floor in node.floors and node.name not in left_out]


def require_rviz() -> None:
    if not shutil.which("rviz2"):
        raise InputError(
            "rviz2 is not on the PATH. Run `sudo apt install ros-$ROS_DISTRO-rviz2`, and source "
            "that ROS's setup.bash."
        )


def rviz_arguments(namespace: str = "") -> list[str]:
    """With which Python opens rviz2 as soon as a stack that is starting has a view for it."""
    require_rviz()
    return ["-m", "taktline", "rviz", f"--namespace={namespace}", "--timeout=600"]
