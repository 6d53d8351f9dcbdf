"""A carrier is where it physically is, whatever happens to whoever has it."""

import pytest

from taktline.control.aggregation.watchdog import Watchdog
from taktline.control.carrier_places import statement
from taktline.control.records import FloorEvent
from taktline.errors import InputError

ALL_MADE = [0, 0, 0, 2]
SEEN_EAST = FloorEvent("seen", "cart_1", area="east")


def doing(kind, carrier="cart_1"):
    return lambda state: any((c.kind, c.carrier) == (kind, carrier) for c in state.commands)


def finish(rig):
    rig.step(FloorEvent("back", "worker_1"))
    return rig.run().stock_counts


def orders(state):
    return [(c.actor, c.kind, c.area, c.carrier) for c in state.commands]


def alert_about(rig, actor):
    alerts = Watchdog(rig.aggregator, 0).alerts(rig.state, 0)
    return next((alert for alert in alerts if alert.actor == actor), None)


@pytest.fixture(params=["in the order", "after a cancel"])
def stop(request, rig):
    """Stops robot_1 at a command of this kind, and restarts the aggregator."""

    def stop(kind):
        rig.step(FloorEvent("leaving", "worker_1", reason="break"))
        (command,) = rig.run(doing(kind)).commands
        if request.param == "after a cancel":
            rig.manage("cancel")
            rig.manage("clear")
            rig.manage("submit")
        rig.aggregator.poses["robot_1"] = (8.0, 0.5)
        rig.step(FloorEvent("failed", "robot_1", reason="offline"))
        rig.crash()
        assert rig.settle().commands == []
        return command

    return stop


def test_a_load_stays_on_the_hitch_and_is_carried_on(rig, stop):
    move = stop("move")
    robot, cart = rig.actor("robot_1"), rig.actor("cart_1")
    assert (robot.status, robot.load, cart.status, cart.area) == ("out", "cart_1", "out", "")
    alert = alert_about(rig, "cart_1")
    assert "robot_1" in alert.message and "(8.0, 0.5)" in alert.message
    assert "taktline carrier place cart_1 east" in alert.advice
    assert rig.step(FloorEvent("done", "robot_1", move.id)).commands == []
    (again,) = rig.step(FloorEvent("back", "robot_1")).commands
    assert (again.actor, again.area, again.carrier) == ("robot_1", "east", "cart_1")
    assert again.id != move.id
    rig.crash()
    assert rig.state.commands == [again]
    assert finish(rig) == ALL_MADE


@pytest.mark.parametrize("kind", ["pick_up", "move", "put_down"])
def test_another_robot_fetches_it_from_where_a_person_says(rig, stop, kind):
    stop(kind)
    rig.step(FloorEvent("seen", "cart_1", area="middle"))
    assert (rig.actor("cart_1").area, rig.actor("robot_1").load) == ("middle", "")
    assert alert_about(rig, "cart_1") is None
    assert orders(rig.run(doing("pick_up")))[0] == ("robot_2", "pick_up", "middle", "cart_1")
    assert finish(rig) == ALL_MADE


@pytest.mark.parametrize("kind", ["pick_up", "put_down"])
def test_a_hitch_that_stops_halfway_keeps_its_robot_out_until_someone_looks(rig, stop, kind):
    stop(kind)
    assert "The place of cart_1 is unknown" in alert_about(rig, "cart_1").message
    assert rig.step(FloorEvent("back", "robot_1")).commands == []
    assert (rig.actor("robot_1").status, rig.actor("robot_1").holds) == ("out", ["load"])
    (next_step,) = rig.step(FloorEvent("has_load", "robot_1")).commands
    assert (next_step.actor, next_step.carrier) == ("robot_1", "cart_1")
    assert next_step.kind != "pick_up"
    assert finish(rig) == ALL_MADE


def test_a_hold_that_comes_with_the_word_does_not_strand_the_carrier_again(rig):
    rig.run(doing("move"))
    rig.step(FloorEvent("failed", "robot_1"))
    rig.step(SEEN_EAST, FloorEvent("leaving", "robot_1", reason="battery"))
    assert (rig.actor("cart_1").area, rig.actor("robot_1").load) == ("east", "")


