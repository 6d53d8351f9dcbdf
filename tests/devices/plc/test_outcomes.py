import pytest

from taktline.control.records import Command, CommandPart
from taktline.devices.plc.outcomes import outcome_of


def running(pieces, *quantities):
    parts = (CommandPart("A/1", 1, "A", "pin", quantity=each) for each in quantities)
    return Command("c", "machine", "mill", parts=tuple(parts), pieces=pieces)


@pytest.mark.parametrize(
    ("command", "said", "events", "alert"),
    [
        (running(83, 200), (80, 3, False), [("done", 80, 3)], ""),
        (running(83, 200), (-1, 3, False), [("done", -1, 3)], ""),
        (running(83, 200), (90, 0, False), [("done", 90, 0)], ""),
        (running(83, 200), (80, 3, True), [("done", 80, 3)], ""),
        (running(83, 200), (-1, 0, True), [("done", 0, 83)], ""),
        (running(200, 200), (199, 3, False), [("done", 199, 1)], "counts 202 pieces of A/1"),
        (running(0, 200), (7, 7, False), [("done", -1, 0)], ""),
        (running(1, 1), (0, 1, False), [("reject", -1, 0), ("done", -1, 0)], ""),
        (running(2, 1, 1), (1, 1, False), [("done", -1, 0)], "spoilt 1 of a batch of 2"),
        (running(0), (0, 1, False), [("done", -1, 0)], "still counts as good"),
    ],
)
def test_what_the_record_cannot_take_of_a_cycle_is_told(command, said, events, alert):
    reports, told = outcome_of(command, *said)
    assert [(each.kind, each.good, each.scrap) for each in reports] == events
    assert alert in told.message if alert else told is None
