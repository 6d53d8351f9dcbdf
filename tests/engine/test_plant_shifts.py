"""Nobody works off shift, and no work begins that could not end or pause in time."""

from datetime import UTC, datetime, timedelta

import pytest

from taktline.orders import Order
from tests.plants import line_of_areas, plant, run

FRIDAY = "2026-03-27 06:00"  # the clocks of Berlin go forward on the Sunday after it
DAY = {"hours": "06:00-14:00", "breaks": ["10:00-10:30"]}


def ends(step, quantity=1, machine=None, shift=DAY, start=FRIDAY, holidays=(), release=0):
    """When each part is done, on the plant's clock."""
    engine = plant(
        tick_seconds=60,
        calendar={"zone": "Europe/Berlin", "start": start, "holidays": list(holidays)},
        shifts={"day": shift},
        agents={"worker": {"kind": "human", "shift": "day"}},
        machines={"oven": machine or {}},
        products={"a": {"route": [{"step": "make"} | step]}},
    )
    outcome = run(engine, Order("A", {"a": quantity}, release))
    if not outcome.finished:
        return outcome.ended_at, outcome.why_stuck
    began = outcome.began_at
    done = (
        began.astimezone(UTC) + timedelta(minutes=e.end)
        for e in outcome.operations
        if e.kind == "done"
    )
    return [f"{moment.astimezone(began.tzinfo):%a %H:%M}" for moment in done]


def test_work_waits_for_a_stretch_in_which_it_fits():
    assert ends({"time": "3 h"}, 3) == ["Fri 09:00", "Fri 13:30", "Mon 09:00"]


def test_pausable_work_stops_over_the_break_and_the_weekend():
    assert ends({"time": "5 h", "pausable": True}, 2) == ["Fri 11:30", "Mon 08:30"]


def test_no_shift_begins_on_a_holiday():
    assert ends({"time": "4 h"}, 2, holidays=["2026-03-30"]) == ["Fri 10:00", "Tue 10:00"]


def test_a_night_shift_passes_midnight():
    night = {"days": "fri", "hours": "22:00-06:00", "breaks": ["01:00-02:00"]}
    assert ends({"time": "3 h"}, 2, shift=night) == ["Sat 01:00", "Sat 05:00"]


def test_a_machine_runs_on_after_its_loader_has_left_and_waits_to_be_unloaded():
    assert ends({"on": "oven", "time": "10 h", "load": 5, "unload": 5}) == ["Mon 06:05"]


def test_a_machine_keeps_to_its_own_shift():
    assert ends({"on": "oven", "time": "3 h"}, 2, {"shift": "day"}) == ["Fri 09:00", "Fri 13:30"]


@pytest.mark.parametrize("weeks", [1, 12, 13, 14, 45])
def test_shifts_hold_however_far_ahead(weeks):
    friday = datetime.fromisoformat(FRIDAY) + timedelta(weeks=weeks)
    release = (weeks * 7 - 1) * 24 * 60 + 12 * 60  # the evening before
    assert ends({"time": "1 h"}, release=release, holidays=[f"{friday:%Y-%m-%d}"]) == ["Mon 07:00"]


def test_work_that_fits_in_no_shift_is_named():
    ended_at, (reason,) = ends({"time": "5 h"})
    assert (ended_at, "Add 'pausable: true'" in reason) == (0, True)


@pytest.mark.parametrize("early", [{}, {"sets_off_when": "false"}])
@pytest.mark.parametrize(("swarf", "begins"), [(3, 60), (4, 270)])
def test_a_task_with_guards_must_fit_its_shift_by_its_present_counts(swarf, begins, early):
    sweep = {"when": "cut > 0 and swarf > 0", "needs": ["worker"], "let": {"heaps": "swarf"}}
    steps = [{"go": "shop"}, {"work": "50 * heaps", "do": "swept = true"}]
    engine = plant(
        **line_of_areas(["shop"], ["worker"]),
        tick_seconds=60,
        calendar={"start": FRIDAY},
        shifts={"day": DAY},
        agents={"worker": {"kind": "human", "shift": "day"}},
        stocks={"swarf": 1, "cut": 0},
        flags={"swept": False},
        tasks={"sweep": sweep | early | {"do": "swarf = 0", "steps": steps}},
        machines={"saw": {}},
        products={
            "a": {
                "route": [
                    {"step": "cut", "on": {"saw": 60}, "do": f"cut += 1; swarf = {swarf}"},
                    {"step": "again", "on": {"saw": 1}, "when": "swept"},
                ]
            }
        },
    )
    outcome = run(engine, Order("A", {"a": 1}))
    assert outcome.ended_at == begins + 50 * swarf + 1
