"""What a playout's plan costs, and whether it replaces the current plan and the best."""

from __future__ import annotations

import math

from taktline.allocation.randomness import exponential
from taktline.compiled import Array, copy_items, inner_kernel
from taktline.engine.records.model import NEVER, NONE, PRODUCTS
from taktline.engine.records.plant_state import OrderStatus
from taktline.engine.records.state import Status
from taktline.engine.rules.timers import FOREVER
from taktline.planning.compiled_objective import objective_of, rank_of
from taktline.planning.lookahead import tuning
from taktline.planning.lookahead.workspace import Outcome, Plan, Workspace


@inner_kernel
def _ends_idly(work: Workspace) -> bool:
    """Whether a trial that ran out of room was going in circles, with nothing else left to do."""
    trial = work.trial
    for place in range(max(work.place, trial.length - tuning.IDLE_MOVES), trial.length):
        if not work.profiles[trial.moves[place].task].is_idle:
            return False
    return trial.length > work.place


@inner_kernel
def _order_costs(work: Workspace) -> tuple[int, float]:
    """The tardiness of the trial's orders, and the objective's next cost in ticks from the root.

    The second also holds the tardiness, so that the annealing works against both at once.
    """
    _, tardiness, following, _ = rank_of(objective_of(work.state), work.has_due_dates)
    if work.has_due_dates:
        weight = 0
        for order in work.state.plant.orders:
            weight += max(1, order.weight) * (order.status == OrderStatus.FINISHED)
        mean = (following + tardiness) / max(1, weight)
        return int(tardiness), mean - work.root.now
    return int(tardiness), float(following - work.root.now)


@inner_kernel
def _weigh_for_people(work: Workspace) -> None:
    """Counts whose next task the trial changes, and measures how unevenly the people work."""
    trial = work.trial
    for load in work.loads:
        load.next_task, load.total = NONE, load.worked
    for place in range(trial.length - 1, -1, -1):
        move = work.current.moves[place] if place < work.place else trial.moves[place]
        roles = len(work.model.tasks[move.task].roles)
        for role in range(roles):
            load = work.loads[move.agents[role]]
            load.next_task = move.task
            load.total += work.profiles[move.task].work_each
    people, total, squares, trial.broken_promises = 0, 0.0, 0.0, 0
    for load in work.loads:
        if load.is_person:
            people, total = people + 1, total + load.total
            squares += float(load.total) ** 2
            trial.broken_promises += load.promised != NONE and load.promised != load.next_task
    variance = (squares - total * total / people) / people if people else 0.0
    trial.unevenness = round(math.sqrt(max(variance, 0.0)) * 1000)


@inner_kernel
def assess(work: Workspace, status: Status, rule: Array | None) -> None:
    """Sets the trial's outcome, end and cost. Of equal finishes, early starts and less work win."""
    trial, state, root = work.trial, work.state, work.root
    made = state.products_done - root.products_done
    wanted = state.variables[PRODUCTS] - root.products_done
    ticks = float(state.now - root.now)
    trial.tardiness, value = 0, ticks
    if rule is not None:
        trial.tardiness, value = _order_costs(work)
    if status == Status.FINISHED:
        trial.outcome = Outcome.FINISHES
    elif status == Status.DECIDE and made > 0 and not _ends_idly(work):
        trial.outcome, ticks = Outcome.OPEN, ticks * wanted / made
        value = ticks
        if work.has_due_dates:
            trial.tardiness = NEVER  # it is unknown, so any plan that finishes is better
    else:
        trial.outcome, trial.end = Outcome.STRANDS, state.now
        trial.cost = tuning.HOPELESS - made * tuning.STRANDED_PRODUCT_WORTH
        if rule is not None:  # one order may lack material, and the others still count
            trial.cost += int(min(tuning.TICK_COST * max(0, value), tuning.STRANDED_PRODUCT_WORTH))
        return
    starts, load, useful = 0.0, 0.0, 0
    for place in range(trial.length):
        move = work.current.moves[place] if place < work.place else trial.moves[place]
        if not work.profiles[move.task].is_idle:
            starts, useful = starts + move.tick - root.now, useful + 1
        load += work.profiles[move.task].work
    load /= len(state.agents)
    extra = tuning.MEAN_START_COST * starts / max(1, useful)
    extra += tuning.WORK_PER_AGENT_COST * load
    _weigh_for_people(work)
    extra += work.promise_cost * trial.broken_promises
    extra += tuning.UNEVEN_COST * trial.unevenness / 1000
    trial.end = root.now + int(min(ticks, FOREVER))
    trial.value = tuning.TICK_COST * int(min(value, FOREVER))
    trial.cost = int(min(tuning.TICK_COST * value + extra, tuning.HOPELESS / 2))


@inner_kernel
def copy_plan(source: Plan, target: Plan, first_move: int) -> None:
    """Leaves the target's moves before that one as they are."""
    target.length, target.outcome = source.length, source.outcome
    target.end, target.cost = source.end, source.cost
    target.tardiness, target.value = source.tardiness, source.value
    target.broken_promises, target.unevenness = source.broken_promises, source.unevenness
    copy_items(source.moves, first_move, target.moves, first_move, source.length - first_move)


@inner_kernel
def _opens_differently(work: Workspace) -> bool:
    """Whether the trial's first move has another task or leading agent than the current plan's."""
    new, old = work.trial.moves[work.place], work.current.moves[work.place]
    differs = new.task != old.task or new.agents[0] != old.agents[0]
    return work.trial.length > work.place and differs


@inner_kernel
def _gain(work: Workspace) -> int:
    """How much better the trial is than the best plan, promises included. Both must finish."""
    trial, best = work.trial, work.best
    kept = best.broken_promises - trial.broken_promises
    return best.value - trial.value + work.promise_cost * kept


@inner_kernel
def _beats_best(work: Workspace) -> bool:
    trial, best = work.trial, work.best
    if trial.outcome != Outcome.STRANDS and best.outcome != Outcome.STRANDS:
        if trial.tardiness != best.tardiness:
            return trial.tardiness < best.tardiness
        if _gain(work):
            return _gain(work) > 0
        if trial.unevenness != best.unevenness:
            return trial.unevenness < best.unevenness
    return trial.cost < best.cost


@inner_kernel
def accept(work: Workspace) -> bool:
    """Keeps the trial if it is the best so far. True if it becomes the current plan."""
    trial, best, current = work.trial, work.best, work.current
    alive = trial.outcome != Outcome.STRANDS
    opening = trial.moves[0] if work.place == 0 else current.moves[0]
    if alive and opening.tick == work.root.now:
        work.finish_after[opening.task] = min(work.finish_after[opening.task], trial.end)
    if _beats_best(work):
        if best.outcome != Outcome.STRANDS and _gain(work):
            work.stale_playouts = 0
        copy_items(current.moves, 0, best.moves, 0, work.place)
        copy_plan(trial, best, work.place)
    tolerance = work.temperature * exponential(work.random)
    if work.kicking and alive and _opens_differently(work):
        work.kicking, work.tries_left, work.frozen_moves = False, 0, work.place + 1
    elif trial.cost - current.cost > tolerance:
        return False
    copy_plan(trial, current, work.place)
    return True
