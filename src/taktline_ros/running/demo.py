"""Starts the whole graph on a simulated floor, and sees its orders through."""

from __future__ import annotations

import random
import subprocess
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from taktline.control.journal.history import History
from taktline.control.order_requests import table_requests
from taktline.control.records import LOAD_HOLD, STRANDED_HOLD, FactoryState, OrderRequest
from taktline.control.wall_clock import STEP_ALERT
from taktline.errors import InputError
from taktline.factory import Factory
from taktline.orders import Order
from taktline.sim.agenda import GONE, PASSING
from taktline.sim.live_floor.chaos.judge import FloorRecord, disagreements, journal_disagreements
from taktline.sim.live_floor.chaos.strikes import Chaos, Strike, parts_in
from taktline.tables.order_table import OrderTable
from taktline_ros.common import topics
from taktline_ros.orders.client import Client
from taktline_ros.running.processes import Processes
from taktline_ros.stack import NodeSpec, Setting

# On a busy computer Fast DDS often finds a peer only at its next announcement, every 3 s.
DISCOVERY_SECONDS = 6.5
_USUAL_START_SECONDS = 15.0
_START_SECONDS = 600.0
STALL_SECONDS = 120.0
_ENTRIES = ("delivery", "count", "scrap", "rework")
_WITH_LOTS = ("false_counts", "counts_with_scrap", "stretches_cut", "hand_overs", "splits")
_LATE = ("late_deliveries", "late_returns")
_MOST_CRASHES = 3
_LAST_WORDS_SECONDS = 0.5  # for which a killed node's diagnostics may still come in
_ROUND_SECONDS = 0.05
_NEED_AN_OPERATOR = {"fault", "problem", LOAD_HOLD, STRANDED_HOLD}


Found = TypeVar("Found")


class DemoError(RuntimeError):
    """The stack itself failed, as opposed to the order."""


