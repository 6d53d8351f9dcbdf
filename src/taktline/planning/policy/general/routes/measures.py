"""Measures one choice of a plant against the outlook: its part, its station and its rivals."""

from __future__ import annotations

import math

from taktline.allocation.dispatching.outlook import carrying_ticks
from taktline.compiled import Record, inner_kernel
from taktline.engine.plant.pieces import step_work
from taktline.engine.plant.teams import trip_ticks
from taktline.engine.records.model import NONE, Model
from taktline.engine.records.plant_model import RouteStep
from taktline.engine.records.state import LineState
from taktline.planning.policy.general.routes.outlook import (
    LATE,
    PARTS,
    Help,
    Outlook,
    Prospect,
    finish_of,
    held,
    tail_of,
)


class Measures(Record):
    """Times are ticks from now. A *rival* is another part that wants the same station or agent."""

    choice: int
    duty: int
    rules: int  # the set of the dispatching rules that would choose it
    approach: int  # of its agent
    trip: int  # of its part
    occupies: int  # its agent, for so long
    help_in: int  # when its part needs the agent
    changeover: int
    ticks: int  # that the station is taken
    slower: int  # than the step's quickest mode
    modes: int
    idle: int  # that the station stands before it; below 0, the part queues
    ends: int
    sooner_elsewhere: int  # by so much, on the best other station
    lighter_elsewhere: int  # by so much, when that station is through with all its work
    finish: int  # of the station
    sole: int
    queue: int
    fill: int  # of a batch or a load, in PARTS
    blocks: int  # 1 if its part keeps a station from starting
    is_new: int
    is_component: int
    count: int
    tail: int
    steps: int
    order_work: int
    rank: int
    slack: int
    weight: int
    urgency: int
    next_ticks: int
    next_wait: int  # at the next step's freest station
    next_finish: int
    next_trip: int  # the least that the next step costs in carrying and in slowness
    nearer_elsewhere: int  # the most that another station saves of those two, for this step
    busiest_ahead: int  # the latest finish among the stations of its later steps
    until_busiest: int  # its work before that one
    rivals_now: int
    rival_tail: int  # the longest
    rival_ticks: int  # the shortest
    rival_slower: int  # the least
    rival_urgency: int  # the most, for each tick of the station
    rivals_coming: int  # before this ends
    coming_in: int
    coming_tail: int  # the longest, counted from the end of this
    coming_slower: int
    coming_delay: int  # the most urgency times delay
    callers: int  # for its agent, before the agent is free
    caller_in: int
    caller_tail: int
    onward: int  # the least time that its agent then loses before the next job
    spare_agents: int
    relief_in: int  # when the next busy agent of the type is free


@inner_kernel
def urgency_of(prospect: Prospect, unit: int) -> int:
    """Its weight, which fades with its slack."""
    return int(prospect.weight * math.exp(-max(0, prospect.slack) / (unit + prospect.tail)))


@inner_kernel
def _trip_to(model: Model, area: int, station: int) -> int:
    return carrying_ticks(model, area, model.plant.stations[station].area)


@inner_kernel
def route_of(model: Model, state: LineState, prospect: Prospect) -> list[RouteStep]:
    return model.plant.products[state.plant.lots[prospect.lot].product].steps


