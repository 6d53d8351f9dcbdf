import dataclasses
import json

import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from taktline.errors import InputError
from taktline.learning import training
from taktline.learning.curriculum import Ranges
from taktline.learning.labelling import teacher
from taktline.learning.presets import load_preset
from taktline.learning.settings import QLearning, Replay, Rewards
from taktline.learning.training import Run, train
from taktline.planning.policy.files import POLICY_FILE


def short_run(factory, name, updates, **ranges):
    changes = {"stages": 3, "batch": 16, "validation_orders": 4, "learning_rate": 0.003}
    changes |= {"q_learning": QLearning(warm_up=100, stored_per_update=30, target_period=4)}
    changes |= {"rewards": Rewards(horizons=[70]), "validation_products": 0}
    preset = load_preset(name, updates).model_copy(
        update=changes | {"replay": Replay(capacity=900)}
    )
    return Run(factory, preset, 1, Ranges(**ranges))


@pytest.mark.parametrize("name", ["default", "ebq-gn", "eppo"])
def test_each_method_learns_the_better_order(tmp_path, oven, device, name):
    result = train(short_run(oven, name, 90, humans=(1, 1)), tmp_path, device)
    assert result["history"][-1]["validation"] == {"success_rate": 1, "makespan": 40, "progress": 1}


def test_playouts_teach_where_search_cannot(tmp_path, oven, monkeypatch):
    monkeypatch.setattr(teacher, "MAX_SEARCHED", 0)
    last = train(short_run(oven, "default", 30, humans=(1, 1)), tmp_path, "cpu")["history"][-1]
    assert (last["training"]["exact"], last["validation"]["makespan"]) == (0, 40)


@pytest.mark.parametrize("name", ["default", "ebq-gn", "eppo"])
def test_a_resumed_run_ends_exactly_as_an_unbroken_one(tmp_path, duct_line, name):
    def stop(updates, stage):
        if updates == 7:
            raise KeyboardInterrupt

    def figures(result):
        return [stage | {"cpu_seconds": 0} for stage in result["history"]]

    run, resumed_at = short_run(duct_line, name, 15, humans=(2, 2), robots=(2, 2)), []
    whole = train(run, tmp_path / "whole", "cpu")
    with pytest.raises(KeyboardInterrupt):
        train(run, tmp_path / "broken", "cpu", watch=stop)
    resumed = train(run, tmp_path / "broken", "cpu", watch=lambda n, _: resumed_at.append(n))
    assert resumed_at[0] == 6
    assert figures(resumed) == figures(whole)
    assert len({(tmp_path / each / POLICY_FILE).read_bytes() for each in ("whole", "broken")}) == 1


@pytest.mark.parametrize("name", ["default", "ebq-gn", "eppo"])
@pytest.mark.parametrize(
    "devices", [("cuda", "cuda"), ("cuda", "cpu"), ("cpu", "cuda")], ids="-".join
)
@pytest.mark.parametrize("device", ["cuda"], indirect=True)
def test_a_run_resumes_on_either_device(tmp_path, oven, device, devices, name):
    def stop(updates, stage):
        if updates == 31:
            raise KeyboardInterrupt

    run, resumed_at = short_run(oven, name, 90, humans=(1, 1)), []
    with pytest.raises(KeyboardInterrupt):
        train(run, tmp_path, devices[0], watch=stop)
    result = train(run, tmp_path, devices[1], watch=lambda n, _: resumed_at.append(n))
    assert (resumed_at[0], result["history"][-1]["validation"]["makespan"]) == (31, 40)


def test_the_best_validated_stage_is_kept_and_all_are_logged(tmp_path, oven, monkeypatch):
    results = iter([(0.9, 10), (1, 30), (1, 40)])
    names = ("success_rate", "makespan")
    monkeypatch.setattr(
        training, "_validate", lambda _: dict(zip(names, next(results), strict=True))
    )
    assert train(short_run(oven, "default", 3), tmp_path, "cpu")["best"]["updates"] == 2
    logged = EventAccumulator(str(tmp_path / "tensorboard")).Reload().Scalars("validation/makespan")
    assert [(event.step, event.value) for event in logged] == [(1, 10), (2, 30), (3, 40)]


def test_a_folder_is_never_overwritten_by_another_run(tmp_path, oven):
    def train_alongside(updates, stage):
        with pytest.raises(InputError, match="another run is training here"):
            train(run, tmp_path, "cpu")

    run = short_run(oven, "default", 1)
    result = train(run, tmp_path, "cpu", watch=train_alongside)
    policy = (tmp_path / POLICY_FILE).read_bytes()
    assert train(run, tmp_path, "cpu") == result
    with pytest.raises(InputError, match="another seed"):
        train(dataclasses.replace(run, seed=2), tmp_path, "cpu")
    (tmp_path / training.RESULT_FILE).unlink()
    with pytest.raises(InputError, match="holds a policy from another run"):
        train(run, tmp_path, "cpu")
    assert (tmp_path / POLICY_FILE).read_bytes() == policy


def test_a_folder_of_the_first_release_is_still_the_same_run(tmp_path, oven):
    run = short_run(oven, "default", 1)
    stored = train(run, tmp_path, "cpu")
    search = stored["settings"]["preset"]["search"]
    stored["settings"]["factory"][0] = "1-df5c90d72c159f5e"
    search["detours"] = search.pop("unusual_starts")
    (tmp_path / training.RESULT_FILE).write_text(json.dumps(stored))
    assert train(run, tmp_path, "cpu")["best"] == stored["best"]


@pytest.mark.parametrize("name", ["default", "ebq-n", "eppo"])
def test_a_factory_with_nothing_to_choose_still_gets_a_policy(tmp_path, small_factory, name):
    result = train(short_run(small_factory(), name, 3), tmp_path, "cpu")
    assert result["best"]["validation"]["success_rate"] == 1


def test_a_crew_that_cannot_finish_is_refused(tmp_path, oven):
    with pytest.raises(InputError, match="no order finished in random play"):
        train(short_run(oven, "default", 3, humans=(0, 0)), tmp_path, "cpu")
