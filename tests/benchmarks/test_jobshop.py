import importlib.util
import json
import sys
from pathlib import Path

import pytest

from taktline.planning.lookahead import budget

_spec = importlib.util.spec_from_file_location(
    "jobshop", Path(__file__).parents[2] / "benchmarks" / "jobshop.py"
)
jobshop = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(jobshop)

CLASSIC = "# two jobs\n2 2\n0 3 1 2\n1 4 0 1\n"
FLEXIBLE = "2 2 1.5\n2 2 0 3 1 9 1 1 2\n1 2 0 4 1 3\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run(text):
        (tmp_path / "shop.txt").write_text(text)
        monkeypatch.setattr(budget, "WALL_CLOCK_FACTOR", budget.WALL_CLOCK_FACTOR)
        monkeypatch.setattr(sys, "argv", ["jobshop", str(tmp_path / "shop.txt"), "--json"])
        return (jobshop.main(), *capsys.readouterr())

    return run


@pytest.mark.parametrize(("text", "optimum"), [(CLASSIC, 6), (FLEXIBLE, 5)])
def test_both_forms_of_instance_are_solved(run, text, optimum):
    status, output, _ = run(text)
    assert (status, json.loads(output)["makespan"]) == (0, optimum)


@pytest.mark.parametrize("text", ["", "3 2\n0 3 1 2\n", "1 2\n0 x 1 2\n", "1 2\n2 1 0 3 2 1\n"])
def test_a_damaged_instance_is_named(run, text):
    status, output, errors = run(text)
    assert (status, output) == (2, "") and "shop.txt" in errors


@pytest.mark.parametrize(
    "slots",
    [
        [(0, 0, 0, 0), (0, 1, 1, 3)],  # an operation is missing
        [(0, 0, 0, 0), (0, 1, 1, 2), (1, 0, 0, 3)],  # a job overtakes itself
        [(0, 0, 0, 0), (0, 1, 1, 3), (1, 0, 0, 2)],  # a machine does two things at once
        [(0, 0, 1, 0), (0, 1, 1, 3), (1, 0, 0, 3)],  # the wrong machine
    ],
)
def test_the_check_refuses_a_faulty_schedule(slots):
    with pytest.raises(ValueError):
        jobshop.checked_makespan([[{0: 3}, {1: 2}], [{0: 4}]], [jobshop.Slot(*s) for s in slots])
