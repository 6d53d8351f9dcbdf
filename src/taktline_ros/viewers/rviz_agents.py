"""People, robots, carriers and tools, with their labels."""

from __future__ import annotations

import cmath
import math
from itertools import pairwise

from taktline.control.displays import words
from taktline.control.displays.floor_layout import gap
from taktline.control.displays.floor_news import until_tick
from taktline.control.records import ERRAND_HOLD, Actor, Errand
from taktline.motion.pose import place_text
from taktline_ros.viewers import rviz_sketch as pen
from taktline_ros.viewers.rviz_labels import Label
from taktline_ros.viewers.rviz_scene import NOSE, Body, Scene
from taktline_ros.viewers.rviz_sketch import Ring, Sketch, regular
from taktline_ros.viewers.rviz_text import width

_COLOURS = {"human": pen.PERSON, "robot": pen.ROBOT}
_RANKS = {"robot": 2, "human": 3}
_ROOM_FOR_INITIALS = 8.5  # pixels of radius
_MOST_PARTS = 3
_AT_AN_AREA = 0.05  # metres


def draw_agents(scene: Scene) -> None:
    sketch, agents = scene.sketch("agents"), {agent.name: agent for agent in scene.state.agents}
    held = {agent.load for agent in agents.values() if agent.name in scene.bodies}
    for agent in agents.values():
        if agent.name in held or not (body := scene.bodies.get(agent.name)):
            continue
        is_out = agent.status == "out" and list(agent.holds) != [ERRAND_HOLD]
        if load := agents.get(agent.load):
            outline = _footprint(scene, load, square(body.radius * 0.8))
            sketch.solid(outline, body[:3], (0.0, 0.3 * scene.view.rise), pen.CARD, pen.QUIET)
        _draw_body(scene, sketch, agent, body, is_out)
        _draw_parts(scene, sketch, agent, body)
        if math.dist(true := (scene.places[agent.name].x, scene.places[agent.name].y), body[:2]):
            sketch.line([true, body[:2]], pen.EDGE, 1.0, pen.LEADERS)
        rank = 0 if is_out else _RANKS.get(agent.kind, 6)
        scene.label("agents", body[:2], _label(scene, agent, is_out), body.radius, rank)


def square(half: float, x: float = 0.0, y: float = 0.0) -> Ring:
    return regular(half * math.sqrt(2), 4, (x, y), math.pi / 4)


def nose(front: float, px: float) -> Ring:
    return (front + NOSE * px, 0.0), (front - px, 6 * px), (front - px, -6 * px)


def activity(scene: Scene, actor: Actor) -> str:
    back = until_tick(scene.state, actor)
    until = "" if back is None else words.tick_words(back, scene.news.board)
    return words.activity_words(actor, until)


def errand_words(scene: Scene, robot: Actor, errand: Errand) -> str:
    if not errand.pose:
        return "Sent to charge"
    (x, y, *_), factory = errand.pose, scene.factory
    gaps = ((math.dist((x, y), factory.spot(a, robot.type)[:2]), a) for a in scene.view.placed)
    nearest, area = min(gaps, default=(math.inf, ""))
    goal = factory.area_label(area) if nearest < _AT_AN_AREA else place_text(errand.pose)
    return f"Sent to {goal}"


def _footprint(scene: Scene, agent: Actor, otherwise: Ring) -> Ring:
    corners = scene.factory.agents[agent.type].footprint
    return tuple((x, y) for x, y in corners) if corners else otherwise


def _draw_body(scene: Scene, sketch: Sketch, agent: Actor, body: Body, is_out: bool) -> None:
    px, colour, reach = sketch.px, _COLOURS.get(agent.kind), scene.reach(agent)
    fill, rim = (
        (pen.CARD, pen.ERROR) if is_out else (colour or pen.CARD, "" if colour else pen.QUIET)
    )
    top, size = body.height, max(reach, 11 * px)
    if agent.kind == "robot":
        outline = _footprint(scene, agent, regular(reach))
        size = min(gap((0.0, 0.0), *edge) for edge in pairwise([*outline, outline[0]]))
        sketch.solid(outline, body[:3], (0.0, top), fill, rim)
        if reach < _ROOM_FOR_INITIALS * px:  # or it would be lost on a large floor
            sketch.outline(regular(11 * px, 14, body[:2]), rim or fill, 1.5, pen.MARKS)
        front = max(*(x for x, _ in outline), 10 * px * (reach < _ROOM_FOR_INITIALS * px))
        sketch.solid(nose(front, px), body[:3], (0.7 * top, 0.9 * top), pen.INK)
    elif agent.kind == "human":
        sketch.solid(regular(size), (*body[:2], 0.0), (0.0, 0.75 * top), fill, rim)
        sketch.solid(regular(0.55 * size, 8), (*body[:2], 0.0), (0.75 * top, top), fill)
    else:
        outline = _footprint(scene, agent, square(0.9 * size))
        sketch.solid(outline, body[:3], (0.0, top), fill, rim)
    if size >= _ROOM_FOR_INITIALS * px:
        ink = pen.ERROR if is_out else pen.CARD if colour else pen.INK
        letters = words.initials(agent.name)
        small = min(0.85, 2 * size / px / width(letters) * 0.9)
        sketch.text(body[:2], letters, ink, 0.5, small, top + 0.05 + 6 * px)


def _draw_parts(scene: Scene, sketch: Sketch, agent: Actor, body: Body) -> None:
    """Boxes in their orders' colours, across its back."""
    parts, px = scene.aboard.get(agent.name, [])[:_MOST_PARTS], sketch.px
    for number, part in enumerate(parts):
        across = (number - (len(parts) - 1) / 2) * 10 * px
        at = complex(-max(scene.reach(agent), 11 * px) - 2 * px, across) * cmath.rect(1, body.yaw)
        place, low = (body.x + at.real, body.y + at.imag, body.yaw), 0.6 * body.height
        colour = pen.order_colour(part.order_id)
        sketch.solid(square(5.5 * px), place, (low, body.height + 0.05), colour, pen.INK)


def _label(scene: Scene, agent: Actor, is_out: bool) -> Label:
    errand = next((each for each in scene.state.errands if each.robot == agent.name), None)
    path, board = scene.path_of(agent.name), scene.news.board
    if errand and not is_out:
        lines = [errand_words(scene, agent, errand), words.spaced(path.why)]
    elif agent.status == "free":
        absence = words.absence_words(scene.attendance.get(agent.name), board)
        lines = [words.traffic_words(path) or absence or activity(scene, agent)]
    else:
        lines = [activity(scene, agent), words.traffic_words(path)]
    if agent.load and words.spaced(agent.load) not in words.spaced(lines[0]):
        lines.append(f"With {words.spaced(agent.load)}")
    charge = scene.batteries.get(agent.name) if agent.name in scene.paths else None  # or it is old
    notes = [f"{charge:.0%}"] if charge is not None else []
    if lines[0] in ("Free", "Parked", "In use"):
        notes.append(lines.pop(0))
    colour = pen.ERROR if is_out else _COLOURS.get(agent.kind, pen.QUIET)
    shown = tuple(filter(None, lines))
    return Label(words.title(agent.name), colour, ", ".join(notes), shown, battery=charge)
