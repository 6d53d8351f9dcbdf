"""Material with a unit, or not counted, on a live stack."""

import json
import math
from functools import cache

import pytest

from taktline.control.records import StockEntry
from taktline.errors import InputError
from taktline.reports import board_tables
from tests.plant_rig import PlantRig, request
from tests.plants import plant


@cache
def shop(sheet="0.1 t", use="14.5 kg", screws=None):
    uses = {"sheet": use, "screws": 4, "feet": 2}
    return plant(
        stocks={"sheet": sheet, "screws": screws or {"counted": False}, "feet": 100},
        machines={"laser": {}},
        products={"frame": {"uses": uses, "route": [{"step": "cut", "on": "laser", "time": 5}]}},
    )


@pytest.fixture
def rig(tmp_path):
    rig = PlantRig(shop(), tmp_path / "journal.sqlite")
    yield rig
    rig.aggregator.journal.close()


def enter(rig, kind, count, unit="", stock="sheet", key=""):
    return rig.ask("enter", StockEntry(kind, key, stock, count, unit=unit))


def test_a_shortage_is_shown_in_the_stocks_unit_and_a_delivery_in_another_ends_it(rig):
    rig.submit(request("A", frame=8))
    assert (rig.order("A").lacks, rig.order("A").units) == ({"sheet": 0.016}, {"sheet": "t"})
    assert rig.alert("material").message == "Order 'A' lacks 0.016 t 'sheet'."
    assert board_tables.order_line(rig.order("A"), rig.board).endswith("It lacks 0.016 t sheet.")
    entry = enter(rig, "delivery", 16080, "g")
    assert board_tables.entry_words(entry) == "0.01608 t sheet delivered, which makes 0.11608 t"
    rig.run()
    assert rig.history.entries() == [entry]
    assert (rig.stock("sheet").count, rig.state.stock_counts[0]) == (0.00008, 0.00008)
    assert rig.state.units_json() == {"stock_units": {"sheet": "t"}}


def test_a_repeat_is_known_in_any_unit_and_after_a_crash(rig):
    first = enter(rig, "delivery", 0.7, key="note 7")
    rig.crash()
    assert enter(rig, "delivery", 700, "kg", key="note 7") == first
    with pytest.raises(InputError, match="the key 'note 7' is that of entry 1"):
        enter(rig, "delivery", 0.7, "kg", key="note 7")
    assert rig.stock("sheet").count == 0.8


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (("delivery", 3, "m"), "'sheet' is kept in t: 'm' does not convert"),
        (("delivery", 0), "Use more than 0"),
        (("delivery", 10**9), "would make over 1000000000 t 'sheet'"),
        (("count", -0.5), "'sheet' cannot be -0.5"),
        (("count", math.nan), "nan is no amount"),
        (("count", 1.5, "", "feet"), "'feet' is kept in pieces, so it cannot be 1.5"),
        (("count", 3, "kg", "feet"), "'kg' does not convert to pieces"),
        (("count", 500, "", "screws"), "'screws' is not counted.*remove its 'counted: false'"),
        (("delivery", 500, "", "screws"), "'screws' is not counted"),
    ],
)
def test_a_bad_entry_is_refused_and_changes_nothing(rig, entry, message):
    before = rig.board.stocks
    with pytest.raises(InputError, match=message):
        enter(rig, *entry)
    assert (rig.board.stocks, rig.history.entries()) == (before, [])


def test_what_is_not_counted_never_runs_short_and_is_never_a_number(rig):
    rig.submit(request("A", frame=3))
    rig.run()
    assert "screws" not in rig.state.stock_names
    shown = rig.stock("screws").as_json()
    assert (shown["counted"], shown["count"], shown["free"]) == (False, None, None)
    assert board_tables.stock(rig.board.stocks)[2].split() == ["screws", "not", "counted"]


def test_the_json_of_pieces_has_whole_numbers_and_no_unit(rig):
    enter(rig, "delivery", 5.0, stock="feet")
    rig.crash()
    level = '{"name": "feet", "count": 105, "free": 105, "lacking": 0, "area": ""}'
    assert json.dumps(rig.stock("feet").as_json()) == level
    for entry in (*rig.board.entries, *rig.history.entries()):
        text = json.dumps(entry.as_json())
        assert '"count": 5,' in text and '"after": 105,' in text and "unit" not in text


def test_an_edited_unit_keeps_the_amount_and_a_stock_that_is_first_counted_has_its_start(rig):
    enter(rig, "count", 80.001, "g")
    rig.crash(shop("1 kg", screws=7))
    assert (rig.stock("sheet").count, rig.stock("sheet").unit) == (0.080001, "kg")
    assert rig.stock("screws").count == 7
    assert board_tables.entry_words(rig.history.entries()[0]).startswith("0.000080001 t sheet")


@pytest.mark.parametrize(
    ("edited", "words"),
    [
        (("5 m", 1), "'sheet' holds 0.1 t, and the file keeps it in m"),
        ((5, 1), "'sheet' holds 0.1 t, and the file keeps it in pieces"),
        (("5 kg", 1, "3 kg"), "'screws' holds 7 pieces, and the file keeps it in kg"),
    ],
)
def test_an_edit_to_a_unit_that_does_not_convert_is_refused(rig, edited, words):
    rig.crash(shop(screws=7))
    rig.submit(request("A", frame=1))
    rig.crash(shop(*edited))
    assert words in rig.state.halted
