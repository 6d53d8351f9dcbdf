"""`lookahead` on plants with lots, teams, tools and waits."""

import itertools
import math
import time

import pytest

from taktline.compiled import view
from taktline.engine import Engine, Status
from taktline.factory.loading import factory_from_data
from taktline.orders import Order
from taktline.planning import Choice, PlannerOptions, make_planner
from taktline.planning.critical_path.activity_list.graph import BEST
from taktline.planning.critical_path.activity_list.rounds import ListRounds
from taktline.planning.critical_path.plans import Plan
from taktline.planning.critical_path.replayer import Replayer
from taktline.planning.lookahead import budget
from taktline.sim import allowance
from tests.engine import shop_judge as judge
from tests.plants import on, plant, run
from tests.random_shops import FEATURES, START, random_shop

RULES = ("mwkr", "spt", "edd", "atc")
CALM = [name for name in FEATURES if name not in ("rejects", "breakdowns")]


@pytest.fixture(autouse=True)
def busy_computer(monkeypatch):
    monkeypatch.setattr(budget, "WALL_CLOCK_FACTOR", math.inf)


def lookahead(engine, playouts=60):
    return make_planner(engine, PlannerOptions("lookahead", playouts=playouts))


def by_rules(engine, orders):
    return [run(engine, *orders, planner=make_planner(engine, PlannerOptions(r))) for r in RULES]


def people(*skills, **more):
    members = [{"name": f"w{n}", "skills": list(own)} | more for n, own in enumerate(skills)]
    return {"worker": {"kind": "human", "members": members}}


@pytest.mark.parametrize("seed", range(12))
def test_it_keeps_every_rule_and_is_no_later_than_the_best_rule(seed):
    data, orders = random_shop(seed, CALM)
    engine = Engine(factory_from_data(data))

    outcome = run(engine, *orders, planner=lookahead(engine))

    assert outcome.finished, outcome.why_stuck
    assert outcome.weighted_tardiness <= min(o.weighted_tardiness for o in by_rules(engine, orders))
    judge.check_places(engine, outcome.operations)
    judge.check_waits(engine, outcome.operations, keeps_most_waits=True)
    judge.check_setups(engine, outcome.operations)


@pytest.mark.parametrize("seed", range(6))
def test_it_repairs_its_plan_through_breakdowns_and_rejects(seed):
    data, orders = random_shop(seed)
    failures = {name: {"every": 200, "lasts": 30} for name in ("worker", "m1")}
    engine, states = (
        Engine(factory_from_data(data | {"disturbances": {"breakdowns": failures}})),
        [],
    )

    outcome = run(engine, *orders, planner=lookahead(engine, 6), seed=seed, watch=states.append)

    assert outcome.finished, outcome.why_stuck
    judge.check_pieces(engine, states[-1], orders, outcome.operations)


def test_it_staffs_a_team_so_that_another_step_can_run_beside_it():
    lift = {"step": "lift", "time": 10, "needs": [{"skill": "lift", "count": 3}]}
    weld = {"step": "weld", "time": 10, "needs": [{"skill": "weld"}, {"skill": "hold"}]}
    # The rules take those on whom least work depends, and the unordered product misleads them.
    other = [{"step": f"s{n}", "time": 1, "skill": "other"} for n in range(9)]
    engine = plant(
        agents=people(("lift", "weld"), ("lift", "hold"), *[("lift", "other")] * 3),
        products={"a": {"route": [lift]}, "b": {"route": [weld]}, "c": {"route": other}},
    )
    orders = [Order(items={"a": 1}, name="a", due=10), Order(items={"b": 1}, name="b", due=11)]

    assert run(engine, *orders, planner=make_planner(engine, PlannerOptions("edd"))).ended_at == 20
    assert run(engine, *orders, planner=lookahead(engine)).ended_at == 10


