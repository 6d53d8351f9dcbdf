"""machine_bridge as a process, between the real stack and a PLC."""

import json
import os
import subprocess
import sys
from contextlib import closing

import yaml

from tests.plcs.plc import Plc


def taktline(ros, *arguments):
    environment = os.environ | {"ROS_DOMAIN_ID": str(ros.domain)}
    command = [sys.executable, "-m", "taktline", *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=200)


def test_an_order_finishes_through_a_killed_bridge_and_a_wiped_plc(ros):
    def holds():
        return [hold for machine in ros.state.machines for hold in machine.holds]

    with closing(Plc(ros.folder / "plc", "modbus", seconds=1.0)) as plc:
        press = {"when": "fed > 0", "do": "fed -= 1", "steps": [{"work": 1, "do": "made += 1"}]}
        feed = {"when": "raw > 0", "needs": ["tool"], "do": "raw -= 1; fed += 1"}
        line = {
            "version": 1,
            "order": {"done": "made"},
            "stocks": {"raw": "products", "fed": 0, "made": 0},
            "agents": {"tool": {"kind": "tool", "count": 1}},
            "machines": {"press": {"operations": {"press": press}, "plc": plc.entry}},
            "tasks": {"feed": feed},
        }
        factory = ros.folder / "line.yaml"
        factory.write_text(yaml.safe_dump(line))
        plc.start()
        nodes = ("state_aggregator", "ebq_planner", "sap_allocator", "machine_bridge")
        for node in nodes:
            ros.start(node, factory=str(factory), planner="first-legal")
        ros.ready(*nodes)
        ros.until(lambda: ros.node.counter("machine_bridge", "connections") and not holds())
        ros.node.manage("submit", products=3, key="three")

        ros.until(lambda: plc.begun == 1)
        ros.restart("machine_bridge")
        ros.until(lambda: plc.begun == 2)
        plc.kill(forget=True)
        plc.start()
        ros.until(lambda: any("Look in the machine" in a.message for a in ros.node.alerts()))
        assert plc.begun == 2
        assert taktline(ros, "machine", "made", "press").returncode == 0
        ros.until(lambda: ros.state.order.status == "finished")
        assert (plc.begun, holds()) == (3, [])

        report = json.loads(taktline(ros, "doctor", str(factory), "--json", "--timeout=2").stdout)
        own = {f["check"]: f["status"] for f in report["findings"] if f["subject"] == "press"}
        assert own == {"adapter": "ok", "plc": "ok"}
