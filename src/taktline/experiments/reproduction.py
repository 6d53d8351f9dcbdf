"""Trains and scores every method of the paper. Each job keeps its result, so a sweep resumes."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from taktline.errors import InputError
from taktline.experiments import paper_scores
from taktline.experiments.paper import Paper, Rows, load_paper
from taktline.factory import Factory, load_factory
from taktline.learning.policy import load_policy
from taktline.learning.presets import load_preset
from taktline.learning.settings import Preset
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
    name: str  # a preset or a baseline
    seed: int = 0


@dataclass(frozen=True)
class Trial:
    """One seed of one method."""

    scores: Rows
    history: list[dict[str, Any]]  # of its training; a baseline has none


def presets_of(paper: Paper) -> dict[str, str]:
    return paper.methods | paper.allocators | {OURS: "default"}


def jobs_of(sweep: Sweep) -> list[Job]:
    presets = dict.fromkeys(presets_of(load_paper()).values())
    trainings = [Job(sweep, preset, seed) for seed in range(sweep.seeds) for preset in presets]
    return trainings + [Job(sweep, name) for name in BASELINES]


def by_method(jobs: Iterable[Job], trials: Iterable[Trial]) -> dict[str, list[Trial]]:
    found = defaultdict(list)
    for job, trial in zip(jobs, trials, strict=True):
        found[job.name].append(trial)
    names = presets_of(load_paper()) | {name: name for name in BASELINES}
    return {method: found[name] for method, name in names.items()}


def run_job(job: Job) -> Trial:
    paper, sweep = load_paper(), job.sweep
    factory, share = load_factory(paper.factory), QUICK_SHARE if sweep.quick else 1
    history, by_size = [], True
    if job.name in BASELINES:
        planner, allocator = BASELINES[job.name]
        path = sweep.folder / "baselines" / f"{planner}-{allocator}.json"
        player = paper_scores.list_player(
            paper.priority_list if planner == "list" else (), allocator
        )
        if planner == "optimum":
            player, by_size = paper_scores.optimal_player(allocator), allocator == "index"
    else:
        folder, preset = sweep.run_folder(job.name, job.seed), _preset(job)
        path, history = folder / "scores.json", _train(job, factory, preset, folder)
        player = paper_scores.policy_player(load_policy(folder, factory), preset.allocator)
    scores = _stored_scores(path, share)
    if scores is None:
        scores = paper_scores.score_player(paper, factory, player, share, by_size)
        write_atomically(path, json.dumps({"version": 1, "share": share, "scores": scores}))
    return Trial(scores, history)


def _preset(job: Job) -> Preset:
    sweep = job.sweep
    preset = load_preset(job.name, sweep.updates or (QUICK_UPDATES if sweep.quick else None))
    if not sweep.quick:
        return preset
    warm_up = preset.q_learning.model_copy(update={"warm_up": 10_000})
    return preset.model_copy(update={"stages": 4, "validation_orders": 45, "q_learning": warm_up})


def _train(job: Job, factory: Factory, preset: Preset, folder: Path) -> list[dict[str, Any]]:
    from taktline.learning.training import Run, train

    run = Run(factory, preset, job.seed, command="taktline reproduce")
    return list(train(run, folder, job.sweep.device)["history"])


def _stored_scores(path: Path, share: float) -> Rows | None:
    try:
        stored = json.loads(read_text(path))
        return (
            dict(stored["scores"]) if (stored["version"], stored["share"]) == (1, share) else None
        )
    except (InputError, ValueError, LookupError, TypeError):
        return None
