"""Makespans on the online printing shop, beside CP-SAT with the same time on every core.

    python benchmarks/printing_shop.py DIR [INSTANCE...] [--seconds 10] [--solvers NAME...]

DIR is a clone of github.com/Willtl/online-printing-shop, and an instance is a name such as mops6.
`cp-sat` solves what the factory file states, and `cp-sat-published` the instance itself, which is
looser: rich_shops/printing.py says how. Every plan is checked against the published rules.

The sample is every second instance that can be stated and has up to 110 operations, by size and
number. `--tuning` takes the others, and `--list` says which can be stated.
"""

from __future__ import annotations

import argparse
import sys
from collections import defaultdict
from pathlib import Path
from statistics import fmean

from commands import plan_one_of_each
from rich_shops.printing import PrintingShop, as_factory, check, read_shop, slots_of

from taktline.planning.registry import DISPATCHING_RULES

PEERS = ("cp-sat", "cp-sat-published")


def makespan(shop: PrintingShop, solver: str, seconds: float) -> int:
    if solver in PEERS:
        from rich_shops.printing_cp_sat import solve

        return check(shop, solve(shop, seconds, published=solver == PEERS[1]))
    return check(shop, slots_of(plan_one_of_each(as_factory(shop), solver, seconds)))


def sample(paths: dict[str, Path], is_tuning: bool) -> list[str]:
    shops = ((name, read_shop(path)) for name, path in paths.items())
    names = [n for n, shop in shops if len(shop.operations) <= 110 and not shop.why_not_stated]
    return names[is_tuning::2]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("clone", type=Path, metavar="DIR")
    parser.add_argument("instances", nargs="*", metavar="INSTANCE")
    parser.add_argument("--seconds", type=float, default=10.0, help="for each solver")
    solvers = ("lookahead", *PEERS)
    parser.add_argument(
        "--solvers", nargs="+", choices=(*solvers, *DISPATCHING_RULES), default=solvers
    )
    parser.add_argument("--tuning", action="store_true", help="the sample to tune on")
    parser.add_argument("--list", action="store_true", help="what can be stated, and what not")
    given = parser.parse_args()
    found = given.clone.glob("instances/*/?ops*.json")
    ordered = sorted(found, key=lambda path: ("sml".index(path.stem[0]), int(path.stem[4:])))
    paths = {path.stem: path for path in ordered}
    if not paths or set(given.instances) - paths.keys():
        parser.error(f"{given.clone} holds no such instance under instances/")
    if given.list:
        by_reason = defaultdict(list)
        for name, path in paths.items():
            by_reason[read_shop(path).why_not_stated or "stated"].append(name)
        for reason, names in by_reason.items():
            print(f"{reason} ({len(names)}): {' '.join(names)}")
        return
    (ours, *others), gaps = given.solvers, defaultdict(list)
    for name in given.instances or sample(paths, given.tuning):
        shop = read_shop(paths[name])
        if shop.why_not_stated:
            sys.exit(f"{name} has {shop.why_not_stated}, and so cannot be stated.")
        own = makespan(shop, ours, given.seconds)
        print(f"{name:7} {len(shop.operations):3} operations  {ours} {own}", end="", flush=True)
        for solver in others:
            theirs = makespan(shop, solver, given.seconds)
            gaps[solver].append(own / theirs - 1)
            print(f"  {solver} {theirs} ({gaps[solver][-1]:+.1%})", end="", flush=True)
        print()
    for solver, each in gaps.items():
        within = f"within 3% on {sum(gap <= 0.03 for gap in each)} of {len(each)}"
        print(f"{ours} against {solver}: {fmean(each):+.1%} in the mean, and {within}")


if __name__ == "__main__":
    main()
