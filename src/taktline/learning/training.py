"""A training run in a folder: stages of updates, each followed by a validation and a checkpoint."""

from __future__ import annotations

import hashlib
import json
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from filelock import FileLock, Timeout
from pydantic import ValidationError
from torch.utils.tensorboard import SummaryWriter

from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory import Factory
from taktline.learning.curriculum import Curriculum, Ranges
from taktline.learning.general.courses import Course, GeneratedCourse, OwnCourse
from taktline.learning.general.learner import GeneralLearner
from taktline.learning.methods.learner import BaseLearner, Learner, prefixed, under
from taktline.learning.methods.ppo import PpoLearner
from taktline.learning.methods.q_learning import QLearner
from taktline.learning.methods.search_learning import SearchLearner
from taktline.learning.settings import Preset
from taktline.planning.policy.devices import choose_device
from taktline.planning.policy.files import GENERAL, POLICY_FILE
from taktline.planning.policy.general.policy import load_general_policy
from taktline.planning.policy.observation.observer import Observer
from taktline.planning.policy.tensor_files import Arrays, read_tensors, write_tensors
from taktline.textfiles import read_text, write_atomically

CHECKPOINT_FILE = "checkpoint.safetensors"
CHECKPOINT_SHARE = 0.03  # of CPU time; a large buffer is stored only after some stages
RESULT_FILE = "training.json"
LESSONS_FOLDER = "lessons"
LEARNERS: dict[str, type[Learner]] = {
    "search": SearchLearner,
    "q-learning": QLearner,
    "ppo": PpoLearner,
}
# Separate streams of chance. Validation's is the same for every seed, so that runs compare.
_WEIGHTS, _STAGES, _VALIDATION = range(1, 4)

Record = dict[str, Any]
Watcher = Callable[[int, Record | None], None]  # the updates so far, and a stage that just ended
_Setup = tuple[Record, Callable[[np.random.Generator], BaseLearner]]  # settings, and the learner


@dataclass(frozen=True)
class Run:
    """All that decides what a run learns."""

    factory: Factory | None  # None trains a general policy on generated factories
    preset: Preset
    seed: int = 0
    ranges: Ranges = field(default_factory=Ranges)
    command: str = ""  # recorded in the policy
    start: Path | None = None  # a general policy to go on from

    @property
    def is_general(self) -> bool:
        """Whether it trains the network that fits every factory, as one with routes must."""
        return not (self.factory and self.start is None and Observer.supports(Engine(self.factory)))


def train(
    run: Run, folder: Path, device: str = "auto", threads: int = 1, watch: Watcher | None = None
) -> Record:
    """Trains, or carries on from the folder's checkpoint. Returns what `training.json` holds."""
    device = choose_device(device)
    torch.set_num_threads(threads)
    began = time.process_time()
    settings, make = (
        _general_setup(run, folder, device) if run.is_general else _own_setup(run, device)
    )
    with _locked(folder):
        if (folder / RESULT_FILE).exists():
            return _same_run(folder, _read_result(folder / RESULT_FILE), settings)
        learner = make(np.random.default_rng([_WEIGHTS, run.seed]))
        result, best = _resume(folder, settings, learner)
        history, next_checkpoint = result["history"], 0.0
        began -= history[-1]["cpu_seconds"] if history else 0
        with SummaryWriter(folder / "tensorboard", purge_step=learner.updates + 1) as log:
            for stage in _stages(run, learner, watch):
                history.append(stage | {"cpu_seconds": round(time.process_time() - began, 1)})
                _log(log, history[-1])
                if min(reversed(history), key=_rank) is history[-1]:
                    result["best"], best = history[-1], learner.network.arrays()
                if (now := time.process_time()) >= next_checkpoint:
                    arrays = learner.arrays() | prefixed("best", best)
                    write_tensors(folder / CHECKPOINT_FILE, "checkpoint", result, arrays)
                    next_checkpoint = now + (time.process_time() - now) / CHECKPOINT_SHARE
                learner.save_policy(folder / POLICY_FILE, best, _origin(run, result["best"]))
                if watch:
                    watch(learner.updates, history[-1])
        learner.save_policy(folder / POLICY_FILE, best, _origin(run, result["best"]))
        write_atomically(folder / RESULT_FILE, json.dumps(result, indent=1) + "\n")
        (folder / CHECKPOINT_FILE).unlink()
        _clear_lessons(folder / LESSONS_FOLDER)
    return result


def _own_setup(run: Run, device: str) -> _Setup:
    assert run.factory is not None
    curriculum, preset = Curriculum(run.factory, run.preset, run.ranges), run.preset
    factory = [_digest(curriculum.engines[0]), curriculum.encoding.model_dump()]
    settings = _settings(run, curriculum.products, factory)
    return settings, partial(LEARNERS[preset.method], curriculum, preset, device)


