import subprocess
import sys
from statistics import fmean

import pytest

from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory import bundled_factories, load_factory
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.policy.devices import choose_device
from taktline.planning.policy.files import bundled_policy, load_policy
from taktline.reproduction.paper import load_paper
from taktline.reproduction.scores import policy_player, score_player
from taktline.sim.evaluation import run_scenarios
from taktline.sim.starts import draw_scenario

EBQ = PlannerOptions("ebq", guard=False)  # so that the network is tested by itself


def makespans(factory, options, scenarios):
    return [outcome.makespan for outcome in run_scenarios(factory, options, scenarios)]


def test_the_bundled_policy_beats_the_paper_on_its_own_starts(duct_line):
    paper, policy = load_paper(), load_policy(bundled_policy(duct_line), duct_line)
    scores = score_player(paper, duct_line, policy_player(policy, "sap"))
    assert set(scores["success_by_crew"] + scores["success_by_size"]) == {1}
    assert fmean(scores["makespan_by_crew"]) <= 780
    assert fmean(scores["makespan_by_size"]) <= 870
    one_by_one = makespans(duct_line, EBQ, paper.starts(duct_line, 2, paper.starts_by_size))
    assert fmean(one_by_one) == pytest.approx(scores["makespan_by_size"][1], abs=0.5)


@pytest.mark.parametrize(
    "name", [name for name in bundled_factories() if not load_factory(name).products]
)
def test_every_bundled_policy_beats_first_legal(name):
    factory = load_factory(name)
    scenarios = [draw_scenario(factory, seed) for seed in range(10)]
    rule = PlannerOptions("first-legal")
    assert fmean(makespans(factory, EBQ, scenarios)) < fmean(makespans(factory, rule, scenarios))


def test_it_plans_around_absent_agents_and_suspended_tasks(tmp_path):
    (tmp_path / "rough.yaml").write_text(
        "version: 1\nextends: kitting_cell\ndisturbances:\n  duration_noise: 0.3\n"
        "  breakdowns: {robot: {every: 60, lasts: 40}, worker: {every: 90, lasts: 30}}\n"
    )
    factory = load_factory(tmp_path / "rough.yaml")
    assert all(makespans(factory, EBQ, [draw_scenario(factory, seed) for seed in range(5)]))


def test_it_rates_each_legal_task_for_any_crew_and_leaves_the_state_alone(duct_line):
    engine = Engine(duct_line, humans=30, robots=30)
    state = engine.reset(products=50)
    engine.advance(state)
    before = state.copy()
    choice = make_planner(engine, EBQ).decide(state)
    assert (state == before).all()
    assert list(choice.values) == engine.legal(state)
    assert choice.values[choice.task] == max(choice.values.values())


def test_the_planner_does_not_import_torch():
    code = (
        "import sys; from taktline.cli.main import build_app;"
        "build_app()('simulate duct_line_paper --planner ebq'.split(), "
        "standalone_mode=False); sys.exit('torch' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_the_torch_path_makes_the_same_choices(duct_line, monkeypatch):
    scenarios = [draw_scenario(duct_line, 0)]
    plain = makespans(duct_line, PlannerOptions("ebq", device="cpu"), scenarios)
    if choose_device("auto") == "cpu":
        with pytest.raises(InputError, match="finds no GPU"):
            choose_device("cuda")
        monkeypatch.setattr("taktline.planning.ebq.planning_device", lambda _: "cpu:0")
    assert makespans(duct_line, PlannerOptions("ebq", device="cuda"), scenarios) == plain


def test_a_factory_without_a_policy_of_its_own_gets_the_general_one(small_factory):
    factory = small_factory()
    assert bundled_policy(factory) is None
    assert all(makespans(factory, EBQ, [draw_scenario(factory, 0)]))


def test_the_general_policy_takes_a_line_on_which_nothing_can_start(small_factory):
    factory = small_factory(stocks={"raw": 0, "made": 0})
    assert makespans(factory, EBQ, [draw_scenario(factory, 0)]) == [None]
