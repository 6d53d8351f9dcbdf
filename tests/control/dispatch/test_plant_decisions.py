"""The planner and the allocator on a live plant, and the planner's time between decisions."""

from dataclasses import replace
from pathlib import Path

import pytest

from taktline.control.dispatch import spare_time
from taktline.control.dispatch.assigning import Assigner
from taktline.control.dispatch.deciding import Decider
from taktline.control.dispatch.spare_time import SpareTime
from taktline.control.records import FactoryState, FloorEvent
from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory import load_factory
from taktline.planning import PlannerOptions
from tests.plant_rig import PlantRig, request
from tests.plants import line_of_areas, plant

FACTORY = Path(__file__).resolve().parents[2] / "data" / "released_3" / "factory.yaml"


class PlannedRig(PlantRig):
    def __init__(self, journal, planner, engine=None):
        super().__init__(engine or Engine(load_factory(FACTORY)), journal)
        self.decider = Decider(self.engine, PlannerOptions(planner, playouts=50))
        self.assigner, self.published = Assigner(self.engine), []
        self.spare = SpareTime(self.decider, 0.0, self.published.append)

    def decide(self):
        assignment = self.assigner.assign(self.state, self.decider.decide(self.state))
        assert assignment
        return self.step(assignment=assignment)

    def settle(self):
        self.run(lambda: not self.state.deciding)

    def quote(self, order, answer):
        self.spare.ask(order, lambda state: self.decider.quote(state, order), answer)

    def idle(self, now=0.0):
        """Takes turns until none is due, and gives how many that were."""
        turns = 0
        while self.spare.take_turn(self.state, now) == 0:
            turns += 1
        return turns


@pytest.fixture
def make(tmp_path):
    rigs = []

    def planned(planner="atc"):
        rigs.append(PlannedRig(tmp_path / "journal.sqlite", planner))
        rigs[-1].submit(request("A", due="5 min", pump=2), request("B", due="2 h", valve=2))
        return rigs[-1]

    yield planned
    rigs[0].aggregator.journal.close()


@pytest.mark.parametrize("planner", ["first-legal", "random", "mwkr"])
def test_a_live_plant_is_run_to_its_end(make, planner):
    rig = make(planner)
    rig.run()
    assert [order.status for order in rig.board.orders] == ["finished", "finished"]


def test_predictions_come_true_and_are_withdrawn_at_the_end(make):
    rig = make()
    rig.settle()
    assert rig.idle() > 10
    (made,) = rig.published
    assert made.revision == rig.state.revision
    assert [bool(order.late_by) for order in made.orders] == [True, False]
    assert made.orders[0].cause and made.orders[0].why and not made.orders[1].why
    assert {step.step for each in made.work_lists for step in each.steps} >= {"mill", "assemble"}
    assert {span.order for span in made.spans} >= {"A", "B"}
    rig.run()
    assert [order.finish for order in made.orders] == [o.ended_at for o in rig.board.orders]
    rig.idle(now=1e6)
    assert rig.published[-1].orders == [] and rig.spare.take_turn(rig.state, 2e6) is None


def test_predictions_are_withdrawn_even_if_a_quote_interrupts_the_last_one(make):
    rig = make()
    rig.settle()
    rig.idle()
    rig.run()
    rig.spare.take_turn(rig.state, 1e6)
    assert rig.published[-1].orders
    rig.quote(request(valve=1), lambda _: None)
    rig.idle(now=2e6)
    assert rig.published[-1].orders == []


def test_a_quote_goes_ahead_of_a_prediction_and_a_bad_one_is_refused(make):
    rig, answers = make(), []
    rig.settle()
    rig.spare.take_turn(rig.state, 0.0)
    rig.quote(request("rush", due="1 min", weight=50, valve=3), answers.append)
    rig.quote(request("odd", gear=1), answers.append)
    rig.idle()
    quote, refusal = answers
    assert not rig.published and quote.prediction.finish > 0 and quote.prediction.order_id == 0
    assert "A" in [delay.order for delay in quote.delays]
    assert isinstance(refusal, InputError) and "unknown product 'gear'" in str(refusal)
    rig.submit(request("rush", due="1 min", weight=50, valve=3))
    rig.run()
    assert rig.order("rush").ended_at == quote.prediction.finish


