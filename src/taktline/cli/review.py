"""`taktline review`: how a day or a week went, from the journal."""

from __future__ import annotations

from typing import Annotated

import typer

from taktline.cli import options
from taktline.cli.journal import Source, history_of
from taktline.cli.plan import Workbook, check_workbook, write_workbook


def command(
    source: Source,
    day: Annotated[str | None, typer.Option(metavar="DATE", help="Such as 2027-03-01.")] = None,
    week: Annotated[
        str | None, typer.Option(metavar="DATE", help="Any day of it. The default is the latest.")
    ] = None,
    out: Workbook = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Look back: orders on time, lead time, setups, scrap and use. No stack need run."""
    from taktline.reports.review_sheets import latest_day, period_of, review_report

    check_workbook(out, force)
    chosen, whole_week = period_of(day, week)
    history = history_of(source)
    report = review_report(history, chosen or latest_day(history), whole_week)
    end = write_workbook(out, report) if out else "Add --out review.xlsx for the charts."
    options.show(as_json, report.as_json(), [*report.lines(report.sheets), "", end])
