"""Small models that once gave a confident wrong answer, or none at all."""

import json
import time
from pathlib import Path

import pytest

from taktline import progress
from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory import load_factory
from taktline.planning import PlannerOptions, make_planner
from taktline.sim.episode import run_episode
from taktline.sim.starts import draw_scenario

MODELS = Path(__file__).parents[1] / "data" / "models"


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def edited(name, *changes):
    text = (MODELS / f"{name}.yaml").read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    Path("model.yaml").write_text(text)
    return "model.yaml"


def outcome_of(path, planner="first-legal"):
    factory = load_factory(path)
    engine = Engine(factory)
    chosen = make_planner(engine, PlannerOptions(planner))
    return run_episode(engine, chosen, draw_scenario(factory, 0), record=True)


def test_a_forgotten_claim_is_a_warning_with_its_line_and_fix(taktline):
    status, out, err = taktline("check", MODELS / "forgotten_claim.yaml")
    assert status == 0
    assert "sound" not in out
    assert "forgotten_claim.yaml:9: tasks.pack: 'pack' tests 'blanks' and never takes one" in err
    assert "blanks -= 1" in err


def test_an_endless_task_is_a_warning_and_the_order_still_ends(taktline):
    assert (
        "tasks.tidy: 'tidy' changes nothing" in taktline("check", MODELS / "endless_task.yaml")[2]
    )
    result = json.loads(taktline("simulate", MODELS / "endless_task.yaml", "--json")[1])
    assert result["makespan"] == 30
    assert [decision["task"] for decision in result["decisions"]] == ["make"] * 3


@pytest.mark.parametrize("planner", ["first-legal", "random", "lookahead"])
def test_a_model_that_goes_nowhere_is_stopped_and_explained(planner):
    model = edited(
        "endless_task",
        ("good += 1", "spare += 1"),
        ("good: 0}", "good: 0, spare: 0}\ndisturbances: {duration_noise: 0.1}"),
        ("[go: a]", "[work: 5]"),
    )
    outcome = outcome_of(model, planner)
    assert not outcome.finished
    assert len(outcome.decisions) < 1000
    assert "does not end: 'tidy'" in outcome.why_stuck[0]


def test_a_planner_that_prefers_the_endless_task_is_stopped():
    first = "tasks:\n  idle: {needs: [worker], steps: [work: 1]}"
    outcome = outcome_of(edited("one_copy", ("count: 3", "count: 1"), ("tasks:", first)))
    assert len(outcome.decisions) < 1000
    assert "'idle'" in outcome.why_stuck[0]


def test_idle_work_beside_a_long_cure_is_not_stopped():
    cure = "machines: {oven: {operations: {cure: {when: raw > 0, do: raw -= 1, steps: [{work: 900, do: good += 1}]}}}}\ntasks:"  # noqa: E501
    changes = (
        ("tasks:", cure),
        ("make: {when: raw > 0", "make: {when: false"),
        ("go: a]", "work: 1]"),
    )
    assert (
        outcome_of(edited("endless_task", *changes, ("products: 3", "products: 1"))).makespan == 900
    )


def test_an_overdrawn_stock_names_the_task_at_fault():
    model = edited("forgotten_claim", ("[{work: 5, do: good += 1}]", "[{work: 5, do: raw -= 9}]"))
    assert "'raw' went below zero when 'pack' took" in outcome_of(model).why_stuck[0]


def test_a_break_lasts_its_full_length_and_runs_are_separate_bars():
    outcome = outcome_of(MODELS / "short_break.yaml")
    bars = [(span.doing, span.start, span.end) for span in outcome.spans]
    assert bars == [("work", 0, 20), ("out", 20, 35), ("work", 35, 55), ("work", 55, 75)]


def test_a_hint_offers_only_the_keys_of_its_section():
    with pytest.raises(
        InputError, match=r"order\.due: .*: products, mix, product, done, underway\.$"
    ):
        load_factory(MODELS / "unknown_key.yaml")
    with pytest.raises(InputError, match=r"steps\[0\]\.copies: .* from: go, pick_up"):
        load_factory(edited("one_copy", ("work: 10,", "work: 10, copies: 2,")))


@pytest.mark.parametrize("spelling", ['"{}"', "{}E+00", "'{}.0'", "{}.0"])
def test_numbers_are_read_however_a_spreadsheet_wrote_them(spelling):
    numbers = (("version: ", 1), ("products: ", 10), ("count: ", 3), ("work: ", 10), ("good: ", 0))
    changes = [(f"{key}{value}", key + spelling.format(value)) for key, value in numbers]
    assert outcome_of(edited("one_copy", *changes)).makespan == 100


