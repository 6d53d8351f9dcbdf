"""Rejects parts, puts them aside, and moves those that are not where they were believed to be.

A job that loses its last part is left with steps of no length, so the usual rules end it.
"""

from __future__ import annotations

from collections.abc import Iterable

from taktline.compiled import view
from taktline.engine.engine import Engine
from taktline.engine.loop import entries
from taktline.engine.records.model import NONE
from taktline.engine.records.orders import siblings
from taktline.engine.records.plant_model import Cue
from taktline.engine.records.plant_state import Part, RouteJob, Stage, Verdict
from taktline.engine.records.state import LineState, Phase, ProcessState, State
from taktline.errors import InputError, suggest


def reject(engine: Engine, state: State, name: str, rework: bool | None = None) -> bool:
    """Scraps the part or sends it back, once any job that has it is over. True for rework.

    With `rework` None, the step's `rejects` decides. Raises `InputError`, and changes nothing then.
    """
    plant, reader = view(LineState, state).plant, engine.plant
    slot = reader.part_named(plant, name)
    part = plant.parts[slot]
    product, last = plant.lots[part.lot].product, last_step(engine, state, slot)
    if reader.is_kit(product):
        raise InputError(f"'{name}' is a kit of material. Enter a count of that instead.")
    if rework is None:
        step = engine.factory.products[reader.names.products[product]].route[max(last, 0)]
        rework = last >= 0 and bool(step.rejects and step.rejects.back_to)
    if part.verdict == Verdict.SCRAP:
        raise InputError(f"'{name}' has been scrapped, which is final.")
    if rework and last < 0:
        raise InputError(f"no step has been done on '{name}'. It can only be scrapped.")
    if part.verdict != Verdict.LEAVE:
        part.verdict = Verdict.REWORK if rework else Verdict.SCRAP
        entries.change(engine.model_buffer, state, entries.JUDGE, slot, 0)
    if plant.needs_allotting:
        engine.book.allot(state)
    return rework


def last_step(engine: Engine, state: State, slot: int) -> int:
    """The last step to touch the part in that record, or -1. Loading does not yet count."""
    line = view(LineState, state)
    part, found = line.plant.parts[slot], engine.plant.job_with(line, slot)
    if found and part.stage == Stage.WORKING and found[1].load:
        return part.step - (engine.model.steps[found[0].step].cue <= Cue.LOAD)
    return part.step - (part.stage <= Stage.MOVING)


def put_aside(engine: Engine, state: State, names: Iterable[str]) -> None:
    """These parts do not go on with their step. A rejected one meets its fate, and others wait."""
    plant, reader = view(LineState, state).plant, engine.plant
    for name in names:
        slot = reader.part_named(plant, name)
        part = plant.parts[slot]
        failed_here = part.verdict != Verdict.GOOD and last_step(engine, state, slot) == part.step
        _set_free(engine, state, slot)
        part.step += failed_here
        entries.change(engine.model_buffer, state, entries.JUDGE, slot, 0)
    engine.book.allot(state)


def clear_machine(engine: Engine, state: State, machine: str) -> None:
    """Calls off what a person was to do at a stopped machine, but for unloading it."""
    line, reader = view(LineState, state), engine.plant
    station, names = list(engine.factory.machines).index(machine), []
    for slot, part in reader.on_floor(line.plant):
        if part.stage == Stage.WORKING and part.station == station:
            process, job = reader.job_with(line, slot) or (None, None)
            if process and job and (job.load or job.run):
                unloads = engine.model.steps[process.step].cue == Cue.UNLOAD
                names += [] if unloads else [reader.part_ref(line.plant, part).name]
    if names:
        put_aside(engine, state, names)


