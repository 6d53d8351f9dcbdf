"""What every node does beside its own job: its heartbeat."""

import signal
import sys

PLANNER_THAT_HANGS = """
import threading
from taktline.control.dispatch.deciding import Decider
from taktline_ros.ebq_planner import main
Decider.decide = lambda *_: threading.Event().wait()
main()
"""


def test_a_planner_whose_planning_thread_hangs_is_killed_and_no_other_node(ros):
    hung = []
    ros.processes.kill_hung_nodes(lambda name, _: hung.append(name), patience=5.0)
    command = [sys.executable, "-c", PLANNER_THAT_HANGS]
    ros.start("ebq_planner", command, factory="kitting_cell", planner="first-legal")
    ros.start("state_aggregator", factory="kitting_cell")
    assert ros.until(ros.processes.exited, seconds=300) == {"ebq_planner": -signal.SIGKILL}
    assert hung == ["ebq_planner"] and "in _work" in ros.processes.log("ebq_planner")
