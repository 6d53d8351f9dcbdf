"""The real aggregator, journal, planner and allocator, on a floor whose times are its own."""

import heapq

from taktline.control.aggregation.aggregator import Aggregator
from taktline.control.dispatch.assigning import Assigner
from taktline.control.dispatch.deciding import Decider
from taktline.control.records import FloorEvent
from taktline.planning.prediction.intents import result_of


class TrueFloor:
    """`seconds(command, parts)` is how long it really takes. Reports come between the ticks."""

    def __init__(self, engine, journal, seconds, options, seed=0):
        self.aggregator = Aggregator(engine, journal, seed)
        self.decider, self._assigner = Decider(engine, options, seed), Assigner(engine)
        self._seconds, self._now, self._ends, self._timed = seconds, 10**9, [], set()
        self._now = max(self._now, self._step().stamp)  # an old journal has its own time

    def close(self):
        self.aggregator.journal.close()

    def run_order(self, products):
        self.submit(products)
        return self.finish()

    def submit(self, products):
        """Gives the state once the first decisions have been made."""
        self.aggregator.manage("submit", products=products)
        self._step()
        while self._decide():
            pass
        return self.state

    def predicted_finish(self):
        return result_of(self.decider.predict(self.state)).orders[-1].finish

    def finish(self):
        """Gives the tick at which the last order ended, or None if it had to be called off."""
        ended_at = None
        while (state := self.state).has_open_orders or state.commands:
            if not self._decide():
                if not self._ends and state.next_tick < 0:
                    return self._call_off()
                self._go_on(state)
            if ended_at is None and not self.state.has_open_orders:
                ended_at = self.state.tick
        return ended_at

    def _call_off(self):
        assert self.state.has_open_orders, self.state.why_stuck
        self.aggregator.manage("cancel")
        self._step()
        self.finish()
        self.aggregator.manage("clear")
        self._step()

    def _decide(self):
        if decision := self.decider.decide(self.state):
            self._step(assignment=self._assigner.assign(self.state, decision))
        return decision

    def _go_on(self, state):
        own = state.origin_ns + state.next_tick * state.tick_ns
        if self._ends and (state.next_tick < 0 or self._ends[0][0] <= own):
            self._now, actor, command_id = heapq.heappop(self._ends)
            self._step([FloorEvent("done", actor, command_id)])
        else:
            self._now = max(self._now, own)
            self._step()

    def _step(self, events=(), assignment=None):
        self.state = state = self.aggregator.step(self._now, self._now / 1e9, events, assignment)
        for command in [each for each in state.commands if each.id not in self._timed]:
            self._timed.add(command.id)
            end = self._now + round(1e9 * self._seconds(command, command.parts))
            heapq.heappush(self._ends, (end, command.actor, command.id))
        return state
