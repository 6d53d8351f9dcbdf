"""Where each person, carrier, part and lot should be in the simulator."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from taktline.control.displays.agent_places import Place
from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.records import FactoryState, OrderBoard, Part
from taktline.devices.simulators.piles import Pile, area_piles, machine_piles
from taktline.devices.simulators.scene import HIDDEN, PILE_SIZE, Placement, Scene
from taktline.factory.routes import in_lots

_ABOARD = ("carry", "drop")
_IN_STATION = ("running", "awaits_unloading", "paused")
_AT_STATION = ("load", "run", "work", "unload")
_HAND_HEIGHT, _HAND_REACH = 1.0, 0.4


class Puppets:
    """Robots are left out: a teleport would lose their localisation."""

    def __init__(self, layout: FloorLayout, scene: Scene) -> None:
        factory, self._scene = layout.factory, scene
        height = scene.simulator.clear_height
        self._areas, self._stocks = area_piles(layout, scene.stocks, height)
        self._machines = machine_piles(layout, height)
        self._pools = {p: "lot" if in_lots(factory, p) else "part" for p in factory.products}
        self._holders: dict[str, str] = {}  # by part
        self._pooled: dict[str, Placement] = {}

    def poses(
        self, state: FactoryState, board: OrderBoard, places: Mapping[str, Place | None]
    ) -> dict[str, Placement]:
        """World poses by entity. An agent with no place is hidden, with what it carries."""
        scene, off_shift = self._scene, {it.actor for it in board.attendance if not it.on_shift}
        gone = {a.name for a in state.agents if a.name in off_shift and not a.doing}
        at = {name: place for name, place in places.items() if place and name not in gone}
        at |= {a.load: at[a.name] for a in state.agents if a.load and a.name in at}
        poses = {
            entity: Placement(at[name].x, at[name].y, 0.0, at[name].yaw) if name in at else HIDDEN
            for name, entity in scene.agents.items()
            if name not in scene.robots
        }
        counts = dict(zip(state.stock_names, state.stock_counts, strict=False))
        for stock, entities in scene.stocks.items():
            pile, count = self._stocks[stock], counts.get(stock, 0)
            poses |= {it: pile.place(n) if n < count else HIDDEN for n, it in enumerate(entities)}
        wanted = list(self._parts(state, board.parts, at))
        for kind, entities in scene.pools.items():
            self._share_out(entities, [place for pool, place in wanted if pool == kind])
        return {entity: scene.to_world(it) for entity, it in (poses | self._pooled).items()}

    def _parts(
        self, state: FactoryState, parts: Sequence[Part], at: Mapping[str, Place]
    ) -> Iterator[tuple[str, Placement]]:
        """Each one's pool and place. Those that only wait come last, in case a pool runs out."""
        jobs = {it.part: (command.actor, it) for command in state.commands for it in command.parts}
        people = {agent.name for agent in state.agents if agent.kind == "human"}
        busy: list[tuple[Part, Pile]] = []
        waiting: list[tuple[Part, Pile]] = []
        held, self._holders = self._holders, {}
        # On a route that branches, a part is listed once for each step that it could do next.
        for part in {p.name: p for p in sorted(parts, key=lambda p: p.stage != "ready")}.values():
            actor, job = jobs.get(part.name, ("", None))
            doing = job.doing if job else ""
            # A trip has no command while it waits, and its parts stay aboard.
            stays = held.get(part.name) if part.stage == "moving" and not doing else None
            if holder := actor if doing in _ABOARD else stays:
                self._holders[part.name] = holder
                if holder in at:
                    busy.append((part, self._load(at[holder], holder in people)))
            elif part.station in self._machines and (
                part.stage in _IN_STATION or doing in _AT_STATION
            ):
                busy.append((part, self._machines[part.station]))
            elif part.stage != "away" and part.area in self._areas:
                waiting.append((part, self._areas[part.area]))
        piled: Counter[Pile] = Counter()
        for part, pile in busy + waiting:
            if piled[pile] < PILE_SIZE:
                yield self._pools.get(part.product, "part"), pile.place(piled[pile])
                piled[pile] += 1

    def _load(self, holder: Place, in_hand: bool) -> Pile:
        height = self._scene.simulator.clear_height
        pile = Pile(holder.x, holder.y, height, holder.yaw, columns=1)
        return pile.ahead(_HAND_REACH)._replace(z=max(height, _HAND_HEIGHT)) if in_hand else pile

    def _share_out(self, entities: Sequence[str], places: Sequence[Placement]) -> None:
        """The bodies of a pool are alike, so those that are in a wanted place stay there."""
        left, spare = dict.fromkeys(places[: len(entities)]), []
        for entity in entities:
            if (place := self._pooled.setdefault(entity, HIDDEN)) in left:
                del left[place]
            else:
                spare.append(entity)
        # The nearest pairs go first, so that two loads on their way do not swap bodies.
        pairs = product(spare, left)
        chosen: dict[str, Placement] = {}
        for entity, place in sorted(pairs, key=lambda it: math.dist(self._pooled[it[0]], it[1])):
            if entity not in chosen and place in left:
                chosen[entity] = place
                del left[place]
        self._pooled |= {entity: chosen.get(entity, HIDDEN) for entity in spare}
