"""One batch holds one family, whoever plans it."""

import random
from collections import defaultdict

import pytest

from taktline.orders import Order
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.registry import PLANNERS
from tests.plants import plant, run

FAMILIES = {"bolt": "steel", "nut": "steel", "bush": "brass", "seal": None}


def batches(planner, seed):
    """The products of each batch in a seeded shop, whose ovens need no changeover."""
    draw, ovens = random.Random(seed), ["oven_1", "oven_2"]
    handling = draw.choice([{}, {"load": 2, "unload": 1}])

    def step(name):
        on = draw.sample(ovens, draw.randint(1, 2))
        return {"step": name, "on": {oven: draw.randint(20, 40) for oven in on}} | handling

    engine = plant(
        agents={"worker": {"kind": "human", "count": 2}},
        machines={oven: {"batch": draw.randint(3, 5)} for oven in ovens},
        products={
            name: {"route": [step("heat"), step("temper")]} | ({"family": family} if family else {})
            for name, family in FAMILIES.items()
        },
    )
    orders = [
        Order(name, {name: draw.randint(1, 4)}, due=draw.randint(50, 300)) for name in FAMILIES
    ]
    outcome = run(
        engine, *orders, planner=make_planner(engine, PlannerOptions(planner, playouts=10))
    )
    assert outcome.finished
    found = defaultdict(set)
    for event in outcome.operations:
        if event.kind == "step":
            found[event.station, event.end].add(event.product)
    return list(found.values())


@pytest.mark.parametrize("planner", PLANNERS)
def test_products_share_a_batch_only_within_their_family(planner):
    found = [batch for seed in range(12) for batch in batches(planner, seed)]
    assert all(len({FAMILIES[name] for name in batch}) == 1 for batch in found)
    assert {"bolt", "nut"} in found
