"""Improves a replayed plan: rounds of annealing on its graph, each judged by the engine."""

from __future__ import annotations

import random

import numpy as np

from taktline.allocation.randomness import seeded
from taktline.compiled import Array, cells_of, view
from taktline.engine import Engine, State
from taktline.engine.plant.room import MAX_PARTS_ON_FLOOR
from taktline.engine.state import LineState
from taktline.planning.critical_path import pacing
from taktline.planning.critical_path.allowance import Allowance
from taktline.planning.critical_path.annealing import FROM_BEST, GO_ON, SUIT_PEOPLE, anneal
from taktline.planning.critical_path.building import build_graph, new_builder
from taktline.planning.critical_path.graph import Graph, new_graph
from taktline.planning.critical_path.judge import Judge, Replay
from taktline.planning.critical_path.plans import Plan
from taktline.planning.critical_path.shop import graph_is_exact, shop_of
from taktline.planning.critical_path.under_way import settle
from taktline.planning.critical_path.workload import Workload
from taktline.planning.critical_path.writing import write_plan
from taktline.planning.protocol import PlannerOptions


class Rounds:
    def __init__(self, engine: Engine, options: PlannerOptions, judge: Judge) -> None:
        self._engine, self._judge, self._shop = engine, judge, shop_of(engine)
        self.is_exact = graph_is_exact(engine) and options.wait and not options.allocator
        self._people = sum(resource.is_person for resource in self._shop.resources)
        self._windows = sum(len(c.edges) for c in view(LineState, engine.blank).plant.calendars)
        self._room, self._stop, self._is_whole = 0, 0, True
        self._make_room(pacing.LEAST_WINDOW)
        self.reset(0)

    def reset(self, seed: int) -> None:
        self._random, self.workload = random.Random(seed), Workload(self._engine)

    def load_kernels(self, state: State, played: Replay) -> None:
        self._build(state, played, 0, 0.0)
        anneal(self._buffer, FROM_BEST, 0, 0.0)
        write_plan(self._buffer, played.trace, self._judge.blank_plan.copy(), 0)

    def _make_room(self, window: int) -> None:
        if window > self._room:
            self._room = window = max(window, min(pacing.MOST_WINDOW, 2 * self._room))
            # Unloadings and goals come on top, and the orders of the parts that are under way.
            nodes = 3 * window + 8 * self._judge.most_riders + 2 * MAX_PARTS_ON_FLOOR
            self._buffer = new_graph(self._shop, nodes, self._windows // 2)
            self._graph = view(Graph, self._buffer)

    def improve(
        self,
        state: State,
        kept: Replay,
        first: int,
        is_known: bool,
        budget: Allowance,
        until: float,
    ) -> Replay:
        """A better replay from this state than `kept` from its `first` entry on, or `kept`.

        If people know the kept plan, it gives way only to a better one. Otherwise a plan that is
        as good and shares the work more evenly will do.
        """
        graph = self._build(state, kept, first, budget.seconds)
        if graph is None:
            return kept
        cells_of(graph.worked)[self._shop.first_agent :] = self.workload.ticks
        if not is_known:
            cells_of(graph.next_nodes)[:] = 0
        best, confirmed = kept, self._placements().copy()
        edits = float(pacing.EDITS_OF_A_ROUND * graph.size**2)
        share = 1.0 if self.is_exact and self._is_whole else pacing.DOUBTFUL_ROUND_SHARE
        warmth, fruitless, judging = 1.0, 0, self._judging_share(state, budget)
        while fruitless < pacing.PATIENCE and (used := budget.used) + 1.2 * judging < until:
            promised = self._promise()
            self._round(int(edits) + 1, warmth, budget, min(until - judging, used + share))
            has_gained = self._promise() < promised
            may_tie = best is kept and not is_known and self._people > 1
            fruitless += 1
            warmth = self._random.uniform(pacing.LEAST_WARMTH, 1.0)
            if not (has_gained or may_tie or not self.is_exact):
                continue
            began = budget.used
            found = self._confirm(state, kept, budget)
            judging = budget.used - began
            if found and found.score and best.score and found.score <= best.score:
                if found.score < best.score or may_tie:
                    best, fruitless = found, 0
                confirmed = self._placements().copy()
            else:
                self._placements()[:] = confirmed
                anneal(self._buffer, FROM_BEST, 0, 0.0)
                edits = max(graph.size, edits / 2)
        return best

    def _placements(self) -> Array:
        return cells_of(self._graph.best).reshape(len(self._graph.best), -1)[: self._graph.size]

    def _promise(self) -> tuple[int, int]:
        return self._graph.best_score.tardiness, self._graph.best_score.finish

    def _judging_share(self, state: State, budget: Allowance) -> float:
        seconds = self._judge.seconds_a_step * self._judge.steps_left(state)
        ways = 1 if self.is_exact and self._is_whole else 2
        return ways * budget.share_of(seconds + pacing.SECONDS_A_NODE * self._graph.size, 1)

    def _build(self, state: State, kept: Replay, first: int, seconds: float) -> Graph | None:
        plan = view(Plan, kept.trace)
        window = int(pacing.WINDOW_OF_A_SECOND * seconds**0.5)
        window = max(pacing.LEAST_WINDOW, min(window, pacing.MOST_WINDOW, 3 * (plan.count - first)))
        self._make_room(window)
        graph = self._graph
        graph.random.bits = seeded(self._random.getrandbits(32)).bits
        settled, freed = settle(self._engine, state, self._buffer)
        builder = new_builder(state, plan.chain_count, len(graph.prices))
        finishes = np.resize(kept.finishes, len(view(LineState, state).plant.orders))
        self._stop = build_graph(
            self._engine.model_buffer, state, settled, freed, self._buffer, builder, kept.trace,
            finishes, first, window,
        )  # fmt: skip
        self._is_whole = self._stop == plan.count and not plan.is_cut
        return graph if graph.size and anneal(self._buffer, FROM_BEST, 0, 0.0) else None

    def _round(self, edits: int, warmth: float, budget: Allowance, until: float) -> None:
        """First against tardiness, if there is any, and then for the finish."""
        graph, began = self._graph, budget.used
        if graph.best_score.tardiness:
            share = pacing.SHARE_AGAINST_TARDINESS
            self._cool(True, int(share * edits), warmth, budget, began + share * (until - began))
            if graph.best_score.tardiness:
                edits = int((1 - share) * edits)
        self._cool(False, edits, warmth, budget, until)

    def _cool(
        self, tardy: bool, edits: int, warmth: float, budget: Allowance, until: float
    ) -> None:
        graph, began = self._graph, budget.used
        graph.against_tardiness = tardy
        hot, cold = pacing.HEATS_FOR_TARDINESS if tardy else pacing.HEATS_FOR_FINISH
        if not tardy and self._engine.factory.transport:
            hot, cold = pacing.HEATS_WITH_TRIPS
        hot = cold * (hot / cold) ** warmth
        what, tried, progress, batch = FROM_BEST, 0, 0.0, min(64, edits // 8 + 1)
        while progress < 1 and began < until and not (tardy and graph.best_score.tardiness == 0):
            anneal(self._buffer, what, batch, hot * (cold / hot) ** progress)
            what, tried = GO_ON, tried + batch
            self._judge.playouts += batch / pacing.EDITS_OF_A_PLAYOUT
            progress = max(tried / max(1, edits), (budget.used - began) / (until - began))
            affordable = tried / progress
            batch = int(min(4 * batch, pacing.MOST_BATCH, affordable / pacing.BATCHES)) + 1

    def _confirm(self, state: State, source: Replay, budget: Allowance) -> Replay | None:
        """The best that the engine makes of the graph's best plan, in the time that is left."""
        graph, plan = self._graph, self._judge.blank_plan.copy()
        edits = pacing.EVENING_EDITS * graph.size * (self._people > 1)
        if not anneal(self._buffer, SUIT_PEOPLE, min(edits, pacing.MOST_EVENING_EDITS), 0.0):
            return None
        ways = [(False, self._stop), (True, self._stop)]
        if not self._is_whole:
            ways = [(not self.is_exact, self._stop), (False, view(Plan, source.trace).count)]
        best = None
        for loose, rest_from in ways:
            write_plan(self._buffer, source.trace, plan, rest_from)
            played = self._judge.by_plan(
                state, plan, source.rule, loose=loose, has_unplanned=not self._is_whole
            )
            if not played.run(budget.has_time) or played.score is None:
                break
            if best is None or best.score is None or played.score < best.score:
                best = played
            if self._is_whole and played.score.finish <= graph.score.finish:
                break
        return best
