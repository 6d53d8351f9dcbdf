"""Makes one decision by a plan: each station and each agent takes its entries in turn.

Where the engine knows a limit that the graph does not, keeping to the turns could stop the plant.
Then the earliest entry that can start does, with any agent, or else the rule decides.
"""

from __future__ import annotations

from taktline.allocation.dispatching.modes import if_able, operate, unload
from taktline.allocation.dispatching.records import WAIT
from taktline.allocation.rules import Allocation, choose_agents
from taktline.compiled import copy_items, inner_kernel
from taktline.engine.loop.dispatch import can_take
from taktline.engine.plant import pins
from taktline.engine.plant.choices import choice_of, part_of, task_of
from taktline.engine.plant.outages import any_job_goes_on
from taktline.engine.plant.parts import product_of
from taktline.engine.plant.staffing import (
    able_agents,
    choice_candidates,
    destination,
    is_near,
    job_of,
    trip_ticks,
)
from taktline.engine.records.model import NEVER, NONE, Model
from taktline.engine.records.plant_model import UNLIMITED, Duty
from taktline.engine.records.plant_state import Part, Stage
from taktline.engine.records.state import AgentStatus, LineState
from taktline.engine.rules.bits import is_legal, lowest_bit
from taktline.planning.critical_path.agenda import Agenda, is_over, station_of, subject_of_entry
from taktline.planning.critical_path.plans import Entry, Plan

_AHEAD = 48  # entries that are looked at before their time
_OVERDUE = 400  # and those that are looked at while they are overdue


@inner_kernel
def _allowed_option(model: Model, state: LineState, part: Part, option: int) -> int:
    """That mode of its next step, unless a pin names another."""
    steps = product_of(model, state, part).steps
    if state.plant.pin_count and part.step < len(steps):
        modes = steps[part.step].modes
        for turn in range(len(modes)):
            other = (option + turn) % len(modes)
            if pins.may_use(model, state, part.lot, part.step, modes[other].station):
                return other
    return option


@inner_kernel
def _choice_for(
    model: Model, state: LineState, plan: Plan, agenda: Agenda, entry: Entry, agent: int
) -> int:
    """What brings the entry's part on now, or WAIT."""
    subject, plant = subject_of_entry(model, state, plan, agenda, entry), model.plant
    part, option, choice = part_of(state, subject), entry.option, WAIT
    if part.step != entry.step or Stage.QUEUED < part.stage < Stage.AWAITS_UNLOADING:
        return WAIT
    if part.stage == Stage.AWAITS_UNLOADING:
        first = job_of(model, state, plant.stations[part.station].process).first
        return unload(model, state, first, agent)
    if entry.duty == Duty.UNLOAD:
        return WAIT
    option = _allowed_option(model, state, part, option)
    is_there = is_near(model, part, destination(model, state, part, option))
    if not is_there and part.stage == Stage.QUEUED:
        option = _allowed_option(model, state, part, part.option)
        is_there = is_near(model, part, destination(model, state, part, option))
    if not is_there:
        for mover in plant.movers:
            if choice == WAIT and mover.carry_task != NONE:
                carrier = agent if entry.duty == Duty.CARRY else NONE
                choice = if_able(model, state, mover.carry_task, subject, option, carrier)
    elif entry.duty == Duty.OPERATE:
        mode = product_of(model, state, part).steps[part.step].modes[option]
        choice = operate(model, state, subject, option, mode, agent)
    return choice


@inner_kernel
def _staff(model: Model, state: LineState, choice: int, agent: int, allocation: Allocation) -> None:
    """A robot that the plan names takes the carrier that is nearest to it."""
    task = model.tasks[task_of(model, choice)]
    if agent == NONE or len(task.roles) != 1 + (task.carrier_role != NONE):
        choose_agents(model, state, choice, allocation)
        return
    allocation.agents[0], least = agent, NEVER
    role = task.carrier_role
    left = 0 if role == NONE else choice_candidates(model, state, choice, role)
    while left:
        carrier = task.roles[role].type.first_agent + lowest_bit(left)
        left &= left - 1
        ticks = trip_ticks(model, agent, state.agents[agent].area, state.agents[carrier].area)
        if ticks < least:
            allocation.agents[role], least = carrier, ticks


@inner_kernel
def _gather_members(
    model: Model, state: LineState, plan: Plan, agenda: Agenda, index: int, choice: int
) -> bool:
    """Lists the parts of the entry's batch or load that are ready, and says whether all are."""
    task, all_ready = task_of(model, choice), True
    agenda.member_count = 0
    while model.tasks[task].duty != Duty.UNLOAD and index + 1 < plan.count:
        index += 1
        entry = plan.entries[index]
        if not entry.is_member:
            break
        if is_over(model, state, plan, agenda, index):
            continue
        subject = subject_of_entry(model, state, plan, agenda, entry)
        is_due = part_of(state, subject).step == entry.step
        if is_due and able_agents(model, state, task, subject, entry.option):
            place = agenda.member_count
            agenda.member_choices[place] = choice_of(model, task, subject, entry.option)
            agenda.member_entries[place] = index
            agenda.member_count += 1
        else:
            all_ready = False
    return all_ready


