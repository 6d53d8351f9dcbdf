"""`taktline rviz`: opens rviz2 on a running stack, with a view that fits its floor."""

from __future__ import annotations

import os
import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from taktline.bundled import cache_path
from taktline.cli import options
from taktline.cli.connection import Stack
from taktline.cli.needs_ros import require_ros
from taktline.textfiles import write_atomically


def command(
    stack: Stack,
    out: Annotated[
        Path | None, typer.Option(help="Only write the view, to open with `rviz2 -d FILE`.")
    ] = None,
    force: options.Force = False,
) -> None:
    """Open rviz2 on a running stack, with a view that fits its floor."""
    from taktline_ros.stack import require_rviz

    if out:
        options.check_replaceable(out, force)
    else:
        require_rviz()
    require_ros("rviz")
    from std_msgs.msg import String

    from taktline_ros.common.topics import LATCHED
    from taktline_ros.orders.client import Client
    from taktline_ros.viewers.rviz_config import CONFIG_TOPIC

    views: list[String] = []
    with closing(Client(namespace=stack.namespace)) as client:
        client.timeout = stack.timeout
        client.create_subscription(String, CONFIG_TOPIC, views.append, LATCHED)
        if not client.wait(lambda: views, stack.timeout):
            raise client.silence("rviz_markers")
        namespace, environment = client.get_namespace(), os.environ | client.reach.environment
        file = out or cache_path(
            f"view{namespace.replace('/', '-')}{client.context.get_domain_id()}.rviz"
        )
    write_atomically(file, views[0].data)
    if out:
        print(f"Wrote {out}.")
        return
    # ROS's wheels add their libraries to this path, but a system's rviz2 must find its own first.
    paths = environment.get("LD_LIBRARY_PATH", "").split(":")
    paths.sort(key=lambda path: Path(path).is_relative_to(sys.prefix))
    environment["LD_LIBRARY_PATH"] = ":".join(paths)
    names = ["-r", f"__ns:={namespace}", "-r", "/tf:=tf", "-r", "/tf_static:=tf_static"]
    os.execvpe("rviz2", ["rviz2", "-d", str(file), "--ros-args", *names], environment)
