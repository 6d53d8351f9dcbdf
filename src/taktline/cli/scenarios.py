"""What the options `--products`, `--orders`, `--humans` and `--robots` ask to be run."""

from __future__ import annotations

from dataclasses import replace

from taktline.cli.options import Work
from taktline.errors import InputError
from taktline.factory import Factory
from taktline.sim.starts import Scenario, draw_scenario
from taktline.tables.order_table import OrderTable, read_orders


def scenario_of(factory: Factory, work: Work, seed: int) -> Scenario:
    drawn = draw_scenario(factory, seed, work.products, work.humans, work.robots)
    return with_orders([drawn], factory, work)[0]


def with_orders(scenarios: list[Scenario], factory: Factory, work: Work) -> list[Scenario]:
    if (table := order_table(factory, work)) is None:
        return scenarios
    units = sum(order.products for order in table.orders)
    return [
        replace(s, products=units, orders=table.orders, began_at=table.began_at) for s in scenarios
    ]


def order_table(factory: Factory, work: Work) -> OrderTable | None:
    if work.orders is None:
        return None
    if work.products is not None:
        raise InputError("--orders and --products both say what to make. Give one of them.")
    return read_orders(work.orders, factory)
