"""Improves a replayed plan: rounds of annealing on its list, whose best plans the engine judges."""

from __future__ import annotations

import random
from collections.abc import Collection, Generator, Iterator

import numpy as np

from taktline.allocation.randomness import seeded
from taktline.compiled import Array, cells_of, view
from taktline.compiled.buffers import columns, zeros_of
from taktline.compiled.records import size_of
from taktline.engine import Engine, State
from taktline.engine.records.model import NONE
from taktline.engine.records.plant_model import UNLIMITED
from taktline.engine.records.state import LineState
from taktline.orders import Objective
from taktline.planning.critical_path import pacing
from taktline.planning.critical_path.activity_list import annealing
from taktline.planning.critical_path.activity_list.building import Builder, build_graph, note_busy
from taktline.planning.critical_path.activity_list.graph import (
    BEST,
    KEPT,
    SNAPSHOT_EVERY,
    WRITTEN,
    Graph,
)
from taktline.planning.critical_path.plans import Chain, Entry, Plan
from taktline.planning.critical_path.replayer import SLICE_SECONDS, Replay, Replayer
from taktline.planning.critical_path.under_way import run_out
from taktline.planning.lookahead.budget import Budget

KNOBS = dict(enumerate([6, 15, 25, 10, 50, 10, 30, 20, 10, 0])) | dict(
    hot=1.0, cold=0.03, share=1.0, judge=0.15, say=0
)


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
        graph, best, warmth, stalled = self._graph, kept, 1.0, 0
        judging = 2 * budget.share_of(self._replayer.seconds_to_follow(state), 1)
        if KNOBS["say"]:
            print(
                "kept",
                kept.rank,
                "graph",
                graph.scores[BEST].tardiness,
                graph.scores[BEST].finish,
                graph.node_count,
                graph.mean_length,
            )
        while (
            stalled < pacing.PATIENCE_WITH_LISTS and (began := budget.used) + 1.2 * judging < until
        ):
            ends, stalled = min(until - judging, began + KNOBS["share"]), stalled + 1
            is_new, next_look = False, began
            for progress, found in self._cool(warmth, budget, ends):
                is_new |= found
                yield None
                if budget.used >= next_look or progress >= 1:
                    # The engine differs now and then, so a list that is second best may do better.
                    version = BEST if is_new else KEPT
                    score = graph.scores[version]
                    promise = Objective(0, score.tardiness, score.flow, score.finish)
                    if best.rank and promise.rank(kept.has_due_dates)[1:] >= best.rank[1:]:
                        is_new = False
                        continue
                    looked = budget.used
                    what = annealing.WRITE_BEST if is_new else annealing.WRITE_KEPT
                    played = yield from self._confirm(state, kept, budget, what)
                    is_new, judging = False, budget.used - looked
                    next_look = budget.used + judging / KNOBS["judge"] / max(0.3, progress)
                    if KNOBS["say"]:
                        print(
                            f"{progress:.2f}",
                            played and played.rank,
                            "graph",
                            graph.scores[WRITTEN].tardiness,
                            graph.scores[WRITTEN].finish,
                            self.tried,
                            judging * budget.seconds,
                        )
                    if played and played.beats(best):
                        best, stalled = played, 0
                        yield best
            warmth = self._random.uniform(pacing.LEAST_WARMTH, 1.0)

    def _anneal(self, what: int, edits: int = 0, temperature: float = 0.0) -> bool:
        return annealing.anneal(self._engine.model_buffer, self._buffer, what, edits, temperature)

    def _cool(self, warmth: float, budget: Budget, until: float) -> Iterator[tuple[float, bool]]:
        """Yields how far it has come, and whether the last batch of edits found a best list."""
        size, began = self._graph.size, budget.used
        hot, cold = KNOBS["hot"], KNOBS["cold"]
        hot, edits = cold * (hot / cold) ** warmth, pacing.EDITS_OF_A_ROUND * size**2
        what, tried, progress, batch = annealing.FROM_BEST, 0, 0.0, 8
        while progress < 1:
            found = self._anneal(what, batch, hot * (cold / hot) ** progress)
            what, tried = annealing.GO_ON, tried + batch
            self.tried = tried
            self._replayer.playouts += batch / pacing.LIST_EDITS_OF_A_PLAYOUT
            spent = max(budget.used - began, 1e-9)
            progress = max(tried / edits, spent / max(until - began, 1e-9))
            in_a_slice = tried / spent * budget.share_of(SLICE_SECONDS, pacing.PLAYOUTS_OF_A_SLICE)
            batch = int(min(4 * batch, in_a_slice, tried / progress / pacing.BATCHES)) + 1
            yield progress, found

    def _build(self, state: State, kept: Replay, first: int, seconds: float) -> bool:
        plan, plant = view(Plan, kept.trace), view(LineState, state).plant
        window = max(pacing.LEAST_WINDOW, int(pacing.LIST_WINDOW_OF_A_SECOND * seconds**0.5))
        window = min(window, (plan.count - first) * self._longest)
        room, lines = window + self._longest + 1, len(self._next_seats)
        self._buffer = zeros_of(
            Graph, scores=4, nodes=room, arcs=room * (self._longest + 2), orders=room,
            resources=lines,
            windows=lines * pacing.LIST_WINDOWS, placings=3 * room, sequence=3 * room, lines=lines,
            timelines=2 * lines * (room // SNAPSHOT_EVERY + 1), queue=room + lines, marks=room,
            entries=4 * room, leaders=4 * room, knobs=16,
        )  # fmt: skip
        graph = self._graph = view(Graph, self._buffer)
        for index in range(10):
            graph.knobs[index] = KNOBS[index]
        graph.random.bits = seeded(self._random.getrandbits(32)).bits
        graph.has_due_dates, graph.now = kept.has_due_dates, self._engine.now(state)
        for resource, line, seat in zip(
            graph.resources, graph.lines, self._next_seats, strict=True
        ):
            resource.next_seat, line.free = seat, graph.now
            line.family = line.setup_key = line.last = NONE
        chains, lots = plan.chain_count, len(plant.lots)
        builder = zeros_of(
            Builder, ready=len(plant.parts), latest=chains, begun=chains, is_claimed=chains,
            units=lots, claimed=lots, orders=len(plant.orders),
        )  # fmt: skip
        model = self._engine.model_buffer
        settled = run_out(
            self._engine, state, lambda at: note_busy(model, at, self._buffer, builder)
        )
        finishes = np.resize(kept.finishes, len(plant.orders))
        self._stop = build_graph(
            model, state, settled, self._buffer, builder, kept.trace, finishes, first, window
        )
        self._is_whole = self._stop == plan.count and not plan.is_cut
        self._anneal(annealing.FROM_TRIAL)
        return graph.size > 0

    def _write_plan(self, source: Replay, what: int = annealing.WRITE_BEST) -> Array:
        """The best list's entries in the order of time, and then the rest of the source's."""
        self._anneal(what)
        graph, old, buffer = self._graph, view(Plan, source.trace), self._replayer.new_plan()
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
        self, state: State, source: Replay, budget: Budget, what: int
    ) -> Generator[None, None, Replay | None]:
        """The best that the engine makes of the best list, in the time that is left."""
        plan, best = self._write_plan(source, what), None
        for loose in (False, True):
            played = self._replayer.by_plan(state, plan, source.rule, loose)
            for _ in played.slices():
                if not budget.has_time():
                    return best
                yield
            if KNOBS["say"] > 1:
                print("   ", loose, played.rank)
            best = played if best is None or played.beats(best) else best
            score, promised = played.score, self._graph.scores[WRITTEN]
            if score and score.finish <= promised.finish and score.tardiness <= promised.tardiness:
                break
        return best
