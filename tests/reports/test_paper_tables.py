from taktline.reports.paper_tables import _scores_table
from taktline.reproduction.paper import load_paper
from taktline.reproduction.sweep import Trial


def test_a_share_is_100_only_if_every_order_finished():
    results = {"ours": [Trial({"success_by_size": [1.0, share]}, []) for share in (1.0, 0.999)]}
    table = _scores_table(load_paper(), results, "success_by_size", ["ours"], ["1", "2"])
    assert table.splitlines()[-1] == "| ours | 99.9 ± 0.3 |  | 100, 99 | 100 | 99 |"
