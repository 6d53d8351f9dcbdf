"""The work that one unit of a product asks of a plant, whichever way it is planned."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache

from taktline.engine import Engine, State
from taktline.engine.records.model import FULL_PACE, NONE, Opcode
from taktline.engine.records.plant_model import UNLIMITED, RouteStep
from taktline.planning.bounds.trips import Trips

# Stations and agents, any of whom could do some work. An agent has its index; a station's is ~n.
Members = frozenset[int]


@dataclass(frozen=True)
class Load:
    members: Members
    work: float
    head: float  # the least time before it, from the order's release
    tail: float  # and after it, until the unit is done


@dataclass(frozen=True)
class Unit:
    ticks: float  # along its longest chain
    loads: list[Load]


class Loads:
    def __init__(self, engine: Engine, state: State, trips: Trips) -> None:
        self._engine, self._plant, self._trips = engine, engine.model.plant, trips
        factory, numbers = engine.factory, engine.numbering.variables
        incidents = factory.disturbances.incidents if factory.disturbances else []
        # A subassembly that may be found in stock need not be made.
        self._stocked = {numbers[name] for name, count in engine.stocks(state).items() if count}
        self._stocked |= {line.target for line in engine.model.code if line.opcode == Opcode.STORE}
        self._stocked |= {numbers[name] for each in incidents for name in each.deliver or ()}
        movers = factory.transport.movers if factory.transport else []
        self._movers = [name for name in movers if name in trips.best_pace]
        self._carriers = frozenset(n for n, agent in enumerate(engine.crew) if agent.type in movers)
        self.of_unit = cache(self._of_unit)

    def _of_unit(self, number: int, destination: int) -> Unit:
        product, loads, tick = self._plant.products[number], list[Load](), 0.0
        areas, joined = {product.origin}, list[tuple[Load, int]]()
        after: list[float] = []  # by step: the least time from its start to the end
        stages = []  # each move and step: its loads, its ticks, and the step that it begins
        for index, step in enumerate(product.steps):
            onward = {self._plant.stations[mode.station].area for mode in step.modes}
            stages += [(*self._move(areas, onward), NONE), (*self._step(step), index)]
            areas = onward
        stages.append((*self._move(areas, {destination}), NONE))
        left = sum(ticks for _, ticks, _ in stages)
        for own, ticks, index in stages:
            if index != NONE:
                after.append(left)
                for component in (each for each in product.components if each.step == index):
                    if self._plant.products[component.product].stock not in self._stocked:
                        below = self.of_unit(component.product, component.destination)
                        tick = max(tick, below.ticks)
                        joined += [
                            (replace(load, work=load.work * component.count), index)
                            for load in below.loads
                        ]
            left -= ticks
            loads += [Load(members, work, tick, left) for members, work in own if members and work]
            tick += ticks
        loads += [replace(load, tail=load.tail + after[index]) for load, index in joined]
        return Unit(tick, loads)

    def _move(
        self, origins: set[int], areas: set[int]
    ) -> tuple[list[tuple[Members, float]], float]:
        plant, trips = self._plant, self._trips
        if not self._movers or origins & areas or NONE in origins | areas:
            return [], 0.0
        handling = plant.take_on_ticks + plant.hand_over_ticks
        ways = [
            (handling / trips.best_pace[name], trips.ticks(name, origin, area))
            for name in self._movers
            for origin in origins
            for area in areas
        ]
        work = min(handled + trip / plant.holds for handled, trip in ways)
        return [(self._carriers, work)], min(map(sum, ways))

    def _step(self, step: RouteStep) -> tuple[list[tuple[Members, float]], float]:
        stations, people = set(), set()
        ticks, taken, labour = [], [], []
        for mode in step.modes:
            station, crew = self._plant.stations[mode.station], self._engine.plant.operators(mode)
            pace = max((self._engine.model.agents[agent].pace for agent in crew), default=FULL_PACE)
            load, unload = step.load * FULL_PACE / pace, step.unload * FULL_PACE / pace
            run = mode.ticks * FULL_PACE / pace if mode.attended else mode.ticks
            ticks.append(load + run + unload)
            # A machine may be unloaded after its own shift.
            taken.append(load + run / station.batch + unload * (station.calendar == NONE))
            labour.append(load + run / station.batch * mode.attended + unload)
            stations |= {~mode.station} if station.seats < UNLIMITED else set()
            people |= crew
        return [(frozenset(stations), min(taken)), (frozenset(people), min(labour))], min(ticks)
