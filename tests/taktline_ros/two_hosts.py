"""Two hosts on one cable, as namespaces. Neither has a way to any other network."""

import shutil
import subprocess
from contextlib import ExitStack, contextmanager

import pytest

ADDRESSES = {"north": "192.0.2.1", "south": "192.0.2.2"}

# Fast DDS takes a peer with its own machine id for a neighbour on loopback.
_BOOT = """set -e
hostname $0
ip link set lo up
mount -t tmpfs none /dev/shm
tr -d - < /proc/sys/kernel/random/uuid > /dev/shm/machine-id
[ ! -e /etc/machine-id ] || mount --bind /dev/shm/machine-id /etc/machine-id
echo up
read _
"""


class Hosts:
    def __init__(self, pids):
        self._pids = pids

    def on(self, host, *command, peers=None):
        """The command line that runs it there, with the same pid. It names the other host."""
        if peers is None:
            (peers,) = (address for name, address in ADDRESSES.items() if name != host)
        return [*_enter(self._pids[host]), "env", f"ROS_STATIC_PEERS={peers}", *command]

    def plug(self):
        self._ip("north", "link set cable master switch")

    def unplug(self):
        self._ip("north", "link set cable nomaster")

    def lay_cable(self):
        """It ends in a bridge, so that both hosts keep their addresses while it is out."""
        self._ip("north", "link add switch type bridge")
        self._ip("north", f"link add cable type veth peer name cable netns {self._pids['south']}")
        self._ip("north", "link set cable up")
        self._ip("north", "link add stub master switch up type veth peer name stub_end")
        self._ip("north", "link set stub_end up")
        for host, device in ("north", "switch"), ("south", "cable"):
            self._ip(host, f"address add {ADDRESSES[host]}/24 dev {device}")
            self._ip(host, f"link set {device} up")
        self.plug()

    def _ip(self, host, words):
        subprocess.run(self.on(host, "ip", *words.split()), check=True)


def _enter(pid):
    return ["nsenter", f"--target={pid}", "-U", "-n", "-u", "-m", "--preserve-credentials", "--wd"]


@contextmanager
def two_hosts():
    if not shutil.which("ip"):
        pytest.skip("needs iproute2")
    with ExitStack() as cleanup:
        pids, unshare = {}, ["unshare", "--map-root-user"]
        for host in ADDRESSES:
            command = [*unshare, "--net", "--uts", "--mount", "sh", "-c", _BOOT, host]
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            holder = cleanup.enter_context(subprocess.Popen(command, **pipes))
            if not holder.stdout.readline():
                pytest.skip("this system allows no user namespaces")
            pids[host], unshare = holder.pid, [*_enter(holder.pid), "unshare"]
        hosts = Hosts(pids)
        hosts.lay_cable()
        yield hosts
