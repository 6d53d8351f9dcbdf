import pytest

from taktline.control.dispatch.engine_states import engine_state
from taktline.engine.views.fatigue import tiredness


def level(rig):
    return tiredness(rig.engine, engine_state(rig.engine, rig.state))["worker_1"].level


def test_a_worker_is_told_to_rest_and_stays_tired_across_crashes_and_orders(
    make_rig, small_factory
):
    rig = make_rig(small_factory(fatigue={"rate": 2.7, "resting": 0.06}))
    rig.manage("submit", products=4)
    rig.run(lambda _: rig.actor("worker_1").say.startswith("Rest"))
    before = level(rig)
    rig.crash()
    assert level(rig) == before and rig.actor("worker_1").say.startswith("Rest")
    assert not rig.state.commands
    rig.run()
    rig.crash()
    rig.now += 693 * 10**9
    rig.step()
    rig.manage("submit")
    assert level(rig) == pytest.approx(0.95 / 2, abs=0.005)
