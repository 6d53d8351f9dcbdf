import pytest

from taktline.control.journal.history import History
from taktline.control.records import FloorEvent


def report_after(rig, seconds, actor):
    (command,) = (command for command in rig.state.commands if command.actor == actor)
    rig.now += round(seconds * 1e9)
    rig.step(FloorEvent("done", actor, command.id))
    return History(rig.journal).timings()[-1]


def test_a_trip_is_journaled_with_the_models_time_and_the_real_one(rig):
    timing = report_after(rig, 6.25, "robot_1")
    assert (timing.order_id, timing.kind, timing.job) == (1, "move", "haul")
    assert (timing.origin, timing.area, timing.model_ticks) == ("middle", "west", 5)
    assert (timing.seconds, timing.interrupted) == (pytest.approx(6.25), False)
    assert report_after(rig, 0.5, "robot_1").seconds == pytest.approx(0.5)


def test_a_restart_or_a_stop_marks_the_time_as_interrupted(rig):
    rig.crash()
    assert report_after(rig, 5, "robot_1").interrupted
    rig.run(until=lambda state: any(command.actor == "press" for command in state.commands))
    rig.step(FloorEvent("failed", "press"))
    rig.step(FloorEvent("back", "press"))
    assert report_after(rig, 9, "press").interrupted
    rig.run()
    presses = [t for t in History(rig.journal).timings() if t.actor == "press"]
    assert [timing.interrupted for timing in presses] == [True, False]
