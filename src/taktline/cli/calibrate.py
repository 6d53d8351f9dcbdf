"""`taktline calibrate`: learns the floor's times from a journal."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from taktline.cli import options
from taktline.cli.journal import Source, journal_file
from taktline.errors import InputError

if TYPE_CHECKING:
    from taktline.control.calibration.findings import Calibration
    from taktline.control.journal.history import History
    from taktline.factory import Factory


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
    from taktline.control.journal.history import History
    from taktline.factory import load_factory

    history = History(journal_file(source))
    if not (timings := history.timings()):
        raise InputError(
            f"{history.path}: holds no timed steps. Run some orders with it first. Journals "
            "keep these from format 3 on."
        )
    factory = load_factory(factory_name) if factory_name else _journals_factory(history)
    result = calibrate(factory, timings, last)
    if not result.findings and result.edited:
        raise InputError(
            f"{history.path}: none of its timings is of a time that {factory.path} has. Give the "
            "factory that ran with --factory."
        )
    if out and not any(finding.used for finding in result.findings):
        raise InputError(f"{history.path}: nothing was timed three times yet. Run more orders.")
    if out:
        write_measured(out, factory, result.measurements)
    if as_json:
        options.print_json(
            {
                "factory": str(factory.path),
                "out": out and str(out),
                "times": list(map(asdict, result.findings)),
                "interrupted": result.interrupted,
                "edited": result.edited,
                "corrected": result.corrected,
            }
        )
        return
    _print(result)
    print(f"Wrote {out}. Use it as the factory." if out else "Add --out FILE to keep these times.")


def _journals_factory(history: History) -> Factory:
    from taktline.factory import load_factory

    newest = history.orders(1)
    try:
        return load_factory(history.factory(newest[0].id) if newest else "")
    except InputError as error:
        advice = "That is the factory of the journal's last order. Give its path with --factory."
        raise InputError(f"{error}\n{advice}") from None


def _print(result: Calibration) -> None:
    from taktline.reports.text import columns

    rows: list[tuple[object, ...]] = [("", "typed", "measured", "change", "spread", "samples", "")]
    for found in result.findings:
        typed, measured = found.typed_seconds, found.measured_seconds
        if not typed and not round(measured, 1):
            continue  # a trip to where the agent already stood
        change = f"{measured / typed - 1:+z.0%}" if typed else ""
        notes = [f"{found.set_aside} set aside"] * bool(found.set_aside)
        notes += ["too few"] * (not found.used)
        spread = f"{found.spread:.0%}" if found.used else ""
        times = (f"{typed:.1f} s", f"{measured:.1f} s", change, spread)
        rows.append((found.what, *times, found.samples, ", ".join(notes)))
    print("\n".join(columns(rows, "<>>>>><")))
    if result.interrupted:
        print(f"Left out, as they were interrupted or reported late: {result.interrupted}.")
    if result.corrected:
        print(f"Left out, as their report was corrected: {result.corrected}.")
    if result.edited:
        print(f"Left out, as their typed time has been edited since: {result.edited}.")
