"""How much of a step fits before its people leave or its machine closes.

*Work* is the ticks of setup, loading, running and unloading, at full pace. *Hours* are the tick at
which it can begin, and those by which its people and its station must be done.
"""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.plant.pieces import (
    piece_time_of,
    pieces_of,
    run_ticks,
    step_of,
)
from taktline.engine.plant.transfers import has_pieces_behind
from taktline.engine.records.model import NONE, Model
from taktline.engine.records.plant_model import FINE, Mode, RouteStep
from taktline.engine.records.plant_state import Part, RouteJob
from taktline.engine.records.state import LineState
from taktline.engine.rules.fatigue import ticks_with_rests
from taktline.engine.rules.timers import paced

Work = tuple[int, int, int, int]
Hours = tuple[int, int, int]


@inner_kernel
def handling_ticks(
    model: Model, state: LineState, agent: int, rate: int, a: int, b: int, c: int, d: int
) -> int:
    """What the agent takes over up to four steps in a row, at its pace and with its rests."""
    spec = model.agents[agent]
    steps = (paced(spec, a), paced(spec, b), paced(spec, c), paced(spec, d))
    if len(state.fatigue):
        return ticks_with_rests(model, state, agent, rate, steps)
    return steps[0] + steps[1] + steps[2] + steps[3]


@inner_kernel
def times_of(
    model: Model, state: LineState, agent: int, mode: Mode, begins: int, work: Work
) -> tuple[int, int]:
    """When its people are done, and when its station is, but for an unloading of its own."""
    setup, load, run, unload = work
    if agent == NONE:
        return begins, begins + setup + run
    tends, unloads, run = (run, unload, 0) if mode.attended else (0, 0, run)
    rate = mode.fatigue_rate
    leaves = begins + handling_ticks(model, state, agent, rate, setup, load, tends, unloads)
    return leaves, leaves + run


@inner_kernel
def fits(model: Model, state: LineState, agent: int, mode: Mode, hours: Hours, work: Work) -> bool:
    begins, stays, closes = hours
    leaves, ends = times_of(model, state, agent, mode, begins, work)
    return leaves <= stays and max(begins + 1, ends) <= closes


@inner_kernel
def least_work(model: Model, step: RouteStep, work: Work, cycle: int) -> Work:
    """The least of that work that makes a stretch. `cycle` is the run of one piece or batch."""
    setup, load, run, _ = work
    if step.pausable and setup > model.plant.longest_setup:
        return 1, 0, 0, 0
    least = 1 if step.pausable else cycle
    return (setup, load, least, 0) if least < run else work


@inner_kernel
def most_pieces(state: LineState, part: Part, step: RouteStep, mode: Mode) -> int:
    """That one stretch can take, however long the hours are."""
    pieces = min(pieces_of(state, part) - part.passed, mode.most_pieces)
    return min(pieces, step.transfer - part.passed) if part.passed < step.transfer else pieces


@inner_kernel
def is_last(model: Model, state: LineState, part: Part, pieces: int) -> bool:
    """Whether so many more pieces end its step."""
    is_all = part.passed + pieces >= pieces_of(state, part)
    return is_all and not has_pieces_behind(model, state, part)


@inner_kernel
def work_of(
    model: Model, state: LineState, part: Part, mode: Mode, piece_time: int, setup: int
) -> Work:
    """Its next stretch, if the hours allow."""
    step = step_of(model, state, part)
    pieces = most_pieces(state, part, step, mode)
    run = max(0, run_ticks(mode, piece_time, pieces) - part.spent)
    unload = step.unload if step.unload and is_last(model, state, part, pieces) else 0
    return setup, step.load * (not part.is_loaded), run, unload


@inner_kernel
def keep_run(model: Model, state: LineState, job: RouteJob, piece_time: int, ticks: int) -> None:
    """Cuts the job's run to so many ticks, or back to the end of a piece if it must."""
    part = state.plant.parts[job.first]
    step = step_of(model, state, part)
    mode = step.modes[part.option]
    job.unload = 0
    if ticks >= job.run:
        return
    cycles = int((part.spent + ticks + 1e-6) * FINE / max(1, piece_time))
    job.pieces = min(cycles, (job.pieces - 1) // mode.batch) * mode.batch
    done = run_ticks(mode, piece_time, job.pieces)
    job.run = ticks if step.pausable else done
    job.spent = max(0, part.spent + ticks - done) * step.pausable


@inner_kernel
def _share(job: RouteJob, ticks: int) -> Work:
    """The first so many ticks of its setup and its run."""
    run = max(0, ticks - job.change_over)
    return ticks - run, job.load * (run > 0), run, 0


@inner_kernel
def cut(
    model: Model, state: LineState, job: RouteJob, task: int, agent: int, hours: Hours, held: int
) -> None:
    """Makes the job the longest stretch that fits, less `held` ticks if that would be all."""
    part = state.plant.parts[job.first]
    mode = step_of(model, state, part).modes[part.option]
    whole = (job.change_over, job.load, job.run, job.unload)
    if not held and fits(model, state, agent, mode, hours, whole):
        return
    enough, too_much = 0, job.change_over + job.run + 1 - held
    while too_much - enough > 1:
        ticks = (enough + too_much) // 2
        if fits(model, state, agent, mode, hours, _share(job, ticks)):
            enough = ticks
        else:
            too_much = ticks
    setup, load, run, _ = _share(job, enough)
    job.change_over, job.load = setup, load
    keep_run(model, state, job, piece_time_of(model, mode, task, agent), run)
