import csv

import numpy as np
import pytest

from taktline.allocation import RULES, Allocator
from taktline.engine import Engine, Status
from taktline.factory import load_factory
from taktline.learning.labelling.exact import DEAD_END, ExactSearch
from taktline.learning.labelling.priority_lists import playout_costs, tune_lists
from taktline.sim.starts import read_starts


def at_first_decision(engine, start=None, products=None):
    state = engine.reset(start, products)
    engine.advance(state)
    return state


def best_finish(engine, allocator, state):
    """Tries everything, and remembers nothing."""
    status = engine.advance(state)
    if status != Status.DECIDE:
        return engine.now(state) if status == Status.FINISHED else DEAD_END
    ends = []
    for task in engine.legal(state):
        child = state.copy()
        engine.start(child, task, allocator.allocate(child, task))
        ends.append(best_finish(engine, allocator, child))
    return min(ends)


@pytest.mark.parametrize("name", ["duct_line_paper", "kitting_cell"])
def test_the_memo_changes_no_answer(name):
    engine = Engine(load_factory(name), humans=2, robots=1)
    search = ExactSearch(engine, RULES["sap"], memo_bits=6)
    for seed in range(4):
        state = at_first_decision(engine, engine.draw_start(seed), 2)
        found = engine.now(state) + search.task_costs(state).min()
        assert found == best_finish(engine, Allocator(engine), state)


def test_it_finds_the_published_optima(duct_line, shared):
    path = shared / "duct_line" / "test_starts.csv"
    rows = list(csv.DictReader(path.read_text().splitlines()))
    for scenario, row in list(zip(read_starts(path, duct_line), rows, strict=True))[::75]:
        engine = Engine(duct_line, counts=scenario.counts)
        state = at_first_decision(engine, scenario.start)
        costs = ExactSearch(engine, RULES["index"], 18).task_costs(state)
        assert engine.now(state) + costs.min() == int(row["optimum"])


def test_parking_the_only_cage_first_is_a_dead_end_and_a_small_allowance_gives_up(duct_line):
    engine = Engine(duct_line, humans=1, robots=1)
    search, state = ExactSearch(engine, RULES["sap"], 16), at_first_decision(engine)
    assert search.task_costs(state, allowance=10) is None
    costs = search.task_costs(state)
    assert costs[0] < costs[engine.task_names.index("bring_cage")] == DEAD_END


def test_search_and_playouts_agree_on_costs_known_by_hand(oven):
    engine = Engine(oven)
    states = at_first_decision(engine)[None]
    lists = tune_lists(engine, states, "sap", 2, np.random.default_rng(0))
    assert lists.tolist() == [[1, 0]] * len(lists)
    costs = playout_costs(engine, states, np.ones((1, 2), bool), lists, "sap", 2)
    assert costs.tolist() == [[50, 40]]
    assert ExactSearch(engine, RULES["sap"], 4).task_costs(states[0]).tolist() == [50, 40]
