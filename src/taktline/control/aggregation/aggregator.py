"""The only writer of production state. It shows nothing that the journal does not hold."""

from __future__ import annotations

import secrets
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from taktline.control.aggregation import (
    dating,
    floor_control,
    future,
    handovers,
    holds,
    loads,
    overdue,
    rerouting,
    stock,
)
from taktline.control.aggregation.attendance import ShiftClock
from taktline.control.aggregation.board import Board
from taktline.control.aggregation.intake import Answer, Intake
from taktline.control.aggregation.line import Line
from taktline.control.aggregation.logbook import Logbook
from taktline.control.aggregation.order_clock import OrderClock
from taktline.control.aggregation.order_handling import OrderHandler
from taktline.control.aggregation.pins import QUESTIONS, PinKeeper
from taktline.control.aggregation.problems import ProblemLog
from taktline.control.aggregation.resuming import InUse, checkpoint_of, resume
from taktline.control.aggregation.updating import Updater
from taktline.control.calibration.drift import DriftWatch
from taktline.control.calibration.model_times import model_times
from taktline.control.journal.journal import Checkpoint, FirstCheckpoint, Journal, JournalError
from taktline.control.packed_states import packed
from taktline.control.records import (
    Alert,
    Assignment,
    Command,
    Difference,
    Fact,
    FactoryState,
    FactRequest,
    FloorEvent,
    FloorRequest,
    LooseEnds,
    OrderBoard,
    OrderRequest,
    PinChange,
    PinRequest,
    StockEntry,
    Update,
    unix_ns_of,
)
from taktline.control.shop_state import Decided, Entries, ShopState
from taktline.control.wall_clock import Boot
from taktline.engine import Engine, State, Status
from taktline.engine.checkpoints import PieceWriter
from taktline.errors import InputError, suggest
from taktline.factory.shifts import default_start
from taktline.orders import Order
from taktline.orders.pins import HOLD

VERBS = ("submit", "status", "pause", "resume", "cancel", "grow", "clear", "restart")
_BLOCKED = "No order begins until what the last one left on the floor has been cleared away."


