from dataclasses import replace
from itertools import pairwise
from statistics import fmean, pstdev

import pytest

from taktline.engine import Engine
from taktline.factory.loading import factory_from_data
from taktline.factory.schema import Disturbances
from taktline.orders import Order
from taktline.planning import PlannerOptions, make_planner
from taktline.sim.episode import run_episode
from taktline.sim.starts import Scenario, draw_scenario
from tests.plants import line_of_areas, plant


def run(factory, seed=0, humans=1, planner=None, products=2):
    engine = Engine(factory, humans)
    scenario = Scenario(products, engine.counts, {"worker": ["east"] * humans}, seed)
    planner = planner or make_planner(engine, PlannerOptions())
    return run_episode(engine, planner, scenario, record=True)


def test_a_floor_with_no_trouble_matches_the_model(duct_line):
    calm = duct_line.model_copy(update={"disturbances": Disturbances()})
    for seed in range(5):
        outcomes = []
        for factory in (duct_line, calm):
            engine = Engine(factory)
            planner = make_planner(engine, PlannerOptions())
            outcomes.append(run_episode(engine, planner, draw_scenario(factory, seed)).as_json())
        assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize(
    ("incident", "makespan", "products"),
    [
        ({"at": 5, "leave": "worker_1", "lasts": 45}, 85, 2),
        ({"at": 5, "fail": "worker_1", "lasts": 45}, 90, 2),
        ({"at": 30, "join": "worker_1"}, 70, 2),
        ({"at": 5, "grow": 2}, 80, 4),
        ({"at": 5, "fail": "worker_1"}, None, 0),
        ({"at": 5, "fail": "worker_2"}, 40, 2),
    ],
)
def test_each_incident_costs_what_it_should(small_factory, incident, makespan, products):
    outcome = run(small_factory(disturbances={"incidents": [incident]}))
    assert (outcome.makespan, outcome.products_done) == (makespan, products)


def test_noise_has_the_stated_spread_and_no_bias(small_factory):
    outcome = run(small_factory(disturbances={"duration_noise": 0.2}), products=600)
    ticks = [span.end - span.start for span in outcome.spans if span.doing == "work"]
    starts = [decision.t for decision in outcome.decisions]
    gaps = [after - before for before, after in pairwise(starts)]
    assert sum(ticks) == outcome.makespan
    assert fmean(gaps) == pytest.approx(20, abs=0.5)
    assert pstdev(gaps) == pytest.approx(4, abs=0.5)


def test_the_planner_sees_the_same_state_whatever_the_future_holds(small_factory):
    factory = small_factory(
        disturbances={"duration_noise": 0.5, "breakdowns": {"robot": {"every": 50, "lasts": 9}}}
    )
    firsts, makespans = set(), set()
    for seed in range(6):
        planner, seen = make_planner(Engine(factory), PlannerOptions()), []
        decide = planner.decide
        planner.decide = lambda s, seen=seen, decide=decide: seen.append(s.tobytes()) or decide(s)
        makespans.add(run(factory, seed, planner=planner).makespan)
        firsts.add(seen[0])
    assert len(firsts) == 1
    assert len(makespans) > 1


def test_a_breakdown_calls_off_a_persons_step_at_the_machine():
    route = [{"step": "mill", "on": "mill", "time": 30, "attended": True}]
    data = {
        "version": 2,
        "agents": {"worker": {"kind": "human", "count": 1}},
        "machines": {"mill": {}},
        "products": {"pump": {"route": route}},
        "disturbances": {"incidents": [{"at": 10, "fail": "mill", "lasts": 50}]},
    }
    engine = Engine(factory_from_data(data))
    planner = make_planner(engine, PlannerOptions())
    assert run_episode(engine, planner, draw_scenario(engine.factory, 0, 1)).makespan == 90


def test_a_step_that_another_person_walks_over_to_finish_is_rejected_at_its_share():
    step = {"step": "mill", "on": "mill", "time": 30, "attended": True, "rejects": {"share": 0.3}}
    engine = plant(
        **line_of_areas(["shop", "yard"], ["worker"]),
        agents={"worker": {"kind": "human", "count": 2}},
        machines={"mill": {"area": "shop"}, "saw": {"area": "yard"}},
        products={"pump": {"route": [step]}, "pin": {"route": [step | {"on": "saw"}]}},
        disturbances={"incidents": [{"at": 10, "fail": "worker_1"}]},
    )
    planner, start = make_planner(engine, PlannerOptions()), {"worker": ["shop", "yard"]}
    orders = [Order("A", {"pump": 1})]
    scenarios = (Scenario(1, engine.counts, start, seed, orders) for seed in range(200))
    makespans = [run_episode(engine, planner, each).makespan for each in scenarios]
    assert fmean(ticks > min(makespans) for ticks in makespans) == pytest.approx(0.3, abs=0.08)


def test_growth_and_a_delivery_between_two_orders_wait_for_the_second(small_factory):
    incidents = [{"at": 50, "grow": 1}, {"at": 60, "deliver": {"raw": 4}}]
    engine, stocks = Engine(small_factory(disturbances={"incidents": incidents}), 1), {}
    orders = [Order("A", {"product": 1}), Order("B", {"product": 1}, release=100)]
    scenario = replace(draw_scenario(engine.factory, 0), orders=orders)
    planner = make_planner(engine, PlannerOptions())
    outcome = run_episode(
        engine, planner, scenario, watch=lambda s: stocks.update(engine.stocks(s))
    )
    assert [order.products_done for order in outcome.orders] == [1, 2]
    assert stocks["raw"] == 4
