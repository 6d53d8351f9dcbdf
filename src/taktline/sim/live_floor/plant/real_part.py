"""A part or a lot as it lies on the simulated floor, with what each of its pieces has had."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from taktline.factory import routes
from taktline.factory.plant_schema import RouteStep

LONG_AGO = -(2**62)  # the end of a step that the floor did not see


@dataclass(frozen=True)
class Pieces:
    """So many that are alike. Steps go by their index in the route."""

    count: int
    ended: dict[int, int] = field(default_factory=dict)  # by step: the tick at which they passed
    supplied: frozenset[int] = frozenset()  # the steps whose material is in them


@dataclass
class Work:
    """A step that is under way."""

    mode: routes.Mode
    done: set[str] = field(default_factory=set)  # which of its change_over, load, run and unload


@dataclass(eq=False)
class RealPart:
    name: str
    order_id: int
    product: str  # for a kit, the material in it
    is_ordered: bool  # false for a subassembly or a kit that goes into another part
    route: Sequence[RouteStep]
    in_lots: bool
    area: str | None  # None until it has been anywhere
    pieces: list[Pieces] = field(default_factory=list)
    work: dict[int, Work] = field(default_factory=dict)  # by step
    aboard: str = ""  # the carrier or the agent that has it
    beside: str | None = None  # the machine that it came out of, until it is taken away
    verdict: str = ""  # on all its pieces: scrap, rework, or spoiled by a step that was left out
    binned: int = 0  # pieces that it has lost as scrap, and that the stack has yet to hear of
    faulty: int = 0  # pieces that failed in a silent machine, which show when the lot next waits

    @property
    def quantity(self) -> int:
        return sum(pieces.count for pieces in self.pieces)

    def through(self, step: int) -> int:
        return sum(pieces.count for pieces in self.pieces if step in pieces.ended)

    def due_for(self, step: int, after: Collection[int]) -> list[Pieces]:
        """Those that have passed the steps `after` which it comes, but not that step."""
        return [p for p in self.pieces if step not in p.ended and p.ended.keys() >= {*after}]

    def take(self, count: int, among: Sequence[Pieces] | None = None) -> list[Pieces]:
        """Takes up to so many off, the most advanced first, and then those that came first."""
        taken = []
        for pieces in sorted(self.pieces if among is None else among, key=lambda p: -len(p.ended)):
            if not count:
                break
            at, some = self.pieces.index(pieces), min(count, pieces.count)
            rest = [replace(pieces, count=pieces.count - some)] if some < pieces.count else []
            self.pieces[at : at + 1], count = rest, count - some
            taken.append(replace(pieces, count=some))
        return taken

    def pass_step(self, step: int) -> None:
        """Has all its pieces be through it."""
        self.pieces = [replace(p, ended={step: LONG_AGO} | p.ended) for p in self.pieces]

    def send_back(self, step: int) -> None:
        """For the rework of a step that has failed."""
        spec, names = self.route[step], [each.step for each in self.route]
        again = range(names.index((spec.rejects and spec.rejects.back_to) or spec.step), step + 1)
        self.pieces = [
            replace(p, ended={done: end for done, end in p.ended.items() if done not in again})
            for p in self.pieces
        ]

    def fragment(self, pieces: list[Pieces]) -> RealPart:
        """Pieces that lie where it does, but are no longer part of it."""
        return replace(self, pieces=pieces, work={}, binned=0, faulty=0)

    def place_in_words(self) -> str:
        return f"It is with {self.aboard}." if self.aboard else f"It is at '{self.area}'."
