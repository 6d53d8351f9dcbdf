"""Plays a plan, or a rule, in the engine, and writes down each move."""

from __future__ import annotations

from taktline.allocation.dispatching.choosing import choose, most_awaited
from taktline.allocation.dispatching.outlook import survey
from taktline.allocation.dispatching.records import WAIT, Dispatch
from taktline.allocation.rules import choose_agents
from taktline.compiled import Array, as_list, bare_kernel, inner_kernel, view
from taktline.engine.loop import clock
from taktline.engine.loop.dispatch import can_take, decline, list_legal, something_is_coming
from taktline.engine.loop.starting import FILL_UP, start_choice
from taktline.engine.plant.choices import (
    choice_of,
    option_of,
    part_of,
    part_subject,
    subject_of,
    task_of,
    unit_subject,
)
from taktline.engine.plant.pins import own_pin
from taktline.engine.plant.staffing import first_stop
from taktline.engine.plant.transfers import must_join
from taktline.engine.records.model import NEVER, NONE, Model
from taktline.engine.records.plant_model import Duty
from taktline.engine.records.plant_state import Stage
from taktline.engine.records.state import LineState, State, Status
from taktline.engine.rules.bits import is_legal
from taktline.engine.rules.timers import FOREVER
from taktline.planning.critical_path.agenda import (
    UNBEGUN,
    Agenda,
    bind,
    end_entry,
    has_many_records,
    is_planned,
    key_of,
    open_agenda,
    unbegun_chain,
)
from taktline.planning.critical_path.following import (
    has_stalled,
    next_set_off,
    next_task,
    next_work,
)
from taktline.planning.critical_path.plans import Plan


@inner_kernel
def _decide(model: Model, state: LineState, plan: Plan, agenda: Agenda, rule: Dispatch) -> int:
    """The rule does what the plan does not know, and all that follows the plan's end."""
    can_wait, forced = rule.may_wait and something_is_coming(model, state), False
    if agenda.is_loose and state.plant.pin_count:  # the plan may be older than the pins
        survey(model, state, rule)
        choice = most_awaited(model, state, rule)
        if choice != WAIT:
            agenda.member_count = FILL_UP
            choose_agents(model, state, choice, rule.allocation)
            return choice
    while True:
        choice = next_work(model, state, plan, agenda, forced, rule.allocation)
        if choice != WAIT or forced or agenda.first == plan.count:
            break
        forced = not can_wait or has_stalled(model, state, plan, agenda)
        if not forced:
            break
    # Of route work and a task with a guard, the one that the plan has earlier goes first.
    until = NEVER if agenda.leader == NONE else plan.entries[agenda.leader].tick
    must_act = choice == WAIT and not can_wait
    task = next_task(model, state, plan, agenda, until, must_act, rule.allocation)
    if task != WAIT or choice != WAIT:
        return choice if task == WAIT else task
    is_free = forced or agenda.first == plan.count
    holds_tasks = can_wait and agenda.first_task != NONE  # any other task might strand the order
    agenda.member_count = FILL_UP
    if is_free or agenda.has_unplanned:
        choice = choose(model, state, rule)
        duty = Duty.SET_OFF if choice == WAIT else model.tasks[task_of(model, choice)].duty
        if is_free and not holds_tasks:
            return choice
        is_work = Duty.GUARDED < duty < Duty.SET_OFF
        if is_work and (is_free or not is_planned(agenda, subject_of(model, choice))):
            return choice
        # A plan has one move for each step of a lot, however many transfer batches there are.
        if duty == Duty.CARRY and must_join(
            state, part_of(state, subject_of(model, choice)), NONE, False
        ):
            return choice
    if holds_tasks and is_free:  # an agent who set off could be missed by the plan's next task
        return WAIT
    if not holds_tasks and list_legal(state, rule.legal):
        choose_agents(model, state, rule.legal[0], rule.allocation)
        return rule.legal[0]
    if not agenda.names_agents:
        return WAIT
    return next_set_off(model, state, plan, agenda, rule.allocation)


