"""How little slack each task of a line has beside each other one, measured once in random play.

Guards give no graph of precedences from which to read slack. So orders are played with the tasks
ranked at random, and those in which one task gave way to another are compared with the rest.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from taktline.allocation.playout import decision_limit, play_out
from taktline.engine import Engine, State
from taktline.planning.policy.general.scenes import Numbers

STARTS = 2  # for each ranking
DECISIONS = 60_000  # over all rankings, so a long order gets fewer of them
FEWEST_RANKINGS, MOST_RANKINGS = 16, 600
QUICK_SHARE = 0.1
STRANDED = 1.5  # times the median, for an order that takes longer or does not finish


@dataclass(frozen=True)
class Slack:
    """Each has a row and a column for each task. Above 0, the column's task should give way."""

    ticks: Numbers  # that an order then gains, on average
    certainty: Numbers  # that gain in standard errors
    among_quick: Numbers  # how much more often the other gave way in the quickest orders, to 1


def measure_slack(
    engine: Engine, starts: State, decisions: float, generator: np.random.Generator
) -> Slack:
    """`decisions` is how many an order takes."""
    starts, tasks = starts[:STARTS], len(engine.task_names)
    count = int(np.clip(DECISIONS / max(1, decisions) / STARTS, FEWEST_RANKINGS, MOST_RANKINGS))
    # Each ranking is also played backwards, so every task gives way to every other equally often.
    drawn = generator.permuted(np.tile(np.arange(tasks), (count // 2, 1)), axis=1)
    rankings = np.concatenate([drawn, drawn[:, ::-1]])
    most = decision_limit(decisions)
    ends = np.stack([play_out(engine, starts.copy(), r, "sap", most) for r in rankings.tolist()])
    limit = STRANDED * np.median(ends[ends >= 0]) if (ends >= 0).any() else 0
    costs = np.where(ends < 0, limit, np.minimum(ends, limit)).mean(1)
    is_quick = costs <= np.quantile(costs, QUICK_SHARE)
    gains, quick_leads = np.zeros((2, tasks, tasks))
    for places, gain, quick in zip(
        rankings.argsort(1), costs.mean() - costs, is_quick, strict=True
    ):
        leads = np.sign(places - places[:, None])
        gains += 2 * gain / len(costs) * leads
        quick_leads += quick * leads
    error = 2 * costs.std() / np.sqrt(len(costs))
    return Slack(gains, gains / max(error, 1e-9), quick_leads / is_quick.sum())
