"""`taktline zone`: closes a part of a running stack's floor to robots."""

from __future__ import annotations

import re
from typing import Annotated

import typer

from taktline.cli import options
from taktline.cli.connection import Stack
from taktline.cli.stock import By
from taktline.control.records import FloorRequest, date_of
from taktline.errors import InputError
from taktline.reports.text import table

app = options.App(help="Close a part of the floor to robots, or open it.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(metavar="NAME")]
# Otherwise -3,2 would be taken for an option.
WITH_NEGATIVE_NUMBERS = {"ignore_unknown_options": True}
_CORNERS = "In metres on the map, in their order round it. With none, only its end changes."
_UNTIL = "Such as 2027-03-01 07:00, 14:30 or 2 h. By default it stays closed until it is opened."


@app.command(context_settings=WITH_NEGATIVE_NUMBERS)
def close(
    stack: Stack,
    name: Name,
    corners: Annotated[list[str] | None, typer.Argument(metavar="X,Y...", help=_CORNERS)] = None,
    until: Annotated[str, typer.Option(help=_UNTIL)] = "",
    by: By = "",
) -> None:
    """Close a polygon. Robots inside it leave, and the others go round."""
    points = [numbers_in(text, "X,Y") for text in corners or ()]
    if re.fullmatch(r"[-\d.]+,[-\d.]+", name):
        raise InputError(f"'{name}' is a corner. Give the zone's name first.")
    x, y = [point[0] for point in points], [point[1] for point in points]
    ask(stack, "zone", FloorRequest("close", name, x, y, until=until, by=by))


@app.command("open")
def open_zone(stack: Stack, name: Name, by: By = "") -> None:
    """Open a zone again, or try a door that has failed."""
    ask(stack, "zone", FloorRequest("open", name, by=by))


@app.command("list")
def list_zones(stack: Stack, as_json: options.Json = False) -> None:
    """Show what is closed, and until when."""
    with stack.connected("zone") as client:
        if client.state.halted:
            raise InputError(client.state.halted)
        time_zone, state = client.settled_board().zone, client.state
    zones, rows = [], []
    for each in state.closures:
        dates = [ns and date_of(ns, time_zone) for ns in (each.since_ns, each.until_ns)]
        since, until = (date.isoformat() if date else None for date in dates)
        terms = {"since": since, "until": until, "by": each.by, "is_door": each.is_door}
        zones.append({"name": each.name, "corners": each.corners} | terms)
        times = (f"{date:%a %Y-%m-%d %H:%M}" if date else "" for date in dates)
        corners = "a door that has failed" if each.is_door else each.corner_words
        rows.append((each.name, *times, each.by, corners))
    lines = table(("zone", "since", "until", "by", "corners"), rows, "<<<<<", "No zone is closed.")
    lines += ["Robots stand clear, until `taktline robot resume`."] * state.stand_clear
    options.show(as_json, {"zones": zones, "stand_clear": state.stand_clear}, lines)


def numbers_in(text: str, *forms: str) -> list[float]:
    """Reads such as 3.5,-2, which must have as many numbers as one of the forms."""
    try:
        numbers = [float(each) for each in text.split(",")]
    except ValueError:
        numbers = []
    if all(len(numbers) != form.count(",") + 1 for form in forms):
        form = " or ".join(forms)
        raise InputError(f"'{text[:40]}' is not {form}. Write such as 3.5,-2 with no space.")
    return numbers


def ask(stack: Stack, command: str, request: FloorRequest) -> None:
    options.check_texts(request.name, request.until, request.by)
    with stack.connected(command) as client:
        print(client.manage_floor(request))
