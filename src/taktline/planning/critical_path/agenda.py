"""Matches a plan with the parts of a state, and keeps track of what is left of it.

What is over is read from the state, so a plan can be followed on a floor that has differed.
"""

from __future__ import annotations

from taktline.compiled import Array, Record, inner_kernel, view
from taktline.compiled.buffers import zeros_of
from taktline.engine.plant.choices import part_subject, unit_subject
from taktline.engine.plant.staffing import destination, is_near
from taktline.engine.records.model import NONE, Model
from taktline.engine.records.plant_model import Duty, Product
from taktline.engine.records.plant_state import OrderStatus, Part, Stage
from taktline.engine.records.state import LineState, State
from taktline.planning.critical_path.plans import MOST_PARTS, Entry, Plan

UNBEGUN, GONE = -1, -2  # in place of a chain's slot


class ChainProgress(Record):
    slot: int  # of its part in the state
    number: int
    first: int  # its first entry
    next_of_lot: int  # in the order in which they begin
    left: int  # entries that are not over
    claimed_at: int  # the last decision in which one of its entries has had its turn
    held_at: int  # the last in which a pin has held it


class EntryProgress(Record):
    is_over: bool
    next_of_agent: int
    next_of_station: int  # among operations
    next_task: int  # among the tasks with guards


class Agenda(Record):
    """How far one replay has come through the plan that it follows."""

    is_loose: bool  # what is overdue may overtake
    names_agents: bool
    replaces_busy: bool  # and then others step in for a busy agent too
    has_unplanned: bool  # there is work that the plan does not know
    first: int  # the first entry of route work that is not over
    first_task: int  # the first entry of a task with a guard that has not started, or NONE
    decision: int  # counts the searches for work, to date the claims below
    waits: int  # since the last move
    entries: list[EntryProgress]
    chains: list[ChainProgress]
    first_of_lot: list[int]
    chain_of_slot: list[int]
    traced_chain_of_slot: list[int]  # in the plan that the replay writes
    first_of_agent: list[int]
    first_of_station: list[int]
    # The decision in which an earlier entry has claimed each.
    station_claims: list[int]
    entrance_claims: list[int]  # of a limited buffer
    agent_claims: list[int]
    # The move that has been chosen.
    leader: int  # its entry
    member_count: int
    member_choices: list[int]
    member_entries: list[int]


def new_agenda(state: State, entries: int, largest_batch: int) -> Array:
    line = view(LineState, state)
    parts, agents, stations = len(line.plant.parts), len(line.agents), len(line.plant.stations)
    return zeros_of(
        Agenda, entries=entries, chains=entries + MOST_PARTS, first_of_lot=len(line.plant.lots),
        chain_of_slot=parts, traced_chain_of_slot=parts, first_of_agent=agents,
        first_of_station=stations, station_claims=stations, entrance_claims=stations,
        agent_claims=agents, member_choices=largest_batch, member_entries=largest_batch,
    )  # fmt: skip


@inner_kernel
def is_route_work(entry: Entry) -> bool:
    return Duty.OPERATE <= entry.duty <= Duty.CARRY


@inner_kernel
def station_of(model: Model, plan: Plan, entry: Entry) -> int:
    """Where the entry's step is done, or NONE for a last move."""
    steps = model.plant.products[plan.chains[entry.chain].product].steps
    return NONE if entry.step == len(steps) else steps[entry.step].modes[entry.option].station


@inner_kernel
def key_of(part: Part) -> int:
    """Equal for the records of one chain: its transfer batches, or its twins."""
    return part.flow if part.flow else part.number


@inner_kernel
def has_many_records(product: Product) -> bool:
    return product.in_lots or product.width > 1


@inner_kernel
def record_for(state: LineState, lot: int, key: int, step: int) -> int:
    """The chain's record that has come farthest in that step, or else any. NONE if it has gone."""
    found, best, slot = NONE, NONE, state.plant.lots[lot].first_part
    while slot != NONE:
        part = state.plant.parts[slot]
        worth = part.stage.value if part.step == step else 0
        if key_of(part) == key and worth > best:
            found, best = slot, worth
        slot = part.next_of_lot
    return found


@inner_kernel
def subject_of_entry(
    model: Model, state: LineState, plan: Plan, agenda: Agenda, entry: Entry
) -> int:
    chain, tracked = plan.chains[entry.chain], agenda.chains[entry.chain]
    if tracked.slot == UNBEGUN:
        return unit_subject(chain.lot)
    if has_many_records(model.plant.products[chain.product]):
        return part_subject(max(0, record_for(state, chain.lot, tracked.number, entry.step)))
    return part_subject(tracked.slot)


@inner_kernel
def _has_passed(state: LineState, product: Product, lot: int, key: int, step: int) -> bool:
    """Whether any record of the chain is through that step, or the chain has gone."""
    slot, has_gone = state.plant.lots[lot].first_part, True
    while slot != NONE:
        part = state.plant.parts[slot]
        slot = part.next_of_lot
        if key_of(part) == key:
            if part.steps_done >> step & 1 if product.width > 1 else int(part.step > step):
                return True
            has_gone = False
    return has_gone


