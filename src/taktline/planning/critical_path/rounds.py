"""Improves a replayed plan: rounds of annealing on its graph, each judged by the engine."""

from __future__ import annotations

import random
from collections.abc import Collection, Generator, Iterator

import numpy as np

from taktline.allocation.randomness import seeded
from taktline.compiled import Array, cells_of, view
from taktline.engine import Engine, State
from taktline.engine.records.state import LineState
from taktline.planning.critical_path import pacing
from taktline.planning.critical_path.annealing import BALANCE, FROM_BEST, GO_ON, anneal
from taktline.planning.critical_path.building import DATED_WINDOWS, build_graph, new_builder
from taktline.planning.critical_path.crew_history import CrewHistory
from taktline.planning.critical_path.graph import NOTHING, Aim, Graph, new_graph
from taktline.planning.critical_path.plans import MOST_PARTS, Plan
from taktline.planning.critical_path.replayer import SLICE_SECONDS, Replay, Replayer
from taktline.planning.critical_path.shop import graph_can_state, graph_is_exact, shop_of
from taktline.planning.critical_path.under_way import settle
from taktline.planning.critical_path.writing import write_plan
from taktline.planning.lookahead.budget import Budget
from taktline.planning.protocol import PlannerOptions

_TEMPERATURES = {
    Aim.TARDINESS: pacing.TEMPERATURES_FOR_TARDINESS,
    Aim.FINISH: pacing.TEMPERATURES_FOR_FINISH,
    Aim.FLOW: pacing.TEMPERATURES_FOR_FLOW,
}


