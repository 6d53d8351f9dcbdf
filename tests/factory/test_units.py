"""Stocks with units, as a file gives them."""

import subprocess
import sys
from fractions import Fraction

import pytest

from taktline.amounts import amount_words
from taktline.errors import InputError
from taktline.factory import routes
from taktline.factory.loading import factory_from_data
from taktline.factory.units import Measure, UnitError, convert, unit_of


def data_with(stock, use=1, step=(), **more):
    route = [{"step": "cut", "on": "saw", "time": 1} | dict(step)]
    products = {"pin": {"uses": {"bar": use}, "route": route}}
    data = {"version": 2, "machines": {"saw": {}}, "stocks": {"bar": stock}, "products": products}
    return data | more


@pytest.mark.parametrize(
    ("number", "unit", "to", "right"),
    [
        (80, "g", "t", "0.00008"),
        (0.7, "tonnes", "KG", "700"),
        (0.1 + 0.2, "kg", "kg", "0.3"),
        (1, "lb", "kg", "0.45359237"),
        (250, "ML", "litres", "0.25"),
        (2, "TNE", "Kgs", "2000"),
        (5, "sqm", "cm2", "50000"),
        (3, "ft", "mm", "914.4"),
        (2, "m³", "l", "2000"),
        (5000, "cm2", "m²", "0.5"),
        (1.5, "Rolls", "rolls", "1.5"),
        (4, "Stk.", "", "4"),
    ],
)
def test_a_conversion_is_exact(number, unit, to, right):
    assert convert(number, unit, to) == Fraction(right)


@pytest.mark.parametrize("unit", ["m", "l", "pcs", "rolls", "gr", "mt", "ton", "bag", "kg2", "h"])
def test_a_unit_that_is_no_sure_mass_is_refused_by_name(unit):
    named = unit_of(unit) or "pieces"
    with pytest.raises(UnitError, match=f"'bar' is kept in kg: '{named}' does not convert to 'kg'"):
        Measure("bar", "kg").grains(1, unit)


@pytest.mark.parametrize(
    ("stock", "use", "start", "used"),
    [
        ({"start": 1.5, "unit": "t"}, "80 g", "1.5 t", "0.00008 t"),
        ({"start": "0.7 t", "unit": "kg"}, 14.5, "700 kg", "14.5 kg"),
        ("3200.5 kg", "14.5kg", "3200.5 kg", "14.5 kg"),
        (9.0, "2 ea", "9", "2"),
        ({"start": 9, "unit": "Stk"}, 0.25, "9 pcs", "0.25 pcs"),
        ({"start": 2, "unit": "rolls"}, "0.25", "2 rolls", "0.25 rolls"),
    ],
)
def test_a_file_gives_amounts_in_any_unit(stock, use, start, used):
    factory = factory_from_data(data_with(stock, use))
    measure, ((_, grains, _),) = factory.measure("bar"), routes.uses(factory, "pin")
    assert measure.words(measure.grains(factory.stock("bar").start)) == start
    assert measure.words(grains) == used


def test_a_supply_that_is_just_enough_suffices_in_a_unit_that_does_not_divide_it():
    measure = Measure("bar", "lb")
    for pieces in range(1, 50):
        assert 0 <= measure.grains(pieces, "kg") - pieces * measure.grains_used("1 kg") <= pieces


KG = {"start": 5, "unit": "kg"}
DELIVERY = {"item": "bar", "quantity": 2, "unit": "m", "date": "2027-03-03"}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (data_with(KG, "3 m"), r"uses.bar: 'bar' is kept in kg: 'm' does not .* Use g, kg, t or"),
        (data_with(5, "80 g"), r"uses.bar: 'bar' is kept in pieces: 'g' .* Give the stock that"),
        (data_with(5, 0.5), r"uses.bar: 'bar' is kept in pieces, so it cannot be 0.5"),
        (data_with(5, 10**6), r"uses.bar: is over 100,000 pieces"),
        (data_with(2.5), r"stocks.bar: 'bar' is kept in pieces, so it cannot be 2.5"),
        (data_with(KG, "1,5 kg"), r"uses.bar: '1,5 kg' has a comma"),
        (data_with(KG, "-1 kg"), r"uses.bar: must be greater than 0"),
        (data_with(KG, "lots"), r"uses.bar: cannot read the amount 'lots'"),
        (data_with(KG, True), r"uses.bar: is no amount"),
        (data_with("1 t", "0.1 mg"), r"uses.bar: 0.1 mg is under a billionth .* smaller unit"),
        (data_with("-1 kg"), r"stocks.bar: 'bar' cannot be -1 kg"),
        (data_with("2e9 g"), r"stocks.bar: .* Use 0 to 1,000,000,000 g"),
        (data_with({"unit": "kg/m"}), r"stocks.bar.unit: 'kg/m' is no unit"),
        (data_with(KG | {"start": "2 * products"}), r"stocks.bar: cannot read the amount"),
        (data_with({"counted": False, "start": 3}), r"stocks.bar: has a 'start', but is not count"),
        (data_with(1, stocks={"bar": 1, "pin": KG}), r"stocks.pin: has a unit, but is a product"),
        (data_with(KG, step={"when": "bar > 3"}), r"when: 'bar' is not counted in pieces"),
        (data_with({"counted": False}, step={"do": "bar = 3"}), r"do: 'bar' is not counted in"),
        (data_with(KG, deliveries=[DELIVERY]), r"deliveries\W+0\W+ 'bar' is kept in kg: 'm'"),
        (
            data_with(KG, disturbances={"incidents": [{"at": 1, "deliver": {"bar": "2 l"}}]}),
            r"deliver.bar: 'bar' is kept in kg: 'l'",
        ),
    ],
)
def test_a_bad_amount_is_refused_at_its_key(data, message):
    with pytest.raises(InputError, match=message):
        factory_from_data(data)


def test_words_have_no_exponent_and_no_rounding_noise():
    assert amount_words(0.00008, "t") == "0.00008 t"
    assert amount_words(0.1 + 0.2, "kg") == "0.3 kg"
    assert amount_words(9000, "kg") == "9000 kg"


def test_a_file_in_one_unit_does_not_load_pint():
    program = f"""
import sys
from taktline.factory.loading import factory_from_data
factory_from_data({data_with(KG, "0.5 KG")!r})
sys.exit("pint" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
