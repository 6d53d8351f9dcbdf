"""The example hitch adapter on the whole graph, where one robot's pick-up fails."""

import sys
from pathlib import Path

from std_srvs.srv import SetBool

from taktline.control.records import FloorEvent
from taktline_ros.common import topics

ADAPTER = Path(__file__).resolve().parents[2] / "examples" / "hitch_adapter.py"
FACTORY = """
version: 1
order: {products: 1, done: brought}
areas: {west: {at: [0, 0]}, east: {at: [9, 0]}}
agents:
  robot: {kind: robot, starts: [west]}
  cart: {kind: carrier, count: 1, starts: [west]}
stocks: {raw: products, brought: 0}
tasks:
  haul:
    when: raw > 0
    needs: [robot, cart]
    do: raw -= 1
    steps: [{go: east, do: brought += 1}]
travel:
  robot: {areas: [west, east], ticks: [[0, 9], [9, 0]]}
"""


def test_a_failed_pick_up_stops_the_later_steps_until_another_robot_has_the_cart(ros):
    (ros.folder / "haul.yaml").write_text(FACTORY)
    asked, moves = [], set()

    def serve(robot):
        def hitch(request, response):
            asked.append((robot, request.data))
            response.success, response.message = len(asked) > 1, "The pin is stuck."
            return response

        ros.node.create_service(SetBool, f"{robot}/hitch", hitch)
        ros.start(robot, [sys.executable, str(ADAPTER)], robot=robot)

    def note_moves(state):
        moves.update((c.actor, c.area) for c in state.commands if c.kind == "move")

    serve("robot_1")
    serve("robot_2")
    ros.node.listen(topics.STATE, note_moves)
    common = {"factory": ros.folder / "haul.yaml", "robots": 2}
    silent = "robot_1:hitch_silent:9, robot_2:hitch_silent:9"
    ros.start("sim_floor", **common, speed=10.0, faults=silent)
    ros.start("nav2_bridge", **common, use_sim_time=True, hitch_timeout=900.0)
    ros.start_stack(without=["sim_floor", "nav2_bridge"], **common)
    ros.ready("sim_floor", "nav2_bridge")
    ros.node.manage("submit", key="haul")
    ros.until(lambda: any("cart_1 is unknown" in alert.message for alert in ros.node.alerts()))
    ros.node.report(FloorEvent("seen", "cart_1", area="west"))
    ros.until(lambda: ros.state.order.status == "finished" and not ros.state.commands)

    (jammed, _), (other, _) = asked[:2]
    assert asked == [(jammed, True), (other, True), (other, False)]
    assert {robot for robot, area in moves if area == "east"} == {other} != {jammed}
    assert ros.state.order.products_done == 1
    ros.until(lambda: any("The pin is stuck" in alert.message for alert in ros.node.alerts()))
