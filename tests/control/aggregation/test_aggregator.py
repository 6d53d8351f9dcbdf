import random
from collections import Counter
from dataclasses import replace

import pytest

from taktline.control.aggregation.watchdog import Watchdog
from taktline.control.dispatch.engine_states import engine_state
from taktline.control.journal.history import History
from taktline.control.records import Assignment, FloorEvent, TaskDecision
from taktline.engine.checkpoints import save
from taktline.engine.recorder import busy_ticks
from taktline.errors import InputError
from taktline.planning import PlannerOptions, make_planner
from taktline.reports import from_journal
from taktline.sim.episode import run_episode
from taktline.sim.starts import draw_scenario

ALL_MADE = [0, 0, 0, 2]


def hauls_east(state):
    return any(c.kind == "move" and c.carrier and c.area == "east" for c in state.commands)


def simulated(rig, products):
    scenario = draw_scenario(rig.engine.factory, rig.seed, products)
    planner = make_planner(rig.engine, PlannerOptions())
    return run_episode(rig.engine, planner, scenario, record=True)


@pytest.mark.parametrize("seed", range(3))
def test_a_punctual_floor_gives_the_simulators_schedule(make_rig, duct_line, seed):
    rig = make_rig(duct_line, seed=seed)
    rig.manage("submit", products=3)
    state = rig.run()
    live, model = from_journal.outcome_of(History(rig.journal), duct_line, 1), simulated(rig, 3)
    assert (live.makespan, live.decisions) == (model.makespan, model.decisions)
    assert Counter(live.spans) == Counter(model.spans)
    busy = busy_ticks(model.spans, frozenset(duct_line.machines))
    assert all(actor.busy_ticks == busy[actor.name] for actor in (*state.agents, *state.machines))


def test_a_crash_after_every_step_changes_nothing(make_rig, duct_line):
    rig = make_rig(duct_line)
    rig.after_step = rig.crash
    rig.manage("submit", products=1)
    rig.run()
    live, model = from_journal.outcome_of(History(rig.journal), duct_line, 1), simulated(rig, 1)
    assert (live.makespan, live.decisions) == (model.makespan, model.decisions)
    assert Counter(live.spans) == Counter(model.spans)


def test_a_restart_keeps_commands_holds_and_the_queue(rig):
    rig.manage("submit", products=1)
    before = rig.step(FloorEvent("leaving", "worker_1", reason="break"))
    rig.crash()
    same_but_cells = replace(rig.state, revision=before.revision, engine_state=before.engine_state)
    assert same_but_cells == before
    lines = [save(rig.engine, engine_state(rig.engine, state)) for state in (rig.state, before)]
    assert lines[0] == lines[1]
    rig.step(FloorEvent("back", "worker_1"))
    assert rig.run().order.id == 2


@pytest.mark.parametrize("seed", range(12))
def test_no_mix_of_faults_noise_and_crashes_loses_or_doubles_a_part(rig, seed):
    rng, seen = random.Random(seed), []
    actors = ["worker_1", "robot_1", "robot_2", "press", "cart_1", "nobody", ""]
    for _ in range(150):
        seen += rig.state.commands
        kind = rng.choice(["done"] * 6 + ["back"] * 3 + ["failed", "leaving", "seen", "has_load"])
        command = rng.choice(rig.state.commands or seen) if rng.random() < 0.6 else rng.choice(seen)
        actor = command.actor if kind in ("done", "failed") else rng.choice(actors)
        area, stamp = rng.choice(["", "east", "moon"]), rng.choice([0, 5, rig.now, 2**62])
        rig.now += rng.choice([0, 10**9, 3 * 10**9, -(10**8)])
        rig.step(
            FloorEvent(kind, actor, command.id, area=area, stamp=stamp), assignment=rig.answer()
        )
        if rng.random() < 0.05:
            rig.crash()
    rig.now += 10**10
    rig.step(FloorEvent("seen", "cart_1", area="west"), *(FloorEvent("back", a) for a in actors))
    assert rig.run().stock_counts == ALL_MADE
    started = Counter(d.assignment.decision.task for d in History(rig.journal).decisions(1))
    assert started == {"haul": 2, "load": 2}


