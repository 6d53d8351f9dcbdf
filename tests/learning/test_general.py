import dataclasses
import json
from pathlib import Path
from random import Random

import numpy as np
import pytest

from taktline.allocation import Allocator
from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory.loading import factory_from_data
from taktline.learning.curriculum import Ranges
from taktline.learning.general.courses import GeneratedCourse
from taktline.learning.general.lessons import joined
from taktline.learning.general.lines.generator import _Line
from taktline.learning.presets import load_preset
from taktline.learning.settings import Search
from taktline.learning.training import Run, train
from taktline.orders import Order
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.policy.episodes import WAIT
from taktline.planning.policy.files import POLICY_FILE, bundled_policy
from taktline.planning.policy.general.guards import describer as lines
from taktline.planning.policy.general.policy import load_general_policy
from taktline.planning.policy.general.routes import describer as plants
from tests.plants import plant, random_plant, run
from tests.random_shops import random_shop

GENERAL = Path("general")
EBQ = PlannerOptions("ebq", GENERAL, device="cpu", guard=False)


def opened(engine, **more):
    state = engine.reset(**more)
    engine.advance(state)
    return state


def at_a_choice(engine):
    state = opened(engine)
    while len(legal := engine.legal(state)) == 1:
        engine.start(state, legal[0], Allocator(engine).allocate(state, legal[0]))
        engine.advance(state)
    return state


def column(scenes, features, name):
    return scenes.choices[0, :, 1 + features.index(name)].tolist()


def short(factory, updates=4, start=None):
    changes = {"stages": 2, "batch": 8, "validation_orders": 1}
    preset = load_preset("adapt", updates).model_copy(
        update=changes | {"search": Search(states_per_update=1)}
    )
    return Run(factory, preset, start=start)


def test_a_task_is_described_by_the_machine_work_that_it_unblocks(oven):
    engine = Engine(oven)
    scenes = lines.GuardDescriber(engine).describe(opened(engine)[None], np.ones((1, 2), bool))
    # A task takes 10 ticks. Only lighting the oven sets it going, for 30 ticks.
    assert column(scenes, lines.FEATURES, "time") == [0.5, 0.5]
    assert column(scenes, lines.FEATURES, "gain_any") == pytest.approx([0, 30 / (30 + 20)])


def test_a_task_is_described_by_what_it_costs_to_let_another_go_first(oven):
    engine = Engine(oven)
    scenes = lines.GuardDescriber(engine).describe(opened(engine)[None], np.ones((1, 2), bool))
    # Lighting the oven first saves the 10 ticks of the other task, which is two half units.
    assert column(scenes, lines.FEATURES, "lead_crowded") == pytest.approx([-2 / 3, 2 / 3])
    assert column(scenes, lines.FEATURES, "quick_lead_crowded") == [-1, 1]


def test_a_plants_choice_is_described_by_the_quicker_machine_that_it_passes_up():
    engine = plant(
        machines={"quick": {}, "slow": {}},
        products={"pin": {"route": [{"step": "turn", "on": {"quick": 10, "slow": 40}}]}},
    )
    state, describer = opened(engine, products=2), plants.RouteDescriber(engine)
    engine.start(state, engine.legal(state)[0], ())
    engine.advance(state)
    offers = describer.offers(state)
    assert offers.choices.tolist() == [*engine.legal(state), WAIT]
    # The quick one is free in 10 ticks, and would be done 20 ticks before the slow one.
    sooner = column(describer.describe([offers]), plants.FEATURES, "sooner_elsewhere")
    assert sooner[0] == pytest.approx(20 / (20 + 5))
    assert make_planner(engine, EBQ).decide(state).task is None
    assert make_planner(engine, dataclasses.replace(EBQ, wait=False)).decide(state).task is not None


