"""Gives the graph what it needs to know of the model. Areas and families count from 1 there."""

from __future__ import annotations

from dataclasses import replace
from itertools import accumulate

import numpy as np

from taktline.compiled import Array, as_list
from taktline.engine import Engine
from taktline.engine.records import plant_model
from taktline.engine.records.model import FULL_PACE, NEVER, NONE, Agent, Kind, Model
from taktline.engine.records.plant_model import UNLIMITED, Crew, RouteStep
from taktline.planning.critical_path.graph import NOTHING, Assignee, Mode, Resource, Shop, StepModes

_CUT_OFF = 20  # longest trips


def shop_of(engine: Engine) -> Shop:
    return _ShopMaker(engine.program.model, len(engine.program.plant_names.families)).shop()


def graph_can_state(engine: Engine) -> bool:
    """Whether each step is one node, on a station and at most one agent."""
    products = engine.program.model.plant.products
    steps = [step for product in products for step in product.steps]
    modes = [mode for step in steps for mode in step.modes]
    movers = (
        engine.model.tasks[m.carry_task] for m in engine.model.plant.movers if m.carry_task != NONE
    )
    return not (
        any(product.in_lots or product.has_tools or product.width > 1 for product in products)
        or any(step.is_outside or step.wait or step.max_wait < NEVER for step in steps)
        or any(mode.setup or any(crew.helpers for crew in mode.crews) for mode in modes)
        or any(len(task.roles) > 1 + (task.carrier_role != NONE) for task in movers)
    )


def graph_is_exact(engine: Engine) -> bool:
    """Whether the engine times a plan as the graph does, give or take a tick."""
    factory, model = engine.factory, engine.program.model
    stations, steps = model.plant.stations, [s for p in model.plant.products for s in p.steps]
    return not (
        factory.tasks
        or model.decision_gap
        or factory.fatigue
        or (factory.transport and factory.transport.carrier)
        or any(machine.rest_ticks for machine in model.machines)
        or any(min(s.before, s.after) < UNLIMITED for s in stations)
        or any(mode.needs_setter for step in steps for mode in step.modes)
        or any(step.pausable and mode.crews for step in steps for mode in step.modes)
        or any(step.guard != NONE or step.effects != NONE for step in steps)
    )


