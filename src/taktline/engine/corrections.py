"""What the floor says of parts: their counts and rejects, their splits, and where they really are.

Each function that refuses raises `InputError`, and changes nothing then.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from taktline.compiled import view
from taktline.engine.book.materials import undrawn_steps
from taktline.engine.book.taking_out import is_in_a_job, take_out
from taktline.engine.book.work_in_progress import open_branches
from taktline.engine.engine import Engine
from taktline.engine.loop import entries
from taktline.engine.plant import branches, fates, part_records, progress
from taktline.engine.plant.choices import choice_of, part_subject
from taktline.engine.plant.pieces import product_of
from taktline.engine.plant.stretches import is_last
from taktline.engine.plant.tools import return_tools
from taktline.engine.plant.transfers import split_off
from taktline.engine.records import room
from taktline.engine.records.model import NEVER, NONE
from taktline.engine.records.orders import records_of, siblings
from taktline.engine.records.plant_model import Cue
from taktline.engine.records.plant_state import EventKind, Part, Stage, Verdict
from taktline.engine.records.state import LineState, Phase, State
from taktline.errors import InputError, suggest


def report_pieces(engine: Engine, state: State, activity: int, good: int, scrap: int = 0) -> None:
    """Says how many pieces that activity's stretch has got through. Finish the activity next."""
    line, model = view(LineState, state), engine.model
    owners = zip(list(line.processes)[model.plant.first_process :], line.plant.jobs, strict=False)
    found = [(p, job) for p, job in owners if 0 < activity == line.actors[p.actor].serial]
    if not found or found[0][1].count != 1 or model.steps[found[0][0].step].cue < Cue.RUN:
        advice = "Report it without counts, and reject a bad part by its name."
        raise InputError(f"only a step on one lot or one piece takes counts. {advice}")
    ((process, job),) = found
    part, pieces = line.plant.parts[job.first], good + scrap
    name, left = engine.plant.part_ref(line.plant, part).name, part.quantity - part.passed
    if min(good, scrap) < 0 or pieces > left:
        text = f"{good} good and {scrap} scrap cannot be: '{name}' has {left} left in this step."
        raise InputError(f"{text} Count only those since the last report, from 0 to {left} in all.")
    if pieces < job.pieces and not (line.plant.lots[part.lot].whole or job.may_stop):
        raise InputError(f"'{name}' is a single piece. Count it as 1 good or as 1 scrap.")
    if pieces != job.pieces:
        job.pieces, job.spent = pieces, 0 if pieces else part.spent
    if not is_last(model, line, part, pieces):
        part.is_loaded &= model.steps[process.step].cue != Cue.UNLOAD
        job.unload, job.ends = 0, NEVER
    job.scrap = scrap * (scrap < part.quantity)
    if scrap and not job.scrap and part.verdict != Verdict.LEAVE:
        _condemn(engine, line, part, Verdict.SCRAP)


def reject(engine: Engine, state: State, name: str, rework: bool | None = None) -> bool:
    """Scraps the part or sends it back, once any job that has it is over. True for rework.

    With `rework` None, the step's `rejects` decides.
    """
    line = view(LineState, state)
    part = _named(engine, line, name)[0]
    rework = _is_for_rework(engine, state, part, name, rework)
    if part.verdict == Verdict.LEAVE:
        return rework
    _condemn(engine, line, part, Verdict.REWORK if rework else Verdict.SCRAP)
    # Scrap that is outside does not come back, so it is made up at once.
    if part.stage <= Stage.QUEUED or (part.stage == Stage.AWAY and not rework):
        _put_aside(engine, state, part, stays_in_buffer=part.stage <= Stage.QUEUED)
    else:
        entries.change(engine.model_buffer, state, entries.JUDGE, part.slot, 0)
    engine.book.allot(state)
    return rework


def reject_pieces(
    engine: Engine, state: State, name: str, quantity: int, rework: bool | None = None
) -> tuple[State, str, bool]:
    """As `reject`, for some of a lot. Gives a new state, their part's name, and True for rework.

    Pieces that have passed its present step go first. Those for rework become a part of their own.
    """
    state = _with_room_for_a_part(engine, state, name)
    line = view(LineState, state)
    part = _named(engine, line, name)[0]
    if quantity == part.quantity:
        return state, name, reject(engine, state, name, rework)
    rework = _is_for_rework(engine, state, part, name, rework)
    records = _divisible(engine, line, name, quantity, may_be_away=not rework)
    if rework:
        name = engine.plant.part_ref(line.plant, divide(line, records, quantity)[0]).name
        return state, name, reject(engine, state, name, True)
    _lose_pieces(line, records, quantity)
    engine.book.allot(state)
    return state, name, False