def test_names_and_the_order_of_stocks_do_not_change_a_score():
    data = _Line(Random(1)).data()
    renamed = json.loads(json.dumps(data).replace("task_", "job_").replace("stock_", "bin_"))
    renamed["stocks"] = dict(reversed(renamed["stocks"].items()))
    engines = [Engine(factory_from_data(each)) for each in (data, renamed)]
    first, second = (make_planner(each, EBQ).decide(at_a_choice(each)).values for each in engines)
    assert len(first) > 1 and first == pytest.approx(second, abs=1e-4)


@pytest.mark.parametrize("family", ["line", "plant"])
def test_scores_are_the_same_in_numpy_and_torch_alone_and_in_a_batch(family, device):
    lessons = [GeneratedCourse("sap").lesson(family, np.random.default_rng(n)) for n in (2, 3)]
    batch, policy = joined(lessons).scenes, load_general_policy(GENERAL)
    together = policy.scorer("cpu:0" if device == "cpu" else device)(batch)
    assert together[batch.offered] == pytest.approx(policy.scorer()(batch)[batch.offered], abs=1e-3)
    alone = policy.scorer()(lessons[0].part(np.array([0])).scenes)[0]
    assert alone == pytest.approx(together[0, : len(alone)], abs=1e-3)
    order = np.arange(batch.choices.shape[1])[::-1]
    turned = policy.scorer()(dataclasses.replace(batch, choices=batch.choices[:, order]))
    assert turned[:, order][batch.offered] == pytest.approx(together[batch.offered], abs=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_it_finishes_the_orders_of_a_plant_with_every_feature(seed):
    data, orders = random_plant(seed) if seed < 8 else random_shop(seed)
    engine = Engine(factory_from_data(data))
    assert run(engine, *orders, planner=make_planner(engine, EBQ), seed=seed).finished


def test_of_hundreds_of_orders_those_that_are_due_first_are_offered():
    engine = plant(machines={"saw": {}}, products={"p": {"route": [{"step": 1, "on": {"saw": 5}}]}})
    orders = [Order(f"o{n}", {"p": 1}, due=9000 - n) for n in range(300)]
    state = opened(engine, orders=orders)
    offered = plants.RouteDescriber(engine).offers(state).choices.tolist()
    assert 64 < len(offered) <= 128 and sorted(offered) == engine.legal(state)[-len(offered) :]


def test_a_run_on_generated_factories_resumes_to_the_same_policy(tmp_path):
    def stop(updates, stage):
        if updates == 3:
            raise KeyboardInterrupt

    train(short(None), tmp_path / "whole", "cpu")
    with pytest.raises(KeyboardInterrupt):
        train(short(None), tmp_path / "broken", "cpu", watch=stop)
    train(short(None), tmp_path / "broken", "cpu")
    assert len({(tmp_path / each / POLICY_FILE).read_bytes() for each in ("whole", "broken")}) == 1
    assert not (tmp_path / "broken" / "lessons").exists()


def test_it_learns_a_factory_from_the_general_policy(tmp_path, oven, device):
    own = dataclasses.replace(short(oven, 20, GENERAL), ranges=Ranges(humans=(1, 1)))
    assert train(own, tmp_path, device)["best"]["validation"]["regret"] == 0
    engine = Engine(oven)
    choice = make_planner(engine, PlannerOptions("ebq", tmp_path)).decide(opened(engine))
    assert engine.task_names[choice.task] == "light"


def test_what_cannot_be_trained_is_refused_with_the_fix(tmp_path, duct_line, small_factory):
    with pytest.raises(InputError, match=r"fits only one structure.*Give `general`"):
        train(short(duct_line, start=bundled_policy(duct_line)), tmp_path, "cpu")
    with pytest.raises(InputError, match=r"q-learning.*Leave --preset out"):
        train(Run(None, load_preset("ebq-n")), tmp_path, "cpu")
    with pytest.raises(InputError, match="nothing to learn"):
        train(short(small_factory(), start=GENERAL), tmp_path, "cpu")
