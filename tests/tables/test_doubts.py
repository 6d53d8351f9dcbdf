"""Tables that would import without a fault, and give another plant than the one that is meant."""

import pytest

from taktline.errors import InputError

ROUTING = "product,step,machine,time (min)\nA,10,M,5"
BILL = "product,component,quantity\nA,x,2"
STOCK = "item,on hand\nx,5"


def with_column(table, title, value):
    return table.replace("\n", f",{title}\n") + f",{value}"


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"bom": BILL.replace("quantity", "quantity (per 100)")}, "is in 'per 100'"),
        ({"machines": "machine,buffer (min)\nM,30"}, "is in 'min'"),
        ({"orders": "order,product,quantity,done (%)\n1,A,80,50"}, "is in '%'"),
        ({"routing": ROUTING.replace("time", "time (per lot)")}, "for one piece"),
        ({"routing": with_column(ROUTING, "unit", "per 100")}, "no unit of time"),
        ({"routing": with_column(ROUTING.replace("min", "min/pc"), "lot size", 50)}, "that many"),
        ({"routing": with_column(ROUTING, "operator", 2)}, "how many people"),
        ({"routing": with_column(ROUTING, "total setup (min)", 9)}, "may change the plan"),
        ({"routing": with_column(ROUTING, "rev", "a") + "\nA,20,M,1,b"}, "several values for 'A'"),
        ({"stock": with_column(STOCK, "location", "Quarantine")}, "not be usable"),
        ({"purchases": "item,quantity,date,confirmed\nx,1,2027-03-01,no"}, "may change the plan"),
        ({"notes": "machine,from,to\nM,2027-03-01,2027-03-02"}, "may hold absences"),
        ({"bom": BILL + "\nA,x,2"}, "row 3: repeats row 2"),
        ({"orders": "order,product,quantity\n1,A,2\n1,A,2"}, "row 3: repeats row 2"),
        ({"stock": STOCK, "stock june": "item,on hand\nx,7"}, "same of 'x' as .*stock.csv"),
        ({"routing 2": ROUTING.replace("M", "N")}, "same of 'A' as .*routing.csv"),
    ],
)
def test_it_stops(imported, tables, message):
    with pytest.raises(InputError, match=message):
        imported(**{"routing": ROUTING, "bom": BILL} | tables)


def test_what_only_looks_alike_is_read(imported):
    factory = imported(
        routing=with_column(ROUTING.replace("min", "min/pc"), "total time (h)", 9),
        bom=BILL.replace("quantity", "quantity (kg)") + "\nA,x,3",
        stock=with_column(STOCK, "location", "North"),
        inventory=with_column(STOCK, "location", "South"),
    )
    assert (factory.products["A"].uses, factory.stock("x").start) == ({"x": "5 kg"}, 10)


def test_a_hidden_sheet_that_is_the_only_of_its_kind_is_asked_about(imported, workbook, tmp_path):
    def hide(book):
        book["Stock"].sheet_state = book["Routing 2"].sheet_state = "hidden"

    sheets = {"Routing": ROUTING, "Routing 2": ROUTING, "BOM": BILL, "Stock": STOCK}
    with pytest.raises(InputError, match=r"^[^\n]*'Stock': is hidden[^\n]*$"):
        imported(path := workbook(sheets, hide))
    (tmp_path / "factory.mapping.yaml").write_text("sheets: [{sheet: Stock, table: stock}]")
    assert imported(path.rename(path.with_suffix(".xlsm"))).stock("x").start == 5


def test_a_route_that_is_listed_twice_may_be_two_versions(imported, tmp_path):
    rows = ["P,10,Saw,5", "P,20,Mill,9", "P,10,Laser,2", "P,20,Drill,7"]

    def choices(*order):
        text = "\n".join(["product,step,machine,time (s)", *(rows[n] for n in order)])
        return [sorted(it.on) for it in imported(routing=text).products["P"].route]

    both = [["Laser", "Saw"], ["Drill", "Mill"]]
    assert choices(0, 2, 1, 3) == choices(3, 2, 1, 0) == both
    with pytest.raises(InputError, match=r"cell B4.*begin again here, as in row 2"):
        choices(0, 1, 2, 3)
    (tmp_path / "factory.mapping.yaml").write_text(
        "sheets: [{sheet: routing, fill: {is alternative: 'yes'}}]"
    )
    assert choices(0, 1, 2, 3) == both
