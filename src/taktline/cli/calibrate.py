"""`taktline calibrate`: learns the floor's times from a journal."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from taktline.cli import options
from taktline.cli.journal import Source, factory_of, history_of
from taktline.errors import InputError
from taktline.reports.text import columns

if TYPE_CHECKING:
    from taktline.control.calibration.findings import Calibration

_LEFT_OUT = {
    "interrupted": "they were interrupted or reported late",
    "corrected": "their report was corrected",
    "edited": "their typed time has been edited since",
}


def command(
    source: Source,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a factory with the measured times.")
    ] = None,
    factory_name: Annotated[
        str | None,
        typer.Option("--factory", metavar="FACTORY", help="The default is the journal's own."),
    ] = None,
    last: Annotated[
        int, typer.Option(min=3, help="Use this many of the latest samples of each time.")
    ] = 200,
    as_json: options.Json = False,
) -> None:
    """Compare the typed times with those that the floor took, and write the measured ones."""
    from taktline.control.calibration.findings import calibrate
    from taktline.control.calibration.measured_file import write_measured

    history = history_of(source)
    if not (timings := history.timings()):
        raise InputError(
            f"{history.path}: holds no timed steps. Run some orders with it first. Journals "
            "keep these from format 3 on."
        )
    factory = factory_of(history, max((o.id for o in history.orders(1)), default=0), factory_name)
    result = calibrate(factory, timings, last)
    if not result.findings and result.left_out["edited"]:
        raise InputError(
            f"{history.path}: none of its timings is of a time that {factory.path} has. Give the "
            "factory that ran with --factory."
        )
    if out and not any(finding.used for finding in result.findings):
        raise InputError(f"{history.path}: nothing was timed three times yet. Run more orders.")
    if out:
        write_measured(out, factory, result.measurements)
    times = list(map(asdict, result.findings))
    report = {"factory": str(factory.path), "out": out and str(out), "times": times}
    left_out = {why: result.left_out[why] for why in _LEFT_OUT}
    end = f"Wrote {out}. Use it as the factory." if out else "Add --out FILE to keep these times."
    options.show(as_json, report | left_out, [*_describe(result), end])


def _describe(result: Calibration) -> Iterator[str]:
    rows: list[tuple[object, ...]] = [("", "typed", "measured", "change", "spread", "samples", "")]
    for found in result.findings:
        typed, measured = found.typed_seconds, found.measured_seconds
        if not typed and not round(measured, 1):
            continue  # a trip to where the agent already stood
        change = f"{measured / typed - 1:+z.0%}" if typed else ""
        notes = [f"{found.set_aside} set aside"] * bool(found.set_aside)
        notes += ["too few"] * (not found.used)
        spread = f"{found.spread:.0%}" if found.used else ""
        digits = 3 if 0 < typed < 1 else 1
        times = (f"{typed:.{digits}f} s", f"{measured:.{digits}f} s", change, spread)
        rows.append((found.what, *times, found.samples, ", ".join(notes)))
    yield from columns(rows, "<>>>>><")
    for why, words in _LEFT_OUT.items():
        if result.left_out[why]:
            yield f"Left out, as {words}: {result.left_out[why]}."
