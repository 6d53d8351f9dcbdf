"""Makespans of multi-skill projects, beside the best known.

    python benchmarks/multi_skill.py DIR [FILE...] [--seconds 10] [--solvers NAME...]

DIR is a clone of github.com/youngkd/MSPSP-InstLib, and a FILE one of its instances. The best known
are that library's results, of 2017, and its set 3 has none. Every plan is checked against the
instance. Two projects are planned at a time, each on one core.

The sample has six of each of the five sets with results, evenly spaced by name among those that can
be stated. `--tuning` takes those halfway between, and `--list` counts what can be stated.
"""

from __future__ import annotations

import argparse
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean

from commands import plan_one_of_each
from rich_shops.projects import as_factory, best_known, check, read_project

from taktline.planning.registry import DISPATCHING_RULES

FROM_EACH_SET = 6


def sample(clone: Path, is_tuning: bool) -> list[Path]:
    chosen = []
    for folder in sorted(clone.glob("instances/set-[12]/set-*")):
        paths = [p for p in sorted(folder.glob("*.dzn")) if not read_project(p).why_not_stated]
        places = range(is_tuning, 2 * FROM_EACH_SET, 2)
        chosen += [paths[place * len(paths) // (2 * FROM_EACH_SET)] for place in places]
    return chosen


def gaps_of(path: Path, given: argparse.Namespace) -> list[float]:
    project, (best, is_optimal) = read_project(path), best_known(path.resolve())
    makespans = {
        solver: check(project, plan_one_of_each(as_factory(project), solver, given.seconds))
        for solver in given.solvers
    }
    found = (f"{solver} {own} ({own / best - 1:+.1%})" for solver, own in makespans.items())
    known = f"{'optimum' if is_optimal else 'best known'} {best}"
    print(f"{path.stem:40} {known:15} {'  '.join(found)}", flush=True)
    return [own / best - 1 for own in makespans.values()]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("clone", type=Path, metavar="DIR")
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    parser.add_argument("--seconds", type=float, default=10.0, help="for each solver")
    parser.add_argument(
        "--solvers", nargs="+", choices=("lookahead", *DISPATCHING_RULES), default=["lookahead"]
    )
    parser.add_argument("--tuning", action="store_true", help="the sample to tune on")
    parser.add_argument("--list", action="store_true", help="what can be stated, and what not")
    given = parser.parse_args()
    if not (folders := sorted(given.clone.glob("instances/set-*/set-*"))):
        parser.error(f"{given.clone} holds no sets under instances/")
    if given.list:
        for folder in folders:
            reasons = Counter(read_project(path).why_not_stated for path in folder.glob("*.dzn"))
            print(folder.name, *(f" {why or 'stated'}: {n}" for why, n in reasons.most_common()))
        return
    paths = given.files or sample(given.clone, given.tuning)
    with ThreadPoolExecutor(2) as threads:
        rows = list(threads.map(lambda path: gaps_of(path, given), paths))
    for solver, gaps in zip(given.solvers, zip(*rows, strict=True), strict=True):
        within = f"within 3% on {sum(gap <= 0.03 for gap in gaps)} of {len(gaps)}"
        print(f"{solver}: {fmean(gaps):+.1%} in the mean, and {within}")


if __name__ == "__main__":
    main()
