import pytest

from taktline.control.journal.history import History
from taktline.factory import load_factory
from tests.reports.test_gantt import BACK_TO_BACK


def shares(rig, **order):
    """The share of the order's time and its progress, at each state."""
    seen = []
    rig.after_step = lambda: seen.append((rig.state.order.ticks, rig.state.order.progress))
    rig.manage("submit", **order)
    end = rig.run().order.ticks
    return [(ticks / end, progress) for ticks, progress in seen]


@pytest.mark.parametrize("products", [2, 9])
def test_progress_follows_the_work_and_never_falls(make_rig, products):
    seen = shares(make_rig(load_factory("kitting_cell")), products=products)
    progress = [share for _, share in seen]
    assert progress == sorted(progress) and (progress[0], progress[-1]) == (0, 1)
    assert max(abs(time - share) for time, share in seen) < 0.25


def test_progress_outlasts_a_crash_and_falls_only_when_the_order_grows(rig):
    before = rig.run(lambda state: state.order.progress > 0.3).order.progress
    rig.crash()
    assert rig.state.order.progress == before
    assert rig.manage("grow", products=4).progress == pytest.approx(before / 2)


def test_a_machines_runs_are_spans_of_their_own_in_the_journal(make_rig, small_factory):
    rig = make_rig(small_factory(**BACK_TO_BACK))
    shares(rig)
    spans = History(rig.journal).spans(1)
    assert [span.end - span.start for span in spans if span.actor == "press"] == [30] * 3
