"""Under chaos, stops a robot or a person in mid-trip with a carrier."""

from __future__ import annotations

import random
from collections import Counter

from taktline.control.records import Command, FactoryState, FloorEvent
from taktline.sim.live_floor.carriers import Carriers

_LATER_TRIPS = (2, 8)  # the fewest and the most from one loss to the next


class LostLoads:
    def __init__(self, seed: int, counters: Counter[str]) -> None:
        self._random, self._counters = random.Random(f"{seed}/loads"), counters
        self._trips_to_go = self._random.randint(1, 3)
        self._trips: set[str] = set()
        self._trip: Command | None = None
        self._lets_go = self._struck = False
        self.next_stop: int | None = None

    def follow(self, state: FactoryState) -> None:
        trips = {c.id: c for c in state.commands if c.kind == "move" and c.carrier}
        if self._trip and self._trip.id not in trips:
            self._trip, self.next_stop, self._struck = None, None, False
        for trip in trips.values():
            if trip.id in self._trips or trip.origin == trip.area or self._trip:
                continue
            self._trips_to_go -= 1
            if not self._trips_to_go:
                self._choose(trip, state)
        self._trips = set(trips)

    def reports(self, now: int, carriers: Carriers) -> list[FloorEvent]:
        trip = self._trip
        if trip is None or self.next_stop is None or now < self.next_stop:
            return []
        if not self._struck:
            self._struck = True
            self._counters.update(("faults_injected", "loads_lost"))
            if self._lets_go and carriers.load_of(trip.actor) == trip.carrier:
                carriers.drop(trip.carrier)
        return [FloorEvent("failed", trip.actor, trip.id, "problem", "It stopped on its way.")]

    def _choose(self, trip: Command, state: FactoryState) -> None:
        is_person = any(a.name == trip.actor and a.kind == "human" for a in state.agents)
        tick = trip.started + self._random.uniform(0.2, 0.8) * (trip.due - trip.started)
        self._trip, self.next_stop = trip, state.origin_ns + int(tick * state.tick_ns)
        self._lets_go = is_person and self._random.random() < 0.5
        self._trips_to_go = self._random.randint(*_LATER_TRIPS)
