"""Two launches of one stack, under upstream's `ros2 launch`."""

import shutil
import signal

import pytest

from taktline.bundled import data_path
from taktline_ros import stack

pytestmark = pytest.mark.skipif(
    not shutil.which("ros2"), reason="ros2 launch comes with a system ROS, not from PyPI"
)


def test_of_two_launches_that_start_together_one_ends_and_the_other_is_whole(ros):
    command = ["env", f"TAKTLINE_REFUSED_FILE={ros.folder / 'refused'}", "ros2", "launch"]
    command += [str(data_path("launch", "sim.launch.py")), "headless:=true"]
    command += ["factory:=kitting_cell", "planner:=first-legal", "speed:=0"]
    for name in ("one", "other"):
        ros.start(name, command)
    try:
        (loser,) = ros.until(ros.processes.exited)
        assert ros.processes.running.pop(loser).returncode == 1
        assert "state_aggregator already runs on" in ros.processes.log(loser)
        assert (ros.folder / "refused").exists()
        ros.node.health.clear()
        ros.ready(*(node.name for node in stack.nodes("sim", headless=True)))
        ros.node.manage("submit", products=1, key="whole")
        ros.until(lambda: ros.state.order.status == "finished")
    finally:
        for launch in ros.processes.running.values():
            launch.send_signal(signal.SIGINT)  # on any other signal it leaves its nodes behind
            launch.wait(60)
