"""Brings a trial copy of the plant into line with an export, and lists what that changes."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

from taktline.amounts import amount_words
from taktline.control.aggregation import stock
from taktline.control.aggregation.line import Line
from taktline.control.aggregation.order_handling import OrderHandler
from taktline.control.aggregation.problems import ProblemLog
from taktline.control.aggregation.resubmitting import changes, in_words, is_a_row
from taktline.control.journal.journal import Journal
from taktline.control.records import (
    CANCELLED,
    FINISHED,
    NOT_TAKEN,
    ON_HOLD,
    Difference,
    OrderItem,
    OrderRequest,
    StockEntry,
    Update,
    reached_in,
)
from taktline.control.shop_state import Work
from taktline.engine.catching_up import catch_up
from taktline.errors import InputError
from taktline.factory import Factory, trees
from taktline.orders import Order, Reached

_BY_HAND = "To end it all the same, cancel it by hand."


class Updater:
    """An id stands for what is to be done, so it stays the same while the floor moves on."""

    def __init__(self, line: Line, orders: OrderHandler, journal: Journal, by: str) -> None:
        self.found: list[Difference] = []
        self._failed: dict[str, Difference] = {}  # by the id that each would have had
        self._line, self._shop, self._orders = line, line.shop, orders
        self._journal, self._by = journal, by

    def take(self, update: Update, old: Factory) -> None:
        """Counts come last, since they tell what is left after the progress."""
        if self._line.engine.factory is not old:
            self._take_factory(update.counted, old)
        book = self._line.engine.book
        with book.allotting_put_off():
            self._take_orders(update)
            self._take_counts(update.counted, old)
        book.allot(self._line.state)

    def has_changes(self, previewed: Sequence[str]) -> bool:
        """Raises `InputError` unless they are those of the preview.

        What is so already may be absent, which makes a repeat harmless.
        """
        seen = set(previewed)
        strays = [each for each in self.found if each.id and each.id not in seen]
        if strays := strays + [each for own_id, each in self._failed.items() if own_id in seen]:
            text = f"the preview no longer holds. {strays[0].subject}: {strays[0].say}"
            raise InputError(f"{text} Nothing was changed. Preview it again.")
        return any(each.id for each in self.found)

    def _take_factory(self, counted: Sequence[str], old: Factory) -> None:
        """One id stands for all its differences. Counts are listed when they are entered."""
        new, counts = self._line.engine.factory, {("stocks", name, "start") for name in counted}
        found = trees.differences(old.document.data, new.document.data)
        listed = [(".".join(key), say) for key, say in found if key not in counts]
        own_id = _id(old.document.data, new.document.data, self._line.engine.signature)
        for key, say in ((new.path.name, "Every node takes the change up"), *listed):
            self.found.append(Difference("factory", key, f"{say}.", own_id))

    def _take_orders(self, update: Update) -> None:
        if not all(map(is_a_row, update.orders)):
            raise InputError("an update knows orders by their names. Give each its name as key.")
        closed: dict[str, dict[str, str]] = {}
        for each in update.closed:
            closed.setdefault(each.order, {})[each.product] = each.status
        known = {request.key: self._orders.known(request) for request in update.orders}
        others = [o for o in self._orders.ledger.open.values() if o.name not in known]
        for request in update.orders:
            if order := known[request.key]:
                self._take_row(order, request, closed.get(order.name, {}))
        for order in others:
            if order.name in closed:
                self._take_closed(order, closed[order.name], is_whole=True)
            elif update.orders or update.closed:
                self._take_missing(order, update.cancel_missing)
        self._add([request for request in update.orders if not known[request.key]])

    def _take_counts(self, names: Sequence[str], old: Factory) -> None:
        """A count that the last export gave too is no news: the floor may have drawn since."""
        engine, stale = self._line.engine, []
        for name in (
            name for name in names if name in old.stocks and name in engine.factory.stocks
        ):
            if not (measure := engine.book.measure(name)).counted:
                continue
            start = engine.factory.stock(name).start
            count = measure.amount(measure.grains(start))
            ours = measure.amount(engine.variable(self._line.state, name))
            if start != old.stock(name).start:
                with self._change("count", name, count) as says:
                    entry = StockEntry("count", "", name, count, by=self._by, note="export")
                    stock.enter(self._line, self._journal, entry)
                    says.append(f"from {ours:.12g} to {amount_words(count, measure.unit)}")
            elif count != ours:
                stale.append(name)
        if stale:
            say = "The export's count has not changed since the last one, so ours stays"
            self._note("kept", "stock", f"{say}: {', '.join(stale)}.")

    def _add(self, requests: Sequence[OrderRequest]) -> None:
        placed = {}
        with suppress(InputError):  # together they are much quicker
            placed = {order.key: order for order in self._orders.place(requests)[0]}
        for request in requests:
            with self._change("new", request.name, request.items, request.due) as says:
                order = placed.get(request.key) or self._orders.place([request])[0][0]
                says += (f"{count} x {product}" for product, count in order.items.items())
                says += (f"{p} {_progress_words(it)}" for p, it in order.reached.items())
                terms = in_words(order, self._shop)
                says += [f"release {terms['release']}"] * bool(request.release)
                says += [f"due {terms['due']}"] * (order.due is not None)
                says += [f"weight {terms['weight']}"] * (order.weight != 1)

    def _take_row(self, order: Order, row: OrderRequest, closed: dict[str, str]) -> None:
        name, listed = order.name, {item.product: item.quantity for item in row.items}
        if not order.is_open:
            is_met = all(count <= order.done.get(p, 0) for p, count in listed.items())
            advice = "" if is_met else " Order what is still wanted under a new name."
            self._note("kept" if is_met else NOT_TAKEN, name, f"It is {order.status} here.{advice}")
            return
        last = self._journal.last_row(order.id) or OrderRequest()
        unclear = [p for p in closed if listed.get(p, order.items.get(p)) != order.items.get(p)]
        for product in unclear:
            say = f"'{product}' is both open and {closed[product]} in it. Amend it by hand."
            self._note(NOT_TAKEN, name, say)
        for product in order.items.keys() - listed.keys() - closed.keys():
            self._note("missing", name, f"The export no longer lists its '{product}', which stays.")
        before = {**order.items, **{item.product: item.quantity for item in last.items}}
        wanted = before | {p: count for p, count in listed.items() if p not in unclear}
        for quantities in [wanted, before][: 1 + (wanted != before)]:  # or at least its dates
            row_taken = replace(row, items=[OrderItem(*item) for item in quantities.items()])
            if self._amend(order, row_taken, last):
                break
        else:
            return
        seen = reached_in(last.items)
        for product, reached in reached_in(row.items).items():
            is_news = reached != seen.get(product) and product not in unclear
            if is_news and self._take_progress("progress", order, product, reached):
                seen[product] = reached
        items = [(item, seen.get(item.product, Reached())) for item in row_taken.items]
        self._line.entries.rows[order.id] = replace(
            row, items=[replace(item, step=it.step, passed=it.done) for item, it in items]
        )
        self._take_closed(order, {p: closed[p] for p in closed if p not in listed}, is_whole=False)
        if order.id in self._shop.on_hold and (order := self._orders.find(order.id)).is_open:
            self._shop.on_hold.remove(order.id)
            with self._change("resumed", name) as says:
                self._orders.change("resume", order)
                says.append("The export no longer has it on hold")

    def _amend(self, order: Order, row: OrderRequest, last: OrderRequest) -> bool:
        with self._change("amended", order.name, row.items, row.due, row.weight, last) as says:
            asked, new = self._orders.terms_for(order, row)
            says += changes(order, new, self._shop)
            if says:
                self._orders.place([row])
            if own := changes(new, replace(asked, release=new.release), self._shop):
                say = "It was changed here, and not in the export since. That would change"
                self._note("kept", order.name, f"{say} {'; '.join(own)}.")
            return True
        return False

    def _take_progress(self, kind: str, order: Order, product: str, reached: Reached) -> bool:
        """True if the floor has then come at least as far."""
        line, order = self._line, self._orders.find(order.id)
        if not order.is_open:
            return True
        words = f"{product} {_progress_words(reached)}"
        with self._change(kind, order.name, product, reached) as says:
            if reached.done > order.items.get(product, -1):
                raise InputError(f"{words}, which is more than the order has here.")
            known = (self._journal.scrapped(order.id, product), self._shop.reworked)
            caught = catch_up(line.engine, line.state, order.id, product, reached, *known)
            left = f"{words}, but {'; '.join(caught.left[:3])}."
            if caught.left and not caught.has_moved:
                raise InputError(left)
            if caught.left:
                self._note(NOT_TAKEN, order.name, left)
            if caught.has_moved:
                line.state = caught.state
                line.refresh_all()
                self._orders.follow()
                says.append(words)
                if caught.ended:
                    says.append(f"the open work on {', '.join(caught.ended)} counts as done")
                log, work = ProblemLog(line, self._journal), Work(order_id=order.id)
                log.note("update", "", self._by, work, f"{order.name}: {words}, by the export.")
            elif kind == "progress":
                self._note("kept", order.name, f"{words}, and the floor is as far or further.")
            return not caught.left
        return False

    def _take_closed(self, order: Order, closed: dict[str, str], is_whole: bool) -> None:
        statuses = {closed[product] for product in order.items if product in closed}
        if is_whole and statuses == {CANCELLED} and closed.keys() >= order.items.keys():
            self._cancel(order, "The export has called it off")
            return
        for product in (product for product in order.items if product in closed):
            if closed[product] == FINISHED:
                self._take_progress(FINISHED, order, product, Reached("", order.items[product]))
            elif not (is_whole and closed[product] == ON_HOLD and CANCELLED not in statuses):
                say = f"Only its '{product}' is {closed[product]}. Amend or cancel it by hand."
                self._note(NOT_TAKEN, order.name, say)
        is_held = is_whole and ON_HOLD in statuses and CANCELLED not in statuses
        if is_held and order.id not in self._shop.on_hold and order.status != "paused":
            with self._change("paused", order.name) as says:
                self._orders.change("pause", self._orders.find(order.id))
                self._shop.on_hold &= set(self._orders.ledger.open)
                self._shop.on_hold.add(order.id)
                says.append("The export has it on hold. Steps that are under way end")

    def _take_missing(self, order: Order, cancel: bool) -> None:
        if not self._journal.last_row(order.id):
            self._note("kept", order.name, "It was entered here, and no export has listed it.")
        elif cancel:
            self._cancel(order, "The export no longer lists it")
        else:
            self._note("missing", order.name, "The export no longer lists it. It stays open.")

    def _cancel(self, order: Order, why: str) -> None:
        with self._change(CANCELLED, order.name) as says:
            order = self._orders.find(order.id)
            if order.under_way or order.products_done:
                raise InputError(f"{why}, but it has begun. {_BY_HAND}")
            self._orders.change("cancel", order)
            says.append(why)

    @contextmanager
    def _change(self, kind: str, subject: str, *terms: object) -> Iterator[list[str]]:
        """Lists what is said inside as a change, or else the `InputError` that ends it."""
        says: list[str] = []
        try:
            yield says
        except InputError as refusal:
            self._note(NOT_TAKEN, subject, str(refusal))
            self._failed[_id(kind, subject, terms)] = self.found[-1]
        else:
            if says:
                say = f"{'; '.join(says)}."
                self.found.append(Difference(kind, subject, say, _id(kind, subject, terms)))

    def _note(self, kind: str, subject: str, say: str) -> None:
        self.found.append(Difference(kind, subject, say))


def _progress_words(reached: Reached) -> str:
    if not reached.step:
        return f"has {reached.done} finished"
    return f"is at step '{reached.step}'" + f" with {reached.done} done" * bool(reached.done)


def _id(*terms: object) -> str:
    return hashlib.sha256(repr(terms).encode()).hexdigest()[:12]
