import json
import subprocess
import sys

import pytest


def test_a_killed_run_carries_on_and_its_policy_plans(taktline, tmp_path):
    preset, out = tmp_path / "tiny.yaml", tmp_path / "run"
    preset.write_text("extends: quick\nupdates: 40\nstages: 4\nbatch: 16\nvalidation_orders: 4\n")
    line = ["train", "kitting_cell", "--preset", preset, "--out", out, "--products", "2-3"]
    line += ["--humans", "2", "--robots", "1", "--json"]
    with subprocess.Popen([sys.executable, "-m", "taktline", *line], stderr=subprocess.PIPE) as run:
        assert any(b"update 10:" in text for text in run.stderr)
        run.kill()
    status, output, progress = taktline(*line)
    assert (status, json.loads(output)["validation"]["success_rate"]) == (0, 1)
    assert "update 10:" not in progress
    assert [path.name for path in out.glob("*.safetensors")] == ["policy.safetensors"]
    status, output, _ = taktline("simulate", "kitting_cell", "--policy", out, "--json")
    assert (status, json.loads(output)["finished"]) == (0, True)


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("--preset", "ebq_n", "Did you mean 'ebq-n'"),
        ("--products", "5-2", "a range such as 1-3"),
        ("--humans", "many", "a range such as 1-3"),
        ("--allocator", "nearest", "unknown allocator"),
        ("--device", "gpu", "unknown device"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(
    taktline, tmp_path, option, value, words
):
    status, _, errors = taktline("train", "kitting_cell", "--out", tmp_path / "run", option, value)
    assert status == 2 and words in errors
    assert not (tmp_path / "run").exists()