class Aggregator:
    """`now_ns` is ROS time, and `steady` is seconds on a clock that never jumps or stops."""

    _saved: Checkpoint  # the last that was committed, to which a failed commit falls back
    _shop: ShopState
    _orders: OrderHandler
    _changed: bool  # since the last commit, in more than the time
    _unread: bool  # the line has not run since its state was touched

    def __init__(self, engine: Engine, journal: Path, seed: int = 0) -> None:
        self.counters: Counter[str] = Counter()
        self.clock = OrderClock(engine.factory.tick_seconds)
        self.fault: JournalError | None = None  # while there is one, nothing changes
        self.ignored_events: list[FloorEvent] = []  # the last step's unknown and invalid events
        self.poses: dict[str, loads.Point] = {}  # the latest of each agent, for the caller to set
        self._seed = seed
        self._use(engine, journal)
        self._packed = np.zeros(0, np.int64), array("q")  # a state, and it as it is published
        self.journal = Journal(journal, str(engine.factory.path.resolve()), self._actors)
        self._opened = False
        self._logbook, self._steady = Logbook(), 0.0
        shop = ShopState(
            token=secrets.token_hex(3),
            began_at_ns=unix_ns_of(default_start(engine.factory)),
            tick_ns=self.clock.tick_ns,
            zone=engine.factory.calendar.zone,
        )
        self._adopt(shop, engine.reset(self._start, floor=True, orders=[], endless=True), {})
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
        self._steady = steady
        if not self._opened:
            self._open()
        if self._opened:
            self.clock.has_work = bool(self._orders.ledger.open)
            shifted = self.clock.read(self._shop, now_ns, steady, boot)
            self._changed |= shifted or bool(self.fault)
            self._unread |= shifted
            if self.clock.heard:
                moved = dating.keep_dates(self._line, self.clock.has_work, boot is not None)
                self._changed, self._unread = self._changed or moved, self._unread or moved
            self._take_input(events, assignment)
            self._changed |= loads.note_poses(self._line, self.poses)
            self._commit()
        return self._describe()

    def report(self, event: FloorEvent) -> str:
        """Takes one event and commits it. Gives any remark, or raises `InputError` to refuse."""
        with self._request():
            self._run()
            flaw, words = self._take_event(event)
            self._run()
        if flaw not in (None, "repeated"):
            raise InputError(words)
        return words

    def manage(
        self,
        verb: str,
        order_id: int = 0,
        products: int = 0,
        key: str = "",
        leftovers: Sequence[str] = (),
    ) -> Order:
        """Carries out a request and commits it, or raises `InputError`. Call `step` next."""
        if verb not in VERBS:
            raise InputError(f"unknown verb '{verb}'. {suggest(verb, VERBS)}")
        if verb == "status":
            return self.order(order_id)
        orders = self._orders
        with self._request():
            if verb == "submit":
                order_id = orders.submit(products, key).id
            elif verb == "restart":
                orders.restart()
            elif verb == "clear":
                orders.clear(order_id, leftovers)
            elif verb == "grow":
                order_id = orders.grow(orders.find(order_id), products).id
            else:
                order_id = orders.find(order_id).id
                if verb == "cancel":  # what was reported for the coming tick has happened too
                    self._run(self.clock.report_tick(self._shop))
                    self._commit_or_raise()
                orders.change(verb, orders.find(order_id))
        return orders.shown()[0] if verb in ("restart", "clear") else orders.find(order_id)

    def submit(self, requests: Sequence[OrderRequest]) -> tuple[list[Order], list[str]]:
        """Takes all these orders or none. With them come notes on those that it knew."""
        with self._request():
            return self._orders.place(requests)

    def amend(self, order_id: int, changes: OrderRequest) -> Order:
        with self._request():
            return self._orders.amend(order_id, changes)

    def update(
        self,
        asked: Update,
        engine: Engine | None = None,
        previewed: Sequence[str] | None = None,
        by: str = "",
    ) -> list[Difference]:
        """Lists what an export and an edited factory change. With a preview's ids, it applies it.

        It works on a copy of the state, which is kept only once the journal holds it.
        """
        if previewed is not None or self.fault:
            with self._request():
                pass  # commits the entries that a checkpoint does not hold
        before, old = dict(vars(self)), self.engine
        try:
            self._restart_with(engine or old)
            updater = Updater(self._line, self._orders, self.journal, by)
            updater.take(asked, old.factory)
            if previewed is not None and updater.has_changes(previewed):
                self.journal.actors = self._actors
                with self._request():
                    self._line.past.clear()  # parts have moved outside `Line.apply`
                before = {}
            return updater.found
        finally:
            vars(self).update(before)
            self.journal.actors = self._actors

    def enter(self, entry: StockEntry) -> StockEntry:
        """Takes a delivery, a count or a reject."""
        with self._request():
            is_new = not stock.known_entry(self._line, self.journal, entry.key)
            entry = stock.enter(self._line, self.journal, entry)
            if is_new and entry.kind == "delivery":
                future.count_against_promises(self._line, entry)
            return entry

    def manage_future(self, verb: str, request: FactRequest) -> Fact:
        """Enters, changes or removes a dated fact, or books a promised delivery in."""
        with self._request():
            return future.manage(self._line, self.journal, verb, request)

    def manage_pins(self, verb: str, request: PinRequest) -> PinChange:
        """Checks, sets or removes a pin or a freeze."""
        with nullcontext() if verb in QUESTIONS and not self.fault else self._request():
            return self.pins.manage(verb, request, self._orders.ledger.open)

    def manage_floor(self, request: FloorRequest) -> str:
        """Closes or opens a zone, or sends robots somewhere. Says what has been done."""
        with self._request():
            return self._floor.manage(request)

    def order(self, order_id: int) -> Order:
        """Any order of the journal. 0 is the one that the state shows, if that is open."""
        if self.fault and not self._opened:
            raise self.fault.with_traceback(None)
        shown, _ = self._orders.shown()
        return shown if shown.is_open and not order_id else self._orders.find(order_id)

    def loose_ends(self) -> LooseEnds:
        shop, line = self._shop, self._line
        return LooseEnds(
            revision=shop.revision,
            carriers=loads.describe(self.engine, shop),
            order_id=next(reversed(shop.leftovers), 0),
            leftovers=[each for own in shop.leftovers.values() for each in own],
            problems=list(shop.problems),
            off_shift=handovers.off_shift(line, self._shifts),
            blocking=self._is_blocked(),
        )

    @property
    def is_clearing_up(self) -> bool:
        """Whether loads are still being put down after their order's end."""
        return bool(self._shop.errands.keys() - self._shop.stranded.keys())

    def blocked_machines(self) -> Iterable[tuple[str, str]]:
        return handovers.blocked_machines(self._line)

    def overdue_arrivals(self) -> Iterator[Alert]:
        """Of the deliveries, and the lots at outside steps, that should be here by now."""
        line, shop = self._line, self._shop
        yield from overdue.overdue_deliveries(
            future.known(self.engine, shop), line.unix_ns, shop.zone
        )
        yield from overdue.overdue_lots(self.engine, line.state, shop)

    def board(self) -> OrderBoard:
        """It takes longer than a step, so ask only now and then."""
        board = self._board.describe(self._line, self._orders.ledger)
        return replace(board, pins=self.pins.listed(self._orders.ledger.open))

    def open_orders(self) -> Iterable[Order]:
        return self._orders.ledger.open.values()

    def is_held_up(self, command: Command) -> bool:
        """Whether its robot stands clear or is cut off, so that nobody knows when it is due."""
        return command.id in self._line.commands.held_up

    def ticks_on_shift(self, command: Command, until: int) -> int:
        """Counts the ticks since its start in which its actor and its machine were on shift."""
        actors = (command.actor, *(part.station for part in command.parts[:1]))
        return self._shifts.worked(self._shop, actors, command.started, until)

    def _use(self, engine: Engine, journal: Path) -> None:
        self.engine, self._start = engine, engine.draw_start(self._seed)
        self._shifts = ShiftClock(engine)
        self._board = Board(engine, self._shifts)
        self._actors = [*engine.agent_names, *engine.factory.machines]
        self.drift = DriftWatch(engine.factory, model_times(engine), journal)

    def _restart_with(self, engine: Engine) -> None:
        checkpoint = self._checkpoint()
        self._use(engine, self.journal.path)
        try:
            self._resume(checkpoint)
        except InUse as error:
            text = f"the new {engine.factory.path.name} would lose work: {error.reasons}."
            advice = "The old one stays in use. Make that change once the work has passed it."
            raise InputError(f"{text} {advice}") from None
        self.drift.recall()
        self._run(self.clock.report_tick(self._shop))

    @contextmanager
    def _request(self) -> Iterator[None]:
        """Commits what is done inside, unless that raises."""
        if self.fault:
            raise self.fault.with_traceback(None)
        yield
        self._changed = self._unread = True
        self._run()  # so that the same commit holds what follows from it
        self._commit_or_raise()

    def _commit_or_raise(self) -> None:
        self._commit()
        if self.fault:
            raise self.fault

    def _take_input(self, events: Iterable[FloorEvent], assignment: Assignment | None) -> None:
        self._run()
        if self._shop.notices and self._shop.drop_old_notices():
            self._changed = self._unread = True
        if self.clock.heard and self._floor.open_what_is_due():
            self._changed = self._unread = True
        for actor in holds.expire(self._shop):
            loads.apply_holds(self._line, actor)
            self._changed = self._unread = True
        self.ignored_events = [
            e for e in events if self._take_event(e).flaw in ("unknown", "invalid")
        ]
        self._run()
        if assignment is not None:
            taken = self._take_assignment(assignment)
            self.counters["assignments_accepted" if taken else "assignments_overtaken"] += 1
            self._run()

    def _take_event(self, event: FloorEvent) -> Answer:
        tick, logged = self._line.tick, len(self._line.entries.reports)
        answer = self._intake.apply(event, self.clock.report_tick(self._shop))
        self.counters[f"events_{answer.flaw or 'accepted'}"] += 1
        moved = answer.flaw is None or self._line.tick > tick
        if len(self._line.entries.reports) > logged:
            moved = True
            self._line.refresh()
            self._orders.follow()  # a further correction may take these events back
        self._changed |= moved
        self._unread |= moved
        return answer

    def _take_assignment(self, assignment: Assignment) -> bool:
        """A task may start although the floor has moved on a little; a wait may not."""
        shop, decision = self._shop, assignment.decision
        oldest = shop.fresh_from if decision.task else shop.revision + self._changed
        if not (self._deciding() and oldest <= decision.revision <= shop.revision):
            return False
        if (order_id := self._orders.take(assignment)) is None:
            return False
        if decision.task:
            decided = Decided(self._line.tick, assignment)
            self._line.entries.decisions.append((order_id, decided))
        shop.fresh_from = shop.revision + 1
        self._changed = self._unread = True
        return True

    def _run(self, at_least: int = 0) -> None:
        line, orders = self._line, self._orders
        tick = max(line.tick, self.clock.tick(self._shop), at_least)
        if tick > line.tick or self._unread:
            due = line.next_tick
            self._changed |= due is not None and due <= tick
            line.advance(tick)
            self._changed |= ProblemLog(line, self.journal).note_overruns()
            self._unread = orders.follow() | self.pins.follow(orders.ledger.open)
            self._unread |= rerouting.check_new_trips(line)
        if self._unread or (self.clock.heard and orders.admit()):
            self._changed = self._unread = True
            self._run(at_least)

    def _deciding(self) -> bool:
        may_start = self.clock.heard and not (self.fault or self._shop.stand_clear)
        return may_start and self._line.status == Status.DECIDE

    def _commit(self) -> None:
        if self.clock.heard:
            self._line.entries.stints = self._logbook.follow(self._line, self._shifts)
        if not (self._changed or self._line.entries.orders or self._logbook.is_due(self._steady)):
            return
        self._shop.revision += self._changed
        checkpoint = self._checkpoint()
        try:
            self.journal.commit(checkpoint, self._line.entries)
        except JournalError as error:
            self.fault = error
            self._resume(self._saved)
            return
        self._logbook.note_saved(self._steady)
        entries = self._line.entries
        if entries.false_commands or entries.false_steps:
            self.drift.recall()
        else:
            self.drift.see(entries.timings)
        self._saved, self._line.entries = checkpoint, Entries()
        self.fault, self._changed = None, False

    def _open(self) -> None:
        try:
            checkpoint = self.journal.open()
            if checkpoint is not None:
                self._resume(checkpoint)
                self.drift.recall()
        except JournalError as error:
            self.fault = error
        else:
            self._opened = self._changed = True

    def _checkpoint(self) -> Checkpoint:
        return checkpoint_of(self._writer, self._shop, self._line.state, self._orders.ledger.keys)

    def _resume(self, stored: Checkpoint | FirstCheckpoint) -> None:
        self._adopt(*resume(self.engine, self._start, stored, self.journal.path))
        self._saved = self._checkpoint()

    def _adopt(self, shop: ShopState, state: State, keys: dict[int, str]) -> None:
        self._shop, self._line = shop, Line(self.engine, shop, state)
        future.write(self._line)
        self._line.poses = self.poses
        rerouting.follow(self._line, is_moving=False)
        self._floor = floor_control.FloorControl(self._line, self.journal, self.poses)
        self.pins = PinKeeper(self._line, self.journal)
        self._writer = PieceWriter(self.engine)
        if self.engine.book.is_between_orders(state):
            self._line.apply_all_holds()  # an edited file has given it a fresh state
        self._orders = OrderHandler(self._line, self._start, self.journal, keys)
        self._intake = Intake(self._line, self.journal, self._shifts)
        self._explained: tuple[int, list[str]] = (-1, [])  # a revision, and why it is stuck
        self._changed, self._unread = False, True

    def _is_blocked(self) -> bool:
        is_clear = not (self._shop.leftovers or self._shop.stranded)
        return not is_clear and self.engine.book.is_between_orders(self._line.state)

    def _why_stuck(self) -> list[str]:
        shop, line = self._shop, self._line
        held = {pin.order_id for pin in shop.pins if pin.kind == HOLD}  # they rest on purpose too
        all_paused = all(o.status == "paused" or o.id in held for o in self.open_orders())
        if all_paused or self.engine.book.is_on_hold(line.state):
            return [] if all_paused or not self._is_blocked() else [_BLOCKED]
        if line.status == Status.STUCK:
            if self._explained[0] != shop.revision:
                self._explained = shop.revision, self.engine.explain(line.state)
            return self._explained[1]
        at_rest = (
            not line.commands.listed and line.next_tick is None and line.status != Status.DECIDE
        )
        stranded = shop.stranded.items() if at_rest else ()
        return [f"It waits for {s.carrier}, which {holder} had." for holder, s in stranded]

    def _packed_state(self) -> array[int]:
        if not np.array_equal(self._packed[0], self._line.state):
            self._packed = self._line.state.copy(), packed(self._line.state)
        return self._packed[1]

    def _describe(self) -> FactoryState:
        engine, shop, line = self.engine, self._shop, self._line
        due, stocks = line.next_tick, engine.stocks(line.state)
        order, queue = self._orders.shown()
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
            order=order,
            queue=queue,
            commands=line.commands.listed,
            agents=line.agents,
            machines=line.machines,
            stock_names=list(stocks),
            stock_counts=list(stocks.values()),
            stock_units=list(engine.stock_units.values()),
            engine_state=self._packed_state(),
            closures=shop.closures,
            stand_clear=shop.stand_clear,
            errands=shop.standing_errands,
            detours=line.detours,
        )
