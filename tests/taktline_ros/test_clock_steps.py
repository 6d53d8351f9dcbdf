"""The wall clock steps under real nodes. libfaketime moves it for all their libraries too."""

import sys
import time
from pathlib import Path

import pytest

from taktline.control.records import FloorEvent
from taktline.textfiles import write_atomically

CURE = Path(__file__).resolve().parents[1] / "data" / "floors" / "cure.yaml"
NODES = ("state_aggregator", "ebq_planner", "sap_allocator")


class FakedClock:
    """The wall clock of one host."""

    def __init__(self, file):
        self._file, self._offset = file, 0
        self._library = next(Path("/usr/lib").glob("**/faketime/libfaketimeMT.so.1"), None)
        if self._library is None:
            pytest.skip("needs libfaketime")
        self.step(0)

    def step(self, seconds):
        self._offset += seconds
        write_atomically(self._file, f"{self._offset:+f}\n")

    def command(self, node):
        return [
            "env",
            f"LD_PRELOAD={self._library}",
            f"FAKETIME_TIMESTAMP_FILE={self._file}",
            "FAKETIME_NO_CACHE=1",
            "FAKETIME_DONT_FAKE_MONOTONIC=1",
            "FAKETIME_FORCE_MONOTONIC_FIX=0",
            "NO_FAKE_STAT=1",
            *(sys.executable, "-m", f"taktline_ros.{node}"),
        ]


def said(ros, words, node="state_aggregator"):
    return node in ros.node.health and any(words in a.message for a in ros.node.health[node].alerts)


def begin_cure(ros):
    """Gives a function that waits for a further tick, and checks it against a steady clock."""
    ros.node.manage("submit", key="cure")

    def glue():
        for command in ros.state.commands:
            ros.node.report(FloorEvent("done", command.actor, command.id))
        return ros.state.next_tick >= 600

    ros.until(glue)
    began = time.monotonic() - (ros.state.stamp - ros.state.origin_ns) / 1e9

    def keeps_time():
        tick = ros.state.tick
        ros.until(lambda: ros.state.tick > tick + 1)
        assert ros.state.tick == pytest.approx(time.monotonic() - began, abs=3)
        assert not ros.state.commands and ros.state.next_tick >= 600

    return keeps_time


def test_a_cure_keeps_its_time_through_steps_either_way_and_a_restart(ros):
    clock = FakedClock(ros.folder / "faketime")
    for node in NODES:
        ros.start(node, clock.command(node), factory=CURE, planner="first-legal")
    ros.ready(*NODES)
    keeps_time = begin_cure(ros)
    for seconds, words in (
        (3600, "forward by 3,600 s"),
        (-7200, "back by 7,200 s"),
        (0.25, "0.25 s"),
    ):
        origin_ns = ros.state.origin_ns
        clock.step(seconds)
        ros.until(lambda words=words: all(said(ros, words, node) for node in NODES))
        keeps_time()
        assert (ros.state.origin_ns - origin_ns) / 1e9 == pytest.approx(seconds, abs=0.01)
    ros.processes.kill("state_aggregator")
    clock.step(86_400)
    ros.restart("state_aggregator")
    ros.until(lambda: said(ros, "forward by 86,400 s while state_aggregator was down"))
    keeps_time()


def test_a_step_on_the_host_of_another_node_is_told(ros):
    clock = FakedClock(ros.folder / "faketime")
    ros.start("state_aggregator", factory="kitting_cell")
    ros.start("nav2_bridge", clock.command("nav2_bridge"), factory="kitting_cell")
    ros.ready("state_aggregator", "nav2_bridge")
    clock.step(-600)
    ros.until(lambda: said(ros, "stepped back by 600 s", "nav2_bridge"))
    ros.until(lambda: said(ros, "taktline/state are 600 s ahead of the clock", "nav2_bridge"))
    assert not said(ros, "stepped")


def test_a_step_can_be_rehearsed_with_nothing_installed(ros):
    ros.start_stack(without=("nav2_bridge", "sim_floor"), factory=CURE, use_sim_time=False)
    keeps_time = begin_cure(ros)
    ros.processes.step_clock(3600)
    ros.until(lambda: said(ros, "forward by 3,600 s"))
    keeps_time()
    assert ros.state.stamp / 1e9 - time.time() == pytest.approx(3600, abs=30)
