"""No run beats a lower bound, and where the best plan is plain the bound meets it."""

import itertools
import random

import pytest

from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.factory.loading import factory_from_data
from taktline.orders import Order
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.bounds import LowerBound, lower_bound
from taktline.planning.bounds.programmes import least_value
from taktline.sim.episode import run_episode
from taktline.sim.starts import Scenario, draw_scenario
from tests.plants import plant, random_plant
from tests.random_shops import FEATURES, random_shop


def outcomes(engine, scenario, *names):
    planners = (make_planner(engine, PlannerOptions(name, playouts=60)) for name in names)
    runs = (run_episode(engine, planner, scenario, solid=False) for planner in planners)
    return [run for run in runs if run.finished]


def bound_of(engine, *orders):
    return lower_bound(engine, engine.reset(orders=orders))


@pytest.mark.parametrize("seed", range(300, 360))
def test_no_run_of_a_plant_beats_its_bounds(seed):
    data, orders = random_shop(seed, FEATURES) if seed % 3 else random_plant(seed)
    engine = Engine(factory_from_data({k: v for k, v in data.items() if k != "disturbances"}))
    scenario = Scenario(1, engine.counts, seed=seed, orders=orders)
    bound, runs = (
        lower_bound(engine, scenario.first_state(engine)),
        outcomes(engine, scenario, "mwkr", "atc"),
    )
    assert 0 < bound.makespan <= min(run.makespan for run in runs)
    assert bound.weighted_tardiness <= min(run.weighted_tardiness for run in runs)


def test_a_bottleneck_gives_the_finish_with_its_head_and_tail():
    route = [{"step": name, "on": name, "time": t} for name, t in (("a", 3), ("b", 10), ("c", 4))]
    engine = plant(machines={name: {} for name in "abc"}, products={"pin": {"route": route}})
    assert bound_of(engine, Order("x", {"pin": 6}, release=5, due=70, weight=2)) == (
        LowerBound(5 + 3 + 60 + 4, 4)
    )


def test_orders_that_share_a_machine_cannot_all_be_on_time():
    route = [{"step": "cut", "on": "saw", "time": 10}]
    engine = plant(machines={"saw": {}}, products={"pin": {"route": route}})
    orders = [Order(f"o{w}", {"pin": 1}, due=10, weight=w) for w in (1, 2, 3)]
    assert bound_of(engine, *orders) == LowerBound(30, 2 * 10 + 1 * 20)


def test_the_hours_of_a_shift_count():
    engine = plant(
        shifts={"early": {"hours": "06:00-07:00"}},
        calendar={"start": "2026-12-21 06:00"},
        agents={"worker": {"kind": "human", "shift": "early"}},
        products={"pin": {"route": [{"step": "file", "time": "30 min"}]}},
    )
    assert bound_of(engine, Order("x", {"pin": 3})).makespan == 86_400 + 1800
    assert bound_of(engine, Order("x", {"pin": 2})).makespan == 3600


def monday(*steps, **sections):
    route = [{"step": f"s{number}", "time": 60} | step for number, step in enumerate(steps)]
    return plant(
        calendar={"start": "2027-03-01 06:00"},
        agents={"worker": {"kind": "human", "count": 3}, "jig": {"kind": "tool"}},
        machines={"saw": {}, "mill": {}},
        products={"pin": {"route": route, "lots": True, "uses": {"bar": 1}}},
        **{"stocks": {"bar": 10**6}} | sections,
    )


SAW, MILL = {"on": "saw"}, {"on": "mill"}
UNTIL_SEVEN = {"from": "2027-03-01 06:00", "to": "2027-03-01 07:00"}
BARS_AT_SEVEN = {"item": "bar", "quantity": 10, "date": "2027-03-01 07:00"}


@pytest.mark.parametrize(
    ("steps", "sections", "orders", "ticks"),
    [
        ([SAW | {"setup": 100}, MILL], {}, 1, 100 + 600 + 600),
        ([SAW | {"transfer": 2}, MILL], {}, 1, 120 + 600),
        ([SAW | {"wait": 500}, MILL | {"wait": 30}], {}, 1, 600 + 500 + 600 + 30),
        ([SAW, {"outside": True, "time": 5000}], {}, 2, 1200 + 5000),
        ([{"needs": [{"count": 2}]}], {}, 3, 1800),
        ([{"on": ["saw", "mill"], "needs": ["jig"]}], {}, 2, 1200),
        ([SAW, MILL | {"after": []}], {}, 1, 1200),
        ([SAW], {"absences": [{"resource": "saw"} | UNTIL_SEVEN]}, 1, 3600 + 600),
        ([SAW], {"stocks": {"bar": 0}, "deliveries": [BARS_AT_SEVEN]}, 1, 3600 + 600),
    ],
)
def test_the_bound_of_lots_meets_a_plain_plan(steps, sections, orders, ticks):
    engine, book = monday(*steps, **sections), [Order(f"o{n}", {"pin": 10}) for n in range(orders)]
    (run,) = outcomes(engine, Scenario(1, engine.counts, orders=book), "atc")
    assert bound_of(engine, *book).makespan == run.makespan == ticks


def test_a_large_lot_has_an_exact_bound():
    engine = monday(SAW | {"time": "0.25 s", "setup": 60})
    assert bound_of(engine, Order("x", {"pin": 100_000})).makespan == 60 + 25_000


