"""A checkpoint as many small pieces of JSON, so that each event rewrites only a few of them."""

from __future__ import annotations

import json
from collections.abc import Mapping

from taktline.engine.changes import ChangeFinder
from taktline.engine.checkpoints.format import LineCheckpoint
from taktline.engine.checkpoints.saving import SECTIONS, Saver
from taktline.engine.engine import Engine
from taktline.engine.records.state import State


class PieceWriter:
    """A piece is named by its section and its own name, as `agents/worker_1` is."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._finder = engine, ChangeFinder(engine)
        self._pieces: dict[tuple[str, int], tuple[str, str]] = {}  # by section and index
        self._length = 0

    def write(self, state: State) -> tuple[str, dict[str, str]]:
        """The head of the checkpoint, and all its pieces."""
        saver, changes = Saver(self._engine, state), self._finder.since(state)
        if len(state) != self._length:
            self._pieces, self._length = {}, len(state)
        for section in SECTIONS:
            for index in getattr(changes, section):
                if found := saver.piece(section, index):
                    text = found[1].model_dump_json(exclude_defaults=True)
                    self._pieces[section, index] = f"{section}/{found[0]}", text
                else:
                    self._pieces.pop((section, index), None)
        head = saver.head()
        pieces = dict(self._pieces.values())
        pieces["stocks"] = json.dumps(head.stocks)
        return head.model_dump_json(exclude_none=True, exclude={"stocks", *SECTIONS}), pieces


def assemble(head: str, pieces: Mapping[str, str]) -> LineCheckpoint:
    """Raises `ValueError` if they make no checkpoint. The head alone may be a whole one."""
    whole = json.loads(head)
    for name, text in pieces.items():
        section, _, own = name.partition("/")
        if section == "stocks":
            whole[section] = json.loads(text)
        elif section == "tasks":
            whole.setdefault(section, []).append(json.loads(text))
        elif section in SECTIONS:
            whole.setdefault(section, {})[own] = json.loads(text)
    return LineCheckpoint.model_validate(whole)
