"""A robot dies while it pulls a cart, on the live graph."""

import json
import re
from pathlib import Path

from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from taktline.sim.live_floor.chaos.judge import FloorRecord, disagreements
from taktline_ros.common import topics

CART = Path(__file__).parents[1] / "data" / "floors" / "cart.yaml"


def test_nobody_is_sent_for_the_cart_until_a_person_says_where_it_is(ros, taktline, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(ros.domain))
    record, xs, sent = ros.folder / "floor.json", {}, set()
    common = {"factory": str(CART), "use_sim_time": True}
    ros.start("nav2_bridge", **common, server_timeout=8.0)
    ros.start_stack(without=["nav2_bridge"], **common, speed=3.0, record=str(record))
    ros.ready("nav2_bridge")
    faults = ros.node.create_client(SetParameters, "sim_floor/set_parameters")
    ros.until(faults.service_is_ready)
    ros.node.listen(topics.POSES, lambda poses: xs.update(zip(poses.agents, poses.x, strict=True)))
    ros.node.listen(topics.STATE, lambda state: sent.update(c.actor for c in state.commands))
    ros.node.manage("submit", key="carry")

    puller = ros.until(lambda: next((a.name for a in ros.state.agents if a.load), None))
    ros.until(lambda: xs.get(puller, 0) > 16.5)
    death = ", ".join(f"{puller}:{fault}" for fault in ("no_server", "no_tf", "no_amcl"))
    parameters = [Parameter("faults", value=death).to_parameter_msg()]
    faults.call_async(SetParameters.Request(parameters=parameters))
    alert = ros.until(lambda: next((a for a in ros.node.alerts() if a.actor == "cart_1"), None))
    x, y = map(float, re.search(r"at \((.+), (.+)\)", alert.message).groups())
    assert puller in alert.message and 16.5 <= x < 22.5 and abs(y - 7) < 1.5

    (listed,) = json.loads(taktline("carrier", "list", "--json", "--timeout", 60)[1])["carriers"]
    assert (listed["holder"], listed["stranded"], listed["nearest_area"]) == (puller, True, "dock")
    status, _, error = taktline("carrier", "place", "cart_1", "dok", "--timeout", 60)
    assert status == 2 and "Did you mean 'dock'" in error
    ros.until(lambda: ros.state.why_stuck)
    assert sent == {puller}

    assert taktline("carrier", "place", "cart_1", "dock", "--timeout", 60)[0] == 0
    ros.until(lambda: ros.state.order.status == "finished" and not ros.state.commands)
    assert [agent.name for agent in ros.state.agents if agent.holds] == [puller]

    def read():
        return FloorRecord.model_validate_json(record.read_text())

    ros.until(lambda: read().revision == ros.state.revision)
    assert disagreements(read(), ros.state) == []
