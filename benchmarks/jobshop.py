"""Plans job-shop instances as ordinary plants, beside CP-SAT with the same time on every core.

    python benchmarks/jobshop.py FILE... --seconds 5 [--format transport] [--cp-sat] [--json]

A file starts with the counts of jobs and machines, and has a line for each job:

    classic    pairs of machine and time. Or, for a flexible shop, the number of operations and,
               for each, the number of choices and that many pairs
    tardiness  the release, the due date and the weight, and then pairs
    workers    as flexible, but each machine has a count and that many pairs of worker and time
    transport  as flexible. The first line also counts the vehicles, and a table of travel
               times follows, with the load station first
"""

from __future__ import annotations

import argparse
import json
import math
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from shops.instances import FORMATS, Instance, read_instance
from shops.plants import plan
from shops.schedules import Schedule, check

from taktline.errors import InputError
from taktline.planning import PLANNERS, PlannerOptions
from taktline.planning.lookahead import budget


def in_units(instance: Instance, ticks: int) -> float:
    units, rest = divmod(ticks, instance.ticks_a_unit)
    return ticks / instance.ticks_a_unit if rest else units


def figures(instance: Instance, schedule: Schedule | None, prefix: str = "") -> dict[str, Any]:
    result = schedule and check(instance, schedule)
    found = {"makespan": result and in_units(instance, result.makespan)}
    if instance.terms:
        found["weighted_tardiness"] = result and result.weighted_tardiness
    return {prefix + name: value for name, value in found.items()}


def measure(path: Path, options: argparse.Namespace) -> dict[str, Any]:
    instance = read_instance(path, options.format)
    planner = PlannerOptions(options.planner, budget_ms=1000 * options.seconds)
    schedule, spent = plan(instance, planner, options.seed)
    result = {"instance": path.stem, **figures(instance, schedule), "cpu_seconds": round(spent, 2)}
    if options.cp_sat:
        from shops.cp_sat import solve

        result |= figures(instance, solve(instance, options.seconds, options.seed), "cp_sat_")
    lists = {"operations": schedule.slots} | ({"trips": schedule.trips} if instance.travel else {})
    for name, items in lists.items():
        result[name] = [i._asdict() | {"start": in_units(instance, i.start)} for i in sorted(items)]
    return result


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--format", choices=FORMATS, default="classic")
    parser.add_argument("--planner", choices=PLANNERS, default="lookahead")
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
            result = measure(path, options)
        except InputError as error:
            print(error, file=sys.stderr)
            return 2
        words = (f"{key} {value}" for key, value in result.items() if not isinstance(value, list))
        print(json.dumps(result) if options.json else "  ".join(words), flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
