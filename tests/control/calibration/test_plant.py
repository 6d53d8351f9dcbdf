"""Calibration and likely ranges on a plant, and the spreads that simulation then plays."""

import random
from contextlib import closing
from statistics import fmean, stdev

import pytest

from taktline.control.dispatch.spare_time import SpareTime
from taktline.control.records import Plan
from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.factory.loading import factory_from_data
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.prediction.finish_ranges import RangeFinder
from taktline.planning.prediction.intents import result_of
from taktline.sim.episode import run_episode
from taktline.sim.starts import draw_scenario
from tests.true_floor import TrueFloor

PLANT = """
version: 2
agents: {worker: {kind: human, count: 2}}
machines: {mill: {changeover: 20 s}, washer: {batch: 2}}
products:
  Pump A-100:
    route:
      - {step: 10, on: mill, time: 40 s, load: 10 s, unload: 10 s}
      - {step: wash, on: washer, time: 100 s}
      - {step: pack, time: 30 s}
  valve:
    route:
      - {step: 10, on: mill, time: 20 s}
"""
FACTORS = {"changeover": 1.5, "load": 1.2, "unload": 0.8, "run": 1.1, "work": 0.7}
ATC = PlannerOptions("atc")


def test_each_time_of_a_route_is_learnt(tmp_path, taktline):
    def seconds(command, parts):
        return (command.due - command.started) * FACTORS[parts[0].doing]

    (tmp_path / "plant.yaml").write_text(PLANT)
    engine, journal = Engine(load_factory(tmp_path / "plant.yaml")), tmp_path / "plant.sqlite"
    with closing(TrueFloor(engine, journal, seconds, ATC)) as floor:
        for _ in range(4):
            assert floor.run_order(3)
    status, out, _ = taktline("calibrate", journal, "--out", tmp_path / "out" / "measured.yaml")
    assert status == 0 and "Pump A-100, 10 on mill 40.0 s 44.0 s +10%" in " ".join(out.split())
    measured = load_factory(tmp_path / "out" / "measured.yaml")
    mill, wash, pack = measured.products["Pump A-100"].route
    assert (mill.on, mill.load, mill.unload) == ({"mill": 44}, 12, 8)
    assert (wash.on, pack.time, measured.machines["mill"].changeover) == ({"washer": 110}, 21, 30)


def press(spread, rejects=0.0):
    """One part takes 100 ticks, and four take 400."""
    step = {"step": "press", "on": "press", "time": 100, "rejects": {"share": rejects}}
    measured = {"of": ["step", "plate", "press", "press"], "spread": spread}
    data = {"machines": {"press": {}}, "products": {"plate": {"route": [step]}}}
    return Engine(factory_from_data({"version": 2, "measured": [measured], **data}))


def test_simulation_plays_a_measured_spread():
    engine = press(0.2)
    planner, scenarios = make_planner(engine, ATC), range(100)
    ends = [run_episode(engine, planner, draw_scenario(engine.factory, s, 1)) for s in scenarios]
    ticks = [outcome.makespan for outcome in ends]
    assert fmean(ticks) == pytest.approx(100, abs=5)
    assert stdev(ticks) == pytest.approx(20, abs=4)


def likely(engine, journal, seed=0):
    with closing(TrueFloor(engine, journal, lambda *_: 100, ATC, seed)) as floor:
        return result_of(floor.decider.find_ranges(floor.submit(4)))[1]


def test_the_range_holds_four_runs_in_five(tmp_path):
    engine, chance = press(0.2), random.Random(0)
    ranges = [likely(engine, tmp_path / f"{seed}.sqlite", seed) for seed in range(12)]
    sigma = 0.198  # of a log-normal time with that spread
    runs = [sum(98.06 * chance.lognormvariate(0, sigma) for _ in range(4)) for _ in range(1000)]
    held = fmean(own.earliest <= ticks <= own.latest for own in ranges for ticks in runs)
    assert 0.75 < held < 0.85


def test_the_range_begins_when_a_machine_is_back_and_until_then_there_is_none():
    engine = press(0.2)
    state, planner = engine.reset(products=4, floor=True), make_planner(engine, ATC)
    (machine,) = engine.factory.machines
    engine.stop_machine(state, machine)
    assert result_of(RangeFinder(engine, ATC).find(state, planner)) == {}
    engine.stop_machine(state, machine, 5000)
    (own,) = result_of(RangeFinder(engine, ATC).find(state, planner)).values()
    assert 5300 < own.earliest < own.latest < 5500


def test_the_range_allows_for_rejects(tmp_path):
    assert likely(press(0.001, rejects=0.3), tmp_path / "journal.sqlite").latest >= 590


@pytest.mark.parametrize("is_plant", [True, False])
def test_the_planner_publishes_the_range_in_its_spare_time(tmp_path, small_factory, is_plant):
    line = small_factory(measured=[{"of": ["task", "make", 2], "spread": 0.3}])
    engine, published = press(0.2) if is_plant else Engine(line), []
    with closing(TrueFloor(engine, tmp_path / "journal.sqlite", lambda *_: 100, ATC)) as floor:
        state, now = floor.submit(4), 0.0
        spare_time = SpareTime(floor.decider, 0.0, published.append)
        while now < 60:
            now += max(0.001, spare_time.take_turn(state, now))
    first, *_, last = (each.orders[0] for each in published if isinstance(each, Plan))
    assert (first.order_id, first.likely_from) == (1, -1)
    assert last.likely_from < last.finish < last.likely_until


def test_a_lines_predicted_finish_allows_for_the_slowest_of_parallel_work(tmp_path, small_factory):
    make = {"when": "raw > 0", "needs": ["worker"], "copies": 4, "do": "raw -= 1"}
    line = small_factory(
        agents={"worker": {"kind": "human", "count": 4}},
        travel={"worker": {"areas": ["west", "middle", "east"], "ticks": [[0] * 3] * 3}},
        stocks={"raw": 4, "made": 0},
        tasks={"make": make | {"steps": [{"work": 100, "do": "made += 1"}]}},
        measured=[{"of": ["task", "make", 1], "spread": 0.3}],
    )
    published = []
    with closing(TrueFloor(Engine(line), tmp_path / "j.sqlite", lambda *_: 100, ATC)) as floor:
        state, now = floor.submit(4), 0.0
        spare_time = SpareTime(floor.decider, 0.0, published.append)
        while now < 60:
            now += max(0.001, spare_time.take_turn(state, now))
    first, *_, last = (each.predicted_finish for each in published if isinstance(each, Plan))
    # The median of the longest of four such times is 128.
    assert (first, last) == (100, pytest.approx(128, abs=10))
