"""The plan's tables and its workbook."""

import csv
import io
from dataclasses import replace
from datetime import datetime, timedelta

import openpyxl
import pytest
from openpyxl.utils.escape import unescape

from taktline.control.dispatch.deciding import Decider
from taktline.control.records import FactRequest, ListedPin, Pin, StockEntry
from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.orders import Order
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.prediction.intents import result_of
from taktline.reports.plan_sheets import plan_report
from taktline.reports.schedule import simulated_plan
from taktline.reports.sheets import Column, Report, Sheet
from taktline.reports.text import csv_text
from taktline.reports.workbook import workbook_bytes
from taktline.sim.episode import run_episode
from taktline.sim.starts import Scenario
from tests.plant_rig import PlantRig, pump_shop, request
from tests.plants import plant

ODD = ["=1+1", "+49", "@x", "-2", "007", "1-2", "3E5", "1/2", "1.10", "TRUE", "MARCH1", "9" * 16]


def lathe_shop(**sections):
    """It opens on a Friday. In the night to Sunday the clocks go forward."""
    turn = {"step": "turn", "on": "lathe", "setup": 30, "time": 10, "attended": True}
    mill = {
        "step": "mill",
        "on": "mill",
        "setup": 20,
        "time": 5,
        "skill": "set",
        "uses": {"seal": 1},
    }
    return plant(
        tick_seconds=60,
        calendar={"zone": "Europe/Berlin", "start": "2027-03-26 12:00", "holidays": ["2027-03-29"]},
        shifts={"day": {"days": "mon-fri", "hours": "06:00-14:00"}},
        agents={
            "worker": {
                "kind": "human",
                "members": [{"name": "ada", "shift": "day", "skills": ["set"]}],
            }
        },
        machines={"lathe": {"shift": "day"}, "mill": {}},
        products={"shaft": {"uses": {"bar": "500 g"}, "route": [turn, mill]}},
        **{"stocks": {"bar": "100 kg", "seal": 100}} | sections,
    )


def simulated(engine, *orders, planner="edd"):
    scenario = Scenario(0, engine.counts, orders=orders)
    chosen = make_planner(engine, PlannerOptions(planner))
    outcome = run_episode(engine, chosen, scenario, record=True, explain=True)
    return plan_report(simulated_plan(engine, scenario.first_state(engine), outcome))


def rows(report, name, keys):
    (table,) = (table for table in report.as_json()["tables"] if table["name"] == name)
    return [[row[key] for key in keys.split()] for row in table["rows"]]


def test_a_lot_is_one_row_on_its_machine_and_the_load_has_the_calendar():
    engine = lathe_shop(
        overtime=[
            {"resource": "lathe", "from": "2027-03-27 06:00", "to": "2027-03-27 08:00"},
            {"resource": "ada", "from": "2027-03-27 10:00", "to": "2027-03-27 11:00"},
        ],
        absences=[{"resource": "ada", "from": "2027-03-30 06:00", "to": "2027-03-30 07:00"}],
    )
    report = simulated(engine, Order("A", {"shaft": 12}, due=120))
    friday, tuesday = "2027-03-26T{}:00+01:00".format, "2027-03-30T{}:00+02:00".format
    job = "start end step pieces setup"
    assert rows(report, "lathe", f"{job} with") == [
        [friday("12:00"), tuesday("07:30"), "turn", 12, 1800, "ada"]
    ]
    assert rows(report, "ada", f"{job} work where") == [
        [friday("12:00"), friday("14:00"), "turn", 9, 1800, 5400, "lathe"],
        [tuesday("07:00"), tuesday("07:30"), "turn", 3, None, 1800, "lathe"],
        [tuesday("07:30"), tuesday("07:50"), "mill", 12, 1200, None, "mill"],
    ]
    ((finish, state, why),) = rows(report, "Orders", "finish state why")
    assert (finish, state) == (tuesday("08:50"), "late") and why
    loads = rows(report, "Load by day", "resource day load capacity")
    hours = {(name, day[-2:]): (round(load, 2), capacity) for name, day, load, capacity in loads}
    assert {key: own for key, own in hours.items() if key[0] != "mill"} == {
        ("lathe", "26"): (2, 2),
        ("lathe", "30"): (0.5, 7),  # it never runs alone, so it has only ada's hours
        ("ada", "26"): (2, 2),
        ("ada", "27"): (0, 1),
        ("ada", "30"): (0.83, 7),
    }
    assert [hours["mill", day] for day in ("26", "28", "30")] == [(0, 12), (0, 23), (1.33, 24)]
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes(report)))["lathe"]
    assert [cell.value for cell in sheet[5]][:7] == [
        *(datetime(2027, 3, 26, 12), datetime(2027, 3, 30, 7, 30)),
        *("A", "shaft", "turn", 12, timedelta(minutes=30)),
    ]


