from pathlib import Path

import pytest

from taktline.engine import Engine
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.guard import GuardedPlanner
from taktline.planning.rules import PriorityPlanner, RandomPlanner
from taktline.sim.episode import run_episode
from taktline.sim.starts import Scenario, draw_scenario


def guarded(engine, inner, **options):
    return GuardedPlanner(engine, inner, PlannerOptions(playouts=1000, **options))


@pytest.mark.parametrize("wait", [True, False])
@pytest.mark.parametrize("products", [1, 5])
def test_random_play_always_finishes_once_it_is_guarded(duct_line, products, wait):
    engine = Engine(duct_line, 1, 1)
    scenarios = [draw_scenario(duct_line, seed, products, 1, 1) for seed in range(10)]

    def finished(planner):
        return sum(run_episode(engine, planner, scenario).finished for scenario in scenarios)

    assert finished(RandomPlanner(engine)) < 5
    assert finished(guarded(engine, RandomPlanner(engine), wait=wait)) == 10


def test_safe_moves_are_left_alone(duct_line):
    engine, scenario = Engine(duct_line), draw_scenario(duct_line, 0)
    inner = PriorityPlanner(engine)
    alone = run_episode(engine, inner, scenario)
    assert run_episode(engine, guarded(engine, inner), scenario).decisions == alone.decisions


def test_where_no_move_finishes_the_inner_planner_has_its_way(small_factory):
    engine = Engine(small_factory(stocks={"raw": 1, "made": 0}))
    planner = guarded(engine, PriorityPlanner(engine))
    outcome = run_episode(engine, planner, Scenario(2, engine.counts))
    assert (outcome.finished, outcome.products_done) == (False, 1)


def test_ebq_is_guarded_unless_that_is_turned_off(taktline, duct_line):
    """From this start the general policy walks into a dead end."""
    order = (
        "duct_line_paper",
        "--policy",
        "general",
        "--products",
        1,
        "--humans",
        2,
        "--robots",
        3,
    )
    for command in (("simulate", *order), ("evaluate", *order, "--episodes", 1)):
        for flags, status in (((), 0), (("--guard",), 0), (("--no-guard",), 1)):
            assert taktline(*command, *flags)[0] == status
    engine = Engine(duct_line, 2, 3)
    planner = make_planner(engine, PlannerOptions("ebq", Path("general")))
    assert run_episode(engine, planner, draw_scenario(duct_line, 0, 1, 2, 3)).finished
