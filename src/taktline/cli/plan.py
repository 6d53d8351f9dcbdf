"""`taktline plan`: a running stack's plan as a workbook."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from taktline.cli import options
from taktline.cli.connection import Stack
from taktline.errors import InputError
from taktline.reports.plan_sheets import plan_report
from taktline.reports.sheets import Report
from taktline.textfiles import write_atomically

Workbook = Annotated[Path | None, typer.Option(metavar="FILE.xlsx", help="Write the workbook.")]

_PLANNING_SECONDS = 100.0  # hundreds of orders take longer than any other answer


def command(
    stack: Stack, out: Workbook = None, force: options.Force = False, as_json: options.Json = False
) -> None:
    """Get the plan: dispatch lists, orders, load by day and material that runs short."""
    check_workbook(out, force)
    with stack.connected("plan") as client:
        if client.state.halted:
            raise InputError(client.state.halted)
        if not client.wait(lambda: "ebq_planner" in client.health, stack.timeout):
            raise client.silence("ebq_planner")
        client.timeout += _PLANNING_SECONDS
        report = plan_report(client.whole_plan(), pins=client.settled_board().pins)
    end = write_workbook(out, report) if out else "Add --out plan.xlsx for all the lists."
    options.show(as_json, report.as_json(), [*report.lines(report.sheets[:2]), "", end])


def check_workbook(out: Path | None, force: bool) -> None:
    if out and out.suffix.lower() != ".xlsx":
        raise InputError(f"--out {out}: is not a workbook. End its name in .xlsx.")
    if out:
        options.check_replaceable(out, force)


def write_workbook(out: Path, report: Report) -> str:
    from taktline.reports.workbook import workbook_bytes

    write_atomically(out, workbook_bytes(report))
    return f"Wrote {out}."
