"""Weighted tardiness on the metal shop and on seeded shops like it, beside rules and PyJobShop.

    python benchmarks/metal_shops.py [SHOP...] [--seconds 10] [--solvers NAME...] [--plain]

A shop is `metal`, for tests/data/metal_shop, or a seed. Seeds 0 to 9 are the test, so tune on
seeds from 100. Each shop goes through `import` and `simulate --seconds`, with `--out` for
`lookahead`, and every plan is checked against the tables. Two planners run at a time, each on one
core. PyJobShop then has every core, and metal/peer.py says where its model differs.
"""

from __future__ import annotations

import argparse
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from commands import simulate, taktline
from metal.checker import Verdict, check
from metal.generator import LOAD, write_shop
from metal.workbooks import Shop

from taktline.planning.registry import DISPATCHING_RULES

METAL_SHOP = Path(__file__).parents[1] / "tests" / "data" / "metal_shop"
PEER = "pyjobshop"
SOLVERS = ("lookahead", *DISPATCHING_RULES, PEER)


def shown(verdict: Verdict) -> str:
    breaches = "".join(f"\n    {breach}" for breach in verdict.breaches[:5])
    return (
        f"{verdict.weighted_tardiness / 3600:8.1f} h late  {verdict.setups} setups  "
        f"{len(verdict.breaches)} breaches{breaches}"
    )


def measure(name: str, folder: Path, given: argparse.Namespace) -> dict[str, Verdict]:
    if name == "metal":
        for workbook in METAL_SHOP.glob("*.xlsx"):
            shutil.copyfile(workbook, folder / workbook.name)
    else:
        write_shop(folder, int(name), load=given.load, plain=given.plain)
    shop, factory = Shop(folder), folder / "factory.yaml"
    _, importing = taktline("import", folder / "plant.xlsx", "--out", factory, "--force")

    def planned(planner: str) -> Verdict:
        options = ["--orders", folder / "orders.xlsx", "--planner", planner]
        if planner == "lookahead":
            options += ["--seconds", given.seconds, "--out", folder / "results"]
        result, spent = simulate(factory, *options)
        verdict = check(shop, result)
        cpu = f"{importing:4.1f} + {spent:4.1f} CPU s"
        print(f"{name:6} {planner:10} {cpu:18} {shown(verdict)}", flush=True)
        return verdict

    planners = [solver for solver in given.solvers if solver != PEER]
    with ThreadPoolExecutor(2) as threads:
        verdicts = dict(zip(planners, threads.map(planned, planners), strict=True))
    if PEER in given.solvers:
        from metal.peer import solve

        verdicts[PEER] = check(shop, solve(shop, given.seconds), any_step_pauses=True)
        print(f"{name:6} {PEER:10} {'':18} {shown(verdicts[PEER])}", flush=True)
    return verdicts


def summarise(results: list[dict[str, Verdict]]) -> None:
    """Some tardiness is 0, so shops are compared by their sum. The best rule is each shop's own."""
    hours = {
        solver: [shop[solver].weighted_tardiness / 3600 for shop in results]
        for solver in results[0]
    }
    if rules := [hours[rule] for rule in DISPATCHING_RULES if rule in hours]:
        hours["best rule"] = [min(shop) for shop in zip(*rules, strict=True)]
    ours = hours.get("lookahead")
    for solver, own in hours.items():
        line = f"{'sum':6} {solver:10} {'':18} {sum(own):8.1f} h late"
        if ours and own is not ours:
            worse = sum(one > other for one, other in zip(ours, own, strict=True))
            change = f"{sum(ours) / sum(own) - 1:+.1%}, and " if sum(own) else ""
            line += f"  lookahead is {change}worse on {worse} of {len(own)}"
        print(line)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("shops", nargs="*", metavar="SHOP", default=["metal", *"0123456789"])
    parser.add_argument("--seconds", type=float, default=10.0, help="for each search")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    parser.add_argument("--load", type=float, default=LOAD, help="1 has the metal shop's lots")
    parser.add_argument("--plain", action="store_true", help="shops that PyJobShop can state")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="for the workbooks and results")
    given = parser.parse_args()
    if wrong := [name for name in given.shops if name != "metal" and not name.isdecimal()]:
        parser.error(f"'{wrong[0]}' is no shop. Name 'metal', or a seed such as 100")
    results = []
    with TemporaryDirectory() as scratch:
        for name in given.shops:
            (folder := Path(given.keep or scratch, name)).mkdir(parents=True, exist_ok=True)
            results.append(measure(name, folder, given))
    summarise(results)
    return int(any(verdict.breaches for shop in results for verdict in shop.values()))


if __name__ == "__main__":
    sys.exit(main())
