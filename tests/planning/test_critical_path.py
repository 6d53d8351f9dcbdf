import math
from collections import Counter

import pytest

from taktline.engine import Engine, Status
from taktline.factory.loading import factory_from_data
from taktline.orders import Order
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.critical_path import pacing
from taktline.planning.lookahead import budget, can_finish
from tests.plants import check_events, line_of_areas, plant, random_plant, run

RULES = ("mwkr", "spt", "edd", "atc")


@pytest.fixture(autouse=True)
def busy_computer(monkeypatch):
    monkeypatch.setattr(budget, "WALL_CLOCK_FACTOR", math.inf)


def lookahead(engine, playouts=60, **options):
    return make_planner(engine, PlannerOptions("lookahead", playouts=playouts, **options))


def score(outcome):
    return not outcome.finished, outcome.weighted_tardiness, outcome.ended_at


def best_rule(engine, orders):
    planners = (make_planner(engine, PlannerOptions(rule)) for rule in RULES)
    return min(score(run(engine, *orders, planner=planner)) for planner in planners)


def calm_plant(seed):
    data, orders = random_plant(seed)
    data.pop("disturbances", None)
    for product in data["products"].values():
        for step in product["route"]:
            step.pop("rejects", None)
    return Engine(factory_from_data(data)), orders


def at_first_decision(engine, *orders):
    state = engine.reset(orders=orders)
    assert engine.advance(state) == Status.DECIDE
    return state


def job_shop(jobs=8):
    routes = [[(job * step + job) % 5 for step in range(1, 6)] for job in range(1, jobs + 1)]
    products = {
        f"p{job}": {
            "route": [
                {"step": n, "on": f"m{(m + n) % 5}", "time": 1 + (7 * job + 11 * n * m) % 19}
                for n, m in enumerate(route)
            ]
        }
        for job, route in enumerate(routes)
    }
    engine = plant(machines={f"m{n}": {} for n in range(5)}, products=products)
    return engine, [Order(name, {name: 1}) for name in products]


@pytest.mark.parametrize("seed", range(12))
def test_it_is_never_worse_than_a_rule_and_ends_when_it_first_said_or_sooner(seed):
    engine, orders = calm_plant(seed)
    planner = lookahead(engine, playouts=(0, 40)[seed % 3 > 0])
    outcome = run(engine, *orders, planner=planner)
    check_events(engine.factory, orders, outcome.operations)
    assert outcome.finished and score(outcome) <= best_rule(engine, orders)
    planner.reset(0)
    promised = planner.decide(at_first_decision(engine, *orders)).predicted_finish
    assert outcome.weighted_tardiness or outcome.ended_at <= promised


@pytest.mark.parametrize("seed", range(12, 24))
def test_it_finishes_in_spite_of_noise_breakdowns_and_rejects(seed):
    data, orders = random_plant(seed)
    engine = Engine(factory_from_data(data))
    options = [{}, {"allocator": "sap"}, {"wait": False}][seed % 3]
    planner = lookahead(engine, playouts=15, **options)
    outcome = run(engine, *orders, planner=planner, allocator=options.get("allocator"))
    assert outcome.finished
    check_events(engine.factory, orders, outcome.operations)


def test_a_counted_budget_repeats_exactly():
    engine, orders = calm_plant(3)
    planner = lookahead(engine)
    runs = [run(engine, *orders, planner=planner).decisions for _ in range(2)]
    assert runs[0] == runs[1]


def test_a_machine_is_kept_free_for_an_urgent_order_that_is_not_released_yet():
    products = {n: {"route": [{"step": "cut", "on": "saw", "time": 20}]} for n in ("a", "b")}
    engine = plant(machines={"saw": {}}, products=products)
    orders = Order("calm", {"a": 1}), Order("rush", {"b": 1}, release=2, due=22)
    assert score(run(engine, *orders, planner=lookahead(engine))) == (False, 0, 42)


def test_a_batch_waits_for_the_part_that_fills_it():
    route = [{"step": "cut", "on": "saw", "time": 30}, {"step": "bake", "on": "oven", "time": 100}]
    engine = plant(machines={"saw": {}, "oven": {"batch": 3}}, products={"a": {"route": route}})
    assert run(engine, Order("1", {"a": 3}), planner=lookahead(engine)).ended_at == 190


def test_products_are_grouped_to_save_changeovers():
    products = {n: {"route": [{"step": "cut", "on": "saw", "time": 5}]} for n in ("a", "b")}
    engine = plant(machines={"saw": {"changeover": 9, "set_up_for": "a"}}, products=products)
    orders = [Order(str(n), {"ab"[n % 2]: 1}, release=n) for n in range(6)]
    assert run(engine, *orders, planner=lookahead(engine)).ended_at == 39


def test_a_robot_sets_off_early_and_takes_two_parts():
    route = [{"step": "cut", "on": "saw", "time": 15}]
    engine = plant(
        **line_of_areas(["home", "saw", "gap", "dock"], ["agv"]),
        agents={"agv": {"kind": "robot", "count": 1, "starts": ["home"]}},
        machines={"saw": {}},
        products={"a": {"route": route, "to": "dock"}},
        transport={"by": "agv", "holds": 2},
    )
    assert run(engine, Order("1", {"a": 2}), planner=lookahead(engine)).ended_at == 50