def put_part(engine: Engine, state: State, name: str, step: str, area: str = "") -> None:
    """Has the part wait for that step, or for none. Raises `InputError`, and changes nothing then.

    Steps that it skips take their material and have their effects. Those that it repeats keep both.
    Scrap stays scrap.
    """
    line, reader = view(LineState, state), engine.plant
    slot = reader.part_named(line.plant, name)
    part = line.plant.parts[slot]
    product = line.plant.lots[part.lot].product
    steps = reader.model.products[product].steps
    names = [reader.step_name(product, index) for index in range(len(steps))]
    if step and step not in names:
        raise InputError(f"'{name}' has no step '{step[:40]}'. {suggest(step, names)}")
    movers = engine.factory.transport.movers if engine.factory.transport else ()
    areas = [a for a in engine.area_names if all(a in engine.visited[kind] for kind in movers)]
    if area and area not in areas:
        raise InputError(f"'{name}' cannot be fetched from '{area[:40]}'. {suggest(area, areas)}")
    goal, trial = names.index(step) if step else len(steps), state.copy()
    _skip_steps(engine, trial, slot, name, goal)
    _set_free(engine, trial, slot)
    part = view(LineState, trial).plant.parts[slot]
    part.step, part.option = goal, 0
    part.verdict = Verdict.GOOD if part.verdict == Verdict.REWORK else part.verdict
    part.area = engine.area_names.index(area) if area else part.area
    entries.change(engine.model_buffer, trial, entries.JUDGE, slot, 0)
    state[:] = trial
    engine.book.allot(state)


def _skip_steps(engine: Engine, state: State, slot: int, name: str, goal: int) -> None:
    line, buffer = view(LineState, state), engine.model_buffer
    plant = line.plant
    part = plant.parts[slot]
    lot = plant.lots[part.lot]
    product = engine.plant.model.products[lot.product]
    below = zip(product.components, siblings(plant, lot.first_component), strict=True)
    for index, (component, own) in enumerate((c, plant.lots[each]) for c, each in below):
        if component.step < goal and not part.claimed >> index & 1:
            if own.done - own.taken < component.count:
                raise _lack(name, engine.plant.names.products[component.product])
            own.taken += component.count
            part.claimed |= 1 << index
    for use in (use for step in product.steps[part.drawn : goal] for use in step.uses):
        if (left := line.variables[use.variable] - use.count) < 0:
            raise _lack(name, engine.plant.stock_names[use.variable])
        entries.change(buffer, state, entries.SET, use.variable, left)
    part.drawn = max(part.drawn, goal)
    for step in product.steps[part.step : goal]:
        if step.effects != NONE:
            entries.ask(buffer, state, entries.CODE_VALUE, step.effects)


def _lack(name: str, material: str) -> InputError:
    text = f"'{name}' would have used '{material}', of which too little is on record for it."
    return InputError(f"{text} First enter a count, or put that part at its true step and place.")


def _set_free(engine: Engine, state: State, slot: int) -> None:
    """Leaves the part ready, in no job and in no station's buffer."""
    line = view(LineState, state)
    plant = line.plant
    part = plant.parts[slot]
    if part.leaves != NONE:
        plant.stations[part.leaves].leaving -= 1
    if part.station != NONE:
        station = plant.stations[part.station]
        station.finished -= part.stage == Stage.READY
        station.queued -= part.stage in (Stage.QUEUED, Stage.MOVING)
        station.inside -= part.stage > Stage.MOVING
    if found := engine.plant.job_with(line, slot):
        process, job = found
        if job.first == slot:
            job.first = part.next
        for _, other in engine.plant.on_floor(plant):
            other.next = part.next if other.next == slot else other.next
        job.count -= 1
        if not job.count:
            _end_empty_job(engine, state, process, job, part)
    part.stage, part.station, part.leaves, part.next = Stage.READY, NONE, NONE, NONE


def _end_empty_job(
    engine: Engine, state: State, process: ProcessState, job: RouteJob, last: Part
) -> None:
    line = view(LineState, state)
    plant = line.plant
    plant.jobs_under_way -= last.stage != Stage.AWAITS_UNLOADING
    job.change_over = job.load = job.run = job.unload = 0
    job.eligible = -1
    if job.station != NONE:
        plant.stations[job.station].busy -= 1
    if process.machine == NONE:
        job.area = process.members[0].goal  # no further trip
        if process.phase == Phase.TIMED:
            entries.change(engine.model_buffer, state, entries.REPORT, process.actor, 0)
    elif process.phase == Phase.TIMED:
        # What a machine has begun, it ends. It takes no other part until then.
        station = plant.stations[job.station]
        station.halted = True
        if engine.model.steps[process.step].cue == Cue.CHANGE_OVER:
            station.family = (
                engine.plant.model.products[plant.lots[last.lot].product].steps[last.step].family
            )
