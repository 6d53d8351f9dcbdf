"""Trains and scores every method of the paper. Each job keeps its result, so a sweep resumes."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from taktline.errors import InputError
from taktline.factory import load_factory
from taktline.learning.presets import load_preset
from taktline.learning.settings import Preset
from taktline.planning.policy.files import load_policy
from taktline.reproduction.paper import Paper, Rows, load_paper
from taktline.reproduction.scores import (
    Player,
    list_player,
    optimal_player,
    policy_player,
    score_player,
)
from taktline.textfiles import read_text, write_atomically

OURS = "Taktline default"
QUICK_UPDATES = 200
QUICK_SHARE = 0.1  # of the test starts
# Each baseline's planner and allocator. `index` is the rule behind the paper's Tables 6 and 7.
BASELINES = {
    "first-legal, index": ("first-legal", "index"),
    "first-legal, SAP": ("first-legal", "sap"),
    "priority list, index": ("list", "index"),
    "priority list, SAP": ("list", "sap"),
    "optimum, index": ("optimum", "index"),
    "optimum, SAP": ("optimum", "sap"),
}


@dataclass(frozen=True)
class Sweep:
    folder: Path
    seeds: int = 3
    updates: int | None = None  # None takes the presets' own
    quick: bool = False
    device: str = "auto"

    def run_folder(self, preset: str, seed: int) -> Path:
        return self.folder / "runs" / f"{preset}-{seed}"


@dataclass(frozen=True)
class Job:
    sweep: Sweep
    name: str  # of a method or a baseline
    seed: int = 0


@dataclass(frozen=True)
class Trial:
    """One seed of one method."""

    scores: Rows
    history: list[dict[str, Any]]  # of its training; a baseline has none


def presets_of(paper: Paper) -> dict[str, str]:
    return paper.methods | {OURS: "default"}


def jobs_of(sweep: Sweep) -> list[Job]:
    methods = presets_of(load_paper())
    trainings = [Job(sweep, name, seed) for seed in range(sweep.seeds) for name in methods]
    return trainings + [Job(sweep, name) for name in BASELINES]


def run_job(job: Job) -> dict[str, Trial]:
    """By the name of each table row that the job serves."""
    return _score_baseline(job) if job.name in BASELINES else _train_and_score(job)


def _score_baseline(job: Job) -> dict[str, Trial]:
    paper, (planner, allocator) = load_paper(), BASELINES[job.name]
    path = job.sweep.folder / "baselines" / f"{planner}-{allocator}.json"
    if planner == "optimum":
        player, by_size = optimal_player(allocator), allocator == "index"
    else:
        player = list_player(paper.priority_list if planner == "list" else (), allocator)
        by_size = True
    return {job.name: Trial(_scores(job.sweep, path, player, by_size), [])}


def _train_and_score(job: Job) -> dict[str, Trial]:
    from taktline.learning.training import Run, train

    paper, sweep = load_paper(), job.sweep
    factory, name = load_factory(paper.factory), presets_of(paper)[job.name]
    preset, folder = _preset(sweep, name), sweep.run_folder(name, job.seed)
    result = train(
        Run(factory, preset, job.seed, command="taktline reproduce"), folder, sweep.device
    )
    rows: dict[str, str] = {job.name: preset.allocator}
    rows |= paper.allocators if job.name == paper.allocator_study else {}
    policy, trials = load_policy(folder, factory), {}
    for row, allocator in rows.items():
        path, player = folder / f"scores-{allocator}.json", policy_player(policy, allocator)
        trials[row] = Trial(_scores(sweep, path, player, row == job.name), result["history"])
    return trials


def _preset(sweep: Sweep, name: str) -> Preset:
    preset = load_preset(name, sweep.updates or (QUICK_UPDATES if sweep.quick else None))
    if not sweep.quick:
        return preset
    warm_up = preset.q_learning.model_copy(update={"warm_up": 10_000})
    return preset.model_copy(update={"stages": 4, "validation_orders": 45, "q_learning": warm_up})


def _scores(sweep: Sweep, path: Path, player: Player, by_size: bool) -> Rows:
    """From the file, if it is whole and of the same test starts."""
    label = {"version": 1, "share": QUICK_SHARE if sweep.quick else 1}
    with suppress(InputError, ValueError, LookupError, TypeError):
        stored = json.loads(read_text(path))
        if stored["label"] == label:
            return dict(stored["scores"])
    paper = load_paper()
    scores = score_player(paper, load_factory(paper.factory), player, label["share"], by_size)
    write_atomically(path, json.dumps({"label": label, "scores": scores}))
    return scores
