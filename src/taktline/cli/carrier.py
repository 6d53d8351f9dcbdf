"""`taktline carrier`: where the carriers of a running stack are."""

from __future__ import annotations

from dataclasses import asdict
from typing import Annotated

import typer

from taktline.cli import options
from taktline.cli.connection import Stack
from taktline.control.carrier_places import carrier_places, is_shown, statement
from taktline.errors import InputError
from taktline.reports.text import table

app = options.App(help="List carriers, or say where one is.", no_args_is_help=True)


@app.command("list")
def list_carriers(stack: Stack, as_json: options.Json = False) -> None:
    """Show where each carrier is, and which are stranded."""
    with stack.connected("carrier") as client:
        places = carrier_places(client.state, client.settled_loose_ends())
    rows = [(place.name, place.in_words()) for place in places]
    lines = table(("carrier", "place"), rows, "<<", "No carriers.")
    options.show(as_json, {"carriers": [asdict(place) for place in places]}, lines)


@app.command()
def place(
    stack: Stack,
    carrier: Annotated[str, typer.Argument(metavar="CARRIER")],
    area: Annotated[str, typer.Argument(metavar="[AREA]", help="Where it stands now.")] = "",
    holder: Annotated[
        str, typer.Option("--with", metavar="AGENT", help="The robot or person that has it.")
    ] = "",
) -> None:
    """Say that a carrier stands in an area, or that the agent who had it still does."""
    if bool(area) == bool(holder):
        raise InputError("give either an area, or --with and the agent that has the carrier.")
    with stack.connected("carrier") as client:
        event = statement(client.state, client.settled_loose_ends(), carrier, area, holder)
        if not client.insist(event, lambda: is_shown(client.state, event)):
            # What was checked may have changed meanwhile, and then this says how.
            statement(client.state, client.settled_loose_ends(), carrier, area, holder)
            advice = "Check that the stack runs, and that the carrier's tasks visit that area."
            raise InputError(client.state.halted or f"the stack did not take it. {advice}")
    print(f"{carrier} is with {holder}." if holder else f"{carrier} stands at {area}.")
