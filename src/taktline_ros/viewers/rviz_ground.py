"""What never moves: the map, its walls, the file's zones, the route graph and the fixed frames."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import accumulate, combinations, pairwise

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import TransformStamped
from tf2_msgs.msg import TFMessage

from taktline.control.displays.floor_layout import FloorLayout, corners
from taktline.control.displays.zone_outlines import ZoneOutline, rings_round
from taktline.motion.maps.occupancy import OCCUPIED, OccupancyMap
from taktline.motion.pose import Pose
from taktline_ros.common.planar import write_pose
from taktline_ros.viewers import rviz_sketch as pen
from taktline_ros.viewers.rviz_labels import Label
from taktline_ros.viewers.rviz_scene import Scene
from taktline_ros.viewers.rviz_sketch import Sketch

WALL = "#c7cfd8"
_MOST_CORNERS = 3000  # of walls. The specks of a noisy map stay flat
ZONE_COLOURS = {"keep_out": pen.ERROR, "speed": pen.WARNING, "one_way": pen.ACCENT}
_ROOM_FOR_A_CAPTION, _MOST_CAPTIONS = 8, 3  # pixels, and of one zone


def walls(grid: OccupancyMap | None, px: float, height: float) -> Sketch:
    """Their far sides come first, as the saved 3D view sees them."""
    import cv2

    sketch = Sketch(px)
    if grid is None:
        return sketch
    side = 1 + 2 * round(px / grid.resolution)  # or a thin wall would be lost on a large floor
    solid = cv2.dilate((grid.cells == OCCUPIED).astype(np.uint8), np.ones((side, side), np.uint8))
    traced = rings_round(solid > 0, grid)
    traced.sort(key=lambda ring: -(ring.max(0) - ring.min(0)).sum())
    rings = [ring for each in traced[:_MOST_CORNERS] if len(ring := corners(each, px)) > 2]
    rings = rings[: 1 + sum(n < _MOST_CORNERS for n in accumulate(map(len, rings)))]
    faces = [face for ring in rings for face in pen.sides(ring, 0.0, height)]
    for points, light in sorted(faces, key=lambda face: -face[0][0][1] - face[0][1][1]):
        sketch.mesh(points, pen.shaded(WALL, round(light + 0.05, 2)), 1.0, pen.WALLS)
    sketch.mesh([(x, y, height) for x, y in pen.triangles(rings)], WALL, 1.0, pen.WALLS)
    return sketch


def zones(outlines: Sequence[ZoneOutline], px: float) -> Sketch:
    sketch = Sketch(px)
    for zone in outlines:
        colour = ZONE_COLOURS[zone.kind]
        sketch.patch(zone.rings, colour, pen.ZONES, 0.08)
        for ring in zone.rings if zone.kind != "one_way" else ():
            sketch.dashes([*ring, ring[0]], colour, 1.2, pen.ZONES + pen.STEP, 3.0)
        if zone.way:
            sketch.arrow(*zone.way, colour, 1.2, pen.ZONES + pen.STEP)
    return sketch


def caption_zones(scene: Scene, outlines: Sequence[ZoneOutline]) -> None:
    for zone in outlines:
        for caption in zone.captions[:_MOST_CAPTIONS]:
            if caption.room >= _ROOM_FOR_A_CAPTION * scene.view.px:
                label = Label(zone.text, ZONE_COLOURS[zone.kind], framed=False)
                scene.label("areas", caption.at, label, rank=7)


def route_graph(floor_layout: FloorLayout, px: float) -> Sketch | None:
    """None until the graph has been built."""
    if (graph := floor_layout.graph()) is None:
        return None
    sketch = Sketch(px)
    pairs = (
        (n, ends) for n, layer in graph.layers.items() for ends in combinations(layer.nodes, 2)
    )
    for segment in {s for name, ends in pairs for s in pairwise(floor_layout.path(name, *ends))}:
        sketch.line(segment, pen.EDGE, 1.0, pen.ZONES)
    return sketch


def frames(parent: str, places: Mapping[str, tuple[Pose, float]], stamp: Time) -> TFMessage:
    """Each place has its height."""
    message = TFMessage()
    for name, (pose, height) in places.items():
        frame = TransformStamped(child_frame_id=name)
        frame.header.frame_id, frame.header.stamp = parent, stamp
        write_pose(pose, frame.transform.translation, frame.transform.rotation)
        frame.transform.translation.z = float(height)
        message.transforms.append(frame)
    return message
