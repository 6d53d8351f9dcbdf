"""Writes rviz's configuration. Run as a module, it prints the one that fits any factory."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import yaml

from taktline_ros.viewers.rviz_sketch import GROUND
from taktline_ros.viewers.rviz_viewport import HEIGHT, Viewport

PREFIX = "taktline/rviz"
CONFIG_TOPIC = f"{PREFIX}/config"
# The displays of markers, by their topics.
STILL = {"walls": "Walls in 3D", "zones": "Zones", "routes": "Route graph"}
# All that moves is in one message, so that rviz never shows two moments at once. These are its
# layers, each with its namespace.
FLOOR = "floor"
LIVE = {
    "closures": "Closed zones and doors",
    "areas": "Areas and stocks",
    "machines": "Machines",
    "paths": "Routes",
    "waits": "Waits",
    "agents": "Agents",
    "decisions": "Decisions",
    "answers": "Answers",
    "margin": "Orders, alerts and legend",
}
# The node puts these frames where a camera sees the whole of its factory.
ABOVE_FRAME, ASLANT_FRAME = "taktline/views/above", "taktline/views/aslant"

_PLUGINS = "rviz_default_plugins"
_TO_FILL_THE_VIEW = 0.5 / math.tan(math.radians(45 / 2)) * 1000 / HEIGHT  # for each metre of height
_PITCH, _YAW = 0.95, -math.pi / 2  # towards the labels, which lean that way
# As rviz saves it with both panels folded away behind the arrow on its left edge.
_DOCKS = (
    "000000ff00000000fd00000001000000000000013c000003ddfc0200000002fb000000100044006900730070006c"
    "006100790073000000003e00000254000000cb00fffffffb0000000a005600690065007700730000000298000001"
    "83000000a500ffffff00000780000003dd00000004000000040000000800000008fc000000010000000200000001"
    "0000000a0054006f006f006c00730100000000ffffffff0000000000000000"
)


def _topic(name: str, latched: bool = True) -> dict[str, Any]:
    durability = "Transient Local" if latched else "Volatile"
    policies = {"Reliability Policy": "Reliable", "Durability Policy": durability}
    return {"Value": f"{PREFIX}/{name}", "Depth": 1, "History Policy": "Keep Last", **policies}


TOOLS: list[dict[str, Any]] = [
    {"Class": f"{_PLUGINS}/Interact", "Hide Inactive Objects": True},
    {"Class": f"{_PLUGINS}/MoveCamera"},
    {"Class": f"{_PLUGINS}/FocusCamera"},
    {"Class": f"{_PLUGINS}/Measure"},
    {"Class": f"{_PLUGINS}/SetGoal", "Topic": _topic("goal", False)},
    {"Class": f"{_PLUGINS}/PublishPoint", "Topic": _topic("corner", False), "Single click": False},
]


def view_config(
    view: Viewport | None = None,
    robots: Sequence[str] = ("Robot 1", "Robot 2", "Robot 3", "Robot 4"),
    frame: str = "map",
) -> str:
    """Without a viewport the cameras hang on the node's frames, since a scale cannot follow one."""
    above, aslant = _fitted_views(view) if view else _following_views()
    background = "; ".join(map(str, bytes.fromhex(GROUND[1:])))
    manager = {
        "Class": "",
        "Name": "root",
        "Enabled": True,
        "Global Options": {"Fixed Frame": frame, "Background Color": background, "Frame Rate": 10},
        "Displays": _displays(robots),
        "Tools": TOOLS,
        "Transformation": {"Current": {"Class": f"{_PLUGINS}/TF"}},
        "Views": {
            "Current": {"Name": "Current View", **above},
            "Saved": [{"Name": "Whole floor", **above}, {"Name": "3D", **aslant}],
        },
    }
    panels = [{"Class": f"rviz_common/{name}", "Name": name} for name in ("Displays", "Views")]
    window: dict[str, Any] = {panel["Name"]: {"collapsed": True} for panel in panels}
    window |= {"Hide Left Dock": True, "Hide Right Dock": False, "QMainWindow State": _DOCKS}
    window |= {"X": 0, "Y": 0, "Width": 1920, "Height": 1080}
    config = {"Panels": panels, "Visualization Manager": manager, "Window Geometry": window}
    return yaml.safe_dump(config, sort_keys=False)


