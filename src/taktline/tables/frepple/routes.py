"""frePPLe's operations, as the steps of a route."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from taktline.tables.frepple import kinds
from taktline.tables.frepple.book import COLUMN, Book, Line, is_chosen, number, word
from taktline.tables.frepple.resources import Holding, Resources
from taktline.tables.table import Cell, Row
from taktline.tables.units import decimal_text
from taktline.tables.vocabulary import MATERIALS, ROUTING

_TYPES = ("", "fixed time", "time per")
_UNLIKE = (
    "this is another way to make the same item. A plan chooses between machines, and not between "
    "routes, bills or crews. Leave out all but one of the operations"
)


@dataclass(frozen=True)
class Use:
    name: str
    quantity: Fraction
    transfer: Fraction = Fraction()  # so many are taken at a time
    cell: Cell | None = field(default=None, compare=False)


@dataclass
class Step:
    name: Cell
    times: dict[str, tuple[Fraction, Fraction]]  # by machine or "": for a lot, and for a piece
    holding: Holding
    uses: list[Use] = field(default_factory=list)
    after: set[str] | None = None  # the steps that it follows, if not just the one above
    wait: Fraction = Fraction()
    transfer: Fraction = Fraction()  # so many pieces are handed on at a time
    firm: str = "yes"  # that does it, if it is done outside
    can_split: bool = False


class Routes:
    def __init__(
        self,
        book: Book,
        resources: Resources,
        supply: Callable[[Cell, str], str],
        product: Callable[[Row, str], str],
    ) -> None:
        """`supply` names an item at a location, and `product` makes an operation a product."""
        self._book, self._resources = book, resources
        self._supply, self._product = supply, product

    def children(self, operation: Row) -> list[Row]:
        rows = self._book.having(kinds.OPERATIONS, "owner", operation["name"].text)
        above = self._book.lineage(kinds.OPERATIONS, operation["name"].text)
        rows = [row for row in rows if row["name"].text not in above]
        return sorted(rows, key=lambda row: number(row["priority"], 1))

    def choice_of(self, operations: Sequence[Row], item: str) -> list[Step]:
        """Operations that differ only in their machines and times are one step."""
        first, *others = [self.route(operation, item) for operation in operations]
        for operation, other in zip(operations[1:], others, strict=True):
            if len(first) == len(other) == 1 and _are_alternatives(first[0], other[0]):
                first[0].times |= other[0].times
                first[0].name = replace(first[0].name, text=f"Make {item}"[:100])
                first[0].can_split = len(first[0].times) > 1
            else:
                self._book.refuse(operation["name"], _UNLIKE)
        return first

    def route(self, operation: Row, item: str) -> list[Step]:
        """With all that it is blocked by. `item` is what it makes, if anything."""
        steps = self._steps(operation, item, self._yield(operation, item))
        names = [step.name.text for step in steps]
        owner = (
            self._blockers(operation["name"].text) if operation["name"].text not in names else []
        )
        blocked = {name: self._blockers(name) for name in names}
        if not owner and not any(blocked.values()):
            return steps
        if not any(row["blocked by"].text in names for rows in blocked.values() for row in rows):
            for step, before in zip(steps[1:], names, strict=False):
                step.after = {before}
        for step in steps:  # which grows by those that block it
            step.after = step.after or set()
            for row in self._blockers(step.name.text) + owner * (step.name.text in names):
                self._follow(step, row, steps)
        return steps

    def write(self, product: str, steps: Sequence[Step]) -> None:
        book, places = self._book, {step.name.text: str(n) for n, step in enumerate(steps, 1)}
        splits = book.parameter("allowsplits")
        flows = steps[0].can_split and not (splits and word(splits) in ("false", "no"))
        for step in steps:
            place, holding = places[step.name.text], step.holding
            line: Line = {"product": replace(step.name, text=product), "name": step.name}
            line |= {"position": place, "wait": _time(step.wait), **holding.terms}
            line |= {"lots": "no" if flows else "yes"}
            if step.after is not None:
                after = ", ".join(sorted(places[name] for name in step.after)) or "none"
                line |= {"after": after, "side by side": "yes"}
            for machine, (fixed, each) in step.times.items():
                is_free = not (machine or holding.terms or each or (fixed and holding.calendars))
                if is_free:
                    work = {"outside": step.firm, "time": _time(fixed)}
                else:
                    if not machine and "people" not in holding.terms:
                        machine = self._resources.place(step.name.text, holding.calendars)
                    work = {"machine": machine, "fixed": _time(fixed), "time": _time(each)}
                    work["pausable"] = "yes"
                book.lines[ROUTING].append({"machine": "", **line, **work})
            for use in step.uses:
                component = replace(use.cell or step.name, text=use.name)
                used: Line = {"component": component, "quantity": decimal_text(use.quantity)}
                book.lines[MATERIALS].append({"product": product, "step": place, **used})

    def _steps(self, operation: Row, item: str, made: Fraction) -> list[Step]:
        book, kind = self._book, word(self._book.check(operation)["type"])
        if kind in _TYPES:
            return self._with_flows([self._step(operation, made)], operation, item, made)
        children = list(book.usable(self.children(operation)))
        for load in book.having(kinds.LOADS, "operation", operation["name"].text):
            book.refuse(load["operation"], "has steps. Put the resource on each of them instead")
        if kind == "alternate" and (chosen := list(filter(is_chosen, children))):
            return self._with_flows(self.choice_of(chosen, item), operation, item, made)
        if kind == "routing" and children:
            steps = [step for child in children for step in self._steps(child, item, made)]
            outputs = (it for child in children[:-1] for it in self._outputs(child, item))
            for flow in outputs:
                why = "makes the item before the routing's last step. Correct the steps' priorities"
                book.refuse(flow["operation"], why)
            return self._with_flows(steps, operation, item, made)
        if kind == "split":
            why = "a lot cannot be split in fixed shares. Write 'alternate' to let the plan choose"
        else:
            why = "only fixed_time, time_per, and a routing or an alternate with steps are planned"
        book.refuse(operation["type"], why)
        return [self._step(operation, made)]

    def _step(self, operation: Row, made: Fraction) -> Step:
        book, holding = self._book, self._resources.held_by(operation)
        fixed, each = book.seconds(operation["duration"]), Fraction()
        if word(operation["type"]) == "time per":
            each = book.seconds(operation["duration per unit"]) / made
        elif not operation["type"] and book.seconds(operation["duration per unit"]):
            why = "frePPLe passes over this time unless the type is time_per. Give the type"
            book.refuse(operation["duration per unit"], why)
        rates = holding.machines or {"": Fraction(1)}
        times = {machine: (fixed / rate, each / rate) for machine, rate in rates.items()}
        return Step(operation["name"], times, holding)

    def _with_flows(
        self, steps: list[Step], operation: Row, item: str, made: Fraction
    ) -> list[Step]:
        book, named = self._book, set[str]()
        steps[-1].wait += book.seconds(operation["wait"])
        for flow in book.usable(self._flows(operation)):
            quantity, offset = _quantity(flow), book.seconds(_unsigned(flow["offset"]))
            transfer = number(flow["transfer batch"]) * ("batch" in word(flow["type"]))
            is_output = quantity > 0 and flow["item"].text == item
            is_a_wait = is_output and not steps[-1].holding.calendars
            if offset and not (is_a_wait and not flow["offset"].text.startswith("-")):
                why = "only a wait after the last step, day and night, can be planned. Ignore it"
                book.refuse(flow["offset"], why, COLUMN)
            if word(flow["type"]) == ("start" if is_output else "end") and (
                is_output or quantity < 0
            ):
                why = "material goes in as a step begins, and comes out as it ends. Correct it"
                book.refuse(flow["type"], why)
            if number(flow["fixed quantity"]):
                why = "has a fixed quantity, but material is counted by the piece. Leave it out"
                book.refuse(flow["item"], why)
            elif is_output:
                steps[-1].wait, steps[-1].transfer = steps[-1].wait + offset, transfer
            elif quantity > 0:
                book.refuse(flow["item"], "a route makes one item, and no by-product. Leave it out")
            elif flow["name"] and flow["name"].text in named:
                why = "a plan cannot choose between materials. Leave out all but one of them"
                book.refuse(flow["item"], why)
            elif quantity:
                named.add(flow["name"].text)
                name = self._supply(
                    flow["item"], (flow["location"] or self._location(operation)).text
                )
                steps[0].uses.append(Use(name, -quantity / made, transfer, flow["quantity"]))
        return steps

    def _location(self, operation: Row) -> Cell:
        """Its location, or else its owner's."""
        owner = self._book.named(kinds.OPERATIONS, operation["owner"].text)
        return operation["location"] or (owner or operation)["location"]

    def _flows(self, operation: Row) -> list[Row]:
        rows = self._book.having(kinds.FLOWS, "operation", operation["name"].text)
        return [row for row in rows if not row["name"] or is_chosen(row)]

    def _outputs(self, operation: Row, item: str) -> list[Row]:
        return [
            it for it in self._flows(operation) if it["item"].text == item and _quantity(it) > 0
        ]

    def item_of(self, operation: Row) -> str:
        """The one that it names, or else the only one that it or its steps make."""
        flows = [it for row in (operation, *self.children(operation)) for it in self._flows(row)]
        made = {flow["item"].text for flow in flows if _quantity(flow) > 0}
        return operation["item"].text or (made.pop() if len(made) == 1 else "")

    def _yield(self, operation: Row, item: str) -> Fraction:
        steps = self.children(operation) if word(operation["type"]) == "routing" else []
        outputs = (flow for row in (operation, *steps) for flow in self._outputs(row, item))
        return sum(map(_quantity, self._book.usable(list(outputs))), Fraction()) or Fraction(1)

    def _blockers(self, name: str) -> list[Row]:
        return self._book.having(kinds.DEPENDENCIES, "operation", name)

    def _follow(self, step: Step, row: Row, steps: list[Step]) -> None:
        """A branch with material of its own is a subassembly. Any other joins the route."""
        book, name, quantity = self._book, row["blocked by"].name(), number(row["quantity"], 1)
        if (blocker := book.named(kinds.OPERATIONS, name)) is None:
            raise row["blocked by"].error("belongs to what is left out. Leave it out by name too.")
        wait = book.seconds(row["hard safety lead time"])
        blocked = book.having(kinds.DEPENDENCIES, "blocked by", name)
        if any(book.seconds(other["hard safety lead time"]) != wait for other in blocked):
            why = "a step has one wait, for all that follow it. Make them equal"
            book.refuse(row["hard safety lead time"], why)
        is_new = all(other.name.text != name for other in steps)
        stands_apart = (quantity != 1 or self._flows(blocker)) and self._is_a_branch(name)
        if is_new and stands_apart and not wait:
            step.uses.append(Use(self._product(blocker, name), quantity, cell=row["quantity"]))
            return
        if quantity != 1 or self.children(blocker):
            why = "a step of a route follows one plain operation, piece for piece. Use materials"
            book.refuse(row["blocked by"], why)
        if is_new:
            steps += self._steps(blocker, "", Fraction(1))[:1]
            steps[-1].name = blocker["name"]
        before = next(other for other in steps if other.name.text == name)
        before.wait, step.after = max(before.wait, wait), {*(step.after or ()), name}

    def _is_a_branch(self, name: str) -> bool:
        """Whether it and all that it is blocked by lead on to one operation only."""
        branch = [name]
        for own in branch:
            branch += {row["blocked by"].text for row in self._blockers(own)} - {*branch}
        onward = (
            it for own in branch for it in self._book.having(kinds.DEPENDENCIES, "blocked by", own)
        )
        return sum(row["operation"].text not in branch for row in onward) == 1


def _are_alternatives(one: Step, other: Step) -> bool:
    """A machine that both may take must take the same time in both."""
    alike = [(it.holding.terms, set(it.uses), it.wait, it.transfer) for it in (one, other)]
    if "" in one.times or "" in other.times:
        return alike[0] == alike[1] and (one.times, one.holding) == (other.times, other.holding)
    return alike[0] == alike[1] and one.times | other.times == other.times | one.times


def _quantity(flow: Row) -> Fraction:
    return number(flow["quantity"], 0 if flow["fixed quantity"] else 1)


def _unsigned(cell: Cell) -> Cell:
    return replace(cell, text=cell.text.lstrip("-"))


def _time(seconds: Fraction) -> str:
    return f"{decimal_text(seconds)} s"
