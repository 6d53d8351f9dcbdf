"""`taktline problem`: what people have reported or corrected, and what waits for someone."""

from __future__ import annotations

from dataclasses import asdict
from typing import Annotated

import typer

from taktline.cli import options
from taktline.cli.connection import Namespace, Timeout, connected
from taktline.cli.journal import Limit, Source, history_of
from taktline.cli.stock import By, Note, check_texts
from taktline.reports.text import columns

app = typer.Typer(help="List or settle problems, and read past corrections.", no_args_is_help=True)


@app.command("list")
def list_problems(
    namespace: Namespace = "", timeout: Timeout = 15.0, as_json: options.Json = False
) -> None:
    """Show the problems that nobody has settled, each with its key."""
    with connected("problem", namespace, timeout) as client:
        problems = client.settled_loose_ends(timeout).problems
    if as_json:
        options.print_json({"problems": [asdict(problem) for problem in problems]})
    else:
        rows = [(problem.key, problem.say) for problem in problems]
        print("\n".join(columns(rows, "<<")) if rows else "No problem is open.")


@app.command()
def settle(
    key: Annotated[str, typer.Argument(metavar="KEY")],
    by: By = "",
    note: Note = "",
    namespace: Namespace = "",
    timeout: Timeout = 15.0,
) -> None:
    """Say that a problem has been dealt with. A machine that it held is back in service."""
    from taktline.control.records import FloorEvent

    check_texts(key, by, note)
    with connected("problem", namespace, timeout) as client:
        client.tell(FloorEvent("settle", key=key, by=by, detail=note), timeout)
    print("It is settled.")


@app.command()
def history(
    source: Source,
    limit: Limit = 20,
    as_json: options.Json = False,
) -> None:
    """List a journal's last problems, corrections and handovers. Needs no running stack."""
    from taktline.control.records import date_of

    journal = history_of(source)
    reports, shop = journal.reports(limit), journal.shop()
    zone = shop.zone if shop else "UTC"
    if as_json:
        options.print_json({"reports": [{"kind": kind} | asdict(about) for kind, about in reports]})
        return
    rows = [
        (
            f"{date_of(about.at_ns, zone):%Y-%m-%d %H:%M %Z}",
            kind.replace("_", " "),
            about.by,
            about.say,
        )
        for kind, about in reports
    ]
    print("\n".join(columns(rows, "<<<<")) if rows else "Nothing has been reported or corrected.")
