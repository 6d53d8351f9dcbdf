"""`lookahead` on a line with guards, before and after its file gains products with routes.

    python benchmarks/guards_with_routes.py [--starts 10] [--playouts 300] [--noise 0.2]

In each variant, what the line finishes is packed into a box, which is a product of one step.
A machine packs in one tick, so that variant should end about a tick after the line alone.
"""

from __future__ import annotations

import argparse
from dataclasses import replace
from statistics import fmean
from typing import Any

from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.factory.loading import factory_from_data
from taktline.orders import Order
from taktline.planning import PlannerOptions, make_planner
from taktline.sim.episode import run_episode
from taktline.sim.starts import draw_scenario

LINES = {"duct_line_paper": ("stored", "product_store"), "kitting_cell": ("shipped", "dock")}
JOBS, MACHINES = 8, 5


def variants(stock: str, area: str) -> dict[str, dict[str, Any]]:
    """What each variant adds to the line's file."""

    def box(**step: Any) -> dict[str, Any]:
        return {"box": {"route": [{"step": "pack", "uses": {stock: 1}} | step]}}

    jobs = {
        f"job_{job}": {
            "route": [
                {
                    "step": n,
                    "on": f"m{(job * n + job + n) % MACHINES}",
                    "time": 9 + job * n * 37 % 90,
                }
                for n in range(1, MACHINES + 1)
            ]
        }
        for job in range(1, JOBS + 1)
    }
    packer, by_machine = {"packer": {"area": area}}, box(on="packer", time=1)
    shop = {f"m{n}": {"area": area} for n in range(MACHINES)}
    return {
        "alone": {},
        "a machine packs": {"machines": packer, "products": by_machine},
        "a person packs": {"products": box(at=area, time=10)},
        "beside a job shop": {"machines": packer | shop, "products": by_machine | jobs},
    }


def engine_of(line: str, added: dict[str, Any]) -> Engine:
    document = load_factory(line).document
    data = document.data | added | {"version": 2}
    data["machines"] = document.data["machines"] | added.get("machines", {})
    if "products" in added:  # they count themselves, so the file may not say what is `done`
        data["order"] = {"products": data["order"]["products"]}
    return Engine(factory_from_data(data, str(document.path)))


def orders_of(engine: Engine) -> list[Order] | None:
    """Beside the job shop every order is due at once, so the tardiness is the sum of finishes."""
    products, boxes = engine.factory.products, engine.factory.order.products
    if len(products) < 2:
        return None
    return [Order(name, {name: boxes if name == "box" else 1}, due=0) for name in products]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--starts", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--playouts", type=int, default=300)
    parser.add_argument("--noise", type=float, default=0, help="of the durations")
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.starts)
    floor = {"disturbances": {"duration_noise": given.noise}} if given.noise else {}
    for line, (stock, area) in LINES.items():
        for name, added in variants(stock, area).items():
            engine = engine_of(line, added | floor)
            planner = make_planner(engine, PlannerOptions("lookahead", playouts=given.playouts))
            orders = orders_of(engine)
            scenarios = (replace(draw_scenario(engine.factory, s), orders=orders) for s in seeds)
            outcomes = (run_episode(engine, planner, each, solid=False) for each in scenarios)
            done = [outcome for outcome in outcomes if outcome.finished]
            text = f"{line}, {name}: {len(done)} of {len(seeds)} finished"
            if done and orders:
                boxes = fmean(outcome.orders[0].late_by or 0 for outcome in done)
                late = fmean(outcome.weighted_tardiness or 0 for outcome in done)
                text += f", the boxes at {boxes:.1f}, the jobs at {(late - boxes) / JOBS:.1f}"
            elif done:
                text += f", mean makespan {fmean(outcome.ended_at for outcome in done):.1f}"
            print(text, flush=True)


if __name__ == "__main__":
    main()
