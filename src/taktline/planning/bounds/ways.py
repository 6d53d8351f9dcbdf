"""The least that each step and move of a route asks, of whom, whoever does it."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from functools import cache

from taktline.engine import Engine
from taktline.engine.records.model import FULL_PACE, NONE
from taktline.factory import routes, structure
from taktline.factory.plant_schema import RouteStep
from taktline.planning.bounds.hours import Hours, Members
from taktline.planning.bounds.trips import Trips

Team = tuple[Members, int]  # so many of these at once
Areas = frozenset[str | None]  # any of these. None is wherever the part is needed


@dataclass(frozen=True)
class Way:
    """One mode of a step, at the best pace of those who can do it."""

    station: Members  # none, if any number of jobs can be under way there
    runs_while: Members  # any of these is there
    setup: float
    setup_class: tuple[object, ...]  # equal for all the work that the same setup serves
    load: float
    piece: float
    unload: float
    batch: int
    is_outside: bool
    is_attended: bool
    needs_setter: bool
    unloads_in_hours: bool  # a machine may be unloaded after its own shift

    def run(self, pieces: int) -> float:
        """Of so many pieces in a row."""
        return self.piece * (1 if self.is_outside else max(1, math.ceil(pieces / self.batch)))


@dataclass(frozen=True)
class Step:
    spec: RouteStep
    ways: list[Way]
    teams: list[Team]
    tools: list[Team]
    areas: Areas
    follows: set[int]  # directly


class Ways:
    def __init__(self, engine: Engine, hours: Hours, trips: Trips) -> None:
        self._engine, self._factory, self._hours, self._trips = engine, engine.factory, hours, trips
        self._machines = {name: index for index, name in enumerate(self._factory.machines)}
        self._areas = {name: index for index, name in enumerate(self._factory.areas)}
        transport = self._factory.transport
        mobile = [a for a in enumerate(engine.crew) if a[1].kind in ("human", "robot")]
        movers = [a for a in mobile if transport and a[1].type in transport.movers]
        self.movers: Team = frozenset(index for index, _ in movers), 1
        self._mover_types = {agent.type for _, agent in movers}
        self.steps, self.move = cache(self._steps), cache(self._move)

    def _steps(self, product: str) -> list[Step]:
        route = self._factory.products[product].route
        places = {step.step: index for index, step in enumerate(route)}
        return [
            self._step(product, step, {*range(index)[-1:]})
            if step.after is None
            else self._step(product, step, {places[name] for name in step.after})
            for index, step in enumerate(route)
        ]

    def _step(self, product: str, step: RouteStep, follows: set[int]) -> Step:
        factory, crew = self._factory, list(enumerate(self._engine.crew))
        modes = routes.modes(factory, step)
        named = set[str]().union(*(mode.by_person or self._engine.agent_names for mode in modes))
        roles = Counter(
            frozenset(index for index, agent in crew if agent.fills(role) and agent.name in named)
            for role in structure.roles_of(factory, step)
        )
        tools = [
            (frozenset(index for index, agent in crew if agent.type == name), count)
            for name, count in routes.tools(factory, step).items()
        ]
        people = frozenset[int]().union(*roles)
        ways = [self._way(product, step, mode, people) for mode in modes]
        areas = frozenset(mode.area for mode in modes)
        return Step(step, ways, list(roles.items()), tools, areas, follows)

    def _way(self, product: str, step: RouteStep, mode: routes.Mode, people: Members) -> Way:
        factory, agents = self._factory, self._engine.model.agents
        machine = factory.machines[mode.machine] if mode.machine else None
        pace = max((agents[agent].pace for agent in people), default=FULL_PACE) / FULL_PACE
        attended, station = routes.is_attended(factory, step, mode), frozenset[int]()
        if mode.machine:
            station = frozenset([~self._machines[mode.machine]])
        elif mode.area and factory.areas[mode.area].benches and not step.outside:
            station = frozenset([~(len(self._machines) + self._areas[mode.area])])
        has_hours = not all(map(self._hours.is_always_open, station))
        # A table of changeovers may have a way to this family that costs nothing.
        changeover = machine.changeover if machine and isinstance(machine.changeover, int) else 0
        family = routes.family(factory, product, step)
        piece = mode.piece_time if routes.in_lots(factory, product) else mode.ticks
        return Way(
            station=station,
            runs_while=people if attended and not has_hours else station,
            setup=(mode.setup or changeover) / max(1, pace),
            setup_class=(mode.machine, family, *[step.step] * bool(mode.setup)),
            load=step.load / pace,
            piece=piece / pace if attended else piece,
            unload=step.unload / pace,
            batch=machine.batch if machine else 1,
            is_outside=bool(step.outside),
            is_attended=attended,
            needs_setter=attended or routes.needs_setter(factory, step, mode),
            unloads_in_hours=not has_hours,
        )

    def _move(self, origins: Areas, areas: Areas) -> tuple[float, float]:
        """The least ticks that it takes, and its least share of a mover's time."""
        transport, trips = self._factory.transport, self._trips
        if not (transport and self._mover_types) or origins & areas or None in origins | areas:
            return 0.0, 0.0
        ways = [
            (
                (transport.load + transport.unload) / trips.best_pace[name],
                trips.ticks(name, self._areas.get(origin or "", NONE), self._areas[area or ""]),
            )
            for name in self._mover_types
            for origin in origins
            for area in areas
        ]
        return min(map(sum, ways)), min(handled + trip / transport.holds for handled, trip in ways)
