"""Clocks, limits and namespaces."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from taktline.devices.fleet.limits import Limits, Stopwatch
from taktline.devices.fleet.release_record import ReleaseRecord
from taktline.devices.nav2.namespaces import robot_namespaces
from taktline.errors import InputError


def watched(ros_seconds):
    clock = Stopwatch()
    for beat, seconds in enumerate(ros_seconds):
        clock.read(beat / 10, round(seconds * 1e9))
    return clock.floor


@given(st.lists(st.integers(0, 10**10), max_size=40))
def test_no_jump_of_the_clock_takes_time_back_or_adds_much(seconds):
    assert 0 <= watched(seconds) - watched(seconds[:-1]) <= 2


def test_a_clock_that_flickers_counts_once_and_one_that_was_set_back_goes_on():
    assert watched(500 * (beat % 2 == 0) + 1 + beat / 10 for beat in range(101)) == pytest.approx(
        10
    )
    assert 7 < watched([500] + [1 + beat / 10 for beat in range(101)]) < 10


@pytest.mark.parametrize(
    "bad",
    [
        {"retries": -1},
        {"progress_timeout": 0.0},
        {"answer_timeout": math.nan},
        {"battery_low": 20.0},
    ],
)
def test_a_bad_limit_is_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        Limits(**bad)


def test_a_name_that_ros_forbids_gets_a_namespace_of_its_own():
    spaces = robot_namespaces(["小车", "robot_1", "tug 3"])
    assert list(spaces.values()) == ["robot_4/", "robot_1/", "robot_3/"]


def test_namespaces_are_given_in_the_crews_order():
    assert robot_namespaces(["a", "b"], "/, hall/carter2") == {"a": "/", "b": "hall/carter2/"}


@pytest.mark.parametrize(
    ("given_text", "problem"), [("x", "lists 1"), ("x,x", "twice"), ("x,2y", "does not allow")]
)
def test_bad_namespaces_are_refused(given_text, problem):
    with pytest.raises(InputError, match=problem):
        robot_namespaces(["a", "b"], given_text)


def test_no_step_of_the_wall_clock_moves_a_deadline():
    clock, wall_ns = Stopwatch(simulated=False), 1_800_000_000 * 10**9
    for beat, step in enumerate([0, 3600, 0, -7200, 0, 1.5, -1.5, 0]):
        wall_ns += round((0.5 + step) * 1e9)
        clock.read(0.5 * beat, wall_ns)
        assert (clock.floor, clock.ros_ns) == (0.5 * beat, wall_ns)


@pytest.mark.parametrize("durable", [True, False])
def test_the_releases_of_real_robots_are_synced_to_disk(tmp_path, monkeypatch, durable):
    synced = []
    monkeypatch.setattr("os.fsync", synced.append)
    record = ReleaseRecord(tmp_path / "releases", durable)
    record.write({"ann": np.array([[1.0, 2.0]])})
    assert len(synced) == 2 * durable  # the file, and its folder
    assert record.read()["ann"].tolist() == [[1.0, 2.0]]
    assert [path.name for path in tmp_path.iterdir()] == ["releases"]
