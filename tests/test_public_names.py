"""Programs that were written from the first release's manual must keep working.

The examples are kept here as released, and are not read from today's manual.
"""

import pytest

NODES = [
    "state_aggregator",
    "ebq_planner",
    "sap_allocator",
    "nav2_bridge",
    "sim_floor",
    "isaac_bridge",
    "web",
    "rviz_markers",
]


def test_the_engine_and_the_planners():
    from taktline.allocation import Allocator
    from taktline.engine import Engine, Status
    from taktline.factory import load_factory
    from taktline.planning import PlannerOptions, make_planner
    from taktline.planning.lookahead import can_finish

    engine = Engine(load_factory("kitting_cell"), humans=2, robots=1)
    planner, allocator = make_planner(engine, PlannerOptions("lookahead")), Allocator(engine)
    state = engine.reset(engine.draw_start(seed=0), products=4)
    assert can_finish(engine, state, playouts=20)
    while engine.advance(state) == Status.DECIDE:
        choice = planner.decide(state)
        if choice.task is None:
            engine.wait(state)
        else:
            assert choice.task in engine.legal(state)
            engine.start(
                state, choice.task, choice.agents or allocator.allocate(state, choice.task)
            )
    assert engine.now(state) > 0
    assert engine.stocks(state)["shipped"] == 4
    assert all(isinstance(line, str) for line in engine.explain(state))


def test_bad_input():
    from taktline.errors import InputError
    from taktline.factory import load_factory

    with pytest.raises(InputError, match="no_such_line"):
        load_factory("no_such_line")


def test_the_route_graph():
    from taktline.factory import load_factory
    from taktline.routing.factory_routes import factory_routes

    graph = factory_routes(load_factory("duct_line"))
    assert 33 < graph.length("robot", "bay_1", "product_store") < 50
    assert graph.path("robot", "bay_1", "product_store").shape[1] == 3
    assert graph.locate("robot", -5.0, 8.5) == "bay_1"


def test_the_gymnasium_environment():
    gymnasium = pytest.importorskip("gymnasium")

    env = gymnasium.make("taktline.learning.environment:Taktline-v0", factory="kitting_cell")
    _, info = env.reset(seed=0)
    _, _, terminated, truncated, info = env.step(info["action_mask"].argmax())
    assert not (terminated or truncated or info["illegal"])
    assert list(env.unwrapped.action_masks()) == list(info["action_mask"])


def test_each_node_runs_as_a_module_and_reads_its_parameters(ros):
    ros.processes.forks = False
    for node in NODES:
        ros.start(node, factory="no_such_line", use_sim_time=True)
    assert ros.node.wait(lambda: len(ros.processes.exited()) == len(NODES), 300)
    assert ros.processes.exited() == dict.fromkeys(NODES, 2)
    assert all("no_such_line" in ros.processes.log(node) for node in NODES)