def camera_places(view: Viewport) -> dict[str, tuple[float, float, float]]:
    (x, y), (u, v), away = view.whole.middle, _focus(view), _distance(view)
    level = away * math.cos(_PITCH)
    aslant = u + level * math.cos(_YAW), v + level * math.sin(_YAW), away * math.sin(_PITCH)
    return {ABOVE_FRAME: (x, y, view.whole.height * _TO_FILL_THE_VIEW), ASLANT_FRAME: aslant}


def _focus(view: Viewport) -> tuple[float, float]:
    """What is near looks larger, so it is nearer than the middle of the floor."""
    x, y = view.floor.middle
    return x + 0.1 * view.floor.width, y - 0.1 * view.floor.height


def _distance(view: Viewport) -> float:
    return 1.03 * view.whole.height * _TO_FILL_THE_VIEW


def _fitted_views(view: Viewport) -> tuple[dict[str, Any], dict[str, Any]]:
    (x, y), (u, v) = view.whole.middle, _focus(view)
    above = {"Class": f"{_PLUGINS}/TopDownOrtho", "Scale": 1 / view.px, "X": x, "Y": y, "Angle": 0}
    aslant = {"Class": f"{_PLUGINS}/Orbit", "Distance": _distance(view), "Near Clip Distance": 1}
    return above, aslant | {"Focal Point": {"X": u, "Y": v, "Z": 0}, "Pitch": _PITCH, "Yaw": _YAW}


def _following_views() -> tuple[dict[str, Any], dict[str, Any]]:
    def camera(frame: str, pitch: float, yaw: float) -> dict[str, Any]:
        place = {"Target Frame": frame, "Position": {"X": 0, "Y": 0, "Z": 0}}
        turn = {"Pitch": round(pitch, 4), "Yaw": round(yaw, 4)}
        return {"Class": f"{_PLUGINS}/FPS", "Near Clip Distance": 1, **place, **turn}

    return camera(ABOVE_FRAME, 1.5697, math.pi / 2), camera(ASLANT_FRAME, _PITCH, _YAW + math.pi)


def _display(kind: str, name: str, on: bool, more: dict[str, Any]) -> dict[str, Any]:
    return {"Class": f"{_PLUGINS}/{kind}", "Name": name, "Enabled": on, "Value": on, **more}


def _displays(robots: Sequence[str]) -> list[dict[str, Any]]:
    floor = {"Topic": _topic("map"), "Alpha": 0.13, "Draw Behind": True}
    displays = [_display("Map", "Map", True, floor)]
    for topic, name in (STILL | {FLOOR: "Live floor"}).items():
        displays.append(_display("MarkerArray", name, topic != "routes", {"Topic": _topic(topic)}))
    controls = {"Interactive Markers Namespace": f"{PREFIX}/controls", "Show Descriptions": False}
    displays.append(_display("InteractiveMarkers", "Controls", True, controls))
    sensors = []
    for number, robot in enumerate(robots, 1):
        scan = {"Topic": _topic(f"scan_{number}", False)}
        costmap = {"Topic": _topic(f"costmap_{number}"), "Color Scheme": "costmap", "Alpha": 0.4}
        sensors.append(_display("Marker", f"{robot} scan", False, scan))
        sensors.append(_display("Map", f"{robot} costmap", False, costmap))
    group = {"Name": "Scans and costmaps", "Enabled": True, "Displays": sensors}
    frames = _display("TF", "TF", False, {"Show Arrows": False, "Show Names": False})
    return [*displays, {"Class": "rviz_common/Group", **group}, frames]


if __name__ == "__main__":
    print(view_config(), end="")
