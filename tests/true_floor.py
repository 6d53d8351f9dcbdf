"""The real aggregator, journal, planner and allocator, on a floor whose times are its own."""

import heapq

from taktline.live.aggregation.aggregator import Aggregator
from taktline.live.dispatch.assigning import Assigner
from taktline.live.dispatch.deciding import Decider
from taktline.live.records import FloorEvent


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
        self.aggregator.manage("submit", products=products)
        state = self._step()
        while state.order.under_way or state.queue or state.commands:
            if decision := self.decider.decide(state):
                state = self._step(assignment=self._assigner.assign(state, decision))
                continue
            own = state.origin_ns + state.next_tick * state.tick_ns
            assert self._ends or state.next_tick >= 0, state.why_stuck
            if self._ends and (state.next_tick < 0 or self._ends[0][0] <= own):
                self._now, actor, command_id = heapq.heappop(self._ends)
                state = self._step([FloorEvent("done", actor, command_id)])
            else:
                self._now = max(self._now, own)
                state = self._step()

    def _step(self, events=(), assignment=None):
        self.state = state = self.aggregator.step(self._now, self._now / 1e9, events, assignment)
        for command in state.commands:
            if command.id not in self._timed:
                self._timed.add(command.id)
                end = self._now + round(1e9 * self._seconds(command, ()))
                heapq.heappush(self._ends, (end, command.actor, command.id))
        return state
