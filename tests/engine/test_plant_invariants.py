"""Whatever a planner picks, a plant finishes, keeps its limits, and loses nothing."""

from collections import Counter

import pytest

from taktline.engine import Engine
from taktline.factory import routes
from taktline.factory.loading import factory_from_data
from tests.plants import Eager, check_events, random_plant, run


@pytest.mark.parametrize("seed", range(40))
def test_any_choices_finish_every_order_within_the_limits(seed):
    data, orders = random_plant(seed)
    factory = factory_from_data(data)
    engine, last = Engine(factory), []

    def watch(state):
        last[:] = [state]
        parts = engine.plant.parts(state)
        for name, machine in factory.machines.items():
            buffer = routes.machine_buffer(factory, name)
            here = Counter(part.stage for part in parts if part.station == name)
            waiting = here["queued"] + here["moving"]
            inside = here["working"] + here["running"] + here["awaits_unloading"]
            assert inside <= machine.batch
            if buffer.before is not None:
                assert waiting <= buffer.before + machine.batch - (inside > 0)
                assert here["ready"] <= buffer.after + machine.batch
        for agent in engine.agents(state):
            if agent.activity and not agent.on_shift and agent.activity.due > engine.now(state):
                assert agent.activity.paused, agent
        for choice in engine.legal(state)[:3]:
            assert engine.choice_named(state, engine.choice_name(state, choice)) == (choice, None)

    outcome = run(engine, *orders, planner=Eager(engine, at_random=True), seed=seed, watch=watch)

    assert outcome.finished, outcome.why_stuck
    check_events(factory, orders, outcome.operations)
    begun = {event.part: event.product for event in outcome.operations}
    bars = sum(factory.products[p].uses["bar"] for p in begun.values() if p in factory.products)
    stocks = engine.stocks(last[0])
    assert stocks["bar"] == 900 - bars
    for product in factory.products:
        ordered = sum(order.items.get(product, 0) for order in orders)
        assert stocks[product] == (ordered if product in routes.end_products(factory) else 0)
    assert not engine.plant.parts(last[0])
    assert engine.fits(last[0])
