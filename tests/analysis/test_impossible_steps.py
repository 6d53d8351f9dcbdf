"""`check` names a step that can never be done, and a stuck run gives the same reason."""

import pytest

from taktline.analysis.inspection import Findings, inspect_model
from taktline.analysis.slips import find_slips
from taktline.orders import Order
from taktline.sim.starts import draw_scenario
from tests.plants import line_of_areas, plant, run

SHIFTS = {"early": {"hours": "06:00-10:00"}, "late": {"hours": "14:00-18:00"}}
MEMBERS = [{"skills": ["weld"], "shift": "early"}, {"skills": ["paint"], "shift": "late"}]
WELD, PAINT = {"skill": "weld"}, {"skill": "paint"}


def shop(*steps, counts=None, **sections):
    route = [{"step": f"s{number}", "time": "10 min"} | step for number, step in enumerate(steps)]
    agents = {"worker": {"kind": "human", "count": 2, "members": MEMBERS}, "jig": {"kind": "tool"}}
    return plant(
        counts, shifts=SHIFTS, agents=agents, products={"pin": {"route": route}}, **sections
    )


def errors_of(engine):
    scenario = draw_scenario(engine.factory, 0, 1)
    scenario.counts.update(engine.counts)
    inspect_model(engine.factory, scenario, findings := Findings())
    return findings.errors


@pytest.mark.parametrize(
    ("steps", "sections", "words"),
    [
        ([{"needs": [WELD, PAINT]}], {}, "no shift brings them together"),
        ([{"needs": [WELD, WELD]}], {}, "2 people with the skill 'weld', and there is only 1"),
        ([WELD | {"needs": ["jig"]}], {"counts": {"jig": 0}}, "1 'jig', and there is none"),
        ([WELD | {"max_wait": "1 h"}, PAINT], {}, "never keep its most wait of 1 h 00 min"),
        ([WELD | {"setup": "5 h"}], {}, "does not fit in any stretch of its people's shifts"),
        (
            [WELD | {"at": "a", "max_wait": 60}, WELD | {"at": "b"}],
            line_of_areas(["a", "b"], ["worker"], 300) | {"transport": {"by": ["worker"]}},
            "the move to step 's1' cannot be over in under 5 min",
        ),
    ],
)
def test_a_step_that_can_never_be_done_is_named(steps, sections, words):
    engine = shop(*steps, **sections)
    assert any(words in error for error in errors_of(engine)), errors_of(engine)
    outcome = run(engine, Order("a", {"pin": 1}))
    assert not outcome.finished
    assert any(words in reason for reason in outcome.why_stuck), outcome.why_stuck


@pytest.mark.parametrize(
    "steps",
    [
        [WELD | {"max_wait": "5 h"}, PAINT],
        [WELD | {"setup": "5 h", "pausable": True}],
        [WELD | {"needs": ["jig"], "setup": "1 h"}, PAINT | {"wait": "2 h"}],
    ],
)
def test_a_step_that_just_fits_is_sound(steps):
    assert errors_of(shop(*steps)) == []


@pytest.mark.parametrize(
    ("steps", "key", "words"),
    [
        ([WELD, PAINT], "jig", "a tool that nothing needs"),
        ([WELD, PAINT | {"transfer": 2}], "transfer", "no next step"),
        ([WELD, PAINT | {"side_by_side": True}], "side_by_side", "needs another such step"),
        ([WELD | {"wait": "400 h"}, PAINT], "wait", "Check its number and its unit"),
    ],
)
def test_a_key_that_looks_like_a_slip_is_told(steps, key, words):
    slips = find_slips(shop(*steps).factory)
    assert any(key in where and words in text for where, text in slips), slips


def test_a_guard_that_two_parts_pass_at_once_is_explained():
    take = {"step": "mill", "on": ["m1", "m2"], "time": 60, "when": "jig > 0", "do": "jig -= 1"}
    engine = plant(
        stocks={"jig": 1}, machines={"m1": {}, "m2": {}}, products={"pin": {"route": [take]}}
    )
    assert "a tool under 'needs' or 'fixture'" in run(engine, Order("a", {"pin": 2})).why_stuck[0]
