import subprocess
import sys

from taktline.orders import Objective, Order

ORDERS = [
    Order("late", {"a": 1}, due=10, weight=0.5),
    Order("early", {"a": 1}, due=50, weight=3),
    Order("undated", {"a": 4}, done={"a": 1}),
]


def test_it_sums_lateness_and_finishes_by_weight():
    objective = Objective.of(ORDERS, [15, 20, 40])
    assert objective == (0, 2500, 107_500, 40) and objective.weighted_tardiness == 2.5


def test_what_is_left_of_an_order_without_a_finish_is_unfinished_unless_it_was_cancelled():
    cancelled = Order("gone", {"a": 9}, status="cancelled", ended_at=99)
    finished = Order("made", {"a": 1}, due=5, status="finished", ended_at=7)
    assert Objective.of([ORDERS[2], cancelled, finished]) == (3, 2000, 7000, 7)


def test_the_flow_counts_before_the_finish_only_with_due_dates():
    quick, even = Objective(flow=10, finish=9), Objective(flow=12, finish=6)
    late, stranded = Objective(tardiness=1), Objective(unfinished=1)
    plans = [stranded, late, quick, even]
    assert sorted(plans, key=lambda plan: plan.rank(True)) == [quick, even, late, stranded]
    assert sorted(plans, key=lambda plan: plan.rank(False)) == [even, quick, late, stranded]


def test_a_gain_is_a_share_of_the_first_cost_that_counts():
    assert Objective(finish=75).gain_over(Objective(finish=100)) == 0.25
    assert Objective(tardiness=4, finish=1).gain_over(Objective(tardiness=2, finish=9)) == -0.5
    assert Objective(tardiness=4).gain_over(Objective(unfinished=3)) == 1


def test_importing_it_does_not_load_the_compiler():
    code = "import sys, taktline.orders; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
