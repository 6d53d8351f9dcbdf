"""Fatigue and the sharing of work in a plant."""

from collections import Counter

import pytest

from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory.loading import factory_from_data
from taktline.orders import Order
from taktline.planning import PlannerOptions, make_planner
from tests.plants import check_events, plant, random_plant, run


def filing(workers=1, shift=None, step=None, **sections):
    crew = {"kind": "human", "count": workers} | ({"shift": "day"} if shift else {})
    route = [{"step": "file", "time": 60} | (step or {})]
    sections |= (
        {"shifts": {"day": shift}, "calendar": {"start": "2026-12-21 06:00"}} if shift else {}
    )
    return plant(agents={"worker": crew}, products={"pin": {"route": route}}, **sections)


def test_a_route_step_tires_at_its_own_rate():
    engine = filing(step={"fatigue_rate": 0.5}, fatigue={"rate": 9, "slowdown": 0})
    outcome = run(engine, Order("a", {"pin": 2}))
    assert (outcome.makespan, outcome.peak_fatigue["worker_1"]) == (
        120,
        pytest.approx(0.632, abs=1e-3),
    )


def test_no_step_is_begun_whose_rest_would_outlast_the_shift():
    engine = filing(shift={"hours": "06:00-06:20"}, fatigue={"rate": 1})
    outcome = run(engine, Order("a", {"pin": 12}))
    ends = [event.end for event in outcome.operations if event.kind == "step"]
    assert max(ends) > 86_400 and all(end % 86_400 <= 1200 for end in ends)
    assert 0.94 < outcome.peak_fatigue["worker_1"] <= 0.95


def test_work_that_pauses_over_a_break_recovers_in_it():
    shift = {"hours": "06:00-08:00", "breaks": ["06:01-07:00"]}
    step = {"time": 120, "pausable": True}
    engine = filing(shift=shift, step=step, fatigue={"rate": 0.5, "slowdown": 0})
    outcome = run(engine, Order("a", {"pin": 1}))
    assert (outcome.makespan, outcome.peak_fatigue["worker_1"]) == (
        3660,
        pytest.approx(0.410, abs=1e-3),  # 0.393, down to 0.028 in the break, and up again
    )


def test_a_step_that_no_rest_makes_room_for_is_refused():
    with pytest.raises(InputError, match=r"route.*past the fatigue limit"):
        filing(step={"time": "10 min"}, fatigue={"rate": 1})


@pytest.mark.parametrize("seed", range(400, 412))
def test_no_run_of_a_plant_passes_the_limit(seed):
    data, orders = random_plant(seed)
    data.pop("disturbances", None)
    engine = Engine(
        factory_from_data(data | {"fatigue": {"rate": 0.5, "limit": 0.5, "resting": 0.5}})
    )
    outcome = run(engine, *orders, planner=make_planner(engine, PlannerOptions("atc")), seed=seed)
    assert outcome.finished and max(outcome.peak_fatigue.values()) <= 0.5
    check_events(engine.factory, orders, outcome.operations)


@pytest.mark.parametrize("planner", ["first-legal", "edd"])
def test_people_who_are_equally_near_take_turns(planner):
    engine = filing(3, step={"on": "vice", "attended": True}, machines={"vice": {}})
    chooser = make_planner(engine, PlannerOptions(planner))
    outcome = run(engine, Order("a", {"pin": 10}), planner=chooser)
    assert sorted(Counter(d.agents for d in outcome.decisions).values()) == [3, 3, 4]