class Demo:
    def __init__(
        self,
        processes: Processes,
        client: Client,
        nodes: Sequence[NodeSpec],
        factory: Factory,
        table: OrderTable,
    ) -> None:
        self._table, self._products = table, parts_in(factory, table.orders)
        self._requests: list[OrderRequest] = []
        self._cancelled: set[str] = set()  # by key
        self._seen: dict[int, Order] = {}  # the board drops an order that has ended
        incidents = factory.disturbances.incidents if factory.disturbances else []
        self._last_delivery = max((each.at for each in incidents if each.deliver), default=-1)
        self.strikes: list[Strike] = []
        self.disagreements: list[str] = []
        self._processes, self._client, self._nodes = processes, client, nodes
        self._crashes: Counter[str] = Counter()
        self._journal = self._record = Path()
        self._floor_counters: Mapping[str, int] = {}
        self._has_operator = False
        self._twins: dict[str, subprocess.Popen[bytes]] = {}
        self._killed_at: dict[str, float] = {}
        self._hung: set[str] = set()  # killed for that, and not yet restarted
        client.timeout = STALL_SECONDS
        client.follow_orders()

    @property
    def kills(self) -> list[str]:
        return [strike.node for strike in self.strikes if strike.kind == "kill"]

    @property
    def faults(self) -> dict[str, int]:
        """How many of each kind were injected."""
        kinds = {"load_lost": "loads_lost", "bad_battery_message": "false_readings"}
        kinds |= {"wrong_taps": "wrong_taps", "late_taps": "late_taps"}
        floor = {kind: self._floor_counters.get(counter, 0) for kind, counter in kinds.items()}
        floor["robot"] = self._floor_counters.get("faults_injected", 0) - sum(floor.values())
        floor |= {kind: self._floor_counters.get(f"entered_{kind}", 0) for kind in _ENTRIES}
        floor |= {kind: n for kind in _WITH_LOTS + _LATE if (n := self._floor_counters.get(kind))}
        return floor | Counter(strike.kind for strike in self.strikes)

    @property
    def faults_injected(self) -> int:
        return sum(self.faults.values())

    def refuse_company(self) -> None:
        """A simulated floor beside a real stack would confirm work that nobody has done."""
        client = self._client
        if client.wait(lambda: client.count_publishers(topics.STATE.name), DISCOVERY_SECONDS):
            advice = "Unset ROS_DOMAIN_ID, and the demo takes a domain of its own."
            raise InputError(f"a Taktline stack already runs in this ROS domain. {advice}")

    def start(self, settings: Mapping[str, Setting], say: Callable[[str], None] = print) -> None:
        """Returns when every node is ready."""
        self._has_operator = bool(settings.get("operator"))
        self._journal = Path(str(settings["journal"]))
        if "chaos" in settings:
            self._record = self._journal.with_name("floor.json")
            settings = {**settings, "record": str(self._record)}

        def note_hang(name: str, why: str) -> None:
            self._hung.add(name)
            say(why)

        self._processes.kill_hung_nodes(note_hang)
        for node in self._nodes:
            self._processes.start(node.name, node.command, node.parameters(settings))
        began, explained = time.monotonic(), False
        while missing := [n.name for n in self._nodes if n.name not in self._client.health]:
            self.tend()
            waited, names = time.monotonic() - began, ", ".join(missing)
            if waited > _START_SECONDS:
                raise DemoError(f"{names} did not start.")
            if waited > _USUAL_START_SECONDS and not explained:
                say(f"Waiting for {names}. A first start compiles code, for a minute or two.")
                explained = True

    def address(self) -> str | None:
        """What the web node printed for the supervisor."""
        printed = self._processes.log("web") if "web" in self._processes.running else ""
        return next((line for line in printed.splitlines() if "http://" in line), None)

    def run_orders(self, chaos_seed: int | None) -> Iterator[FactoryState]:
        """Yields the state as it changes, until the orders have ended or cannot go on."""
        self._submit()
        client, attended = self._client, any(node.display for node in self._nodes)
        victims = [node.name for node in self._nodes if not node.display]
        chaos = None if chaos_seed is None else Chaos(chaos_seed, victims, self._products)
        draws = random.Random(f"{chaos_seed}/orders")
        state, changed_at = FactoryState(), time.monotonic()
        while True:
            self.tend(pause=chaos is None)
            now, last, state = time.monotonic(), state, client.state
            if state.revision != last.revision or state.stamp != last.stamp:
                yield state
            holds = {hold for actor in (*state.agents, *state.machines) for hold in actor.holds}
            at_rest = bool(state.why_stuck) or not state.has_open_orders
            time_will_tell = attended or not at_rest or holds & {*PASSING, "battery"}
            if state.revision != last.revision or (state.stamp != last.stamp and time_will_tell):
                changed_at = now
            is_over = self._is_over(state, holds, attended, judged=chaos is not None)
            # A wrong tap can end an order for a moment, and the floor does not follow that.
            if is_over and (chaos is None or self._current_record()):
                return
            if state.halted or now - changed_at > STALL_SECONDS:
                alerts = " ".join(alert.message for alert in client.alerts())
                raise DemoError(state.halted or f"the graph stalled at tick {state.tick}. {alerts}")
            if chaos and (strike := chaos.strike(state)):
                self._strike(strike, draws)
                changed_at = time.monotonic()

    def progress(self, state: FactoryState) -> tuple[int, int, int, float]:
        """The tick, the products that are made and wanted, and the share of the work done."""
        self._seen |= {o.id: o for o in (self._client.board.orders if self._client.board else ())}
        self._seen |= {order.id: order for order in (state.order, *state.queue) if order.id}
        # Orders may have been added, changed or cancelled on the page.
        orders = [order for order in self._seen.values() if order.status != "cancelled"]
        wanted, done = sum(o.products for o in orders), sum(o.products_done for o in orders)
        worked = sum(order.progress * order.products for order in orders)
        return state.tick, done, wanted, min(1.0, worked / max(wanted, 1))

    def judge(self) -> None:
        """Holds the last state against the floor's record, once the floor has heard of it."""
        client = self._client
        for name in list(self._twins):
            self._see_twin_off(name)
        if not (record := self._await(self._current_record)):
            raise DemoError("sim_floor did not write its record of the last state.")
        self.disagreements += disagreements(record, client.state)
        self.disagreements += self._journal_disagreements(record)
        self._floor_counters = record.counters

    def _current_record(self) -> FloorRecord | None:
        record = FloorRecord.model_validate_json(self._record.read_text("utf-8"))
        return record if record.revision == self._client.state.revision else None

    def _journal_disagreements(self, record: FloorRecord) -> Iterator[str]:
        history = History(self._journal)
        yield from journal_disagreements(record, history)
        orders = history.orders()
        by_key = {order.key: order for order in orders}
        for request in self._requests:
            order = by_key.get(request.key)
            status = "cancelled" if request.key in self._cancelled else "finished"
            if order is None or order.items != {i.product: i.quantity for i in request.items}:
                yield f"The journal does not have order {request.name} as it was submitted."
            elif order.status != status:
                yield f"Order {order.name} is {order.status}, and should be {status}."
        if len(by_key) != len(orders):
            yield "The journal has an order twice."

    def _await(self, find: Callable[[], Found]) -> Found:
        deadline = time.monotonic() + STALL_SECONDS
        while not (found := find()) and time.monotonic() < deadline:
            self.tend()
        return found

    def _is_over(self, state: FactoryState, holds: set[str], attended: bool, judged: bool) -> bool:
        if not state.has_open_orders:
            at_work = any(actor.status == "busy" for actor in (*state.agents, *state.machines))
            return not (judged and (at_work or STRANDED_HOLD in holds))
        lacks_material = any(order.lacks for order in (state.order, *state.queue))
        if (judged and lacks_material) or state.tick <= self._last_delivery:
            return False  # under chaos, the floor delivers what an order lacks
        ends = self._client.loose_ends
        may_be_blocked = ends is None or ends.revision != state.revision or ends.blocking
        if may_be_blocked and (attended or self._has_operator):
            return False  # someone will clear the floor
        if not attended:
            holds = holds - {GONE} - (set() if self._has_operator else _NEED_AN_OPERATOR)
        return bool(state.why_stuck and not holds)

    def tend(self, pause: bool = True) -> None:
        """Takes in what has come, and restarts a node that has crashed or hung."""
        self._client.spin(_ROUND_SECONDS)
        if pause:  # only the latest state matters, and the nodes need the processor
            time.sleep(_ROUND_SECONDS)
            for _ in self._nodes:
                self._client.spin(0)
        for name, status in self._processes.exited().items():
            log = self._processes.log(name)
            if status == 2 and "error: " in log:
                raise InputError(log.rpartition("error: ")[2].strip())
            self._crashes[name] += name not in self._hung
            self._hung.discard(name)
            if self._crashes[name] >= _MOST_CRASHES:
                raise DemoError(f"{name} keeps ending with status {status}:\n{log[-2000:]}")
            self._processes.restart(name)

    def _submit(self) -> None:
        client = self._client
        if not (board := self._await(lambda: client.board)):
            raise DemoError(client.state.halted or "state_aggregator published no order board.")
        self._requests = table_requests(self._table, board)
        client.submit(self._requests)
        if not self._await(
            lambda: client.state.queue or client.state.order.id or client.state.halted
        ):
            raise DemoError("the orders did not begin.")

    def _strike(self, strike: Strike, draws: random.Random) -> None:
        client, name = self._client, strike.node
        if strike.kind == "kill":
            self._see_twin_off(name)  # or it would rightly take the place that falls free
            time.sleep(strike.seconds)
            self._processes.restart(name)
            self._killed_at[name] = time.monotonic()
        elif strike.kind == "freeze":
            self._freeze(name)
        elif strike.kind == "twin":
            self._await_life(name)
            other = {"journal": self._record.with_name("twin.sqlite")}
            self._twins[name] = self._processes.start_twin(name, **other)
        elif strike.kind == "clock_step":
            self._processes.step_clock(strike.seconds)
            if not self._await(lambda: any(a.key == STEP_ALERT for a in client.alerts())):
                self.disagreements.append("No alert told of the step of the wall clock.")
        else:
            self._cancel(draws)
        self.strikes.append(strike)

    def _freeze(self, name: str) -> None:
        """Returns when its successor has started. The rest of the stack runs on meanwhile."""
        self._see_twin_off(name)
        running, frozen = self._processes.running, self._processes.running[name]
        self._processes.freeze(name)
        if not self._await(lambda: running[name] is not frozen):
            raise DemoError(f"{name} was frozen, and was not restarted.")
        self._killed_at[name] = time.monotonic()

    def _cancel(self, draws: random.Random) -> None:
        """Cancels an open order. A rush order for the same products takes its place."""
        client, state = self._client, self._client.state
        doomed = draws.choice([state.order, *state.queue])
        like = next((r for r in self._requests if r.key == doomed.key), self._requests[0])
        number = len(self._requests)
        rush = replace(like, name=f"rush {number}", key=f"demo-{number}", release="", due="1")
        self._requests.append(replace(rush, weight=5.0))
        client.submit(self._requests[-1:])
        with suppress(InputError):  # it may have finished meanwhile
            client.manage("cancel", order_id=doomed.id)
            self._cancelled.add(doomed.key)

    def _await_life(self, name: str) -> None:
        if name in self._killed_at:
            self._await(lambda: time.monotonic() > self._killed_at[name] + _LAST_WORDS_SECONDS)
            self._client.health.pop(name, None)
            self._await(lambda: name in self._client.health)

    def _see_twin_off(self, name: str) -> None:
        if twin := self._twins.pop(name, None):
            self._await(lambda: twin.poll() is not None)
            if "already runs" not in self._processes.log(f"{name}.twin"):
                raise DemoError(f"a second {name} did not refuse to run.")
