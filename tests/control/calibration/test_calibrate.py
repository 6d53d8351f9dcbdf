"""From a floor with other times than the file's, through the journal, to a file that has them."""

import json
import random
from contextlib import closing

import pytest
import yaml

from taktline.control.aggregation.watchdog import Watchdog
from taktline.engine import Engine
from taktline.engine.compilation.travel import travel_ticks
from taktline.factory import load_factory
from taktline.planning import PlannerOptions
from tests.true_floor import TrueFloor

LINE = """
version: 1
order: {done: made}
areas: {west: {at: [0, 0]}, east: {at: [10, 0]}, yard: {at: [30, 0]}}
agents:
  worker: {kind: human, starts: [west, yard], members: [{name: ada}, {name: ben, pace: 0.5}]}
travel: {worker: {areas: [west, east, yard], ticks: [[0, 10, 30], [10, 0, 20], [30, 20, 0]]}}
stocks: {raw: products, fed: 0, made: 0}
machines:
  press:
    operations:
      press: {when: fed > 0, do: fed -= 1, steps: [{work: 20, do: made += 1}]}
tasks:
  feed:
    when: raw > 0
    needs: [worker]
    copies: 2
    let: {pieces: 1 + raw % 2}
    do: raw -= 1
    steps: [go: west, work: 10 * pieces, go: east, {work: 8, do: fed += 1}]
"""
FACTORS = {
    ("move", 0): 1.2,
    ("move", 2): 1.2,
    ("work", 1): 1.3,
    ("work", 3): 1,
    ("machine", 0): 0.7,
}


def run(folder, factory, products, slip=lambda command, seconds: seconds):
    """Gives the alerts at the end. The floor's times follow from the typed file alone."""
    typed = {"move": 10, "machine": 20}

    def seconds(command, _):
        pace = 2 if command.actor == "ben" else 1
        ticks = command.due - command.started
        if factory != "line.yaml":
            far = 10 * (1 + (command.origin == "yard") * 2)
            pieces = 10 * round(ticks / pace / 13)
            own = far if command.kind == "move" else pieces if command.step == 1 else 8
            ticks = pace * (typed["machine"] if command.kind == "machine" else own)
        return slip(command, ticks * FACTORS[command.kind, command.step])

    engine = Engine(load_factory(folder / factory))
    with closing(TrueFloor(engine, folder / "line.sqlite", seconds, PlannerOptions())) as floor:
        if products:
            assert floor.run_order(products)
        return {a.key: a for a in Watchdog(floor.aggregator, 0).alerts(floor.state, 0)}


@pytest.fixture
def site(tmp_path):
    (tmp_path / "line.yaml").write_text(LINE)
    return tmp_path


def calibrate(taktline, site, *more):
    arguments = (site / "line.sqlite", "--out", site / "measured.yaml", *more)
    status, out, errors = taktline("calibrate", *arguments)
    assert status == 0, errors
    return out


def times(site):
    factory = load_factory(site / "measured.yaml")
    steps, press = factory.tasks["feed"].steps, factory.machines["press"].operations["press"]
    trips = travel_ticks(factory)["worker"]
    return steps[1].work, steps[3].work, press.steps[0].work, trips[0, 1], trips[1, 2]


TRUE = ("((10 * pieces) * 1300 + 500) // 1000", 8, 14, 12, 24)


def test_the_true_times_are_found_despite_forgotten_taps_and_a_night(site, taktline):
    chance, nights = random.Random(0), [16 * 3600]

    def slip(command, seconds):
        if command.kind == "machine" and nights:
            return seconds + nights.pop()
        return seconds + 300 * (command.kind != "machine" and chance.random() < 0.1)

    run(site, "line.yaml", 14, slip)
    out = calibrate(taktline, site)
    assert times(site) == TRUE
    assert "press, press 20.0 s 14.0 s -30% 0% 13 1 set aside" in " ".join(out.split())
    assert "-0%" not in out and "west to west" not in out
    everything = out + (site / "measured.yaml").read_text() + calibrate(taktline, site, "--json")
    assert "ada" not in everything and "ben" not in everything


def test_drift_is_told_until_the_measured_file_runs_and_calibrating_again_agrees(site, taktline):
    assert "drift" not in run(site, "line.yaml", 3)
    alert = run(site, "line.yaml", 9)["drift"]
    assert "press, press takes 30% less time" in alert.message
    assert "feed, step 4" not in alert.message and "taktline calibrate" in alert.advice
    assert "drift" in run(site, "line.yaml", 0)

    calibrate(taktline, site)
    assert "drift" not in run(site, "measured.yaml", 4)
    report = json.loads(calibrate(taktline, site, "--json", "--last", 4))
    assert times(site) == TRUE
    assert report["edited"] == 0
    assert yaml.safe_load((site / "measured.yaml").read_text())["extends"] == "line.yaml"


def test_an_edited_time_overrules_its_measurement(site, taktline):
    run(site, "line.yaml", 4)
    calibrate(taktline, site)
    (site / "line.yaml").write_text(LINE.replace("work: 20", "work: 50"))
    assert times(site)[2] == 50
    assert "measured[2]: is not used" in "".join(
        taktline("check", site / "measured.yaml", "--json")[1:]
    )
    assert "has been edited since: 4." in calibrate(taktline, site)


def test_it_writes_over_nothing_else_and_explains_an_empty_journal(site, taktline):
    run(site, "line.yaml", 0)
    assert "holds no timed steps" in taktline("calibrate", site / "line.sqlite")[2]
    run(site, "line.yaml", 4)
    for name in ("line.yaml", "line.sqlite"):
        status, _, errors = taktline("calibrate", site / "line.sqlite", "--out", site / name)
        assert status == 2 and "Name another --out" in errors
    assert (site / "line.yaml").read_text() == LINE
    other = taktline("calibrate", site / "line.sqlite", "--factory", "duct_line_paper")
    assert other[0] == 2 and "--factory" in other[2]
