"""Gives the engine the closures' travel times, also for the robots that are on their way."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from taktline.compiled import view
from taktline.control.aggregation.line import Line
from taktline.control.packed_states import packed
from taktline.engine import Engine, corrections
from taktline.engine.detours import Detours, Row
from taktline.engine.loop import entries
from taktline.engine.loop.handover import rest_opens_at
from taktline.engine.plant.staffing import job_of
from taktline.engine.records.model import MAX_DURATION, NEVER, NONE, Kind, StepKind
from taktline.engine.records.orders import parts_in
from taktline.engine.records.plant_model import Cue, Duty
from taktline.engine.records.state import AgentState, Errand, LineState
from taktline.engine.rules.agents import next_errand, travel_ticks
from taktline.engine.rules.closures import opens_at
from taktline.engine.rules.timers import paced

if TYPE_CHECKING:
    from taktline.control.aggregation.detour_table import DetourTable


class _Trip(NamedTuple):
    """As it is from where the robot has got to."""

    area: int
    opens_at: int
    ticks: int
    refuge: int  # the nearest area that it can get to, or NONE
    refuge_ticks: int


def prepare(engine: Engine) -> None:
    """Lays the lanes and loads the compiled code, so that the first closure waits for neither."""
    if engine.factory.map_path:
        from taktline.control.aggregation.detour_table import warm_up

        warm_up(engine)


def follow(line: Line, is_moving: bool = True) -> None:
    """Call it when the closures or the alarm have changed, or the state or its dates are new.

    With `is_moving`, each robot that is on its way is timed anew, from where it is.
    """
    engine, shop = line.engine, line.shop
    new, trips = Detours(stand_clear=shop.stand_clear), {}
    if shop.closures or is_moving:
        from taktline.control.aggregation.detour_table import DetourTable  # it loads slowly

        line.ways = table = DetourTable(engine, shop)
        trips = _trips(line, table, 0) if is_moving else {}
        if names := tuple((each.kind, each.name) for each in shop.closures):
            new = Detours(table.table(), names, shop.stand_clear)
    line.detours = packed(new.table.ravel()) if shop.closures else ()
    if is_moving or shop.closures or new.stand_clear or engine.detours.closures:
        line.apply(Rerouting(engine.detours, new, trips))
        line.refresh_all()
        own = (each.id for each in line.commands.listed if each.actor in line.commands.robots)
        line.commands.stopwatch.interrupt(own)
    engine.set_detours(new)


def check_new_trips(line: Line) -> bool:
    """A robot may stand on the other side of a closure from its area. True if one did."""
    if not (line.shop.closures and line.ways):
        return False
    engine, state, wrong = line.engine, view(LineState, line.state), {}
    for index, trip in _trips(line, line.ways, line.last_checked).items():
        agent, mover = state.agents[index], engine.model.agents[index].type
        expected = max(state.now, opens_at(mover, agent.area, agent.heading_to))
        if engine.agent_names[index] in line.poses and max(state.now, trip.opens_at) != expected:
            wrong[index] = trip
    if wrong:
        line.apply(Rerouting(engine.detours, engine.detours, wrong))
        line.refresh_all()
    line.last_checked = state.last_serial
    return bool(wrong)


def _trips(line: Line, table: DetourTable, after: int) -> dict[int, _Trip]:
    """Those whose serial is higher."""
    state = view(LineState, line.state)
    return {
        agent.index: _trip(line, table, agent)
        for agent, robot in zip(state.agents, line.engine.crew, strict=True)
        if robot.type in table.vehicles and state.actors[agent.index].serial > after
        if _is_driving(line, agent)
    }


def _trip(line: Line, table: DetourTable, agent: AgentState) -> _Trip:
    engine, old = line.engine, line.engine.detours.table
    names, spec, robot = (
        engine.area_names,
        engine.model.agents[agent.index],
        engine.crew[agent.index],
    )
    lanes = table.lanes_of(robot.type, engine.plant.agent_name(agent.load), _has_parts(line, agent))
    start = lanes, line.poses.get(robot.name), names[agent.area]

    def way_to(area: int) -> tuple[int, int]:
        usual = travel_ticks(engine.model, spec.type, agent.area, area)
        usual -= old[spec.type.index, Row.EXTRA, agent.area, area] if len(old) else 0
        opens, ticks = table.way_on(*start, names[area], usual)
        return opens, paced(spec, ticks) + spec.type.reaction_ticks

    nearest = table.nearest_area(*start)
    refuge = (names.index(nearest), way_to(names.index(nearest))[1]) if nearest else (NONE, 0)
    return _Trip(agent.heading_to, *way_to(agent.heading_to), *refuge)


def _has_parts(line: Line, agent: AgentState) -> bool:
    model, state = line.engine.model, view(LineState, line.state)
    process = state.processes[agent.process]
    if model.tasks[process.task].duty != Duty.CARRY:
        return False
    is_empty = job_of(model, state, process.index).first == NONE
    return not (is_empty or model.steps[process.step].cue == Cue.GO_TO_PART)


def _is_driving(line: Line, agent: AgentState) -> bool:
    is_robot = line.engine.model.agents[agent.index].type.kind == Kind.ROBOT
    is_open = view(LineState, line.state).actors[agent.index].serial != 0
    return is_robot and is_open and agent.errand in (Errand.APPROACHING, Errand.TRAVELLING)


@dataclass(frozen=True)
class Rerouting:
    """A change for `Line.apply`. A replay must begin with the times from `before`."""

    before: Detours
    after: Detours
    trips: Mapping[int, _Trip]  # by agent

    def __call__(self, line: Line) -> None:
        engine, state = line.engine, view(LineState, line.state)
        engine.set_detours(self.after)
        for index, trip in self.trips.items():
            agent = state.agents[index]
            if not (_is_driving(line, agent) and agent.heading_to == trip.area):
                continue  # a replay has gone another way
            process = state.processes[agent.process]
            rest = rest_opens_at(engine.model, state, process, index, agent.role)
            _expect(state, index, trip.opens_at, trip.ticks)
            is_barred = max(rest, trip.opens_at) > state.now
            if is_barred and engine.agent_names[index] not in line.shop.stranded:
                _call_off(line, agent, trip)
        for change in (entries.REPLAN, entries.WAKE):
            entries.change(engine.model_buffer, line.state, change, 0, 0)


def _expect(state: LineState, agent: int, opens: int, ticks: int) -> None:
    timing = state.actors[agent]
    never = timing.started + MAX_DURATION
    timing.due = never if opens == NEVER else min(never, max(state.now, opens) + ticks)


def _call_off(line: Line, agent: AgentState, trip: _Trip) -> None:
    """Frees a robot that cannot get through with its job, if it has not taken anything on yet."""
    engine, model, state = line.engine, line.engine.model, view(LineState, line.state)
    process = state.processes[agent.process]
    task, first_step = model.tasks[process.task], model.processes[process.index].jobs[0].first_step
    if task.duty == Duty.GUARDED:
        has_begun = process.step != first_step and agent.errand != Errand.APPROACHING
        if agent.load == NONE and not has_begun and trip.refuge != NONE:
            stays, back_at = not agent.leaving, state.actors[agent.index].back_at
            area = engine.area_names[trip.refuge]
            engine.withdraw(line.state, agent.index, area=area, back_at=back_at)
            if stays:
                engine.restore(line.state, agent.index)
        return
    is_team = len(task.roles) > 1 + (task.carrier_role != NONE)
    if _has_parts(line, agent) or is_team or task.duty == Duty.UNLOAD:
        return
    job, reader = job_of(model, state, process.index), engine.plant
    parts = [state.plant.parts[slot] for slot in parts_in(state.plant, job)]
    corrections.put_aside(engine, line.state, [reader.part_ref(state.plant, p).name for p in parts])
    # All that is left of the job is a last trip, which ends where the robot is near.
    steps = range(process.step, len(model.steps))
    end = next(step for step in steps if model.steps[step].kind == StepKind.END)
    process.step = max(
        step for step in range(first_step, end) if model.steps[step].kind == StepKind.GO
    )
    process.holding = agent.load != NONE
    if trip.refuge != NONE:
        job.area = process.members[agent.role].goal = trip.refuge
        next_errand(model, state, agent, Errand.STANDING)
        _expect(state, agent.index, 0, trip.refuge_ticks)
