"""Files that an earlier release stored must open whole. Add a folder for each new version."""

import json
import shutil
from pathlib import Path

import pytest

from taktline.allocation import Allocator
from taktline.control.aggregation.aggregator import Aggregator
from taktline.control.journal.history import History
from taktline.engine import Engine, Status
from taktline.factory import load_factory
from taktline.planning import PlannerOptions, make_planner
from taktline.routing.graphs.graph_file import load_graph
from taktline.sim.episode import run_episode
from taktline.sim.starts import Scenario
from tests.plant_rig import PlantRig

STORED = Path(__file__).parent / "data" / "released_1"


@pytest.fixture(scope="module")
def engine():
    return Engine(load_factory(STORED / "factory.yaml"))


def test_a_factory_keeps_its_meaning(engine):
    planner = make_planner(engine, PlannerOptions("first-legal"))
    assert run_episode(engine, planner, Scenario(3, engine.counts)).makespan == 70


def test_a_policy_gives_the_same_scores(engine):
    planner = make_planner(engine, PlannerOptions("ebq", STORED / "policy.safetensors"))
    scores = []

    def watch(state):
        if engine.advance(state.copy(), engine.now(state)) == Status.DECIDE:
            scores.append(planner.decide(state).values)

    run_episode(engine, planner, Scenario(3, engine.counts), watch=watch)
    first_choice = next(values for values in scores if len(values) > 1)
    assert first_choice == pytest.approx({1: -0.015892, 2: -0.088388}, abs=1e-4)


@pytest.mark.parametrize(
    ("release", "scores"),
    [("released_1", [-0.06079, -0.0437]), ("released_3", [-0.0205, -0.02213, -0.02042])],
)
def test_a_general_policy_gives_the_same_scores_on_a_line_and_a_plant(release, scores):
    """The scores date from when a first changeover was free, so the mill here has none."""
    factory = load_factory(STORED.with_name(release) / "factory.yaml")
    machines = {n: it.model_copy(update={"changeover": 0}) for n, it in factory.machines.items()}
    engine = Engine(factory.model_copy(update={"machines": machines}))
    policy = STORED.with_name("released_3") / "policy.safetensors"
    planner, state = make_planner(engine, PlannerOptions("ebq", policy)), engine.reset(products=3)
    engine.advance(state)
    while len(values := planner.decide(state).values) < 2:
        task = engine.legal(state)[0]
        engine.start(state, task, Allocator(engine).allocate(state, task))
        engine.advance(state)
    assert list(values.values()) == pytest.approx(scores, abs=2e-5)


def test_a_route_graph_opens():
    graph = load_graph(STORED / "routes.npz", "796b8fbee88cc9e03a128e629b6e6bac")
    assert pytest.approx(14.145007) in [layer.lengths[0, 1] for layer in graph.layers]


@pytest.mark.parametrize("release", ["released_1", "released_2"])
def test_a_journal_keeps_its_history_and_its_running_order(engine, tmp_path, release):
    journal = Path(shutil.copy(STORED.with_name(release) / "journal.sqlite", tmp_path))
    aggregator = Aggregator(engine, journal)
    state = aggregator.step(0, 0.0)
    history = History(journal)
    first = (history.order(1).ticks, len(history.decisions(1)), len(history.spans(1)))
    aggregator.journal.close()
    assert first == (70, 9, 54)
    assert (state.halted, state.order.id, state.order.status, state.tick) == ("", 2, "running", 24)
    assert state.commands


@pytest.mark.parametrize("release", ["released_1", "released_2"])
def test_an_order_that_was_stored_with_no_dates_shows_none(engine, taktline, tmp_path, release):
    journal = Path(shutil.copy(STORED.with_name(release) / "journal.sqlite", tmp_path))

    def check():
        order = json.loads(taktline("order", "history", journal, "--json")[1])["orders"][-1]
        assert [order[key] for key in ("ticks", "release", "due", "finish")] == [70, *[None] * 3]
        row = taktline("order", "history", journal)[1].splitlines()[-1]
        assert row.split() == ["1", "first", "finished", "3/3", "products", "100%", "70"]

    check()
    aggregator = Aggregator(engine, journal)  # its first commit gives the journal a calendar
    aggregator.step(0, 0.0)
    aggregator.journal.close()
    check()


def test_a_plants_journal_keeps_its_orders_parts_and_stock(tmp_path):
    stored = STORED.with_name("released_3")
    journal = Path(shutil.copy(stored / "journal.sqlite", tmp_path))
    rig = PlantRig(Engine(load_factory(stored / "factory.yaml")), journal, now=149 * 10**9)
    assert (rig.state.halted, rig.state.tick) == ("", 74)
    assert [c.say for c in rig.state.commands] == [
        "Take rotor A-2/3 to mill",
        "Mill: pump A-2/1 (scrap)",
    ]
    statuses = [order.status for order in rig.board.orders]
    assert (statuses[:2], statuses[3]) == (["finished", "running"], "paused")
    assert [entry.kind for entry in rig.history.entries()] == ["delivery", "reject"]
    rig.ask("manage", "resume", 4)
    rig.run()
    rig.aggregator.journal.close()
    assert [rig.stock(name).count for name in ("pump", "valve", "casting", "bar")] == [2, 3, 5, 15]
