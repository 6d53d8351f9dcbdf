"""The planner and the allocator as real processes."""

import json
from pathlib import Path

import pytest
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from taktline.control.records import OrderRequest
from taktline.errors import InputError
from taktline_msgs.srv import QuoteOrder
from taktline_ros.common import topics

FACTORY = Path(__file__).resolve().parents[1] / "data" / "released_3" / "factory.yaml"


def test_a_plant_gets_commands_predictions_and_quotes(ros, taktline, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(ros.domain))
    ros.start("state_aggregator", factory=FACTORY, use_sim_time=False)
    ros.start("ebq_planner", factory=FACTORY, planner="atc")
    ros.start("sap_allocator", factory=FACTORY)
    ros.ready("state_aggregator", "ebq_planner", "sap_allocator")
    assert taktline("order", "submit", "pump=9", "--name", "Short")[0] == 0
    ros.node.follow_orders()
    ros.until(lambda: ros.state.commands)
    (short,) = ros.until(lambda: ros.node.plan and ros.node.plan.orders)
    assert (short.finish, short.why) == (-1, "It lacks 3 'casting'.")
    (row,) = json.loads(taktline("plan", "--json")[1])["tables"][1]["rows"]
    assert (row["material"], row["amount"], row["order"]) == ("casting", 3, "Short")
    status, said, error = taktline("order", "quote", "valve=2", "--json")
    assert status == 0, error
    assert json.loads(said)["delays"] == []
    status, _, error = taktline("order", "quote", "gear=2")
    assert status == 2 and "unknown product" in error


def test_a_slow_quote_is_told_from_a_stack_that_does_not_run(ros):
    ros.node.timeout = 1.0
    with pytest.raises(InputError, match="Start the stack"):
        ros.node.quote(OrderRequest())
    thought = Future()

    async def think(request, response):
        await thought
        return response

    group = ReentrantCallbackGroup()
    ros.node.create_service(QuoteOrder, topics.QUOTE_ORDER, think, callback_group=group)
    with pytest.raises(InputError, match="runs, but has not worked it out"):
        ros.node.quote(OrderRequest())
    thought.set_result(None)
    ros.node.spin(0.1)


@pytest.mark.parametrize(("named", "runs"), [({}, "ebq"), ({"planner": "spt"}, "spt")])
def test_a_policy_is_run_unless_another_planner_is_named(ros, named, runs):
    ros.start("ebq_planner", factory="kitting_cell", policy="general", **named)
    ros.ready("ebq_planner")
    assert f"Planning with {runs}." in ros.processes.log("ebq_planner")
