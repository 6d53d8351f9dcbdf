from dataclasses import replace

import pytest

from taktline.control.dispatch.deciding import Decider
from taktline.control.dispatch.engine_states import misfit
from taktline.control.records import FloorEvent, OrderItem, OrderRequest
from taktline.planning import PlannerOptions
from taktline.planning.prediction.intents import result_of


def predicted(rig):
    return result_of(rig.decider.predict(rig.state))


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


@pytest.mark.parametrize("planner", ["first-legal", "atc", "ebq", "lookahead"])
def test_a_quote_on_a_line_comes_true_and_names_the_order_that_it_delays(
    make_rig, duct_line, planner
):
    def request(name, quantity, due):
        return OrderRequest(name, name, [OrderItem("duct", quantity)], due=due)

    rig = make_rig(duct_line)
    rig.decider = Decider(rig.engine, PlannerOptions(planner, playouts=60))
    rig.aggregator.submit([request("A", 2, "1 h"), request("B", 1, "2 h")])
    rig.step()
    rig.run(lambda state: state.tick > 50)
    rush = request("rush", 1, "10 min")
    quote = result_of(rig.decider.quote(rig.state, rush))
    assert (quote.prediction.cause, quote.prediction.held_by) == ("order", "A")
    assert [delay.order for delay in quote.delays] == ["B"]
    rig.aggregator.submit([rush])
    rig.step()
    plan = predicted(rig)
    assert (plan.order_id, plan.predicted_finish) == (1, plan.orders[0].finish)
    assert [own.finish for own in plan.orders[1:]] == [
        quote.delays[0].finish,
        quote.prediction.finish,
    ]
    rig.run()
    real = {order.id: order.ended_at for order in rig.aggregator.board().orders}
    finishes = {own.order_id: own.finish for own in plan.orders}
    assert finishes == pytest.approx(real, abs=20 if planner == "lookahead" else 2)


def test_a_paused_order_has_no_finish(make_rig, duct_line):
    rig = make_rig(duct_line)
    rig.manage("submit", products=2)
    rig.manage("pause")
    assert (predicted(rig).predicted_finish, predicted(rig).why) == (-1, "It is paused.")
    rig.manage("resume")
    assert predicted(rig).predicted_finish > 0 and not predicted(rig).why


@pytest.mark.parametrize("planner", ["first-legal", "lookahead"])
def test_an_order_has_no_finish_without_a_machine_that_it_needs(make_rig, duct_line, planner):
    rig = make_rig(duct_line)
    rig.decider = Decider(rig.engine, PlannerOptions(planner, playouts=100))
    rig.manage("submit", products=2)
    rig.step(FloorEvent("failed", "gantry_a"), FloorEvent("failed", "robot_2"))
    rig.run(lambda state: state.tick > 50)
    plan = predicted(rig)
    assert (plan.predicted_finish, plan.why) == (-1, "Machine 'gantry_a' is down.")
    assert {span.doing for span in plan.spans if span.actor == "gantry_a"} == {"down"}
    rig.step(FloorEvent("failed", "gantry_a", until=rig.state.origin_ns + 5000 * rig.state.tick_ns))
    assert predicted(rig).predicted_finish > 5000


def test_an_order_has_no_finish_while_a_carrier_that_it_needs_is_stranded(make_rig, duct_line):
    rig = make_rig(duct_line)
    rig.manage("submit", products=1)
    state = rig.run(lambda state: any(agent.load for agent in state.agents))
    holder = next(agent for agent in state.agents if agent.load)
    rig.step(FloorEvent("failed", holder.name))
    plan = predicted(rig)
    assert plan.predicted_finish == -1 and f"'{holder.load}' is stranded." in plan.why
    rig.step(FloorEvent("failed", holder.name, until=state.origin_ns + 5000 * state.tick_ns))
    assert predicted(rig).predicted_finish > 5000


@pytest.mark.parametrize("change", [{"signature": "other"}, {"engine_state": [0]}])
def test_another_factorys_state_never_reaches_the_engine(rig, change):
    assert misfit(rig.engine, rig.state) is None
    assert "same factory" in misfit(rig.engine, replace(rig.state, **change)).advice
