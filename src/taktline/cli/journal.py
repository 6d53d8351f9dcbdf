"""`taktline journal`: backs a journal up, restores it and prunes it."""

from __future__ import annotations

import re
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from taktline.cli import options
from taktline.errors import InputError
from taktline.reports.text import counted

if TYPE_CHECKING:
    from taktline.control.journal.history import History
    from taktline.factory import Factory

app = typer.Typer(help="Back up, restore or prune a journal.", no_args_is_help=True)

Limit = Annotated[int, typer.Option(min=1, max=2**62, help="The most to show.")]
Source = Annotated[
    str, typer.Argument(metavar="JOURNAL", help="A journal file, or a factory for its own.")
]

_DAY = 86_400
_UNITS = {
    "s|secs?|seconds?": 1,
    "mins?|minutes?": 60,
    "h|hours?": 3600,
    "d|days?": _DAY,
    "w|weeks?": 7 * _DAY,
}


@app.command()
def backup(
    source: Source,
    copy: Annotated[Path, typer.Argument(metavar="COPY", help="The file to write.")],
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Write a checked copy of a journal. The stack may run meanwhile."""
    from taktline.control.journal import backups

    journal = journal_file(source)
    backups.backup(journal, copy, force)
    result = {"journal": str(journal), "backup": str(copy)}
    options.show(as_json, result, [f"Wrote {copy}. {_contents(copy)}"])


@app.command()
def restore(
    source: Source,
    copy: Annotated[Path, typer.Option("--from", metavar="COPY", help="The backup.")],
    as_json: options.Json = False,
) -> None:
    """Put a backup in a journal's place, and keep the old file. Stop the stack first."""
    from taktline.control.journal import backups

    journal = journal_file(source)
    kept = backups.restore(journal, copy)
    lines = [
        f"Restored {journal}. {_contents(journal)}",
        *([f"The file that it replaces is now {kept}."] if kept else []),
        "It knows nothing of the work done since the backup. Check the floor before you start.",
    ]
    options.show(as_json, {"journal": str(journal), "replaced": kept and str(kept)}, lines)


@app.command()
def prune(
    source: Source,
    older_than: Annotated[str, typer.Option(metavar="AGE", help="Such as 90d, 12h or 4w.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only count them.")] = False,
    as_json: options.Json = False,
) -> None:
    """Remove the orders that ended longer ago than AGE. The stack may run meanwhile."""
    from taktline.control.journal import pruning

    journal = journal_file(source)
    orders = pruning.prune(journal, time.time() - _seconds(older_than), dry_run)
    line = f"{'Would remove' if dry_run else 'Removed'} {counted(len(orders), 'order')}"
    result = {"journal": str(journal), "orders": orders, "dry_run": dry_run}
    options.show(as_json, result, [f"{line} from {journal}."])


def journal_file(source: str) -> Path:
    from taktline.control.journal.journal import journal_path

    if Path(source).suffix.lower() in (".yaml", ".yml"):
        from taktline.factory import load_factory

        return journal_path("", load_factory(source).name)
    is_file = Path(source).suffix or "/" in source or Path(source).is_file()
    return journal_path(source if is_file else "", source)


def history_of(source: str) -> History:
    from taktline.control.journal.backups import make_readable
    from taktline.control.journal.history import History

    make_readable(path := journal_file(source))
    return History(path)


def factory_of(history: History, order_id: int, given: str | None) -> Factory:
    """The one that was given, or else the one that the order ran on."""
    from taktline.factory import load_factory

    try:
        return load_factory(given or history.factory(order_id))
    except InputError as error:
        advice = f"That is the factory of order {order_id}. Give its path with --factory."
        raise (error if given else InputError(f"{error}\n{advice}")) from None


def _seconds(age: str) -> float:
    for unit, seconds in _UNITS.items():
        if given := re.fullmatch(rf"(\d+(?:\.\d+)?) ?(?:{unit})", age.strip(), re.ASCII | re.I):
            return float(given[1]) * seconds
    raise InputError(f"--older-than is '{age}'. Give a number with s, min, h, d or w, such as 90d.")


def _contents(journal: Path) -> str:
    from taktline.control.journal.history import History

    for order in History(journal).orders(1):
        made = f"{order.products_done} of {order.products} products"
        return f"Its newest order, {order.id}, is {order.status} with {made}."
    return "It holds no orders."
