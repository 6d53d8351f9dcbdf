"""Lists the commands, and turns bad input into a message and exit status 2."""

from __future__ import annotations

import atexit
import gc
import importlib
import keyword
import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext

import typer

from taktline.cli import options
from taktline.compile_notice import share_with_children
from taktline.errors import InputError
from taktline.progress import never_silent

# Each is a module of this package with a function `command` or a Typer group `app`.
COMMANDS: tuple[str, ...] = (
    "demo",
    "simulate",
    "evaluate",
    "order",
    "update",
    "plan",
    "stock",
    "future",
    "what-if",
    "pin",
    "problem",
    "carrier",
    "robot",
    "zone",
    "machine",
    "review",
    "journal",
    "doctor",
    "rviz",
    "train",
    "reproduce",
    "init",
    "import",
    "check",
    "staffing",
    "calibrate",
    "map",
    "graph",
    "schema",
    "export",
)
# These follow a running floor, and say for themselves what they wait for.
_WAITING = {"demo", "order", "update", "rviz"}
_OBJECTS_BETWEEN_COLLECTIONS = 20_000


def build_app(names: Sequence[str] = COMMANDS) -> typer.Typer:
    app = options.App(
        help="Tells a factory's workers and mobile robots what to do next.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(lambda: None)
    for name in names:
        file = name.replace("-", "_") + "_" * keyword.iskeyword(name)
        module = importlib.import_module(f"taktline.cli.{file}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name)
        else:
            app.command(name)(module.command)
    return app


def main() -> None:
    # Searching all that was imported for garbage would add a third to a short command's time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    share_with_children()
    status_line = nullcontext() if _WAITING.intersection(sys.argv[1:2]) else never_silent()
    try:
        with status_line, _notes_shown():
            # Importing only the command that is asked for spares each start the others' time.
            asked = [name for name in sys.argv[1:2] if name in COMMANDS]
            build_app(asked or COMMANDS)(prog_name="taktline")
    except InputError as error:
        _refuse(str(error))
    except ModuleNotFoundError as error:
        if error.name not in ("torch", "tensorboard", "gymnasium"):  # what `make demo` leaves out
            raise
        advice = "Run `make setup` in the checkout, or `pip install .` there."
        _refuse(f"this needs {error.name}, which is not installed. {advice}")
    except OSError as error:
        if error.filename is None:
            raise
        advice = "Check the path, its permissions and the free space."
        _refuse(f"{error.filename}: {error.strerror}. {advice}")


@contextmanager
def _notes_shown() -> Iterator[None]:
    """Shows on standard error the choices that are made while tables are read."""
    logs = [
        logging.getLogger(name)
        for name in ("taktline.tables", "taktline.sim.starts", "taktline.cli.scenarios")
    ]
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("note: %(message)s"))
    for log in logs:
        log.addHandler(handler)
    try:
        yield
    finally:
        for log in logs:
            log.removeHandler(handler)


def _refuse(why: str) -> None:
    print(f"error: {why}", file=sys.stderr)
    sys.exit(2)
