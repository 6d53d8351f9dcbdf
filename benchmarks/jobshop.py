"""Plans job-shop instances with the general lookahead planner, beside CP-SAT on the same budget.

    python benchmarks/jobshop.py FILE... --seconds 5 [--cp-sat] [--json]

A file starts with the counts of jobs and machines. Each job's line then holds either pairs of
machine and duration (classic), or its number of operations and, for each, the number of choices
and that many pairs (flexible).
"""

from __future__ import annotations

import argparse
import json
import math
import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor, wait
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory.loading import factory_from_data
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.lookahead import budget
from taktline.textfiles import read_text

MAX_FILE_BYTES = 2**20
Choices = dict[int, int]  # an operation's duration on each machine that can do it
Jobs = list[list[Choices]]


class Slot(NamedTuple):
    job: int
    operation: int
    machine: int
    start: int


def read_jobs(path: Path) -> Jobs:
    lines = enumerate(read_text(path, MAX_FILE_BYTES).splitlines(), 1)
    rows = [(number, line.split()) for number, line in lines if line.strip()[:1] not in ("", "#")]
    if len(rows) < 2 or rows[0][1][0] != str(len(rows) - 1):
        raise InputError(f"{path}: give the counts of jobs and machines, then one line a job.")
    numbers = []
    for line, words in rows[1:]:
        if not all(word.isdecimal() and len(word) < 10 for word in words):
            raise InputError(f"{path}:{line}: use whole numbers of up to nine digits.")
        numbers.append([int(word) for word in words])
    # A classic job visits every machine once, which settles a line that reads both ways.
    machines = len(set(numbers[0][::2]))
    pairs_only = all(len(row) == 2 * len(set(row[::2])) == 2 * machines for row in numbers)
    if pairs_only and rows[0][1][1:] == [str(machines)]:
        return [[{m: t} for m, t in zip(row[::2], row[1::2], strict=True)] for row in numbers]
    jobs = [_flexible_job(row) for row in numbers]
    if [] in jobs:
        line = rows[1 + jobs.index([])][0]
        raise InputError(f"{path}:{line}: the numbers fit neither form of a job. Check its counts.")
    return jobs


def _flexible_job(row: list[int]) -> list[Choices]:
    """Empty if the counts do not add up."""
    operations, place = [], 1
    while place < len(row) and row[place]:
        pairs = row[place + 1 : place + 1 + 2 * row[place]]
        operations.append(dict(zip(pairs[::2], pairs[1::2], strict=False)))
        place += 1 + 2 * row[place]
    return operations if (place, len(operations)) == (len(row), row[0]) else []


def as_factory(jobs: Jobs) -> dict[str, Any]:
    """A machine is a tool, a job is a part that moves from stock to stock, a choice is a task."""
    agents, stocks, tasks = {}, {"done": 0}, {}
    for job, operations in enumerate(jobs):
        for step, choices in enumerate(operations):
            waiting = f"before_{job}_{step}"
            after = f"before_{job}_{step + 1}" if step + 1 < len(operations) else "done"
            stocks[waiting] = int(step == 0)
            for machine, ticks in choices.items():
                agents[f"machine_{machine}"] = {"kind": "tool", "count": 1}
                tasks[f"run_{job}_{step}_{machine}"] = {
                    "when": f"{waiting} > 0",
                    "needs": [f"machine_{machine}"],
                    "do": f"{waiting} -= 1",
                    "steps": [{"work": ticks, "do": f"{after} += 1"}],
                }
    order = {"products": len(jobs), "done": "done"}
    return {"version": 1, "order": order, "agents": agents, "stocks": stocks, "tasks": tasks}


def plan_with_lookahead(jobs: Jobs, seconds: float, seed: int) -> tuple[list[Slot], float]:
    """The plan of one decision that is given the whole budget, and the CPU seconds it took."""
    engine = Engine(factory_from_data(as_factory(jobs), "jobshop"))
    planner = make_planner(engine, PlannerOptions("lookahead", budget_ms=1000 * seconds))
    planner.reset(seed)
    state = engine.reset()
    engine.advance(state)
    began = time.process_time()
    plan = planner.decide(state).plan
    spent = time.process_time() - began
    slots = []
    for move in plan:
        job, step, machine = map(int, engine.task_names[move.task].split("_")[1:])
        slots.append(Slot(job, step, machine, move.tick))
    return slots, spent


