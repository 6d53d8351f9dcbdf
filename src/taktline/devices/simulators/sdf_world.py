"""Writes a factory's world in SDFormat, for Gazebo Harmonic and later."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, indent, tostring

from taktline.devices.simulators.sdf_elements import UNSCANNED, add, add_system, paint, placed, pose
from taktline.devices.simulators.sdf_robot import add_robot
from taktline.devices.simulators.world import Shape, World
from taktline.textfiles import write_atomically

WORLD_NAME = "factory"
# Seconds. Each step is a message on /clock, which every node pays for.
STEP = 0.025
_SKY = (0.93, 0.94, 0.96)
_LIGHT = (0.6, 0.6, 0.6)


def export_world(world: World, namespaces: Mapping[str, str], path: Path) -> None:
    """`namespaces` has each robot's, with no slash at either end."""
    root = Element("sdf", version="1.10")
    element = add(root, "world", WORLD_NAME)
    add(element, "physics", "steps", max_step_size=STEP, real_time_factor=1.0).set("type", "dart")
    for system in ("physics", "user-commands", "scene-broadcaster"):
        add_system(element, system)
    add_system(element, "sensors", render_engine="ogre2")
    add(element, "scene", ambient=(*_LIGHT, 1), background=(*_SKY, 1), grid=False)
    sun = add(element, "light", "sun", direction=(0.3, 0.4, -1), diffuse=(0.8, 0.8, 0.8, 1))
    sun.set("type", "directional")
    _add_gui(element, world.floor)
    # The lidars never meet the floor, and drawing it would be most of their work.
    floor = _add_static(element, "Floor", [world.floor], visibility_flags=UNSCANNED)
    add(floor, "collision", "floor", **placed(world.floor))
    walls = _add_static(element, "Walls", world.walls)
    for index, wall in enumerate(world.walls):
        add(walls, "collision", f"wall_{index}", **placed(wall))
    for body in (*world.marks, *world.bodies):
        _add_static(element, body.entity, body.shapes, pose(body.start))
    for robot in world.robots:
        add_robot(element, robot, namespaces[robot.name])
    indent(root)
    write_atomically(path, tostring(root, "utf-8", xml_declaration=True) + b"\n")


def _add_static(
    world: Element,
    name: str,
    shapes: Sequence[Shape],
    at: tuple[float, ...] = (0,) * 6,
    **look: object,
) -> Element:
    """A model that physics leaves alone, but a service can move. Returns its link."""
    link = add(add(world, "model", name, static=True, pose=at), "link", "body")
    for index, shape in enumerate(shapes):
        add(link, "visual", f"shape_{index}", **placed(shape), material=paint(shape.colour), **look)
    return link


def _add_gui(world: Element, floor: Shape) -> None:
    """Only a plugin can aim the camera, and a world that names one gets no others in Harmonic."""
    (x, y, _), (width, depth, _) = floor.centre, floor.size
    # From the south. The camera sees a right angle from side to side, and less from top to bottom.
    distance, pitch = max(0.55 * width + 0.25 * depth, 1.05 * depth), math.radians(60)
    eye = (x, y - distance * math.cos(pitch), distance * math.sin(pitch), 0, pitch, math.pi / 2)
    view = {"engine": "ogre2", "scene": "scene", "ambient_light": _LIGHT, "background_color": _SKY}
    gui = add(world, "gui")
    _add_panel(gui, "MinimalScene", {"state": "docked"}, **view, camera_pose=eye)
    for unseen in ("GzSceneManager", "InteractiveViewControl", "CameraTracking"):
        _add_panel(gui, unseen, {"state": "floating", "width": 5, "height": 5})
    corner = {"state": "floating", "width": 160, "height": 72, "z": 1}
    _add_panel(gui, "WorldControl", corner, play_pause=True, step=True, use_event=True)


def _add_panel(gui: Element, name: str, card: dict[str, str | int], **settings: object) -> None:
    plugin = add(gui, "plugin", name, **settings)
    plugin.set("filename", name)
    frame = add(plugin, "gz-gui")
    for key, value in (card | {"showTitleBar": False}).items():
        kind = {str: "string", int: "double", bool: "bool"}[type(value)]
        entry = add(frame, "property")
        entry.attrib, entry.text = {"key": key, "type": kind}, str(value).lower()
