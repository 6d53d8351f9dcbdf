"""Mean gaps to the best known values, over whole families of public job shops.

    python benchmarks/shop_families.py DIR [FAMILY...] [--cp-sat]

DIR has the folders classic, flexible, transport, workers and tardiness, in the formats that
jobshop.py reads. Each of the last three has a bounds.csv, with the columns `instance` and
`best_known`. `lookahead` gets each family's seconds on one core. CP-SAT gets them on the clock
and on every core, so it needs a quiet computer.
"""

from __future__ import annotations

import argparse
import math
import sys
from importlib.util import find_spec
from pathlib import Path

from shops.families import FAMILIES, Case, gap
from shops.plants import plan

from taktline.errors import InputError
from taktline.planning import PlannerOptions
from taktline.planning.lookahead import budget
from taktline.planning.registry import DISPATCHING_RULES
from taktline.reports.text import columns

PLANNERS = (*DISPATCHING_RULES, "ebq", "lookahead")


def costs_of(case: Case, seconds: float, given: argparse.Namespace) -> dict[str, float | None]:
    costs: dict[str, float | None] = {}
    for name in given.planners:
        options = PlannerOptions(name, given.policy, budget_ms=1000 * seconds)
        costs[name] = case.cost(plan(case.instance, options, given.seed)[0])
    if given.cp_sat:
        from shops.cp_sat import solve

        schedule = solve(case.instance, seconds, given.seed)
        costs["CP-SAT"] = schedule and case.cost(schedule)
    return costs


def shown_gap(cases: list[Case], costs: list[float | None]) -> str:
    """Over the instances that were solved, if some were not."""
    solved = [(case, cost) for case, cost in zip(cases, costs, strict=True) if cost is not None]
    if not solved:
        return "no schedule"
    share = f" ({len(solved)} of {len(cases)})" * (len(solved) < len(cases))
    return f"{gap(*zip(*solved, strict=True)):.1%}{share}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("shops", type=Path, metavar="DIR")
    parser.add_argument("families", nargs="*", metavar="FAMILY", help=", ".join(FAMILIES))
    parser.add_argument("--cp-sat", action="store_true", help="also run OR-Tools' CP-SAT")
    parser.add_argument("--planners", nargs="+", choices=PLANNERS, default=PLANNERS)
    parser.add_argument("--seconds", type=float, help="in place of each family's own")
    parser.add_argument("--policy", type=Path, default=Path("general"))
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    if unknown := set(given.families) - FAMILIES.keys():
        parser.error(f"there is no family {min(unknown)}. Choose from {', '.join(FAMILIES)}.")
    if given.cp_sat and not find_spec("ortools"):
        parser.error("--cp-sat needs OR-Tools: pip install ortools")
    budget.WALL_CLOCK_FACTOR = math.inf  # so that other work on this computer changes nothing
    rows = []
    for name in given.families or FAMILIES:
        cases, results = FAMILIES[name].cases(given.shops), []
        seconds = given.seconds or FAMILIES[name].seconds
        for case in cases:
            results.append(costs_of(case, seconds, given))
            found = "  ".join(f"{planner} {cost}" for planner, cost in results[-1].items())
            print(f"{case.name}: best known {case.best_known}  {found}", flush=True)
        gaps = (shown_gap(cases, [each[planner] for each in results]) for planner in results[0])
        rows.append((name, len(cases), seconds, *gaps))
    head = ("family", "instances", "seconds", *results[0])
    print("", *columns([head, *rows], "<" + ">" * (len(head) - 1)), sep="\n")


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(str(error))
