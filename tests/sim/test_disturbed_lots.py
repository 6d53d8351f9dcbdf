"""Lots, teams and outside steps on the disturbed floor of `simulate`."""

from collections import Counter
from statistics import fmean, pstdev

import pytest

from taktline.engine import Engine
from taktline.factory.loading import factory_from_data
from taktline.orders import Order
from tests.plants import plant, run
from tests.random_shops import FEATURES, random_shop


def shop(step, **sections):
    return plant(
        agents={"worker": {"kind": "human", "count": 2}},
        stocks={"bar": {"start": 500, "unit": "kg"}},
        machines={"saw": {}},
        products={
            "pin": {"lots": True, "uses": {"bar": "80 g"}, "route": [{"step": "cut"} | step]}
        },
        **sections,
    )


def pieces(outcome):
    counts = Counter()
    for event in outcome.operations:
        counts[event.kind] += event.quantity
    return counts


@pytest.mark.parametrize(
    "where",
    [
        {"on": "saw"},
        {"on": "saw", "load": 2, "unload": 2, "transfer": 300},
        {"on": "saw", "attended": True, "people": 2},
        {"outside": True},
    ],
)
def test_each_piece_of_a_lot_may_fail_and_is_made_up_from_new_material(where):
    engine, stocks = shop({"time": 2, "rejects": {"share": 0.1}} | where), {}
    order = Order("A", {"pin": 2000})
    counts = pieces(run(engine, order, watch=lambda state: stocks.update(engine.stocks(state))))
    begun = counts["done"] + counts["scrap"]
    assert counts["scrap"] / begun == pytest.approx(0.1, abs=0.02)
    assert stocks == {"bar": pytest.approx(500 - 0.08 * begun), "pin": 2000}


@pytest.mark.parametrize("where", [{"on": "saw"}, {"outside": True}])
def test_a_lot_goes_back_for_rework_as_a_whole(where):
    engine = shop({"time": 2, "rejects": {"share": 0.3, "back_to": "cut"}} | where)
    runs = (run(engine, Order("A", {"pin": 5}), seed=seed) for seed in range(150))
    counts = sum(map(pieces, runs), Counter())
    assert (counts["done"], counts["scrap"], counts["rework"] % 5) == (750, 0, 0)
    assert counts["rework"] / counts["step"] == pytest.approx(0.3, abs=0.08)


def test_an_outside_step_has_the_files_noise():
    engine = shop({"outside": True, "time": 1000}, disturbances={"duration_noise": 0.2})
    away = [run(engine, Order("A", {"pin": 5}), seed=seed).makespan for seed in range(150)]
    assert (fmean(away), pstdev(away)) == pytest.approx((1000, 200), abs=40)


@pytest.mark.parametrize("seed", range(12))
def test_a_shop_with_every_disturbance_makes_each_piece_once(seed):
    data, orders = random_shop(seed, [name for name in FEATURES if name != "progress"])
    data["disturbances"] = data.get("disturbances", {}) | {"duration_noise": 0.3}
    engine = Engine(factory_from_data(data))
    outcome = run(engine, *orders, seed=seed)
    assert outcome.finished, outcome.why_stuck
    made = Counter()
    for event in (event for event in outcome.operations if event.kind == "done"):
        made[event.order, event.product] += event.quantity
    wanted = {(order.name, name): n for order in orders for name, n in order.items.items()}
    # Rotors are also made to go into other products.
    assert all(made[key] == n or (key[1] == "rotor" and made[key] > n) for key, n in wanted.items())
