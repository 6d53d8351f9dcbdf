"""Where rviz draws each body and each label, so that none hides another when seen from above."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from visualization_msgs.msg import Marker

from taktline.amounts import NOT_COUNTED, amount_words
from taktline.control.displays.agent_places import AgentPlaces, Place
from taktline.control.displays.crowding import Box, Crowd
from taktline.control.displays.floor_layout import FloorLayout, Point
from taktline.control.records import Actor, FactoryState
from taktline_ros.viewers.rviz_shapes import label_box

# Each kind has its own shape and size, so that colour is not needed to tell them apart.
BODIES = {
    "machine": (Marker.CUBE, (1.0, 1.0, 1.0)),
    "robot": (Marker.CUBE, (0.8, 0.6, 0.5)),
    "human": (Marker.CYLINDER, (0.55, 0.55, 1.7)),
    "carrier": (Marker.CUBE, (1.0, 0.9, 0.2)),
    "tool": (Marker.SPHERE, (0.5, 0.5, 0.5)),
}


class Label(NamedTuple):
    lines: list[str]  # the file's names, and not its sentences, to stay short
    at: Point
    points_to: Point | None  # if it had to move away from its body


@dataclass
class Arrangement:
    bodies: dict[str, Place] = field(default_factory=dict)  # by agent or machine
    labels: dict[str, Label] = field(default_factory=dict)
    area_labels: dict[str, Label] = field(default_factory=dict)
    crowd: Crowd = field(default_factory=Crowd)

    def label(self, place: Place, lines: list[str], side: int) -> Label:
        wanted = label_box((place.x, place.y), lines, side)
        at = self.crowd.stacked(wanted, side)
        return Label(lines, at, None if at == wanted[:2] else (place.x, place.y))


def arrange(
    floor_layout: FloorLayout, agent_places: AgentPlaces, state: FactoryState
) -> Arrangement:
    places, arranged = agent_places.places(state), Arrangement()
    for machine in state.machines:
        if spot := floor_layout.machine_spot(machine.name):
            places[machine.name] = Place(*spot, 0.0, tracked=False)
    holders = {agent.load: agent.name for agent in state.agents if agent.name in places}
    actors = [
        a for a in (*state.machines, *state.agents) if a.name in places and a.name not in holders
    ]
    # A robot whose pose is known is really there, so the others make room for it.
    solid = {a.name for a in actors if a.kind == "robot" and places[a.name].tracked}
    actors.sort(key=lambda actor: (actor.name not in solid, list(BODIES).index(actor.kind)))
    for actor in actors:
        place, side = places[actor.name], BODIES["carrier" if actor.load else actor.kind][1][0]
        box = Box(place.x, place.y, side, side)
        if actor.name in solid:
            arranged.crowd.keep(box)
        x, y = box[:2] if actor.name in solid else arranged.crowd.beside(box)
        arranged.bodies[actor.name] = replace(place, x=x, y=y)
    arranged.bodies |= {load: arranged.bodies[name] for load, name in holders.items() if load}
    _label_areas(floor_layout, state, arranged)
    for actor in actors:
        name = f"{actor.name}+{actor.load}" if actor.load else actor.name
        lines = [name, _state_word(actor)]
        arranged.labels[actor.name] = arranged.label(arranged.bodies[actor.name], lines, 1)
    return arranged


def _label_areas(floor_layout: FloorLayout, state: FactoryState, arranged: Arrangement) -> None:
    factory, stocks = floor_layout.factory, dict[str | None, list[str]]()
    counts = dict(zip(state.stock_names, state.stock_counts, strict=False))
    for name in factory.stocks:
        if not (stock := factory.stock(name)).counted or name in counts:
            words = amount_words(counts[name], stock.unit) if stock.counted else NOT_COUNTED
            stocks.setdefault(stock.at, []).append(f"{name}={words}")
    for name, area in factory.areas.items():
        place = Place(area.at[0], area.at[1], 0.0, tracked=False)
        arranged.area_labels[name] = arranged.label(place, [name, *stocks.get(name, [])], -1)


def _state_word(actor: Actor) -> str:
    if actor.status == "out":
        return f"OUT:{','.join(actor.holds)}"
    return f"{actor.job}:waits" if actor.doing == "wait" else actor.job or actor.status
