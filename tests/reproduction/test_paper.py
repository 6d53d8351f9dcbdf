from statistics import fmean

import pytest

from taktline.reproduction.intervals import difference_interval, mean_interval
from taktline.reproduction.paper import load_paper
from taktline.reproduction.scores import list_player, score_player
from taktline.sim.starts import read_starts


def test_the_regenerated_starts_are_the_papers(duct_line, shared):
    paper = load_paper()
    by_size = [s for n in paper.sizes for s in paper.starts(duct_line, n, paper.starts_by_size)]
    by_crew = paper.starts(duct_line, 5, paper.starts_by_crew)
    for name, drawn in (("test_starts.csv", by_crew), ("order_size_starts.csv", by_size)):
        listed = read_starts(shared / "duct_line" / name, duct_line)
        assert [(s.products, s.start) for s in drawn] == [(s.products, s.start) for s in listed]


def test_the_baselines_and_the_papers_rows_have_their_known_means(duct_line):
    paper = load_paper()
    for numbers, mean in (((), 915.6), (paper.priority_list, 798.4)):
        scores = score_player(paper, duct_line, list_player(numbers, "index"))
        assert fmean(scores["makespan_by_crew"]) == pytest.approx(mean, abs=0.05)
    assert scores["success_by_size"][5] == pytest.approx(8 / 9)  # the list's deadlock with H1R1
    assert fmean(paper.makespan_by_crew["EBQ-N"]) == pytest.approx(805.45, abs=0.01)
    assert fmean(paper.makespan_by_size["EBQ-N"]) == pytest.approx(947.70, abs=0.01)


def test_intervals_are_students_and_welchs():
    assert mean_interval([1, 2, 3]) == pytest.approx((2, 4.303 / 3**0.5))
    assert mean_interval([5]) == (5, None)
    assert difference_interval([1, 2, 3], [5, 6, 7]) == pytest.approx((-4, 2.776 * (2 / 3) ** 0.5))
    assert difference_interval([1, 2, 3], [5, 5, 5]) == pytest.approx((-3, 4.303 / 3**0.5))