class _ShopMaker:
    def __init__(self, model: Model, families: int) -> None:
        self._model, self._families = model, families
        people = sum(agent.type.kind == Kind.HUMAN for agent in model.agents)
        # Benches for everyone are no limit.
        seats = [s.seats if s.seats < max(2, people) else 0 for s in model.plant.stations]
        self._first_seats = list(accumulate(seats, initial=1))
        self._first_agent = self._first_seats[-1]
        self._gaps = [np.zeros(1 + max(families, model.area_count), np.int64)]
        self._tables: dict[bytes, int] = {}
        self._assignees: list[Assignee] = []
        self._crews: dict[tuple[int, int, bool], tuple[int, int]] = {}

    def shop(self) -> Shop:
        plant = self._model.plant
        resources = [self._resource(None)]
        for index, station in enumerate(plant.stations):
            table = np.array(list(station.changeovers), np.int64).reshape(-1, self._families)
            resource = self._resource(table if len(table) else None)
            resources += [resource] * len(self._seats(index))
        for agent in self._model.agents:
            is_person = agent.type.kind == Kind.HUMAN
            resources.append(self._resource(self._travel(agent), agent.pace, is_person))
        modes, steps = [self._trip_mode()], []
        for step in (step for product in plant.products for step in product.steps):
            ways = [
                (self._operation(step, option, seat), mode)
                for option, mode in enumerate(step.modes)
                for seat in self._seats(mode.station) or [NOTHING]
            ]
            unloads = step.unload > 0 and not all(mode.attended for mode in step.modes)
            steps.append(StepModes(first=len(modes), count=len(ways), unloads=unloads))
            modes += [way for way, _ in ways]
            modes += [self._unloading(step, way, mode) for way, mode in ways if unloads]
        return Shop(
            resources=resources,
            modes=modes,
            assignees=self._assignees,
            gaps=as_list(np.concatenate(self._gaps)),
            steps=steps,
            first_steps=list(accumulate((len(p.steps) for p in plant.products), initial=0)),
            first_seats=self._first_seats,
            first_agent=self._first_agent,
        )

    def _seats(self, station: int) -> range:
        return range(self._first_seats[station], self._first_seats[station + 1])

    def _resource(
        self, table: Array | None, pace: int = FULL_PACE, is_person: bool = False
    ) -> Resource:
        if table is None:
            return Resource(table=0, width=0, pace=pace, is_person=is_person)
        padded = np.pad(table, ((table.shape[1] + 1 - len(table), 0), (1, 0))).ravel()
        if (key := padded.tobytes()) not in self._tables:
            self._tables[key] = sum(map(len, self._gaps))
            self._gaps.append(padded)
        return Resource(
            table=self._tables[key], width=table.shape[1] + 1, pace=pace, is_person=is_person
        )

    def _travel(self, agent: Agent) -> Array | None:
        if not len(agent.type.travel_ticks):
            return None
        ticks = np.array(list(agent.type.travel_ticks), np.int64)
        if self._model.closures.in_force and agent.type.opens_at:  # the graph cannot forbid a trip
            ticks += _CUT_OFF * ticks.max() * (np.array(agent.type.opens_at) == NEVER)
        table = -(-ticks.reshape(self._model.area_count, -1) * FULL_PACE // agent.pace)
        table += agent.type.reaction_ticks * (agent.type.kind == Kind.HUMAN)
        np.fill_diagonal(table, 0)
        return table

    def _trip_mode(self) -> Mode:
        plant, first = self._model.plant, len(self._assignees)
        for mover in (mover for mover in plant.movers if mover.carry_task != NONE):
            task = self._model.tasks[mover.carry_task]
            own = task.roles[0].type
            # A robot takes its reaction time for each leg, even for one of no length.
            extra = 2 * own.reaction_ticks * (own.kind == Kind.ROBOT)
            if task.carrier_role != NONE:
                extra += own.reaction_ticks + own.pick_up_ticks + own.put_down_ticks
            self._assignees += [
                Assignee(agent=self._first_agent + index, extra_ticks=extra, sets_up=True)
                for index, agent in enumerate(self._model.agents)
                if agent.type.index == own.index
            ]
        handling, count = plant.take_on_ticks + plant.hand_over_ticks, len(self._assignees) - first
        if not count:  # estimates read a trip's first assignee, even in a crew that has no mover
            self._assignees.append(Assignee(agent=NOTHING, extra_ticks=0, sets_up=True))
        return Mode(
            option=0, station=NOTHING, area=NOTHING, manual_ticks=handling, part_ticks=handling,
            alone_ticks=0, holds=plant.holds, batch_key=0, first_assignee=first,
            assignee_count=count,
        )  # fmt: skip

    def _crew(self, crews: list[Crew], ticks: int, needs_setter: bool) -> tuple[int, int]:
        """Where its assignees begin, and how many they are. Modes share equal lists of crews."""
        key = (id(crews), ticks * any(crew.ticks for crew in crews), needs_setter)
        if key not in self._crews:
            assignees = []
            for crew in crews:
                first = self._model.tasks[crew.operate_task].roles[0].type.first_agent
                assignees += [
                    Assignee(
                        agent=self._first_agent + first + bit,
                        extra_ticks=crew.ticks[bit] - ticks if crew.ticks else 0,
                        sets_up=bool(crew.setters >> bit & 1) or not needs_setter,
                    )
                    for bit in range(crew.eligible.bit_length())
                    if crew.eligible >> bit & 1
                ]
            self._crews[key] = len(self._assignees), len(assignees)
            self._assignees += sorted(assignees, key=lambda assignee: assignee.extra_ticks)
        return self._crews[key]

    def _operation(self, step: RouteStep, option: int, seat: int) -> Mode:
        mode = step.modes[option]
        station = self._model.plant.stations[mode.station]
        handling = step.load + step.unload * mode.attended
        first, count = self._crew(mode.crews, mode.ticks, mode.needs_setter)
        return Mode(
            option=option,
            station=seat,
            area=station.area + 1,
            manual_ticks=handling + mode.ticks * mode.attended,
            part_ticks=handling,
            alone_ticks=0 if mode.attended else mode.ticks,
            holds=station.batch,
            batch_key=mode.batch_class,
            first_assignee=first,
            assignee_count=count if mode.attended or step.load else 0,
        )

    def _unloading(self, step: RouteStep, way: Mode, mode: plant_model.Mode) -> Mode:
        ticks = 0 if mode.attended else step.unload
        first, count = self._crew(mode.crews, mode.ticks, False)
        return replace(
            way, manual_ticks=ticks, part_ticks=ticks, alone_ticks=0, first_assignee=first,
            assignee_count=count if ticks else 0,
        )  # fmt: skip
