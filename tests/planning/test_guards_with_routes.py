"""Tasks with guards keep their search in a file that also has products with routes."""

import pytest

from taktline.engine import Engine, Status
from taktline.factory.loading import factory_from_data
from taktline.orders import Objective, Order
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.critical_path.planner import CriticalPathPlanner
from taktline.planning.lookahead import LookaheadPlanner, can_finish
from taktline.sim.episode import run_episode
from taktline.sim.starts import draw_scenario
from tests.plants import check_events, plant, random_plant, run

RULES = ("mwkr", "spt", "edd", "atc")


def planner(engine, name="lookahead", playouts=300, **options):
    return make_planner(engine, PlannerOptions(name, playouts=playouts, **options))


def with_boxes(line, **more):
    """The duct line, with a machine that packs each of its products in one tick."""
    data = line.document.data | {"version": 2, "order": {"products": 5}} | more
    data["machines"] = data["machines"] | {"packer": {"area": "product_store"}}
    pack = {"step": "pack", "on": "packer", "time": 1, "uses": {"stored": 1}}
    data["products"] = {"box": {"route": [pack]}}
    return Engine(factory_from_data(data, str(line.document.path)))


def makespans(engine, name="lookahead", seeds=range(3)):
    chooser = planner(engine, name)
    scenarios = (draw_scenario(engine.factory, seed) for seed in seeds)
    return [run_episode(engine, chooser, each, solid=False).makespan for each in scenarios]


def job(stock, ticks, result, needs=("worker",)):
    steps = [{"work": ticks, "do": f"{result} += 1"}]
    return {"when": f"{stock} > 0", "do": f"{stock} -= 1", "steps": steps} | (
        {"needs": list(needs)} if needs else {}
    )


def oven_plant(**products):
    """Starting the chore at once keeps the only worker from the oven: 156 ticks against 111."""
    timers = {"heater": job("cold", 5, "warm", ()), "oven": job("loaded", 100, "made", ())}
    machines = {name: {"operations": {"run": timer}} for name, timer in timers.items()}
    pack = {"step": "pack", "on": "packer", "time": 1, "uses": {"made": 2}}
    return plant(
        agents={"worker": {"kind": "human", "count": 1}},
        stocks={"chores": 1, "cold": 1, "warm": 0, "loaded": 0, "made": 0},
        machines=machines
        | {"packer": {}, "saw": {"changeover": 9, "set_up_for": "a"} if products else {}},
        tasks={"chore": job("chores", 50, "made"), "load": job("warm", 5, "loaded")},
        products={"box": {"route": [pack]}} | products,
    )


def test_each_search_says_which_files_it_supports(duct_line):
    engines = Engine(duct_line), with_boxes(duct_line)
    assert [LookaheadPlanner.supports(engine) for engine in engines] == [True, False]
    assert [CriticalPathPlanner.supports(engine) for engine in engines] == [False, True]


def test_the_duct_line_ends_as_soon_with_a_product_as_without(duct_line):
    assert sum(makespans(with_boxes(duct_line))) < 1.02 * sum(makespans(Engine(duct_line)))


def test_on_a_floor_that_differs_it_still_beats_the_rule(duct_line):
    engine = with_boxes(duct_line, disturbances={"duration_noise": 0.2})
    assert sum(makespans(engine)) < 0.95 * sum(makespans(engine, "atc"))


@pytest.mark.parametrize(("wait", "makespan"), [(True, 111), (False, 156)])
def test_a_task_waits_on_purpose(wait, makespan):
    engine = oven_plant()
    outcome = run(engine, Order("1", {"box": 1}), planner=planner(engine, wait=wait))
    assert outcome.makespan == makespan


def test_the_routes_keep_their_search_too():
    """No rule saves the changeovers, and only the search of the tasks waits for the oven."""
    engine = oven_plant(**{n: {"route": [{"step": "cut", "on": "saw", "time": 5}]} for n in "ab"})
    cuts = [Order(str(n), {"ab"[n % 2]: 1}, release=n, due=39) for n in range(6)]
    orders = Order("box", {"box": 1}, due=111), *cuts
    assert run(engine, *orders, planner=planner(engine)).weighted_tardiness == 0


def test_a_task_gives_way_to_an_urgent_part():
    engine = oven_plant(a={"route": [{"step": "cut", "on": "saw", "time": 7, "attended": True}]})
    orders = Order("box", {"box": 1}), Order("rush", {"a": 1}, due=7)
    outcome = run(engine, *orders, planner=planner(engine))
    assert [order.finished_at for order in outcome.orders] == [113, 7]


def test_the_tasks_are_searched_while_another_order_lacks_material():
    engine = oven_plant(a={"route": [{"step": "cut", "on": "saw", "time": 1, "when": "made > 9"}]})
    outcome = run(engine, Order("box", {"box": 1}), Order("no", {"a": 1}), planner=planner(engine))
    assert [order.finished_at for order in outcome.orders] == [111, None]


def test_can_finish_searches_the_tasks(duct_line):
    engine = with_boxes(duct_line)
    state = engine.reset()
    assert engine.advance(state) == Status.DECIDE and can_finish(engine, state, 200)
    assert not can_finish(engine, engine.reset(orders=[Order("1", {"box": 5})], products=4), 50)


@pytest.mark.parametrize("seed", range(6))
def test_in_any_plant_with_tasks_it_keeps_the_routes_and_loses_to_no_rule(seed):
    data, orders = random_plant(seed)
    data.pop("disturbances", None)
    for step in (step for product in data["products"].values() for step in product["route"]):
        step.pop("rejects", None)
    data["stocks"] |= {"blanks": 100, "cut": 0, "bar": {"start": 0, "at": "store"}}
    data["tasks"] = {"saw": job("blanks", 4, "cut"), "deburr": job("cut", 3, "bar")}
    engine = Engine(factory_from_data(data))
    own, *others = (
        run(engine, *orders, planner=planner(engine, n, 40)) for n in ("lookahead", *RULES)
    )
    check_events(engine.factory, orders, own.operations)
    assert own.finished
    assert all(
        Objective.of(own.orders).rank(True) <= Objective.of(o.orders).rank(True) for o in others
    )