def test_a_starts_file_that_seems_to_count_people_gets_a_note(taktline):
    for cell, is_noted in (("2", True), ("0 2", False)):
        Path("starts.csv").write_text(f"products,humans\n1,{cell}\n")
        options = ("--starts", "starts.csv", "--planner", "first-legal")
        assert (
            "lists start slots" in taktline("evaluate", "kitting_cell", *options)[2]
        ) == is_noted


def test_silent_work_shows_progress_on_a_pipe(monkeypatch, capfd):
    monkeypatch.setattr(progress, "SILENT_SECONDS", 0.02)
    seen, deadline = "", time.monotonic() + 30
    with progress.never_silent():
        progress.report("3 of 9 runs done")
        progress.report("tick 40", level=1)
        while "tick 40" not in seen and time.monotonic() < deadline:
            time.sleep(0.01)
            out, err = capfd.readouterr()
            seen += err
    assert " s: 3 of 9 runs done: tick 40.\n" in seen
    assert out == ""


@pytest.fixture
def staffing(taktline, monkeypatch):
    monkeypatch.setattr("taktline.reports.staffing.save_plot", lambda *_: None)  # it is slow

    def run(model, *options):
        return json.loads(taktline("staffing", model, "--planner", "edd", "--json", *options)[1])

    return run


def test_one_haul_needs_one_robot(staffing):
    result = staffing(MODELS / "one_haul.yaml")
    assert result["recommended"]["robots"] == 1
    assert len({crew["mean_makespan"] for crew in result["crews"]}) == 1
    low, high = result["recommended"]["makespan_interval"]
    assert low < result["recommended"]["mean_makespan"] < high


def test_the_copies_of_a_task_are_named_and_proved(taktline, staffing):
    result = staffing(MODELS / "one_copy.yaml")
    assert {crew["bottleneck"] for crew in result["crews"]} == {"make"}
    best = result["recommended"]
    assert (best["humans"], best["makespan_interval"]) == (1, None)
    assert (best["limit"]["kind"], best["limit"]["mean_makespan"]) == ("copies", 50)
    said = taktline("staffing", MODELS / "one_copy.yaml", "--planner", "first-legal")[1]
    assert "the task 'make' and its `copies`. With `copies: 2` and 2 people" in said


PLANT = """
version: 2
shifts: {day: {hours: 06:00-07:00}}
agents: {worker: {kind: human, %s}}
machines: {saw: {%s}, oven: {%s}}
products:
  a: {route: [{step: cut, on: saw, time: 4 min, load: 5}, {step: bake, on: oven, time: 1 min}]}
  b: {route: [{step: cut, on: saw, time: 1 min, load: 5}, {step: bake, on: oven, time: 4 min}]}
"""


@pytest.mark.parametrize(
    ("parts", "products", "limit"),
    [
        (("shift: day", "", ""), 40, ("shift", "day")),
        (("count: 1", "", "changeover: 3 h"), 4, ("changeover", "oven")),
        (("count: 1", "", "batch: 2"), 8, ("machine", "saw")),
    ],
)
def test_what_limits_a_plant(staffing, parts, products, limit):
    Path("plant.yaml").write_text(PLANT % parts)
    options = ("--products", products, "--humans", 1, "--episodes", 1)
    found = staffing("plant.yaml", *options)["recommended"]["limit"]
    assert (found["kind"], found["name"]) == limit


def test_a_buffer_in_a_guard_is_named(staffing):
    model = edited(
        "forgotten_claim",
        ("when: raw > 0,", "when: raw > 0 and blanks < 1,"),
        ("{work: 5, do: good += 1}", "{work: 60, do: good += 1; blanks -= 1}"),
    )
    limit = staffing(model, "--humans", 2)["crews"][1]["limit"]
    assert (limit["kind"], limit["name"]) == ("buffer", "blanks")


def test_with_due_dates_the_smallest_crew_that_keeps_them_is_enough(taktline, staffing):
    Path("plant.yaml").write_text(
        "version: 2\nagents: {worker: {kind: human}}\nproducts: {a: {route: [{step: s, time: 60}]}}"
    )
    Path("orders.csv").write_text("order,product,quantity,due\nA,a,4,2 min")
    options = ("--planner", "edd", "--orders", "orders.csv", "--episodes", 1)
    assert staffing("plant.yaml", *options)["recommended"]["humans"] == 2
    late = json.loads(taktline("evaluate", "plant.yaml", *options, "--json")[1])
    assert (late["mean_weighted_tardiness"], late["on_time_share"]) == (120, 0)


def test_training_refuses_a_task_that_a_network_could_repeat_for_ever(taktline, tmp_path):
    status, _, errors = taktline("train", MODELS / "endless_task.yaml", "--out", tmp_path / "run")
    assert status == 2 and "endless_task.yaml:9" in errors and "does not end: 'tidy'" in errors
    assert not (tmp_path / "run").exists()
