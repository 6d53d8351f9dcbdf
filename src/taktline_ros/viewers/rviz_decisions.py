"""Draws the latest decision: its candidates in the margin, and the agents' ways on the floor."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np
from rclpy.qos import DurabilityPolicy, QoSProfile

from taktline.control.displays.decision_story import DecisionStories, Option
from taktline.control.displays.floor_layout import FloorLayout, Point
from taktline.factory.structure import Agent
from taktline_ros.common import topics
from taktline_ros.common.node import RecordNode
from taktline_ros.viewers import rviz_sketch as pen
from taktline_ros.viewers.rviz_labels import Label
from taktline_ros.viewers.rviz_scene import Scene
from taktline_ros.viewers.rviz_sketch import Rect, Sketch
from taktline_ros.viewers.rviz_text import ROW, cut, width

_CHOSEN, _CHOSEN_PALE = "#6b2fa0", "#f0e7f8"  # no live route has this colour
_ROWS = 10  # for both lists
_MOST_WAYS = 6


class RvizDecisions:
    def __init__(self, node: RecordNode, floor_layout: FloorLayout, crew: list[Agent]) -> None:
        self._stories = DecisionStories(floor_layout, crew)
        # The last of a burst is mostly to wait, and would push the others out of a short queue.
        qos = QoSProfile(depth=50, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.listen(replace(topics.ASSIGNMENT, qos=qos), self._stories.see)

    def draw(self, scene: Scene) -> None:
        sketch, room = scene.sketch("decisions"), scene.view.decision
        story, freshness = self._stories.current(scene.state.closures)
        sketch.line(room.ring[2:], pen.LINE, z=pen.MARKS)
        if not story:
            sketch.text(room.row(0.3, sketch.px), "No decision yet.", pen.QUIET)
            return
        for_tasks = min(len(story.tasks), max(_ROWS // 2, _ROWS - len(story.agents)))
        _list(sketch, room, 0.3, story.why_task, story.tasks, for_tasks, freshness)
        if story.agents:
            below, left = for_tasks + 1.6, _ROWS - for_tasks
            _list(sketch, room, below, story.why_agents, story.agents, left, freshness)
        if freshness:
            _ways(scene, [each for each in story.agents if len(each.path) > 1], freshness)


def _list(
    sketch: Sketch,
    room: Rect,
    row: float,
    title: str,
    options: list[Option],
    rows: int,
    fresh: float,
) -> None:
    px, shown = sketch.px, options if len(options) <= rows else options[: rows - 1]
    sketch.text(room.row(row, px), cut(title, room.width / px), pen.QUIET)
    for number, option in enumerate(shown, 1):
        left, y = room.row(row + number, px)
        colour = _faded(_CHOSEN if option.is_chosen else pen.INK, pen.QUIET, fresh)
        if option.is_chosen:
            band = Rect(left, y + (ROW / 2 - 1) * px, room.width, (ROW - 2) * px)
            sketch.box(band, _faded(_CHOSEN_PALE, pen.CARD, fresh))
            tick = [(left + u * px, y + v * px) for u, v in ((3, 0), (7, -4), (14, 5))]
            sketch.line(tick, colour, 2.0, pen.TEXT)
        words = cut(option.words, room.width / px - width(option.figure) - 34)
        sketch.text((left + 20 * px, y), words, colour)
        sketch.text((left + room.width - 4 * px, y), option.figure, colour, align=1)
    if more := len(options) - len(shown):
        left, y = room.row(row + rows, px)
        sketch.text((left + 20 * px, y), f"and {more} more", pen.QUIET)


def _ways(scene: Scene, options: list[Option], freshness: float) -> None:
    """Agents that set off from one area share a way, and the first of them names it."""
    sketch, shared = scene.sketch("decisions"), dict[tuple[Point, ...], list[Option]]()
    for option in options:
        shared.setdefault(tuple(option.path), []).append(option)
    for path, (first, *others) in list(shared.items())[:_MOST_WAYS]:
        colour = _faded(_CHOSEN, pen.GROUND, freshness)
        if first.is_chosen:
            sketch.line(path, colour, 4.0, pen.LEADERS - pen.STEP)
            sketch.arrow(path[-2], path[-1], colour, 4.0)
        else:
            sketch.dashes(path, colour, 2.0, pen.LEADERS - pen.STEP, dash=5.0)
        sketch.patch([pen.regular(5 * sketch.px, 10, path[0])], colour, pen.LEADERS)
        if freshness == 1:
            who = first.words + f" and {len(others)} more" * bool(others and not first.is_chosen)
            note = first.figure + ", chosen" * first.is_chosen
            scene.label("decisions", _early_on(path), Label(who, _CHOSEN, note))


def _early_on(path: tuple[Point, ...]) -> Point:
    """Ways to one place run together near their end."""
    marks = [0.0, *accumulate(math.dist(*ends) for ends in pairwise(path))]
    x, y = (float(np.interp(marks[-1] / 4, marks, axis)) for axis in zip(*path, strict=True))
    return x, y


def _faded(colour: str, ground: str, share: float) -> str:
    pairs = zip(pen.rgb(colour), pen.rgb(ground), strict=True)
    return "#" + bytes(round(255 * (share * own + (1 - share) * it)) for own, it in pairs).hex()
