"""What a factory file says about parts: which stocks are work in progress, and who moves them."""

from __future__ import annotations

from collections.abc import Iterator

from taktline.factory import Factory, structure
from taktline.factory.expressions import Effect, Tree, names_in, parse_effects, parse_value
from taktline.factory.schema import Operation, Task


class PartFlow:
    def __init__(self, factory: Factory) -> None:
        self.factory = factory
        self._scope = scope = structure.factory_scope(factory, with_axes=True)
        added, taken, tested = set[str](), set[str](), set[str]()
        for _, job in structure.jobs(factory):
            for source in (job.when, *(step.until for step in job.steps if step.until)):
                tested.update(names_in(self.tree(job, source)))
            for name, value in self.all_effects(job):
                change = value[0] if value[1] == ("name", name) else "="
                if change != "-" and value != ("number", 0):
                    added.add(name)
                if change != "+":
                    taken.add(name)
        self.done = parse_value(factory.order.done, scope)
        finished = set(names_in(self.done))
        # The others hold supplies, or count what has left the line, as products or as scrap.
        self.in_progress = [
            name
            for name in factory.stocks
            if name in added
            and (name in taken or name in tested)
            and name not in finished
            and not self._comes_with_the_order(name)
        ]
        # Of those, the ones that are surely parts, and not counters or free places.
        self.buffers = [n for n in self.in_progress if n in taken and self._holds_parts(n)]
        self._parts = finished | {*self.buffers}

    def has_parts_in_hand(self, job: Operation, step: int, cancelled: bool) -> bool:
        """Whether a job that stops here holds parts. A finished order may leave tidying undone."""
        written = {name for each in job.steps[step:] for name, _ in self.effects(job, each.do)}
        return bool(written - job.let.keys() if cancelled else written & self._parts)

    def tree(self, job: Operation, source: str | int) -> Tree:
        return parse_value(source, structure.with_locals(self._scope, job))

    def effects(self, job: Operation, source: str | list[str]) -> list[Effect]:
        return parse_effects(source, structure.with_locals(self._scope, job))

    def all_effects(self, job: Operation) -> Iterator[Effect]:
        for source in (job.do, *(step.do for step in job.steps)):
            yield from self.effects(job, source)

    def _holds_parts(self, name: str) -> bool:
        stock = self.factory.stock(name)
        return bool(stock.at) and stock.start == 0

    def _comes_with_the_order(self, stock: str) -> bool:
        start = parse_value(str(self.factory.stock(stock).start), structure.ORDER_SCOPE)
        return any(names_in(start))


def only_sets_out(task: Task, step: int) -> bool:
    """Whether a task at this step has touched no part yet, whatever it has claimed."""
    opening = task.steps[: step + 1]
    travels = all((each.go or each.pick_up) and not each.do for each in opening)
    return travels and sum(bool(each.go) for each in opening) <= 1