def test_an_adapter_may_say_where_the_load_was_left(rig):
    rig.run(doing("move"))
    rig.step(FloorEvent("failed", "robot_1", area="east"))
    assert orders(rig.state) == [("robot_2", "move", "east", "")]


def test_a_pick_up_that_is_reported_with_the_failure_has_happened(rig):
    (pick_up,) = rig.run(doing("pick_up")).commands
    rig.now = rig.state.origin_ns + pick_up.due * rig.state.tick_ns - 10**6
    rig.step(FloorEvent("done", "robot_1", pick_up.id), FloorEvent("failed", "robot_1"))
    assert rig.actor("robot_1").load == "cart_1"


def test_a_pick_up_that_is_reported_just_before_a_cancel_is_put_down(rig):
    (pick_up,) = rig.run(doing("pick_up")).commands
    rig.now = rig.state.origin_ns + pick_up.due * rig.state.tick_ns - 10**6
    rig.step(FloorEvent("done", "robot_1", pick_up.id))
    rig.manage("cancel")
    assert rig.actor("robot_1").load == "cart_1"
    (move,) = rig.state.commands
    assert doing("put_down")(rig.step(FloorEvent("done", "robot_1", move.id)))


def haul(small_factory, puller, *steps):
    steps = [{"go": "west"}, *steps, {"go": "east", "do": "made += 1"}]
    task = {"when": "raw > 0", "needs": [puller, "cart"], "do": "raw -= 1", "steps": steps}
    return small_factory(tasks={"haul": task})


def test_a_person_may_have_let_go(make_rig, small_factory):
    rig = make_rig(haul(small_factory, "worker"))
    rig.manage("submit")
    rig.run(lambda state: ("worker_1", "move", "east", "cart_1") in orders(state))
    rig.aggregator.poses["worker_1"] = (2.0, 0.0)
    rig.step(FloorEvent("failed", "worker_1", reason="problem"))
    rig.aggregator.poses["worker_1"] = (9.0, 0.0)
    assert rig.step(FloorEvent("back", "worker_1")).commands == []
    assert "unknown. It was last seen at (2.0, 0.0)" in alert_about(rig, "cart_1").message
    assert rig.state.why_stuck == ["It waits for cart_1, which worker_1 had."]
    rig.step(FloorEvent("has_load", "worker_1"))
    assert rig.run().stock_counts == [0, 2]


def test_a_stopped_robots_own_work_does_not_run_on(make_rig, small_factory):
    rig = make_rig(haul(small_factory, "robot", {"work": 30, "do": "made += 1"}))
    rig.manage("submit", products=9)
    rig.run(lambda state: state.agents[1].doing == "work")
    rig.step(FloorEvent("failed", "robot_1"))
    rig.now += 100 * 10**9
    assert rig.step().order.products_done == 0
    state = rig.step(FloorEvent("back", "robot_1"))
    assert state.next_tick == state.tick + 30
    assert rig.run(lambda state: state.order.products_done).tick == state.next_tick


def test_a_carrier_in_use_is_not_moved_by_a_word(rig):
    before = rig.run(doing("move"))
    assert rig.step(SEEN_EAST) == before
    with pytest.raises(InputError, match="stop robot_1 first"):
        statement(before, rig.aggregator.loose_ends(), "cart_1", "east")


@pytest.mark.parametrize(
    ("said", "words"),
    [
        (("cart_9", "east"), "Did you mean 'cart_1'"),
        (("cart_1", "eastt"), "Did you mean 'east'"),
        (("cart_1", "", "robot_2"), "robot_1 had it last"),
    ],
)
def test_a_wrong_statement_is_refused_with_the_fix(rig, said, words):
    rig.run(doing("move"))
    rig.step(FloorEvent("failed", "robot_1"))
    with pytest.raises(InputError, match=words):
        statement(rig.state, rig.aggregator.loose_ends(), *said)
