import json
from collections import defaultdict

from taktline.reproduction import paper
from taktline.reproduction import sweep as reproduction


def test_it_writes_every_table_and_figure_and_repeats_no_work(taktline, tmp_path, monkeypatch):
    whole = paper.load_paper()
    methods = {name: whole.methods[name] for name in whole.case_study.methods}
    rows = {
        measure: {name: row[:count] for name, row in getattr(whole, measure).items()}
        for measure, count in (
            ("makespan_by_crew", 1),
            ("distance_by_crew", 1),
            ("makespan_by_size", 5),
            ("success_by_size", 5),
        )
    }
    small = {"methods": methods, "allocators": {"NoSpatial": "random"}, "crew_sizes": [2]}
    small |= {"buffer_study": ["D3QN"]}
    small |= {"failed_makespans": [1999] * 5, "claims": [("makespan_by_crew", "EBQ-N", "D3QN")]}
    for module in (paper, reproduction):
        monkeypatch.setattr(module, "load_paper", lambda: whole.model_copy(update=small | rows))
    line = ("reproduce", "--quick", "--updates", 1, "--seeds", 1, "--workers", 1, "--out", tmp_path)

    status, output, _ = taktline(*line, "--json")
    scores = json.loads(output)["scores"]
    assert status == 0
    best = scores["optimum, SAP"][0]["makespan_by_crew"]
    assert all(
        best <= scores[name][0]["makespan_by_crew"] for name in (*methods, "first-legal, SAP")
    )
    text = (tmp_path / "tables.md").read_text()
    assert all(f"## Table {number}" in text for number in range(5, 9))
    assert " (934) |" in text and "EBQ-N < D3QN" in text
    assert len(list(tmp_path.glob("*.png"))) == 4

    def untrained(*_):
        raise AssertionError("it trains again")

    monkeypatch.setattr("taktline.reports.paper_figures.save_figures", lambda *_: None)
    monkeypatch.delattr("taktline.reproduction.scores.score_player")
    monkeypatch.setattr("taktline.learning.training.LEARNERS", defaultdict(lambda: untrained))
    assert text in taktline(*line)[1]