def split(engine: Engine, state: State, name: str, quantity: int) -> tuple[State, str]:
    """Makes so many pieces a lot of their own. Gives a new state, and that lot's name.

    Pieces that have passed its present step go first.
    """
    state = _with_room_for_a_part(engine, state, name)
    line = view(LineState, state)
    records = divide(line, _divisible(engine, line, name, quantity), quantity)
    name = engine.plant.part_ref(line.plant, records[0]).name
    for record in records:
        if record.passed == quantity:
            fates.pass_step(engine.model, line, record)
    engine.book.allot(state)
    return state, name


def send_out(engine: Engine, state: State, name: str) -> None:
    """Books a part out for an outside step, whose time then counts from now."""
    line, model = view(LineState, state), engine.model
    records = _named(engine, line, name)
    steps = product_of(model, line, records[0]).steps
    outside = (r for r in records if r.step < len(steps) and steps[r.step].is_outside)
    if (part := next(outside, None)) is None:
        raise InputError(f"the next step of '{name}' is not an outside step.")
    if part.stage != Stage.AWAY:
        choice = choice_of(model, model.plant.run_task, part_subject(part.slot), 0)
        if not engine.accepts(state, choice, ()):
            advice = "It must lie ready for that step, with its order running. Or else correct it."
            raise InputError(f"'{name}' cannot go out yet. {advice}")
        engine.start(state, choice, ())
    part.started, part.ready_at = line.now, line.now + steps[part.step].modes[0].ticks
    entries.change(engine.model_buffer, state, entries.REPLAN, 0, 0)


def come_back(engine: Engine, state: State, name: str, scrap: int = 0) -> None:
    """Books a part back from an outside step, early or late, with so many pieces lost or bad."""
    line = view(LineState, state)
    records = _named(engine, line, name)
    part = next((record for record in records if record.stage == Stage.AWAY), None)
    if part is None:
        raise InputError(f"'{name}' is not away for an outside step, so it cannot come back.")
    if not 0 <= scrap <= part.quantity:
        raise InputError(f"'{name}' has {part.quantity} pieces. Scrap from 0 to that many.")
    if scrap == part.quantity:
        _condemn(engine, line, part, Verdict.SCRAP)
    elif scrap:
        _lose_pieces(line, records, scrap)
    entries.change(engine.model_buffer, state, entries.COME_BACK, part.slot, 0)
    engine.book.allot(state)


def last_step(engine: Engine, state: State, slot: int) -> int:
    """The last step to touch the part in that record, or -1. Loading does not yet count."""
    line = view(LineState, state)
    return _last_step(engine, line, _foremost(records_of(line.plant, slot))[0])


def put_aside(engine: Engine, state: State, names: Iterable[str]) -> None:
    """These parts do not go on with their step. A rejected one meets its fate, and others wait."""
    for name in names:
        _put_aside(engine, state, _named(engine, view(LineState, state), name)[0])
    engine.book.allot(state)


def clear_machine(engine: Engine, state: State, machine: str) -> None:
    """Calls off what a person was to do at a stopped machine, but for unloading it.

    A lot that is being run pauses instead, as it does when its person drops out.
    """
    line, station = view(LineState, state), list(engine.factory.machines).index(machine)
    called_off = []
    for slot, part in list(engine.plant.on_floor(line.plant)):
        if part.stage != Stage.WORKING or part.station != station:
            continue
        process, job = engine.plant.job_with(line, slot) or (None, None)
        if not (process and job and (job.change_over or job.load or job.run)):
            continue
        cue = engine.model.steps[process.step].cue
        if cue == Cue.RUN and process.phase == Phase.TIMED and line.plant.lots[part.lot].whole:
            progress.interrupt(engine.model, line, process)
            progress.end_stretch(engine.model, line, job)
            entries.change(engine.model_buffer, state, entries.REPORT, process.actor, 0)
        elif cue != Cue.UNLOAD:
            called_off.append(part)
    for part in called_off:
        _put_aside(engine, state, part)
    if called_off or line.plant.needs_allotting:
        engine.book.allot(state)


