"""Orders whose robots take up room."""

import json
from pathlib import Path

import pytest
import yaml

from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.planning import PlannerOptions, make_planner
from taktline.sim.episode import run_episode
from taktline.sim.starts import draw_scenario

FLOORS = Path(__file__).parents[1] / "data" / "floors"


def outcome(factory, robots=None, solid=True, seed=1):
    engine = Engine(factory, robots=robots)
    planner = make_planner(engine, PlannerOptions("first-legal"))
    return run_episode(engine, planner, draw_scenario(factory, seed, robots=robots), solid=solid)


def edited(tmp_path, name, change):
    data = yaml.safe_load((FLOORS / f"{name}.yaml").read_text())
    data["map"] = str(FLOORS / data["map"])
    change(data)
    (tmp_path / "line.yaml").write_text(json.dumps(data))
    return load_factory(tmp_path / "line.yaml")


@pytest.mark.parametrize("robots", [3, 4, 6])
def test_the_corridor_delivers_a_little_later_than_robots_that_pass_through(robots):
    factory = load_factory(FLOORS / "corridor.yaml")
    assert 1.03 < outcome(factory, robots).makespan / outcome(factory, robots, False).makespan < 1.3


def test_a_dead_end_serves_one_robot_at_a_time_however_many_there_are(tmp_path):
    factory = edited(tmp_path, "dead_end", lambda data: data["tasks"]["carry"].update(copies=8))
    assert outcome(factory, 8, solid=False).makespan < 50
    assert outcome(factory, 8).makespan > 8 * (10 + 2 * 5)  # the wait, and the aisle both ways


def test_a_robot_that_fails_in_the_corridor_is_named_as_the_cause(tmp_path):
    def change(data):
        data["agents"]["robot"]["starts"] = ["store"]
        data["disturbances"] = {"incidents": [{"at": 16, "fail": "robot_1"}]}

    stuck = outcome(edited(tmp_path, "corridor", change), 2)
    assert not stuck.finished
    assert "Waits for robot_1, which is out of service at (1" in stuck.why_stuck[0]


def test_the_order_goes_on_once_that_robot_is_repaired(tmp_path):
    def change(data):
        data["agents"]["robot"]["starts"] = ["store"]
        data["disturbances"] = {"incidents": [{"at": 16, "fail": "robot_1", "lasts": 500}]}

    assert 516 < outcome(edited(tmp_path, "corridor", change), 2).makespan < 900


def test_measured_times_are_kept_exactly(duct_line):
    assert outcome(duct_line).as_json() == outcome(duct_line, solid=False).as_json()
