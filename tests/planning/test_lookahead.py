from collections import Counter
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from taktline.allocation import Allocator
from taktline.engine import Engine, Status
from taktline.factory import load_factory
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.lookahead import budget, can_finish, search, tuning
from taktline.sim.episode import run_episode
from taktline.sim.starts import Scenario, draw_scenario


@pytest.fixture(autouse=True)
def without_a_policy(monkeypatch):
    monkeypatch.setattr(tuning, "POLICY_SHARE", 0)


@pytest.fixture
def playouts_run(monkeypatch):
    """The size of every batch of playouts."""
    batches, attempt = [], search.attempt

    def counted(work, rule, what, task, playouts):
        batches.append(playouts)
        attempt(work, rule, what, task, playouts)

    monkeypatch.setattr(search, "attempt", counted)
    return batches


def lookahead(engine, playouts=200, **options):
    return make_planner(engine, PlannerOptions("lookahead", playouts=playouts, **options))


def first_decision(engine, start=None, products=None):
    state = engine.reset(start, products)
    assert engine.advance(state) == Status.DECIDE
    return state


def job(stock, ticks, result, **more):
    steps = [{"work": ticks, "do": f"{result} += 1"}]
    return {
        "when": f"{stock} > 0",
        "needs": ["worker"],
        "do": f"{stock} -= 1",
        "steps": steps,
    } | more


def timer(stock, ticks, result):
    operation = job(stock, ticks, result)
    del operation["needs"]
    return {"operations": {"run": operation}}


@pytest.fixture
def oven_line(small_factory):
    """Starting the chore at once keeps the only worker from the oven: 155 ticks against 110."""
    return small_factory(
        stocks={"chores": 1, "cold": 1, "warm": 0, "loaded": 0, "made": 0},
        machines={"heater": timer("cold", 5, "warm"), "oven": timer("loaded", 100, "made")},
        tasks={"chore": job("chores", 50, "made"), "load": job("warm", 5, "loaded")},
    )


@pytest.mark.parametrize(("wait", "makespan"), [(True, 110), (False, 155)])
def test_it_waits_on_purpose_unless_told_not_to(oven_line, wait, makespan):
    engine = Engine(oven_line)
    outcome = run_episode(engine, lookahead(engine, wait=wait), Scenario(2, engine.counts))
    assert outcome.makespan == makespan


@pytest.mark.parametrize(("allocator", "makespan"), [(None, 30), ("sap", 80)])
def test_it_passes_over_a_near_but_slow_worker_unless_an_allocator_is_named(
    small_factory, allocator, makespan
):
    workers = {"kind": "human", "count": 2, "members": [{"pace": 0.25}], "starts": ["east", "west"]}
    engine = Engine(small_factory(agents={"worker": workers}))
    chooser = lookahead(engine, allocator=allocator)
    assert run_episode(engine, chooser, Scenario(1, engine.counts), allocator).makespan == makespan


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(1, 6), st.integers(1, 7))
def test_the_plan_can_be_carried_out_as_written(duct_line, seed, humans, robots, products):
    engine = Engine(duct_line, humans, robots)
    state = first_decision(engine, engine.draw_start(seed), products)
    before = state.copy()
    choice = lookahead(engine).decide(state)
    assert (state == before).all()
    assert set(choice.values) <= set(engine.legal(state))
    if choice.task is not None:
        assert choice.values[choice.task] == engine.now(state) - choice.predicted_finish
        assert choice.values[choice.task] == max(choice.values.values())
    for move in choice.plan:
        while engine.advance(state) == Status.DECIDE and engine.now(state) < move.tick:
            engine.wait(state)
        assert engine.now(state) == move.tick
        engine.start(state, move.task, move.agents)
    while engine.advance(state) == Status.DECIDE:
        engine.wait(state)
    assert (engine.products_done(state), engine.now(state)) == (products, choice.predicted_finish)


def test_it_reaches_the_known_optimum_under_the_papers_rules(duct_line):
    start = {"human": [10, 9], "robot": [0, 8], "cage": [5, 2]}
    engine = Engine(duct_line, 2, 2)
    chooser = lookahead(engine, 1000, wait=False, allocator="index")
    assert run_episode(engine, chooser, Scenario(5, engine.counts, start), "index").makespan == 726


