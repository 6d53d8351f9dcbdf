"""Where each item comes from: an operation, a supplier, another location or the stock."""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction

from taktline.tables.frepple import kinds
from taktline.tables.frepple.book import COLUMN, Book, is_chosen, number, word
from taktline.tables.frepple.calendars import Calendars
from taktline.tables.frepple.orders import at_location, shipment
from taktline.tables.frepple.resources import Holding, Resources
from taktline.tables.frepple.routes import Routes, Step, Use
from taktline.tables.table import Cell, Row
from taktline.tables.units import decimal_text
from taktline.tables.vocabulary import DELIVERIES, STOCK, Kind

_DEEPEST = 30
_PROMISED = ("approved", "confirmed", "completed", "")


@dataclass
class Item:
    """At one location."""

    cell: Cell
    steps: list[Step] = field(default_factory=list)
    on_hand: Fraction | None = None  # None if it is not counted
    purchases: list[Row] = field(default_factory=list)
    supplier: tuple[Fraction, Cell] | None = None  # the quickest, after its lead time


class Supply:
    def __init__(self, book: Book, calendars: Calendars, resources: Resources) -> None:
        self._book, self._calendars = book, calendars
        self._routes = Routes(book, resources, self._item, self._product)
        self.items: dict[str, Item] = {}  # each after those that go into it
        self.sold: dict[str, str] = {}  # the item that each end product stands for
        self._ordered: dict[str, Fraction] = defaultdict(Fraction)
        self._homes: dict[str, str] = {}  # the location at which an item has its plain name
        self._makers: dict[str, list[Row]] = defaultdict(list)
        for row in book.rows(kinds.OPERATIONS):
            if not row["owner"] and is_chosen(row) and (item := self._routes.item_of(row)):
                self._makers[item].append(row)
                self._homes.setdefault(item, row["location"].text)

    def read(self) -> None:
        """All that is ordered, and all that is made and goes into nothing else."""
        book = self._book
        for order in book.orders:
            if not order["operation"]:
                name = self._sell(order["item"], order["location"].text)
            elif operation := book.named(kinds.OPERATIONS, order["operation"].text):
                name = self._deliver(operation, order["item"].text)
            else:
                raise order["operation"].error(
                    "belongs to what is left out. Leave out this order too."
                )
            self._ordered[name] += number(order["quantity"])
        flows = book.all_rows(kinds.FLOWS)
        used = {flow["item"].text for flow in flows if number(flow["quantity"]) < 0}
        for item, makers in self._makers.items():
            if item not in used and item not in self.items:
                self._sell(replace(makers[0]["name"], text=item), "")

    def write(self) -> None:
        """What is bought with no purchase order open is a product that a supplier makes."""
        uses = [use for item in self.items.values() for use in self.uses_of(item)]
        in_parts = {use.name for use in uses if use.quantity % 1}
        for name in list(self.items):
            self._join_by_transfer(name, uses)
        needed = defaultdict(Fraction, self._ordered)
        for name, item in reversed(self.items.items()):
            coming = sum(number(row["quantity"]) for row in item.purchases)
            short = max(Fraction(), needed[name] - (item.on_hand or 0) - coming)
            for use in self.uses_of(item):
                needed[use.name] += short * use.quantity
            if item.supplier and (item.purchases or name in in_parts or (item.on_hand or 0) % 1):
                self._buy(name, item.supplier, short)
                item.on_hand = item.on_hand or Fraction()
            elif item.supplier:
                time, firm = item.supplier
                buy = replace(firm, text="Buy")
                item.steps = [Step(buy, {"": (time, Fraction())}, Holding(), firm=firm.text)]
        for name, item in self.items.items():
            if item.steps:
                self._routes.write(name, item.steps)
            if item.on_hand or (item.on_hand is not None and not item.steps):
                self._book.lines[STOCK].append(
                    {"item": name, "quantity": decimal_text(item.on_hand)}
                )
            self._book.lines[DELIVERIES] += [
                {"name": row["name"], "item": name, "quantity": row["quantity"], "date": date}
                for row in item.purchases
                for date in [self._book.dated(row["date"])]
            ]

    @staticmethod
    def uses_of(item: Item) -> list[Use]:
        return [use for step in item.steps for use in step.uses]

    def _sell(self, cell: Cell, location: str) -> str:
        """Only a subassembly is taken from stock, so what is sold from there gets a last step."""
        name = self._item(cell, location)
        item = self.items[name]
        if not (item.steps or item.supplier or item.on_hand or item.purchases):
            self._book.at_fault.add(name)
            self._book.refuse(cell, "nothing makes or brings it where it is ordered. Add a way")
        elif item.on_hand or item.purchases or not item.steps:
            step = Step(replace(cell, text="Ship"), {"": (Fraction(), Fraction())}, Holding())
            step.uses, name = [Use(name, Fraction(1))], shipment(name)
            self.items.setdefault(name, Item(cell, [step]))
        self.sold[name] = cell.text
        return name

    def _deliver(self, operation: Row, item: str) -> str:
        """An order's own operation is a product. It takes the item's name, if that is free."""
        name = operation["name"].text
        flows, suppliers = (
            self._book.having(it, "item", item) for it in (kinds.FLOWS, kinds.SUPPLIERS)
        )
        others = {row["operation"].text for row in self._book.having(kinds.SALES, "item", item)}
        if not (flows or suppliers or item in self._makers) and others == {name}:
            name = item
        self.sold[name] = item
        return self._product(operation, name)

    def _product(self, operation: Row, name: str) -> str:
        if name not in self.items:
            with self._reading(name, operation["name"]) as item:
                item.steps = self._routes.route(operation, self._routes.item_of(operation))
        return name

    @contextmanager
    def _reading(self, name: str, cell: Cell) -> Iterator[Item]:
        if name in self._book.reading:
            raise cell.error(f"'{name}' goes into itself. Break the circle.")
        if len(self._book.reading) > _DEEPEST:
            raise cell.error(f"'{name}' lies over {_DEEPEST} levels deep. Join some in a routing.")
        self._book.reading.append(name)
        yield (item := Item(cell))
        self.items[self._book.reading.pop()] = item

    def _item(self, cell: Cell, location: str) -> str:
        book, home = self._book, self._homes.setdefault(cell.name(), location)
        location = location or home
        name = cell.text if location == home or not home else at_location(cell.text, location)
        if name not in self.items:
            buffers = self._here(book.having(kinds.BUFFERS, "item", cell.text), location)
            with self._reading(name, cell) as item:
                if not any(word(book.check(row)["type"]) == "infinite" for row in buffers):
                    self._count(item, buffers, location)
                    self._replenish(item, location)
        return name

    def _count(self, item: Item, buffers: list[Row], location: str) -> None:
        book = self._book
        purchases = self._here(book.having(kinds.PURCHASES, "item", item.cell.text), location)
        purchases = [row for row in purchases if word(row["status"]) in _PROMISED]
        item.purchases = [row for row in purchases if self._is_free(row, "quantity")]
        if buffers or purchases:
            counts = (number(row["onhand"]) for row in buffers if self._is_free(row, "onhand"))
            item.on_hand = sum(counts, Fraction())

    def _is_free(self, row: Row, amount: str) -> bool:
        """What is made to order and has a batch is kept for the orders of that batch."""
        item = self._book.named(kinds.ITEMS, row["item"].text)
        if not (row["batch"] and item and word(item["type"]) == "make to order"):
            return True
        if number(row[amount]) and any(
            it["batch"].text == row["batch"].text for it in self._book.orders
        ):
            why = "stock cannot be kept for one batch. To share it, ignore this column"
            self._book.refuse(row["batch"], why, COLUMN)
        return False

    def _replenish(self, item: Item, location: str) -> None:
        book, name = self._book, item.cell.text
        makers = list(book.usable(self._here(self._makers.get(name, []), location)))
        suppliers = self._sources(kinds.SUPPLIERS, name, location)
        lanes = self._sources(kinds.DISTRIBUTIONS, name, location)
        lanes = [row for row in lanes if row["origin"].text != location]
        ways = [*(row["name"] for row in makers[:1]), *(row["supplier"] for row in suppliers[:1])]
        for other in [*ways, *(row["origin"] for row in lanes)][1:]:
            book.refuse(
                other,
                "a plan cannot choose between making an item, buying it and fetching it. Leave "
                "out the operation, the supplier or the origin, so that one way remains",
            )
        if makers:
            item.steps = self._routes.choice_of(makers, name)
        elif suppliers:
            item.supplier = min(map(self._offer, suppliers), key=lambda it: it[0])
            if not item.supplier[0]:
                item.supplier, item.on_hand, item.purchases = None, None, []
        elif lanes:
            times = {"": (book.seconds(lanes[0]["lead time"]), Fraction())}
            step = replace(lanes[0]["origin"], text=f"Bring to {location}"[:100])
            uses = [Use(self._item(item.cell, lanes[0]["origin"].text), Fraction(1))]
            item.steps = [Step(step, times, Holding(calendars=self._calendars.at(location)), uses)]
        for row in item.purchases if item.steps else ():
            why = "an item is made or bought, and not both. Leave out its operation, or this order"
            book.refuse(row.first("name", "item"), why)

    def _offer(self, row: Row) -> tuple[Fraction, Cell]:
        firm = self._book.named(kinds.FIRMS, row["supplier"].text)
        if self._calendars.at(row["supplier"].text) or (firm and self._calendars.of(firm)):
            why = "a lead time runs day and night. Take the calendar off this supplier"
            self._book.refuse(row["supplier"], why)
        times = (self._book.seconds(row[name]) for name in ("lead time", "hard safety lead time"))
        return sum(times, Fraction()), row["supplier"]

    def _sources(self, kind: Kind, item: str, location: str) -> list[Row]:
        """They may be given for a group of items, or of locations."""
        book, places = self._book, ["", *self._book.lineage(kinds.LOCATIONS, location)]
        rows = [
            it for own in book.lineage(kinds.ITEMS, item) for it in book.having(kind, "item", own)
        ]
        own = [
            it for it in rows if is_chosen(it) and (not location or it["location"].text in places)
        ]
        return [book.check(row) for row in book.usable(own)]

    @staticmethod
    def _here(rows: list[Row], location: str) -> list[Row]:
        return [row for row in rows if not location or row["location"].text in ("", location)]

    def _buy(self, name: str, supplier: tuple[Fraction, Cell], short: Fraction) -> None:
        """The purchase that frePPLe would propose."""
        if short:
            self._book.start = self._book.now
            date = self._book.now + dt.timedelta(seconds=float(supplier[0]))
            called = replace(supplier[1], text=f"To buy from {supplier[1].text}"[:100])
            line = {"item": name, "quantity": decimal_text(short), "date": str(date)}
            self._book.lines[DELIVERIES].append({"name": called, **line})

    def _join_by_transfer(self, name: str, uses: list[Use]) -> None:
        """Transfer batches pass between the steps of one route, so the two routes become one."""
        item = self.items[name]
        for use in self.uses_of(item):
            part = self.items.get(use.name)
            if not (use.transfer and part and part.steps and part.steps[-1].transfer):
                continue
            is_own = sum(other.name == use.name for other in uses) == 1
            is_own &= not part.on_hand and use.name not in self._ordered
            first = item.steps[0]
            is_first = use in first.uses and use.quantity == 1 and first.after is None
            if is_own and is_first and use.transfer == part.steps[-1].transfer:
                part.steps[-1].holding.terms["transfer"] = decimal_text(use.transfer)
                item.steps[0].uses.remove(use)
                item.steps[:0] = self.items.pop(use.name).steps
            else:
                self._book.at_fault.add(name)
                cell = use.cell or item.cell
                self._book.refuse(
                    Row(cell.table, cell.row)["transfer batch"],
                    "transfer batches pass piece for piece and in one size, from a part with no "
                    "stock to its only user. To move whole lots, ignore this column",
                    COLUMN,
                )
