"""A real Gazebo server, paused and stepped through `gz`, whose traffic stays on loopback."""

import json
import math
import os
import signal
import subprocess
import time
import uuid

from taktline.devices.simulators.sdf_world import STEP, WORLD_NAME
from taktline.motion.pose import Pose

WORLD = f"/world/{WORLD_NAME}"
PATIENCE = 120


class GazeboServer:
    def __init__(self, environment, world):
        self._folder, self._processes = world.parent, []
        home = str(self._folder.parent)  # one for all tests, so that Mesa compiles its shaders once
        own = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": uuid.uuid4().hex, "HOME": home}
        self._environment = environment | own | {"LP_NUM_THREADS": "0"}
        self._start("log", "sim", "-s", "--headless-rendering", str(world))

    def close(self):
        for process in self._processes:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    @property
    def log(self):
        return (self._folder / "log").read_text()

    def listen(self, topic):
        """Returns a function that gives the topic's messages so far."""
        name = f"topic_{len(self._processes)}"
        self._start(name, "topic", "--echo", "--json-output", "--topic", topic)
        lines = (self._folder / name).read_text
        return lambda: [json.loads(line) for line in lines().split("\n")[:-1] if line]

    def publish(self, topic, kind, message):
        self._run("topic", "--topic", topic, "--msgtype", f"gz.msgs.{kind}", "--pub", message)

    def request(self, service, kind, message):
        types = ("--reqtype", f"gz.msgs.{kind}", "--reptype", "gz.msgs.Boolean")
        timeout = ("--timeout", str(1000 * PATIENCE))
        reply = self._run("service", "-s", f"{WORLD}/{service}", *types, *timeout, "--req", message)
        assert "true" in reply, self.log

    def step(self, seconds):
        self.request("control", "WorldControl", f"pause: true multi_step: {round(seconds / STEP)}")

    def poses(self):
        """The true pose of each model, and the simulated time."""
        text = self._run("topic", "-e", "-n", "1", "--json-output", "-t", f"{WORLD}/pose/info")
        message = json.loads(text.splitlines()[0])
        return {pose["name"]: planar(pose) for pose in message["pose"]}, stamp(message)

    def until(self, condition, meanwhile=lambda: time.sleep(0.1)):
        deadline = time.monotonic() + PATIENCE
        while not (found := condition()):
            assert time.monotonic() < deadline and self._processes[0].poll() is None, self.log
            meanwhile()
        return found

    def _start(self, output, *arguments):
        with open(self._folder / output, "w") as file:
            how = {"stdout": file, "stderr": file, "start_new_session": True}
            self._processes.append(
                subprocess.Popen(["gz", *arguments], env=self._environment, **how)
            )

    def _run(self, *arguments):
        command = ["gz", *arguments]
        return subprocess.check_output(command, env=self._environment, text=True, timeout=PATIENCE)


def planar(pose):
    """Protobuf's JSON leaves out each field that is zero."""
    at, turn = pose.get("position", {}), pose.get("orientation", {})
    return Pose(at.get("x", 0), at.get("y", 0), 2 * math.atan2(turn.get("z", 0), turn.get("w", 0)))


def stamp(message):
    at = message["header"].get("stamp", {})
    return round(int(at.get("sec", 0)) + at.get("nsec", 0) / 1e9, 3)


def frames(message):
    return {entry["key"]: entry["value"][0] for entry in message["header"]["data"]}