def test_material_is_listed_by_order_with_when_it_is_needed():
    engine = lathe_shop(
        stocks={"bar": "1.5 kg", "seal": 4},
        deliveries=[{"item": "bar", "quantity": 1, "date": "2027-03-31 06:00"}],
    )
    orders = [Order(name, {"shaft": n}, due=due) for name, n, due in (("A", 2, 90), ("B", 2, 200))]
    report = simulated(engine, *orders, Order("C", {"shaft": 5}, release=7000, due=9000))
    wednesday = "2027-03-31T{}:00+02:00".format
    short = rows(report, "Material", "material amount unit order needed delivery")
    assert short[0][:4] == ["bar", 1, "kg", "B"] and short[0][5] == wednesday("06:00")
    assert short[0][4].startswith("2027-03-26T1")
    assert short[1:] == [
        ["bar", 2, "kg", "C", wednesday("09:40"), None],
        ["seal", 5, "pieces", "C", short[2][4], None],
    ]
    assert short[2][4] > short[1][4]
    assert rows(report, "Orders", "order state")[2] == ["C", "no finish"]


def test_a_line_lists_its_tasks_and_operations():
    engine = Engine(load_factory("kitting_cell"))
    report = simulated(engine, Order("A", {"kit": 3}), planner="first-legal")
    people = [sheet.name for sheet in report.sheets if sheet.kind == "person"]
    steps = {step for name in people for (step,) in rows(report, name, "step")}
    assert steps and steps <= set(engine.factory.tasks)
    (machine,) = engine.factory.machines
    assert {order for (order,) in rows(report, machine, "order")} == {"A"}


@pytest.mark.parametrize("planner", ["atc", "lookahead"])
def test_the_live_plan_is_the_published_one_and_goes_to_the_end(tmp_path, planner, monkeypatch):
    monkeypatch.setattr("taktline.planning.prediction.predictor.EVENTS_KEPT", 30)
    rig = PlantRig(pump_shop(), tmp_path / "journal.sqlite")
    rig.ask("enter", StockEntry("count", "k", "seal", 40))
    rig.submit(*(request(f"O{n}", due=f"{n + 1} min", pump=2) for n in range(10)))
    rig.ask("manage_future", "enter", FactRequest("absence", "ben", "1 min", "30 min"))
    rig.run(lambda: rig.state.tick > 100 and not rig.state.deciding)
    rig.aggregator.journal.close()
    decider = Decider(rig.engine, PlannerOptions(planner, playouts=2))
    decider.improve(rig.state, 0.01)
    usual = result_of(decider.predict(rig.state))
    published, whole = result_of(decider.predict_in_full(rig.state))
    assert published == usual and whole.predictions == usual.orders
    tested = next(own.jobs for own in whole.lists if own.resource == "rig")
    made = sum(order.products_done for order in whole.orders)
    assert sum(job.quantity for job in tested) == sum(o.products for o in whole.orders) - made
    for each in usual.orders:
        assert max(job.end for job in tested if job.order_id == each.order_id) == each.finish
    ben = next(load for load in whole.loads if load.resource == "ben")
    assert ben.capacity == 3600 - 1860
    pins = [ListedPin(Pin("hold", 9, "pump", "test"), standing="waiting")]
    marks = rows(plan_report(whole, pins=pins), "All jobs", "order step pin")
    assert {tuple(row) for row in marks if row[2]} == {("O8", "test", "held")}


def test_text_stays_text_and_every_name_gets_a_sheet():
    texts = [*ODD, "a\x01\x1bb", "_x0041_", "<r>x</r>", "http://localhost/", "{=1}", " a "]
    names = ["a/b", "a:b", "A?B", "'q'", "History", "Contents", "[*]", "\x07", "x" * 40, "x" * 41]
    names += ["😀" * 20, "it's", *texts]
    sheet = Sheet("", "machine", [Column("name", "Name")], [[text] for text in texts])
    report = Report("=1", "", [replace(sheet, name=name) for name in names])
    contents, *sheets = openpyxl.load_workbook(io.BytesIO(workbook_bytes(report)))

    def read(cells):
        assert {cell.data_type for cell in cells} == {"s"}
        return [cell.value if cell.value == "_x0041_" else unescape(cell.value) for cell in cells]

    assert read([sheet["A1"] for sheet in sheets]) == read(contents["A"][4:]) == names
    assert read(sheets[0]["A"][4:]) == texts
    assert len({sheet.title.lower() for sheet in sheets} - {"history"}) == len(names)
    assert max(len(sheet.title.encode("utf-16-le")) for sheet in sheets) == 62


def test_csv_keeps_text_from_a_spreadsheet_that_would_change_it():
    plain = ["10", "WO-1", "G-101/3", "a\rb", "2027-03-01 13:56:05", "1 min 05 s", "mill 1", ""]
    (row,) = csv.reader(io.StringIO(csv_text([[*ODD, *plain, -3]]), newline=""))
    assert row == [*(f"'{text}" for text in ODD), *plain, "-3"]
