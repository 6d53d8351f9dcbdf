"""Says which closure keeps an order from going on, and from which area."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from taktline.compiled import Array, view
from taktline.engine.detours import Row
from taktline.engine.records.model import NEVER, NONE, WORD_BITS, Kind, Role, Task
from taktline.engine.records.orders import lots_below, parts_in
from taktline.engine.records.plant_model import Mode
from taktline.engine.records.plant_state import OrderStatus, Part, Stage
from taktline.engine.records.state import AgentState, LineState, State
from taktline.engine.rules.closures import is_cut_off, opens_at
from taktline.engine.views.reader import StateReader
from taktline.factory.durations import time_words
from taktline.factory.structure import visited_areas


class CutOff(NamedTuple):
    opens_at: int
    kind: str  # "zone" or "door"
    name: str
    why: str


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def _ties(table: Array) -> Array:
    """For each area of one type's table, less than 0 by the trips to and from it that are cut."""
    cut = table[Row.OPENS_AT] > 0
    ties: Array = -(cut.sum(axis=0) + cut.sum(axis=1))
    return ties


def cut_off_words(reader: StateReader, state: State, closure: str) -> str:
    """A space and a sentence on the areas that it parts from most of the floor, if any."""
    detours, found = reader.detours, set[int]()
    place = [name for _, name in detours.closures].index(closure)
    agents = list(zip(reader.crew, view(LineState, state).agents, strict=True))
    for table, (name, visited) in zip(
        detours.table, visited_areas(reader.factory).items(), strict=True
    ):
        ties, barred = _ties(table), table[Row.BARRED_BY] >> place % WORD_BITS & 1
        stands = [own.area for agent, own in agents if agent.type == name]
        areas = map(reader.area_names.index, visited)
        hub = max(((ties[area], stands.count(area), area) for area in areas), default=[0])[-1]
        found.update(np.flatnonzero(barred[hub] | barred[:, hub]).tolist())
    labels = [reader.factory.area_label(reader.area_names[area]) for area in sorted(found)]
    return f" This cuts robots off from {_listed(labels)}." if found else ""


def _soonest(ways: Iterable[CutOff | None]) -> CutOff | None:
    """Of alternatives. None if one is open, or there is none."""
    found = list(ways)
    return min(filter(None, found), default=None) if all(found) else None


def _latest(needs: Iterable[CutOff | None]) -> CutOff | None:
    return max(filter(None, needs), key=lambda each: each.opens_at, default=None)