@inner_kernel
def _is_team(model: Model, entry: Entry) -> bool:
    if entry.roles < 2:
        return False
    return entry.roles > 1 + (model.tasks[task_of(model, entry.choice)].carrier_role != NONE)


@inner_kernel
def _claim_resources(model: Model, plan: Plan, agenda: Agenda, entry: Entry, station: int) -> bool:
    """Claims its station, its tools and its agents. False if an earlier entry has any of them."""
    now, is_first = agenda.decision, True
    if entry.duty == Duty.OPERATE:
        if model.plant.stations[station].seats < UNLIMITED:
            is_first, agenda.station_claims[station] = agenda.station_claims[station] != now, now
        for use in model.plant.products[plan.chains[entry.chain].product].steps[entry.step].tools:
            tool = model.types[use.type].first_agent
            is_first, agenda.agent_claims[tool] = is_first and agenda.agent_claims[tool] != now, now
    roles = entry.roles if _is_team(model, entry) else min(1, entry.roles)
    for role in range(roles * agenda.names_agents):
        agent = entry.agents[role]
        is_first, agenda.agent_claims[agent] = is_first and agenda.agent_claims[agent] != now, now
    return is_first


@inner_kernel
def _try_entry(
    model: Model,
    state: LineState,
    plan: Plan,
    agenda: Agenda,
    index: int,
    overdue: bool,
    forced: bool,
    allocation: Allocation,
) -> int:
    entry = plan.entries[index]
    agent = entry.agents[0] if entry.roles and agenda.names_agents else NONE
    choice, lot = WAIT, plan.chains[entry.chain].lot
    if entry.duty != Duty.CARRY and pins.pinned_person(state, lot, entry.step) not in (NONE, agent):
        agent = NONE
    if agent != NONE and _is_team(model, entry):
        subject = subject_of_entry(model, state, plan, agenda, entry)
        choice = choice_of(model, task_of(model, entry.choice), subject, entry.option)
        if can_take(model, state, choice, entry.agents):
            _gather_members(model, state, plan, agenda, index, choice)
            copy_items(entry.agents, 0, allocation.agents, 0, entry.roles)
            agenda.leader = index
            return choice
        if not (overdue or forced):
            return WAIT
        agent, choice = NONE, WAIT
    if agent == NONE or state.agents[agent].status == AgentStatus.FREE:
        choice = _choice_for(model, state, plan, agenda, entry, agent)
    if choice != WAIT and entry.duty != Duty.CARRY:
        agent = NONE if model.tasks[task_of(model, choice)].duty == Duty.CARRY else agent
    if choice == WAIT and agent != NONE:
        # Another steps in for one who is free but cannot do it, or who is away.
        is_busy = state.agents[agent].status == AgentStatus.BUSY
        if forced or (overdue and (not is_busy or agenda.replaces_busy)):
            agent, choice = NONE, _choice_for(model, state, plan, agenda, entry, NONE)
    if choice == WAIT:
        return WAIT
    if not (_gather_members(model, state, plan, agenda, index, choice) or overdue or forced):
        return WAIT
    _staff(model, state, choice, agent, allocation)
    agenda.leader = index
    return choice


@inner_kernel
def _may_enter(
    model: Model, state: LineState, plan: Plan, agenda: Agenda, entry: Entry, station: int
) -> bool:
    """Whether its part may take a place in the station's limited buffer, which another may need.

    The station's next part always may. The others come in the order of the plan and leave the last
    place to it. If the agenda is loose, they come once they are among the next that fit.
    """
    spec, index = model.plant.stations[station], agenda.first_of_station[station]
    while index != NONE and is_over(model, state, plan, agenda, index):
        index = agenda.entries[index].next_of_station
    agenda.first_of_station[station], head = index, index
    seats = spec.batch * min(spec.seats, len(state.agents) + 1)
    for _ in range(seats + spec.before * agenda.is_loose):
        if index == NONE or plan.entries[index].chain == entry.chain:
            return True
        index = agenda.entries[index].next_of_station
    if agenda.is_loose or agenda.entrance_claims[station] == agenda.decision:
        return False
    part = part_of(state, subject_of_entry(model, state, plan, agenda, plan.entries[head]))
    head_is_in = part.stage > Stage.READY and part.station == station
    return head_is_in or state.plant.stations[station].queued < spec.before