@inner_kernel
def measure_station(
    model: Model, step: RouteStep, own: Prospect, option: int, outlook: Outlook, out: Measures
) -> None:
    """`out.ticks` and the times before the step are known."""
    index, arrives = step.modes[option].station, out.approach + out.trip
    station = outlook.stations[index]
    queued = station.free_in + (station.bound // PARTS if out.trip else 0)
    out.idle, out.ends = arrives - queued, max(arrives, queued) + out.changeover + out.ticks
    out.slower, out.modes = out.ticks - step_work(step, own.left), len(step.modes)
    out.finish, out.sole = finish_of(outlook, index), station.sole // PARTS
    out.queue = station.queue // PARTS
    out.sooner_elsewhere = out.lighter_elsewhere = out.nearer_elsewhere = -LATE
    for other in range(len(step.modes)):
        there = step.modes[other].station
        if other == option or own.option != NONE:
            continue
        rival = outlook.stations[there]
        trip = _trip_to(model, own.area, there)
        ends = max(out.approach + trip if trip else 0, rival.free_in + rival.bound // PARTS)
        ends += held(step, other, own.left)
        nearer = _trip_to(model, own.area, index) - trip + out.ticks - held(step, other, own.left)
        out.nearer_elsewhere = max(out.nearer_elsewhere, nearer)
        out.sooner_elsewhere = max(out.sooner_elsewhere, out.ends - ends)
        lighter = out.finish + out.ticks - finish_of(outlook, there) - held(step, other, own.left)
        out.lighter_elsewhere = max(out.lighter_elsewhere, lighter)


@inner_kernel
def measure_route(
    model: Model, steps: list[RouteStep], first: int, pieces: int, area: int, outlook: Outlook,
    out: Measures,
) -> None:  # fmt: skip
    """Measures the steps from `first` on, which come after the chosen one in that area."""
    if first >= len(steps):
        return
    out.next_ticks, out.next_wait, out.next_trip = step_work(steps[first], pieces), LATE, LATE
    for option in range(len(steps[first].modes)):
        station = outlook.stations[steps[first].modes[option].station]
        slower = held(steps[first], option, pieces) - out.next_ticks
        wait = station.free_in + station.queue // PARTS - out.ends + slower
        out.next_wait = min(out.next_wait, wait)
        trip = _trip_to(model, area, steps[first].modes[option].station)
        out.next_trip = min(out.next_trip, trip + slower)
    for index in range(first, len(steps)):
        finish = LATE
        for mode in steps[index].modes:
            finish = min(finish, finish_of(outlook, mode.station))
        if index == first:
            out.next_finish = finish
        if finish > out.busiest_ahead:
            out.busiest_ahead = finish
            between = tail_of(steps[first], pieces) - tail_of(steps[index], pieces)
            out.until_busiest = out.ends + between


@inner_kernel
def _note_rival(rival: Prospect, ticks: int, slower: int, unit: int, out: Measures) -> None:
    urgency = urgency_of(rival, unit)
    if rival.ready_in == 0:
        out.rivals_now += 1
        out.rival_tail = max(out.rival_tail, rival.tail)
        out.rival_ticks = min(out.rival_ticks, ticks)
        out.rival_slower = min(out.rival_slower, slower)
        out.rival_urgency = max(out.rival_urgency, urgency * unit // max(1, ticks))
    elif rival.ready_in < out.ends:
        out.rivals_coming += 1
        out.coming_in = min(out.coming_in, rival.ready_in)
        out.coming_slower = min(out.coming_slower, slower)
        out.coming_tail = max(out.coming_tail, out.ends + rival.tail)
        out.coming_delay = max(out.coming_delay, urgency * (out.ends - rival.ready_in) // unit)


@inner_kernel
def measure_rivals(
    model: Model, state: LineState, own: int, station: int, outlook: Outlook, out: Measures
) -> None:
    out.rival_ticks = out.rival_slower = out.coming_in = out.coming_slower = LATE
    for place in range(outlook.pending):
        rival = outlook.prospects[outlook.active[place]]
        steps = route_of(model, state, rival)
        if outlook.active[place] == own or rival.step >= len(steps):
            continue
        step = steps[rival.step]
        for option in range(len(step.modes)):
            if step.modes[option].station == station and rival.option in (NONE, option):
                ticks = held(step, option, rival.left)
                _note_rival(rival, ticks, ticks - step_work(step, rival.left), outlook.unit, out)
    batch = model.plant.stations[station].batch
    out.fill = PARTS * min(batch, out.count + out.rivals_now) // batch


@inner_kernel
def measure_callers(
    model: Model, own: int, agent: int, kind: Help, area: int, outlook: Outlook, out: Measures
) -> None:
    """`kind` is the help that the agent gives, and `area` is where the choice leaves it."""
    out.caller_in = out.onward = out.relief_in = LATE
    for other in range(len(model.agents)):
        if other != agent and model.agents[other].type.index == model.agents[agent].type.index:
            free_in = outlook.agents_free_in[other]
            out.spare_agents += free_in == 0
            out.relief_in = min(out.relief_in, free_in)
    along = out.count
    for place in range(outlook.pending):
        caller = outlook.prospects[outlook.active[place]]
        if outlook.active[place] == own or caller.help != kind:
            continue
        along += caller.count * (caller.area == outlook.prospects[own].area and not caller.help_in)
        way = trip_ticks(model, agent, area, caller.help_area) if area != NONE else 0
        out.onward = min(out.onward, max(way, caller.help_in - out.occupies))
        if 0 < caller.help_in < out.occupies + way:
            out.callers += 1
            out.caller_in = min(out.caller_in, caller.help_in)
            out.caller_tail = max(out.caller_tail, out.occupies + way + caller.tail)
    if kind == Help.MOVER:
        out.fill = PARTS * min(model.plant.holds, along) // model.plant.holds
