import importlib
import json
import sys
from pathlib import Path

import pytest

from taktline.planning.lookahead import budget

sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))
jobshop, instances, schedules = map(
    importlib.import_module, ("jobshop", "shops.instances", "shops.schedules")
)
sys.path.pop()

CLASSIC = "# two jobs\n2 2\n0 3 1 2\n1 4 0 1\n"
FLEXIBLE = "2 2 1.5\n2 2 0 3 1 9 1 1 2\n1 2 0 4 1 3\n"
TARDINESS = "2 1\n0 9 1 0 5\n1 3 4 0 2\n"
WORKERS = "2 2 2\n1 1 1 2 1 3 2 9\n1 1 2 2 1 4 2 5\n"
TRANSPORT = "2 2 1\n2 1 1 3 1 2 1\n1 1 2 1\n0 1.5 4\n1 0 2\n3 2 0\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run(text, form="classic", *more):
        (path := tmp_path / "shop.txt").write_text(text)
        monkeypatch.setattr(budget, "WALL_CLOCK_FACTOR", budget.WALL_CLOCK_FACTOR)
        monkeypatch.setattr(sys, "argv", ["jobshop", str(path), "--json", "--format", form, *more])
        return (jobshop.main(), *capsys.readouterr())

    return run


@pytest.mark.parametrize(
    ("text", "form", "measure", "optimum"),
    [
        (CLASSIC, "classic", "makespan", 6),
        (FLEXIBLE, "classic", "makespan", 5),
        (TARDINESS, "tardiness", "weighted_tardiness", 0),
        (WORKERS, "workers", "makespan", 5),
        (TRANSPORT, "transport", "makespan", 11.5),
    ],
)
def test_each_family_is_solved(run, text, form, measure, optimum):
    status, output, _ = run(text, form)
    assert (status, json.loads(output)[measure]) == (0, optimum)


def test_the_schedule_is_in_the_instances_own_numbers(run):
    result = json.loads(run(TRANSPORT, "transport", "--seconds", "0.5")[1])
    assert result["trips"][0] == {"job": 0, "operation": 0, "vehicle": 0, "start": 0}
    first = {"job": 0, "operation": 0, "machine": 1, "worker": None, "start": 1.5}
    assert result["operations"][0] == first


@pytest.mark.parametrize("form", instances.FORMATS)
@pytest.mark.parametrize("text", ["", "3 2\n0 3 1 2\n", "1 2\n0 x 1 2\n", "1 2\n2 1 0 3 2 1\n"])
def test_a_damaged_instance_is_named(run, text, form):
    status, output, errors = run(text, form)
    assert (status, output) == (2, "") and "shop.txt" in errors


CARRIED = [(0, 0, 1, None, 3), (0, 1, 2, None, 23), (1, 0, 2, None, 13)]


@pytest.mark.parametrize(
    ("text", "form", "slots", "trips", "fault"),
    [
        (WORKERS, "workers", [(0, 0, 1, 1, 0)], [], "exactly once"),
        (WORKERS, "workers", [(0, 0, 1, 1, 0), (1, 0, 2, 1, 2)], [], "worker 1"),
        (WORKERS, "workers", [(0, 0, 2, 1, 0), (1, 0, 2, 1, 9)], [], "cannot run"),
        (TARDINESS, "tardiness", [(0, 0, 0, None, 2), (1, 0, 0, None, 0)], [], "cannot run"),
        (TARDINESS, "tardiness", [(0, 0, 0, None, 0), (1, 0, 0, None, 4)], [], "machine 0"),
        (TRANSPORT, "transport", CARRIED, [(0, 0, 0, 0), (1, 0, 0, 5)], "no trip"),
        (TRANSPORT, "transport", CARRIED, [(0, 0, 0, 0), (1, 0, 0, 5), (0, 1, 0, 16)], "vehicle"),
        (
            TRANSPORT,
            "transport",
            CARRIED,
            [(0, 0, 0, 0), (1, 0, 0, 6), (0, 1, 0, 18)],
            "cannot run",
        ),
    ],
)
def test_the_check_refuses_a_faulty_schedule(tmp_path, text, form, slots, trips, fault):
    (tmp_path / "shop.txt").write_text(text)
    schedule = schedules.Schedule(
        [schedules.Slot(*slot) for slot in slots], [schedules.Trip(*trip) for trip in trips]
    )
    with pytest.raises(ValueError, match=fault):
        schedules.check(instances.read_instance(tmp_path / "shop.txt", form), schedule)