def test_a_playout_budget_repeats_and_ends_no_later_than_first_predicted(duct_line):
    engine, scenario = Engine(duct_line, 1, 1), draw_scenario(duct_line, 3, 5, 1, 1)
    chooser = lookahead(engine)
    chooser.reset(scenario.seed)
    predicted = chooser.decide(first_decision(engine, scenario.start, 5)).predicted_finish
    first, second = (run_episode(engine, chooser, scenario) for _ in range(2))
    assert first.decisions == second.decisions
    assert first.makespan <= predicted


@pytest.mark.parametrize(("humans", "robots"), [(1, 1), (1, 6), (6, 1), (6, 6)])
@pytest.mark.parametrize("products", [1, 50])
def test_orders_of_any_size_finish_on_the_least_budget(duct_line, humans, robots, products):
    engine = Engine(duct_line, humans, robots)
    scenario = draw_scenario(duct_line, 0, products, humans, robots)
    assert run_episode(engine, lookahead(engine, None, budget_ms=0), scenario).finished


def test_the_budget_is_a_ceiling_and_a_run_of_waits_uses_little_of_it(duct_line, playouts_run):
    engine = Engine(duct_line, 1, 1)
    state, chooser = first_decision(engine, engine.draw_start(1), 5), lookahead(engine, 1000)
    costs, further_waits, waiting = [], [], False
    while engine.advance(state) == Status.DECIDE:
        playouts_run.clear()
        choice = chooser.decide(state)
        costs.append(sum(playouts_run))
        if choice.task is None:
            further_waits += [costs[-1]] * waiting
            engine.wait(state)
        else:
            engine.start(state, choice.task, choice.agents)
        waiting = choice.task is None
    assert costs[0] == max(costs) == 1000
    assert sum(costs) < 1000 * len(costs) / 2
    assert further_waits and sorted(further_waits)[len(further_waits) // 2] <= 30


def test_the_wall_clock_ends_a_decision_that_gets_no_cpu(duct_line, monkeypatch, playouts_run):
    seconds = iter(range(10**6))
    monkeypatch.setattr(budget.time, "monotonic", lambda: next(seconds))
    engine = Engine(duct_line)
    assert lookahead(engine, None, budget_ms=100).decide(first_decision(engine)).plan
    assert sum(playouts_run) == 3  # the file's order of tasks, and those of two rules


def test_the_kept_plan_survives_a_move_that_was_turned_down(duct_line):
    engine = Engine(duct_line)
    state, chooser = first_decision(engine), lookahead(engine, 500)
    first = chooser.decide(state)
    assert chooser.decide(state).predicted_finish <= first.predicted_finish


def test_disturbed_orders_finish_sooner_than_by_the_first_legal_task():
    factory = load_factory("duct_line_disturbed")
    engine = Engine(factory, 1, 2)
    scenarios = [draw_scenario(factory, seed, 5, 1, 2) for seed in range(6)]
    totals = [
        sum(run_episode(engine, chooser, scenario).makespan for scenario in scenarios)
        for chooser in (lookahead(engine), make_planner(engine, PlannerOptions("first-legal")))
    ]
    assert totals[0] < 0.92 * totals[1]


def test_it_works_on_sensibly_while_an_agent_is_out_for_an_unknown_time(small_factory):
    factory = small_factory(
        stocks={"raw": 1, "ready": 0, "scrap": 0, "made": 0},
        tasks={
            "spoil": job("raw", 1, "scrap"),
            "prepare": job("raw", 20, "ready"),
            "ship": job("ready", 5, "made", needs=["robot"]),
        },
    )
    engine = Engine(factory)
    state = engine.reset(products=1, floor=True)
    engine.withdraw(state, engine.agent_names.index("robot_1"))
    engine.advance(state, 0)
    choice = lookahead(engine).decide(engine.forecast(state))
    assert (engine.task_names[choice.task], choice.predicted_finish) == ("prepare", None)


def test_it_stops_waiting_for_what_is_long_overdue(oven_line):
    engine = Engine(oven_line)
    state, chooser = engine.reset(floor=True), lookahead(engine)
    tasks = []
    for tick in (0, 6, 1000):  # the heater never reports
        assert engine.advance(state, tick) == Status.DECIDE
        tasks.append(chooser.decide(engine.forecast(state)).task)
    assert tasks == [None, None, engine.task_names.index("chore")]


def test_an_order_that_cannot_finish_still_gets_a_legal_answer(small_factory):
    engine = Engine(small_factory(stocks={"raw": 1, "made": 0}))
    state = first_decision(engine)
    choice = lookahead(engine).decide(state)
    assert (choice.task, choice.predicted_finish) == (0, None)
    assert not can_finish(engine, state, 50)


def test_an_order_longer_than_a_plan_gets_an_estimated_finish(small_factory):
    engine = Engine(small_factory(tasks={"make": job("raw", 10, "made")}))
    state = first_decision(engine, products=20_000)
    assert lookahead(engine, 3).decide(state).predicted_finish == 200_000
    assert can_finish(engine, state, 3)


def test_can_finish_sees_a_deadlock_that_is_sealed_but_not_yet_showing(duct_line):
    engine = Engine(duct_line, 1, 1)
    state = first_decision(engine)
    assert can_finish(engine, state)
    task = engine.task_names.index("bring_cage")
    engine.start(state, task, Allocator(engine).allocate(state, task))
    assert engine.advance(state) == Status.DECIDE
    assert not can_finish(engine, state, 200)


def test_the_policys_own_order_is_where_the_search_starts(duct_line, monkeypatch):
    monkeypatch.undo()
    engine, scenario = Engine(duct_line, 1, 2), draw_scenario(duct_line, 0, 5, 1, 2)
    by_policy = run_episode(engine, make_planner(engine, PlannerOptions("ebq")), scenario)
    choice = lookahead(engine, 100).decide(first_decision(engine, scenario.start, 5))
    assert choice.predicted_finish <= by_policy.makespan


@pytest.mark.parametrize("name", ["duct_line_paper", "kitting_cell"])
def test_no_rule_beats_it_on_the_least_budget(name):
    engine = Engine(load_factory(name))
    scenario = draw_scenario(engine.factory, 1)
    planners = [lookahead(engine, None, budget_ms=0)]
    planners += [make_planner(engine, PlannerOptions(r)) for r in ("mwkr", "spt", "first-legal")]
    own, *others = (run_episode(engine, p, scenario, solid=False).makespan for p in planners)
    assert own <= min(filter(None, others))


@pytest.mark.parametrize("seed", range(3))
def test_equally_good_plans_share_the_work_evenly(small_factory, seed):
    engine = Engine(small_factory(tasks={"make": job("raw", 20, "made")}), humans=3)
    outcome = run_episode(engine, lookahead(engine, 500), Scenario(10, engine.counts, seed=seed))
    assert outcome.makespan == 200
    assert sorted(Counter(d.agents for d in outcome.decisions).values()) == [3, 3, 4]


def test_sharing_never_costs_a_tick(small_factory):
    workers = {"kind": "human", "count": 2, "starts": ["east", "west"]}
    engine = Engine(small_factory(agents={"worker": workers}))
    assert run_episode(engine, lookahead(engine), Scenario(6, engine.counts)).makespan == 120


def test_a_steady_plan_changes_what_comes_next_less_often():
    factory = load_factory("duct_line_disturbed")
    engine, changes = Engine(factory, 2, 2), Counter()
    for steady, seed in product((False, True), range(3)):
        chooser, told = lookahead(engine, 100, steady=steady), {}

        def decide(state, decide=chooser.decide, told=told, steady=steady):
            choice = decide(state)
            plan = {a: move.task for move in reversed(choice.plan) for a in move.agents if a < 2}
            changes[steady] += sum(plan.get(worker) != task for worker, task in told.items())
            rest = reversed(choice.plan[choice.task is not None :])
            told.clear()
            told.update({a: move.task for move in rest for a in move.agents if a < 2})
            return choice

        chooser.decide = decide
        assert run_episode(engine, chooser, draw_scenario(factory, seed, 5, 2, 2)).finished
    assert changes[True] < changes[False] / 2


def test_time_between_decisions_improves_the_plan_that_the_next_one_takes(duct_line):
    engine = Engine(duct_line, 1, 1)
    state, chooser = first_decision(engine), lookahead(engine, None, budget_ms=0)
    first = chooser.decide(state)
    engine.start(state, first.task, first.agents)
    before = state.copy()
    for _ in range(20):
        plan = chooser.improve(state, 0.01)
    assert (state == before).all() and engine.advance(state) == Status.DECIDE
    second = chooser.decide(state)
    assert second.plan == plan and second.predicted_finish < first.predicted_finish
