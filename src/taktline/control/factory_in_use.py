"""Keeps the text of the factory that a node runs, so that a restart never reads a later edit.

It lies in memory, with whoever started the node, and lasts until the whole stack is stopped.
"""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from taktline.control.records import FactorySource

_VARIABLE = "TAKTLINE_FACTORY_IN_USE"
_SOURCE = TypeAdapter(FactorySource)


def new_store() -> int:
    """An empty one, as a file descriptor. It outlasts an exec."""
    return os.memfd_create("factory", 0)


def environment(store: int) -> dict[str, str]:
    """What a node is started with, each time."""
    return {_VARIABLE: f"/proc/{os.getpid()}/fd/{store}"}


def kept() -> FactorySource | None:
    with suppress(KeyError, OSError, ValidationError):
        return _SOURCE.validate_json(Path(os.environ[_VARIABLE]).read_bytes())
    return None


def has_store() -> bool:
    """A node that was started by hand has none, until it must start again."""
    return os.access(os.environ.get(_VARIABLE, ""), os.W_OK)


def keep(source: FactorySource) -> None:
    if not has_store():
        os.environ.update(environment(new_store()))
    Path(os.environ[_VARIABLE]).write_bytes(_SOURCE.dump_json(source))
