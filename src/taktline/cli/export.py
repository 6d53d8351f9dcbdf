"""`taktline export`: a factory in the formats of other tools."""

from __future__ import annotations

import importlib.util
from pathlib import Path
from typing import Annotated

import typer

from taktline.cli import options
from taktline.errors import InputError

app = typer.Typer(help="Write a factory for another tool.", no_args_is_help=True)


@app.command()
def usd(
    factory_name: options.FactoryName,
    out: Annotated[
        Path | None, typer.Option(help="A .usda, .usdc or .usd file; FACTORY.usda by default.")
    ] = None,
    humans: options.Humans = None,
    robots: options.Robots = None,
    seed: options.Seed = 0,
    force: options.Force = False,
) -> None:
    """Write a stage for Isaac Sim, with the floor, the walls and the bridge's prims."""
    if importlib.util.find_spec("pxr") is None:
        raise InputError("USD export needs the 'usd' extra. Run: pip install usd-core")
    from taktline.devices.simulators.usd_stage import export_stage
    from taktline.engine import Engine
    from taktline.factory import load_factory

    factory = load_factory(factory_name)
    out = out or Path(f"{factory.name}.usda")
    if out.suffix not in (".usda", ".usdc", ".usd"):
        raise InputError(f"--out {out}: is not a USD file. End its name in .usda, .usdc or .usd.")
    options.check_replaceable(out, force)
    starts = export_stage(Engine(factory, humans, robots), seed, out)
    print(f"Wrote {out}. Nav2's map for it is {factory.map_path}.")
    for robot, at in starts.items():
        print(f"{robot} starts at x {at.x:.2f}, y {at.y:.2f}, yaw {at.yaw:.2f}.")


@app.command()
def sdf(
    factory_name: options.FactoryName,
    out: Annotated[Path | None, typer.Option(help="An .sdf file; FACTORY.sdf by default.")] = None,
    humans: options.Humans = None,
    robots: options.Robots = None,
    seed: options.Seed = 0,
    force: options.Force = False,
) -> None:
    """Write a world for Gazebo, with the floor, the walls, the crew and robots that drive."""
    from taktline.devices.nav2.wiring import robot_wirings
    from taktline.devices.simulators.scene import GAZEBO
    from taktline.devices.simulators.sdf_world import export_world
    from taktline.devices.simulators.world import world_of
    from taktline.engine import Engine
    from taktline.factory import load_factory
    from taktline.factory.structure import crew_of

    factory = load_factory(factory_name)
    out = out or Path(f"{factory.name}.sdf")
    if out.suffix not in (".sdf", ".world"):
        raise InputError(f"--out {out}: is not an SDF file. End its name in .sdf or .world.")
    options.check_replaceable(out, force)
    engine = Engine(factory, humans, robots)
    world = world_of(engine, seed, GAZEBO)
    wirings = robot_wirings(
        factory, [a for a in crew_of(factory, engine.counts) if a.kind == "robot"]
    )
    spaces = {name: wiring.namespace.strip("/") or name for name, wiring in wirings.items()}
    export_world(world, spaces, out)
    print(f"Wrote {out}. Nav2's map for it is {factory.map_path}.")
    for robot in world.robots:
        x, y, _, yaw = robot.start
        print(f"/{spaces[robot.name]} starts at x {x:.2f}, y {y:.2f}, yaw {yaw:.2f}.")
