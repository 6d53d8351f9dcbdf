"""`taktline machine`: answers the bridge when it cannot tell whether a cycle ran."""

from __future__ import annotations

from typing import Annotated

import typer

from taktline.cli import options
from taktline.cli.connection import Stack
from taktline.control.records import FloorEvent
from taktline.errors import InputError, suggest

app = options.App(help="Say what became of a machine's cycle.", no_args_is_help=True)
Machine = Annotated[str, typer.Argument(metavar="MACHINE")]


@app.command()
def made(stack: Stack, machine: Machine) -> None:
    """Say that the cycle in doubt was completed, so that it counts and is not run again."""
    _answer(machine, stack, was_made=True)
    print(f"The cycle of {machine} counts as made.")


@app.command()
def redo(stack: Stack, machine: Machine) -> None:
    """Say that the cycle in doubt was not completed, so that it is run from its start."""
    _answer(machine, stack, was_made=False)
    print(f"{machine} runs the cycle from its start.")


def _answer(machine: str, stack: Stack, was_made: bool) -> None:
    from taktline.devices.plc.handshake import MADE, UNSURE

    with stack.connected("machine") as client:
        names = [actor.name for actor in client.state.machines]
        if machine not in names:
            raise InputError(f"there is no machine '{machine}'. {suggest(machine, names)}")

        def holds() -> list[str]:
            return [h for a in client.state.machines if a.name == machine for h in a.holds]

        question = next((hold for hold in holds() if hold.startswith(UNSURE)), None)
        if question is None:
            raise InputError(f"no cycle of {machine} is in doubt, so there is nothing to answer.")
        answer = MADE + question.removeprefix(UNSURE)
        event = FloorEvent("back", machine, reason=question)
        if was_made:  # as a hold, which the journal keeps until the bridge has seen it
            detail = "Its cycle was made, and machine_bridge is to report that."
            event = FloorEvent("failed", machine, reason=answer, detail=detail)
        if not client.insist(event, lambda: question not in holds() or answer in holds()):
            raise client.silence()
