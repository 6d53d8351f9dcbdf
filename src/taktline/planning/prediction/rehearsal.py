"""Plays the rest of a state's work once, with times drawn from the measured spreads.

Unlike `DisturbedFloor`, it reads the state by number and breaks nothing, so a run is quick.
"""

from __future__ import annotations

import math
import random
from collections.abc import Generator

import numpy as np

from taktline.allocation import Allocator
from taktline.compiled import view
from taktline.engine import Activity, Engine, State, Status
from taktline.engine.corrections import reject, report_pieces
from taktline.engine.plant.staffing import job_of
from taktline.engine.records.model import NONE
from taktline.engine.records.orders import parts_in
from taktline.engine.records.state import AgentStatus, LineState
from taktline.engine.rules.closures import is_cut_off
from taktline.factory.measured import subject_of
from taktline.factory.plant_schema import Rejects
from taktline.factory.spreads import Spread, Spreads
from taktline.planning import Planner

_REDRAWS = 20  # for a time that must be longer than it has taken so far
_STEPS_BETWEEN_YIELDS = 20
_MOST_STEPS = 10_000  # events and decisions; an order that lies further ahead is not finished


class Rehearsal:
    def __init__(self, engine: Engine, planner: Planner, allocator: Allocator, seed: int) -> None:
        self._engine, self._planner, self._allocator = engine, planner, allocator
        factory = engine.factory
        noise = factory.disturbances.duration_noise if factory.disturbances else 0.0
        self._spreads, self._random = Spreads(factory, noise), random.Random(seed)
        self._scrap_draws = np.random.default_rng(seed)
        self._serials = np.array([actor.serial for actor in engine.cells.actors], np.int64)
        self._types = {agent.name: agent.type for agent in engine.crew}
        self._known: dict[tuple[int, ...], tuple[Spread, Rejects | None]] = {}
        self._spoiled: dict[int, list[str]] = {}  # by serial: parts that show as rejects at its end
        self._counts: dict[int, tuple[int, int]] = {}  # by serial: a lot's good and scrap pieces
        self._errors: dict[int, float] = {}  # of each measured mean, in this run

    def play(self, floor_state: State) -> Generator[None, None, State]:
        """Gives the state at the end. It yields often, so that urgent work can come first."""
        engine, state, self._errors = self._engine, floor_state.copy(), {}
        line = view(LineState, state)
        line.on_floor, line.plant.endless = True, False
        self._spoiled, self._counts = {}, {}
        away = self._away(line)
        ends: dict[int, int] = {}  # by serial. The planner never sees them
        tick = line.now
        for step in range(_MOST_STEPS):
            if step % _STEPS_BETWEEN_YIELDS == 0:
                yield
            status = engine.advance(state, tick)
            if back := [actor for actor, at in away.items() if NONE != at <= line.now]:
                self._bring_back(state, line, back[0])
                del away[back[0]]
                continue
            if status in (Status.FINISHED, Status.STUCK):
                break
            if status == Status.DECIDE:
                self._decide(state)
                yield
                continue
            ends = {
                serial: ends[serial] if serial in ends else self._draw_end(state, line, actor)
                for actor, serial in enumerate(state[self._serials].tolist())
                if serial and not self._stands_still(line, actor, away)
            }
            coming = [*ends.values(), *away.values(), engine.next_tick(state)]
            if not (ticks := [at for at in coming if at is not None and at != NONE]):
                break
            tick = min(ticks)
            for serial in [serial for serial, end in ends.items() if end <= tick]:
                for part in self._spoiled.pop(serial, ()):
                    reject(engine, state, part)
                if counts := self._counts.pop(serial, None):
                    report_pieces(engine, state, serial, *counts)
                engine.finish(state, serial, tick)
        return state

    def _stands_still(self, line: LineState, actor: int, away: dict[int, int]) -> bool:
        if actor >= len(line.agents):
            return actor in away
        return self._engine.model.closures.in_force and is_cut_off(line, line.agents[actor])

    def _away(self, line: LineState) -> dict[int, int]:
        """The actors that are out, each with the tick at which it is back, or NONE."""
        first = self._engine.model.first_machine_actor
        actors = [a.index for a in line.agents if a.status == AgentStatus.OUT or a.leaving]
        actors += [
            first + n for n, machine in enumerate(line.machines) if machine.down_since != NONE
        ]
        return {actor: line.actors[actor].back_at for actor in actors}

    def _bring_back(self, state: State, line: LineState, actor: int) -> None:
        machine = actor - self._engine.model.first_machine_actor
        if machine < 0:
            self._engine.restore(state, actor)
        else:  # the time that it was down has no spread
            line.actors[actor].started += line.now - line.machines[machine].down_since
            self._engine.restart_machine(state, list(self._engine.factory.machines)[machine])

    def _decide(self, state: State) -> None:
        engine = self._engine
        choice = self._planner.decide(engine.forecast(state))
        if choice.task is None:
            engine.wait(state)
        else:
            agents = choice.agents or self._allocator.allocate(state, choice.task)
            engine.start(state, choice.task, agents, choice.batched)

    def _draw_end(self, state: State, line: LineState, actor: int) -> int:
        timing, chance = line.actors[actor], self._random
        key = self._describe(line, actor)
        if key not in self._known:
            self._known[key] = self._look_up(state, timing.serial)
        spread, rejects = self._known[key]
        if rejects and rejects.share:
            self._draw_rejects(state, line, actor, rejects)
        if id(spread) not in self._errors:
            self._errors[id(spread)] = math.exp(spread.mean_sigma * chance.normalvariate())
        began = timing.started
        usual = (timing.due - began) * self._errors[id(spread)]
        for _ in range(_REDRAWS):
            end = began + int(usual * spread.factor(chance.normalvariate()) + chance.random())
            if end >= line.now:
                return end
        return line.now + 1

    def _draw_rejects(self, state: State, line: LineState, actor: int, rejects: Rejects) -> None:
        """A lot loses pieces in any stretch, but goes back for rework as one, after its last."""
        model, serial = self._engine.model, line.actors[actor].serial
        job = job_of(model, line, actor - len(model.agents))
        part = line.plant.parts[job.first]
        if part.quantity > 1 and not rejects.back_to:
            if scrap := int(self._scrap_draws.binomial(job.pieces, rejects.share)):
                self._counts[serial] = job.pieces - scrap, scrap
        elif job.pieces == part.quantity - part.passed > 0:
            bad = [n for n in range(job.count) if self._random.random() < rejects.share]
            parts = self._activity(state, serial).parts if bad else ()
            self._spoiled[serial] = [parts[index].name for index in bad]

    def _describe(self, line: LineState, actor: int) -> tuple[int, ...]:
        """Numbers that settle the subject of its activity."""
        model = self._engine.model
        if actor < len(model.agents):
            agent = line.agents[actor]
            return (actor, agent.errand, agent.area, agent.heading_to)
        process = line.processes[actor - len(model.agents)]
        if not (model.steps[process.step].cue):
            return (process.step,)
        job = job_of(model, line, process.index)
        key = [NONE, model.steps[process.step].cue, job.station]
        for slot in parts_in(line.plant, job):
            part = line.plant.parts[slot]
            key += line.plant.lots[part.lot].product, part.step
        return tuple(key)

    def _activity(self, state: State, serial: int) -> Activity:
        return next(each for each in self._engine.activities(state) if each.id == serial)

    def _look_up(self, state: State, serial: int) -> tuple[Spread, Rejects | None]:
        factory, activity = self._engine.factory, self._activity(state, serial)
        on_route = (activity.cue, activity.station, activity.parts)
        subject = subject_of(factory, activity, self._types.get(activity.actor, ""), *on_route)
        first = activity.parts[0] if activity.cue == "run" and activity.parts else None
        rejects = factory.products[first.product].route[first.step_index].rejects if first else None
        return self._spreads.of(subject), rejects
