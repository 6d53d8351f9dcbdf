"""`taktline problem`: what people have reported or corrected, and what waits for someone."""

from __future__ import annotations

from dataclasses import asdict
from typing import Annotated

import typer

from taktline.cli import options
from taktline.cli.connection import Stack
from taktline.cli.journal import Limit, Source, history_of
from taktline.cli.stock import By, Note
from taktline.control.records import FloorEvent, date_of
from taktline.reports.text import columns

app = options.App(help="List or settle problems, and read past corrections.", no_args_is_help=True)

_DATE = "%Y-%m-%d %H:%M %Z"


@app.command("list")
def list_problems(stack: Stack, as_json: options.Json = False) -> None:
    """Show the problems that nobody has settled, each with its key."""
    with stack.connected("problem") as client:
        problems = client.settled_loose_ends().problems
    lines = columns([(each.key, each.say) for each in problems], "<<") or ["No problem is open."]
    options.show(as_json, {"problems": [asdict(each) for each in problems]}, lines)


@app.command()
def settle(
    stack: Stack, key: Annotated[str, typer.Argument(metavar="KEY")], by: By = "", note: Note = ""
) -> None:
    """Say that a problem has been dealt with. A machine that it held is back in service."""
    options.check_texts(key, by, note)
    with stack.connected("problem") as client:
        client.tell(FloorEvent("settle", key=key, by=by, detail=note))
    print("It is settled.")


@app.command()
def history(source: Source, limit: Limit = 20, as_json: options.Json = False) -> None:
    """List a journal's last problems, corrections and handovers. Needs no running stack."""
    journal = history_of(source)
    reports, zone = journal.reports(limit), journal.clock().zone
    rows = [
        (f"{date_of(about.at_ns, zone):{_DATE}}", kind.replace("_", " "), about.by, about.say)
        for kind, about in reports
    ]
    lines = columns(rows, "<<<<") or ["Nothing has been reported or corrected."]
    result = {"reports": [{"kind": kind} | asdict(about) for kind, about in reports]}
    options.show(as_json, result, lines)
