import datetime as dt
from zoneinfo import ZoneInfo

import pytest

from taktline.errors import InputError
from taktline.factory import load_factory
from taktline.factory.loading import factory_from_data
from taktline.orders import Reached
from taktline.tables.order_table import read_moment, read_orders

BERLIN = ZoneInfo("Europe/Berlin")
MONDAY = dt.datetime(2026, 12, 21, 6, tzinfo=BERLIN)
HOUR = 1800  # ticks


def plant(**calendar):
    route = {"route": [{"step": "make", "on": "press", "time": 5}]}
    return factory_from_data(
        {
            "version": 2,
            "tick_seconds": 2,
            "calendar": {"zone": "Europe/Berlin"} | calendar,
            "machines": {"press": {}},
            "products": {"pump": route, "007": route},
        }
    )


def facts(book):
    return [(o.name, dict(o.items), o.release, o.due, o.weight) for o in book.orders]


def test_ticks_durations_and_several_products(csv_file):
    text = """
        Orders, week 52
        Order;Product;Quantity;Release;Due;Weight
        A 1;pump;2;;100;
        B;PUMP;1,0;10 min;1,5 h;2,5
        A 1;7;3 pcs;;;
        ;pump;1;;;
    """
    book = read_orders(csv_file("o", text), plant())
    assert facts(book) == [
        ("A 1", {"pump": 3, "007": 3}, 0, 100, 1),
        ("B", {"pump": 1}, 300, 2700, 2.5),
    ]
    assert book.began_at is None


def test_dates_count_from_the_start_or_else_the_first_release(csv_file):
    text = """
        order,product,quantity,release,due
        A,pump,1,21/12/2026 06:00,21/12/2026
        B,pump,1,2026-12-21T06:00Z,01/02/2027 06:00
    """
    path = csv_file("o", text)
    book = read_orders(path, plant())
    assert book.began_at == MONDAY
    assert [(o.release, o.due) for o in book.orders] == [(0, 18 * HOUR), (HOUR, 42 * 24 * HOUR)]
    later = read_orders(path, plant(start="2026-12-22 06:00")).orders[0]
    assert (later.release, later.due) == (0, -6 * HOUR)


def test_a_workbook_with_other_sheets_and_erp_columns(workbook):
    orders = [
        ["name", "production_item", "qty", "planned_start_date", "due", "priority", "status"],
        ["WO-1", "pump", 2, MONDAY.replace(tzinfo=None), dt.date(2026, 12, 21), 1, "Open"],
        ["WO-2", "pump", 1, None, dt.datetime(2026, 12, 21, 8), 4, "Open"],
        ["WO-3", "gone", 1, None, None, 1, "Closed"],
    ]
    path = workbook({"Stock": "item,qty\nbolt,5", "Work orders": orders})
    assert facts(read_orders(path, plant())) == [
        ("WO-1", {"pump": 2}, 0, 18 * HOUR, 4),
        ("WO-2", {"pump": 1}, 0, 2 * HOUR, 1),
    ]


@pytest.mark.parametrize(
    ("text", "hours"),
    [("2 h", 7), ("14:00", 8), ("7:00", 25), ("tomorrow 6 am", 24), ("2026-12-21", 18), ("0", 5)],
)
def test_a_typed_time_five_hours_into_the_run(text, hours):
    assert read_moment(text, plant(), MONDAY, now=5 * HOUR) == hours * HOUR


def test_the_night_on_which_the_clocks_change_is_an_hour_short():
    saturday = dt.datetime(2026, 3, 28, 12, tzinfo=BERLIN)
    assert read_moment("2026-03-29 12:00", plant(), saturday) == 23 * HOUR


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,pump,1,01/02/2026", r"o.csv:2: cell D2 \(due date\).*ambiguous"),
        ("A,pump,1,46377", "cell D2.*shown as a number"),
        ("A,pump,1,2.5", "cell D2.*whole number of ticks"),
        ("A,pump,1,soon", "cell D2.*not a time"),
        ("A,pump,1,2026-02-30", "cell D2.*no day of the calendar"),
        ("A,pump,1,14:00", "cell D2.*no date"),
        ("A,pmup,1,", "cell B2.*Did you mean 'pump'"),
        ("A,pump,0,", "cell C2.*whole number"),
        ("A,pump,,", "cell C2.*empty"),
        (",pump,1,", "cell A2.*empty"),
        ("A,pump,1,5\nA,007,1,6", "cell D3.*differs"),
        ("", "no open order"),
    ],
)
def test_a_bad_order_names_its_cell(csv_file, rows, message):
    with pytest.raises(InputError, match=message):
        read_orders(csv_file("o", f"order,product,quantity,due date\n{rows}"), plant())