class Rounds:
    @staticmethod
    def supports(engine: Engine) -> bool:
        return graph_can_state(engine)

    def __init__(
        self, engine: Engine, options: PlannerOptions, replayer: Replayer, history: CrewHistory
    ) -> None:
        self._history = history
        self._engine, self._replayer, self._shop = engine, replayer, shop_of(engine)
        self._is_exact = graph_is_exact(engine) and options.wait and not options.allocator
        self._people = sum(resource.is_person for resource in self._shop.resources)
        self._windows = sum(len(c.edges) for c in view(LineState, engine.blank).plant.calendars)
        self._room, self._stop, self._is_whole = 0, 0, True
        self._make_room(pacing.LEAST_WINDOW)
        self.reset(0)

    def reset(self, seed: int) -> None:
        self._random = random.Random(seed)
        self._share = pacing.MOST_ROUND_SHARE / 2
        self._buffer[:] = self._blank  # its prices and counts would steer the next search

    def load_kernels(self, state: State, played: Replay) -> None:
        self._build(state, played, 0, 0.0)
        anneal(self._buffer, FROM_BEST, 0, 0.0)
        write_plan(self._buffer, played.trace, self._replayer.new_plan(), 0)

    def _make_room(self, window: int) -> None:
        if window > self._room:
            self._room = window = max(window, min(pacing.MOST_WINDOW, 2 * self._room))
            # Unloadings and goals come on top, and the orders of the parts that are under way.
            nodes = 3 * window + 8 * self._replayer.largest_batch + MOST_PARTS
            self._buffer = new_graph(
                self._shop, nodes, self._windows // 2 + DATED_WINDOWS * len(self._shop.resources)
            )
            self._graph, self._blank = view(Graph, self._buffer), self._buffer.copy()

    def improve(
        self,
        state: State,
        kept: Replay,
        first: int,
        informed: Collection[int],
        may_tie: bool,
        budget: Budget,
        until: float,
    ) -> Iterator[Replay | None]:
        """Yields each replay that beats `kept` from its `first` entry on, and None between slices.

        The agents in `informed` know their next task, and keep it where that costs nothing. With
        `may_tie`, a plan that is only as good will do, since it shares the work more evenly.
        """
        graph = self._build(state, kept, first, budget.seconds)
        if graph is None:
            return
        cells_of(graph.worked)[self._shop.first_agent :] = self._history.worked
        for agent in set(range(len(self._engine.crew))).difference(informed):
            graph.next_nodes[self._shop.first_agent + agent] = NOTHING
        best, confirmed = kept, self._placements().copy()
        is_sure = self._is_exact and self._is_whole
        handing_over = pacing.SECONDS_A_NODE * graph.size
        until -= budget.share_of(handing_over, 0)
        seconds = self._replayer.seconds_to_follow(state) + handing_over
        judging = budget.share_of(seconds, 1) * (1 if is_sure else 2)
        warmth, stalled = 1.0, 0
        judged = None  # the graph's score for the plan that the engine saw last
        while stalled < pacing.PATIENCE and (used := budget.used) + 1.2 * judging < until:
            share = 1.0 if is_sure else max(self._share, judging)
            yield from self._round(warmth, budget, min(until - judging, used + share))
            warmth, stalled = self._random.uniform(pacing.LEAST_WARMTH, 1.0), stalled + 1
            if self._graph_score() == judged:
                continue
            began, judged = budget.used, self._graph_score()
            found = yield from self._confirm(state, kept, budget)
            judging = budget.used - began
            if found and not best.beats(found):
                confirmed = self._placements().copy()
                self._share = min(pacing.MOST_ROUND_SHARE, 2 * self._share)
                if found.beats(best) or (best is kept and may_tie and self._people > 1):
                    best, stalled = found, 0
                    yield best
            else:
                self._placements()[:] = confirmed
                anneal(self._buffer, FROM_BEST, 0, 0.0)
                self._share = max(pacing.LEAST_ROUND_SHARE, self._share / 2)
                judged = self._graph_score()

    def _placements(self) -> Array:
        return cells_of(self._graph.best).reshape(len(self._graph.best), -1)[: self._graph.size]

    def _graph_score(self) -> tuple[int, int, int]:
        score = self._graph.best_score
        return score.tardiness, score.finish, score.flow

    def _build(self, state: State, kept: Replay, first: int, seconds: float) -> Graph | None:
        plan = view(Plan, kept.trace)
        window = int(pacing.WINDOW_OF_A_SECOND * seconds**0.5)
        window = max(pacing.LEAST_WINDOW, min(window, pacing.MOST_WINDOW, 3 * (plan.count - first)))
        self._make_room(window)
        graph = self._graph
        graph.has_due_dates = kept.has_due_dates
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

    def _round(self, warmth: float, budget: Budget, until: float) -> Iterator[None]:
        """First against tardiness, if there is any, and then for the finish or the flow."""
        graph, began = self._graph, budget.used
        edits = pacing.EDITS_OF_A_ROUND * graph.size**2
        if graph.best_score.tardiness:
            share = pacing.SHARE_AGAINST_TARDINESS
            ends = began + share * (until - began)
            yield from self._cool(Aim.TARDINESS, int(share * edits), warmth, budget, ends)
            if graph.best_score.tardiness:
                edits = int((1 - share) * edits)
        share = 1.0 if graph.has_due_dates else pacing.SHARE_FOR_FLOW
        share *= graph.order_count > 1  # a lone order's flow is its finish
        if share < 1:
            ends = until - share * (until - budget.used)
            yield from self._cool(Aim.FINISH, edits, warmth, budget, ends)
        if share:
            yield from self._cool(Aim.FLOW, int(share * edits), warmth, budget, until)

    def _cool(
        self, aim: Aim, edits: int, warmth: float, budget: Budget, until: float
    ) -> Iterator[None]:
        graph, began = self._graph, budget.used
        graph.aim, tardy = aim, aim == Aim.TARDINESS
        hot, cold = _TEMPERATURES[aim]
        if aim == Aim.FINISH and self._engine.factory.transport:
            hot, cold = pacing.TEMPERATURES_WITH_TRIPS
        # A short round has no time to make up for what a high temperature undoes.
        seconds = pacing.SECONDS_AN_EDIT + pacing.SECONDS_AN_EDITED_NODE * graph.size
        affordable = (until - began) / budget.share_of(seconds, 1 / pacing.EDITS_OF_A_PLAYOUT)
        ratio = max(1.0, affordable) / (pacing.EDITS_TO_BEGIN_HOT * graph.size)
        hot = cold * (hot / cold) ** warmth * min(1.0, ratio) ** pacing.SHORT_ROUND_POWER
        cold = min(cold, hot / pacing.LEAST_COOLING)
        what, tried, progress, batch = FROM_BEST, 0, 0.0, min(64, edits // 8 + 1)
        while progress < 1 and began < until and not (tardy and graph.best_score.tardiness == 0):
            anneal(self._buffer, what, batch, hot * (cold / hot) ** progress)
            what, tried = GO_ON, tried + batch
            self._replayer.playouts += batch / pacing.EDITS_OF_A_PLAYOUT
            spent = max(budget.used - began, 1e-9)
            progress = max(tried / max(1, edits), spent / (until - began))
            in_a_slice = tried / spent * budget.share_of(SLICE_SECONDS, pacing.PLAYOUTS_OF_A_SLICE)
            batch = int(min(4 * batch, in_a_slice, tried / progress / pacing.BATCHES)) + 1
            yield

    def _confirm(
        self, state: State, source: Replay, budget: Budget
    ) -> Generator[None, None, Replay | None]:
        """The best that the engine makes of the graph's best plan, in the time that is left."""
        graph, plan = self._graph, self._replayer.new_plan()
        edits = pacing.BALANCING_EDITS * graph.size * (self._people > 1)
        if not anneal(self._buffer, BALANCE, min(edits, pacing.MOST_BALANCING_EDITS), 0.0):
            return None
        ways = [(False, self._stop), (True, self._stop)]
        if not self._is_whole:
            ways = [(not self._is_exact, self._stop), (False, view(Plan, source.trace).count)]
        best = None
        for loose, rest_from in ways:
            write_plan(self._buffer, source.trace, plan, rest_from)
            played = self._replayer.by_plan(state, plan, source.rule, loose, not self._is_whole)
            for _ in played.slices():
                if not budget.has_time():
                    break
                yield
            if played.score is None:
                break
            if best is None or played.beats(best):
                best = played
            is_as_promised = played.score.finish <= graph.score.finish
            if self._is_whole and is_as_promised and (self._is_exact or not graph.has_due_dates):
                break
        return best
