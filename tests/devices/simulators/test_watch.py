import pytest

from taktline.devices.simulators.scene import GAZEBO, ISAAC_SIM
from taktline.devices.simulators.watch import SimulatorWatch
from taktline.orders import Order


class Run:
    """Plays the simulator and the aggregator to a watch, in steps of a tenth of a second."""

    def __init__(self, simulator=ISAAC_SIM):
        self.watch, self.now, self.clock = SimulatorWatch(simulator, 5, now=0), 0.0, 0.0
        self.status, self.verbs = "running", []

    def spend(self, seconds, phase, *, ticking=None):
        for _ in range(round(seconds * 10)):
            self.now += 0.1
            self.clock += 0.1 * (phase == "playing" if ticking is None else ticking)
            self.watch.tick(self.clock, self.now)
            if phase:
                self.watch.hear(phase, self.now)
            if request := self.watch.request(Order(id=1, status=self.status)):
                verb = request[0]
                self.verbs.append(verb)
                self.status = {"pause": "paused", "resume": "running"}.get(verb, self.status)
                self.watch.answered(*request, True)

    def see_robot_at(self, x):
        self.watch.see_robot("robot_1", x, 0.0, speed=1.0, asked_at=self.clock, now=self.now)

    @property
    def alerts(self):
        return [alert.key for alert in self.watch.alerts(self.now)]


@pytest.fixture
def run():
    run = Run()
    run.spend(10, "playing")
    return run


def test_a_long_pause_is_neither_a_crash_nor_a_reset(run):
    run.spend(60, "paused")
    assert run.alerts == ["paused"]
    run.spend(2, "playing")
    assert (run.verbs, run.alerts) == ([], [])


@pytest.mark.parametrize("clock_after", [0.0, 10.0])
def test_a_stop_restarts_the_order_once_though_the_first_frame_is_late(run, clock_after):
    run.see_robot_at(30)
    run.spend(3, "stopped")
    run.see_robot_at(0)
    run.spend(3, "playing", ticking=False)
    run.clock = clock_after
    run.spend(3, "playing")
    assert run.verbs == ["pause", "restart", "resume"]


def test_a_stage_that_has_not_played_yet_only_holds_the_order():
    run = Run()
    run.spend(3, "stopped")
    run.spend(3, "playing")
    assert run.verbs == ["pause", "resume"]


@pytest.mark.parametrize(("jump", "restarts"), [(0.5, 0), (9, 1)])
def test_only_a_long_jump_back_of_the_clock_is_a_reset(run, jump, restarts):
    run.clock -= jump
    run.spend(3, "playing")
    assert run.verbs.count("restart") == restarts


@pytest.mark.parametrize(("seconds", "restarts"), [(0.2, 1), (8, 0)])
def test_a_robot_that_covers_more_than_it_can_drive_shows_a_reset(run, seconds, restarts):
    run.see_robot_at(8)
    run.spend(seconds, "playing")
    run.see_robot_at(0)
    run.spend(3, "playing")
    assert run.verbs.count("restart") == restarts


def test_silence_holds_the_order_until_the_simulator_answers_again(run):
    run.spend(6, None)
    assert (run.verbs, run.alerts) == (["pause"], ["lost"])
    run.spend(1, "playing")
    assert (run.verbs, run.alerts) == (["pause", "resume"], [])


def test_an_operators_pause_outlasts_an_outage(run):
    run.status = "paused"
    run.spend(6, None)
    run.spend(1, "playing")
    assert run.verbs == []


def test_an_operator_may_resume_during_an_outage(run):
    run.spend(6, None)
    run.status = "running"
    run.spend(6, None)
    assert run.verbs == ["pause"]


@pytest.mark.parametrize(("phase", "alert"), [(None, "absent"), ("playing", "no_clock")])
def test_what_is_missing_from_the_simulator_is_named_after_the_timeout(phase, alert):
    run = Run()
    run.spend(4, phase, ticking=False)
    assert run.alerts == []
    run.spend(2, phase, ticking=False)
    assert run.alerts == [alert]


@pytest.mark.parametrize("phase", [None, "playing", "paused", "stopped"])
def test_alerts_name_the_simulator_in_use(phase):
    run = Run(GAZEBO)
    run.spend(6, phase, ticking=False)
    (alert,) = run.watch.alerts(run.now)
    assert "Gazebo" in alert.message
    assert "isaac" not in f"{alert.message} {alert.advice}".lower()


def test_every_running_order_is_paused_for_an_outage_and_resumed_after_it(run):
    watch = run.watch
    watch.tick(run.clock, run.now + 60)
    for order_id in (1, 2):
        assert watch.request(Order(id=order_id, status="running")) == ("pause", order_id)
        watch.answered("pause", order_id, True)
    watch.hear("playing", run.now + 61)
    for order_id in (1, 2):
        assert watch.request(Order(id=1, status="paused")) == ("resume", order_id)
        watch.answered("resume", order_id, True)
    assert watch.request(Order(id=1, status="running")) is None
