"""What stands in for the files of Isaac Sim, which needs an RTX card."""

from pathlib import Path

# It runs PYTHONEXE unquoted and as a child, as NVIDIA's python.sh does.
PYTHON_SH = """#!/bin/bash
program=${PYTHONEXE:-$(dirname "$0")/kit/python/bin/python3}
$program "$@" || exit 1
"""
REPORTING_PYTHON = """#!/bin/sh
{ env; echo "pid=$$"; echo "arguments=$*"; } > "$(dirname "$0")/report"
"""


def install(folder, extension="bridge", distros=("humble", "jazzy"), by_pip=False):
    """Returns the file in which its Python reports how it was started."""
    root = folder / "lib/python3.12/site-packages/isaacsim" if by_pip else folder
    for distro in distros:
        write(root / f"exts/isaacsim.ros2.{extension}/{distro}/lib/librmw_fastrtps_cpp.so", "")
    write(folder / ("bin/isaacsim" if by_pip else "python.sh"), PYTHON_SH)
    python = folder / ("bin/python" if by_pip else "kit/python/bin/python3")
    write(python, REPORTING_PYTHON)
    return python.with_name("report")


def read_report(report):
    return dict(line.split("=", 1) for line in report.read_text().splitlines() if "=" in line)


def write(path: Path, text: str):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)


def write_carter(root, lidar_graph="ros_lidars"):
    """An asset with Nova Carter's kinds of node, each set the wrong way for a launch."""
    from pxr import Sdf, Usd

    stage = Usd.Stage.CreateNew(str(root / "Isaac/Samples/ROS2/Robots/Nova_Carter_ROS.usd"))
    stage.SetDefaultPrim(stage.DefinePrim("/carter", "Xform"))

    def node(path, kind, **inputs):
        prim = stage.DefinePrim(f"/carter/{path}", "OmniGraphNode")
        prim.CreateAttribute("node:type", Sdf.ValueTypeNames.Token).Set(f"isaacsim.{kind}")
        for name, value in inputs.items():
            held = Sdf.ValueTypeNames.Find("bool" if isinstance(value, bool) else "token")
            prim.CreateAttribute(f"inputs:{name}", held).Set(value)
        return prim

    node("odometry/time", "core.nodes.IsaacReadSimulationTime", resetOnStop=False)
    for graph, helper, data in (
        (lidar_graph, "ROS2RtxLidarHelper", "point_cloud"),
        ("flat_lidar", "ROS2RtxLidarHelper", "laser_scan"),
        ("front_hawk", "ROS2CameraHelper", "rgb"),
    ):
        on = data != "point_cloud"
        render = node(f"{graph}/render", "core.nodes.IsaacCreateRenderProduct", enabled=on)
        inputs = {"type": data, "renderProductPath": "", "resetSimulationTimeOnStop": False}
        sender = node(f"{graph}/send", f"ros2.bridge.{helper}", **inputs)
        product = render.GetPath().AppendProperty("outputs:renderProductPath")
        sender.GetAttribute("inputs:renderProductPath").AddConnection(product)
    stage.Save()
