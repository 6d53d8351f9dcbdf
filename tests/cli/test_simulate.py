import csv
import json
import subprocess
import sys

import pytest

RULE = ("--planner", "first-legal")


def test_simulate_writes_its_schedule_and_one_json_object(taktline, tmp_path):
    status, out, _ = taktline("simulate", "duct_line_paper", *RULE, "--json", "--out", tmp_path)
    result = json.loads(out)
    assert (status, result["finished"], result["products_done"]) == (0, True, 5)
    assert result["decisions"][0] | {"agents": 3} == {
        "t": 1, "task": "fetch_flanges", "task_number": 1, "agents": 3,
    }  # fmt: skip
    spans = list(csv.DictReader((tmp_path / "schedule.csv").read_text().splitlines()))
    assert max(int(span["end"]) for span in spans) == result["makespan"]
    assert (tmp_path / "gantt.png").read_bytes().startswith(b"\x89PNG")
    # Recording steps through every tick, and must not change the result.
    assert json.loads(taktline("simulate", "duct_line_paper", *RULE, "--json")[1]) == result


def test_an_order_that_cannot_finish_exits_with_1_and_says_why(taktline):
    status, out, _ = taktline("simulate", "kitting_cell", *RULE, "--robots", 0)
    assert status == 1
    assert "it needs 1 'robot' and the crew has 0" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("simulate", "nowhere.yaml"), "neither a file nor a bundled factory"),
        (("simulate", "kitting_cell", "--planner", "lookahed"), "Did you mean 'lookahead'"),
        (("simulate", "kitting_cell", *RULE, "--allocator", "x"), "unknown allocator"),
        (("simulate", "kitting_cell", "--humans", 99), "use 0 to 62"),
        (("simulate", "kitting_cell", "--products", 0), "--products"),
        (("evaluate", "kitting_cell", "--starts", "none.csv"), "none.csv: cannot be read"),
        (("evaluate", "kitting_cell", "--starts", "a.csv", "--humans", 2), "rows set the crew"),
    ],
)
def test_bad_input_exits_with_2(taktline, arguments, message):
    status, out, err = taktline(*arguments, "--json")
    assert (status, out) == (2, "")
    assert message in err


def test_evaluate_reports_each_start_in_order(taktline, tmp_path):
    starts = tmp_path / "starts.csv"
    starts.write_text("products,humans,robots,cages\n5,10,0,5\n5,6 7 2,4 1 2,3 6 4\n")
    arguments = ("evaluate", "duct_line_paper", *RULE, "--allocator", "index", "--starts", starts)
    result = json.loads(taktline(*arguments, "--json")[1])
    assert [run["makespan"] for run in result["runs"]] == [1052, 871]
    assert (result["episodes"], result["success_rate"], result["mean_makespan"]) == (2, 1, 961.5)
    assert result["decision_ms_p99"] > 0
    assert "a mean of 961.5 ticks" in taktline(*arguments)[1]


def test_help_imports_nothing_heavy():
    probe = "import sys, taktline.cli.main as m; m.build_app(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True).stdout
    assert "typer" in loaded.split()
    assert not {"numpy", "numba", "torch", "pydantic", "rclpy", "matplotlib"} & {*loaded.split()}


def test_a_plants_run_has_its_bounds_and_says_why_an_order_is_late(taktline, tmp_path):
    factory, orders = tmp_path / "saw.yaml", tmp_path / "orders.csv"
    route = "[{step: cut, on: saw, time: 10 min}]"
    factory.write_text(
        f"version: 2\nmachines: {{saw: {{}}}}\nproducts: {{pin: {{route: {route}}}}}\n"
    )
    orders.write_text("order,product,quantity,due\nA,pin,1,10 min\nB,pin,1,15 min\n")
    arguments = ("simulate", factory, "--orders", orders, "--planner", "edd")
    said = taktline(*arguments)[1]
    assert "Order B is late. It waits 10 min for machine 'saw'." in said
    assert "no plan ends before tick 1200, or has a weighted tardiness below 300 ticks" in said
    result = json.loads(taktline(*arguments, "--json")[1])
    assert (result["lower_bound"], result["weighted_tardiness_lower_bound"]) == (1200, 300)
    assert [(o["cause"], o["held_by"]) for o in result["orders"]] == [
        (None, None),
        ("machine", "saw"),
    ]


@pytest.fixture
def ducts(tmp_path):
    path = tmp_path / "orders.csv"
    path.write_text(
        "order,product,quantity,release,due\n"
        "A,duct,2,2026-12-21 08:00,2026-12-21 09:00\n"
        "Rush,duct,1,2026-12-21 08:01,2026-12-21 08:15\n"
        "C,duct,1,2026-12-21 10:00,2026-12-21 11:00\n"
    )
    return path


@pytest.mark.parametrize(
    "name", ["duct_line_paper", "duct_line", "duct_line_disturbed", "duct_line_fatigue"]
)
def test_a_line_runs_a_table_of_orders_in_turn(taktline, ducts, name):
    status, out, _ = taktline("simulate", name, "--planner", "ebq", "--orders", ducts, "--json")
    result = json.loads(out)
    a, rush, c = result["orders"]
    assert (status, result["products_done"]) == (0, result["products"])
    assert a["finished_at"] < rush["finished_at"] < c["release"] < c["finished_at"]
    assert (rush["cause"], rush["held_by"]) == ("order", "A")
    assert c["release"] < result["lower_bound"] <= result["makespan"] == c["finished_at"]
    late = sum(order["late_by"] for order in result["orders"])
    assert result["weighted_tardiness_lower_bound"] <= result["weighted_tardiness"] == late > 0


def test_a_lines_schedule_names_its_orders_and_dates(taktline, ducts, tmp_path):
    said = taktline("simulate", "duct_line_paper", *RULE, "--orders", ducts, "--out", tmp_path)[1]
    assert "Order Rush is late. It waits " in said and " for order 'A'." in said
    spans = list(csv.DictReader((tmp_path / "schedule.csv").read_text().splitlines()))
    starts = {span["order"]: span["start_time"] for span in reversed(spans) if span["job"]}
    assert starts.keys() == {"A", "Rush", "C"}
    assert starts["C"].startswith("2026-12-21 10:00")


def test_a_lines_orders_are_evaluated_and_staffed_by_their_lateness(taktline, ducts, tmp_path):
    arguments = ("duct_line_paper", *RULE, "--orders", ducts, "--episodes", 2, "--json")
    result = json.loads(taktline("evaluate", *arguments)[1])
    assert result["on_time_share"] == pytest.approx(2 / 3)
    crews = ("--humans", 2, "--robots", 1, "--out", tmp_path)
    alone, pair = json.loads(taktline("staffing", *arguments, *crews)[1])["crews"]
    assert alone["mean_weighted_tardiness"] > pair["mean_weighted_tardiness"] > 0
