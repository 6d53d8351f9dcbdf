from taktline.control.records import FloorEvent
from taktline.control.resender import Resender


def test_a_report_goes_at_once_and_then_each_second_until_it_is_shown():
    now, sent, event = 0.0, [], FloorEvent("done", command_id="a")
    resender = Resender(lambda _: sent.append(now), lambda: now)
    for quarter in range(20):
        now = quarter / 4
        resender.insist([event] if now < 2.5 else [])
    assert sent == [0, 1, 2]
