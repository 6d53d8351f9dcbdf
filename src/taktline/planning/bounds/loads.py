"""The work that an order line asks of a plant and how soon it can be done, however it is planned.

It costs the same for a lot of one piece as for one of a million.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from taktline.engine import Engine, State
from taktline.factory import routes
from taktline.orders import Order, Reached
from taktline.planning.bounds.hours import Hours
from taktline.planning.bounds.supplies import Supplies
from taktline.planning.bounds.trips import Trips
from taktline.planning.bounds.ways import Step, Team, Way, Ways


class Load(NamedTuple):
    team: Team
    work: float  # of each of the team
    head: float  # the earliest tick for it
    tail: float  # the least time after it, until the order is done


class Flow(NamedTuple):
    """The earliest ticks at which the first piece and the last are there."""

    first: float
    last: float

    def later(self, ticks: float) -> Flow:
        return Flow(self.first + ticks, self.last + ticks)


@dataclass(frozen=True)
class _Visit:
    """What is left of an order line at one step."""

    step: Step
    pieces: int
    in_lots: bool
    is_one_lot: bool  # otherwise its pieces may share out the stations
    transfer: int  # so many pieces may go on together
    setups: list[float]  # by way: what this line is sure to pay

    def ticks(self, pieces: int) -> float:
        """The least that so many pieces take. Only a whole lot waits for its setup."""
        is_whole = self.is_one_lot and pieces == self.pieces
        ways = zip(self.step.ways, self.setups, strict=True)
        return min(
            setup * is_whole
            + way.load * (is_whole or not self.in_lots)
            + way.run(pieces if self.is_one_lot else 1)
            + way.unload
            for way, setup in ways
        )


class Loads:
    def __init__(
        self, engine: Engine, state: State, orders: Sequence[Order], hours: Hours, trips: Trips
    ) -> None:
        self._factory, self._hours = engine.factory, hours
        self._ways, self._supplies = Ways(engine, hours, trips), Supplies(engine, state)
        self._components = cache(lambda name: routes.components(self._factory, name))
        self._in_lots = cache(lambda name: routes.in_lots(self._factory, name))
        self._branches = cache(self._has_branches)
        self._begins = min((max(0, o.release) * (not o.reached) for o in orders), default=0)
        self._users, self._set_up = self._setup_classes(orders)

    def of_order(self, order: Order) -> tuple[float, list[Load]]:
        """The earliest tick at which it could be done, and its loads."""
        loads, end = list[Load](), float(max(0, order.release) * (not order.reached))
        for product, quantity in order.items.items():
            if product in self._factory.products:
                reached = order.reached.get(product, Reached())
                to = self._factory.products[product].to
                release = max(0, order.release) * (not order.reached)
                end = max(end, self._line(product, quantity, reached, release, to, 0, loads).last)
        return end, loads

    def _has_branches(self, product: str) -> bool:
        return bool(routes.branching_steps(self._factory.products[product].route))

    def _setup_classes(self, orders: Sequence[Order]) -> tuple[Counter[object], set[object]]:
        """How many steps of order lines each setup could serve, and those that may be made."""
        factory, users, made = self._factory, Counter[object](), set[object]()
        lines = Counter(
            name for order in orders for name in order.items if name in factory.products
        )
        for product, count in lines.items():
            for name in self._tree(product):
                for way in (way for step in self._ways.steps(name) for way in step.ways):
                    users.update(dict.fromkeys({way.setup_class, way.setup_class[:2]}, count))
        for name in factory.machines:
            made |= {(name, family) for family, _ in routes.steps_set_up_for(factory, name)}
        for product, reached in (line for order in orders for line in order.reached.items()):
            for step in self._ways.steps(product) if reached.done else ():
                made |= {way.setup_class[:2] for way in step.ways if step.spec.step == reached.step}
        return users, made

    def _tree(self, product: str) -> Iterator[str]:
        yield product
        for component in (each for each in self._components(product) if not each.is_kit):
            yield from self._tree(component.name)

    def _line(
        self, product: str, quantity: int, reached: Reached, release: float, to: str | None,
        tail: float, loads: list[Load],
    ) -> Flow:  # fmt: skip
        """Adds the loads of so many of a product, and gives when they are at `to`."""
        tranches = [(quantity, 0)]
        if not reached.step:
            quantity, reached = quantity - reached.done, Reached()
            tranches = self._supplies.tranches(product, quantity)
        if not quantity:
            return Flow(0, 0)
        if self._in_lots(product):
            tranches = [(quantity, tranches[-1][1])]
        elif self._components(product):  # a lot of subassemblies may serve all the tranches
            tranches = [(quantity, tranches[0][1])]
        flows: list[Flow] = []
        for pieces, tick in tranches:
            visits = self._visits(product, pieces, reached, pays=not flows)
            walk = (release, max(release, tick), not reached.step, to, tail, loads)
            flows.append(self._walk(product, pieces, visits, *walk))
        return Flow(flows[0].first, max(flow.last for flow in flows))

    def _visits(
        self, product: str, quantity: int, reached: Reached, *, pays: bool
    ) -> dict[int, _Visit]:
        """By the number of each step that is still to be done."""
        steps, visits, is_one_lot = self._ways.steps(product), {}, self._in_lots(product)
        first = [step.spec.step for step in steps].index(reached.step) if reached.step else 0
        in_batches = False
        may_fail = [bool(step.spec.rejects and step.spec.rejects.share) for step in steps]
        for index, step in enumerate(steps[first:], first):
            spec, pieces = step.spec, quantity - reached.done * (index == first)
            # Batches go out one by one, and the pieces that have passed may have gone ahead.
            is_one_lot = is_one_lot and not (spec.outside and in_batches)
            setups = [way.setup * (pays and self._is_sure_to_pay(way)) for way in step.ways]
            transfer = min(pieces, spec.transfer or pieces) if is_one_lot else 1
            if pieces:
                visits[index] = _Visit(
                    step, pieces, self._in_lots(product), is_one_lot, transfer, setups
                )
            in_batches = bool(spec.transfer)
            # What is made up or reworked is a lot of its own, and a reject can part the batches.
            is_one_lot = is_one_lot and not (may_fail[index] or (in_batches and any(may_fail)))
            is_one_lot = is_one_lot and not (in_batches and pieces < quantity)
        return visits

    def _is_sure_to_pay(self, way: Way) -> bool:
        return self._users[way.setup_class] == 1 and way.setup_class[:2] not in self._set_up

    def _walk(
        self, product: str, quantity: int, visits: dict[int, _Visit], release: float,
        start: float, is_new: bool, to: str | None, tail: float, loads: list[Load],
    ) -> Flow:  # fmt: skip
        steps, branches = self._ways.steps(product), self._branches(product)
        places = 1 if self._in_lots(product) else quantity  # on trips
        moves = self._moves(product, visits, is_new, to)
        tails, through = _tails(visits, {n: ticks for n, (ticks, _) in moves.items()}, tail)
        left: dict[int, Flow] = {}  # each step, its wait included
        for index in (*visits, len(steps)):
            before = steps[index].follows if index in visits else range(index)
            flows = [left[n] for n in (before if branches else list(left)[-1:]) if n in left]
            flow = Flow(*map(max, zip(Flow(start, start), *flows, strict=True)))
            ticks, work = moves[index]
            loads.append(Load(self._ways.movers, work * places, flow.first, through[index]))
            flow = flow.later(ticks)
            if visit := visits.get(index):
                is_drawn = not is_new and index == min(visits)
                for part in (c for c in self._components(product) if c.step == index):
                    if not is_drawn:
                        more = (release, through[index], loads)
                        below = self._component(part, quantity, places, *more)
                        flow = Flow(*map(max, flow, below))
                loads += _loads_of(visit, flow.first, tails[index])
                left[index] = self._pass(visit, flow).later(visit.step.spec.wait)
                if visit.pieces < quantity and (visit.step.spec.transfer or not visit.is_one_lot):
                    left[index] = left[index]._replace(first=start)
        if branches:  # the part is in one step at a time, or in several that go side by side
            own = [(v.step.spec.side_by_side, v.ticks(v.transfer)) for v in visits.values()]
            beside = max((ticks for is_beside, ticks in own if is_beside), default=0)
            alone = sum(ticks for is_beside, ticks in own if not is_beside)
            flow = flow._replace(last=max(flow.last, start + alone + beside))
        return flow

    def _moves(
        self, product: str, visits: dict[int, _Visit], is_new: bool, to: str | None
    ) -> dict[int, tuple[float, float]]:
        """The move to each step. The last move has the number after the last step's."""
        last = len(self._ways.steps(product))
        if self._branches(product) or not self._factory.transport:
            return dict.fromkeys((*visits, last), (0.0, 0.0))
        origin = routes.origin(self._factory, product) if is_new else None
        stops = [frozenset([origin]), *(v.step.areas for v in visits.values()), frozenset([to])]
        return dict(zip((*visits, last), map(self._ways.move, stops, stops[1:]), strict=True))

    def _component(
        self, part: routes.Component, quantity: int, places: int, release: float, tail: float,
        loads: list[Load],
    ) -> Flow:  # fmt: skip
        if part.is_kit:
            store = frozenset([self._factory.stock(part.name).at])
            ticks, work = self._ways.move(store, frozenset([part.area]))
            loads.append(Load(self._ways.movers, work * places, release, tail))
            return Flow(release, release).later(ticks)
        if self._supplies.may_be_in_stock(part.name):
            return Flow(0, 0)
        return self._line(
            part.name, part.count * quantity, Reached(), release, part.area, tail, loads
        )

    def _pass(self, visit: _Visit, there: Flow) -> Flow:
        """When the first piece and the last can have passed the step."""
        firsts, lasts = [], []
        for way, setup in zip(visit.step.ways, visit.setups, strict=True):
            # A setup that serves other lines too must still have been made by someone.
            is_owed = not setup and way.setup_class[:2] not in self._set_up
            start = max(there.first, self._begins + way.setup * is_owed)

            def end_of(start: float, pieces: int, before: float, way: Way = way) -> float:
                return self._hours.end_of(way.runs_while, start, before + way.run(pieces))

            lead_in, pieces = setup + way.load, visit.pieces if visit.is_one_lot else 1
            last = end_of(there.last, 1, way.load * (not visit.in_lots))
            lasts.append(max(end_of(start, pieces, lead_in), last) + way.unload)
            if not visit.is_one_lot:
                firsts.append(end_of(start, 1, lead_in) + way.unload * (not visit.in_lots))
            else:
                is_whole = visit.transfer == pieces
                firsts.append(lasts[-1] if is_whole else end_of(start, visit.transfer, lead_in))
        return Flow(min(firsts), min(lasts))


