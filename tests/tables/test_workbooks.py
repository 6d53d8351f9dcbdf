from pathlib import Path

import pytest

from taktline.errors import InputError

SAVED = Path(__file__).parents[1] / "data" / "workbooks"  # by LibreOffice
ROUTING = "product,step,machine,time,scrap %,setup (min)\n42,1,M,1.5,0.005,3"


@pytest.mark.parametrize("name", ["plant.xls", "plant.ods"])
def test_times_dates_shares_formulas_and_merged_and_hidden_things(imported, name):
    factory = imported(SAVED / name)
    steps = [step for product in factory.products.values() for step in product.route]
    assert [(it.time, it.skill) for it in steps] == [(600, "mill"), (93600, "mill"), (90, "mill")]
    assert steps[0].rejects.share == 0.05
    away = factory.absences[0].model_dump(by_alias=True)
    assert away["from"] == "2027-03-04 06:30" and away["to"].startswith("2027-03-0")


def with_formats(**cells):
    def edit(book):
        for cell, code in {"A2": "0000", "D2": '0.0 "min"', "E2": "0.0%"}.items():
            book["Routing"][cell].number_format = code
        for cell, value in cells.items():
            book["Routing"][cell] = value

    return edit


def test_a_cell_counts_as_it_is_shown(imported, workbook):
    (step,) = imported(workbook({"Routing": ROUTING}, with_formats())).products["0042"].route
    assert (step.time, step.rejects.share) == (90, 0.005)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"F2": "=1+2"}, "cell F2.*no result"),
        ({"F2": "#DIV/0!"}, "cell F2.*no result"),
        ({"XFD1048576": 1}, "cell XFD1048576.*stray"),
    ],
)
def test_a_lost_value_does_not_pass_for_an_empty_cell(imported, workbook, cells, message):
    with pytest.raises(InputError, match=message):
        imported(workbook({"Routing": ROUTING}, with_formats(**cells)))