def plan_with_cp_sat(jobs: Jobs, seconds: float, seed: int) -> list[Slot]:
    """One worker, as the planner has one core. Empty if it finds nothing in time."""
    from ortools.sat.python import cp_model

    model: Any = cp_model.CpModel()
    horizon = sum(max(choices.values()) for operations in jobs for choices in operations)
    makespan = model.new_int_var(0, horizon, "")
    options, intervals = [], defaultdict(list)
    for job, operations in enumerate(jobs):
        ready = 0
        for step, choices in enumerate(operations):
            start, end = (model.new_int_var(0, horizon, "") for _ in range(2))
            lengths = cp_model.Domain.from_values(sorted(set(choices.values())))
            length = model.new_int_var_from_domain(lengths, "")
            model.new_interval_var(start, length, end, "")
            model.add(start >= ready)
            chosen = {machine: model.new_bool_var("") for machine in choices}
            model.add_exactly_one(chosen.values())
            for machine, on in chosen.items():
                model.add(length == choices[machine]).only_enforce_if(on)
                span = model.new_optional_fixed_size_interval_var(start, choices[machine], on, "")
                intervals[machine].append(span)
                options.append((job, step, machine, start, on))
            ready = end
        model.add(makespan >= ready)
    for spans in intervals.values():
        model.add_no_overlap(spans)
    model.minimize(makespan)
    solver: Any = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.random_seed = 1, seed
    # Its own limit is by the wall clock, and the planner's is CPU time.
    deadline = time.process_time() + seconds
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model)
        while not wait([solving], timeout=0.02).done:
            if time.process_time() > deadline:
                solver.stop_search()
    if solving.result() not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return []
    return [Slot(j, s, m, solver.value(at)) for j, s, m, at, on in options if solver.value(on)]


def checked_makespan(jobs: Jobs, slots: list[Slot]) -> int:
    """Checks a schedule against the instance alone, with no help from the engine."""
    wanted = [(job, step) for job, operations in enumerate(jobs) for step in range(len(operations))]
    if sorted(slot[:2] for slot in slots) != wanted:
        raise ValueError("the schedule does not hold each operation exactly once")
    by_job, by_machine = defaultdict(list), defaultdict(list)
    for job, step, machine, start in sorted(slots):
        if machine not in jobs[job][step] or start < 0:
            raise ValueError(f"job {job}, operation {step} cannot run on {machine} at {start}")
        span = (start, start + jobs[job][step][machine])
        by_job[job].append(span)
        by_machine[machine].append(span)
    for spans in (*by_job.values(), *map(sorted, by_machine.values())):
        if any(later[0] < earlier[1] for earlier, later in pairwise(spans)):
            raise ValueError("two operations of one job or machine overlap or are out of order")
    return max(spans[-1][1] for spans in by_job.values())


def measure(path: Path, seconds: float, seed: int, cp_sat: bool) -> dict[str, Any]:
    jobs = read_jobs(path)
    slots, spent = plan_with_lookahead(jobs, seconds, seed)
    result = {"instance": path.stem, "makespan": checked_makespan(jobs, slots)}
    result["cpu_seconds"] = round(spent, 2)
    if cp_sat:
        peer = plan_with_cp_sat(jobs, seconds, seed)
        result["cp_sat_makespan"] = checked_makespan(jobs, peer) if peer else None
    return result | {"schedule": [slot._asdict() for slot in slots]}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--seconds", type=float, default=5.0, help="for each instance")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cp-sat", action="store_true", help="also run OR-Tools' CP-SAT")
    parser.add_argument("--json", action="store_true", help="one JSON object for each file")
    options = parser.parse_args()
    if not 0 < options.seconds < math.inf or options.seed < 0:
        parser.error("--seconds must be above 0, and --seed 0 or more")
    if options.cp_sat and not find_spec("ortools"):
        parser.error("--cp-sat needs OR-Tools: pip install ortools")
    budget.WALL_CLOCK_FACTOR = math.inf  # so that other work on this computer changes nothing
    for path in options.files:
        try:
            result = measure(path, options.seconds, options.seed, options.cp_sat)
        except InputError as error:
            print(error, file=sys.stderr)
            return 2
        words = (f"{key} {value}" for key, value in result.items() if key != "schedule")
        print(json.dumps(result) if options.json else "  ".join(words), flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
