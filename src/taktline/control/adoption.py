"""Enters the orders and facts of a what-if, and gives an account of it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from taktline.control.records import Changes, FactRequest, OrderRequest
from taktline.errors import InputError


@dataclass(frozen=True)
class Adoption:
    entered: Sequence[str]
    not_entered: Sequence[str] = ()
    why: str = ""

    @property
    def message(self) -> str:
        done = f"Entered {_listed(self.entered)}." if self.entered else "Nothing was entered."
        rest = f" Not entered: {_listed(self.not_entered)}." * bool(self.entered)
        return f"{done}{rest} The reason: {self.why}" if self.not_entered else done


def _listed(items: Sequence[str]) -> str:
    """As in 'the overtime of ada, bo'."""
    words = []
    for last, item in pairwise(["", *items]):
        kind, of, name = item.partition(" of ")
        words.append(name if of and last.startswith(kind + of) else item)
    return ", ".join(words)


def adopt(
    changes: Changes,
    submit: Callable[[list[OrderRequest]], object],
    enter: Callable[[FactRequest], object],
) -> Adoption:
    """It stops at the first `InputError`. Each request has a key, so all of it may be repeated."""
    steps: list[tuple[str, Callable[[], object]]] = [
        (f"the {fact.kind} of {fact.subject}", partial(enter, fact)) for fact in changes.facts
    ]
    if changes.orders:  # first, since they are the likelier to be refused
        names = (f"order '{o.name}'" if o.name else "the new order" for o in changes.orders)
        steps.insert(0, (", ".join(names), partial(submit, list(changes.orders))))
    words = [what for what, _ in steps]
    for done, (_, step) in enumerate(steps):
        try:
            step()
        except InputError as error:
            return Adoption(words[:done], words[done:], str(error))
    return Adoption(words)
