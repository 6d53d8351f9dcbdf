"""The other firms: they bring what the file promises, and bring lots back from outside steps."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from datetime import datetime

from taktline.control.records import FloorEvent
from taktline.engine import PartView
from taktline.factory import Factory
from taktline.factory.future_checks import moment_of
from taktline.sim.draws import Draws
from taktline.sim.live_floor.plant.ledger import Ledger
from taktline.sim.live_floor.plant.storekeeper import Storekeeper


class Suppliers:
    """A live stack waits for a person to book these in and out, so the floor's people do."""

    def __init__(
        self, factory: Factory, ledger: Ledger, storekeeper: Storekeeper, draws: Draws
    ) -> None:
        self.delay: Callable[[str], int] = lambda _: 0  # in ticks, for a delivery or a return
        self._factory, self._ledger, self._keeper, self._draws = factory, ledger, storekeeper, draws
        self._coming = {  # by index: the promised dates, in seconds since 1970
            index: moment_of(factory, promise.date, is_end=True).timestamp()
            for index, promise in enumerate(factory.deliveries)
        }
        self._delays: dict[int, int] = {}  # by index
        self._began_at = 0.0
        self._away: dict[tuple[str, int], int] = {}  # by part and step: when it is back
        self._back: dict[tuple[str, int], FloorEvent] = {}  # until a state shows it
        self._outgoing: list[FloorEvent] = []

    def follow(self, views: Sequence[PartView], began_at: datetime, tick: int) -> None:
        self._began_at = began_at.timestamp()
        away = {(seen.name, seen.step_index): seen for seen in views if seen.stage == "away"}
        new = (seen for key, seen in away.items() if key not in self._away)
        self._outgoing += [FloorEvent("send_out", part=seen.name, step=seen.step) for seen in new]
        self._away = {
            key: self._away[key] if key in self._away else tick + self._time_away(seen)
            for key, seen in away.items()
        }
        self._back = {key: event for key, event in self._back.items() if key in away}

    @property
    def next_tick(self) -> int | None:
        return min([*map(self._tick_of, self._coming), *self._away.values()], default=None)

    def reports(self, tick: int) -> list[FloorEvent]:
        for index in [index for index in self._coming if self._tick_of(index) <= tick]:
            del self._coming[index]
            promise = self._factory.deliveries[index]
            grains = self._factory.measure(promise.item).grains(
                promise.quantity, promise.unit or ""
            )
            # With this key, a floor that has started again does not bring it twice.
            self._keeper.deliver(promise.item, grains, f"floor-promised-{index}")
        for key, due in self._away.items():
            if due <= tick and key not in self._back:
                self._back[key] = self._bring_back(*key, tick)
        if self._keeper.unanswered:
            return []
        outgoing, self._outgoing = self._outgoing, []  # said once, since nothing waits for it
        return [*outgoing, *self._back.values()]

    def _tick_of(self, index: int) -> int:
        if index not in self._delays:
            self._delays[index] = self.delay("deliveries")
        seconds = self._coming[index] - self._began_at
        return int(seconds / self._factory.tick_seconds) + self._delays[index]

    def _time_away(self, seen: PartView) -> int:
        step = self._factory.products[seen.product].route[seen.step_index]
        return self._draws.time_away(seen.product, step) + self.delay("returns")

    def _bring_back(self, name: str, step: int, tick: int) -> FloorEvent:
        part = self._ledger.parts[name]
        scrap, is_reworked = self._draws.rejects_outside(
            part.product, part.route[step], part.quantity
        )
        if is_reworked and not part.verdict:
            self._keeper.reject(part, "rework")
        if self._ledger.do(part, step, "run", "The supplier"):
            self._ledger.run(part, step, part.quantity - scrap, scrap, tick)
        return FloorEvent("come_back", part=name, step=part.route[step].step, scrap=scrap)
