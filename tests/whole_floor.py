"""All that `demo --chaos` runs, in one process and with no ROS: the stack, and a solid floor."""

import random
from collections import Counter
from contextlib import suppress
from dataclasses import replace

from taktline.control.aggregation.watchdog import Watchdog
from taktline.control.dispatch.deciding import Decider
from taktline.control.journal.history import History
from taktline.control.order_requests import table_requests
from taktline.control.resender import Resender
from taktline.devices.fleet.limits import Limits
from taktline.errors import InputError
from taktline.planning import PlannerOptions
from taktline.routing.site import Site
from taktline.sim.live_floor.chaos.judge import disagreements, journal_disagreements
from taktline.sim.live_floor.chaos.operator import Operator
from taktline.sim.live_floor.world import BEAT_SECONDS, World
from tests.control_fixtures import Rig
from tests.fleet_rigs import Floor

_MOST_IDLE_BEATS = 5000


class WholeFloor(Floor):
    """Robots drive on the map under the fleet's traffic control, and the journal is on disk.

    With `chaos`, the floor has all its mishaps. About every `restart_every` revisions, the
    aggregator, the bridge or the planner also loses its memory, and starts again from its files.
    """

    def __init__(self, factory, folder, seed=0, chaos=True, planner="atc", restart_every=300):
        self._options, self._random = PlannerOptions(planner), random.Random(f"{seed}/strikes")
        self.rig = rig = Rig(factory, folder / "j.sqlite", seed, self._options)
        self.site, self.steady, self.counters = Site(factory, rig.engine.counts), 0.0, Counter()
        self.world = World(self.site, self.counters, 0.0, seed if chaos else -1, seed=seed)
        self.crew = crew = self.world.crew
        crew.keep_count(rig.engine)
        crew.operator = Operator(crew.carriers, seed)
        if chaos:
            crew.add_chaos(seed)
        self._restart_chance, self.restarts = chaos / restart_every, []
        self._limits, self._record = Limits(), folder / "j.releases"
        self._events, self._requests, self._cancelled = [], [], set()
        self._reports = Resender(lambda event: self._events.append(event), lambda: self.steady)
        rig.after_step = self._show_state
        self.restart_bridge()

    @property
    def state(self):
        return self.rig.state

    def close(self):
        self.rig.aggregator.journal.close()

    def restart_bridge(self):
        self.start_bridge()
        for link in (*self.links.values(), *self.docks.values()):
            link.cancel()  # as a real link does with the goals of its predecessor
        self._show_state()

    def submit(self, table):
        self._submit(table_requests(table, self.rig.aggregator.board()))

    def cancel_one(self):
        """A rush order for the same products takes its place."""
        doomed = self._random.choice([self.state.order, *self.state.queue])
        like, name = next(r for r in self._requests if r.key == doomed.key), f"rush {doomed.id}"
        self._submit([replace(like, name=name, key=name, release="", due="1", weight=5.0)])
        self.rig.manage("cancel", order_id=doomed.id)
        self._cancelled.add(doomed.key)
        self.counters["cancels"] += 1

    def finish(self, cancel_at=()):
        """Runs until the floor is at rest. An order is cancelled at each of those revisions."""
        cancel_at, revision, idle = sorted(cancel_at), -1, 0
        while not self._is_at_rest():
            self.beat()
            idle = idle + 1 if self.state.revision == revision else 0
            assert idle < _MOST_IDLE_BEATS and not self.state.halted, self._why_stalled()
            revision = self.state.revision
            if idle or (self.crew.false_taps and self.crew.false_taps.is_playing):
                continue
            if cancel_at and revision >= cancel_at[0] and self.state.order.status == "running":
                del cancel_at[0]
                self.cancel_one()
            if self._random.random() < self._restart_chance:
                self._restart(self._random.choice(("aggregator", "bridge", "planner")))

    def disagreements(self):
        record, history = self.crew.record(), History(self.rig.journal)
        found = [*disagreements(record, self.state), *journal_disagreements(record, history)]
        ends = {
            r.key: "cancelled" if r.key in self._cancelled else "finished" for r in self._requests
        }
        if sorted((order.key, order.status) for order in history.orders()) != sorted(ends.items()):
            found.append("The journal's orders are not those that were submitted and cancelled.")
        return found

    def beat(self):
        """Whatever is to be said goes first. The clock moves only when nothing is."""
        self.steady += BEAT_SECONDS
        rig, world, crew = self.rig, self.world, self.crew
        self.read_robots()
        self._reports.insist(crew.reports(world.now) + (robots := self.fleet.step()))
        if crew.storekeeper.unanswered:
            self._enter(*next(iter(crew.storekeeper.unanswered.items())))
        elif self._events:
            events, self._events = self._events, []
            rig.step(*events)
        elif assignment := rig.answer():
            rig.step(assignment=assignment)
        elif crew.operator.is_asked_to_clear(self.state):
            rig.manage("clear")
        elif not robots:
            world.bridge_at = world.now, self.state.revision
            world.advance(self.steady)
            world.settle()
            rig.now, state = world.now, self.state
            if (
                state.next_tick >= 0
                and rig.now >= state.origin_ns + state.next_tick * state.tick_ns
            ):
                rig.step()

    def _submit(self, requests):
        self._requests += requests
        self.rig.aggregator.submit(requests)
        self.rig.step()

    def _enter(self, key, entry):
        entered = None
        self.rig.step()
        with suppress(InputError):
            entered = self.rig.aggregator.enter(entry)
            self.rig.step()
        self.crew.storekeeper.take_answer(key, entered)

    def _restart(self, node):
        self.restarts.append(node)
        if node == "aggregator":
            self.rig.crash()
            self._show_state()
        elif node == "bridge":
            self.restart_bridge()
        else:
            self.rig.decider = Decider(self.rig.engine, self._options, self.rig.seed)

    def _is_at_rest(self):
        actors = (*self.state.agents, *self.state.machines)
        is_busy = any(actor.status == "busy" or "stranded" in actor.holds for actor in actors)
        is_mistaken = self.crew.false_taps and self.crew.false_taps.is_playing
        is_unheard = is_mistaken or self.crew.storekeeper.unanswered
        return not (self.state.has_open_orders or is_busy or is_unheard)

    def _alerts(self):
        return Watchdog(self.rig.aggregator, 0).alerts(self.state, 0)

    def _why_stalled(self):
        state = self.state
        alerts = [alert.message for alert in self._alerts()]
        return f"Tick {state.tick}: {state.halted} {state.why_stuck} {alerts} {self.alerts()}"

    def _show_state(self):
        self.world.follow(self.state)
        self.fleet.follow(self.state)
        self.crew.operator.alerts = self._alerts()
