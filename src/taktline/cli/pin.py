"""`taktline pin`: overrules the plan of a running stack."""

from __future__ import annotations

import sys
import uuid
from dataclasses import dataclass, replace
from typing import Annotated, Any

import typer

from taktline.cli import options
from taktline.cli.connection import Stack
from taktline.cli.stock import By
from taktline.control.pin_words import FREEZE, entries_of
from taktline.control.records import Changes, PinRequest
from taktline.errors import InputError
from taktline.reports import pins
from taktline.reports.comparison import comparison_json, comparison_lines

app = options.App(
    help="Pin a job to a machine or a person, put it next, hold it, or freeze the next hours.",
    no_args_is_help=True,
)

_TIMES = "Such as 2027-03-01 14:00, 14:00 or 2h."

OrderName = Annotated[str, typer.Argument(metavar="ORDER", help="Its name, or its id.")]
Step = Annotated[str, typer.Argument(metavar="STEP")]
Product = Annotated[str, typer.Option(help="Needed if several of its products have that step.")]
Machine = Annotated[str, typer.Option(help="A machine, or the area of a step by hand.")]
Person = Annotated[str, typer.Option(help="Who does the step, or leads its team.")]


@dataclass(frozen=True)
class Setting:
    yes: Annotated[bool, typer.Option("--yes", help="Set it without asking.")] = False
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show what it costs.")] = False
    key: Annotated[str, typer.Option(help="A repeat with the same key is harmless.")] = ""
    by: By = ""
    as_json: options.Json = False


@app.command("list")
def list_pins(stack: Stack, as_json: options.Json = False) -> None:
    """Show the pins whose jobs are still to be done, and any that cannot be kept."""
    board = stack.board("pin")
    entries = entries_of(board.pins, board.zone)
    options.show(as_json, {"pins": [each.as_json() for each in entries]}, pins.pin_table(entries))


def _add_placing(kind: str, about: str) -> None:
    @app.command(kind, help=about)
    def place(
        stack: Stack,
        setting: Setting,
        order: OrderName,
        step: Step,
        machine: Machine = "",
        person: Person = "",
        product: Product = "",
    ) -> None:
        _set(stack, setting, PinRequest(kind, order, product, step, machine, person))


_add_placing("on", "Pin a job to a machine, a person or both.")
_add_placing("next", "Put a job next in the queue of a machine or a person, who then waits for it.")


@app.command()
def hold(
    stack: Stack,
    setting: Setting,
    order: OrderName,
    step: Annotated[str, typer.Argument(metavar="[STEP]", help="The default is all.")] = "",
    until: Annotated[str, typer.Option(help=f"{_TIMES} The default is until removed.")] = "",
    product: Product = "",
) -> None:
    """Keep a job from beginning."""
    _set(stack, setting, PinRequest("hold", order, product, step, until=until))


@app.command()
def freeze(
    stack: Stack,
    setting: Setting,
    until: Annotated[str, typer.Argument(metavar="UNTIL", help=_TIMES)],
) -> None:
    """Keep the machine, the person and the turn of every job that is to begin before then."""
    _set(stack, setting, PinRequest(FREEZE, until=until))


@app.command()
def remove(
    stack: Stack,
    pin_id: Annotated[str, typer.Argument(metavar="ID", help="As `taktline pin list` shows it.")],
    by: By = "",
    as_json: options.Json = False,
) -> None:
    """Remove a pin, or lift the freeze."""
    options.check_texts(pin_id, by)
    with stack.connected("pin") as client:
        change = client.manage_pins("remove", PinRequest(id=pin_id, by=by))
    options.show(as_json, pins.change_json(change), [f"Removed {change.id}: {change.say}"])


def _set(stack: Stack, setting: Setting, request: PinRequest) -> None:
    request = replace(request, key=setting.key or uuid.uuid4().hex, by=setting.by)
    options.check_texts(*map(str, vars(request).values()))
    if not (setting.yes or setting.dry_run or (sys.stdin.isatty() and not setting.as_json)):
        raise InputError("nobody is there to confirm it. Add --yes, or --dry-run for the cost.")
    with stack.connected("pin") as client:
        if request.kind == FREEZE:
            request = replace(request, plan=client.work_lists().work_lists)
        change = client.manage_pins("check", request)
        compared = client.what_if(Changes(sets_pins=True, pins=change.pins))
        board = client.settled_board()
        cost: dict[str, Any] = {"cost": comparison_json(compared, board)}
        if not setting.as_json:
            print("\n".join([*pins.change_lines(change), *comparison_lines(compared, board)]))
        if is_set := not setting.dry_run and (setting.yes or typer.confirm("Set it?")):
            change = client.manage_pins("set", request)
    line = f"It is set, as {change.id}." if is_set else "Nothing has been set."
    options.show(setting.as_json, pins.change_json(change) | cost | {"set": is_set}, [line])