def put_part(engine: Engine, state: State, name: str, step: str, area: str = "") -> None:
    """Has the part wait for that step, or for none.

    Steps that it skips take their material and have their effects. Those that it repeats keep both.
    Scrap stays scrap, and a lot that stays at its step keeps the pieces that have passed it.
    """
    trial = state.copy()
    line, model = view(LineState, trial), engine.model
    records = _named(engine, line, name)
    product = line.plant.lots[records[0].lot].product
    steps = model.plant.products[product].steps
    names = [engine.plant.step_name(product, index) for index in range(len(steps))]
    if step and step not in names:
        raise InputError(f"'{name}' has no step '{step[:40]}'. {suggest(step, names)}")
    movers = engine.factory.transport.movers if engine.factory.transport else ()
    movers = [kind for kind in movers if engine.factory.agents[kind].mobile]
    areas = [a for a in engine.area_names if all(a in engine.visited[kind] for kind in movers)]
    if area and area not in areas:
        raise InputError(f"'{name}' cannot be fetched from '{area[:40]}'. {suggest(area, areas)}")
    goal = names.index(step) if step else len(steps)
    part = next((record for record in records if record.step == goal), records[0])
    is_scrap = any(record.verdict == Verdict.SCRAP for record in records)
    done = _done_before(engine, line, part, goal)
    _skip_steps(engine, trial, part, records, done)
    for record in records:
        take_out(engine, trial, record)
        is_open = record.step < len(steps) and not steps[record.step].after & ~done
        if record is not part and (done >> record.step & 1 or not is_open):
            part_records.take_off_floor(model, line, record)
        elif record.verdict == Verdict.REWORK:
            record.verdict = Verdict.GOOD
        if record is not part:
            return_tools(model, line, record, NONE)
    if goal != part.step:
        part_records.forget_step(part)
        part_records.cancel_bookings(line, part)
        part.step, part.ready_at, part.deadline = goal, 0, NEVER
    part.steps_done = done * (model.plant.products[product].width > 1)
    part.area = engine.area_names.index(area) if area else part.area
    part.option, part.verdict = 0, Verdict.SCRAP if is_scrap else part.verdict
    open_branches(engine, line, part)
    _settle(engine, trial, part)
    state[:] = trial
    engine.book.allot(state)


def _named(engine: Engine, line: LineState, name: str) -> list[Part]:
    return _foremost(records_of(line.plant, engine.plant.part_named(line.plant, name)))


def _foremost(records: Iterable[Part]) -> list[Part]:
    """The record that is rejected comes first, or else the one whose step has come furthest."""
    return sorted(records, key=lambda r: (r.verdict == Verdict.GOOD, -r.stage, -r.passed, r.step))


def _last_step(engine: Engine, line: LineState, part: Part) -> int:
    is_in_step = part.stage > Stage.MOVING
    if part.stage == Stage.WORKING and (found := engine.plant.job_with(line, part.slot)):
        is_in_step = not found[1].load or engine.model.steps[found[0].step].cue > Cue.LOAD
    if is_in_step or part.passed or part.spent:
        return part.step
    is_branching = product_of(engine.model, line, part).width > 1
    return (part.steps_done.bit_length() if is_branching else part.step) - 1


def _is_for_rework(
    engine: Engine, state: State, part: Part, name: str, rework: bool | None
) -> bool:
    line = view(LineState, state)
    product, last = line.plant.lots[part.lot].product, _last_step(engine, line, part)
    if engine.plant.is_kit(product):
        raise InputError(f"'{name}' is a kit of material. Enter a count of that instead.")
    if rework is None:
        step = engine.factory.products[engine.plant.names.products[product]].route[max(last, 0)]
        rework = last >= 0 and bool(step.rejects and step.rejects.back_to)
    if part.verdict == Verdict.SCRAP:
        raise InputError(f"'{name}' has been scrapped, which is final.")
    if rework and last < 0:
        raise InputError(f"no step has been done on '{name}'. It can only be scrapped.")
    if rework and part.stage == Stage.MOVING and last != part.step - 1:
        raise InputError(f"'{name}' is being moved. Send it for rework once it has arrived.")
    return rework


def _condemn(engine: Engine, line: LineState, part: Part, verdict: Verdict) -> None:
    """No other step begins on scrap."""
    part.verdict = verdict
    if verdict == Verdict.SCRAP and product_of(engine.model, line, part).width > 1:
        branches.leave_to_twins(engine.model, line, part)


def _put_aside(engine: Engine, state: State, part: Part, stays_in_buffer: bool = False) -> None:
    failed = _last_step(engine, view(LineState, state), part)
    if not stays_in_buffer:
        take_out(engine, state, part)
    if part.verdict != Verdict.GOOD:
        part.step = failed + 1
    _settle(engine, state, part)


def _settle(engine: Engine, state: State, part: Part) -> None:
    """A lot whose pieces have all gone ahead in transfer batches had only kept its machine."""
    line = view(LineState, state)
    if part.verdict == Verdict.GOOD:
        return_tools(engine.model, line, part, part.step - 1 if part.step else NONE)
    if part.quantity:
        entries.change(engine.model_buffer, state, entries.JUDGE, part.slot, 0)
    else:
        part_records.take_off_floor(engine.model, line, part)


