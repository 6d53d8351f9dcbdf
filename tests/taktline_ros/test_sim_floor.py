"""The simulated floor beside another simulator, which has the clock and the robots."""

from nav2_msgs.action import DockRobot, UndockRobot
from rclpy.action import ActionClient
from rosgraph_msgs.msg import Clock

from taktline.control.records import Actor, Command, FactoryState, FloorEvent
from taktline_ros.common import convert, topics

SECOND = 10**9


def test_on_an_external_clock_it_plays_only_the_crew(ros):
    ros.start("sim_floor", factory="kitting_cell", robots=1, external_clock=True, use_sim_time=True)
    events, poses = [], []
    ros.node.listen(topics.EVENTS, events.append)
    ros.node.listen(topics.POSES, poses.append)
    clock = ros.node.create_publisher(Clock, "/clock", 1)
    agents = [
        Actor("worker_1", "worker", "human", "busy", "rack"),
        Actor("robot_1", "robot", "robot", "busy", "rack"),
    ]
    commands = [Command(a.name, "move", a.name, area="dock", due=20) for a in agents]
    state = FactoryState(SECOND, factory="kitting_cell", agents=agents, commands=commands)
    ros.node.sender(topics.STATE)(state)

    def show(seconds):
        message = Clock(clock=convert.to_stamp(seconds * SECOND))
        ros.until(lambda: clock.publish(message) or (poses and poses[-1].stamp == seconds * SECOND))
        return poses[-1]

    assert 4 < show(10).x[0] < 16
    assert events == []
    assert (show(20).agents, show(20).x[0]) == (["worker_1"], 18)
    assert set(ros.until(lambda: events)) == {FloorEvent("done", "worker_1", "worker_1")}
    assert ros.node.count_publishers("/clock") == 1
    assert ros.node.count_publishers("robot_1/tf") == 0


def test_a_robots_docking_server_answers_as_nav2s_does(ros, tmp_path):
    charger = "{charger: {at: [2.5, 1.8, 3.14], dock: home}}"
    (tmp_path / "cell.yaml").write_text(f"version: 1\nextends: kitting_cell\nareas: {charger}\n")
    ros.start("sim_floor", factory=str(tmp_path / "cell.yaml"), robots=1)

    def ask(kind, action, **fields):
        client = ActionClient(ros.node, kind, f"robot_1/{action}")
        ros.until(client.server_is_ready)
        accepted = client.send_goal_async(kind.Goal(**fields))
        ended = ros.until(accepted.result).get_result_async()
        result = ros.until(ended.result).result
        client.destroy()
        return result.success, result.error_code

    assert ask(DockRobot, "dock_robot", dock_id="elsewhere") == (False, 901)
    assert ask(UndockRobot, "undock_robot") == (True, 0)