@pytest.mark.parametrize("planner", ["lookahead", "first-legal"])
def test_a_quote_is_by_the_planner_that_then_runs_the_order(make, planner):
    rig, answers = make(planner), []
    rig.run(lambda: rig.state.tick > 20 and not rig.state.deciding)
    rush = request("rush", due="1 min", weight=50, valve=1)
    for _ in range(2):  # as a client does while it waits
        rig.quote(rush, answers.append)
    rig.idle()
    assert answers[0] is answers[1]
    rig.submit(rush)
    rig.run()
    assert rig.order("rush").ended_at == pytest.approx(answers[0].prediction.finish, abs=2)


@pytest.mark.parametrize("planner", ["lookahead", "atc"])
def test_an_order_has_no_finish_until_someone_says_when_its_machine_is_back(make, planner):
    rig = make(planner)

    def predicted(now):
        rig.settle()
        rig.idle(now)
        return rig.published[-1].orders[0]

    rig.step(FloorEvent("failed", "mill"))
    assert (predicted(0.0).finish, predicted(0.0).why) == (-1, "Machine 'mill' is down.")
    rig.step(FloorEvent("failed", "mill", until=rig.now + 1000 * rig.state.tick_ns))
    assert predicted(1e6).finish > rig.state.tick + 1000


def test_an_order_has_no_finish_while_its_part_is_on_a_stranded_carrier(tmp_path):
    engine = plant(
        **line_of_areas(["saw", "dock"], ["agv"]),
        agents={"agv": {"kind": "robot", "count": 2}, "cart": {"kind": "carrier", "count": 2}},
        machines={"saw": {}},
        products={"pin": {"route": [{"step": "cut", "on": {"saw": 50}}], "to": "dock"}},
        transport={"by": "agv", "carrier": "cart"},
    )
    rig = PlannedRig(tmp_path / "journal.sqlite", "lookahead", engine)
    rig.submit(request("A", due="1 min", pin=1), request("B", due="1 h", pin=1))
    holder = rig.run(lambda: next((a.name for a in rig.state.agents if a.load), None))
    cart = next(agent.load for agent in rig.state.agents if agent.name == holder)
    rig.step(FloorEvent("failed", holder))
    rig.settle()
    rig.idle()
    rig.aggregator.journal.close()
    a, b = rig.published[-1].orders
    assert (a.finish, a.why) == (-1, f"A part of it is with '{cart}', which is stranded.")
    assert 100 < b.finish < 200


def test_quotes_are_refused_before_any_state_and_when_too_many_wait(make):
    rig, answers = make(), []
    for _ in range(spare_time.MOST_QUESTIONS_WAITING + 1):
        rig.quote(request(valve=1), answers.append)
    assert "too many" in str(answers[0])
    rig.spare.take_turn(FactoryState(), 0.0)
    assert "no state yet" in str(answers[1])


@pytest.mark.parametrize("task", ["Carry [3 9/9:0]", "haul", "x [999 @0]"])
def test_a_decision_for_a_part_that_is_not_there_is_dropped(make, task):
    rig = make()
    decision = replace(rig.decider.decide(rig.state), task=task)
    assert rig.assigner.assign(rig.state, decision) is None


@pytest.mark.parametrize("share", [0.1, 0.5])
def test_the_search_between_decisions_keeps_to_its_share(make_rig, duct_line, monkeypatch, share):
    rig, cpu = make_rig(duct_line), [0.0]
    rig.manage("submit", products=2)
    rig.settle()
    decider = Decider(rig.engine, PlannerOptions("lookahead"))
    monkeypatch.setattr(decider, "improve", lambda _, seconds: cpu.append(cpu[-1] + seconds))
    monkeypatch.setattr(spare_time.time, "thread_time", lambda: cpu[-1])
    monkeypatch.setattr(decider, "predict", lambda _: iter(()))
    spare, now = SpareTime(decider, share, lambda _: None), 0.0
    while now < 4:
        now += spare.take_turn(rig.state, now) + 1e-9
    assert cpu[-1] / now == pytest.approx(share, rel=0.02)
    assert spare.take_turn(replace(rig.state, deciding=True), now + 1) is None
