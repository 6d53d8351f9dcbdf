"""Import is right or it stops, and a mapping settles each question once."""

import pytest

from taktline.errors import InputError
from taktline.factory import load_factory
from taktline.tables.order_table import read_orders

PLANT = {
    "Routing": """product,step,machine,time (min),Tr,Kind,Colour,Unit price,Created on,Spare
        pump,10,Mill,2,15,int,red,4.5,2027-01-01,\npump,20,Plater,90,0,ext,red,1,2027-01-01,""",
    "Closed": "day,why not\n2027-03-02,fair\n2027-03-03,fair",
    "Customers": "name,terms\nAcme,30 days",
    "Orders": "order,product,quantity,Eilig,Customer\nA,pump,3,J,Acme",
}
ANSWERS = {
    "Tr:": "Tr: setup (min)",
    "Kind:": "Kind: {as: outside, values: {ext: 'yes', int: 'no'}}",
    "  table:": "  table: holidays",
    "Eilig:": "Eilig: {as: weight, values: {J: rush}}",
}


def test_all_questions_come_at_once_and_are_answered_once(taktline, workbook, csv_file, tmp_path):
    out, mapping = tmp_path / "shop.yaml", tmp_path / "shop.mapping.yaml"
    command = ("import", workbook(PLANT), "--out", out, "--force")
    status, _, said = taktline(*command)
    assert status == 2 and not out.exists() and str(mapping) in said
    assert all(it in said for it in ("'Tr'", "'Kind'", "'Closed'", "'Eilig'"))
    assert not any(
        it in said.partition("error:")[2] for it in ("Colour", "price", "Spare", "Custom")
    )
    draft = mapping.read_text()
    assert taktline(*command)[0] == 2 and mapping.read_text() == draft

    for question, answer in ANSWERS.items():
        draft = draft.replace(question, answer)
    mapping.write_text(draft + "  - {sheet: Closed, columns: {why not: ignore}}\n")
    assert taktline(*command)[0] == 0
    factory = load_factory(out)
    mill, plate = factory.products["pump"].route
    assert (mill.setup, plate.outside) == (900, "Plater")
    assert factory.calendar.holidays == ["2027-03-02", "2027-03-03"]
    next_day = csv_file("orders", "order,product,quantity,Eilig\nB,pump,1,J")
    assert read_orders(next_day, factory).orders[0].weight == 4

    answered = mapping.read_text()
    more = csv_file("stock 2027-03-02", "item,on hand,Blocked\nbar,5,2")
    assert taktline(*command, more)[0] == 2
    assert mapping.read_text().startswith(answered) and "- sheet: stock*\n" in mapping.read_text()


def test_a_named_mapping_is_remembered_and_left_alone(taktline, csv_file, tmp_path):
    mine = tmp_path / "mine.yaml"
    text = """sheets:
      - {sheet: plan, table: routing, time_unit: min, fill: {machine: Bench},
         columns: {Ding: product, Nr: step, Wie lang: time, Alt: {skip: x}}}
      - {sheet: "*", columns: {Wieviel: quantity}}"""
    mine.write_text(text)
    plan = csv_file("plan", "Ding;Nr;Wie lang;Alt\nA;1;2,5;\nA;2;9;x")
    assert taktline("import", plan, "--mapping", mine, "--out", tmp_path / "f.yaml")[0] == 0
    factory = load_factory(tmp_path / "f.yaml")
    assert [(it.on, it.time) for it in factory.products["A"].route] == [("Bench", 150)]
    assert read_orders(csv_file("o", "product,Wieviel\nA,7"), factory).orders[0].items == {"A": 7}
    heavy = csv_file("o", "product,quantity,Weight (kg)\nA,7,500")
    assert read_orders(heavy, factory).orders[0].weight == 1
    assert mine.read_text() == text


@pytest.mark.parametrize(
    "column",
    [
        "Run rate,40",
        "Colour change (min),5",
        "Customer priority,1",
        "Active,no",
        "Capacity,4",
        "Clean,x",
        "Line,2",
    ],
)
def test_a_title_that_only_sounds_harmless_is_a_question(imported, column):
    title, value = column.split(",")
    with pytest.raises(InputError, match=f"'{title[:6]}.* may change the plan"):
        imported(routing=f"product,step,machine,time (s),{title}\nA,1,M,5,{value}")


def test_a_misleading_sheet_and_numbers_with_no_title_are_questions(imported):
    with pytest.raises(InputError, match=r"'column D' may change.*\n.*Safety stock.csv: is like"):
        imported(
            routing="product,step,machine,,time (s)\nA,1,M,15,5",
            **{"Safety stock": "item,quantity\nA,5"},
        )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("extends: odo", r"yaml:1: extends.*mean 'odoo'"),
        ("extends: factory.mapping.yaml", "circle"),
        ("sheets: [{sheet: r, table: routng}]", "mean 'routing'"),
        ("sheets: [{sheet: r, colums: {}}]", "mean 'columns'"),
        ("sheets: [{sheet: r, columns: {Tr: setpu}}]", "mapped to 'setpu'.*mean 'setup"),
        ("sheets: [{sheet: r, columns: {Tr: setup (minz)}}]", "'minz'.* no unit"),
        ("sheets: [{sheet: r, columns: {Tr: time}}]", "only one of the two"),
        ("sheets: [{sheet: r, fill: {atended: x}, columns: {Tr: ignore}}]", "mean 'attended'"),
    ],
)
def test_a_bad_mapping_is_refused(imported, tmp_path, text, message):
    (tmp_path / "factory.mapping.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        imported(r="product,step,machine,time (s),Tr\nA,1,M,5,2")