def _with_room_for_a_part(engine: Engine, state: State, name: str) -> State:
    """A copy that has as many free records as the state, after that part has been divided."""
    line = view(LineState, state)
    width = product_of(engine.model, line, _named(engine, line, name)[0]).width
    if line.plant.parts_on_floor + width > room.MAX_PARTS_ON_FLOOR:
        return state.copy()
    return room.with_room(state.copy(), 0, 0, engine.book.parts_needed(state) + width)


def _divisible(
    engine: Engine, line: LineState, name: str, quantity: int, may_be_away: bool = False
) -> list[Part]:
    """The records of a lot from which so many pieces can be taken now."""
    records = _named(engine, line, name)
    part = records[0]
    if part.quantity < 2:
        raise InputError(f"'{name}' has {part.quantity} piece, and cannot be divided.")
    if not 0 < quantity < part.quantity:
        raise InputError(f"'{name}' has {part.quantity} pieces. Take 1 to {part.quantity - 1}.")
    if part.verdict != Verdict.GOOD:
        raise InputError(f"all of '{name}' has been rejected or given up already.")
    if any(record.stage == Stage.AWAY for record in records) and not may_be_away:
        raise InputError(f"'{name}' is away for an outside step. Book it back first.")
    if any(map(is_in_a_job, records)):
        advice = "Wait until that is over, or report how many pieces are done, which ends it."
        raise InputError(f"'{name}' is being worked on or moved. {advice}")
    return records


def divide(line: LineState, records: Sequence[Part], quantity: int) -> list[Part]:
    """Gives the records of the new part, which is ready for the same steps, in no buffer."""
    if line.plant.parts_on_floor + len(records) > len(line.plant.parts):
        raise InputError("the floor has as many parts as it can. Wait until some are finished.")
    first = split_off(line, records[0], quantity)
    new = [first, *(part_records.new_part(line, twin) for twin in records[1:])]
    for record, own in zip(records, new, strict=True):
        own.number, own.quantity, own.flow = first.number, quantity, 0
        own.passed, own.deadline = min(record.passed, quantity), record.deadline
        record.quantity, record.passed = records[0].quantity, record.passed - own.passed
    return new


def _lose_pieces(line: LineState, records: Sequence[Part], quantity: int) -> None:
    fates.lose_pieces(line, records[0], EventKind.SCRAP, quantity)
    for record in records:
        record.quantity, record.passed = records[0].quantity, max(0, record.passed - quantity)


def _done_before(engine: Engine, line: LineState, part: Part, goal: int) -> int:
    """The set of steps that the part has behind it, if it waits for that one."""
    product = product_of(engine.model, line, part)
    if product.width == 1 or goal == len(product.steps):
        return (1 << goal) - 1
    void = sum((step.after >> goal & 1) << index for index, step in enumerate(product.steps))
    return (part.steps_done | product.steps[goal].after) & ~(void | 1 << goal)


def _skip_steps(engine: Engine, state: State, part: Part, records: list[Part], done: int) -> None:
    line, buffer, reader = view(LineState, state), engine.model_buffer, engine.plant
    plant, product = line.plant, product_of(engine.model, line, part)
    name, undrawn = reader.part_ref(plant, part).name, undrawn_steps(product, records)
    below = (plant.lots[slot] for slot in siblings(plant, plant.lots[part.lot].first_component))
    for index, (component, own) in enumerate(zip(product.components, below, strict=True)):
        if done >> component.step & 1 and not part.claimed >> index & 1:
            if own.done - own.taken < component.count * part.quantity:
                raise _lack(name, reader.names.products[component.product])
            own.taken += component.count * part.quantity
            part.claimed |= 1 << index
    for use in (use for step in undrawn if done >> step & 1 for use in product.steps[step].uses):
        if (left := line.variables[use.variable] - use.count * part.quantity) < 0:
            raise _lack(name, reader.stock_names[use.variable])
        entries.change(buffer, state, entries.SET, use.variable, left)
    had = part.steps_done if product.width > 1 else (1 << part.step) - 1
    for index, step in enumerate(product.steps):
        for _ in range(part.quantity if (done & ~had) >> index & 1 and step.effects != NONE else 0):
            entries.ask(buffer, state, entries.CODE_VALUE, step.effects)
    part.drawn = next((step for step in undrawn if not done >> step & 1), len(product.steps))


def _lack(name: str, material: str) -> InputError:
    text = f"'{name}' would have used '{material}', of which too little is on record for it."
    return InputError(f"{text} First enter a count, or put that part at its true step and place.")