@inner_kernel
def next_work(
    model: Model, state: LineState, plan: Plan, agenda: Agenda, forced: bool, allocation: Allocation
) -> int:
    """The first entry whose turn it is, or if `forced` the first that can start at all."""
    agenda.decision += 1
    now, seen, passing, leader_waits = agenda.decision, 0, WAIT, False
    while agenda.first < plan.count and is_over(model, state, plan, agenda, agenda.first):
        agenda.first += 1
    for index in range(agenda.first, plan.count):
        entry = plan.entries[index]
        leader_waits &= entry.is_member
        if is_over(model, state, plan, agenda, index):
            continue
        seen += 1
        if not forced and seen > (_AHEAD if entry.tick > state.now else _OVERDUE):
            break
        tracked, station = agenda.chains[entry.chain], station_of(model, plan, entry)
        may_be_held = station != NONE and entry.duty != Duty.UNLOAD and state.plant.pin_count > 0
        if tracked.held_at == now or (
            may_be_held and pins.held_until(state, plan.chains[entry.chain].lot, entry.step) > 0
        ):
            tracked.held_at, seen = now, seen - 1
            continue
        is_next_of_part, tracked.claimed_at = tracked.claimed_at != now, now
        in_turn = not leader_waits and _claim_resources(model, plan, agenda, entry, station)
        leader_waits = True
        subject = subject_of_entry(model, state, plan, agenda, entry)
        part, may_go = part_of(state, subject), is_next_of_part
        is_limited = station != NONE and model.plant.stations[station].before < UNLIMITED
        if may_go and is_limited and part.stage <= Stage.READY and not forced:
            may_go = _may_enter(model, state, plan, agenda, entry, station)
        if is_limited and entry.duty == Duty.CARRY:
            agenda.entrance_claims[station] = now
        if not may_go or part.step != entry.step:
            continue
        overdue = agenda.is_loose and entry.tick < state.now
        if in_turn or overdue or forced:
            choice = _try_entry(model, state, plan, agenda, index, overdue, forced, allocation)
            if choice != WAIT:
                return choice
        if passing == WAIT and entry.duty == Duty.OPERATE and part.stage == Stage.READY:
            passing = if_able(model, state, model.plant.pass_task, subject, entry.option, NONE)
    agenda.leader, agenda.member_count = NONE, 0
    return passing


@inner_kernel
def next_task(
    model: Model, state: LineState, plan: Plan, agenda: Agenda, until: int, forced: bool,
    allocation: Allocation,
) -> int:  # fmt: skip
    """Takes a task with a guard off the agenda, if one that is planned up to that tick can start.

    Guards can strand an order, so the tasks keep their order. In a loose agenda they keep their
    ticks instead. If `forced`, the first that is legal starts.
    """
    earlier, index = NONE, agenda.first_task
    for _ in range(_AHEAD if forced or agenda.is_loose else 1):
        if index == NONE:
            break
        entry, following = plan.entries[index], agenda.entries[index].next_task
        if entry.tick > until or (agenda.is_loose and not forced and entry.tick > state.now):
            break
        if is_legal(state, entry.choice):
            is_named = agenda.names_agents and can_take(model, state, entry.choice, entry.agents)
            if is_named or forced or agenda.is_loose or not agenda.names_agents:
                choose_agents(model, state, entry.choice, allocation)
                for role in range(entry.roles * is_named):
                    allocation.agents[role] = entry.agents[role]
                if earlier == NONE:
                    agenda.first_task = following
                else:
                    agenda.entries[earlier].next_task = following
                agenda.leader = NONE
                return entry.choice
        earlier, index = index, following
    return WAIT


@inner_kernel
def next_set_off(
    model: Model, state: LineState, plan: Plan, agenda: Agenda, allocation: Allocation
) -> int:
    """Sends a free agent to where its next entry begins."""
    for agent in state.agents:
        index = agenda.first_of_agent[agent.index]
        if index == NONE or agent.status != AgentStatus.FREE:
            continue
        while index != NONE and is_over(model, state, plan, agenda, index):
            index = agenda.entries[index].next_of_agent
        agenda.first_of_agent[agent.index] = index
        area = NONE if index == NONE else plan.entries[index].area
        if area == NONE or area == agent.area:
            continue
        for mover in model.plant.movers:
            choice = if_able(model, state, mover.set_off_task, area, 0, agent.index)
            if choice != WAIT:
                _staff(model, state, choice, agent.index, allocation)
                return choice
    return WAIT


@inner_kernel
def has_stalled(model: Model, state: LineState, plan: Plan, agenda: Agenda) -> bool:
    """Whether nothing is under way, though the plan has no reason to wait."""
    if plan.entries[agenda.first].tick > state.now or any_job_goes_on(model, state):
        return False
    for agent in state.agents:  # noqa: SIM110  (kernels have no generators)
        if agent.status == AgentStatus.BUSY:
            return False
    return True
