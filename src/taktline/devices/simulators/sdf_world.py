"""Writes a factory's world in SDFormat, for Gazebo Harmonic and later."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from taktline.devices.simulators.sdf_elements import UNSCANNED, add, add_system, paint, placed, pose
from taktline.devices.simulators.sdf_robot import add_robot
from taktline.devices.simulators.world import Shape, World
from taktline.textfiles import write_atomically

WORLD_NAME = "factory"
# Seconds. Each step is a message on /clock, which every node pays for.
STEP = 0.025
_SLAB = 4.0
_VIEW = "3D View"  # the title to which Gazebo's own panels anchor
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
    sun = {"direction": (0.4, 0.3, -1), "diffuse": (0.8, 0.78, 0.74, 1), "cast_shadows": True}
    add(element, "light", "sun", **sun).set("type", "directional")
    _add_gui(element, world.floor)
    # A lidar's beams are pixels, and a distant one could otherwise dip into the floor.
    floor = _add_static(
        element, "Floor", [world.floor, *_joints(world.floor)], visibility_flags=UNSCANNED
    )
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


def _joints(floor: Shape) -> Iterator[Shape]:
    """Lines on the floor, which give the eye a scale."""
    (x, y, _), (width, depth, _) = floor.centre, floor.size
    red, green, blue = (0.8 * part for part in floor.colour)
    for east in np.arange(x - width / 2, x + width / 2, _SLAB)[1:].tolist():
        yield Shape("box", (0.04, depth, 0.002), (east, y, 0), (red, green, blue))
    for north in np.arange(y - depth / 2, y + depth / 2, _SLAB)[1:].tolist():
        yield Shape("box", (width, 0.04, 0.002), (x, north, 0), (red, green, blue))


def _add_gui(world: Element, floor: Shape) -> None:
    """Only a plugin can aim the camera, and a world that names one gets no others in Harmonic."""
    (x, y, _), (width, depth, _) = floor.centre, floor.size
    # From the south. The camera sees a right angle from side to side, and less from top to bottom.
    distance, pitch = max(0.55 * width + 0.25 * depth, 1.05 * depth), math.radians(60)
    eye = (x, y - distance * math.cos(pitch), distance * math.sin(pitch), 0, pitch, math.pi / 2)
    view = {"engine": "ogre2", "scene": "scene", "ambient_light": _LIGHT, "background_color": _SKY}
    gui = add(world, "gui")
    scene = _add_panel(gui, "MinimalScene", {"state": "docked"}, **view, camera_pose=eye)
    add(scene, "title").text = _VIEW
    for unseen in ("GzSceneManager", "InteractiveViewControl", "CameraTracking"):
        _add_panel(gui, unseen, {"state": "floating", "width": 5, "height": 5})
    corner = {"state": "floating", "width": 160, "height": 72, "z": 1}
    buttons = _add_panel(gui, "WorldControl", corner, play_pause=True, step=True, use_event=True)
    anchors = SubElement(buttons, "anchors", target=_VIEW)
    for side in ("left", "bottom"):
        SubElement(anchors, "line", own=side, target=side)


def _add_panel(gui: Element, name: str, card: Mapping[str, object], **settings: object) -> Element:
    plugin = add(gui, "plugin", name, **settings)
    plugin.set("filename", name)
    frame = add(plugin, "gz-gui")
    for key, value in {**card, "showTitleBar": False}.items():
        kind = {str: "string", int: "double", bool: "bool"}[type(value)]
        SubElement(frame, "property", key=key, type=kind).text = str(value).lower()
    return frame
