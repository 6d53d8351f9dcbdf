"""The ROS namespace under which each robot's Nav2 runs."""

from __future__ import annotations

import re
from collections.abc import Sequence

from taktline.errors import InputError

NAME_ITS_HOST = (
    "If it runs on another host, restart the stack with that host in peers:= or ROS_STATIC_PEERS."
)
NAMESPACES_HELP = "Each robot's, in the crew's order, with commas. The default is their names."

_TOKEN = r"[A-Za-z](?:_?[A-Za-z0-9])*"
_NAMESPACE = re.compile(rf"/|/?{_TOKEN}(?:/{_TOKEN})*")


def robot_namespaces(robots: Sequence[str], given: str = "") -> dict[str, str]:
    """By robot, each ending in a slash. `given` lists them in the crew's order, with commas."""
    spaces = [part.strip() for part in given.split(",")] if given.strip() else _defaults(robots)
    if len(spaces) != len(robots):
        raise InputError(
            f"parameter 'namespaces' lists {len(spaces)}, and the crew has {len(robots)} robots. "
            "Give one for each, or set 'robots'."
        )
    for index, space in enumerate(spaces):
        if not _NAMESPACE.fullmatch(space):
            raise InputError(
                f"parameter 'namespaces' has '{space}', which ROS does not allow. "
                "Use letters, digits, '_' and '/', and begin each part with a letter."
            )
        if space in spaces[:index]:
            raise InputError(
                f"parameter 'namespaces' has '{space}' twice. Give each robot its own."
            )
    return {robot: space.rstrip("/") + "/" for robot, space in zip(robots, spaces, strict=True)}


def _defaults(robots: Sequence[str]) -> list[str]:
    """A robot's own name, or `robot_N` where ROS does not allow that."""
    spaces = []
    for number, name in enumerate(robots, 1):
        if not re.fullmatch(_TOKEN, name):
            while (name := f"robot_{number}") in robots:
                number += len(robots)
        spaces.append(name)
    return spaces