@inner_kernel
def _has_happened(model: Model, state: LineState, plan: Plan, agenda: Agenda, entry: Entry) -> bool:
    chain, tracked = plan.chains[entry.chain], agenda.chains[entry.chain]
    if tracked.slot < 0:
        return tracked.slot == GONE
    part, product = state.plant.parts[tracked.slot], model.plant.products[chain.product]
    if has_many_records(product):
        if _has_passed(state, product, chain.lot, tracked.number, entry.step):
            return True
        part = state.plant.parts[record_for(state, chain.lot, tracked.number, entry.step)]
    else:
        is_same = part.number == tracked.number and part.lot == chain.lot
        if part.stage == Stage.UNUSED or not is_same or part.step > entry.step:
            return True
    if part.step != entry.step or entry.duty == Duty.UNLOAD:
        return False
    if entry.duty == Duty.OPERATE:
        return part.stage >= Stage.WORKING
    return part.stage > Stage.READY or is_near(
        model, part, destination(model, state, part, entry.option)
    )


@inner_kernel
def end_entry(plan: Plan, agenda: Agenda, index: int) -> None:
    agenda.entries[index].is_over = True
    agenda.chains[plan.entries[index].chain].left -= 1


@inner_kernel
def is_over(model: Model, state: LineState, plan: Plan, agenda: Agenda, index: int) -> bool:
    if agenda.entries[index].is_over:
        return True
    if _has_happened(model, state, plan, agenda, plan.entries[index]):
        end_entry(plan, agenda, index)
    return agenda.entries[index].is_over


@inner_kernel
def unbegun_chain(agenda: Agenda, lot: int) -> int:
    """The lot's first in the plan, or NONE."""
    chain = agenda.first_of_lot[lot]
    while chain != NONE and agenda.chains[chain].slot != UNBEGUN:
        chain = agenda.chains[chain].next_of_lot
    agenda.first_of_lot[lot] = chain
    return chain


@inner_kernel
def bind(state: LineState, agenda: Agenda, chain: int, slot: int) -> None:
    agenda.chain_of_slot[slot] = chain
    if chain != NONE:
        tracked = agenda.chains[chain]
        tracked.slot, tracked.number = slot, key_of(state.plant.parts[slot])


@inner_kernel
def is_planned(agenda: Agenda, subject: int) -> bool:
    chain = (
        unbegun_chain(agenda, subject >> 1) if subject & 1 else agenda.chain_of_slot[subject >> 1]
    )
    return chain != NONE and agenda.chains[chain].left > 0


@inner_kernel
def _list_entries(model: Model, state: LineState, plan: Plan, agenda: Agenda) -> None:
    """Links the entries by agent and by station, and the chains of open orders by lot."""
    plant = state.plant
    for numbers in (
        agenda.first_of_lot,
        agenda.chain_of_slot,
        agenda.first_of_agent,
        agenda.first_of_station,
    ):
        for index in range(len(numbers)):
            numbers[index] = NONE
    for chain in range(plan.chain_count):
        agenda.chains[chain].slot = GONE
    agenda.first_task = NONE
    for index in range(plan.count - 1, -1, -1):
        entry, progress = plan.entries[index], agenda.entries[index]
        progress.is_over = not is_route_work(entry)
        if entry.duty == Duty.GUARDED and entry.step >= state.decisions:
            progress.next_task, agenda.first_task = agenda.first_task, index
        if progress.is_over:
            continue
        agenda.chains[entry.chain].first = index
        agenda.chains[entry.chain].left += 1
        if entry.duty == Duty.OPERATE:
            station = station_of(model, plan, entry)
            progress.next_of_station = agenda.first_of_station[station]
            agenda.first_of_station[station] = index
        if entry.roles and not entry.is_member:
            progress.next_of_agent = agenda.first_of_agent[entry.agents[0]]
            agenda.first_of_agent[entry.agents[0]] = index
    for index in range(plan.count - 1, -1, -1):
        chain = plan.entries[index].chain
        if agenda.entries[index].is_over or agenda.chains[chain].first != index:
            continue
        lot = plan.chains[chain].lot
        if lot < plant.lots_used and plant.lots[lot].in_use:
            order = plant.orders[plant.lots[lot].order]
            is_same = plant.lots[lot].product == plan.chains[chain].product
            if (
                is_same
                and order.id == plan.chains[chain].order_id
                and order.status == OrderStatus.OPEN
            ):
                agenda.chains[chain].next_of_lot = agenda.first_of_lot[lot]
                agenda.first_of_lot[lot] = chain


@inner_kernel
def open_agenda(model: Model, state: LineState, plan: Plan, agenda: Agenda) -> None:
    plant = state.plant
    _list_entries(model, state, plan, agenda)
    for slot in range(plant.parts_used):
        part = plant.parts[slot]
        chain = NONE if part.stage == Stage.UNUSED else agenda.first_of_lot[part.lot]
        while chain != NONE and plan.chains[chain].number != key_of(part):
            chain = agenda.chains[chain].next_of_lot
        if chain != NONE:
            # A part that was sent back to before its first entry is left to the rule.
            ahead = plan.entries[agenda.chains[chain].first].step - part.step
            product = model.plant.products[plan.chains[chain].product]
            if ahead <= (part.stage >= Stage.WORKING) or has_many_records(product):
                bind(state, agenda, chain, slot)
    for lot in range(plant.lots_used):
        own = plant.lots[lot]
        chain, left = agenda.first_of_lot[lot], max(own.cleared, own.promised) - own.begun
        while chain != NONE and left > 0:
            numbered = plant.orders[own.order].numbered
            if agenda.chains[chain].slot == GONE and plan.chains[chain].number > numbered:
                agenda.chains[chain].slot, left = UNBEGUN, left - 1
            chain = agenda.chains[chain].next_of_lot
