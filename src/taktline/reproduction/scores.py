"""Scores policies and baselines on the paper's test starts."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from taktline.allocation import RULES
from taktline.allocation.playout import play_out
from taktline.compiled import Array
from taktline.engine import Engine, State
from taktline.engine.records.model import NONE
from taktline.factory import Factory
from taktline.learning.episodes import TrainingEpisodes
from taktline.learning.labelling.exact import DEAD_END, ExactSearch
from taktline.planning.policy.files import Policy
from taktline.planning.policy.observation.observer import Observer
from taktline.planning.policy.scoring import scorer_for
from taktline.reproduction.paper import Paper, Rows

# Runs one crew's states to their ends, in place if it can. Returns makespans, -1 where stuck.
Player = Callable[[Engine, State], Array]


def score_player(
    paper: Paper, factory: Factory, play: Player, share: float = 1, by_size: bool = True
) -> Rows:
    """The rows of Tables 6 to 8, on that share of each crew's starts."""
    usual, crews = factory.order.products, len(paper.crews)
    tests = [(usual, paper.starts_by_crew)]
    tests += [(size, paper.starts_by_size) for size in paper.sizes if by_size]
    kept = [max(1, round(each * share)) for _, each in tests]
    drawn = [paper.starts(factory, products, each) for products, each in tests]
    limits = np.repeat([paper.failed_makespans[products - 1] for products, _ in tests], kept)
    ends, moved = np.zeros((2, crews, sum(kept)))
    for crew in range(crews):
        scenarios = [
            scenario
            for starts, (_, each), count in zip(drawn, tests, kept, strict=True)
            for scenario in starts[crew * each : crew * each + count]
        ]
        engine = Engine(factory, counts=scenarios[0].counts)
        states = np.stack([engine.reset(each.start, each.products) for each in scenarios])
        ends[crew], moved[crew] = play(engine, states), states[:, engine.cells.moving_ticks]
    finished = (ends >= 0) & (ends <= limits)
    edges = np.cumsum(kept)[:-1]
    makespans, successes = (
        np.hsplit(x, edges) for x in (np.where(finished, ends, limits), finished)
    )
    return {
        "makespan_by_crew": makespans[0].mean(1).tolist(),
        "success_by_crew": successes[0].mean(1).tolist(),
        "distance_by_crew": moved[:, : kept[0]].mean(1).tolist(),
        "makespan_by_size": [float(part.mean()) for part in makespans[1:]],
        "success_by_size": [float(part.mean()) for part in successes[1:]],
    }


def policy_player(policy: Policy, allocator: str) -> Player:
    def play(engine: Engine, states: State) -> Array:
        observer = Observer(engine, policy.card.encoding)
        orders = TrainingEpisodes([(engine, states)], allocator, observers={engine: observer})
        orders.play(scorer_for(policy, observer.layout))
        return np.where(orders.finished, orders.now, NONE)

    return play


def list_player(task_numbers: Sequence[int], allocator: str) -> Player:
    """With no numbers, it takes the first legal task."""
    order = [number - 1 for number in task_numbers]
    return lambda engine, states: play_out(engine, states, order, allocator)


def optimal_player(allocator: str) -> Player:
    def play(engine: Engine, states: State) -> Array:
        search, ends = ExactSearch(engine, RULES[allocator]), []
        for state in states:
            engine.advance(state)
            costs = search.task_costs(state)
            assert costs is not None
            ends.append(engine.now(state) + costs.min() if costs.min() < DEAD_END else NONE)
        return np.array(ends)

    return play
