"""`taktline train`: a policy for a factory."""

from __future__ import annotations

import re
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from taktline.cli import options
from taktline.errors import InputError

if TYPE_CHECKING:
    from taktline.learning.training import Run

EXIT_INTERRUPTED = 130


def _range_option(text: str) -> Any:
    return typer.Option(metavar="N|LOW-HIGH", help=text)


def command(
    factory_name: Annotated[
        str,
        typer.Argument(
            metavar="FACTORY", help="A factory file, a bundled name, or `general` for all at once."
        ),
    ],
    out: Annotated[Path, typer.Option(help="The run's folder. An unfinished run there goes on.")],
    preset: Annotated[
        str | None,
        typer.Option(help="default, quick, adapt, one of the paper's such as ebq-n, or a file."),
    ] = None,
    start: Annotated[
        Path | None,
        typer.Option(help="A general policy to go on from, such as `general`. Routes need one."),
    ] = None,
    updates: Annotated[
        int | None, typer.Option(min=1, max=10**9, help="The budget, in place of the preset's.")
    ] = None,
    products: Annotated[
        str | None, _range_option("Order sizes; the default is the file's.")
    ] = None,
    humans: Annotated[str | None, _range_option("The default is near the file's count.")] = None,
    robots: Annotated[str | None, _range_option("The default is near the file's count.")] = None,
    allocator: Annotated[
        str | None, typer.Option(help="sap, random, farthest or index, in place of the preset's.")
    ] = None,
    seed: options.Seed = 0,
    device: options.Device = "auto",
    threads: Annotated[int, typer.Option(min=1, max=256, help="CPU threads for torch.")] = 1,
    as_json: options.Json = False,
) -> None:
    """Train an EBQ policy."""
    from taktline.engine import Engine
    from taktline.factory import load_factory
    from taktline.factory.schema import MAX_AGENTS_PER_TYPE, MAX_PRODUCTS
    from taktline.learning.curriculum import Ranges
    from taktline.learning.presets import load_preset
    from taktline.planning.policy.files import GENERAL, POLICY_FILE
    from taktline.planning.policy.observation.observer import Observer
    from taktline.sim.trials import why_a_favourite_circles

    generated = factory_name == GENERAL and not Path(GENERAL).is_file()
    factory = None if generated else load_factory(factory_name)
    if generated and (products or humans or robots):
        raise InputError("`general` draws its own crews and orders. Name a factory to set them.")
    if factory and not Observer.supports(Engine(factory)):
        start = start or Path(GENERAL)
    preset = preset or (GENERAL if generated else "adapt" if start else "default")
    settings = load_preset(preset, updates, allocator)
    ranges = Ranges(
        _range("products", products, 1, MAX_PRODUCTS),
        _range("humans", humans, 0, MAX_AGENTS_PER_TYPE),
        _range("robots", robots, 0, MAX_AGENTS_PER_TYPE),
    )
    chosen = {"preset": preset, "start": start, "updates": updates, "products": products}
    chosen |= {"humans": humans, "robots": robots, "allocator": allocator, "seed": seed}
    flags = [f"--{name} {shlex.quote(str(v))}" for name, v in chosen.items() if v is not None]
    line = " ".join(["taktline train", shlex.quote(factory_name), *flags])
    # A network that has learnt nothing yet would go round in such circles for ever.
    if factory and (circles := why_a_favourite_circles(Engine(factory))):
        lines = [factory.document.message(key, text) for key, text in circles]
        raise InputError("\n".join([*lines, "Training needs a line on which every run ends."]))
    from taktline.learning.training import Run

    run = Run(factory, settings, seed, ranges, line, start)
    result = _train_with_progress(run, out, device, threads)
    best, policy = result["best"], out / POLICY_FILE
    spent = result["history"][-1]["cpu_seconds"]
    kept = {"updates": best["updates"], "validation": best["validation"]}
    tried = "kitting_cell" if generated else factory_name
    use = shlex.join(["taktline", "evaluate", tried, "--policy", str(policy)])
    lines = [f"Kept the policy of {_describe(best)}.", f"Try it: {use}"]
    options.show(as_json, {"policy": str(policy), "seed": seed, "cpu_seconds": spent} | kept, lines)


def _range(name: str, text: str | None, least: int, most: int) -> tuple[int, int] | None:
    if text is None:
        return None
    if match := re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", text.strip()):
        low, high = int(match[1]), int(match[2] or match[1])
        if least <= low <= high <= most:
            return low, high
    raise InputError(f"--{name} {text}: give a number or a range such as 1-3, in {least}-{most}.")


def _describe(stage: dict[str, Any]) -> str:
    figures = stage["validation"]
    if "regret" in figures:
        lost = f"{figures['regret']:.3f} of a task's time"
        return f"update {stage['updates']}: a choice loses {lost} against search, in validation"
    return (
        f"update {stage['updates']}: {figures['success_rate']:.1%} of validation orders finish, "
        f"mean makespan {figures['makespan']:.1f}"
    )


def _train_with_progress(run: Run, out: Path, device: str, threads: int) -> dict[str, Any]:
    from taktline.cli.progress import progress_bars
    from taktline.learning.training import train
    from taktline.planning.policy.devices import describe_device, unused_gpu

    progress = progress_bars()
    console = progress.console
    name = run.factory.name if run.factory else "generated factories"
    where = describe_device(device)
    console.print(f"Training on {name} for {run.preset.updates} updates, with {where}.")
    if reason := unused_gpu(device):
        console.print(reason)
    if run.is_general:
        console.print("Search labels the decisions first, which takes most of the time.")
    with progress:
        bar = progress.add_task("Training", total=run.preset.updates)

        def watch(updates: int, stage: dict[str, Any] | None) -> None:
            progress.update(bar, completed=updates)
            if stage:
                console.print(f"{stage['cpu_seconds']:6.0f} s  {_describe(stage)}")

        with resumable():
            return train(run, out, device, threads, watch)


@contextmanager
def resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print("Stopped. The same command carries on from the last checkpoint.", file=sys.stderr)
        raise typer.Exit(EXIT_INTERRUPTED) from None