def test_bad_events_are_counted_and_change_nothing(rig):
    command = rig.state.commands[0]
    done = FloorEvent("done", command.actor, command.id)
    before = rig.step(done, FloorEvent("back", "worker_1", reason="break", stamp=rig.now))
    rig.aggregator.counters.clear()
    after = rig.step(
        done,
        replace(done, command_id=f"{command.id}99"),
        FloorEvent("leaving", "worker_1", reason="break", stamp=rig.now - 1),
        replace(done, command_id="nonsense"),
        FloorEvent("failed", "nobody"),
        FloorEvent("seen", "worker_1", area="moon"),
        FloorEvent("done", "worker_1", before.commands[0].id),
        FloorEvent("failed", "cart_1"),
        FloorEvent("dance", "worker_1"),
    )
    assert after == before
    counts = {"repeated": 1, "late": 1, "out_of_order": 1, "unknown": 3, "invalid": 3}
    assert rig.aggregator.counters == {f"events_{flaw}": n for flaw, n in counts.items()}


def test_a_failed_pick_up_stops_the_later_steps_and_another_robot_takes_over(rig):
    (pick_up,) = rig.run(lambda state: state.commands[0].kind == "pick_up").commands
    rig.step(FloorEvent("failed", "robot_1", pick_up.id, "fault", "The hitch jammed."))
    rig.step(FloorEvent("seen", "cart_1", area="west"))
    assert [(c.actor, c.kind, c.carrier) for c in rig.state.commands] == [("robot_2", "move", "")]
    assert rig.step(FloorEvent("done", "robot_1", pick_up.id)).agents[1].load == ""
    (alert,) = Watchdog(rig.aggregator, 0).alerts(rig.state, 0)
    assert alert.actor == "robot_1" and "The hitch jammed." in alert.message
    assert rig.run().stock_counts == ALL_MADE


def test_a_charging_robot_ends_its_task_and_gets_no_other(rig):
    rig.step(FloorEvent("leaving", "robot_1", reason="battery"))
    assert rig.actor("robot_1").status == "busy"
    rig.run()
    hauls = [d.assignment for d in History(rig.journal).decisions(1)]
    assert [a.agents[0] for a in hauls if a.decision.task == "haul"] == ["robot_1", "robot_2"]
    rig.manage("submit")
    assert [command.actor for command in rig.settle().commands] == ["robot_2"]


def test_a_worker_is_not_sent_to_where_they_stand(rig):
    rig.step(FloorEvent("seen", "worker_1", area="east"))
    told = set()
    rig.after_step = lambda: told.update(c.say for c in rig.state.commands if c.actor == "worker_1")
    rig.run()
    assert told == {"Load the press"}


def test_each_hold_is_lifted_by_its_own_reason(rig):
    rig.step(*(FloorEvent("failed", "robot_2", reason=why) for why in ("battery", "operator")))
    rig.step(FloorEvent("back", "robot_2", reason="battery"))
    assert (rig.actor("robot_2").status, rig.actor("robot_2").holds) == ("out", ["operator"])
    rig.step(FloorEvent("back", "robot_2"))
    assert rig.actor("robot_2").status == "free"


def test_a_stopped_machine_gets_its_command_again(rig):
    rig.run(lambda state: state.machines[0].status == "busy")
    (pressing,) = [command.id for command in rig.state.commands if command.actor == "press"]
    assert pressing not in [c.id for c in rig.step(FloorEvent("failed", "press")).commands]
    assert pressing in [c.id for c in rig.step(FloorEvent("back", "press")).commands]


def test_a_line_without_its_only_worker_says_why_and_goes_on_later(rig):
    rig.step(FloorEvent("leaving", "worker_1", reason="break"))
    state = rig.run(lambda state: state.why_stuck)
    assert "worker_1 is out of service" in Watchdog(rig.aggregator, 0).alerts(state, 0)[0].message
    rig.step(FloorEvent("back", "worker_1"))
    assert rig.run().stock_counts == ALL_MADE


def test_an_assignment_is_checked_again_and_takes_effect_once(make_rig, small_factory):
    task = {"when": "raw > 0", "needs": ["worker"], "do": "raw -= 1", "copies": 2}
    steps = [{"work": 5, "do": "made += 1"}]
    crew = {"worker": {"kind": "human", "count": 2, "starts": ["west"]}}
    rig = make_rig(small_factory(agents=crew, tasks={"make": task | {"steps": steps}}))
    rig.manage("submit")
    decision = TaskDecision(rig.state.revision, task="make")
    for wrong in (
        Assignment(decision, ["nobody"]),
        Assignment(decision, []),
        Assignment(replace(decision, task="dance"), ["worker_1"]),
        Assignment(replace(decision, revision=10**6), ["worker_1"]),
    ):
        assert not rig.step(assignment=wrong).commands
    rig.step(FloorEvent("sign_in", "worker_2"))  # a newer revision does not starve the planner
    rig.step(assignment=Assignment(decision, ["worker_1"]))
    state = rig.step(assignment=Assignment(decision, ["worker_2"]))
    assert [command.actor for command in state.commands] == ["worker_1"]


