"""Improves a replayed plan: rounds of annealing on its list, whose best plans the engine judges."""

from __future__ import annotations

import random
from collections.abc import Collection, Generator, Iterator

import numpy as np

from taktline.allocation.randomness import seeded
from taktline.compiled import Array, cells_of, view
from taktline.compiled.buffers import columns
from taktline.compiled.records import size_of
from taktline.engine import Engine, State
from taktline.engine.records.model import NONE
from taktline.engine.records.plant_model import UNLIMITED
from taktline.engine.records.state import LineState
from taktline.planning.critical_path import pacing
from taktline.planning.critical_path.activity_list import annealing
from taktline.planning.critical_path.activity_list.building import (
    Builder,
    build_graph,
    new_builder,
)
from taktline.planning.critical_path.activity_list.graph import (
    BEST,
    KEPT,
    WRITTEN,
    Graph,
    new_graph,
)
from taktline.planning.critical_path.activity_list.resources import note_busy
from taktline.planning.critical_path.plans import Chain, Entry, Plan
from taktline.planning.critical_path.replayer import SLICE_SECONDS, Replay, Replayer
from taktline.planning.critical_path.under_way import run_out
from taktline.planning.lookahead.budget import Budget


class ListRounds:
    def __init__(self, engine: Engine, replayer: Replayer) -> None:
        self._engine, self._replayer = engine, replayer
        model = engine.program.model
        self._next_seats = [NONE] * (len(model.agents) + len(model.plant.stations))
        for seat, station in enumerate(model.plant.stations, len(model.agents)):
            for _ in range(station.seats - 1 if station.seats < UNLIMITED else 0):
                self._next_seats[seat], seat = len(self._next_seats), len(self._next_seats)
                self._next_seats.append(NONE)
        self._longest = max(len(product.steps) for product in model.plant.products)
        self.reset(0)

    def reset(self, seed: int) -> None:
        self._random = random.Random(seed)

    def load_kernels(self, state: State, played: Replay) -> None:
        self._build(state, played, 0, 0.0)

    def improve(
        self, state: State, kept: Replay, first: int, informed: Collection[int], may_tie: bool,
        budget: Budget, until: float,
    ) -> Iterator[Replay | None]:  # fmt: skip
        """As `Rounds.improve`. A list starts from the agents who are named, so it keeps most."""
        if not self._build(state, kept, first, budget.seconds):
            return
        best, warmth, stalled = kept, 1.0, 0
        judging = 2 * budget.share_of(self._replayer.seconds_to_follow(state), 1)
        while stalled < pacing.PATIENCE_WITH_LISTS and budget.used + 1.2 * judging < until:
            is_new, next_look, stalled = False, budget.used, stalled + 1
            for progress, found in self._cool(warmth, budget, until - judging):
                is_new |= found
                yield None
                if budget.used < next_look and progress < 1:
                    continue
                # The engine differs now and then, so a list that is second best may do better.
                version, is_new, looked = BEST if is_new else KEPT, False, budget.used
                if best.rank and annealing.rank(self.graph, version)[1:] >= best.rank[1:]:
                    continue
                played = yield from self._confirm(state, kept, budget, version)
                judging = budget.used - looked
                next_look = budget.used + judging / pacing.JUDGING_SHARE / max(0.3, progress)
                if played and played.beats(best):
                    best, stalled = played, 0
                    yield best
            warmth = self._random.uniform(pacing.LEAST_WARMTH, 1.0)

    def _anneal(self, what: int, edits: int = 0, temperature: float = 0.0) -> bool:
        return annealing.anneal(self._engine.model_buffer, self._buffer, what, edits, temperature)

    def _cool(self, warmth: float, budget: Budget, until: float) -> Iterator[tuple[float, bool]]:
        """Yields how far it has come, and whether the last batch of edits found a best list."""
        size, began = self.graph.size, budget.used
        hot, cold = pacing.LIST_TEMPERATURES[0 if self.graph.has_due_dates else 1]
        hot, edits = cold * (hot / cold) ** warmth, pacing.EDITS_OF_A_ROUND * size**2
        what, tried, progress, batch = annealing.FROM_BEST, 0, 0.0, 8
        while progress < 1:
            found = self._anneal(what, batch, hot * (cold / hot) ** progress)
            what, tried = annealing.GO_ON, tried + batch
            self._replayer.playouts += batch / pacing.LIST_EDITS_OF_A_PLAYOUT
            spent = max(budget.used - began, 1e-9)
            progress = max(tried / edits, spent / max(until - began, 1e-9))
            in_a_slice = tried / spent * budget.share_of(SLICE_SECONDS, pacing.PLAYOUTS_OF_A_SLICE)
            batch = int(min(4 * batch, in_a_slice, tried / progress / pacing.BATCHES)) + 1
            yield progress, found

    def _build(self, state: State, kept: Replay, first: int, seconds: float) -> bool:
        plan = view(Plan, kept.trace)
        window = max(pacing.LEAST_WINDOW, int(pacing.LIST_WINDOW_OF_A_SECOND * seconds**0.5))
        window = min(window, (plan.count - first) * self._longest)
        room = window + self._longest + 1
        sizes = room, room * (self._longest + 2), self._next_seats, pacing.LIST_WINDOWS
        self._buffer = new_graph(*sizes, self._engine.now(state))
        graph = self.graph = view(Graph, self._buffer)
        graph.random.bits = seeded(self._random.getrandbits(32)).bits
        graph.has_due_dates, builder = kept.has_due_dates, new_builder(state, plan.chain_count)
        model, ready = self._engine.model_buffer, cells_of(view(Builder, builder).ready)
        settled = run_out(self._engine, state, lambda at: note_busy(model, at, self._buffer, ready))
        finishes = np.resize(kept.finishes, len(view(LineState, state).plant.orders))
        self._stop = build_graph(
            model, state, settled, self._buffer, builder, kept.trace, finishes, first, window
        )
        self._anneal(annealing.FROM_TRIAL)
        return graph.size > 0

    def _write_plan(self, source: Replay, version: int) -> Array:
        """That list's entries in the order of time, and then the rest of the source's."""
        self._anneal(annealing.WRITE_BEST if version == BEST else annealing.WRITE_KEPT)
        graph, old, buffer = self.graph, view(Plan, source.trace), self._replayer.new_plan()
        plan, width = view(Plan, buffer), size_of(Entry)
        ticks = columns(graph.entries, Entry, "tick")[0, : graph.entry_count]
        order = np.lexsort((cells_of(graph.leaders)[: graph.entry_count], ticks))
        rows = cells_of(graph.entries).reshape(-1, width)[order]
        rest = cells_of(old.entries).reshape(-1, width)[self._stop : old.count]
        rows = np.concatenate([rows, rest])[: len(plan.entries)]
        plan.count, plan.chain_count = len(rows), old.chain_count
        cells_of(plan.entries)[: rows.size] = rows.ravel()
        chains = cells_of(old.chains)[: old.chain_count * size_of(Chain)]
        cells_of(plan.chains)[: len(chains)] = chains
        return buffer

    def _confirm(
        self, state: State, source: Replay, budget: Budget, version: int
    ) -> Generator[None, None, Replay | None]:
        """The best that the engine makes of that list, in the time that is left."""
        plan, best = self._write_plan(source, version), None
        for loose in (False, True):
            played = self._replayer.by_plan(state, plan, source.rule, loose)
            for _ in played.slices():
                if not budget.has_time():
                    return best
                yield
            best = played if best is None or played.beats(best) else best
            score, promised = played.score, self.graph.scores[WRITTEN]
            if score and score.finish <= promised.finish and score.tardiness <= promised.tardiness:
                break
        return best
