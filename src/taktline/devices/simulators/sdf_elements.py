"""The pieces of SDFormat that a world and its robots share."""

from __future__ import annotations

from typing import Any
from xml.etree.ElementTree import Element, SubElement

from taktline.devices.simulators.scene import Placement
from taktline.devices.simulators.world import Shape, Triple

# Gazebo's lidar renders the visuals that share a bit with its mask. The GUI has the lower two.
LIDAR_MASK = 4
UNSCANNED = 3


def add(parent: Element, tag: str, name: str = "", /, **children: Any) -> Element:
    """A dict becomes an element with children, a tuple its words, and a list several elements."""
    element = SubElement(parent, tag, {"name": name} if name else {})
    for key, value in children.items():
        if isinstance(value, dict):
            add(element, key, **value)
            continue
        for item in value if isinstance(value, list) else [value]:
            words = item if isinstance(item, tuple) else (item,)
            add(element, key).text = " ".join(map(_word, words))
    return element


def add_system(parent: Element, name: str, /, **settings: Any) -> None:
    """One of Gazebo's own, such as 'diff-drive'."""
    plugin = add(parent, "plugin", f"gz::sim::systems::{name.title().replace('-', '')}", **settings)
    plugin.set("filename", f"gz-sim-{name}-system")


def pose(at: Placement) -> tuple[float, ...]:
    return at.x, at.y, at.z, 0, 0, at.yaw


def placed(shape: Shape) -> dict[str, Any]:
    """What a visual and a collision of that shape have in common."""
    cylinder = {"radius": shape.size[0] / 2, "length": shape.size[2]}
    geometry = {shape.form: {"size": shape.size} if shape.form == "box" else cylinder}
    return {"pose": (*shape.centre, 0, 0, 0), "geometry": geometry}


def paint(colour: Triple) -> dict[str, Any]:
    return {"ambient": (*colour, 1), "diffuse": (*colour, 1)}


def _word(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(round(float(value), 6)) if isinstance(value, float) else str(value)
