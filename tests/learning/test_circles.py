"""Two tasks that undo each other pass `train`'s check, so training itself must stop them."""

from pathlib import Path

import numpy as np
import pytest

from taktline.allocation import RULES
from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.learning.curriculum import Curriculum, Ranges
from taktline.learning.labelling.exact import DEAD_END, ExactSearch
from taktline.learning.labelling.priority_lists import playout_costs, tune_lists
from taktline.learning.presets import load_preset

TO_AND_FRO = Path(__file__).parents[1] / "data" / "models" / "to_and_fro.yaml"
OPEN, CLOSE, MAKE = range(3)


@pytest.fixture
def engine():
    return Engine(load_factory(TO_AND_FRO))


def at_first_decision(engine):
    state = engine.reset()
    engine.advance(state)
    return state


@pytest.mark.parametrize(("liking", "finishes"), [([2, 2, 1], False), ([1, 1, 2], True)])
def test_a_network_that_goes_in_circles_fails_its_orders(engine, liking, finishes):
    curriculum = Curriculum(engine.factory, load_preset("quick"), Ranges(humans=(1, 1)))
    orders = curriculum.draw(4, np.random.default_rng(0))
    orders.play(lambda seen: np.tile(np.array(liking, float), (len(seen), 1)))
    assert orders.finished.tolist() == [finishes] * len(orders)


def test_a_priority_list_that_goes_in_circles_is_a_dead_end(engine):
    states, legal = at_first_decision(engine)[None], np.array([[True, False, True]])
    circling = playout_costs(engine, states, legal, np.array([[OPEN, CLOSE, MAKE]]), "sap", 3)
    assert (circling == DEAD_END).all()
    lists = tune_lists(engine, states, "sap", 3, np.random.default_rng(0))
    assert playout_costs(engine, states, legal, lists, "sap", 3)[0, MAKE] == 30


def test_exact_search_takes_a_circle_with_no_way_out_for_a_dead_end(tmp_path):
    text = TO_AND_FRO.read_text().replace("raw > 0", "raw > 0 and not jammed")
    text = text.replace("door_open: false", "door_open: false, jammed: false")
    text = text.replace("door_open = true", "door_open = true; jammed = true")
    (tmp_path / "jams.yaml").write_text(text)
    engine = Engine(load_factory(tmp_path / "jams.yaml"))
    costs = ExactSearch(engine, RULES["sap"], 8).task_costs(at_first_decision(engine))
    assert (costs[OPEN], costs[MAKE]) == (DEAD_END, 30)
