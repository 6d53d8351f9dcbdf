"""Keys of a route that cannot go together are refused, with their place and a fix."""

import pytest

from taktline.errors import InputError
from taktline.factory.loading import factory_from_data


def load(*steps, saw=None, **product):
    route = [{"step": f"s{n}", "on": "saw", "time": 5} | step for n, step in enumerate(steps)]
    pin = {"uses": {"wire": 1}, "route": [{"step": "cut", "on": "saw", "time": 1}]}
    hinge = {"uses": {"pin": 1}, "route": [{"step": "bend", "on": "press", "time": 1}]}
    return factory_from_data(
        {
            "version": 2,
            "agents": {"worker": {"kind": "human", "count": 2}, "jig": {"kind": "tool"}},
            "stocks": {"wire": 9},
            "machines": {"saw": saw or {}, "press": {}, "oven": {"buffer": 1}},
            "products": {"p": {"route": route} | product, "pin": pin, "hinge": hinge},
        }
    )


FLOWS, EITHER, OVEN = {"transfer": 2}, {"after": []}, {"on": "oven"}
BY_PERSON = {"on": {"saw": {"worker_1": 5}}, "time": None}


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ([{"after": ["s1"]}, {}], r"route\[0\].after: .*step above this one"),
        ([{"setup": {"press": 5}}], r"setup.press: .*machine of 'on'"),
        ([{"fixture": "worker"}], r"fixture: .*tool"),
        ([{"needs": ["jigg"]}], r"needs\[0\]: .*'jig'"),
        ([{"people": 16, "needs": ["jig"]}], "holds over 16"),
        ([BY_PERSON | {"people": 2}], "times by person for a team"),
        ([{"outside": True}], "is done outside, where 'on' means nothing"),
        ([{"wait": 9, "max_wait": 8}, {}], "'max_wait' below its 'wait'"),
        ([{}, {"max_wait": 8}], r"route\[1\].max_wait: has no next step"),
        ([FLOWS, OVEN], r"route\[1\]: has a limited buffer, which transfer batches"),
        ([FLOWS, {"max_wait": 8}, {}], "max_wait: cannot be kept for transfer batches"),
        ([FLOWS, {"fixture": "jig"}], "fixture: cannot go with each transfer batch"),
        ([FLOWS, {"uses": {"pin": 1}}], "uses.pin: needs 'saw'"),
        ([FLOWS, {"uses": {"hinge": 1}}], "uses.hinge: needs 'saw'"),
        ([FLOWS, EITHER], "transfer: does not go with steps in either order"),
        ([{}, EITHER | {"uses": {"wire": 1}}], "uses: does not go with"),
        ([{"fixture": "jig"}, EITHER], "fixture: does not go with"),
        ([{"max_wait": 8}, {}, {"after": ["s0"]}], r"route\[0\].max_wait: does not go with"),
        ([{}, EITHER, {"rejects": {"back_to": "s1"}}], "rejects: does not go with"),
        ([OVEN, EITHER], "limited buffer, which steps in either order can jam"),
        ([{}, EITHER, *[{}] * 61], "has over 62 steps"),
    ],
)
def test_a_route_that_could_not_be_kept_is_refused(steps, words):
    with pytest.raises(InputError, match=words):
        load(*steps)


@pytest.mark.parametrize(
    "steps",
    [
        [OVEN | {"max_wait": 8, "fixture": "jig"}, FLOWS | {"uses": {"pin": 1}}, {}],
        [FLOWS, {"on": "press", "uses": {"pin": 1}}],
        [{}, EITHER, {"after": ["s0", "s1"], "max_wait": 8, "uses": {"pin": 1}}, {}],
    ],
)
def test_the_same_keys_are_taken_where_they_cannot_meet(steps):
    assert len(load(*steps).products["p"].route) == len(steps)


def test_single_pieces_have_no_transfer_batches():
    with pytest.raises(InputError, match="the product has 'lots: false'"):
        load(FLOWS, {}, lots=False)


@pytest.mark.parametrize(
    ("saw", "words"),
    [
        ({"set_up_step": "s0"}, "set_up_for: is missing"),
        ({"set_up_for": "hinge"}, "'hinge' has no such step on 'saw'"),
        ({"set_up_for": "pinn"}, "Did you mean 'pin'"),
        ({"set_up_for": "p"}, "Add 'set_up_step' with 's0' or 's1'"),
    ],
)
def test_a_machine_is_set_up_for_one_of_its_steps(saw, words):
    with pytest.raises(InputError, match=words):
        load({"setup": 5}, {}, saw=saw)
