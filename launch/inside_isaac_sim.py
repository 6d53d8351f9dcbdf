"""Plays a launch's stage. Only Isaac Sim's own Python runs this, and it cannot import Taktline."""

import os
import sys
from typing import Any, NoReturn

EXTENSIONS = ("isaacsim.ros2.bridge", "isaacsim.ros2.sim_control")
# As in the full application: one time code for each frame, and no faster than real time.
PACE = [
    "--/app/player/useFixedTimeStepping=true",
    "--/app/runLoops/main/rateLimitEnabled=true",
    "--/app/runLoops/main/rateLimitFrequency=60",
]
# The defaults differ between versions. All stamps must go back with the clock at a reset, and
# a point cloud must be a whole turn.
SWITCHED_ON = ("resetOnStop", "resetSimulationTimeOnStop", "fullScan")


def main(path: str, headless: bool) -> None:
    from isaacsim import SimulationApp

    app = SimulationApp({"headless": headless, "extra_args": PACE})

    import omni.kit.app
    import omni.timeline
    import omni.usd
    from isaacsim.storage.native import get_assets_root_path

    manager = omni.kit.app.get_app().get_extension_manager()
    for name in EXTENSIONS:
        manager.set_extension_enabled_immediate(name, True)
        app.update()
        if not manager.is_extension_enabled(name):
            fail(f"Isaac Sim could not start {name}. Its reason is above.")
    try:
        assets = get_assets_root_path()
    except RuntimeError as error:
        fail(f"{error}. Connect to the internet, or install Isaac Sim's asset packs.")
    complete(path, assets)
    context = omni.usd.get_context()
    context.open_stage(path)
    app.update()
    app.update()
    while context.get_stage_loading_status()[2] > 0:
        app.update()
    omni.timeline.get_timeline_interface().play()
    while app.is_running():
        app.update()
    app.close()


def complete(path: str, assets: str) -> None:
    """Loads the robots. Their nodes are found by type, since they move from version to version."""
    from pxr import Sdf, Usd

    def value(node: Any, name: str) -> str:
        return str(node.GetAttribute(name).Get()) if node.HasAttribute(name) else ""

    def switch(node: Any, name: str, on: bool) -> None:
        node.CreateAttribute(f"inputs:{name}", Sdf.ValueTypeNames.Bool).Set(on)

    layer = Sdf.Layer.FindOrOpen(path)
    for asset in layer.GetCompositionAssetDependencies():
        layer.UpdateCompositionAssetDependency(asset, assets + asset)
    stage = Usd.Stage.Open(layer)
    nodes = [prim for prim in stage.Traverse() if prim.HasAttribute("node:type")]
    lidars = [
        source.GetPrimPath()
        for node in nodes
        if value(node, "node:type").endswith("ROS2RtxLidarHelper")
        and value(node, "inputs:type") == "point_cloud"
        for source in node.GetAttribute("inputs:renderProductPath").GetConnections()
    ]
    for robot in (prim for prim in stage.Traverse() if prim.GetParent().GetName() == "Robots"):
        if not any(lidar.HasPrefix(robot.GetPath()) for lidar in lidars):
            fail(f"{robot.GetName()} got no Nova Carter with a 3D lidar from {assets}.")
    for node in nodes:
        if value(node, "node:type").endswith("IsaacCreateRenderProduct"):
            switch(node, "enabled", node.GetPath() in lidars)  # cameras would cost most of a frame
        for name in SWITCHED_ON:
            if node.HasAttribute(f"inputs:{name}"):
                switch(node, name, True)
    layer.Save()


def fail(why: str) -> NoReturn:
    print(f"error: {why}", flush=True)
    os._exit(1)  # Isaac Sim's own shutdown would end with status 0


if __name__ == "__main__":
    stage_path, *flags = sys.argv[1:]
    del sys.argv[1:]  # Isaac Sim would read them too
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # under a launch, nobody can answer a question
    main(stage_path, "--headless" in flags)