class CutOffs:
    """Of one state."""

    def __init__(self, reader: StateReader, state: State) -> None:
        self._reader, self._model, self._line = reader, reader.model, view(LineState, state)
        self._move, self._step = cache(self._of_move), cache(self._of_step)
        self._trip, self._route = cache(self._of_trip), cache(self._of_route)
        self._guards = cache(self._of_guards)
        self._parts: dict[int, list[Part]] = {}  # by lot
        self._robots: dict[int, CutOff] = {}  # those that wait on their way
        self._aboard: dict[int, CutOff] = {}  # by part
        if not self._model.closures.in_force:
            return
        plant, first = self._line.plant, self._model.plant.first_process
        for _, part in reader.plant.on_floor(plant):
            self._parts.setdefault(part.lot, []).append(part)
        for agent in self._line.agents:
            if found := self._of_robot(agent):
                self._robots[agent.index] = found
                if len(plant.jobs) and agent.process >= first:
                    job = plant.jobs[agent.process - first]
                    self._aboard |= dict.fromkeys(parts_in(plant, job), found)

    def sentences(self) -> list[str]:
        """On all that is cut off, in a state in which nothing goes on."""
        orders = enumerate(self._line.plant.orders)
        found = [self.of_order(slot) for slot, own in orders if own.status == OrderStatus.OPEN]
        return list(dict.fromkeys(each.why for each in (*found, self.of_rest()) if each))

    def of_order(self, slot: int, is_stuck: bool = True) -> CutOff | None:
        """Guards do not say what an order needs. Unless it is stuck, that is every task."""
        if not self._model.closures.in_force:
            return None
        plant, found = self._line.plant, list[CutOff | None]()
        for index in lots_below(plant, plant.orders[slot].first_lot):
            lot = plant.lots[index]
            if not self._model.plant.products[lot.product].steps and lot.parent == NONE:
                found.append(self._guards(is_stuck))
                continue
            for part in self._parts.get(index, []) + [plant.units[index]] * (
                lot.begun < lot.wanted
            ):
                found.append(self._aboard.get(part.slot) or self._of_part(part))
        return _latest(found)

    def of_rest(self) -> CutOff | None:
        """What may hold up orders that are not cut off themselves."""
        return self._guards(True) if self._model.closures.in_force else None

    def _of_guards(self, only_due: bool) -> CutOff | None:
        found: list[CutOff | None] = [*self._robots.values()]
        suspended = {p.task for p in self._line.processes if p.step != NONE}
        for index, task in enumerate(self._model.tasks[: len(self._reader.factory.tasks)]):
            is_due = self._line.task_sets[index // WORD_BITS].open >> index % WORD_BITS & 1
            if is_due or index in suspended or not only_due:
                found += (self._of_role(role, role.stops) for role in task.roles)
        return _latest(found)

    def _of_part(self, part: Part) -> CutOff | None:
        lot = self._line.plant.lots[part.lot]
        steps, area, step = self._model.plant.products[lot.product].steps, part.area, part.step
        if part.stage == Stage.MOVING:
            area = self._model.plant.stations[part.station].area if step < len(steps) else NONE
        step += part.stage > Stage.MOVING
        return self._route(lot.product, step, part.steps_done, area, lot.destination)

    def _of_route(self, product: int, step: int, done: int, area: int, to: int) -> CutOff | None:
        """From that step on, by the stations that open soonest."""
        steps = self._model.plant.products[product].steps
        if step >= len(steps):
            return self._move(area, to)
        if done >> step & 1:
            return self._route(product, step + 1, done, area, to)
        ways = []
        for option, mode in enumerate(steps[step].modes):
            there = self._model.plant.stations[mode.station].area
            rest = self._route(product, step + 1, done, there, to)
            ways.append(_latest((self._move(area, there), self._step(product, step, option), rest)))
        return _soonest(ways)

    def _of_step(self, product: int, step: int, option: int) -> CutOff | None:
        """Robots may have to work at a station themselves."""
        mode: Mode = self._model.plant.products[product].steps[step].modes[option]
        area = self._model.plant.stations[mode.station].area
        tasks = (self._model.tasks[crew.operate_task] for crew in mode.crews)
        return _soonest(self._of_team(task, [area]) for task in tasks)

    def _of_move(self, origin: int, area: int) -> CutOff | None:
        plant = self._model.plant
        if not plant.has_transport or origin == area or NONE in (origin, area):
            return None
        tasks = (self._model.tasks[m.carry_task] for m in plant.movers if m.carry_task != NONE)
        return _soonest(self._of_team(t, [origin, area]) for t in tasks if t.roles[0].eligible)

    def _of_team(self, task: Task, stops: list[int]) -> CutOff | None:
        return _latest(self._of_role(role, stops) for role in task.roles)

    def _of_role(self, role: Role, stops: list[int]) -> CutOff | None:
        if not (stops and role.mover.opens_at):
            return None
        legs = [self._trip(role.mover.index, *leg) for leg in pairwise(stops)]
        return _latest((*legs, _soonest(self._approaches(role, stops[0]))))

    def _approaches(self, role: Role, stop: int) -> Iterator[CutOff | None]:
        for bit in range(role.eligible.bit_length()):
            if role.eligible >> bit & 1:
                agent = self._line.agents[role.type.first_agent + bit]
                trips = [(agent.area, stop), (stop, agent.area)][
                    : 1 + (role.type.kind == Kind.CARRIER)
                ]
                is_going = (
                    agent.process != NONE and self._line.actors[agent.index].due > self._line.now
                )
                if is_going and agent.heading_to != NONE:
                    trips = [(agent.heading_to, stop)]
                own = (self._trip(role.mover.index, *trip) for trip in trips)
                yield _latest((*own, self._robots.get(agent.index)))

    def _of_robot(self, agent: AgentState) -> CutOff | None:
        mover, timing = self._model.agents[agent.index].type, self._line.actors[agent.index]
        if is_cut_off(self._line, agent):
            return self._words(mover.index, agent.area, agent.heading_to, NEVER)
        if agent.process == NONE or timing.due < opens_at(mover, agent.area, agent.heading_to):
            return None
        return self._trip(mover.index, agent.area, agent.heading_to)

    def _of_trip(self, mover: int, origin: int, area: int) -> CutOff | None:
        tick = opens_at(self._model.types[mover], origin, area)
        return self._words(mover, origin, area, tick) if tick > self._line.now else None

    def _words(self, mover: int, origin: int, area: int, tick: int) -> CutOff:
        reader, table = self._reader, self._reader.detours.table[mover]
        barred_by, ties = int(table[Row.BARRED_BY, origin, area]) or -1, _ties(table)
        closures = [
            c for n, c in enumerate(reader.detours.closures) if barred_by >> n % WORD_BITS & 1
        ]
        who = _listed(
            [f"{kind.replace('door', 'the failed door')} '{name}'" for kind, name in closures]
        )
        label = reader.factory.area_label(
            reader.area_names[min(area, origin, key=lambda n: ties[n])]
        )
        why = f"{who[0].upper()}{who[1:]} cut{'s' * (len(closures) == 1)} robots off from {label}"
        if tick < NEVER:
            why += (
                f" for another {time_words((tick - self._line.now) * reader.factory.tick_seconds)}"
            )
        return CutOff(tick, *closures[0], f"{why}.")
