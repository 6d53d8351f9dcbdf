"""Cross-checks a factory's stocks, and every amount of them that the file gives."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

from taktline.factory import structure
from taktline.factory.problems import Problems, known, parses
from taktline.factory.schema import Factory
from taktline.factory.sections import MAX_PRODUCTS
from taktline.factory.stock_schema import Amount
from taktline.factory.units import UnitError
from taktline.yamlfiles import Key


def stock_problems(factory: Factory, name: str) -> Problems:
    key, stock = ("stocks", name), factory.stock(name)
    yield from known((*key, "at"), stock.at, factory.areas, "area")
    if stock.unit or not stock.counted:
        what = "has a unit" if stock.unit else "is not counted"
        if name in factory.products:
            yield key, f"{what}, but is a product, and those are counted in pieces. Remove that."
        elif not factory.products:
            yield key, f"{what}, which only 'products' with routes can use. Count it in pieces."
    if not stock.counted and stock.start != 0:
        yield key, "has a 'start', but is not counted. Keep one of the two."
    elif stock.counted and stock.is_an_amount:
        yield from _converts(key, factory.measure(name).grains, str(stock.start))
    else:
        yield from parses(key, str(stock.start), structure.ORDER_SCOPE)


def use_problems(factory: Factory, key: Key, uses: Mapping[str, Amount]) -> Problems:
    for name, amount in uses.items():
        at = (*key, "uses", name)
        for _, text in known(at, name, factory.stocks, "stock or product"):
            yield at, f"{text} A material needs an entry under 'stocks'."
        if name in factory.stocks:
            measure = factory.measure(name)
            yield from (refused := list(_converts(at, measure.grains_used, amount)))
            if not refused and not measure.unit and measure.grains_used(amount) > MAX_PRODUCTS:
                yield at, f"is over {MAX_PRODUCTS:,} pieces. Give the stock a 'unit', such as kg."


def supply_problems(
    factory: Factory, key: Key, name: str, amount: Amount, unit: str = ""
) -> Problems:
    yield from known(key, name, factory.stocks, "stock")
    if name in factory.stocks:
        yield from _converts(key, partial(factory.measure(name).grains, unit=unit), amount)


def _converts(key: Key, to_grains: Callable[[Amount], int], amount: Amount) -> Problems:
    try:
        to_grains(amount)
    except UnitError as error:
        yield key, str(error)
