from dataclasses import replace

import pytest

from taktline.live.dispatch.deciding import Decider
from taktline.live.dispatch.engine_states import misfit
from taktline.planning import PlannerOptions


def predicted(rig):
    steps = rig.decider.predict(rig.state)
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def test_a_state_is_answered_once(make_rig, hauling):
    rig = make_rig(hauling)
    rig.manage("submit")
    assert rig.decider.decide(rig.state).task == "haul"
    assert rig.decider.decide(rig.state) is None


def test_the_prediction_comes_true_on_a_punctual_floor(make_rig, duct_line):
    rig = make_rig(duct_line)
    rig.manage("submit", products=2)
    rig.run(lambda state: state.tick > 50)
    plan = predicted(rig)
    assert plan.predicted_finish == rig.run().order.ticks == max(span.end for span in plan.spans)


def test_the_prediction_follows_the_plan_of_a_search(make_rig, duct_line):
    rig = make_rig(duct_line)
    rig.manage("submit", products=2)
    by_rule = predicted(rig).predicted_finish
    rig.decider = Decider(rig.engine, PlannerOptions("lookahead", playouts=100))
    rig.run(lambda state: state.tick > 50)
    by_search = predicted(rig).predicted_finish
    assert rig.run().order.ticks <= by_search < by_rule


@pytest.mark.parametrize("change", [{"signature": "other"}, {"engine_state": [0]}])
def test_another_factorys_state_never_reaches_the_engine(rig, change):
    assert misfit(rig.engine, rig.state) is None
    assert "same factory" in misfit(rig.engine, replace(rig.state, **change)).advice
