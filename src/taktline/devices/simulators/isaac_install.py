"""Finds Isaac Sim, and says how to run its Python. A launch imports this, outside the venv."""

from __future__ import annotations

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from taktline.errors import InputError

_USUAL_FOLDERS = ("~/isaacsim", "~/isaac-sim", "/isaac-sim", "/opt/isaacsim", "/opt/isaac-sim")
# These name the system's ROS and our libraries, which are built for another Python.
_NOT_INHERITED = (
    "AMENT_PREFIX_PATH",
    "CMAKE_PREFIX_PATH",
    "COLCON_PREFIX_PATH",
    "CONDA_PREFIX",
    "OLD_PYTHONPATH",
    "PYTHONHOME",
    "PYTHONPATH",
    "VIRTUAL_ENV",
)
_FIX = (
    "Give isaac_sim:=FOLDER, with the folder that holds its python.sh, or the virtual environment "
    "that pip put it in. If you start it yourself, give simulator:=false. With no RTX card, use "
    "gazebo.launch.py."
)


class IsaacPython(NamedTuple):
    program: Path
    environment: dict[str, str]


def isaac_python(folder: str, outer: Mapping[str, str]) -> IsaacPython:
    """Of that folder, or else of the first usual one. `outer` is the launch's environment."""
    folder = folder or outer.get("ISAACSIM_PATH", "")
    command = shutil.which("isaacsim", path=outer.get("PATH"))
    by_pip = [str(Path(command).resolve().parents[1])] if command else []
    places = [folder] if folder else [*by_pip, *_USUAL_FOLDERS]
    for place in (Path(place).expanduser().absolute() for place in places):
        if (place / "python.sh").is_file():
            # Without `exec`, python.sh would keep each signal from Isaac Sim, and leave it running.
            own = {"PYTHONEXE": f"exec {place}/kit/python/bin/python3"}
            return IsaacPython(place / "python.sh", _environment(place, outer) | own)
        for package in place.glob("lib/python3*/site-packages/isaacsim"):
            return IsaacPython(place / "bin" / "python", _environment(package, outer))
    raise InputError(f"Isaac Sim is not in {', '.join(places)}. {_FIX}")


def _environment(root: Path, outer: Mapping[str, str]) -> dict[str, str]:
    # Its own ROS libraries lie in isaacsim.ros2.bridge up to 5.1, and then in isaacsim.ros2.core.
    bundled = {path.parent.name: path for path in root.glob("exts/isaacsim.ros2.*/*/lib")}
    bundled.pop("humble", None)  # it has no discovery range, and cannot share a domain with us
    distro = next((name for name in (outer.get("ROS_DISTRO"), "jazzy") if name in bundled), None)
    if distro is None:
        raise InputError(
            f"The Isaac Sim in {root} has no libraries for ROS 2 Jazzy. Install 5.1 or later, with "
            "pip as 'isaacsim[all,extscache]', and name it with isaac_sim:=FOLDER."
        )
    middleware = outer.get("RMW_IMPLEMENTATION") or "rmw_fastrtps_cpp"
    if not (bundled[distro] / f"lib{middleware}.so").exists():
        raise InputError(
            f"The Isaac Sim in {root} has no {middleware}. Set RMW_IMPLEMENTATION to "
            "rmw_fastrtps_cpp or rmw_cyclonedds_cpp."
        )
    return {name: value for name, value in outer.items() if name not in _NOT_INHERITED} | {
        "LD_LIBRARY_PATH": str(bundled[distro]),
        "ROS_DISTRO": distro,
        "RMW_IMPLEMENTATION": middleware,
        "PYTHONNOUSERSITE": "1",
        "PYTHONUNBUFFERED": "1",
    }
