"""An order makes its own subassemblies, so the orders for those must not count again."""

import pytest

from taktline.errors import InputError
from taktline.tables.order_table import read_orders

ODOO = "Reference,Product,Quantity To Produce,Source,State\nMO/1-002,Desk,2,S001,Confirmed\n"
ERPNEXT = """ID,Item To Manufacture,BOM No,Qty To Manufacture,Use Multi-Level BOM,Production Plan,\
Production Plan Item,Production Plan Sub-assembly Item\n"""


@pytest.fixture
def read(imported, csv_file):
    factory = imported(
        routing="product,step,machine,time (s)\nDesk,10,B,5\nLeg,10,S,2\nLeg,20,B,1\nFoot,10,S,1",
        bom="product,component,quantity\nDesk,Leg,4\nLeg,Foot,1",
    )
    return lambda text, name="mrp.production": read_orders(csv_file(name, text), factory).orders


@pytest.mark.parametrize(
    ("rows", "more"),
    [
        ("MO/2,Leg,8,MO/1,Confirmed\nMO/3,Foot,8,MO/2,Confirmed", {}),
        ('MO/2,Leg,10,"OP/7,MO/1",Confirmed', {"MO/2": 2}),
        ("MO/2,Leg,5,any,Confirmed\nMO/3,Leg,5,any,Confirmed", {"MO/3": 2}),
        ("MO/2,Leg,8,MO/0,Confirmed\nMO/0,Desk,2,,Cancelled", {"MO/2": 8}),
        ("MO/2,Leg,8,none,Confirmed", {"MO/2": 8}),
    ],
)
def test_odoos_origin(read, rows, more):
    assert {it.name: it.products for it in read(ODOO + rows)} == {"MO/1-002": 2, **more}


def test_erpnexts_plans(read):
    rows = "W1,Desk,B,2,0,P1,a,\nW2,Leg,B,8,0,P1,,b\nW3,Leg,B,3,0,P1,c,\nW4,Leg,B,4,0,P0,,d"
    assert [it.name for it in read(ERPNEXT + rows, "Work Order")] == ["W1", "W3", "W4"]
    unplanned = ERPNEXT + "W1,Desk,B,2,1,,,\nW2,Leg,B,8,1,,,"
    assert len(read(unplanned, "Work Order")) == 2
    with pytest.raises(InputError, match=r"'W2' makes 'Leg', which 'W1' makes for itself"):
        read(unplanned.replace("2,1,", "2,0,"), "Work Order")


def test_an_order_with_no_parent_is_answered_for_in_the_mapping(read, tmp_path):
    rows = ODOO + "MO/2,Leg,8,OP/7,Confirmed\nMO/3,Foot,1,S002,Confirmed"
    with pytest.raises(InputError, match=r"(?s)cell D3.*'any'.*cell D4.*spare part"):
        read(rows)
    (tmp_path / "factory.mapping.yaml").write_text(
        'sheets: [{sheet: "*", columns: {Source: {as: parent, values: {OP/*: any, S0*: none}}}}]'
    )
    assert [it.name for it in read(rows)] == ["MO/1-002", "MO/3"]


def test_a_table_made_by_hand(read):
    rows = "order,product,quantity,release,parent,step\nA,Desk,1,2 h,,\nB,Leg,4,1 h,{},{}"
    assert [it.release for it in read(rows.format("", 20), "orders")] == [7200, 3600]
    assert [it.release for it in read(rows.format("A", ""), "orders")] == [3600]
    with pytest.raises(InputError, match=r"cell E3.*'B' has begun"):
        read(rows.format("A", 20), "orders")
