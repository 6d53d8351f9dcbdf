"""`taktline robot`: lists and sends the robots of a running stack, and places a silent one."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from taktline.cli import options
from taktline.cli.connection import Stack
from taktline.cli.stock import By
from taktline.cli.zone import WITH_NEGATIVE_NUMBERS, ask, numbers_in
from taktline.control.records import FloorEvent, FloorRequest, RobotRoute, silence_words
from taktline.errors import InputError, suggest
from taktline.reports.text import columns

if TYPE_CHECKING:
    from taktline_ros.orders.client import Client

app = options.App(
    help="List robots' waits, send them somewhere, or say where a silent one is.",
    no_args_is_help=True,
)

Robot = Annotated[str, typer.Argument(metavar="ROBOT")]
_POSE = "In metres on the map, with a yaw in radians."


@app.command("list")
def list_robots(stack: Stack, as_json: options.Json = False) -> None:
    """Show what each robot drives for, and whom it waits for."""
    with stack.connected("robot") as client:
        routes = list(_routes(client).values())
    keys = ("robot", "purpose", "waits_for", "why")
    result = {"robots": [{key: getattr(route, key) for key in keys} for route in routes]}
    clear = {r.robot for r in routes if r.purpose == "stand_clear" and not len(r.x)}
    rows = [
        (r.robot, r.purpose or "nothing", r.why or "Stands clear" * (r.robot in clear))
        for r in routes
    ]
    options.show(as_json, result, columns([("robot", "drives for", ""), *rows], "<<<"))


@app.command()
def place(
    stack: Stack,
    robot: Robot,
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


@app.command(context_settings=WITH_NEGATIVE_NUMBERS)
def send(
    stack: Stack,
    robot: Robot,
    pose: Annotated[str, typer.Argument(metavar="X,Y[,YAW]", help=_POSE)],
    by: By = "",
) -> None:
    """Send an idle robot to a pose. It gets no task until it is there."""
    ask(stack, "robot", FloorRequest("send", robot, pose=numbers_in(pose, "X,Y", "X,Y,YAW"), by=by))


@app.command()
def charge(stack: Stack, robot: Robot, by: By = "") -> None:
    """Send an idle robot to charge. It gets no task until it is charged."""
    ask(stack, "robot", FloorRequest("charge", robot, by=by))


@app.command("stand-clear")
def stand_clear(stack: Stack, by: By = "") -> None:
    """Send every robot out of aisles and doors, as for a fire alarm. This is no emergency stop."""
    ask(stack, "robot", FloorRequest("stand_clear", by=by))


@app.command()
def resume(stack: Stack, by: By = "") -> None:
    """Let robots that stand clear go back to work."""
    ask(stack, "robot", FloorRequest("resume", by=by))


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
