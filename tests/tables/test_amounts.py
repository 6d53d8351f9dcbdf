"""Units and decimals in bills of material and stock."""

import pytest

from taktline.errors import InputError
from taktline.factory import routes

ROUTING = "product,step,machine,time (s)\nA,1,M,5\nB,1,M,5"


def uses(factory):
    found = routes.uses(factory, "A")
    return {name: factory.measure(name).words(count) for name, count, _ in found}


@pytest.mark.parametrize(
    "bom",
    [
        "product,component,quantity,unit\nA,bar,80,g\nA,bar,0.17,KG",
        "product;component;quantity\nA;bar;0,25 kg",
        "product,component,qty (g)\nA,bar,250",
        "product,component,qty\nA,bar,0.25",
    ],
)
def test_a_bill_is_converted_to_the_unit_of_the_stock(imported, bom):
    factory = imported(routing=ROUTING, bom=bom, stock="item,on hand,UoM\nbar,1.5,kg\nbar,2,t")
    assert uses(factory) == {"bar": "0.25 kg"}
    assert (factory.stock("bar").start, factory.stock("bar").unit) == (2001.5, "kg")


@pytest.mark.parametrize("stock", [{}, {"stock": "item,on hand\nbolt,0"}])
def test_what_no_table_counts_is_not_counted(imported, stock, caplog, tmp_path):
    bom = "product,component,qty,unit\nA,glue,2.5,ml\nA,bolt,4,pcs"
    factory = imported(routing=ROUTING, bom=bom, **stock)
    assert (factory.stock("glue").counted, factory.stock("bolt").counted) == (False, bool(stock))
    assert "glue: {unit: ml, counted: false}" in (tmp_path / "factory.yaml").read_text()
    assert "'glue', so no order will wait" in caplog.text


def test_a_sheet_of_stock_whose_counts_have_no_known_title_is_refused(imported, workbook):
    sheets = {"Routing": ROUTING, "Stock": "item,left over\nbar,5"}
    with pytest.raises(InputError, match=r"sheet 'Stock'.*no column 'quantity'"):
        imported(workbook(sheets))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("A,bar,2,m", "cell C2.*'bar' is kept in kg: 'm' does not convert"),
        ("A,bar,2,pcs", "cell C2.*'bar' is kept in kg"),
        ("A,bar,2 g,kg", "cell C2.*Keep one unit"),
        ("A,bar,2,1/2", "cell D2.*is no unit"),
        ("A,bar,-2,kg", "cell C2.*below zero"),
        ("A,B,0.5,", "cell C2.*whole number"),
        ("A,B,2,kg", "cell C2.*'B' is kept in pieces"),
    ],
)
def test_bad_amounts_name_the_cell(imported, line, message):
    bom = f"product,component,quantity,unit\n{line}"
    with pytest.raises(InputError, match=message):
        imported(routing=ROUTING, bom=bom, stock="item,on hand,unit\nbar,1,kg")


def test_a_bill_that_lacks_its_components_does_not_pass_for_stock(imported):
    with pytest.raises(InputError, match="bill of material has no column 'component'"):
        imported(routing=ROUTING, bom="product,quantity\nA,4")
