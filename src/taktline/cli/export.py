"""`taktline export`: a factory in the formats of other tools."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from taktline.cli import options
from taktline.errors import InputError

if TYPE_CHECKING:
    from taktline.factory import Factory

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
    namespaces: Annotated[
        str, typer.Option(help="Of the robots, in crew order, with commas; their names by default.")
    ] = "",
    carters: Annotated[
        bool, typer.Option(help="Make each robot a Nova Carter, or leave a placeholder for yours.")
    ] = True,
    assets: Annotated[
        str, typer.Option(help="Your version of Isaac Sim, or the folder or URL of its assets.")
    ] = "5.1",
    force: options.Force = False,
) -> None:
    """Write a stage for an Isaac Sim that you start yourself, with its robots and its clock."""
    from taktline.devices.nav2.wiring import robot_wirings
    from taktline.devices.simulators import isaac
    from taktline.engine import Engine
    from taktline.factory import load_factory
    from taktline.factory.structure import crew_of
    from taktline.textfiles import write_atomically

    writer, factory = isaac.stage_writer(), load_factory(factory_name)
    out = out or Path(f"{factory.name}.usda")
    if out.suffix not in (".usda", ".usdc", ".usd"):
        raise InputError(f"--out {out}: is not a USD file. End its name in .usda, .usdc or .usd.")
    options.check_replaceable(out, force)
    outline = _outline_beside(out, factory, force)
    root, text = isaac.asset_root(assets) if carters else None, ""
    if carters:
        fitted = out.with_name(f"{out.stem}_carters.yaml")
        if fitted.resolve() in (file.resolve() for file, *_ in factory.document.places.values()):
            raise InputError(f"{fitted}: is the factory's own file. Choose another --out.")
        options.check_replaceable(fitted, force)
        factory, text = isaac.with_carters(factory, fitted)
    engine = Engine(factory, humans, robots)
    crew = [agent for agent in crew_of(factory, engine.counts) if agent.kind == "robot"]
    wirings = robot_wirings(factory, crew, namespaces)
    spaces = {robot: wiring.namespace.strip("/") for robot, wiring in wirings.items()}
    starts = writer.export_stage(engine, seed, out, spaces, root)
    if carters:
        write_atomically(fitted, text)
        factory_name = str(fitted)
    _write_outline(factory, outline)
    print(f"Wrote {out}. Nav2's map for it is {outline}.")
    for robot, at in starts.items():
        print(f"{robot} starts at x {at.x:.2f}, y {at.y:.2f}, yaw {at.yaw:.2f}.")
    given = {"factory": factory_name, "humans": humans, "robots": robots, "seed": seed}
    given |= {"namespaces": namespaces or None, "simulator": "false"}
    given["nav2"] = str(carters).lower()  # ours is wired for a Carter
    arguments = shlex.join(f"{key}:={value}" for key, value in given.items() if value is not None)
    print(f"Play it, and run: ros2 launch taktline_bringup isaac.launch.py {arguments}")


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
    outline = _outline_beside(out, factory, force)
    engine = Engine(factory, humans, robots)
    world = world_of(engine, seed, GAZEBO)
    wirings = robot_wirings(
        factory, [a for a in crew_of(factory, engine.counts) if a.kind == "robot"]
    )
    spaces = {name: wiring.namespace.strip("/") or name for name, wiring in wirings.items()}
    export_world(world, spaces, out)
    _write_outline(factory, outline)
    print(f"Wrote {out}. Nav2's map for it is {outline}.")
    for robot in world.robots:
        x, y, _, yaw = robot.start
        print(f"/{spaces[robot.name]} starts at x {x:.2f}, y {y:.2f}, yaw {yaw:.2f}.")


def _outline_beside(out: Path, factory: Factory, force: bool) -> Path:
    outline = out.with_name(f"{out.stem}_outline.yaml")
    if factory.map_path and outline.resolve() == factory.map_path.resolve():
        raise InputError(f"{outline}: is the factory's own map. Choose another --out.")
    for path in (outline, outline.with_suffix(".pgm")):
        options.check_replaceable(path, force)
    return outline


def _write_outline(factory: Factory, path: Path) -> None:
    from taktline.motion.maps.outline import write_outline
    from taktline.motion.robot_floor import robot_floor

    write_outline(robot_floor(factory).bare, path)
