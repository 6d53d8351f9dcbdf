"""`taktline robot`: what the robots of a running stack wait for, and where a silent one is."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from taktline.cli import options
from taktline.cli.connection import Stack
from taktline.control.records import FloorEvent, RobotRoute, silence_words
from taktline.errors import InputError, suggest
from taktline.reports.text import columns

if TYPE_CHECKING:
    from taktline_ros.orders.client import Client

app = options.App(help="List robots' waits, or say where a silent one is.", no_args_is_help=True)


@app.command("list")
def list_robots(stack: Stack, as_json: options.Json = False) -> None:
    """Show what each robot drives for, and whom it waits for."""
    with stack.connected("robot") as client:
        routes = list(_routes(client).values())
    keys = ("robot", "purpose", "waits_for", "why")
    result = {"robots": [{key: getattr(route, key) for key in keys} for route in routes]}
    rows = [(route.robot, route.purpose or "nothing", route.why) for route in routes]
    options.show(as_json, result, columns([("robot", "drives for", ""), *rows], "<<<"))


@app.command()
def place(
    stack: Stack,
    robot: Annotated[str, typer.Argument(metavar="ROBOT")],
    area: Annotated[str, typer.Argument(metavar="AREA", help="Where it stands now.")],
) -> None:
    """Say where a silent robot has been moved to, which frees the way that it held."""
    with stack.connected("robot") as client:
        routes = _routes(client)
        if robot not in routes:
            raise InputError(f"there is no robot '{robot}'. {suggest(robot, routes)}")
        if not routes[robot].why.startswith(silence_words()):
            raise InputError(f"{robot} reports where it is, so just move it. The others follow.")
        event = FloorEvent("seen", robot, area=area)
        if not client.insist(event, lambda: routes[robot].why == silence_words(area)):
            raise InputError(f"the bridge did not take '{area}'. Name an area that {robot} visits.")
    print(f"{robot} stands at {area}.")


def _routes(client: Client) -> dict[str, RobotRoute]:
    """By robot, and kept up to date."""
    from taktline_ros.common import topics

    routes: dict[str, RobotRoute] = {}
    client.listen(
        topics.TRAFFIC, lambda traffic: routes.update({r.robot: r for r in traffic.routes})
    )
    if not client.wait(lambda: routes, client.timeout):
        raise InputError("no bridge tells of any robot. Check that one runs: taktline doctor")
    return routes
