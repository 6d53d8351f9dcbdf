"""`taktline update`: takes the next export, or an edited factory file, into a running stack."""

from __future__ import annotations

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from taktline.cli import options
from taktline.cli.connection import Stack
from taktline.errors import InputError
from taktline.reports.differences import difference_lines, summary


def command(
    stack: Stack,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="The export: orders, and any other tables."),
    ] = None,
    preview: Annotated[bool, typer.Option("--preview", help="Only list the differences.")] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Apply them without asking.")] = False,
    cancel_missing: Annotated[
        bool,
        typer.Option("--cancel-missing", help="Cancel what it no longer lists, unless begun."),
    ] = False,
    factory: Annotated[str, typer.Option(help="A copy, if the stack's is elsewhere.")] = "",
    by: Annotated[str, typer.Option(help="Who does it, for the journal.")] = "",
    as_json: options.Json = False,
) -> None:
    """Preview and apply the next export, and any edit of the factory file, while the stack runs."""
    from taktline.control.exports import proposal_for

    if preview and yes:
        raise InputError("give either --preview or --yes.")
    options.check_texts(by)
    with stack.connected("update") as client:
        proposal = proposal_for(files or [], client.settled_board(), cancel_missing, factory)
        found = proposal.preview(client.update)
        ids = list(dict.fromkeys(each.id for each in found if each.id))
        if not as_json:
            print("\n".join([*difference_lines(found), summary(found)]), flush=True)
        may_ask = sys.stdin.isatty() and not (preview or as_json)
        is_applied = bool(ids) and (yes or (may_ask and typer.confirm("Apply?")))
        if is_applied:
            found = proposal.apply(client.update, ids, by)
    has_factory = any(each.kind == "factory" for each in found)
    lines = ["Applied." + " The other nodes start again by themselves." * has_factory]
    if not is_applied:
        lines = ["Nothing was changed." + " To apply it, add --yes." * (not may_ask)] * bool(ids)
    result = {"applied": is_applied, "differences": [asdict(each) for each in found]}
    if lines or as_json:
        options.show(as_json, result, lines)
    if ids and not (is_applied or preview):
        raise typer.Exit(options.EXIT_UNFINISHED)