def test_work_in_progress(csv_file, imported, caplog):
    routing = "item,op no,operation,machine,time (s)\nA,0010,cut,M,5\nA,0020,bend,M,5"
    text = """
        order,item,qty,current op,qty completed
        by number,A,50,020,45
        by name,A,50,Bend,
        finished pieces,A,50,,7
        two rows,A,5,20,5
        two rows,A,5,20,1
        not begun,A,50,0,0
        at the first step,A,50,10,0
        all made,A,50,,52
    """
    book = read_orders(csv_file("o", text), imported(routing=routing))
    assert {order.name: order.reached for order in book.orders} == {
        "by number": {"A": Reached("bend", 45)},
        "by name": {"A": Reached("bend", 0)},
        "finished pieces": {"A": Reached("", 7)},
        "two rows": {"A": Reached("bend", 6)},
        "not begun": {},
        "at the first step": {},
    }
    assert "left out: 1 finished" in caplog.text
    book = read_orders(csv_file("o", "order,item,qty,open qty\nW,pump,9,2"), plant())
    assert book.orders[0].reached == {"pump": Reached("", 7)}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,pump,5,mkae,1,", "cell D2.*Did you mean 'make'"),
        ("A,pump,5,make,6,", "cell E2.*more than the quantity"),
        ("A,pump,5,make,1.5,", "cell E2.*whole number"),
        ("A,pump,5,make,1,\nA,pump,5,,,", "cell D3.*at another step"),
        ("A,pump,5,,,Z4", "cell F2.*no status that is known"),
    ],
)
def test_bad_work_in_progress_names_its_cell(csv_file, rows, message):
    with pytest.raises(InputError, match=message):
        read_orders(csv_file("o", f"order,product,quantity,step,done,status\n{rows}"), plant())


def test_only_open_orders_are_made(csv_file):
    made = ["", "Released", "In process", "Not Started", "Partially completed", "Incomplete"]
    made += ["Firm Planned", "confirmed", "Draft", "To Deliver and Bill", "Freigegeben"]
    others = ["CLOSED", "cancel", "Completed", "TECO", "to_close", "On hold", "Storniert"]
    rows = "".join(f"\n[{status}],pump,1,{status}" for status in (*made, *others))
    book = read_orders(csv_file("o", f"order,product,quantity,status{rows}"), plant())
    assert [order.name[1:-1] for order in book.orders] == made


def test_purchase_orders_are_never_work_orders(workbook, csv_file):
    bought = "order,item,quantity,due date\nP1,pump,5,2027-03-01"
    path = workbook({"Purchase orders": bought, "Jobs": "order,item,quantity\nW1,pump,1"})
    assert [order.name for order in read_orders(path, plant()).orders] == ["W1"]
    with pytest.raises(InputError, match="lists what is bought"):
        read_orders(csv_file("purchase_orders", bought), plant())
    sold = "order,purchase order,item,quantity,due date\nW2,4711,pump,5,2027-03-01"
    assert read_orders(csv_file("export", sold), plant()).orders[0].name == "W2"


def test_a_column_that_would_change_the_plan_is_refused(csv_file, caplog):
    with pytest.raises(InputError, match=r"cell D1.*'wieght'.*Is 'weight' meant"):
        read_orders(csv_file("o", "order,product,quantity,wieght\nA,pump,1,3"), plant())
    with pytest.raises(InputError, match=r"cell D1.*'placed' may change the plan"):
        read_orders(csv_file("o", "order,product,quantity,placed\nA,pump,1,2 h"), plant())
    read_orders(csv_file("o", "order,product,quantity,customer,height\nA,pump,1,Bo,3"), plant())
    assert "not used: 'customer', 'height'" in caplog.text
    with pytest.raises(InputError, match=r"no column 'quantity'.*'quantiy'"):
        read_orders(csv_file("o", "order,product,quantiy\nA,pump,1"), plant())


def test_a_file_with_only_guards_takes_orders_of_its_one_product(csv_file):
    line = load_factory("kitting_cell")
    table = read_orders(csv_file("o", "order,product,quantity,due\nA,Kit,1,5 min\nB,,2,"), line)
    assert facts(table) == [("A", {"kit": 1}, 0, 300, 1), ("B", {"kit": 2}, 0, None, 1)]
    with pytest.raises(InputError, match=r"unknown product 'pump'.*kit"):
        read_orders(csv_file("o", "order,product,quantity\nA,pump,1"), line)


def test_only_a_factory_with_one_product_needs_no_column_for_it(csv_file, workbook):
    line, text = load_factory("kitting_cell"), "order,quantity,due\nA,3,5 min"
    for path in (csv_file("o", text), workbook({"Stock": "item,qty\nbolt,5", "Orders": text})):
        assert facts(read_orders(path, line)) == [("A", {"kit": 3}, 0, 300, 1)]
    with pytest.raises(InputError, match="has no column 'product'"):
        read_orders(csv_file("o", text), load_factory("gearbox_plant"))
