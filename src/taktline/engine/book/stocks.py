"""The part of the order book that takes deliveries and counts, and has the stock shared out."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from taktline.compiled import view
from taktline.engine.book.materials import Allotter, Balance, Gap
from taktline.engine.book.pins import Pins
from taktline.engine.loop import entries
from taktline.engine.records.model import Opcode
from taktline.engine.records.state import LineState, State
from taktline.engine.views.orders import OrderReader
from taktline.engine.views.reader import StateReader
from taktline.errors import InputError, suggest
from taktline.factory.units import Measure, Number


class StockBook(OrderReader):
    """An amount is in its stock's unit, unless it comes with another that converts."""

    def __init__(self, reader: StateReader) -> None:
        super().__init__(reader.plant)
        self._reader, self._buffer = reader, reader.model_buffer
        self.pins = Pins(reader)
        self._last_allotted: tuple[State, Balance] | None = None
        self._is_put_off = False

    @cached_property
    def _allotter(self) -> Allotter:
        code = self.plant.program.model.code
        return Allotter(self.model, {line.target for line in code if line.opcode == Opcode.STORE})

    def allot(self, state: State) -> None:
        """Shares the stock out anew. Every request here does so by itself."""
        if self._is_put_off:
            return
        line = view(LineState, state)
        self._last_allotted = state, self._allotter.allot(line)
        if line.plant.pin_count:
            self.pins.settle(line)
        entries.change(self._buffer, state, entries.REPLAN, 0, 0)

    @contextmanager
    def allotting_put_off(self) -> Iterator[None]:
        """For many requests in a row, since each allotment reads every order. Allot next."""
        self._is_put_off = True
        try:
            yield
        finally:
            self._is_put_off = False

    def stock_balance(self, state: State) -> list[dict[str, float]]:
        """Gives what no order needs of the routes' stocks, what they lack, and what is promised.

        Between two allotments stock is only drawn as allotted, or finished products come in.
        """
        if self._last_allotted is None or self._last_allotted[0] is not state:
            self._last_allotted = state, self._allotter.allot(view(LineState, state.copy()))
        balance, variables = self._last_allotted[1], view(LineState, state).variables
        made = {p.stock: variables[p.stock] for p in self.model.products if p.is_end_product}
        counts = (balance.free | made, balance.lacking, balance.promised)
        return [self.plant.amounts(each) for each in counts]

    def gaps(self, state: State) -> list[Gap]:
        """All that the open orders lack, or take from promised deliveries."""
        return self._allotter.allot(view(LineState, state.copy())).gaps

    def deliver(self, state: State, stock: str, count: Number | str, unit: str = "") -> None:
        measure = self.measure(stock)
        if not (grains := measure.grains(count, unit)):
            least = "more than 0" if measure.unit else "1 or more"
            raise InputError(f"a delivery of 0 '{stock}'. Use {least}, or enter a count.")
        total = self._reader.variable(state, stock) + grains
        if total > measure.most:
            text = f"that delivery would make over {measure.words(measure.most)} '{stock}'."
            raise InputError(f"{text} Check its amount, or enter a count.")
        self._set(state, stock, total)

    def count(self, state: State, stock: str, count: Number | str, unit: str = "") -> None:
        """Sets a stock to what someone has counted, allotted or not."""
        self._set(state, stock, self.measure(stock).grains(count, unit))

    def measure(self, stock: str) -> Measure:
        if stock not in self.factory.stocks:
            raise InputError(f"unknown stock '{stock}'. {suggest(stock, self.factory.stocks)}")
        return self.factory.measure(stock)

    def _set(self, state: State, stock: str, grains: int) -> None:
        variable = self.plant.program.numbering.variables[stock]
        entries.change(self._buffer, state, entries.SET, variable, grains)
        self.allot(state)
