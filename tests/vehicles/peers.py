"""Starts and kills mosquitto and the virtual vehicles of others, all on loopback."""

import getpass
import importlib.util
import json
import socket
import subprocess
import sys
import time
from pathlib import Path

from tests.outside_peers import MissingPeerError, mosquitto, node_environment

HERE = Path(__file__).parent


class Peer:
    process = None

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.communicate()
        self.process = None

    close = kill


class Mosquitto(Peer):
    """`settings` are lines of its configuration. Port 1883 in them stands for a free one."""

    def __init__(self, folder, settings="allow_anonymous true"):
        self._program, self._file = mosquitto(), folder / "mosquitto.conf"
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.address = f"mqtt://127.0.0.1:{self.port}"
        if "listener 1883" not in settings:
            settings = f"listener 1883 127.0.0.1\n{settings}"
        settings = settings.replace("listener 1883", f"listener {self.port}")
        self._file.write_text(f"{settings}\nuser {getpass.getuser()}\nlog_dest none\n")
        self.start()

    def start(self):
        self.process = subprocess.Popen(
            [self._program, "-c", self._file], stderr=subprocess.DEVNULL
        )
        while self.process.poll() is None:
            try:
                return socket.create_connection(("127.0.0.1", self.port)).close()
            except OSError:
                time.sleep(0.02)
        raise RuntimeError(f"mosquitto did not start with {self._file}")


class Body:
    """What a virtual vehicle has truly done, by its own log. It outlasts a restart."""

    def __init__(self, folder, name, pose, charge=100):
        self.name, self.charge = name, charge
        self.file = folder / f"{name.replace('/', '_')}.jsonl"
        x, y, theta = pose
        self.file.write_text(f"{json.dumps({'x': x, 'y': y, 'theta': theta, 'loaded': False})}\n")
        self._log, self._read = [], 0

    @property
    def log(self):
        with self.file.open() as file:
            file.seek(self._read)
            text = file.read().rpartition("\n")
        self._read += len(text[0]) + len(text[1])
        self._log += map(json.loads, text[0].splitlines())
        return self._log

    @property
    def now(self):
        return self.log[-1]

    @property
    def pose(self):
        return self.now["x"], self.now["y"], self.now["theta"]

    @property
    def hitches(self):
        """Each action of an order that it has begun."""
        return [entry["began"] for entry in self.log if "began" in entry]


class VirtualVehicles(Peer):
    """One process. They drive at `lapse` m/s, and report at least every `seconds`."""

    def __init__(self, kind, broker, bodies, lapse=1, seconds=30, visualization=0, factsheet=None):
        if kind == "vda-5050-lib":
            self._command = ["node", HERE / "lib_vehicle.js"]
            self._environment = node_environment(kind)
        elif importlib.util.find_spec("vda5050") and importlib.util.find_spec("aiomqtt"):
            self._command, self._environment = [sys.executable, HERE / "sdk_vehicle.py"], None
        else:
            raise MissingPeerError("vda5050-sdk is missing: run `make setup`")
        self.bodies = bodies
        self._settings = {"broker": broker, "lapse": lapse, "seconds": seconds}
        self._settings |= {"visualization": visualization, "factsheet": factsheet}
        self.start()

    def start(self):
        vehicles = [
            body.now | {"name": body.name, "truth": str(body.file), "charge": body.charge}
            for body in self.bodies
        ]
        command = [*self._command, json.dumps(self._settings | {"vehicles": vehicles})]
        self.process = subprocess.Popen(command, env=self._environment, stdin=subprocess.PIPE)

    def change(self, **state):
        """Sets fields of the first vehicle's state. Only vda-5050-lib takes it."""
        self.process.stdin.write(f"{json.dumps(state)}\n".encode())
        self.process.stdin.flush()