@inner_kernel
def _take_row(
    model: Model, state: LineState, agenda: Agenda, row: list[int], rule: Dispatch
) -> bool:
    """Staffs the choice in a row of a script, with the row's agents if any. False if illegal."""
    choice, agents = row[0], rule.allocation.agents
    agenda.leader, agenda.member_count = NONE, FILL_UP
    if choice == WAIT:
        return True
    if len(row) == 1:
        choose_agents(model, state, choice, rule.allocation)
    for role in range(len(row) - 1):
        agents[role] = row[1 + role]
    is_guarded = model.tasks[task_of(model, choice)].duty == Duty.GUARDED
    return (not is_guarded or is_legal(state, choice)) and can_take(model, state, choice, agents)


@inner_kernel
def _new_chain(state: LineState, trace: Plan, agenda: Agenda, slot: int) -> None:
    part = state.plant.parts[slot]
    agenda.traced_chain_of_slot[slot] = NONE
    if trace.chain_count < len(trace.chains):
        chain = trace.chains[trace.chain_count]
        chain.lot, chain.number, chain.slot = part.lot, key_of(part), slot
        chain.follows = agenda.chain_of_slot[slot]
        chain.product = state.plant.lots[part.lot].product
        chain.order_id = state.plant.orders[state.plant.lots[part.lot].order].id
        agenda.traced_chain_of_slot[slot] = trace.chain_count
        trace.chain_count += 1


@inner_kernel
def _joins_chain(model: Model, state: LineState, trace: Plan, agenda: Agenda, slot: int) -> bool:
    """Whether the record is a twin or a transfer batch of a part that has a chain already."""
    part = state.plant.parts[slot]
    has_many = has_many_records(model.plant.products[state.plant.lots[part.lot].product])
    for index in range(trace.chain_count * has_many - 1, -1, -1):
        chain = trace.chains[index]
        if chain.lot == part.lot and chain.number == key_of(part):
            agenda.traced_chain_of_slot[slot], agenda.chain_of_slot[slot] = index, chain.follows
            return True
    return False


@inner_kernel
def _note_begun(state: LineState, plan: Plan, trace: Plan, agenda: Agenda, slot: int) -> None:
    """The unit becomes the chain that it was begun for, or else its lot's next."""
    lot, found = state.plant.parts[slot].lot, NONE
    for turn in range(-1, agenda.member_count if agenda.leader != NONE else -1):
        chain = plan.entries[agenda.leader if turn < 0 else agenda.member_entries[turn]].chain
        if found == NONE and plan.chains[chain].lot == lot and agenda.chains[chain].slot == UNBEGUN:
            found = chain
    bind(state, agenda, unbegun_chain(agenda, lot) if found == NONE else found, slot)
    _new_chain(state, trace, agenda, slot)


@inner_kernel
def _is_new(state: LineState, trace: Plan, agenda: Agenda, slot: int) -> bool:
    known, part = agenda.traced_chain_of_slot[slot], state.plant.parts[slot]
    if known == NONE:
        return True
    return trace.chains[known].lot != part.lot or trace.chains[known].number != key_of(part)


