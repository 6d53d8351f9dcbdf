"""Absences, overtime and deliveries."""

import pytest

from taktline.errors import InputError

PLANT = {
    "routing": "product,step,machine,time (s),attended\nA,1,mills,5,yes",
    "machines": "machine,group\nM1,mills\nM2,mills\nIdle,",
    "people": "name,shift\nAda,early\nBen,late",
    "shifts": "shift,start,end,days\nearly,06:00,14:00,mon-fri\nlate,14:00,22:00,mon-fri",
    "bom": "product,component,quantity,unit\nA,sheet,2.5,kg",
}


def periods(entries):
    return [(it.resource, it.start, it.end) for it in entries]


def deliveries(factory):
    return [(it.item, it.quantity, it.unit, it.date, it.name) for it in factory.deliveries]


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("resource,from,to\nada,1.3.2027 7:00,1.3.2027 13:00", "03-01 07:00", "03-01 13:00"),
        ("Employee,From Date,To Date\nAda,2027-03-01,2027-03-02", "03-01 00:00", "03-03 00:00"),
        ("name,date\nAda,2027-03-01", "03-01 00:00", "03-02 00:00"),
        ("name,date,from,to\nAda,2027-03-01,22:00,6:00", "03-01 22:00", "03-02 06:00"),
        ("who,start,end\nAda,2027-03-01 07:00,2 pm", "03-01 07:00", "03-01 14:00"),
        (
            "name,start date,start time,end date,end time\nAda,2027-03-01,7:00,2027-03-02,9:00",
            "03-01 07:00",
            "03-02 09:00",
        ),
        (
            "name,start time,end time\nAda,2027-03-01T07:00Z,2027-03-01T08:00Z",
            "03-01 07:00+00:00",
            "03-01 08:00+00:00",
        ),
    ],
)
def test_the_forms_of_a_period(imported, text, start, end):
    factory = imported(**PLANT, leave=text, overtime_hours=text)
    assert periods(factory.absences) == [("Ada", f"2027-{start}", f"2027-{end}")]
    assert periods(factory.overtime) == periods(factory.absences)


def test_a_group_a_shift_or_all_stands_for_its_members(imported):
    rows = "".join(f"\n{name},2027-03-01" for name in ("mills", "late", "Idle", "Ada; M2", "all"))
    factory = imported(**PLANT, machine_maintenance=f"resource,date{rows}")
    names = [it.resource for it in factory.absences]
    assert names == ["M1", "M2", "Ben", "Ada", "M2", "Ada", "Ben", "M1", "M2"]


def test_a_workbook_of_one_sheet_is_known_by_the_name_of_its_file(imported, workbook, tmp_path):
    path = workbook({"Sheet1": "resource,date\nAda,2027-03-06"}).rename(tmp_path / "Overtime.xlsx")
    assert [it.resource for it in imported(path, **PLANT).overtime] == ["Ada"]


def test_what_is_only_asked_for_is_planned_the_safe_way(imported):
    text = "name,date,status\nAda,2027-03-01,Requested\nBen,2027-03-01,Rejected"
    factory = imported(**PLANT, absences=text, overtime=text)
    assert ([it.resource for it in factory.absences], factory.overtime) == (["Ada"], [])


@pytest.mark.parametrize("name", ["purchase_orders", "orders", "export", "material_receipts"])
def test_purchase_orders_are_deliveries_whatever_their_name(imported, name):
    text = "Order,Item,Qty,UoM,Due date\nP7,Sheet,0.7,t,3.3.2027"
    factory = imported(**PLANT, stock="item,on hand,unit\nsheet,1,kg", **{name: text})
    assert deliveries(factory) == [("sheet", 700, "kg", "2027-03-03", "P7")]


def test_deliveries_to_customers_are_no_material(imported):
    assert not imported(**PLANT, deliveries="item,quantity,due\nA,5,2027-03-03").deliveries


def test_only_what_is_still_to_come_is_promised(imported, caplog):
    text = """
        PO,item,quantity,received,date,status
        1,sheet,100,40,2027-03-03 06:00,Partly received
        2,sheet,100,100,2027-03-03,To Receive and Bill
        3,sheet,100,0,2027-03-03,Cancelled
        4,sheet,100,0,,Draft
        5,coffee,1,0,2027-03-03,Open
    """
    factory = imported(**PLANT, purchases=text)
    assert deliveries(factory) == [("sheet", 60, "kg", "2027-03-03 06:00", "1")]
    assert (factory.stock("sheet").counted, factory.stock("sheet").start) == (True, 0)
    assert "there is none before its first delivery" in caplog.text


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("dates", "resource,from,to\nAda,2027-03-01,2027-03-02", "absences or overtime"),
        ("machine_dates", "resource,from,to\nM1,2027-03-01,2027-03-02", "absences or overtime"),
        ("leave_overtime", "resource,from,to\nAda,2027-03-01,2027-03-02", "and not the other"),
        ("absences", "resource,from\nAda,2027-03-01", "no column 'to'"),
        ("absences", "resource,from,to\nAda,2027-03-01,", "cell C2.*when it ends"),
        ("absences", "resource,from,to\nAda,2027-03-02,2027-03-01", "cell C2.*is not after"),
        ("absences", "resource,from,to\nAda,06:00,14:00", "cell B2.*no date"),
        ("absences", "resource,date\nAdda,2027-03-01", "cell A2.*mean 'Ada'"),
        ("absences", "resource,date\nAda,46450.25", "cell B2.*shown as a number"),
        ("absences", "resource,date\nAda,soon", r"cell B2.*like 2026-12-21 14:00\.$"),
        ("absences", "resource,date\nAda,01/03/2027", "cell B2.*ambiguous"),
        ("absences", "resource,date,type\nAda,2027-03-01,Overtime", "cell C2.*table of its own"),
        ("absences", "resource,date,repeats\nAda,2027-03-01,weekly", "cell C1.*may change"),
        ("leave", "employee,date,half day\nAda,2027-03-01,1", "cell C1.*may change"),
        ("deliveries", "item,qty,eta,revised date\nsheet,5,2027-03-01,2027-03-09", "D1.*change"),
        ("overtime", "resource,date,hours\nAda,2027-03-01,2", "cell C1.*may change"),
        ("deliveries", "item,quantity\nsheet,5", "no column 'date'"),
        ("purchase_orders", "order,item,quantity\n1,sheet,5", "no column 'date'"),
        ("deliveries", "item,quantity,date\nsheet,5,", "cell C2.*when it comes"),
        ("deliveries", "item,quantity,date\nsheet,5 m,2027-03-01", "cell B2.*kept in kg"),
        ("purchases", "item,quantity,date\nA,5,2027-03-01", "cell A2.*made here"),
    ],
)
def test_bad_dated_tables_name_the_place_and_the_cause(imported, name, text, message):
    with pytest.raises(InputError, match=message):
        imported(**PLANT, **{name: text})
