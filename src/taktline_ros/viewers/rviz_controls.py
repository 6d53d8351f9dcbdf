"""Acting from rviz: what can be clicked, its two tools, and the answers to them."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PointStamped, PoseStamped
from visualization_msgs.msg import Marker

from taktline.control.displays.floor_controls import PATIENCE_SECONDS, FloorControls, Wish
from taktline.control.records import NO_EMERGENCY_STOP, FloorEvent
from taktline_msgs.srv import ManageFloor, Report
from taktline_ros.common import convert, topics
from taktline_ros.common.calls import Calls
from taktline_ros.common.node import StackNode
from taktline_ros.common.planar import read_pose
from taktline_ros.viewers import rviz_sketch as pen
from taktline_ros.viewers.marker_server import Handle, MarkerServer
from taktline_ros.viewers.rviz_config import PREFIX
from taktline_ros.viewers.rviz_scene import Scene
from taktline_ros.viewers.rviz_shapes import markers
from taktline_ros.viewers.rviz_sketch import Rect, Ring, Sketch
from taktline_ros.viewers.rviz_text import ROW, wrap

_HINT = "Click a robot, a person or a machine for its menu."
_ZONE_HINT = " To close a zone, click its corners with Publish Point."
_NEAR = 10  # pixels
_UNSEEN = 0.001  # an opacity
_ON_TOP = pen.TEXT + 2 * pen.STEP  # a click goes to whatever is highest


class RvizControls:
    def __init__(self, node: StackNode, frame: str) -> None:
        self._frame, self._px = frame, 0.0
        self._controls = FloorControls(node.factory, self._ask, "rviz")
        self._server = MarkerServer(node, f"{PREFIX}/controls", frame)
        self._reports = Calls(node, Report, topics.REPORT, PATIENCE_SECONDS)
        self._requests = Calls(node, ManageFloor, topics.MANAGE_FLOOR, PATIENCE_SECONDS)
        node.create_subscription(PoseStamped, f"{PREFIX}/goal", self._take_goal, 5)
        node.create_subscription(PointStamped, f"{PREFIX}/corner", self._take_corner, 20)

    def draw(self, scene: Scene) -> None:
        controls, sketch, room = self._controls, scene.sketch("answers"), scene.view.controls
        controls.state, controls.loose_ends = scene.state, scene.news.loose_ends
        self._px, (text, is_refusal) = scene.view.px, controls.answer()
        hint = _HINT + _ZONE_HINT * controls.has_lanes
        colour = pen.ERROR if is_refusal else pen.ACCENT if text else pen.QUIET
        for row, line in enumerate(wrap(text or hint, room.width / self._px, 4), 2):
            sketch.text(room.row(row, self._px), line, colour)
        if corners := controls.corners:
            sketch.dashes([*corners, corners[0]], pen.ACCENT, z=pen.MARKS)
            sketch.patch([corners], pen.ACCENT, pen.ROUTES, 0.12)
            for corner in corners:
                radius = self._px * (_NEAR * 0.7 if corner is corners[0] else 4)
                sketch.patch([pen.regular(radius, 12, corner)], pen.ACCENT, pen.MARKS)
        self._server.publish(lambda: self._handles(scene))

    def _handles(self, scene: Scene) -> dict[str, Handle]:
        controls, state, px, room = self._controls, scene.state, self._px, scene.view.controls
        at, size = (room.left, room.top), (room.width, 1.8 * ROW * px, px)
        handles: dict[str, Handle] = {}
        if state.stand_clear:  # behind a menu, or a double click would undo it
            look = (*size, "Resume", "Robots stand clear.", pen.ACCENT)
            handles["resume"] = Handle(at, _button, look, {("Resume",): controls.resume})
        elif controls.has_lanes:
            look = (*size, "Stand clear", "", pen.ERROR)
            handles["stand_clear"] = Handle(at, _button, look, {}, controls.stand_clear)
        loads = {agent.load for agent in state.agents}  # its holder's menu serves for a load
        for actor in (*state.agents, *state.machines):
            body = scene.bodies.get(actor.name)
            if body and actor.name not in loads and (menu := controls.actor_menu(actor)):
                reach = body.radius, body.height + _ON_TOP + 12 * px  # above its initials
                handles[f"actor {actor.name}"] = Handle((body.x, body.y), _post, reach, menu)
        zones = {f"zone {c.name}": (c.corners, controls.closure_menu(c)) for c in state.closures}
        if controls.corners:
            zones["outline"] = tuple(controls.corners), controls.outline_menu()
        for name, (corners, menu) in zones.items():
            height = _ON_TOP + pen.STEP * (name == "outline")
            handles[name] = Handle((0.0, 0.0), _cover, (corners, height, px), menu)
        return handles

    def _take_goal(self, goal: PoseStamped) -> None:
        if self._is_on_the_map(goal) and (
            pose := read_pose(goal.pose.position, goal.pose.orientation)
        ):
            self._controls.send_to(pose)

    def _take_corner(self, click: PointStamped) -> None:
        x, y = round(click.point.x, 2), round(click.point.y, 2)
        if self._is_on_the_map(click) and math.isfinite(x + y):
            self._controls.add_corner((x, y), _NEAR * self._px)

    def _is_on_the_map(self, message: Any) -> bool:
        if message.header.frame_id != self._frame:
            self._controls.refuse(f"set Fixed Frame to {self._frame}, under Global Options.")
        return bool(message.header.frame_id == self._frame)

    def _ask(self, wish: Wish, answered: Callable[[bool, str], None]) -> bool:
        message = convert.to_message(wish)
        calls, request = (
            (self._reports, Report.Request(event=message))
            if isinstance(wish, FloorEvent)
            else (self._requests, ManageFloor.Request(request=message))
        )
        return calls.call(repr(wish), request, lambda it: answered(it.accepted, it.message))


def _button(
    width: float, height: float, px: float, title: str, note: str, colour: str
) -> list[Marker]:
    sketch = Sketch(px)
    sketch.box(Rect(0.0, 0.0, width, height), colour, _ON_TOP)
    z = _ON_TOP + 3 * pen.STEP
    sketch.text((10 * px, -height / 2), title, pen.CARD, size=1.2, z=z)
    note = f"{note} {NO_EMERGENCY_STOP}"
    sketch.text((width - 10 * px, -height / 2), note, pen.CARD, align=1, z=z)
    return markers(sketch, "")


def _post(radius: float, height: float) -> list[Marker]:
    post = Marker(type=Marker.CYLINDER)
    post.scale.x = post.scale.y = 2.0 * radius
    post.scale.z, post.pose.position.z, post.color.a = height, height / 2, _UNSEEN
    return [post]


def _cover(corners: Ring, height: float, px: float) -> list[Marker]:
    sketch = Sketch(px)
    for ring in (corners, *(pen.regular(_NEAR * px, 8, corner) for corner in corners)):
        sketch.patch([ring], pen.CARD, height, _UNSEEN)
    return markers(sketch, "")
