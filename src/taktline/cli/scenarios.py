"""What the options `--products`, `--orders`, `--humans` and `--robots` ask to be run."""

from __future__ import annotations

import logging
from dataclasses import replace
from datetime import datetime

from taktline.cli.options import Work
from taktline.errors import InputError
from taktline.factory import Factory, shifts
from taktline.factory.future_checks import moment_of, require_start
from taktline.sim.starts import Scenario, draw_scenario
from taktline.tables.order_table import OrderTable, read_orders

log = logging.getLogger(__name__)


def scenario_of(factory: Factory, work: Work, seed: int, *, any_day: bool = False) -> Scenario:
    """With `any_day`, a file that has dated facts needs no date to begin on."""
    drawn = draw_scenario(factory, seed, work.products, work.humans, work.robots)
    return with_orders([drawn], factory, work, any_day=any_day)[0]


def with_orders(
    scenarios: list[Scenario], factory: Factory, work: Work, *, any_day: bool = False
) -> list[Scenario]:
    table = order_table(factory, work)
    if not any_day:
        check_start(factory, table.began_at if table else None)
    if table is None:
        return scenarios
    units = sum(order.products for order in table.orders)
    return [
        replace(s, products=units, orders=table.orders, began_at=table.began_at) for s in scenarios
    ]


def check_start(factory: Factory, began_at: datetime | None) -> None:
    """Refuses dated facts in a run that has no date, and tells of deliveries that are overdue."""
    require_start(factory, began_at)
    for index, delivery in enumerate(factory.deliveries):
        start = began_at or shifts.default_start(factory)
        if moment_of(factory, delivery.date, is_end=True) < shifts.local(factory, start):
            text = f"is overdue on {start:%Y-%m-%d %H:%M}, when the run begins, so the "
            text += f"'{delivery.item}' is expected at once. Give it a new date, or remove it."
            log.warning(factory.document.message(("deliveries", index), text))


def order_table(factory: Factory, work: Work) -> OrderTable | None:
    if work.orders is None:
        return None
    if work.products is not None:
        raise InputError("--orders and --products both say what to make. Give one of them.")
    return read_orders(work.orders, factory)
