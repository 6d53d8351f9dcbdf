"""Compiles an edited factory beside the running one, and tries what the other nodes do with it."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import NamedTuple

from taktline.control.factory_watch import source_of
from taktline.control.records import FactorySource
from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory import Factory, load_factory
from taktline.routing.site import Site, warm_up


class Candidate(NamedTuple):
    engine: Engine
    source: FactorySource


class Candidates:
    """`build` gives a factory's engine, or raises `InputError` if this stack cannot run it."""

    def __init__(self, in_use: Candidate, build: Callable[[Factory], Engine]) -> None:
        self.in_use, self._build = in_use, build
        self._texts: list[str] = []
        self._made: Future[Candidate] = Future()

    def get(self, texts: Sequence[str]) -> Candidate | None:
        """None while a thread is at it, since a new map may take minutes. Ask again then."""
        texts = list(texts)
        if not texts or _is_current(self.in_use, texts):
            return self.in_use
        is_busy = bool(self._texts) and not self._made.done()
        if texts == self._texts and not is_busy:
            if error := self._made.exception():
                self._texts = []
                raise InputError(str(error))
            if _is_current(made := self._made.result(), texts):
                return self.in_use if made.source.digest == self.in_use.source.digest else made
        if not is_busy:
            self._texts, self._made = texts, Future()
            threading.Thread(target=self._make, daemon=True).start()
        return None

    def _make(self) -> None:
        old = self.in_use.engine
        try:
            factory = load_factory(old.factory.path, self._texts)
            source, engine = source_of(factory, self._texts), self._build(factory)
            before, after = _wiring(old), _wiring(engine)
            if changed := [what for what in before if before[what] != after[what]]:
                raise InputError(
                    f"{factory.path.name} changes {' and '.join(changed)}, which a running stack "
                    "cannot take up. Undo that, or stop the stack and start it again."
                )
            warm_up(Site(factory, engine.counts))
            self._made.set_result(Candidate(engine, source))
        except Exception as error:  # whatever it is, the factory in use runs on
            self._made.set_exception(error)


def _is_current(candidate: Candidate, texts: list[str]) -> bool:
    """Its map may have been edited, although its texts have not."""
    return source_of(candidate.engine.factory, texts) == candidate.source


def _wiring(engine: Engine) -> dict[str, object]:
    """What the stack's parameters, its clock or its list of nodes depend on."""
    factory = engine.factory
    return {
        "tick_seconds": factory.tick_seconds,
        "which robots there are": [(a.name, a.type) for a in engine.crew if a.kind == "robot"],
        "a machine's 'plc'": {name: it.plc for name, it in factory.machines.items() if it.plc},
        "'ros'": factory.ros,
        "'vda5050'": factory.vda5050,
    }
