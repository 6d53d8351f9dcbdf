"""Says what to install when a command needs ROS 2 and it is not there."""

from __future__ import annotations

import importlib
import os

from taktline.errors import InputError

_LAST_DOMAIN = 232


def require_ros(command: str) -> None:
    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    if not (domain.isascii() and domain.isdecimal() and int(domain) <= _LAST_DOMAIN):
        raise InputError(f"ROS_DOMAIN_ID is '{domain}'. Use 0 to {_LAST_DOMAIN}, or unset it.")
    # Unbuilt, the interface package still imports from a checkout, as an empty folder.
    for module, name, what in (
        ("rclpy", "init", "ROS 2 (rclpy)"),
        ("taktline_msgs.msg", "FactoryState", "the interface package taktline_msgs"),
    ):
        try:
            getattr(importlib.import_module(module), name)
        except (ImportError, AttributeError):
            raise InputError(
                f"`taktline {command}` needs {what}. To install it, run `make setup` in a "
                "checkout, or follow docs/start/installation.md. `taktline simulate` needs no ROS."
            ) from None
