"""Finds the programs of others that tests talk to. A test is skipped where one is missing."""

import os
import shutil
import sys
from pathlib import Path

import pytest

NODE_MODULES = Path(sys.prefix, "peers", "node_modules")
GAZEBO = Path(sys.prefix, "peers", "gazebo")


class MissingPeerError(Exception):
    pass


def node_environment(package):
    """In which `node` can require that npm package."""
    if not (shutil.which("node") and (NODE_MODULES / package).is_dir()):
        raise MissingPeerError(f"{package} is missing: install Node.js, and run .ci/install-peers")
    return os.environ | {"NODE_PATH": str(NODE_MODULES)}


def mosquitto():
    """The broker's program, which Debian keeps off a user's PATH."""
    if program := shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin"):
        return program
    raise MissingPeerError("mosquitto is missing: install the system's package of that name")


def gazebo_environment():
    """In which `gz sim` runs: the one from .ci/install-gazebo, or else the system's."""
    if (GAZEBO / "bin" / "gz").exists():
        path = f"{GAZEBO / 'bin'}{os.pathsep}{os.defpath}"
        return {"PATH": path, "OGRE2_RESOURCE_PATH": str(GAZEBO / "lib" / "OGRE-Next")}
    if shutil.which("gz"):
        return dict(os.environ)
    raise MissingPeerError("Gazebo is missing: install micromamba, and run .ci/install-gazebo")


def or_skip(find, *arguments):
    """For example, `or_skip(node_environment, "node-opcua")`. In CI a missing peer fails."""
    try:
        return find(*arguments)
    except MissingPeerError as error:
        (pytest.fail if os.environ.get("TAKTLINE_NEEDS_PEERS") else pytest.skip)(str(error))
