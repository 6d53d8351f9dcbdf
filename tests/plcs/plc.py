"""A PLC as a process on loopback, which can be killed, and whose true cycles are counted.

with closing(Plc(folder, "modbus")) as plc:
    plc.start()
    factory["machines"]["sealer"]["plc"] = plc.entry
"""

import json
import secrets
import socket
import subprocess
import sys
from pathlib import Path

from tests.outside_peers import node_environment

HERE = Path(__file__).parent


def make_certificate(folder, name):
    """By the command of docs/how-to/machines.md."""
    subprocess.run(
        f"openssl req -x509 -newkey rsa:2048 -nodes -days 3650 -subj /CN={name} "
        f"-keyout {name}.key -out {name}.pem -addext subjectAltName=URI:urn:test:{name} "
        "-addext keyUsage=digitalSignature,nonRepudiation,keyEncipherment,dataEncipherment,"
        "keyCertSign -addext extendedKeyUsage=clientAuth,serverAuth".split(),
        cwd=folder,
        check=True,
        capture_output=True,
    )


class Plc:
    """`protocol` is modbus or opcua. Each cycle takes `seconds`. Give each its own folder."""

    def __init__(self, folder, protocol, seconds=0.5, secure=True, counts=False):
        self.folder, self.protocol, self._seconds = Path(folder), protocol, seconds
        self._environment = node_environment("node-opcua") if protocol == "opcua" else None
        self.folder.mkdir(parents=True, exist_ok=True)
        self._log = self.folder / "cycles.jsonl"
        self._log.touch()
        self._process, self._forgotten = None, 0
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.password = secrets.token_hex(8) if secure else ""
        self.entry = {"address": f"modbus://127.0.0.1:{self.port}", "registers": 100}
        if protocol == "opcua":
            self.entry = self._opcua_entry()
        self.entry["counts"] = counts

    @property
    def running(self):
        return self._process is not None

    def start(self):
        """Returns once it answers. After a kill in mid-cycle it shows fault 1, until `reset`."""
        remembered = self.lines()[self._forgotten :]
        settings = {
            "port": self.port,
            "seconds": self._seconds,
            "folder": str(self.folder),
            "log": str(self._log),
            "password": self.password,
            "counts": self.entry["counts"],
            "memory": remembered[-1]["memory"] if remembered else {},
        }
        script = [sys.executable, HERE / "modbus_plc.py"]
        if self.protocol == "opcua":
            script = ["node", HERE / "opcua_plc.js"]
        with (self.folder / "errors.log").open("a") as errors:
            self._process = subprocess.Popen(
                [*script, json.dumps(settings)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                env=self._environment,
                text=True,
            )
        self._await_ok()

    def kill(self, forget=False):
        """As a power cut. With `forget` its retentive memory is lost too."""
        if self._process:
            self._process.kill()
            self._process.communicate()
        self._process = None
        if forget:
            self._forgotten = len(self.lines())

    close = kill

    def tell(self, **orders):
        """`fault=CODE`, `rejects=COUNT` or `yields=[(GOOD, SCRAP)]` of the next cycles,
        `frozen=True` or `garbled=True`."""
        print(json.dumps(orders), file=self._process.stdin, flush=True)
        self._await_ok()

    def reset(self):
        """As a person does at the machine."""
        self.tell(fault=0)

    def lines(self, what=None):
        """Its log: each has `what` (begun, made or called_off), and the job's signals."""
        lines = map(json.loads, self._log.read_text().split("\n")[:-1])
        return [line for line in lines if what in (None, line["what"])]

    @property
    def begun(self):
        return len(self.lines("begun"))

    @property
    def made(self):
        return len(self.lines("made"))

    def _await_ok(self):
        assert "ok\n" in self._process.stdout, (self.folder / "errors.log").read_text()

    def _opcua_entry(self):
        for name in ("bridge", "plc"):
            make_certificate(self.folder, name)
        to_der = ["openssl", "x509", "-in", "bridge.pem", "-outform", "der", "-out", "bridge.der"]
        subprocess.run(to_der, cwd=self.folder, check=True)
        entry = {
            "address": f"opc.tcp://127.0.0.1:{self.port}",
            "namespace": "urn:test:machine",
            "nodes": "s=Taktline.{signal}",
            "security": "none",
        }
        if not self.password:
            return entry
        (self.folder / "password").write_text(f"{self.password}\n")
        files = {"certificate": "bridge.pem", "private_key": "bridge.key"}
        files["server_certificate"] = "plc.pem"
        return entry | {
            "security": {key: str(self.folder / name) for key, name in files.items()},
            "user": "taktline",
            "password_file": str(self.folder / "password"),
        }