def _general_setup(run: Run, folder: Path, device: str) -> _Setup:
    preset = run.preset
    if preset.method != "search":
        raise InputError(
            f"the preset's method is {preset.method}, which cannot train a plant or a general "
            "policy. Leave --preset out, or give one that extends `adapt`."
        )
    start = load_general_policy(run.start) if run.start else None
    course: Course = GeneratedCourse(preset.allocator)
    factory = [GENERAL]
    if run.factory is not None:
        course = OwnCourse(run.factory, run.ranges, preset.allocator)
        factory = [_digest(Engine(run.factory))]
    settings = _settings(run, run.ranges.products, factory)
    settings["starting policy"] = start and start.card.training
    # Lessons come before the first checkpoint, so their folder says whose they are.
    whose = json.dumps([preset.allocator, factory, settings["crew or order size"]])
    lessons = folder / LESSONS_FOLDER / hashlib.sha256(whose.encode()).hexdigest()[:8]
    return settings, partial(GeneralLearner, course, preset, run.seed, start, lessons, device)


def _clear_lessons(folder: Path) -> None:
    for path in folder.glob("*/*-*-*.safetensors"):
        path.unlink()
    for emptied in (*folder.glob("*"), folder):
        with suppress(OSError):
            emptied.rmdir()


def _stages(run: Run, learner: BaseLearner, watch: Watcher | None) -> Iterator[Record]:
    preset = run.preset
    for stage in range(1, preset.stages + 1):
        until = preset.updates * stage // preset.stages
        if until > learner.updates:
            for _ in learner.train(until, np.random.default_rng([_STAGES, run.seed, stage])):
                if watch:
                    watch(learner.updates, None)
            readings = learner.take_readings()
            yield {"updates": until, "training": readings, "validation": _validate(learner)}


def _validate(learner: BaseLearner) -> dict[str, float]:
    return learner.validate(np.random.default_rng([_VALIDATION]))


def _rank(stage: Record) -> tuple[float, ...]:
    figures = stage["validation"]
    if "regret" in figures:
        return (figures["regret"],)
    return -figures["success_rate"], -figures.get("success_at_any_size", 0), figures["makespan"]


def _log(log: Any, stage: Record) -> None:
    for group in ("training", "validation"):
        for name, value in stage[group].items():
            log.add_scalar(f"{group}/{name}", value, stage["updates"])
    log.flush()


def _origin(run: Run, stage: Record) -> Record:
    kept = {name: stage[name] for name in ("updates", "validation")}
    return {"command": run.command, "seed": run.seed} | kept


def _settings(run: Run, products: tuple[int, int] | None, factory: Sequence[object]) -> Record:
    settings = {
        "seed": run.seed,
        "preset": run.preset.model_dump(),
        "crew or order size": asdict(run.ranges) | {"products": products},
        "factory": factory,
    }
    return dict(json.loads(json.dumps(settings)))


def _digest(engine: Engine) -> str:
    """Hashes the file and its travel times, so that a run outlasts changes to the engine."""
    ignored = {"extends", "map", "disturbances"}
    said = engine.factory.model_dump_json(exclude=ignored, exclude_defaults=True)
    travel = [agent_type.travel_ticks for agent_type in engine.model.types]
    return hashlib.sha256(f"{said}{travel}".encode()).hexdigest()[:16]


def _same_run(folder: Path, result: Record, settings: Record) -> Record:
    stored = result["settings"]
    digest, *encoding = stored.get("factory", [""])
    if digest.startswith("1-"):  # release 0.1 hashed its own tables; the encoding still tells
        stored["factory"] = [settings["factory"][0], *encoding]
    with suppress(ValidationError, KeyError):  # settings that came later take their defaults
        stored["preset"] = Preset.model_validate(stored["preset"]).model_dump(mode="json")
    for name, value in settings.items():
        if stored.get(name) != value:
            raise InputError(
                f"{folder}: holds a run with another {name}. Repeat that run's command to carry "
                "it on, or give a new --out folder."
            )
    return result


def _read_result(path: Path) -> Record:
    try:
        result = json.loads(read_text(path))
        if isinstance(result["settings"], dict) and result["version"] == 1:
            return dict(result)
    except (ValueError, LookupError, TypeError):
        pass
    raise InputError(f"{path}: is not the record of a training run. Give a new --out folder.")


def _resume(folder: Path, settings: Record, learner: BaseLearner) -> tuple[Record, Arrays]:
    """The record so far and the best weights."""
    if (folder / CHECKPOINT_FILE).exists():
        result, arrays = read_tensors(folder / CHECKPOINT_FILE, "checkpoint")
        _same_run(folder, result, settings)
        learner.load(arrays)
        return result, under("best", arrays)
    if (folder / POLICY_FILE).exists():
        raise InputError(f"{folder}: holds a policy from another run. Give a new --out folder.")
    return {"version": 1, "settings": settings, "history": []}, {}


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    try:
        held = FileLock(folder / ".lock").acquire(blocking=False)
    except Timeout:
        raise InputError(f"{folder}: another run is training here. Let it end first.") from None
    with held:
        for draft in folder.glob(".*.safetensors.*.tmp"):
            draft.unlink()  # left by a kill in the middle of a write
        yield