def one_machine_and_three_people():
    return plant(
        agents={"worker": {"kind": "human", "count": 3}},
        machines={"saw": {}},
        products={"a": {"route": [{"step": "cut", "on": "saw", "time": 10, "attended": True}]}},
    )


def test_people_share_the_work_where_that_costs_nothing():
    engine = one_machine_and_three_people()
    outcome = run(engine, Order("1", {"a": 9}), planner=lookahead(engine))
    steps = Counter(event.agent for event in outcome.operations if event.kind == "step")
    assert (outcome.ended_at, list(steps.values())) == (90, [3, 3, 3])


def test_orders_that_come_one_by_one_go_to_each_person_in_turn():
    engine, people = one_machine_and_three_people(), []
    planner, state = lookahead(engine), engine.reset(orders=[], endless=True)
    for number in range(3):
        state = engine.book.submit(state, Order(str(number), {"a": 1}))
        assert engine.advance(state) == Status.DECIDE
        choice = planner.decide(engine.forecast(state))
        engine.start(state, choice.task, choice.agents)
        engine.advance(state)
        people += choice.agents
    assert sorted(people) == [0, 1, 2]


def test_a_plan_that_cannot_be_bettered_stays_as_it_is():
    engine = one_machine_and_three_people()
    planner, state = lookahead(engine), at_first_decision(engine, Order("1", {"a": 6}))
    plans = []
    while engine.advance(state) == Status.DECIDE:
        plans.append((choice := planner.decide(state)).plan)
        engine.start(state, choice.task, choice.agents)
    assert plans == [plans[0][taken:] for taken in range(6)]


def test_work_goes_round_a_machine_that_has_stopped_for_an_unknown_time():
    route = [{"step": "cut", "on": {"quick": 10, "slow": 30}}]
    engine = plant(machines={"quick": {}, "slow": {}}, products={"a": {"route": route}})
    state = engine.reset(orders=[Order("1", {"a": 1})], floor=True)
    engine.stop_machine(state, "quick")
    assert engine.advance(state, 0) == Status.DECIDE
    choice = lookahead(engine).decide(engine.forecast(state))
    assert choice.task is not None and "slow" in engine.choice_name(state, choice.task)


def test_tasks_with_guards_are_ordered_so_that_the_plant_finishes():
    tasks = {
        name: {"when": "keys > 0", "needs": ["worker"], "do": "keys -= 1", "steps": [step]}
        for name, step in (("lose", {"work": 1}), ("unlock", {"work": 5, "do": "open += 1"}))
    }
    engine = plant(
        agents={"worker": {"kind": "human", "count": 1}},
        stocks={"keys": 1, "open": 0},
        tasks=tasks,
        machines={"saw": {}},
        products={"a": {"route": [{"step": "cut", "on": "saw", "time": 10, "when": "open > 0"}]}},
    )
    assert run(engine, Order("1", {"a": 2}), planner=lookahead(engine)).ended_at == 25
    assert can_finish(engine, engine.reset(), 60)


def test_an_order_that_lacks_material_does_not_hold_up_the_others():
    route = [{"step": "cut", "on": "saw", "time": 10}]
    products = {"a": {"route": route}, "b": {"route": route, "uses": {"bar": 1}}}
    engine = plant(stocks={"bar": 0}, machines={"saw": {}}, products=products)
    orders = Order("waits", {"b": 1}, due=5), Order("runs", {"a": 2})
    outcome = run(engine, *orders, planner=lookahead(engine))
    assert (outcome.finished, outcome.products_done, outcome.ended_at) == (False, 2, 20)
    assert not can_finish(engine, engine.reset(orders=orders), 20)


def test_a_window_that_moves_over_a_longer_plan_beats_the_rules(monkeypatch):
    monkeypatch.setattr(pacing, "LEAST_WINDOW", 25)
    monkeypatch.setattr(pacing, "MOST_WINDOW", 25)
    engine, orders = job_shop()
    assert score(run(engine, *orders, planner=lookahead(engine))) < best_rule(engine, orders)


def test_with_no_time_for_a_whole_replay_it_follows_a_rule(monkeypatch):
    monkeypatch.setattr(pacing, "COMPARISON_SECONDS", 0.0)
    engine, orders = job_shop(40)
    outcome = run(engine, *orders, planner=lookahead(engine, playouts=None, budget_ms=0))
    assert outcome.finished
    check_events(engine.factory, orders, outcome.operations)


def test_short_calls_between_decisions_add_up_to_a_better_plan():
    engine, orders = job_shop()
    planner, state = lookahead(engine, playouts=0), at_first_decision(engine, *orders)
    first = plan = planner.improve(state, 0.0)
    for _ in range(2000):
        if (plan := planner.improve(state, 0.001)) != first:
            break
    choice = planner.decide(state)
    assert choice.plan == plan and choice.predicted_finish < best_rule(engine, orders)[2]
