"""Traffic: the routes under way, who waits for whom, closed zones, doors and errands' goals."""

from __future__ import annotations

import cmath
from collections.abc import Mapping

import numpy as np

from taktline.control.displays import words
from taktline.control.displays.floor_layout import Point
from taktline.motion.doorway import Doorway
from taktline.motion.polygon import clearance
from taktline_ros.viewers import rviz_sketch as pen
from taktline_ros.viewers.rviz_labels import Label
from taktline_ros.viewers.rviz_scene import Scene
from taktline_ros.viewers.rviz_sketch import regular, triangles

_DOORS = {
    "closed": (pen.QUIET, pen.QUIET),
    "opening": (pen.WARNING_PALE, pen.WARNING),
    "open": (pen.GOOD_PALE, pen.GOOD),
    "failed": (pen.ERROR, pen.ERROR),
}
_DOOR_HEIGHT = 1.1


def draw_routes(scene: Scene) -> None:
    """Nothing moves on a floor that has stopped, or has no places."""
    if not (scene.live and scene.view.placed):
        return
    sketch, waits = scene.sketch("paths"), scene.sketch("waits")
    for agent in scene.state.agents:
        if not (body := scene.bodies.get(agent.name)):
            continue
        path = scene.path_of(agent.name)
        walk = scene.news.agent_places.path_ahead(agent, scene.places[agent.name])
        sketch.line(path.released_stretch, pen.ROBOT, 4.5)
        sketch.dashes(path.rest, pen.ROBOT, 2.0)
        sketch.dashes(walk, pen.PERSON, 3.0, dash=4.0)
        scene.labels.spare(path.points or walk)
        if other := scene.bodies.get(path.waits_for):
            way = complex(*other[:2]) - complex(*body[:2])
            tip = complex(*body[:2]) + way * max(0.5, 1 - 0.7 * other.radius / (abs(way) or 1))
            waits.arrow(body[:2], (tip.real, tip.imag), pen.INK, z=pen.LEADERS + pen.STEP)
    for errand in scene.state.errands:
        if errand.pose:
            at, radius = (errand.pose[0], errand.pose[1]), 10 * sketch.px
            sketch.outline(regular(radius, 14, at), pen.ROBOT, 2.5, pen.LEADERS)
            for yaw in errand.pose[2:]:
                tip = complex(*at) + cmath.rect(2.4 * radius, yaw)
                sketch.arrow(at, (tip.real, tip.imag), pen.ROBOT)
            scene.labels.keep_clear(at, radius)
            goal = Label(f"Goal of {words.spaced(errand.robot)}", pen.ROBOT)
            scene.label("paths", at, goal, radius)


def draw_closures(scene: Scene, doorways: Mapping[str, Doorway]) -> None:
    sketch, failed = scene.sketch("closures"), set()
    for closure in scene.state.closures:
        if closure.is_door:
            failed.add(closure.name)
            continue
        sketch.patch([closure.corners], pen.ERROR, pen.ZONES + pen.STEP, 0.22)
        sketch.outline(closure.corners, pen.ERROR, 2.0, pen.ROUTES)
        scene.labels.spare([*closure.corners, closure.corners[0]])
        until = closure.until_ns and words.date_words(closure.until_ns, scene.news.board)
        note = f"closed until {until}" if until else "closed"
        label = Label(words.title(closure.name), pen.ERROR, note)
        scene.label("closures", inside(closure.corners), label, rank=0)
    told = {door.name: door for door in scene.news.robot_paths.doors()}
    for name, doorway in doorways.items():
        state = "failed" if name in failed else told[name].state if name in told else ""
        fill, rim = _DOORS.get(state, (pen.CARD, pen.EDGE))
        middle, along = doorway.middle, doorway.posts[1] - doorway.posts[0]
        long, thick, at = abs(along) / 2, 4.5 * sketch.px, (middle.real, middle.imag)
        leaf = (-long, -thick), (long, -thick), (long, thick), (-long, thick)
        height = pen.ZONES if state == "open" else _DOOR_HEIGHT * scene.view.rise
        sketch.solid(leaf, (*at, cmath.phase(along)), (0.0, height), fill)
        ring = [middle + complex(*corner) * along / abs(along) for corner in leaf]
        sketch.outline([(c.real, c.imag) for c in ring], rim, 2.0, height + pen.STEP)
        for spot in np.linspace(*doorway.posts, 2 + int(long / thick)):
            scene.labels.keep_clear((spot.real, spot.imag), thick)
        label = Label(words.title(name), rim if state else pen.QUIET, state or "not known")
        scene.label("closures", at, label, 2 * thick, int(state != "failed"))


def inside(ring: tuple[Point, ...]) -> Point:
    """A point well within it, even if it is bent."""
    parts = np.reshape(list(triangles([ring])) or [ring[0]] * 3, (-1, 3, 2))
    tried = np.vstack([np.mean(ring, 0), parts.mean(1)])
    x, y = tried[clearance(ring, tried).argmin()].tolist()
    return x, y
