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
