"""Takes a part out of whatever has it: a job, a machine, a buffer or a firm outside.

A job that loses its last part is left with steps of no length, so the usual rules end it.
"""

from __future__ import annotations

from taktline.compiled import view
from taktline.engine.loop import entries
from taktline.engine.plant.part_records import cancel_bookings
from taktline.engine.plant.pieces import step_of
from taktline.engine.plant.transfers import end_flow
from taktline.engine.records.model import NEVER, NONE
from taktline.engine.records.plant_model import Cue
from taktline.engine.records.plant_state import Part, PlantState, RouteJob, Stage
from taktline.engine.records.state import LineState, Phase, ProcessState, State
from taktline.engine.views.reader import StateReader


def is_in_a_job(part: Part) -> bool:
    return Stage.MOVING <= part.stage <= Stage.AWAITS_UNLOADING


def take_out(reader: StateReader, state: State, part: Part) -> None:
    """Leaves it ready, and in no buffer. It keeps its tools, and what it has done of its step."""
    line = view(LineState, state)
    plant = line.plant
    if part.leaves != NONE:
        plant.stations[part.leaves].leaving -= 1
    if part.station != NONE:
        station = plant.stations[part.station]
        station.finished -= part.stage == Stage.READY
        station.queued -= part.stage in (Stage.QUEUED, Stage.MOVING)
        station.inside -= part.stage > Stage.MOVING
    found, is_alone = reader.plant.job_with(line, part.slot), _leave_batch(plant, part)
    if found:
        process, job = found
        job.first, job.count = part.next if job.first == part.slot else job.first, job.count - 1
        if is_alone:
            _end_empty_job(reader, state, process, job, part)
    elif is_alone and part.stage >= Stage.PAUSED:
        plant.stations[part.station].busy -= 1
        if part.stage == Stage.AWAY:
            part.ready_at = 0
        elif part.setup_left:
            plant.stations[part.station].family = plant.stations[part.station].setup_key = NONE
    end_flow(line, part)
    if part.stage > Stage.QUEUED:
        cancel_bookings(line, part)
    part.stage, part.station, part.leaves, part.next = Stage.READY, NONE, NONE, NONE
    part.setup_left, part.is_loaded, part.is_member = 0, False, False


def _leave_batch(plant: PlantState, part: Part) -> bool:
    """True if it shared no batch or trip. A batch's first part holds how far they all are."""
    for other in (plant.parts[slot] for slot in range(plant.parts_used)):
        if other.stage != Stage.UNUSED and other.next == part.slot:
            other.next = part.next
            return False
    if part.next != NONE:
        heir = plant.parts[part.next]
        heir.spent, heir.setup_left = part.spent, part.setup_left
        heir.is_loaded, heir.is_member = part.is_loaded, False
    return part.next == NONE


def _end_empty_job(
    reader: StateReader, state: State, process: ProcessState, job: RouteJob, last: Part
) -> None:
    line = view(LineState, state)
    plant, is_timed = line.plant, process.phase == Phase.TIMED
    plant.jobs_under_way -= last.stage != Stage.AWAITS_UNLOADING
    if job.station != NONE:
        station = plant.stations[job.station]
        station.busy -= 1
        if is_timed and reader.model.steps[process.step].cue == Cue.CHANGE_OVER:
            # What a machine has begun, it ends. A person stops, and leaves it half set up.
            step = step_of(reader.model, line, last)
            is_set_up = process.machine != NONE and job.change_over >= last.setup_left
            station.family = step.family if is_set_up else NONE
            station.setup_key = step.setup_key if is_set_up else NONE
        station.halted |= is_timed and process.machine != NONE  # it takes no part until then
    job.change_over = job.load = job.run = job.unload = job.pieces = job.scrap = 0
    job.eligible, job.frees_at, job.ends = -1, line.now, NEVER
    if process.machine == NONE:
        job.area = process.members[0].goal  # no further trip
        if is_timed:
            entries.change(reader.model_buffer, state, entries.REPORT, process.actor, 0)