def random_line(draw):
    """A chain of stocks, with tasks in batches, rivals, and machines that are told by flags."""
    stages = draw.randint(1, 3)
    stocks = {"s0": "products"} | {
        f"s{n}": draw.randint(0, 1) * (n < stages) for n in range(1, stages + 1)
    }
    tasks, machines, flags = {}, {}, {}
    for stage, rival in itertools.product(range(stages), range(draw.randint(1, 2))):
        name, old, new = f"t{stage}{rival}", f"s{stage}", f"s{stage + 1}"
        go, ticks = (
            [{"go": draw.choice(["west", "middle", "east"])} for _ in "ab"],
            draw.randint(0, 20),
        )
        task = {"when": f"{old} > 0", "needs": ["worker"], "do": f"{old} -= 1"}
        kind = draw.randrange(5)
        if kind == 0:
            task |= {"copies": 2, "steps": [*go, {"work": ticks, "do": f"{new} += 1"}]}
        elif kind == 1:
            task |= {"let": {"n": f"min(3, {old})"}, "do": f"{old} -= n"}
            task["steps"] = [
                go[0],
                {"work": "2 * n"},
                {"work": ticks, "repeat": "n", "do": f"{new} += 1"},
            ]
        elif kind == 2:
            task |= {"let": {"n": old}, "do": f"{old} = 0", "needs": ["robot", "cart"]}
            task["steps"] = [*go, {"wait": f"{ticks} + n", "do": f"{new} += n"}, {"wait": 9}]
        elif kind == 3:
            task |= {"let": {"odd": f"{old} % 2"}}
            task["steps"] = [
                {"if": test, "work": time, "do": f"{new} += 1"}
                for test, time in (("odd", ticks), ("not odd", 3))
            ]
        else:
            flags[name] = ["empty", "claimed", "full"]
            task |= {
                "when": f"{old} > 0 and {name} == empty",
                "do": f"{old} -= 1; {name} = claimed",
            }
            task["steps"] = [go[0], {"work": 2, "do": f"{name} = full"}]
            steps = [{"work": ticks, "do": f"{new} += 1; {name} = empty"}]
            machines[f"m{name}"] = {
                "operations": {"run": {"when": f"{name} == full", "steps": steps}}
            }
        tasks[f"do_{name}"] = task
    order = {"products": draw.randint(1, 7), "done": f"s{stages}"}
    return {"stocks": stocks, "flags": flags, "tasks": tasks, "machines": machines, "order": order}


@pytest.mark.parametrize("seed", range(40))
def test_no_run_of_a_line_with_guards_beats_its_bound(small_factory, seed):
    draw = random.Random(seed)
    engine = Engine(small_factory(**random_line(draw)), draw.randint(1, 3), draw.randint(1, 2))
    scenario = Scenario(engine.factory.order.products, engine.counts, engine.draw_start(seed))
    best = min(run.makespan for run in outcomes(engine, scenario, "lookahead", "random"))
    assert lower_bound(engine, scenario.first_state(engine)).makespan <= best


@pytest.mark.parametrize(("name", "share"), [("duct_line_paper", 0.6), ("kitting_cell", 0.5)])
def test_the_bundled_lines_have_a_bound_worth_showing(name, share):
    engine = Engine(load_factory(name))
    scenario = draw_scenario(engine.factory, 0)
    (run,) = outcomes(engine, scenario, "lookahead")
    assert (
        share * run.makespan
        <= lower_bound(engine, scenario.first_state(engine)).makespan
        <= run.makespan
    )


def test_one_worker_alone_meets_the_bound(small_factory):
    engine = Engine(small_factory())
    assert lower_bound(engine, engine.reset(products=7)).makespan == 140


def test_a_linear_programme_gives_its_optimum_or_else_nothing():
    rows = [({"x": 1, "y": 2}, 8), ({"x": 3, "y": 1}, 9), ({"sum": 1, "x": -1, "y": -1}, 0)]
    assert least_value("sum", rows) == pytest.approx(5)
    assert least_value("sum", [*rows, ({"x": -1, "y": -1}, -4)]) == 0


def test_orders_that_take_turns_on_a_line_cannot_all_be_on_time(small_factory):
    engine = Engine(small_factory())
    orders = [Order(f"o{w}", {"product": 2}, due=40, weight=w) for w in (1, 2, 3)]
    assert bound_of(engine, *orders) == LowerBound(120, 2 * 40 + 1 * 80)
    assert bound_of(engine, *orders, Order("last", {"product": 1}, release=500)).makespan == 520


@pytest.mark.parametrize("seed", range(40, 55))
def test_no_run_of_a_lines_order_book_beats_its_bounds(small_factory, seed):
    draw = random.Random(seed)
    engine = Engine(small_factory(**random_line(draw)), draw.randint(1, 3), draw.randint(1, 2))
    terms = [(draw.randint(1, 5), draw.randint(0, 99), draw.randint(0, 199)) for _ in range(4)]
    orders = [
        Order(f"o{n}", {"product": size}, release, release + slack, weight=n)
        for n, (size, release, slack) in enumerate(terms)
    ]
    scenario = Scenario(1, engine.counts, engine.draw_start(seed), orders=orders)
    bound, runs = bound_of(engine, *orders), outcomes(engine, scenario, "first-legal", "random")
    assert bound.makespan <= min(run.makespan for run in runs)
    assert bound.weighted_tardiness <= min(run.weighted_tardiness for run in runs)