def test_orders_queue_and_each_begins_where_the_last_left_off(rig):
    second, third = (rig.manage("submit", products=1, key=key) for key in "ab")
    assert rig.manage("submit", products=1, key="a").id == second.id
    rig.manage("pause", order_id=second.id)
    rig.run(lambda state: state.order.id == third.id)
    assert rig.actor("worker_1").area == "east"
    rig.manage("resume", order_id=second.id)
    rig.run()
    assert [order.products_done for order in History(rig.journal).orders()] == [1, 1, 2]


def test_a_paused_order_ends_its_tasks_and_starts_none(rig):
    rig.manage("pause")
    state = rig.run(lambda state: not state.commands)
    assert (state.stock_counts, state.deciding) == ([1, 1, 0, 0], False)
    rig.now += 10**15  # eleven days
    rig.step()
    rig.manage("resume")
    assert rig.run().stock_counts == ALL_MADE


def test_cancelling_sees_a_load_down_before_the_next_order(rig):
    (move,) = rig.run(hauls_east).commands
    rig.manage("submit")
    assert rig.manage("cancel").status == "cancelled"
    assert rig.state.commands == [move]
    rig.manage("clear")
    (put_down,) = rig.step(FloorEvent("done", command_id=move.id)).commands
    assert (put_down.kind, put_down.area, rig.state.order.id) == ("put_down", "east", 1)
    assert rig.step(FloorEvent("done", command_id=put_down.id)).order.id == 2
    assert rig.actor("cart_1").area == "east"


def test_cancelling_stops_an_empty_robot_at_once(rig):
    assert rig.state.commands
    rig.manage("cancel")
    assert not rig.state.commands


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({"verb": "paws"}, "Did you mean 'pause'"),
        ({"verb": "submit", "products": -1}, "use 1 to"),
        ({"verb": "cancel", "order_id": 7}, "no order 7"),
        ({"verb": "submit", "key": "k" * 201}, "at most 200"),
    ],
)
def test_a_bad_request_is_refused_with_the_reason(rig, request_, words):
    before = rig.state
    with pytest.raises(InputError, match=words):
        rig.aggregator.manage(**request_)
    assert rig.step() == before


def test_a_simulator_reset_begins_the_order_again(rig):
    first, fresh = rig.state.commands[0], rig.state.agents
    rig.run(hauls_east)
    rig.manage("restart")
    state = rig.settle()
    assert (state.order.id, state.order.ticks, state.agents) == (1, 0, fresh)
    assert state.commands[0].id != first.id
    rig.run()
    assert len(History(rig.journal).decisions(1)) == 4


def test_a_flickering_clock_neither_turns_back_nor_runs_away(rig):
    ahead = rig.now + 3 * 10**9
    for _ in range(20):
        for rig.now in (ahead, 5):
            rig.steady += 0.5
            assert rig.step().tick == 3
    assert rig.aggregator.counters.keys() <= {"events_accepted", "assignments_accepted"}


def test_a_clock_that_was_set_back_is_followed_from_there(rig):
    rig.run(lambda state: state.tick > 12)
    tick, rig.now = rig.state.tick, 5
    rig.step()
    rig.steady += 3
    assert rig.step().tick == tick
    rig.now += 10**9
    assert rig.step().tick == tick + 1
    rig.run()
    assert all(span.start < span.end for span in History(rig.journal).spans(1))


def test_the_operator_hears_of_a_silent_planner_and_an_overdue_step(make_rig, hauling):
    rig = make_rig(hauling)
    watchdog = Watchdog(rig.aggregator, 0)
    rig.manage("submit")
    assert [watchdog.alerts(rig.state, at) != [] for at in (1, 60)] == [False, True]
    rig.settle()
    rig.now += 200 * 10**9
    assert [alert.key for alert in watchdog.alerts(rig.step(), 61)] == ["robot_1 overdue"]
