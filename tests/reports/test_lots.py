"""A lot that two people and a jig work on across a break, as JSON, tables and charts."""

import pytest
from matplotlib.figure import Figure

from taktline.orders import Order
from taktline.reports.order_results import clock_of, describe_work, operations_csv
from taktline.reports.route_chart import save_route_chart
from tests.plants import plant, run
from tests.reports.test_gantt import drawn

CUT = {"step": "cut", "on": "saw", "setup": "30 min", "time": "10 min", "attended": True}
HARDEN = {"step": "harden", "outside": "Hardener", "time": "2 h"}
ROUTE = [CUT | {"needs": [{"count": 2}, "jig"]}, HARDEN]
SERVICE = {"resource": "saw", "from": "2027-03-01 09:00", "to": "2027-03-01 10:00"}


@pytest.fixture(scope="module")
def done():
    engine = plant(
        tick_seconds=60,
        calendar={"start": "2027-03-01 06:00"},
        shifts={"day": {"hours": "06:00-14:00", "breaks": ["07:00-07:30"]}},
        agents={"worker": {"kind": "human", "count": 2, "shift": "day"}, "jig": {"kind": "tool"}},
        machines={"saw": {}},
        stocks={"bar": 10},
        absences=[SERVICE | {"reason": "service"}],
        products={"pin": {"uses": {"bar": 1}, "route": ROUTE}},
    )
    return engine, run(engine, Order("A", {"pin": 10}), record=True)


def test_the_json_has_an_entry_for_each_stretch(done):
    result, team = done[1].as_json(), ["jig_1", "worker_1", "worker_2"]
    assert result["tick_seconds"] == 60
    assert [
        (
            row["step"],
            row["start"],
            row["end"],
            row["quantity"],
            row["setup"],
            sorted(row["agents"]),
        )
        for row in result["operations"]
    ] == [
        ("cut", 0, 60, 3, 30, team),
        ("cut", 90, 160, 7, 0, team),
        ("harden", 160, 280, 10, 0, []),
    ]


def test_the_table_and_the_summary_count_pieces_and_setups(done):
    factory, outcome = done[0].factory, done[1]
    header, first, *_ = operations_csv(outcome, clock_of(factory, outcome)).splitlines()
    assert header.endswith("start,end,start_time,end_time,quantity,setup,agents")
    assert first.endswith("2027-03-01 07:00:00,3,30,worker_1; worker_2; jig_1")
    assert describe_work(factory, outcome) == [
        "Made 10 pieces in 2 operations, with 1 setup of 30 min 00 s in all."
    ]


def test_the_gantt_chart_shows_the_team_the_supplier_and_the_absence(done):
    rows = drawn(*done)
    assert rows["saw"] == ["cut 10 x pin with worker 1, worker 2, jig 1"] * 2 + ["service"]
    assert rows["Hardener (1)"] == ["harden 10 x pin"]
    assert rows["worker_2"] == ["cut 10 x pin with worker 1, jig 1"] * 2


def test_the_route_chart_tells_what_each_step_takes(done, tmp_path, monkeypatch):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    save_route_chart(done[0].factory, tmp_path / "routes.png")
    assert [text.get_text().splitlines() for text in figures[0].axes[0].texts] == [
        ["pin", "in lots", "+ 1 bar"],
        ["cut", "saw, 10 min", "setup 30 min", "2 x person, jig"],
        ["harden", "Hardener, 2 h 00 min"],
    ]