def test_it_keeps_a_tool_idle_for_an_urgent_lot_that_is_about_to_come():
    jig = {"setup": 5, "needs": ["jig"]}
    engine = plant(
        agents={"jig": {"kind": "tool", "count": 1}},
        machines={"saw": {}, "mill": {}, "drill": {}},
        products={
            "slow": {"route": [on("drill", 10, **jig)]},
            "urgent": {"route": [on("saw", 1), on("mill", 1, **jig)]},
        },
    )
    orders = [Order("1", {"slow": 10}, due=500), Order("2", {"urgent": 10}, due=25)]

    assert min(outcome.weighted_tardiness for outcome in by_rules(engine, orders)) > 0
    outcome = run(engine, *orders, planner=lookahead(engine))
    assert (outcome.weighted_tardiness, outcome.ended_at) == (0, 130)


def test_the_list_times_breaks_and_hand_overs_as_the_engine_does():
    early, late = people("a", "ab", shift="early"), people("a", "ab", shift="late")
    for member in late["worker"]["members"]:
        early["worker"]["members"].append(member | {"name": f"late_{member['name']}"})
    bend = on("brake", "61.7 s", setup=900, attended=True, people=2, skill="a")
    route = [
        on("saw", "40.3 s", setup=600, skill="a"),
        bend,
        on("cmm", 300, attended=True, skill="b"),
    ]
    engine = plant(
        calendar={"start": START.isoformat(" ", "minutes")},
        shifts={
            "early": {"hours": "06:00-14:00", "breaks": ["10:00-10:30"]},
            "late": {"hours": "14:00-22:00"},
        },
        agents=early,
        machines={"saw": {}, "brake": {}, "cmm": {}},
        products={"p": {"route": route}},
    )
    state = engine.reset(orders=[Order("1", {"p": 300})], began_at=START)
    assert engine.advance(state) == Status.DECIDE
    replayer = Replayer(engine, PlannerOptions("lookahead"))
    list((played := replayer.by_rule(state, "atc")).slices())
    rounds = ListRounds(engine, replayer)

    rounds.load_kernels(state, played)

    assert view(Plan, played.trace).count == rounds.graph.node_count == 3
    assert rounds.graph.scores[BEST].finish == played.score.finish > 24 * 3600


class Spender:
    """Takes all the time that it is given."""

    def __init__(self):
        self.clock, self.given = 0.0, []

    def reset(self, seed):
        pass

    def limit_to(self, milliseconds):
        self.given.append(milliseconds / 1000)

    def decide(self, state):
        self.clock += self.given[-1]
        return Choice(None, predicted_finish=1000)


@pytest.mark.parametrize(("is_sure", "first"), [(True, 20), (False, 3)])
def test_an_allowance_is_spent_however_many_decisions_there_are(monkeypatch, is_sure, first):
    spender, engine = Spender(), plant(machines={"m": {}}, products={"p": {"route": [on("m", 1)]}})
    monkeypatch.setattr(allowance.time, "thread_time", lambda: spender.clock)
    monkeypatch.setattr(engine, "now", lambda tick: tick)
    monkeypatch.setattr(engine.book, "admitted", lambda tick: None)
    planner = allowance.Allowance(engine, spender, 20, is_sure)

    for tick in range(1200):
        planner.decide(tick)

    assert spender.given[0] == first
    assert 19.5 <= spender.clock <= 20 + 1e-9


def test_a_run_whose_allowance_is_spent_follows_its_last_plan_to_the_end():
    data, orders = random_shop(3, ["lots", "teams", "shifts"])
    engine = Engine(factory_from_data(data | {"disturbances": {"duration_noise": 0.2}}))
    planner = make_planner(engine, PlannerOptions("lookahead"))

    outcome = run(engine, *orders, planner=planner, seconds=0.05)

    assert outcome.finished, outcome.why_stuck
    judge.check_places(engine, outcome.operations)


def test_one_pause_of_the_process_does_not_cost_the_plan(monkeypatch):
    data, orders = random_shop(0, CALM)
    engine = Engine(factory_from_data(data))
    state, replayer = engine.reset(orders=orders), Replayer(engine, PlannerOptions())
    clock = itertools.chain([0, 0.001, 0.001], itertools.repeat(60.0))
    monkeypatch.setattr(time, "thread_time", lambda: next(clock))

    for _ in range(2):
        replayer.by_rule(state, "atc").run_decisions(10**6)

    assert replayer.can_replay(state, budget.Budget(replayer, 100, None))