@inner_kernel
def _start(
    model: Model, state: LineState, plan: Plan, trace: Plan, agenda: Agenda, choice: int,
    agents: list[int],
) -> None:  # fmt: skip
    task, subject, parts = task_of(model, choice), subject_of(model, choice), state.plant.parts
    duty, roles, slot, step = model.tasks[task].duty, len(model.tasks[task].roles), NONE, 0
    option, area, is_new, is_pinned = option_of(model, choice), NONE, False, False
    if duty == Duty.GUARDED:
        step = state.decisions
    elif duty < Duty.SET_OFF:
        slot, is_new, step = subject >> 1, subject & 1 == 1, part_of(state, subject).step
        area = first_stop(model, state, choice, 0)
        option = parts[slot].option if duty == Duty.UNLOAD else option
        if duty == Duty.OPERATE:
            lot = part_of(state, subject).lot
            mode = model.plant.products[state.plant.lots[lot].product].steps[step].modes[option]
            is_pinned = own_pin(state, lot, step, mode.station) != NONE
        if is_new:
            slot = 0
            while parts[slot].stage != Stage.UNUSED:
                slot += 1
        is_new = is_new or _is_new(state, trace, agenda, slot)
    start_choice(model, state, choice, agents, agenda.member_choices, agenda.member_count)
    if agenda.leader != NONE and plan.entries[agenda.leader].duty == duty:
        end_entry(plan, agenda, agenda.leader)
    trace.is_cut |= trace.count + len(agenda.member_choices) >= len(trace.entries)
    is_member = False
    while True:
        if is_new:
            _note_begun(state, plan, trace, agenda, slot)
        if not trace.is_cut:
            entry = trace.entries[trace.count]
            trace.count += 1
            entry.tick, entry.waits, entry.choice = state.now, agenda.waits, choice
            entry.duty, entry.step, entry.option, entry.area = duty, step, option, area
            entry.chain = NONE if slot == NONE else agenda.traced_chain_of_slot[slot]
            entry.is_member, entry.roles, agenda.waits = is_member, 0 if is_member else roles, 0
            entry.fills, entry.is_pinned = agenda.member_count == FILL_UP, is_pinned
            for role in range(roles):
                entry.agents[role] = agents[role]
        if slot == NONE or parts[slot].next == NONE:
            return
        slot, is_member = parts[slot].next, True
        part, is_new = parts[slot], _is_new(state, trace, agenda, slot)
        subject = unit_subject(part.lot) if is_new else part_subject(slot)
        choice, step, option = choice_of(model, task, subject, part.option), part.step, part.option


@bare_kernel
def replay(
    model_buffer: Array, buffer: State, plan_buffer: Array, trace_buffer: Array, scratch: Array,
    rule_buffer: Array, begins: bool, decisions: int, script: Array,
) -> int:  # fmt: skip
    """Runs the state in place, to its end or for so many decisions. Gives a `Status`.

    When it `begins`, the trace and the agenda must be new. Each row of the script makes one of the
    first decisions, in place of the plan and the rule.
    """
    model, state = view(Model, model_buffer), view(LineState, buffer)
    plan, trace = view(Plan, plan_buffer), view(Plan, trace_buffer)
    agenda, rule = view(Agenda, scratch), view(Dispatch, rule_buffer)
    if begins:
        open_agenda(model, state, plan, agenda)
        for slot in range(len(state.plant.parts)):
            agenda.traced_chain_of_slot[slot] = NONE
            is_used = state.plant.parts[slot].stage != Stage.UNUSED
            if is_used and not _joins_chain(model, state, trace, agenda, slot):
                _new_chain(state, trace, agenda, slot)
    made, has_many = 0, False
    for product in model.plant.products:
        has_many |= has_many_records(product)
    while True:
        status = clock.advance(model, state, FOREVER)
        if status != Status.DECIDE or made == decisions:
            return status.value
        agenda.leader = NONE
        for slot in range(state.plant.parts_used * has_many):
            is_new = state.plant.parts[slot].stage != Stage.UNUSED and _is_new(
                state, trace, agenda, slot
            )
            if is_new and not _joins_chain(model, state, trace, agenda, slot):
                _note_begun(state, plan, trace, agenda, slot)
        if made < len(script) and _take_row(model, state, agenda, as_list(script[made]), rule):
            choice = script[made, 0]
        else:
            choice = _decide(model, state, plan, agenda, rule)
        made += 1
        if choice == WAIT:
            decline(model, state)
            agenda.waits += 1
        else:
            _start(model, state, plan, trace, agenda, choice, rule.allocation.agents)
