"""Real processes that hang or only seem to, under a watch with little patience."""

import os
import signal
import subprocess
import sys
import time
from contextlib import closing

import pytest

from taktline_ros.running.processes import Processes

PATIENCE = 0.5
NODE = """
import os, signal, threading, time
from taktline import heartbeat
from taktline.compile_notice import say_compiling

def compute(seconds):
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass

def live(seconds):
    for _ in range(round(seconds * 50)):
        heartbeat.beat()
        time.sleep(0.02)

def on_a_thread(work, budget=0):
    def turn():
        with heartbeat.turn(budget):
            work()
    thread = threading.Thread(target=turn)
    thread.start()
    while thread.is_alive():
        live(0.02)

heartbeat.begin()
"""


@pytest.fixture
def watched(tmp_path):
    with closing(Processes(tmp_path, 0)) as processes:
        processes.said = []
        processes.kill_hung_nodes(lambda _, why: processes.said.append(why), PATIENCE)
        yield processes


def run(processes, code):
    processes.start("node", [sys.executable, "-c", NODE + code], {})
    return processes.running["node"]


@pytest.mark.parametrize(
    ("code", "doing"),
    [
        ("live(0.1); os.kill(os.getpid(), signal.SIGSTOP)", "stopped"),
        ("say_compiling(); os.kill(os.getpid(), signal.SIGSTOP)", "stopped"),
        ("live(0.1); threading.Event().wait()", "blocked"),
        ("threading.Event().wait()", "blocked"),  # before it is ready
        ("live(0.1); compute(100)", "computing"),
        ("say_compiling(); live(0.1); compute(100)", "computing"),
        ("on_a_thread(threading.Event().wait)", ""),
        ("on_a_thread(lambda: compute(100))", ""),
    ],
)
def test_a_node_that_hangs_is_killed_and_its_log_shows_where(watched, code, doing):
    assert run(watched, code).wait(60) == -signal.SIGKILL
    (why,) = watched.said
    assert why.startswith(f"node hangs ({doing}")
    assert doing == "stopped" or "most recent call first" in watched.log("node")


@pytest.mark.parametrize(
    "code",
    [
        "compute(1)",  # it loads
        "live(0.1); say_compiling(); compute(1)",
        "on_a_thread(lambda: (say_compiling(), compute(1)))",
        "on_a_thread(lambda: compute(1), budget=2)",
        "heartbeat.expect_long_work(by_another=True); time.sleep(1)",
    ],
)
def test_long_work_is_no_hang(watched, code):
    assert run(watched, code).wait(60) == 0 and not watched.said


def test_work_that_is_only_long_gets_more_time_until_it_ends(watched):
    statuses = [run(watched, "live(0.1); compute(1.5)").wait(60) for _ in range(3)]
    assert (statuses[0], statuses[-1]) == (-signal.SIGKILL, 0)


def test_a_node_that_gets_no_processor_is_left_alone(watched):
    crowd = """
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
end = time.monotonic() + 2
if os.fork():  # the child keeps that processor busy
    heartbeat.beat()
    os.nice(19)
while time.monotonic() < end:
    pass
os._exit(0)
"""
    assert run(watched, crowd).wait(60) == 0


def test_a_node_that_waits_as_for_a_disk_is_left_alone(watched, tmp_path):
    """The parent of a vfork sleeps in the same state as one in fsync, until its child goes on."""
    os.mkfifo(tmp_path / "disk")
    actions = [(os.POSIX_SPAWN_OPEN, 0, str(tmp_path / "disk"), os.O_RDONLY, 0)]
    node = run(
        watched, f"live(0.1); os.posix_spawn('/bin/true', ['x'], {{}}, file_actions={actions})"
    )
    time.sleep(4 * PATIENCE)
    with (tmp_path / "disk").open("w"):
        assert node.wait(60) == 0


def test_time_in_which_the_watcher_stood_still_too_does_not_count():
    """As when the host is suspended, or a launch is stopped with Ctrl-Z."""
    watcher = f"""
import os, subprocess, sys
from taktline_ros.running.hang_watch import HangWatch
watch = HangWatch(print, {PATIENCE})
command = [sys.executable, "-c", {NODE + "live(0.1); print(flush=True); live(1)"!r}]
node = subprocess.Popen(command, env=os.environ | watch.environment("node"))
watch.watch("node", node.pid)
sys.exit(node.wait())
"""
    command = [sys.executable, "-c", watcher]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as both:
        both.stdout.readline()
        os.killpg(both.pid, signal.SIGSTOP)
        time.sleep(3 * PATIENCE)
        both.send_signal(signal.SIGCONT)  # it looks before the node has woken
        time.sleep(PATIENCE / 5)
        os.killpg(both.pid, signal.SIGCONT)
        assert both.wait(60) == 0
