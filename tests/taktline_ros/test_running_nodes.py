"""What every node does beside its own job: its heartbeat, and its watch on the factory's files."""

import signal
import sys

from taktline.control.factory_watch import CHANGED_ALERT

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


def test_an_edited_factory_raises_an_alert_until_the_node_restarts(ros):
    file = ros.folder / "cell.yaml"
    file.write_text("version: 2\nextends: kitting_cell\n")
    ros.start("state_aggregator", factory=str(file))
    ros.ready("state_aggregator")
    file.write_text("version: 2\nextends: kitting_cell\norder: {products: 9}\n")
    (alert,) = ros.until(lambda: [a for a in ros.node.alerts() if a.key == CHANGED_ALERT])
    assert alert.message.startswith("cell.yaml changed") and str(file) in alert.advice
    ros.restart("state_aggregator")
    ros.until(lambda: ros.node.health and alert not in ros.node.alerts())
