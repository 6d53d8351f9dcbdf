"""The only writer of production state. It shows nothing that the journal does not hold."""

from __future__ import annotations

import secrets
from array import array
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from taktline.engine import Engine, State, Status
from taktline.errors import InputError, suggest
from taktline.live.aggregation import loads
from taktline.live.aggregation.intake import Intake
from taktline.live.aggregation.line import Line
from taktline.live.aggregation.order_clock import OrderClock
from taktline.live.aggregation.order_queue import OrderQueue
from taktline.live.aggregation.resuming import checkpoint_of, resume
from taktline.live.aggregation.shop_state import Decided, Entries, ShopState
from taktline.live.part_flow import PartFlow
from taktline.live.records import Assignment, FactoryState, FloorEvent, LooseEnds, Order
from taktline.live.storage.journal import Checkpoint, FirstCheckpoint, Journal, JournalError
from taktline.live.wall_clock import Boot

VERBS = ("submit", "status", "pause", "resume", "cancel", "grow", "clear", "restart")


class Aggregator:
    """`now_ns` is ROS time, and `steady` is seconds on a clock that never jumps or stops."""

    _saved: Checkpoint  # the last that was committed, to which a failed commit falls back
    _shop: ShopState
    _orders: OrderQueue

    def __init__(self, engine: Engine, journal: Path, seed: int = 0) -> None:
        self.engine = engine
        self.counters: Counter[str] = Counter()
        self.clock = OrderClock(engine.factory.tick_seconds)
        self.fault: JournalError | None = None  # while there is one, nothing changes
        self.strangers: list[FloorEvent] = []  # the last step's unknown and invalid events
        self.poses: dict[str, loads.Point] = {}  # the latest of each agent, for the caller to set
        self._start = engine.draw_start(seed)
        self._intake, self._flow = Intake(engine), PartFlow(engine.factory)
        actors = [*engine.agent_names, *engine.factory.machines]
        self.journal = Journal(journal, str(engine.factory.path.resolve()), actors)
        self._opened = False
        self._adopt(ShopState(token=secrets.token_hex(3)), engine.reset(self._start, floor=True))
        self._line.place_crew(self._start)
        self._saved = self._checkpoint()
        self._open()

    def step(
        self,
        now_ns: int,
        steady: float,
        events: Iterable[FloorEvent] = (),
        assignment: Assignment | None = None,
        boot: Boot | None = None,
    ) -> FactoryState:
        """Takes in what has come, runs what is due, and commits. `boot` goes with wall time."""
        if not self._opened:
            self._open()
        if self._opened:
            self._changed |= self.clock.read(self._shop, now_ns, steady, boot) or bool(self.fault)
            self._take_input(events, assignment)
            self._changed |= loads.note_poses(self._line, self.poses)
            self._commit()
        return self._describe()

    def manage(self, verb: str, order_id: int = 0, products: int = 0, key: str = "") -> Order:
        """Carries out a request and commits it, or raises `InputError`. Call `step` next."""
        if verb not in VERBS:
            raise InputError(f"unknown verb '{verb}'. {suggest(verb, VERBS)}")
        if verb == "status":
            return self.order(order_id)
        if self.fault:
            raise self.fault.with_traceback(None)
        if verb == "submit":
            order = (self.journal.find(key=key) if key else None) or self._orders.submit(
                products, key
            )
        elif verb == "restart":
            order = self._orders.restart()
        elif verb == "clear":
            order = self._orders.clear(order_id)
        elif verb == "grow":
            order = self._orders.grow(self.order(order_id), products)
        else:
            order_id = self.order(order_id).id
            if verb == "cancel":
                self._count_last_reports()
            order = self._orders.change(verb, self.order(order_id))
        self._changed = self._unread = True
        self._commit()
        if self.fault:
            raise self.fault
        return order

    def order(self, order_id: int) -> Order:
        """Any order of the journal; 0 is the one under way."""
        shop = self._shop
        if order_id == 0 and not shop.under_way:
            raise InputError("no order is under way. Name one by its id.")
        if order_id in (0, shop.order.id):
            return shop.order
        order = next((order for order in shop.queue if order.id == order_id), None)
        if order := order or (self.journal.find(order_id) if self._opened else None):
            return order
        raise InputError(f"there is no order {order_id}.")

    def loose_ends(self) -> LooseEnds:
        shop = self._shop
        carriers = loads.describe(self.engine, shop)
        return LooseEnds(shop.revision, carriers, shop.order.id, list(shop.leftovers))

    def _count_last_reports(self) -> None:
        """Those that count for the coming tick have happened, and belong to what is left."""
        self._run(self.clock.report_tick(self._shop))
        self._commit()
        if self.fault:
            raise self.fault

    def _take_input(self, events: Iterable[FloorEvent], assignment: Assignment | None) -> None:
        self._run()
        self.strangers, tick = [], self._line.tick
        for event in events:
            flaw = self._intake.apply(self._line, event, self.clock.report_tick(self._shop))
            self.counters[f"events_{flaw or 'accepted'}"] += 1
            moved = flaw is None or self._line.tick > tick
            self._changed |= moved
            self._unread |= moved
            if flaw in ("unknown", "invalid"):
                self.strangers.append(event)
        self._run()
        if assignment is not None:
            taken = self._take_assignment(assignment)
            self.counters["assignments_accepted" if taken else "assignments_overtaken"] += 1
            self._run()

    def _take_assignment(self, assignment: Assignment) -> bool:
        """A task may start although the floor has moved on a little; a wait may not."""
        shop, decision = self._shop, assignment.decision
        oldest = shop.fresh_from if decision.task else shop.revision + self._changed
        if not (self._deciding() and oldest <= decision.revision <= shop.revision):
            return False
        if not self._orders.take(assignment):
            return False
        if decision.task:
            self._orders.entries.decisions.append(
                (shop.order.id, Decided(self._line.tick, assignment))
            )
        shop.fresh_from = shop.revision + 1
        self._changed = self._unread = True
        return True

    def _run(self, at_least: int = 0) -> None:
        shop, line, orders = self._shop, self._line, self._orders
        if self.clock.heard and orders.begin_next():
            self._changed = self._unread = True
        if shop.under_way:
            tick = max(line.tick, self.clock.tick(shop), at_least)
            if tick == line.tick and not self._unread:
                return
            due = line.next_tick
            self._changed |= due is not None and due <= tick
            line.advance(tick)
            orders.note_progress()
            orders.file_spans()
            self._unread = line.status == Status.FINISHED
            if self._unread:
                orders.end("finished")
                self._run()
        elif self._unread:
            line.look()
            self._unread = False

    def _deciding(self) -> bool:
        running = self._shop.order.status == "running"
        return running and self._line.status == Status.DECIDE and not self.fault

    def _commit(self) -> None:
        if not self._changed and not self._orders.entries.orders:
            return
        self._shop.revision += self._changed
        checkpoint = self._checkpoint()
        try:
            self.journal.commit(checkpoint, self._orders.entries)
        except JournalError as error:
            self.fault = error
            self._resume(self._saved)
            return
        self._saved, self._orders.entries = checkpoint, Entries()
        self.fault, self._changed = None, False

    def _open(self) -> None:
        try:
            checkpoint = self.journal.open()
            if checkpoint is not None:
                self._resume(checkpoint)
        except JournalError as error:
            self.fault = error
        else:
            self._opened = self._changed = True

    def _checkpoint(self) -> Checkpoint:
        return checkpoint_of(self.engine, self._shop, self._line.state)

    def _resume(self, stored: Checkpoint | FirstCheckpoint) -> None:
        self._adopt(*resume(self.engine, self._start, stored, self.journal.path))
        self._saved = self._checkpoint()

    def _adopt(self, shop: ShopState, state: State) -> None:
        self._shop, self._line = shop, Line(self.engine, shop, state)
        self._orders = OrderQueue(self._line, self._start, self._flow)
        self._changed = False  # since the last commit, in more than the time
        self._unread = True  # the line has not run since its state was touched

    def _why_stuck(self) -> list[str]:
        shop, line = self._shop, self._line
        if shop.under_way and line.status == Status.STUCK:
            return self.engine.explain(line.state)
        at_rest = not line.commands and line.next_tick is None and line.status != Status.DECIDE
        stranded = shop.stranded.items() if shop.under_way and at_rest else ()
        return [f"It waits for {s.carrier}, which {holder} had." for holder, s in stranded]

    def _describe(self) -> FactoryState:
        engine, shop, line = self.engine, self._shop, self._line
        due = line.next_tick if shop.under_way else None
        stocks = engine.stocks(line.state)
        return FactoryState(
            stamp=shop.clock_ns,
            revision=shop.revision,
            factory=engine.factory.name,
            signature=engine.signature,
            tick=line.tick,
            tick_ns=self.clock.tick_ns,
            origin_ns=shop.origin_ns,
            next_tick=-1 if due is None else max(due, line.tick + 1),
            deciding=self._deciding(),
            halted=str(self.fault or ""),
            why_stuck=self._why_stuck(),
            order=shop.order,
            queue=list(shop.queue),
            commands=line.commands,
            agents=line.agents,
            machines=line.machines,
            stock_names=list(stocks),
            stock_counts=list(stocks.values()),
            engine_state=array("q", line.state.tobytes()),
        )
