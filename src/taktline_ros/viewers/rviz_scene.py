"""One frame of the view: who is drawn where, and a sketch for each display."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from taktline.control.displays.agent_places import Place
from taktline.control.displays.crowding import Box, Crowd
from taktline.control.displays.floor_layout import Point
from taktline.control.displays.floor_news import FloorNews
from taktline.control.displays.robot_paths import PathAhead
from taktline.control.records import Actor, CommandPart
from taktline_ros.viewers.rviz_labels import Label, Labels, thinned
from taktline_ros.viewers.rviz_sketch import Sketch
from taktline_ros.viewers.rviz_viewport import ELSEWHERE, Viewport

STOPPED_SECONDS = 4.0  # the aggregator repeats its state every second

# The least radius of each kind in pixels, the usual one in metres, and its height.
_SIZES = {
    "machine": (14, 0.6, 1.3),
    "robot": (11, 0.0, 0.45),
    "human": (12, 0.0, 1.7),
    "carrier": (11, 0.0, 0.7),
    "tool": (11, 0.0, 0.9),
}
NOSE = 8  # pixels by which a robot's arrowhead stands out
_MOST_COVERED = 0.3  # of the floor, by labels


class Body(NamedTuple):
    x: float
    y: float
    yaw: float
    radius: float  # of all that is drawn of it
    height: float


class Scene:
    """`before` is the last frame, whose labels stay where they were if they can."""

    def __init__(
        self,
        news: FloorNews,
        view: Viewport,
        batteries: Mapping[str, float],
        before: Scene | None = None,
    ) -> None:
        self.news, self.view, self.batteries = news, view, batteries
        self.state, self.factory = news.state, news.factory
        self.silence = news.clock() - news.state_heard
        self.live = self.silence < STOPPED_SECONDS and not self.state.halted
        self.attendance = {each.actor: each for each in news.board.attendance}
        self.commands = {command.actor: command for command in self.state.commands}
        self.labels: Labels = Labels(view.floor, view.px, before.labels.chosen if before else {})
        had = before.aboard if before else {}
        self.aboard: dict[str, list[CommandPart]] = dict(self._aboard(had))
        self.places = dict(self._places())
        self.bodies = self._bodies()
        self.paths = {
            name: path.from_here((place.x, place.y))
            for name, path in (news.robot_paths.current() if self.live else {}).items()
            if (place := self.places.get(name))
        }
        self._sketches: dict[str, Sketch] = {}
        self._wanted: list[tuple[int, str, Point, float, Label]] = []

    def sketch(self, display: str) -> Sketch:
        faded = not self.live and display not in ("margin", "answers")
        return self._sketches.setdefault(display, Sketch(self.view.px, faded))

    def path_of(self, name: str) -> PathAhead:
        return self.paths.get(name, PathAhead())

    def label(
        self, display: str, at: Point, label: Label, radius: float = 0.0, rank: int = 2
    ) -> None:
        """Those of a lower rank are placed first, and cut down last."""
        label = label if self.live else Label(label.title, label.colour, framed=label.framed)
        self._wanted.append((rank, display, at, radius, label))

    def place_labels(self) -> None:
        wanted, floor = sorted(self._wanted, key=lambda each: each[0]), self.view.floor
        for body in self.bodies.values():
            self.labels.keep_clear((body.x, body.y), body.radius)
        room = _MOST_COVERED * floor.width * floor.height / self.view.px**2
        labels = thinned([each[-1] for each in wanted], room)
        for (_, display, at, radius, _), label in zip(wanted, labels, strict=True):
            self.labels.put(self.sketch(display), at, radius, label)

    def is_absent(self, agent: Actor) -> bool:
        """Someone who finishes a step after hours, or has a break, is still there."""
        hours = self.attendance.get(agent.name)
        gone = hours is not None and not hours.on_shift and not hours.is_break
        return agent.kind == "human" and agent.status != "busy" and gone

    def reach(self, actor: Actor) -> float:
        """Its true size, in metres from its base."""
        kind = self.factory.agents.get(actor.type)
        return kind.reach if kind else _SIZES[actor.kind][1]

    def _aboard(
        self, before: Mapping[str, list[CommandPart]]
    ) -> Iterator[tuple[str, list[CommandPart]]]:
        """No command names the parts while their bearer waits, or the model times the put-down."""
        for agent in self.state.agents:
            if command := self.commands.get(agent.name):
                yield agent.name, [p for p in command.parts if p.doing in ("carry", "drop")]
            elif agent.job == "carry":
                yield agent.name, before.get(agent.name, [])

    def _places(self) -> Iterator[tuple[str, Place]]:
        view, known = self.view, self.news.agent_places.places(self.state)
        for machine in self.state.machines:
            if machine.name in view.machines:
                yield machine.name, Place(*view.machines[machine.name], 0.0, False)
        lost = {each.name: each.last_pose for each in self.news.loose_ends.carriers}
        fixtures = {tool: part.station for part in self.news.board.parts for tool in part.tools}
        for agent in self.state.agents:
            if self.is_absent(agent) or agent.type not in self.factory.agents:
                continue
            place, command = known.get(agent.name), self.commands.get(agent.name)
            station = command.parts[0].station if command and command.parts else ""
            station = station or fixtures.get(agent.name, "")
            if place and (agent.area in view.placed or (view.placed and not agent.area)):
                yield agent.name, place
            elif pose := lost.get(agent.name):
                yield agent.name, Place(pose[0], pose[1], [*pose, 0.0][2], False)
            elif spot := view.machines.get(station) or view.areas.get(agent.area or ELSEWHERE):
                yield agent.name, Place(*spot, 0.0, False)

    def _bodies(self) -> dict[str, Body]:
        """A robot whose pose is known is really there, so people and carriers make room for it."""
        px, places, crowd, bodies = self.view.px, self.places, Crowd(), dict[str, Body]()
        actors = {a.name: a for a in (*self.state.machines, *self.state.agents) if a.name in places}
        holders = {a.load: a.name for a in actors.values() if a.load in actors}
        machines = Crowd()
        for actor in sorted(
            (actor for actor in actors.values() if actor.name not in holders),
            key=lambda actor: (list(_SIZES).index(actor.kind), not places[actor.name].tracked),
        ):
            (least, _, height), place = _SIZES[actor.kind], places[actor.name]
            radius = max(least * px, self.reach(actor)) + NOSE * px * (actor.kind == "robot")
            if actor.load in actors:
                radius = max(radius, self.reach(actors[actor.load]) + px, (least + 4) * px)
            box = Box(place.x, place.y, 2 * radius, 2 * radius)
            if actor.kind == "machine":  # only other machines move it, so that it stays put
                crowd.keep(box := Box(*machines.beside(box), *box[2:]))
            elif actor.kind == "robot" and place.tracked and self.view.placed:
                crowd.keep(box)
            else:
                box = Box(*crowd.beside(box), *box[2:])
            bodies[actor.name] = Body(
                box.x, box.y, math.remainder(place.yaw, math.tau), radius, height * self.view.rise
            )
        return bodies | {load: bodies[name] for load, name in holders.items() if name in bodies}
