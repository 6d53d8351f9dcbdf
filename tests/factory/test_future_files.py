"""Absences, overtime and deliveries in a factory file, and the day on which a simulation begins."""

import json

import pytest

from taktline.errors import InputError
from taktline.factory.loading import factory_from_data

PLANT = {
    "version": 2,
    "stocks": {"sheet": "10 kg", "screws": {"counted": False}},
    "machines": {"mill": {}, "oven": {"operations": {"heat": {"steps": [{"wait": 5}]}}}},
    "products": {"pump": {"route": [{"step": "mill", "on": "mill", "time": 60}]}},
}
STOP = {"resource": "mill", "from": "2027-03-01 07:00", "to": "2027-03-01 13:00"}
STEEL = {"item": "sheet", "quantity": 0.7, "unit": "t", "date": "2027-03-03 06:00"}


@pytest.mark.parametrize(
    ("section", "entry", "words"),
    [
        ("absences", STOP | {"resource": "mil"}, "unknown agent or machine 'mil'.*'mill'"),
        ("absences", STOP | {"from": "1.3.2027"}, "from.*cannot read '1.3.2027'"),
        ("overtime", STOP | {"to": "2027-03-01 07:00"}, "to.*is not after 'from'"),
        ("absences", STOP | {"resource": "oven"}, "'operations' cannot plan round.*Take 'oven'"),
        ("deliveries", STEEL | {"item": "shet"}, "item.*unknown stock 'shet'"),
        ("deliveries", STEEL | {"unit": "m"}, "'m' does not convert to 'kg'"),
        ("deliveries", STEEL | {"quantity": "5 kg"}, "is in 'kg', and its unit is 't'"),
        ("deliveries", STEEL | {"quantity": "-5 t"}, "quantity.*greater than 0"),
        ("deliveries", STEEL | {"item": "screws"}, "'screws' is not counted"),
        ("deliveries", STEEL | {"date": "soon"}, "date.*cannot read 'soon'"),
    ],
)
def test_a_bad_fact_is_refused_with_its_key(section, entry, words):
    with pytest.raises(InputError, match=f"{section}.*{words}"):
        factory_from_data(PLANT | {section: [entry]})


def test_a_factory_of_guards_refuses_what_it_cannot_plan_for(taktline, tmp_path):
    absence = STOP | {"resource": "worker_1"}
    data = {"version": 2, "extends": "kitting_cell", "absences": [absence]}
    (path := tmp_path / "cell.yaml").write_text(json.dumps(data))
    status, _, error = taktline("simulate", path)
    assert status == 2 and "only guards cannot plan round a dated absence. Take 'worker_1'" in error


@pytest.mark.parametrize("command", ["simulate", "evaluate", "staffing", "demo"])
def test_a_run_with_dated_facts_needs_a_date(taktline, tmp_path, command):
    (path := tmp_path / "shop.yaml").write_text(json.dumps(PLANT | {"absences": [STOP]}))
    status, _, error = taktline(command, path)
    assert status == 2 and "shop.yaml" in error and "{start: 2027-03-01 06:00}" in error


def test_the_orders_date_a_run_in_which_a_delivery_is_overdue(taktline, tmp_path):
    pump = {"pump": PLANT["products"]["pump"] | {"uses": {"sheet": 50}}}
    data = PLANT | {"deliveries": [STEEL], "products": pump, "machines": {"mill": {}}}
    (path := tmp_path / "shop.yaml").write_text(json.dumps(data))
    (orders := tmp_path / "orders.csv").write_text("product,quantity,release\npump,1,2027-03-04\n")
    status, said, notes = taktline(
        "simulate", path, "--orders", orders, "--planner", "edd", "--json"
    )
    assert status == 0 and "is overdue on 2027-03-04 00:00" in notes
    assert json.loads(said)["makespan"] == 61