def _tails(
    visits: dict[int, _Visit], moves: dict[int, float], tail: float
) -> tuple[dict[int, float], dict[int, float]]:
    """The least time to the order's end: from each step's end, and from the last arrival at it."""
    last = max(moves)
    tails, through = dict[int, float](), {last: tail}
    for index, visit in reversed(visits.items()):
        is_whole = visit.is_one_lot and visit.transfer == visit.pieces
        onward = [moves[last] + tail]
        for later, other in visits.items():
            if index in other.step.follows:
                ticks = other.ticks(other.pieces) + tails[later] if is_whole else through[later]
                onward.append(moves[later] + ticks)
        tails[index] = visit.step.spec.wait + max(onward)
        through[index] = visit.ticks(1 if visit.pieces > 1 else 0) + tails[index]
    return tails, through


def _loads_of(visit: _Visit, head: float, tail: float) -> Iterator[Load]:
    """On the step's stations, its people and robots, and its tools."""
    step, pieces = visit.step, visit.pieces
    jobs = 1 if visit.in_lots else pieces
    stations, taken, labour = set[int](), [], []
    for way, setup in zip(step.ways, visit.setups, strict=True):
        run = way.run(pieces) if visit.is_one_lot else way.piece * pieces / way.batch
        run = way.piece * jobs if way.is_outside else run
        taken.append(setup + run + jobs * (way.load + way.unload * way.unloads_in_hours))
        by_one = setup * way.needs_setter * (sum(size for _, size in step.teams) == 1)
        labour.append(by_one + run * way.is_attended + jobs * (way.load + way.unload))
        stations |= way.station
    yield Load((frozenset(stations), 1), min(taken), head, tail)
    yield from (Load(team, min(labour), head, tail) for team in step.teams)
    yield from (Load(team, min(taken), head, tail) for team in step.tools)
