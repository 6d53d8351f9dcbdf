"""The supervisor's routes for the next export, and for an edited factory file."""

from __future__ import annotations

import logging
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException
from pydantic import Base64Bytes, BaseModel, ConfigDict, Field

from taktline.control.records import Difference
from taktline.errors import InputError
from taktline.reports.differences import grouped, summary
from taktline.web.floor import NO_ANSWER, SUPERVISOR, Floor

FileName = Annotated[str, Field(pattern=r"^[^/\\.\x00-\x1f][^/\\\x00-\x1f]*$", max_length=80)]


class Export(BaseModel):
    model_config = ConfigDict(extra="forbid")

    files: dict[FileName, Base64Bytes] = Field({}, max_length=100)
    cancel_missing: bool = False


class Previewed(Export):
    previewed: list[Annotated[str, Field(pattern=r"^[0-9a-f]{1,32}$")]]


def update_routes(floor: Floor) -> APIRouter:
    router, one_at_a_time = APIRouter(prefix="/api/update"), threading.Lock()

    def ask(**request: Any) -> list[Difference] | None:
        reply = floor.accepted("update", request)
        return None if reply.message else reply.value

    def answer(export: Export, previewed: list[str] | None) -> Any:
        from taktline.control.exports import proposal_for  # slow to import

        if not floor.board.factory_file:
            raise HTTPException(503, NO_ANSWER)
        with one_at_a_time, tempfile.TemporaryDirectory() as folder, _notes() as notes:
            for name, content in export.files.items():
                Path(folder, name).write_bytes(content)
            try:
                paths = [Path(folder, name) for name in export.files]
                proposal = proposal_for(paths, floor.board, export.cancel_missing)
                if previewed is None:
                    found = proposal.preview(ask)
                else:
                    found = proposal.apply(ask, previewed, SUPERVISOR)
            except InputError as error:
                raise HTTPException(409, str(error).replace(f"{folder}/", "")) from None
            said = dict.fromkeys(note.getMessage().replace(f"{folder}/", "") for note in notes)
        found += (Difference("note", "", text) for text in said)
        return {
            "summary": summary(found),
            "previewed": list(dict.fromkeys(each.id for each in found if each.id)),
            "groups": [
                {"heading": heading, "differences": [asdict(each) for each in own]}
                for heading, own in grouped(found)
            ],
        }

    @router.post("/preview")
    def preview(export: Export) -> Any:
        return answer(export, None)

    @router.post("/apply")
    def apply(export: Previewed) -> Any:
        return answer(export, export.previewed)

    return router


@contextmanager
def _notes() -> Iterator[list[logging.LogRecord]]:
    """The choices that are made while tables are read."""
    log, handler = logging.getLogger("taktline.tables"), BufferingHandler(capacity=10**6)
    log.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        log.removeHandler(handler)
