"""Who may use the pages: the supervisor's token and one link for each worker, kept in a file."""

from __future__ import annotations

import hmac
import json
import secrets
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationError

from taktline.errors import InputError
from taktline.textfiles import make_folder, read_text, write_atomically

_Token = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{20,100}$")]


def _new_token() -> str:
    return secrets.token_urlsafe(18)


class _Tokens(BaseModel):
    version: Literal[1]
    supervisor: _Token = Field(default_factory=_new_token)
    workers: dict[str, _Token] = {}


@dataclass(frozen=True)
class Holder:
    """Whose token a request carries."""

    token: str
    worker: str | None  # None is the supervisor


class Access:
    """A change is on disk before it takes effect, so a restart never undoes a revocation."""

    def __init__(self, journal: Path) -> None:
        self.path = journal.with_suffix(".access") / "tokens.json"
        self._changing = threading.Lock()
        self._tokens = self._read()
        if "supervisor" not in self._tokens.model_fields_set:
            self._store(self._tokens.workers)

    @property
    def supervisor_token(self) -> str:
        return self._tokens.supervisor

    def holder(self, token: str) -> Holder | None:
        for worker, known in [(None, self._tokens.supervisor), *self._tokens.workers.items()]:
            if hmac.compare_digest(token.encode(), known.encode()):
                return Holder(known, worker)
        return None

    def has_link(self, worker: str) -> bool:
        return worker in self._tokens.workers

    def link_token(self, worker: str) -> str:
        """The worker's token, which is made if there is none."""
        with self._changing:
            if not self.has_link(worker):
                self._store(self._tokens.workers | {worker: _new_token()})
            return self._tokens.workers[worker]

    def revoke(self, worker: str) -> None:
        with self._changing:
            self._store({name: t for name, t in self._tokens.workers.items() if name != worker})

    def _read(self) -> _Tokens:
        if not self.path.exists():
            return _Tokens(version=1)
        try:
            return _Tokens.model_validate_json(read_text(self.path))
        except ValidationError:
            raise InputError(
                f"{self.path}: is damaged, or from a newer Taktline. Restore it, or delete it "
                "and give out new links."
            ) from None

    def _store(self, workers: dict[str, str]) -> None:
        tokens = self._tokens.model_copy(update={"workers": workers})
        try:
            make_folder(self.path.parent, 0o700)
            write_atomically(self.path, json.dumps(tokens.model_dump(), indent=1) + "\n")
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot be written ({error.strerror}), so no link has changed. "
                "Free some space, or choose another folder with the parameter 'journal'."
            ) from None
        self._tokens = tokens
